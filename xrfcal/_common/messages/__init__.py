"""Every message, from a catalogue for each language, which has a file for each area.

A finding's entry is a pair: what was found, and what to do. A certificate prints only the first.
"""

import errno
import os
import re
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import tomli  # the standard tomllib, but compiled

from ..._calibration.findings import Finding, Term, ValueName
from ..._calibration.header_fields import FIELDS
from ..text import one_line, printable

LANGUAGES = ("zh", "en")
_AREAS = {  # their tables. All others are in terms.toml.
    "findings": ("finding", "on-page", "cause", "kind", "pdf-feature", "skipped"),
    "workbench": ("web", "guide"),
    "commands": ("help", "example", "option"),
    "reports": ("method", "column", "budget", "group", "case", "cited", "outcome", "budget-example", "yearly"),
}
_AREA_OF = {table: area for area, tables in _AREAS.items() for table in tables}
_WINDOWS_CHINESE = 0x04
# The errors of the system and of SQLite, by the causes that our catalogues translate.
_BY_ERRNO = {
    "denied": (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY),
    "full": (errno.ENOSPC, errno.EFBIG, errno.EDQUOT),
    "not-found": (errno.ENOENT, errno.ENOTDIR),
    "name": (errno.ENAMETOOLONG, errno.EINVAL, errno.EISDIR, errno.EEXIST, errno.ELOOP),
}
_BY_SQLITE = {"PERM": "denied", "READONLY": "denied", "FULL": "full", "BUSY": "denied", "CANTOPEN": "not-found"}


def system_language() -> str:
    named = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if not named and sys.platform == "win32":
        import ctypes

        return "zh" if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _WINDOWS_CHINESE else "en"
    return "zh" if named.lower().startswith("zh") else "en"


class Catalogue(Mapping[str, dict[str, Any]]):
    """One language's messages, by table. An area's file is read when it is first needed."""

    def __init__(self, lang: str) -> None:
        self._lang = lang
        self._tables: dict[str, dict[str, Any]] = {}

    def __getitem__(self, table: str) -> dict[str, Any]:
        if table not in self._tables:
            self._read(_AREA_OF.get(table, "terms"))
        return self._tables[table]

    def __iter__(self) -> Iterator[str]:
        for area in (*_AREAS, "terms"):
            self._read(area)
        return iter(self._tables)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def _read(self, area: str) -> None:
        tables = tomli.loads((Path(__file__).parent / self._lang / f"{area}.toml").read_text(encoding="utf-8"))
        if "field" in tables:
            tables["field"] |= {name: getattr(field, self._lang) for name, field in FIELDS.items()}
        self._tables |= tables


@cache
def catalogue(lang: str) -> Catalogue:
    if lang not in LANGUAGES:
        raise ValueError(f"lang must be one of {LANGUAGES}, not {lang!r}")
    return Catalogue(lang)


def say(lang: str, key: str, /, **details: object) -> str:
    """The text of a key such as `field.customer`."""
    table, _, name = key.partition(".")
    return _fill(lang, catalogue(lang)[table][name], details)


def _fill(lang: str, text: str, details: dict[str, object]) -> str:
    return printable(text.format_map({name: _detail_in_words(lang, value) for name, value in details.items()}))


def _detail_in_words(lang: str, value: object) -> object:
    if isinstance(value, BaseException):
        key, names = classified(value)
        english = one_line(str(getattr(value, "strerror", None) or value))
        return english if lang == "en" else f"{say(lang, f'cause.{key}')} {names}".strip()
    if isinstance(value, tuple):
        return catalogue(lang)["text"]["comma"].join(str(_detail_in_words(lang, element)) for element in value)
    if isinstance(value, ValueName):
        return field_in_words(value, lang)
    return say(lang, value) if isinstance(value, Term) else value


def classified(trouble: BaseException) -> tuple[str, str]:
    """The exception's key under [cause] in the catalogues, and any names or error number that it gives."""
    if isinstance(trouble, OSError):
        key = next((key for key, numbers in _BY_ERRNO.items() if trouble.errno in numbers), None)
        return (key, "") if key else ("device", str(getattr(trouble, "winerror", None) or trouble.errno or ""))
    kind = getattr(trouble, "sqlite_errorname", "_").split("_")[1]
    if kind in (*_BY_SQLITE, "IOERR"):
        return _BY_SQLITE.get(kind, "device"), ""
    return "content", " ".join(re.findall(r"(?<=')[\w.]+(?=')|(?<= )\.\w+", str(trouble)))


def field_in_words(name: str, lang: str) -> str:
    """The name of a record's value or result, such as `points.2.readings.3`, in words."""
    words = catalogue(lang)
    tables = ("standard",) if name.startswith("standards.") else ("field", "item", "role")
    named = []
    for part, count in re.findall(r"([A-Za-z_]+)(?:\.([0-9]+))?", name):
        if count:
            named.append(say(lang, f"counted.{part}", n=count))
        else:
            named.append(next((words[table][part] for table in (*tables, "item") if part in words[table]), part))
    return " ".join(named)


def statement(finding: Finding, lang: str, *, on_a_page: bool = False) -> str:
    """The part of a finding's message that says what was found, with neither the place nor advice."""
    return _part(finding, lang, 0, on_a_page)


def advice(finding: Finding, lang: str, *, on_a_page: bool = False) -> str:
    return _part(finding, lang, 1, on_a_page)


def _part(finding: Finding, lang: str, part: int, on_a_page: bool) -> str:
    """A finding's statement (0) or advice (1). On a web page, its wording under [on-page] wins unless empty."""
    own = catalogue(lang)["on-page"].get(finding._key, ("", ""))[part] if on_a_page else ""
    return _fill(lang, own or catalogue(lang)["finding"][finding._key][part], dict(finding._details))


def message(finding: Finding, lang: str | None = None) -> str:
    """A finding in words: where, what, and what to do. `lang` is `zh` or `en`, by default the system's."""
    lang = lang or system_language()
    text = say(lang, "text.sentences", first=statement(finding, lang), second=advice(finding, lang)).strip()
    if not finding.cell:
        return text
    key = "text.in-sheet" if finding.sheet else "text.in-cell"
    return say(lang, key, sheet=finding.sheet, cell=finding.cell, text=text)
