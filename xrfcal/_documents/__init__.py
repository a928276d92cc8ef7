"""Turn results into template fields, and templates into Word files and PDFs."""
