"""Edit lab.toml and keep its comments."""

import os
import re
from collections.abc import Mapping, Sequence

import tomlkit

from .._common.text import decode, printable
from . import settings

_REMOVED = "xrfcal_removed"
_OMITTED_IF_EMPTY = ("lot", "withdrawn")


def _parsed(source: bytes) -> tomlkit.TOMLDocument:
    return tomlkit.parse(decode(source).replace("\r\n", "\n"))


def materials_as_typed(source: bytes) -> list[dict[str, str]]:
    entries = _parsed(source).unwrap().get("materials", [])
    return [{key: str(entry.get(key, "")) for key in settings.MATERIAL_KEYS} for entry in entries]


def _set_capability(document: tomlkit.TOMLDocument, typed: object) -> None:
    """Set [cmc] from each band's typed text. Text that is no number is kept, so that reading the file reports it."""
    assert isinstance(typed, Mapping)
    if any(typed.values()) and "cmc" not in document:
        document["cmc"] = tomlkit.table()
    table = document.get("cmc", {})
    for band, text in typed.items():
        if not text:
            table.pop(band, None)
        elif str(table.get(band)) != text:
            table[band] = tomlkit.value(text) if re.fullmatch(r"(?:0|[1-9][0-9]*)(?:\.[0-9]+)?", text) else text


def _set_labels(document: tomlkit.TOMLDocument, typed: object) -> None:
    assert isinstance(typed, Mapping)
    if any(typed.values()) and "labels" not in document:
        document["labels"] = tomlkit.table()
    table = document.get("labels", {})
    for kind, names in typed.items():
        if not names:
            table.pop(kind, None)
        elif table.get(kind) != names:
            table[kind] = names


def edited(source: bytes, values: Mapping[str, object], materials: Sequence[Mapping[str, str]] = ()) -> bytes:
    """lab.toml with these changes. Raises if invalid. `materials` follow the file's order; an empty one removes."""
    document, before = _parsed(source), materials_as_typed(source)
    for key, value in values.items():
        if key == "cmc":
            _set_capability(document, value)
        elif key == "labels":
            _set_labels(document, value)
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
