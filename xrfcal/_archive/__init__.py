"""The archive: one SQLite file that only grows, with a hash chain over all that it holds."""
