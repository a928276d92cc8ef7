"""Convert Word files to PDF, so that the lab's own template decides the look."""
