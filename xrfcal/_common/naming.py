"""Names for files, folders and sheets, made from users' text. Windows and Excel accept each, however long."""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import PurePath

from .text import one_line, visible

# Windows forbids these in a name. Their full-width twins keep it readable, and distinct from others.
_FULL_WIDTH = {ord(char): ord(char) + 0xFEE0 for char in '<>:"/\\|?*'}
_NO_CHARACTER = re.compile("[\x00-\x1f\x7f\ud800-\udfff]")
_DEVICE = re.compile(r"(?i)(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)")
_EXTENSION = re.compile(r"\.[A-Za-z0-9]{1,7}")
_LONGEST_NAME, _LONGEST_SHEET_NAME = 64, 31


def safe_name(text: str) -> str:
    """The text as a name that Windows accepts, for a folder or for a file without its extension."""
    name = _shortened(visible(_NO_CHARACTER.sub("", text)).translate(_FULL_WIDTH), _LONGEST_NAME)
    name = re.sub(r"^[.~]|\.$", lambda match: chr(ord(match[0]) + 0xFEE0), name)
    return f"_{name}" if not name or _DEVICE.match(name) else name


def safe_file_name(text: str) -> str:
    """It keeps its extension, if what follows the last dot is one."""
    path = PurePath(text)
    return safe_name(path.stem) + path.suffix if _EXTENSION.fullmatch(path.suffix) else safe_name(path.name)


def sheet_name(text: str) -> str:
    allowed = re.sub(r"[\[\]:*?/\\']", " ", _NO_CHARACTER.sub("", one_line(text)))
    name = _shortened(allowed, _LONGEST_SHEET_NAME)
    return f"_{name}" if name.casefold() in ("", "history") else name  # Excel keeps that name for itself


def numbered(name: str) -> Iterator[str]:
    """The names to try until one is free: the name itself, then `name (2)`, `name (3)` and so on."""
    yield name
    yield from (f"{name} ({n})" for n in count(2))


def _shortened(text: str, longest: int) -> str:
    """Windows and Excel count in UTF-16, where a rare character such as 𠮷 takes two places."""
    return text.strip().encode("utf-16-le")[: 2 * longest].decode("utf-16-le", errors="ignore").strip()
