"""The workbench's routes, one module for each part of its menu. They parse a request, call the workflow and render."""
