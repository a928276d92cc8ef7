"""The last lab.toml that could be read, to go back to when it is broken or gone."""

import datetime
import difflib
from contextlib import suppress
from pathlib import Path

from ..._archive.events import journal
from ..._archive.store import Archive
from ..._common.errors import XrfcalError
from ..._common.text import decode, printable
from ..._common.writing import exists, read_whole, replace_file, write_copy
from ..._lab import settings, truncation
from ..._lab.editing import edited
from ..._lab.folder import ARCHIVE, SETTINGS_FILE


def find(folder: Path) -> bytes | None:
    """The last good settings: our copy, or the archive's if newer. Those lose their path to a program."""
    copy, copied = truncation.last_good(folder), 0.0
    with suppress(XrfcalError, OSError):
        settings.parse(copy)
        copied = (folder / truncation.COPY).stat().st_mtime
    with suppress(XrfcalError), Archive(folder / ARCHIVE) as archive:
        for event in journal.last_with_settings(archive):
            source = archive.read(event.files["settings"]).data
            if source != copy and datetime.datetime.fromisoformat(event.at).timestamp() > copied:
                return edited(source, {"libreoffice": ""}) if settings.parse(source).libreoffice else source
    return copy if copied else None


def go_back(folder: Path) -> None:
    """Put the last good settings back, and keep the broken file beside them. A mended one is left alone."""
    path = folder / SETTINGS_FILE
    if exists(path):
        with suppress(XrfcalError):
            settings.parse(source := read_whole(path))
            if not truncation.is_cut_short(source, folder, folder / ARCHIVE):
                return
    if good := find(folder):
        if exists(path):
            write_copy(folder / "lab-broken.toml", read_whole(path))
        truncation.save_last_good(folder, good)
        replace_file(path, good)


def changed_lines(folder: Path) -> list[tuple[str, str]] | None:
    """The lines that going back would change, as they are now and would be. None if there is nothing to go back to."""
    if not (good := find(folder)):
        return None
    now = _settings_lines(read_whole(folder / SETTINGS_FILE)) if exists(folder / SETTINGS_FILE) else []
    then = _settings_lines(good)
    steps = difflib.SequenceMatcher(None, now, then, autojunk=False).get_opcodes()
    return [("\n".join(now[a:b]), "\n".join(then[c:d])) for kind, a, b, c, d in steps if kind != "equal"]


def _settings_lines(source: bytes) -> list[str]:
    with suppress(UnicodeError):
        return [line for line in printable(decode(source)).split("\n") if line.strip()[:1] not in "#"]
    return []
