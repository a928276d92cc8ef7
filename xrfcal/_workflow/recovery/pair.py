"""The two backups that the workbench extends in turn. While one is being written, the other is whole."""

import datetime
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from ..._archive import copying, enclosures
from ..._archive.events import chain, journal
from ..._archive.store import Archive
from ..._archive.verification import verify_path
from ..._common.errors import XrfcalError
from ..._common.writing import exists, rename_over, writing
from ..._lab.folder import LabFolder
from . import disks


@dataclass(frozen=True)
class Copy:
    path: Path
    reaches: tuple[int, str] | None  # its last event and when it was written; None if it is missing or damaged


def paths_in(folder: Path, owner: str) -> list[Path]:
    """The pair's two paths. They depend on `owner`, so that a copied lab never writes into the original's."""
    tag = chain.digest(owner.encode(errors="replace"))[:8]
    return [folder / f"xrfcal-{tag}-{letter}.sqlite3" for letter in "AB"]


def stamp(file: Path) -> str:
    """A file's size and time, which tell whether it has changed since."""
    with suppress(OSError):
        return f"{file.stat().st_size} {file.stat().st_mtime_ns}"
    return ""


def older_first(lab: LabFolder, paths: list[Path]) -> list[Copy]:
    with lab.archive() as archive:
        copies = [_looked_at(path, archive) for path in paths]
    return sorted(copies, key=lambda each: each.reaches or (-1, ""))


def _looked_at(path: Path, archive: Archive) -> Copy:
    """How far a copy reaches. One that has what the archive lacks is set aside, and never removed."""
    if not exists(path):
        return Copy(path, None)
    try:
        with Archive(path) as copy:
            reaches, is_behind = (journal.last_id(copy), enclosures.made(copy)), copying.continues(archive, copy)
            is_behind = is_behind and copy.version <= archive.version
    except XrfcalError as trouble:
        finding = trouble.findings[0]
        if finding._details.get("path") != path:
            raise
        if finding.code != "archive-damaged":
            raise XrfcalError(disks.why_unwritable(path, finding._details.get("cause", ""), 0)) from trouble
        return Copy(path, None)
    if is_behind:
        return Copy(path, reaches)
    names_aside = (path.with_stem(f"{path.stem}-{datetime.date.today():%Y%m%d}-{n}") for n in count(1))
    with writing(path):
        rename_over(path, next(each for each in names_aside if not exists(each)))
    return Copy(path, None)


def verified(copy: Copy) -> Copy:
    """The copy, after it has been read through."""
    return copy if copy.reaches and verify_path(copy.path).ok else replace(copy, reaches=None)
