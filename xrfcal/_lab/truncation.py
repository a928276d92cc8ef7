"""Tell a lab.toml that was cut short from one that is short on purpose. Either reads without error."""

import re
from contextlib import suppress
from itertools import takewhile
from pathlib import Path

from .._archive.events import journal
from .._archive.store import Archive
from .._common.errors import XrfcalError
from .._common.text import decode
from .._common.writing import read_whole, replace_file

COPY = ".last-good-lab.toml"
BLANK = Path(__file__).with_name("lab-template.toml")
_SETTING = re.compile(r"\w+ *=")
_HALF_A_CHARACTER = re.compile(rb"[\xe0-\xef][\x80-\xbf]?\Z")  # of UTF-8, with which the rest would pass for GBK
_TAKEN_OUT_ON_PURPOSE = 2  # settings, at the most


def last_good(folder: Path) -> bytes:
    """Our copy of the settings as they were last used. Empty if there is none."""
    with suppress(XrfcalError):
        return read_whole(folder / COPY)
    return b""


def save_last_good(folder: Path, source: bytes) -> None:
    """Save these settings as the last good copy."""
    if source != last_good(folder):
        with suppress(XrfcalError):  # a folder that is only read
            replace_file(folder / COPY, source)


def is_cut_short(source: bytes, folder: Path, archive_path: Path) -> bool:
    """Whether `source` is only the start of the lab's earlier settings or, with none, of those that `init` writes."""
    if source == (copy := last_good(folder)) != b"":
        return False
    earlier = [version for version in (copy, _archived_settings(archive_path)) if version]
    return source not in earlier and any(_is_the_start_of(source, whole) for whole in earlier or [BLANK.read_bytes()])


def _archived_settings(path: Path) -> bytes:
    with suppress(XrfcalError), Archive(path) as archive:
        for event in journal.last_with_settings(archive):
            if "settings" in event.files:
                return archive.read(event.files["settings"]).data
    return b""


def _is_the_start_of(source: bytes, whole: bytes) -> bool:
    try:
        *lines, unfinished = _lines(_HALF_A_CHARACTER.sub(b"", source))
        all_lines = _lines(whole)
    except UnicodeError:  # reading it will say so
        return False
    # Anything may have been edited in the save that failed. So the two are compared from its last comment on.
    comment = next((line for line in reversed(lines) if line.startswith("#")), "")
    has_comments, kept = bool(comment), set(map(_without_value, lines))
    if has_comments and lines.count(comment) == all_lines.count(comment) == 1:
        lines, all_lines = lines[lines.index(comment) :], all_lines[all_lines.index(comment) :]
    shared, rest = all_lines[: len(lines)], all_lines[len(lines) :]
    has_same_keys = list(map(_without_value, lines)) == list(map(_without_value, shared))
    is_the_same = lines == shared or (has_comments and has_same_keys)
    if not is_the_same or not rest or not _without_value(rest[0]).startswith(_without_value(unfinished)):
        return False
    if unfinished and unfinished != rest[0] and rest[0].startswith(unfinished):  # it ends within a line
        return any(_SETTING.match(line) for line in rest)
    if unfinished:
        lines, rest = [*lines, unfinished], rest[1:]
    # The tables at the end, or a last line or two, may have been taken out on purpose.
    lost = [line for line in takewhile(lambda line: not line.startswith("["), rest) if _SETTING.match(line)]
    lost = [line for line in lost if _without_value(line) not in kept]
    ends_in_an_explanation = bool(lines and lost) and lines[-1].startswith("#")
    return ends_in_an_explanation or len(lost) > _TAKEN_OUT_ON_PURPOSE


def _lines(source: bytes) -> list[str]:
    return [line.strip() for line in decode(source).split("\n")]


def _without_value(line: str) -> str:
    """A setting's line without its value."""
    match = _SETTING.match(line)
    return match[0] if match else line
