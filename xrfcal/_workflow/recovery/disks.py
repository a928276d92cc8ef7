"""The disk that a backup or a restore writes to: why a write failed, and what a killed one has left there."""

import errno
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._calibration.findings import Finding, error
from ..._common.locks import Lock
from ..._common.messages import classified
from ..._common.writing import scratch_beside

FULL = "cannot-write.full"
_FAT32_LIMIT = 2**32 - 1
_ABANDONED_AFTER = 600  # seconds without a write, for a scratch file that has no lock


def disk_of(path: Path) -> Path:
    """The drive, share or mount point that a path is on."""
    whole = path.absolute()
    return next((path for path in (whole, *whole.parents) if os.path.ismount(path)), Path(whole.anchor))


def free_space(folder: Path) -> float:
    with suppress(OSError):
        return shutil.disk_usage(folder).free
    return float("inf")


def why_unwritable(path: Path, cause: object, size: int) -> Finding:
    """The error for a file of about `size` bytes that could not be written."""
    kind = classified(cause)[0] if isinstance(cause, BaseException) else ""
    if kind in ("full", "device") and _is_too_large_for(path.parent, size):
        return error("cannot-write.fat32", path=path, disk=disk_of(path))
    if kind == "full":
        return error(FULL, path=path, disk=disk_of(path))
    return error("cannot-write.backup", path=path, cause=cause)


def _is_too_large_for(folder: Path, size: int) -> bool:
    """Whether the disk takes no single file of that size, whatever room it has. Windows calls such a disk full."""
    if size > _FAT32_LIMIT and free_space(folder) > size:
        return True
    try:
        if folder.is_dir() and free_space(folder) > size:
            with scratch_beside(folder / "trial") as scratch, scratch.open("wb") as file:
                file.truncate(size)
    except OSError as trouble:
        return trouble.errno == errno.EFBIG
    return False


@contextmanager
def locked_scratch_beside(path: Path) -> Iterator[Path]:
    """A name to build a large file under. If this process is killed, the next `sweep` removes the file."""
    with scratch_beside(path) as scratch:
        lock = Lock(scratch.with_suffix(".lock"))
        lock.take()
        try:
            yield scratch
        finally:
            _remove_with_its_journal(scratch)
            lock.remove()


def sweep(folder: Path) -> None:
    """Remove the scratch files of processes that have ended."""
    with suppress(OSError):
        for name in {path.name.partition(".t")[0].removesuffix(".lock") for path in folder.glob(".xrfcal-*.*")}:
            scratch, lock = folder / f"{name}.tmp", Lock(folder / f"{name}.lock")
            if lock.take() if lock.path.exists() else _is_abandoned(scratch):
                _remove_with_its_journal(scratch)
                lock.remove()


def _is_abandoned(scratch: Path) -> bool:
    return not scratch.exists() or abs(time.time() - scratch.stat().st_mtime) > _ABANDONED_AFTER


def _remove_with_its_journal(database: Path) -> None:
    for path in (database, journal_of(database)):
        with suppress(OSError):
            path.unlink()


def journal_of(database: Path) -> Path:
    """Where SQLite keeps what it needs to undo a write that was cut short."""
    return database.with_name(f"{database.name}-journal")
