"""Show other processes that some work is in progress. The system frees the lock however this process ends."""

import sqlite3
from contextlib import suppress
from pathlib import Path


class Lock:
    """A lock on an empty file. It is SQLite's, which works on Windows and on shares."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._held: sqlite3.Connection | None = None

    @property
    def is_held(self) -> bool:
        return self._held is not None

    def take(self, patience: float = 0) -> bool:
        """Take the lock, waiting up to `patience` seconds. False if another holds it; True if none can be made."""
        with suppress(sqlite3.Error):
            connection = sqlite3.connect(self.path, timeout=patience, isolation_level=None, check_same_thread=False)
            try:
                connection.execute("PRAGMA journal_mode = OFF")
                connection.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as trouble:
                connection.close()
                return trouble.sqlite_errorcode != sqlite3.SQLITE_BUSY
            self._held = connection
        return True

    def release(self) -> None:
        if self._held:
            self._held.close()
            self._held = None

    def remove(self) -> None:
        self.release()
        with suppress(OSError):
            self.path.unlink()
