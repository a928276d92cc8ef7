"""The template engine. It knows Word files, and nothing of what they print."""
