"""Write files so that nothing is left half written and nothing of the user's is replaced."""

import io
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._calibration.findings import error
from . import privacy
from .errors import XrfcalError
from .naming import numbered

_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, 0.8)  # seconds


def as_xlsx(path: Path, name: str) -> Path:
    """The path ending in .xlsx, since Excel refuses other extensions. If it is a folder, `name` within it."""
    if path.suffix.lower() == ".xlsx":
        return path
    return path / name if path.is_dir() else path.with_name(f"{path.name.removesuffix('.xls')}.xlsx")


def exists(path: Path) -> bool:
    """Whether the path exists. Raises for a share that is down or a broken link, which Path.exists calls absent."""
    try:
        os.stat(path)  # noqa: PTH116
    except OSError as trouble:
        is_absent = isinstance(trouble, FileNotFoundError) and getattr(trouble, "winerror", None) in (None, 2, 3)
        if is_absent and path.parent != path and not os.path.lexists(path):
            exists(path.parent)
            return False
        raise XrfcalError(error("unreadable.unreachable", path=path, cause=trouble)) from trouble
    return True


def saved_bytes(thing: Any, *arguments: object, **options: object) -> bytes:
    """The file that a document, a workbook or a picture writes with its `save` method."""
    output = io.BytesIO()
    thing.save(output, *arguments, **options)
    return output.getvalue()


def read_whole(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as trouble:
        raise XrfcalError(error("unreadable.denied", path=path, cause=trouble)) from trouble


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError inside the block into an XrfcalError that names the file."""
    try:
        yield
    except OSError as trouble:
        raise XrfcalError(error("cannot-write", path=path, cause=trouble)) from trouble


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """Yield a temporary path in the same folder, to build a file under before it is renamed to `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".xrfcal-{os.urandom(6).hex()}.tmp")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            _with_retries(scratch.unlink)


def flush_to_disk(path: Path) -> Path:
    """Flush the file to the disk itself, as before a USB stick is pulled out, and return its path."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
    return path


def rename_new(scratch: Path, path: Path) -> None:
    """Give a finished file its name. Raises FileExistsError rather than replace one."""
    try:
        os.link(scratch, path)
    except FileExistsError:
        raise
    except OSError:  # FAT and some shares have no links. On Windows, rename never replaces.
        if path.exists():
            raise FileExistsError(path) from None
        _with_retries(lambda: scratch.rename(path))


def rename_over(scratch: Path, path: Path) -> None:
    """Rename a finished file to `path`, replacing any file of that name."""
    _with_retries(lambda: scratch.replace(path))


def _with_retries(action: Callable[[], object]) -> None:
    """Retry an action on PermissionError: on Windows, a virus scanner briefly locks each new file."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            action()
            return
        time.sleep(pause)
    action()


def replace_file(path: Path, data: bytes, *, is_secret: bool = False) -> None:
    with writing(path), scratch_beside(path) as scratch:
        if is_secret:
            privacy.create_closed(scratch)
        scratch.write_bytes(data)
        rename_over(scratch, path)


def write_new(path: Path, data: bytes) -> None:
    with writing(path):
        if path.exists():
            raise XrfcalError(error("file-exists", path=path))
        with scratch_beside(path) as scratch:
            scratch.write_bytes(data)
            rename_new(scratch, path)


def write_copy(path: Path, data: bytes) -> Path:
    """Write a copy and return its path. If another file has the name, perhaps signed since, the copy is numbered."""
    with writing(path):
        names = map(path.with_stem, numbered(path.stem))
        target = next(name for name in names if not name.exists() or name.read_bytes() == data)
        if not target.exists():
            replace_file(target, data)
        return target
