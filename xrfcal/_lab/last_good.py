"""The last lab.toml that could be read, to go back to when it is broken or gone."""

from contextlib import suppress
from pathlib import Path

from .._archive import journal
from .._archive.store import Archive
from .._common.errors import XrfcalError
from .._common.writing import exists, read_whole, replace_file, write_copy
from . import settings
from .editing import edited
from .folder import ARCHIVE, SETTINGS_FILE, LabFolder

_COPY = ".last-good-lab.toml"


def keep(lab: LabFolder) -> None:
    with suppress(XrfcalError):  # a folder that is only read
        if lab.source and not (exists(lab.folder / _COPY) and read_whole(lab.folder / _COPY) == lab.source):
            replace_file(lab.folder / _COPY, lab.source)


def find(folder: Path) -> bytes | None:
    """Our copy; or what the archive last recorded, without the program that it names. It may be a restored one."""
    with suppress(XrfcalError):
        settings.parse(source := read_whole(folder / _COPY))
        return source
    with suppress(XrfcalError), Archive(folder / ARCHIVE) as archive:
        for event in journal.before(archive, 2**62, ("issue", "amend", "lab-noted", "lab-changed"), 1):
            source = archive.read(event["files"]["settings"]).data
            return edited(source, {"libreoffice": ""}) if settings.parse(source).libreoffice else source
    return None


def go_back(folder: Path) -> None:
    """The broken file stays beside it. One that has been mended meanwhile is left alone."""
    path = folder / SETTINGS_FILE
    if exists(path):
        with suppress(XrfcalError):
            settings.parse(read_whole(path))
            return
    if good := find(folder):
        if exists(path):
            write_copy(folder / "lab-broken.toml", read_whole(path))
        replace_file(path, good)
