"""Tell an archive that is lost from one that was never begun. A lost one must never read as empty."""

import os
from contextlib import suppress
from pathlib import Path

from .._common.errors import XrfcalError
from .._common.writing import exists, replace_file

# It stands beside lab.toml, so that it outlasts the records folder. It holds the `first_number` of the time.
MARK = ".archive-begun"
_COPY = "_证书_certificate.docx"


def mark(folder: Path, first_number: str) -> None:
    if marked_start(folder) != first_number:
        with suppress(XrfcalError):  # the archive itself may still be written to
            replace_file(folder / MARK, first_number.encode())


def marked_start(folder: Path) -> str | None:
    """The `first_number` that the marker file holds: None if there is no such file, and empty if it can't be read."""
    try:
        return (folder / MARK).read_bytes().decode(errors="replace")
    except OSError:
        return "" if exists(folder / MARK) else None


def copied_numbers(copies: Path) -> list[str]:
    """The numbers of the certificates copied here. In a lab older than the mark, only they show its archive."""
    with suppress(OSError), os.scandir(copies) as found:
        names = (entry.name.removesuffix(_COPY) for entry in found if entry.name.endswith(_COPY))
        return sorted(name for name in names if not name.startswith(("草稿", "SPECIMEN")))
    return []
