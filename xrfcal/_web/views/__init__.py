"""Data shaped for the HTML templates: sheets, charts, folders and messages."""
