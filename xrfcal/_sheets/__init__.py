"""Read any spreadsheet into cells as the technician sees them, and a cell as a number, a date or a choice."""
