"""Show other processes that some work is in progress. The system frees the lock however this process ends."""

from contextlib import suppress
from pathlib import Path


class Lock:
    def __init__(self, path: Path) -> None:
        from filelock import FileLock

        self.path = path
        self._lock = FileLock(path, thread_local=False)

    @property
    def is_held(self) -> bool:
        return self._lock.is_locked

    def take(self, patience: float = 0) -> bool:
        """Take the lock, waiting up to `patience` seconds. False if another holds it; True if none can be made."""
        try:
            self._lock.acquire(patience)
        except OSError as trouble:
            return not isinstance(trouble, TimeoutError)
        return True

    def release(self) -> None:
        self._lock.release(force=True)

    def remove(self) -> None:
        self.release()
        with suppress(OSError):
            self.path.unlink()
