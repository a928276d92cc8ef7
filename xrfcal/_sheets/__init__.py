"""Any file to cells as the technician sees them, and a cell to a number, a date or a choice."""
