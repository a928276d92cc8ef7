"""Tell an archive that is lost from one that was never begun. A lost one must never read as empty."""

import os
from contextlib import suppress
from pathlib import Path

from .._common.errors import XrfcalError
from .._common.writing import exists, replace_file

# It stands beside lab.toml, so that it outlasts the records folder. It holds the `first_number` of the time.
MARK = ".archive-begun"


def mark(folder: Path, first_number: str) -> None:
    if marked_start(folder) != first_number:
        with suppress(XrfcalError):  # the archive itself may still be written to
            replace_file(folder / MARK, first_number.encode())


def marked_start(folder: Path) -> str | None:
    try:
        return (folder / MARK).read_bytes().decode(errors="replace")
    except OSError:
        return "" if exists(folder / MARK) else None


def has_issued_copies(copies: Path) -> bool:
    """All that shows it in a lab from before the mark."""
    with suppress(OSError), os.scandir(copies) as found:
        names = (each.name for each in found if each.name.endswith("_certificate.docx"))
        return any(not name.startswith(("草稿", "SPECIMEN")) for name in names)
    return False
