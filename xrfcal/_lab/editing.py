"""Edit lab.toml and keep its comments."""

import os
import re
from collections.abc import Mapping, Sequence

import tomlkit

from .._common.text import decode, printable
from . import settings

_GONE = "xrfcal_removed"


def _parsed(source: bytes) -> tomlkit.TOMLDocument:
    return tomlkit.parse(decode(source).replace("\r\n", "\n"))


def materials_as_typed(source: bytes) -> list[dict[str, str]]:
    entries = _parsed(source).unwrap().get("materials", [])
    return [{key: str(entry.get(key, "")) for key in settings.MATERIAL_KEYS} for entry in entries]


def edited(source: bytes, values: Mapping[str, object], materials: Sequence[Mapping[str, str]] = ()) -> bytes:
    """`materials` go entry for entry with the file's; an empty one is removed. Raises if the result is invalid."""
    document, before = _parsed(source), materials_as_typed(source)
    for key, value in values.items():
        if document.get(key) != value:
            document[key] = printable(value) if isinstance(value, str) else value
    for entry, old, new in zip(document.get("materials", ()), before, materials, strict=False):
        if any(new.values()):
            entry.update({key: text for key, text in new.items() if text != old[key]})
        else:
            # To tomlkit, the comments after an entry are part of it. So only its keys and its heading go.
            entry.clear()
            entry[_GONE] = True
    text = re.sub(
        rf"(?m)^\s*\[\[ *materials *\]\](.*\n(?:\s*#.*\n|\s*\n)*)\s*{_GONE} = true\n?", r"\1", tomlkit.dumps(document)
    )
    for new in materials[len(before) :]:
        if any(new.values()):
            text = f"{text.rstrip()}\n\n[[materials]]\n{tomlkit.dumps(new)}"
    data = text.replace("\n", os.linesep).encode()
    settings.parse(data)
    return data
