"""Back up a whole lab, as one SQLite file: its archive, with its other files enclosed."""

import datetime
from pathlib import Path

from ..._archive import enclosures, journal
from ..._archive.store import Archive
from ..._archive.verification import Verification, verify_path
from ..._calibration.findings import Finding, Term, as_notices, error
from ..._common.errors import XrfcalError
from ..._common.writing import exists, publish, read_whole, scratch_beside, synced
from ..._lab import passwords
from ..._lab.folder import LabFolder
from ..review import worklist


def dated_name(lab: LabFolder) -> str:
    return f"{lab.archive_path.stem}-{datetime.datetime.now():%Y%m%d-%H%M%S}.sqlite3"


def back_up(lab: LabFolder, target: Path) -> tuple[Verification, tuple[Finding, ...]]:
    """The copy is verified before it gets its name, so a file of that name is always a sound backup."""
    with lab.archive() as archive:
        if not archive.exists and lab.is_example:
            raise XrfcalError(error("archive-missing", path=lab.archive_path))
        try:
            if exists(target):
                raise XrfcalError(error("file-exists", path=target))
            with scratch_beside(target) as scratch:
                notices = _copy(lab, archive, scratch)
                outcome = verify_path(scratch)
                if not outcome.ok:
                    raise archive.damaged(Term("cause.content"))
                publish(synced(scratch), target)
        except OSError as trouble:
            raise XrfcalError(error("cannot-write.backup", path=target, cause=trouble)) from trouble
        except XrfcalError as trouble:
            if trouble.findings[0].code in ("archive-damaged", "archive-unwritable"):
                raise _blame(lab, target, trouble.findings[0]) from trouble
            raise
    return outcome, notices


def _blame(lab: LabFolder, target: Path, finding: Finding) -> XrfcalError:
    """SQLite does not say which of the two files failed. If the archive is sound, it was the target."""
    own = verify_path(lab.archive_path)
    if own.ok:
        return XrfcalError(error("cannot-write.backup", path=target, cause=finding._details["cause"]))
    return XrfcalError(error("backup-unsound"), *(problem.finding for problem in own.problems))


def _copy(lab: LabFolder, archive: Archive, scratch: Path) -> tuple[Finding, ...]:
    """A damaged worklist is left out, and said so. It must not keep the certificates from being saved."""
    scratch.touch(0o600, exist_ok=False)
    archive.copy_to(scratch)
    files, notices = lab.own_files(), tuple[Finding, ...]()
    try:
        if waiting := worklist.Worklist(lab.folder).snapshot():
            files[worklist.FILE.as_posix()] = waiting
    except XrfcalError as trouble:
        notices = as_notices(trouble.findings)
    with Archive(scratch) as copy:
        if journal.read(copy, journal.ACCOUNTS, 1) and passwords.are_kept(lab.folder):
            files[passwords.FILE] = read_whole(lab.folder / passwords.FILE)
        enclosures.put(copy, files)
    return notices
