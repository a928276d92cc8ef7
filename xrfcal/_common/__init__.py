"""What every layer uses: the exception, messages, text, safe writing, packaged files and the version."""
