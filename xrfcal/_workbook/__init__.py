"""Any file to cells, typed text to values, cells to a record, and the blank form."""
