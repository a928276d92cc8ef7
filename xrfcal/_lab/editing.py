"""Edit lab.toml and keep its comments."""

import os
import re
from collections.abc import Mapping, Sequence

import tomlkit

from .._common.text import decode, printable
from . import settings

_REMOVED = "xrfcal_removed"
_RETIRED = "# 此处的设置已取消，不再需要。 The setting that stood here is no longer needed."
_NUMBER = re.compile(r"(?:0|[1-9][0-9]*)(?:\.[0-9]+)?")
_OMITTED_IF_EMPTY = ("lot", "withdrawn")


def _parsed(source: bytes) -> tomlkit.TOMLDocument:
    return tomlkit.parse(decode(source).replace("\r\n", "\n"))


def materials_as_typed(source: bytes) -> list[dict[str, str]]:
    return _materials_in(_parsed(source))


def _materials_in(document: tomlkit.TOMLDocument) -> list[dict[str, str]]:
    entries = document.unwrap().get("materials", [])
    return [{key: str(entry.get(key, "")) for key in settings.MATERIAL_KEYS} for entry in entries]


def _set_table(document: tomlkit.TOMLDocument, name: str, typed: Mapping[str, object]) -> None:
    """Set keys of [cmc] or [limits], and remove the empty ones. Text that is no number is left for reading to name."""
    if any(typed.values()) and name not in document:
        document[name] = tomlkit.table()
    table = document.get(name, {})
    for key, value in typed.items():
        if not value:
            table.pop(key, None)
        elif value not in (table.get(key), str(table.get(key))):
            table[key] = tomlkit.value(value) if isinstance(value, str) and _NUMBER.fullmatch(value) else value


def without_retired(source: bytes) -> bytes:
    """lab.toml with a note in place of each retired setting. Every comment stays."""
    text = decode(source).replace("\r\n", "\n")
    keys = "|".join(settings.RETIRED_KEYS)
    setting = rf"""(?m)^[ \t]*["']?(?:{keys})["']?[ \t]*=[^#\n]*(#.*)?"""
    text = re.sub(setting, lambda found: f"{_RETIRED} {found[1] or ''}".rstrip(), text)
    return text.replace("\n", os.linesep).encode()


def edited(source: bytes, values: Mapping[str, object], materials: Sequence[Mapping[str, str]] = ()) -> bytes:
    """lab.toml with these changes. Raises if invalid. `materials` follow the file's order; an empty one removes."""
    document = _parsed(source)
    before = _materials_in(document)
    for key, value in values.items():
        if isinstance(value, Mapping):
            _set_table(document, key, value)
        elif document.get(key) != value:
            document[key] = printable(value) if isinstance(value, str) else value
    for entry, old, new in zip(document.get("materials", ()), before, materials, strict=False):
        if any(new.values()):
            entry.update({key: text for key, text in new.items() if text != old[key]})
        else:
            # To tomlkit, the comments after an entry are part of it. So only its keys and its heading go.
            entry.clear()
            entry[_REMOVED] = True
    removed_entry = rf"(?m)^\s*\[\[ *materials *\]\](.*\n(?:\s*#.*\n|\s*\n)*)\s*{_REMOVED} = true\n?"
    text = re.sub(removed_entry, r"\1", tomlkit.dumps(document))
    for new in materials[len(before) :]:
        if any(new.values()):
            given = {key: typed for key, typed in new.items() if typed or key not in _OMITTED_IF_EMPTY}
            text = f"{text.rstrip()}\n\n[[materials]]\n{tomlkit.dumps(given)}"
    data = text.replace("\n", os.linesep).encode()
    settings.parse(data)
    return data
