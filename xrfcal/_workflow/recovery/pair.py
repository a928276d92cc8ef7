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
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.writing import exists, rename_over, writing
from ..._lab.folder import LabFolder
from . import disks
from .backup import BackupResult, back_up, extend, size_of


@dataclass(frozen=True)
class Copy:
    path: Path
    reaches: tuple[int, str] | None  # its last event and when it was written; None if it is missing or damaged
    obstacle: Finding | None = None  # why it can't be opened, though it may be sound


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
    return sorted(copies, key=lambda copy: copy.reaches or (-1, ""))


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
            return Copy(path, None, disks.why_unwritable(path, finding._details.get("cause", ""), 0))
        return Copy(path, None)
    if is_behind:
        return Copy(path, reaches)
    names_aside = (path.with_stem(f"{path.stem}-{datetime.date.today():%Y%m%d}-{n}") for n in count(1))
    with writing(path):
        rename_over(path, next(path for path in names_aside if not exists(path)))
    return Copy(path, None)


def verified(copy: Copy) -> Copy:
    """The copy, after it has been read through."""
    try:
        return copy if copy.reaches and verify_path(copy.path).ok else replace(copy, reaches=None)
    except XrfcalError as trouble:
        return Copy(copy.path, None, disks.why_unwritable(copy.path, trouble.findings[0]._details.get("cause", ""), 0))


def update(lab: LabFolder, older: Copy, newer: Copy) -> tuple[Path, BackupResult]:
    """Bring the older copy up to date. If that can't be written, the newer one takes its turn, with a notice."""
    if not older.reaches and exists(older.path) and verified(newer).reaches:
        with suppress(XrfcalError):  # the damaged one may stay so, and be picked every time
            extend(lab, newer.path)
    try:
        return older.path, _update(lab, older)
    except XrfcalError as trouble:
        why = trouble.findings[0]
        if why.code != "cannot-write":
            raise
    if verified(newer).reaches:
        remark = notice("backup-due.other-copy", path=older.path)
        if why._key == disks.FULL:
            remark = notice("backup-due.one-copy", disk=disks.disk_of(newer.path))
            with writing(older.path):
                older.path.unlink(missing_ok=True)
        made = extend(lab, newer.path)
        return newer.path, replace(made, notices=(remark, *made.notices))
    if why._key == disks.FULL and _removed_damaged_copies(lab, older, newer):
        return update(lab, *older_first(lab, [older.path, newer.path]))
    raise XrfcalError(why)


def _update(lab: LabFolder, copy: Copy) -> BackupResult:
    if copy.obstacle:
        raise XrfcalError(copy.obstacle)
    if copy.reaches:
        return extend(lab, copy.path)
    if disks.free_space(copy.path.parent) < size_of(lab):
        raise XrfcalError(error(disks.FULL, path=copy.path, disk=disks.disk_of(copy.path)))
    return back_up(lab, copy.path, replaces=True)


def _removed_damaged_copies(lab: LabFolder, *copies: Copy) -> bool:
    """Remove the copies that are damaged, if the archive is sound. Returns whether there were any."""
    damaged = [copy.path for copy in copies if exists(copy.path) and not copy.obstacle and not verified(copy).reaches]
    if not damaged or not verify_path(lab.archive_path).ok:
        return False
    for path in damaged:
        with writing(path):
            path.unlink()
    return True
