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
from ..._archive.events.kinds import Json, Restore
from ..._archive.events.restores import Restores
from ..._archive.store import Archive
from ..._archive.verification import verify_path
from ..._calibration.findings import Finding, error, notice
from ..._common.bundled import bundled
from ..._common.errors import XrfcalError
from ..._common.locks import Lock
from ..._common.writing import exists, rename_over, replace_file, write_new, writing
from ..._lab import archive_marker, editing, home, passwords, settings, truncation
from ..._lab.folder import ARCHIVE, PICTURES, SETTINGS_FILE, WORD_FILES, LabFolder
from ..review import worklist
from . import disks, lost_numbers, other_folders, resume

_TEMPLATE_FILES = [f"templates/{name}.docx" for name in WORD_FILES]
_KNOWN = (SETTINGS_FILE, *PICTURES.values(), passwords.FILE, worklist.FILE.as_posix(), *_TEMPLATE_FILES)
_MADE_HERE = (archive_marker.MARK, truncation.COPY, home.FILE, home.ANCHOR)
_TOP_LEVEL = {PurePosixPath(name).parts[0] for name in (*_KNOWN, "forms", *_MADE_HERE)}
_A_FORM = re.compile(r'forms/[^.<>:"/\\|?*\x00-\x1f][^<>:"/\\|?*\x00-\x1f]*\.toml')
_UNDER_WAY = ".xrfcal-restoring"


@dataclass(frozen=True)
class Restored:
    event: Restore  # what was logged
    certificates: int
    findings: tuple[Finding, ...]
    resumed: resume.Resumed | None


def restore(file: Path, folder: Path, *, last_number: str | None, old: Path, by: str = "") -> Restored:
    """Make a lab from a backup. `old` may be where the lab was. Without a last number, that is only read."""
    if not exists(file) or not file.is_file():
        raise XrfcalError(error("unreadable.missing", path=file))
    is_a_second_run = folder.is_dir() and (last_number is not None or exists(folder / _UNDER_WAY))
    event = _waiting_in(folder, file) if is_a_second_run else None
    if event:
        findings: tuple[Finding, ...] = ()
        _tidy_up(folder)
    else:
        with _made(folder, file) as scratch:
            event, findings = _make_the_lab(file, folder, scratch, last_number, old, by)
    resumed = None if last_number is None else resume.state_last_number(LabFolder.open(folder), last_number, by)
    findings += tuple(resumed.notices) if resumed else (notice("last-number", **event.about),)
    with Archive(folder / ARCHIVE) as archive:
        if journal.has_accounts(archive) and not passwords.file_exists(folder):
            findings += (notice("accounts-missing", path=folder / passwords.FILE),)
        return Restored(event, archive.value("SELECT count(*) FROM certificates"), findings, resumed)


def _make_the_lab(
    file: Path, folder: Path, scratch: Path, last_number: str | None, old: Path, by: str
) -> tuple[Restore, tuple[Finding, ...]]:
    """Fill the folder, which then waits for its last number. One that can't be true is refused before that."""
    copy = scratch / "archive.sqlite3"
    with _opened(file, scratch) as backup:
        backup.copy_to(copy)
    if problems := verify_path(copy).problems:
        causes = (problem.finding for problem in problems if problem.finding.code != "archive-damaged")
        raise XrfcalError(error("backup-unsound.restore", path=file), *causes)
    with Archive(copy) as archive:
        files, made, findings = _files_of(archive)
        if SETTINGS_FILE not in files:
            raise XrfcalError(error("backup-unsound.no-lab", path=file))
        lab = settings.parse(files[SETTINGS_FILE])
        if lab.libreoffice:
            files[SETTINGS_FILE] = editing.edited(files[SETTINGS_FILE], {"libreoffice": ""})
            findings += (notice("restored.program", path=lab.libreoffice),)
        was = home.Home.parse(files.pop(home.FILE, b""))
        lab_id, its_path = (was.lab, was.path) if was else (home.new_id(), None)
        others = other_folders.find(folder, archive, lab_id, filter(None, (str(old), its_path)))
        undone = lost_numbers.undone(archive, others, file)
        if later := lost_numbers.later_backup(archive, file):
            findings += (notice("restored.later", path=later),)
        enclosures.drop(archive)
        with archive.changing():
            about: Json = {"backup_head": chain.head(archive), "program": lab.libreoffice, "home": its_path}
            event = resume.log_restore(archive, file.name, made, by, undone, old=str(old.absolute()), **about)
            if last_number is not None:
                resume.resumption(archive, lab.numbering, last_number, by, others)
    archive_marker.mark(folder, lab.first_number)
    home.claim(folder, lab_id)
    _unpack(files, copy, folder)
    return event, findings


@contextmanager
def _opened(file: Path, scratch: Path) -> Iterator[Archive]:
    """The backup. If a write to it was cut short, SQLite must undo that, so it is opened as a copy in `scratch`."""
    source = file
    if exists(disks.journal_of(file)):
        source = scratch / "cut-short.sqlite3"
        shutil.copyfile(disks.journal_of(file), disks.journal_of(source))
        shutil.copyfile(file, source)
    try:
        with Archive(source) as backup:
            yield backup
    except XrfcalError as trouble:
        if trouble.findings[0].code != "archive-damaged":
            raise
        raise XrfcalError(error("archive-damaged.backup", path=file)) from trouble


def _waiting_in(folder: Path, file: Path) -> Restore | None:
    """The restore of this very backup, if all that it lacks is the number."""
    if not exists(folder / ARCHIVE) or not exists(folder / SETTINGS_FILE):
        return None
    with Archive(folder / ARCHIVE) as archive:
        event = Restores.of(archive).waiting
    if event is None:
        return None
    with _scratch_in(folder) as scratch, _opened(file, scratch) as backup:
        return event if event.backup_head == chain.head(backup) else None


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(dir=folder, prefix=".xrfcal-", ignore_cleanup_errors=True) as scratch:
        yield Path(scratch)


def _tidy_up(folder: Path) -> None:
    """Remove what a restore that was killed at its very end has left in a whole lab."""
    if exists(folder / _UNDER_WAY):
        for path in folder.glob(".xrfcal-*/"):
            shutil.rmtree(path, ignore_errors=True)
        Lock(folder / _UNDER_WAY).remove()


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
            with _scratch_in(folder) as scratch:
                yield scratch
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
    names = {path.name for path in folder.iterdir()}
    scratch = {name for name in names if name.startswith(".xrfcal-")}
    if _UNDER_WAY in names:
        return SETTINGS_FILE not in names and names - scratch <= _TOP_LEVEL
    return not names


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
    files = {file["name"]: archive.read(file).data for file in (*map(dict, taught), *held) if _belongs(file["name"])}
    if enclosed:
        files |= {name: data for name, data in enclosed.files.items() if name in (passwords.FILE, home.FILE)}
    return files, "", (notice("restored.older"),)


def _belongs(name: str) -> bool:
    """Whether a lab may have a file of this name. A backup never decides where its files go."""
    return name in _KNOWN or bool(_A_FORM.fullmatch(name))


def _unpack(files: Mapping[str, bytes], archive: Path, folder: Path) -> None:
    """Write the lab's files. lab.toml comes last, so that a folder that has it is whole."""
    everything = {name: bundled(name).read_bytes() for name in _TEMPLATE_FILES} | dict(files)
    for name in (name for name in everything if name != SETTINGS_FILE and _belongs(name)):
        replace_file(folder / name, everything[name], is_secret=name == passwords.FILE)
    truncation.save_last_good(folder, files[SETTINGS_FILE])
    worklist.Worklist(folder).fill_from(files)
    rename_over(archive, folder / ARCHIVE)
    write_new(folder / SETTINGS_FILE, files[SETTINGS_FILE])
