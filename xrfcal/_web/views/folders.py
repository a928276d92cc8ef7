"""This computer's folders, as a page shows them. A browser has no dialog that gives a path."""

import datetime
import os
import string
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.text import visible
from ..._lab.folder import is_a_lab

_MOST = 300
_HIDDEN = 0x2  # an attribute of Windows


@dataclass(frozen=True)
class Listing:
    path: Path
    places: list[Path]
    folders: list[tuple[Path, bool]]  # and whether each is a lab
    backups: list[Path]  # the newest first


def written_at(file: Path) -> str:
    with suppress(OSError):
        return f"{datetime.datetime.fromtimestamp(file.stat().st_mtime):%Y-%m-%d %H:%M}"
    return ""


def typed_path(text: str) -> Path:
    """The path in a text as Explorer copies it: perhaps in quotes, and with an invisible mark before it."""
    path = Path(visible(text).strip().strip('"“”'))
    if not path.is_absolute() or "\0" in text:
        raise XrfcalError(error("usage.path", path=text))
    return path


def places() -> list[Path]:
    drives = [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]] if sys.platform == "win32" else [Path("/")]
    return [path for path in (Path.home() / "Documents", Path.home(), *drives) if os.path.isdir(path)]  # noqa: PTH112


def listing(wanted: Path | None) -> Listing:
    """The contents of the wanted folder, or of the nearest one that can be read."""
    roots = places()
    for path in (*((wanted, *wanted.parents) if wanted else ()), *roots):
        with suppress(OSError), os.scandir(path) as found:
            shown = sorted((entry for entry in found if _is_shown(entry)), key=lambda entry: entry.name.casefold())
            folders = [Path(entry) for entry in shown if entry.is_dir()][:_MOST]
            files = [entry for entry in shown if entry.name.lower().endswith(".sqlite3") and entry.is_file()]
            newest = sorted(files, key=lambda entry: -entry.stat().st_mtime)[:_MOST]
            return Listing(path, roots, [(folder, is_a_lab(folder)) for folder in folders], list(map(Path, newest)))
    return Listing(Path.home(), roots, [], [])


def _is_shown(entry: os.DirEntry[str]) -> bool:
    with suppress(OSError):
        is_hidden = entry.name.startswith((".", "$")) or getattr(entry.stat(), "st_file_attributes", 0) & _HIDDEN
        return entry.name.isprintable() and not is_hidden
    return False
