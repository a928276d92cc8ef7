"""Backups and their schedule, restoring, and going on after a loss."""
