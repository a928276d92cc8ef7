"""An evaluation as JSON and in words, for the archive, the screen, the page and the documents alike."""
