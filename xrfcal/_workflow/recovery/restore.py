"""Make a whole lab from a backup, in a new folder. It issues nothing until it knows the last number really used."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ..._archive import chain, enclosures, journal
from ..._archive.restores import Restores
from ..._archive.store import Archive
from ..._archive.verification import verify_path
from ..._calibration.findings import Finding, error, notice
from ..._common.bundled import bundled
from ..._common.errors import XrfcalError
from ..._common.writing import exists, safe_name, write_new, writing
from ..._lab import cut_short, editing, loss, passwords, settings
from ..._lab.folder import ARCHIVE, LOGO, SETTINGS_FILE, TEMPLATES, LabFolder
from ..review import worklist
from . import lost_numbers, resume

_TEMPLATE_FILES = [f"templates/{name}.docx" for name in TEMPLATES]
_KNOWN = (SETTINGS_FILE, LOGO, passwords.FILE, worklist.FILE.as_posix(), *_TEMPLATE_FILES)


@dataclass(frozen=True)
class Restored:
    event: chain.Body  # what was logged
    certificates: int
    findings: tuple[Finding, ...]


def restore(file: Path, folder: Path, *, last_number: str | None, old: Path, by: str = "") -> Restored:
    """`old` is where the lab was. What is left of it tells what the restore undoes; it is only read."""
    if not exists(file) or not file.is_file():
        raise XrfcalError(error("unreadable.missing", path=file))
    if last_number is not None and (event := _waiting_in(folder, file)):
        resume.state_last_number(LabFolder.open(folder), last_number, by)
        return _outcome(folder, event, ())
    with _made(folder) as scratch:
        with Archive(file) as backup:
            backup.copy_to(scratch / "archive.sqlite3")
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
            more = {"backup_head": chain.head(archive), "program": lab.libreoffice, "old": str(old.absolute())}
            undone = lost_numbers.undone(archive, old, file)
            enclosures.drop(archive)
            with archive.changing():
                event = resume.log_restore(archive, file.name, made, by, undone=undone, **more)
                if last_number is not None:
                    resume.log_last_number(archive, lab.numbering, last_number, by)
        _unpack(files, scratch / "archive.sqlite3", folder)
        loss.mark(folder, lab.first_number)
    return _outcome(folder, event, findings)


def _outcome(folder: Path, event: chain.Body, findings: tuple[Finding, ...]) -> Restored:
    with Archive(folder / ARCHIVE) as archive:
        if Restores.of(archive).waiting:
            findings += (notice("last-number", **event["about"]),)
        else:
            findings += tuple(resume.skipped(archive, LabFolder.open(folder).settings.numbering))
        if journal.read(archive, journal.ACCOUNTS, 1) and not passwords.are_kept(folder):
            findings += (notice("accounts-missing", path=folder / passwords.FILE),)
        return Restored(event, archive.value("SELECT count(*) FROM certificates"), findings)


def _waiting_in(folder: Path, file: Path) -> chain.Body | None:
    """The restore of this very backup, if all that it lacks is the number."""
    if not exists(folder / ARCHIVE):
        return None
    with Archive(folder / ARCHIVE) as archive, Archive(file) as backup:
        event = Restores.of(archive).waiting
        return event if event and event.get("backup_head") == chain.head(backup) else None


@contextmanager
def _made(folder: Path) -> Iterator[Path]:
    """A place to work in, inside the folder. After a failure, the folder is as it was."""
    with writing(folder):
        is_new = not exists(folder)
        if not is_new and (not folder.is_dir() or any(folder.iterdir())):
            raise XrfcalError(error("file-exists.folder", path=folder))
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ARCHIVE).parent.mkdir()  # of two restores at once, the second fails here
        try:
            with tempfile.TemporaryDirectory(dir=folder, prefix=".xrfcal-") as scratch:
                yield Path(scratch)
        except BaseException:
            with suppress(OSError):
                for name in {PurePosixPath(each).parts[0] for each in (*_KNOWN, "forms", loss.MARK, cut_short.COPY)}:
                    shutil.rmtree(folder / name) if (folder / name).is_dir() else (folder / name).unlink(
                        missing_ok=True
                    )
                if is_new:
                    folder.rmdir()
            raise


def _files_of(archive: Archive) -> tuple[dict[str, bytes], str, tuple[Finding, ...]]:
    """The lab's files, when they were taken, and a notice if they are only the archive's."""
    enclosed = enclosures.read(archive)
    if enclosed and enclosed.head == chain.head(archive):
        return dict(enclosed.files), enclosed.made, ()
    # An older backup, or an archive itself. Its last certificate, or its log of changes, has what it was made with.
    events = journal.last_with_settings(archive)
    taught = archive.rows("SELECT name, sha256 FROM files WHERE role = 'form' GROUP BY 1, 2 ORDER BY max(event)")
    held = (file for event in events for role, file in event["files"].items() if role != "workbook")
    files = {each["name"]: archive.read(each).data for each in (*map(dict, taught), *held) if _belongs(each["name"])}
    if enclosed and passwords.FILE in enclosed.files:
        files[passwords.FILE] = enclosed.files[passwords.FILE]
    return files, "", (notice("restored.older"),)


def _belongs(name: str) -> bool:
    """A backup decides what its files hold, but never where they go."""
    stem = name.removeprefix("forms/").removesuffix(".toml")
    return name in _KNOWN or name == f"forms/{safe_name(stem)}.toml"


def _unpack(files: Mapping[str, bytes], archive: Path, folder: Path) -> None:
    """lab.toml comes last, so that a folder that has it is whole."""
    everything = {name: bundled(name).read_bytes() for name in _TEMPLATE_FILES} | dict(files)
    for name in (name for name in everything if name != SETTINGS_FILE and _belongs(name)):
        write_new(folder / name, everything[name])
    if passwords.FILE in files:
        (folder / passwords.FILE).chmod(0o600)
    cut_short.keep(folder, files[SETTINGS_FILE])
    archive.rename(folder / ARCHIVE)
    write_new(folder / SETTINGS_FILE, files[SETTINGS_FILE])
