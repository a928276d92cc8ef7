"""The last lab.toml that could be read, to go back to when it is broken or gone."""

import datetime
import re
from contextlib import suppress
from pathlib import Path

from ..._archive import journal
from ..._archive.store import Archive
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.writing import exists, read_whole, replace_file, write_copy
from ..._lab import settings
from ..._lab.editing import edited
from ..._lab.folder import ARCHIVE, SETTINGS_FILE, LabFolder

_COPY = ".last-good-lab.toml"


def kept(lab: LabFolder) -> LabFolder:
    """Raises if its file was cut short. That can still be read, and would fall back to the defaults."""
    copy = _copy(lab.folder)
    if lab.source is not None and lab.source != copy:
        if _is_cut_short(lab.source, copy):
            raise XrfcalError(error("settings.cut-short", path=lab.folder / SETTINGS_FILE))
        with suppress(XrfcalError):  # a folder that is only read
            replace_file(lab.folder / _COPY, lab.source)
    return lab


def _copy(folder: Path) -> bytes:
    with suppress(XrfcalError):
        return read_whole(folder / _COPY)
    return b""


def _is_cut_short(source: bytes, whole: bytes) -> bool:
    """By several settings. A line or two, or the tables at the end, may have been taken out on purpose."""
    plain = whole.partition(b"\n[")[0]
    return plain.startswith(source.rstrip()) and len(re.findall(rb"(?m)^\w+ *=", plain[len(source) :])) > 2


def find(folder: Path) -> bytes | None:
    """Our copy; or what the archive has recorded since, without the program that it names: it may be a restored one."""
    copy, copied = _copy(folder), 0.0
    with suppress(XrfcalError, OSError):
        settings.parse(copy)
        copied = (folder / _COPY).stat().st_mtime
    with suppress(XrfcalError), Archive(folder / ARCHIVE) as archive:
        for event in journal.last_with_settings(archive):
            source = archive.read(event["files"]["settings"]).data
            if source != copy and datetime.datetime.fromisoformat(event["at"]).timestamp() > copied:
                return edited(source, {"libreoffice": ""}) if settings.parse(source).libreoffice else source
    return copy if copied else None


def go_back(folder: Path) -> None:
    """The broken file stays beside it. One that has been mended meanwhile is left alone."""
    path = folder / SETTINGS_FILE
    if exists(path):
        with suppress(XrfcalError):
            settings.parse(source := read_whole(path))
            if not _is_cut_short(source, _copy(folder)):
                return
    if good := find(folder):
        if exists(path):
            write_copy(folder / "lab-broken.toml", read_whole(path))
        replace_file(path, good)
