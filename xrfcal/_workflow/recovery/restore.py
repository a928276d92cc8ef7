"""Make a whole lab from a backup, in a new folder. It issues nothing until it knows the last number really used."""

import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..._archive import enclosures
from ..._archive.events import chain, journal
from ..._archive.events.kinds import Restore
from ..._archive.events.restores import Restores
from ..._archive.store import Archive
from ..._archive.verification import verify_path
from ..._calibration.findings import Finding, error, notice
from ..._common.bundled import bundled
from ..._common.errors import XrfcalError
from ..._common.locks import Lock
from ..._common.writing import exists, rename_over, write_new, writing
from ..._lab import archive_marker, editing, passwords, settings, truncation
from ..._lab.folder import ARCHIVE, LOGO, SETTINGS_FILE, TEMPLATES, LabFolder
from ..review import worklist
from . import disks, lost_numbers, resume

_TEMPLATE_FILES = [f"templates/{name}.docx" for name in TEMPLATES]
_KNOWN = (SETTINGS_FILE, LOGO, passwords.FILE, worklist.FILE.as_posix(), *_TEMPLATE_FILES)
_TOP_LEVEL = {PurePosixPath(each).parts[0] for each in (*_KNOWN, "forms", archive_marker.MARK, truncation.COPY)}
_A_FORM = re.compile(r'forms/[^.<>:"/\\|?*\x00-\x1f][^<>:"/\\|?*\x00-\x1f]*\.toml')
_UNDER_WAY = ".xrfcal-restoring"


@dataclass(frozen=True)
class Restored:
    event: Restore  # what was logged
    certificates: int
    findings: tuple[Finding, ...]


def restore(file: Path, folder: Path, *, last_number: str | None, old: Path, by: str = "") -> Restored:
    """Make a lab from a backup. `old` is where the lab was, and is only read, to tell what the restore undoes."""
    if not exists(file) or not file.is_file():
        raise XrfcalError(error("unreadable.missing", path=file))
    if last_number is not None and (event := _waiting_in(folder, file)):
        resume.state_last_number(LabFolder.open(folder), last_number, by)
        return _outcome(folder, event, ())
    with _made(folder, file) as scratch:
        _copy(file, scratch / "archive.sqlite3")
        if problems := verify_path(scratch / "archive.sqlite3").problems:
            causes = (each.finding for each in problems if each.finding.code != "archive-damaged")
            raise XrfcalError(error("backup-unsound.restore", path=file), *causes)
        with Archive(scratch / "archive.sqlite3") as archive:
            files, made, findings = _files_of(archive)
            if SETTINGS_FILE not in files:
                raise XrfcalError(error("backup-unsound.no-lab", path=file))
            lab = settings.parse(files[SETTINGS_FILE])
            if lab.libreoffice:
                files[SETTINGS_FILE] = editing.edited(files[SETTINGS_FILE], {"libreoffice": ""})
                findings += (notice("restored.program", path=lab.libreoffice),)
            undone = lost_numbers.undone(archive, old, file)
            if later := lost_numbers.later_backup(archive, file):
                findings += (notice("restored.later", path=later),)
            enclosures.drop(archive)
            with archive.changing():
                event = resume.log_restore(
                    archive,
                    file.name,
                    made,
                    by,
                    undone,
                    backup_head=chain.head(archive),
                    program=lab.libreoffice,
                    old=str(old.absolute()),
                )
                if last_number is not None:
                    resume.log_last_number(archive, lab.numbering, last_number, by)
        archive_marker.mark(folder, lab.first_number)
        _unpack(files, scratch / "archive.sqlite3", folder)
    return _outcome(folder, event, findings)


def _copy(file: Path, target: Path) -> None:
    try:
        with Archive(file) as backup:
            backup.copy_to(target)
    except XrfcalError as trouble:
        if trouble.findings[0].code != "archive-damaged":
            raise
        raise XrfcalError(error("archive-damaged.backup", path=file)) from trouble


def _outcome(folder: Path, event: Restore, findings: tuple[Finding, ...]) -> Restored:
    with Archive(folder / ARCHIVE) as archive:
        if Restores.of(archive).waiting:
            findings += (notice("last-number", **event.about),)
        else:
            findings += tuple(resume.skipped(archive, LabFolder.open(folder).settings.numbering))
        if journal.has_accounts(archive) and not passwords.file_exists(folder):
            findings += (notice("accounts-missing", path=folder / passwords.FILE),)
        return Restored(event, archive.value("SELECT count(*) FROM certificates"), findings)


def _waiting_in(folder: Path, file: Path) -> Restore | None:
    """The restore of this very backup, if all that it lacks is the number."""
    if not exists(folder / ARCHIVE):
        return None
    with Archive(folder / ARCHIVE) as archive, Archive(file) as backup:
        event = Restores.of(archive).waiting
        return event if event and event.backup_head == chain.head(backup) else None


@contextmanager
def _made(folder: Path, file: Path) -> Iterator[Path]:
    """A place to work in, inside the folder. After a failure the folder is as it was; after a kill, at the next try."""
    lock = Lock(folder / _UNDER_WAY)
    with writing(folder):
        is_new = not exists(folder)
        if not is_new and not _is_free(folder):
            raise XrfcalError(error("file-exists.folder", path=folder))
        folder.mkdir(parents=True, exist_ok=True)
    if not lock.take():  # another restore is at work there
        raise XrfcalError(error("file-exists.folder", path=folder))
    try:
        with _naming_a_full_disk(folder, file):
            _clear(folder)
            (folder / ARCHIVE).parent.mkdir()
            with tempfile.TemporaryDirectory(dir=folder, prefix=".xrfcal-", ignore_cleanup_errors=True) as scratch:
                yield Path(scratch)
    except BaseException:
        with suppress(OSError):
            _clear(folder)
            lock.remove()
            if is_new:
                folder.rmdir()
        raise
    finally:
        lock.release()
    lock.remove()


def _is_free(folder: Path) -> bool:
    """Whether it is empty, but for what a killed restore has left. One that got as far as lab.toml is a whole lab."""
    if not folder.is_dir():
        return False
    names = {each.name for each in folder.iterdir()}
    scratch = {name for name in names if name.startswith(".xrfcal-")}
    if _UNDER_WAY in names:
        return SETTINGS_FILE not in names and names - scratch <= _TOP_LEVEL
    has_empty_records = names - scratch == {"records"} and not any((folder / "records").iterdir())
    return not names or (bool(scratch) and has_empty_records)  # as version 0.2.0 left it


def _clear(folder: Path) -> None:
    for path in list(folder.iterdir()):
        if path.name in _TOP_LEVEL or (path.name.startswith(".xrfcal-") and path.name != _UNDER_WAY):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


@contextmanager
def _naming_a_full_disk(folder: Path, file: Path) -> Iterator[None]:
    """Blame the folder's disk when it is full. SQLite would name the file that it reads."""
    try:
        with writing(folder):
            yield
    except XrfcalError as trouble:
        finding = trouble.findings[0]
        if finding.code not in ("cannot-write", "archive-unwritable"):
            raise
        why = disks.why_unwritable(folder / ARCHIVE, finding._details.get("cause"), file.stat().st_size)
        raise XrfcalError(finding if why._key == "cannot-write.backup" else why) from trouble


def _files_of(archive: Archive) -> tuple[dict[str, bytes], str, tuple[Finding, ...]]:
    """The lab's files, when they were taken, and a notice if they are only the archive's."""
    enclosed = enclosures.read(archive)
    if enclosed and enclosed.head == chain.head(archive):
        return dict(enclosed.files), enclosed.made, ()
    # An older backup, or an archive itself. Its last certificate, or its log of changes, has what it was made with.
    events = journal.last_with_settings(archive)
    taught = archive.rows("SELECT name, sha256 FROM files WHERE role = 'form' GROUP BY 1, 2 ORDER BY max(event)")
    held = (file for event in events for file_kind, file in event.files.items() if file_kind != "workbook")
    files = {each["name"]: archive.read(each).data for each in (*map(dict, taught), *held) if _belongs(each["name"])}
    if enclosed and passwords.FILE in enclosed.files:
        files[passwords.FILE] = enclosed.files[passwords.FILE]
    return files, "", (notice("restored.older"),)


def _belongs(name: str) -> bool:
    """Whether a lab may have a file of this name. A backup never decides where its files go."""
    return name in _KNOWN or bool(_A_FORM.fullmatch(name))


def _unpack(files: Mapping[str, bytes], archive: Path, folder: Path) -> None:
    """Write the lab's files. lab.toml comes last, so that a folder that has it is whole."""
    everything = {name: bundled(name).read_bytes() for name in _TEMPLATE_FILES} | dict(files)
    for name in (name for name in everything if name != SETTINGS_FILE and _belongs(name)):
        write_new(folder / name, everything[name])
    if passwords.FILE in files:
        (folder / passwords.FILE).chmod(0o600)
    truncation.save_last_good(folder, files[SETTINGS_FILE])
    worklist.Worklist(folder).fill_from(files)
    rename_over(archive, folder / ARCHIVE)
    write_new(folder / SETTINGS_FILE, files[SETTINGS_FILE])
