"""From files to evaluated records, with their doubts, suggestions and corrections."""
