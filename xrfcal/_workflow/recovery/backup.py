"""Back up a whole lab, as one SQLite file: its archive, with its other files enclosed."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..._archive import copying, enclosures
from ..._archive.events import journal
from ..._archive.store import Archive
from ..._archive.verification import Verification, check_tables, verify, verify_path
from ..._calibration.findings import Finding, as_notices, error, notice
from ..._common import privacy
from ..._common.errors import XrfcalError
from ..._common.writing import exists, flush_to_disk, read_whole, rename_new, rename_over
from ..._lab import home, passwords
from ..._lab.folder import LabFolder
from ..review import worklist
from . import disks


@dataclass(frozen=True)
class BackupResult:
    head: str
    certificates: int
    notices: tuple[Finding, ...]


def dated_name(lab: LabFolder) -> str:
    return f"{lab.archive_path.stem}-{datetime.datetime.now():%Y%m%d-%H%M%S}.sqlite3"


def back_up(lab: LabFolder, target: Path, *, replaces: bool = False) -> BackupResult:
    """Write a new backup. It is verified before it gets its name, so a file of that name is always sound."""
    with lab.archive() as archive, _blaming(lab, target):
        if not archive.exists and lab.is_example:
            raise XrfcalError(error("archive-missing", path=lab.archive_path))
        if exists(target) and not replaces:
            raise XrfcalError(error("file-exists", path=target))
        outcome = Verification()
        check_tables(archive, outcome)
        _require_sound(outcome)
        made_the_folder = () if exists(target.parent) else (notice("folder-made", path=target.parent.absolute()),)
        disks.sweep(target.parent)
        with disks.locked_scratch_beside(target) as scratch:
            privacy.create_closed(scratch)
            with Archive.begun_in(scratch, archive.version) as copy:
                made = _bring_up_to_date(copy, archive, lab)
            if replaces:
                disks.journal_of(target).unlink(missing_ok=True)
                rename_over(flush_to_disk(scratch), target)
            else:
                rename_new(flush_to_disk(scratch), target)
    return BackupResult(made.head, made.certificates, (*made_the_folder, *made.notices))


def extend(lab: LabFolder, target: Path) -> BackupResult:
    """Add to a backup what the lab has done since. If that fails or is cut short, the backup stays as it was."""
    with lab.archive() as archive, _blaming(lab, target), Archive(target) as copy:
        copy.upgrade(archive.version)
        return _bring_up_to_date(copy, archive, lab)


def _bring_up_to_date(copy: Archive, archive: Archive, lab: LabFolder) -> BackupResult:
    """Add what the copy lacks, and verify it before the commit, so that a damaged archive never spoils it."""
    with copy.transaction():
        if not copying.continues(archive, copy):  # it was put back to an older state a moment ago
            raise XrfcalError(error("backup-unsound"))
        had = journal.last_id(copy)
        copying.add_missing(copy, archive)
        files, notices = _files_to_enclose(lab, copy)
        enclosures.put(copy, files)
        outcome = _require_sound(verify(copy, after=had))
        return BackupResult(outcome.head, copy.value("SELECT count(*) FROM certificates"), notices)


def _require_sound(outcome: Verification) -> Verification:
    if not outcome.ok:
        raise XrfcalError(error("backup-unsound"), *(problem.finding for problem in outcome.problems))
    return outcome


def _files_to_enclose(lab: LabFolder, copy: Archive) -> tuple[dict[str, bytes], tuple[Finding, ...]]:
    """The lab's files for a backup, with any notices. A damaged worklist stays as it was last saved."""

    def as_last_saved(prefix: str) -> dict[str, bytes]:
        saved = enclosures.read(copy)
        return {name: data for name, data in saved.files.items() if name.startswith(prefix)} if saved else {}

    files, notices = lab.own_files(), tuple[Finding, ...]()
    try:
        files |= worklist.Worklist(lab.folder).as_files()
    except XrfcalError as trouble:
        files, notices = files | as_last_saved(worklist.IN_A_BACKUP), as_notices(trouble.findings)
    if exists(lab.folder / home.FILE):
        files[home.FILE] = read_whole(lab.folder / home.FILE)
    if journal.has_accounts(copy):
        if passwords.hashes(lab.folder):
            files[passwords.FILE] = read_whole(lab.folder / passwords.FILE)
        else:
            files |= as_last_saved(passwords.FILE)
    return files, notices


def size_of(lab: LabFolder) -> int:
    """The size of the lab's archive, which is about that of its backup."""
    with suppress(OSError):
        return lab.archive_path.stat().st_size
    return 0


@contextmanager
def _blaming(lab: LabFolder, target: Path) -> Iterator[None]:
    """Name the disk that failed. SQLite can call the copy damaged for what it was given, so the archive is asked."""
    try:
        yield
    except OSError as trouble:
        raise XrfcalError(disks.why_unwritable(target, trouble, size_of(lab))) from trouble
    except XrfcalError as trouble:
        finding = trouble.findings[0]
        if finding.code == "archive-damaged":
            _require_sound(verify_path(lab.archive_path))
        if finding.code in ("archive-damaged", "archive-unwritable") and finding._details["path"] != lab.archive_path:
            raise XrfcalError(disks.why_unwritable(target, finding._details["cause"], size_of(lab))) from trouble
        raise
