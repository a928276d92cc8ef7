"""A taught form, and the file that it is kept in."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ..._calibration.findings import error
from ..._common import migrations
from ..._common.errors import XrfcalError
from ..._common.text import decode
from ..._sheets.cells import Position, address, position
from ..layout import Place, Slot, Slots, is_field, places_in
from ..shapes import SHAPES
from ..vocabulary import EXTENSIBLE, Synonyms

FORMAT = 3
_PLACE = re.compile(r"(?:(.*)!)?([A-Z]{1,3}[1-9][0-9]{0,6})(?:#([1-9][0-9]?))?", re.DOTALL)
_HEADING = """\
# xrfcal 学会的记录表。请勿手工修改；记录表改版后，请重新教一次。
# A form that xrfcal was taught. Do not edit it; when the form is revised, teach it again.
"""


@dataclass(frozen=True)
class SheetPattern:
    """What one sheet of the example had apart from its values. Later copies of the form are recognised by it."""

    name: str
    # Text that every copy of the form has. Where values share a cell with it, it is the pieces around them.
    fixed: Mapping[Position, tuple[str, ...]]
    other: Mapping[Position, str]  # filled, and free to differ. Only text that could be the form's is kept.
    watched: frozenset[Position]  # empty, where one more reading or point would be written


@dataclass(frozen=True)
class TaughtForm:
    """A form that a lab has taught. In its places, a span (n, n + 1) is gap n of the cell's fixed text, from 0."""

    name: str
    sheets: tuple[SheetPattern, ...]
    slots: Slots
    corrected_labels: frozenset[str]  # the labels of the fields that the finder had to be told
    source: bytes = b""
    labels: Synonyms = ()  # the form's own words for what the finder looks for


def dumps(form: TaughtForm) -> bytes:
    import tomlkit

    def slot(slot: Slot) -> object:
        cells = [f"{p.sheet}!{p.address}" + (f"#{p.span[1]}" if p.span else "") for p in slot.places]
        table = tomlkit.inline_table()
        table.update(
            {"cells": cells} | {key: value for key in ("note", "moment", "part") if (value := getattr(slot, key))}
        )
        return cells[0] if len(table) == len(cells) == 1 else table

    def sheet(pattern: SheetPattern) -> dict[str, object]:
        return {
            "name": pattern.name,
            "watched": [address(*at) for at in sorted(pattern.watched)],
            "fixed": {
                address(*at): text[0] if len(text) == 1 else list(text) for at, text in sorted(pattern.fixed.items())
            },
            "other": {address(*at): text for at, text in sorted(pattern.other.items())},
        }

    fields = {name: list(map(slot, slots)) for name, slots in form.slots.items()}
    document = {
        "format": FORMAT,
        "corrected_labels": sorted(form.corrected_labels),
        "labels": list(map(list, form.labels)),
    }
    return (_HEADING + tomlkit.dumps(document | {"fields": fields, "sheets": list(map(sheet, form.sheets))})).encode()


@lru_cache(maxsize=64)
def loads(name: str, source: bytes) -> TaughtForm:
    try:
        document = migrations.of_a_form(tomllib.loads(decode(source)))
        if document["format"] > FORMAT:
            raise XrfcalError(error("form-file.newer", name=name))
        sheets = tuple(map(_pattern, document["sheets"]))
        slots = {field: tuple(map(_slot, entries)) for field, entries in document["fields"].items()}
        fixed = {sheet.name: sheet.fixed for sheet in sheets}
        for place in places_in(*slots.values()):
            gaps = len(fixed[place.sheet].get((place.row, place.col), ())) - 1
            if place.span and place.span[1] > gaps:
                raise ValueError(str(place))
        if not all(map(is_field, slots)) or not all(sheet.fixed for sheet in sheets) or not sheets:
            raise ValueError("fields")
        labels = tuple((str(kind), str(label)) for kind, label in document["labels"])
        if not all(kind in EXTENSIBLE and label for kind, label in labels):
            raise ValueError("labels")
        return TaughtForm(name, sheets, slots, frozenset(map(str, document["corrected_labels"])), source, labels)
    except (ValueError, LookupError, TypeError, AttributeError) as trouble:
        raise XrfcalError(error("form-file", name=name, cause=trouble)) from trouble


def _pattern(table: Mapping[str, Any]) -> SheetPattern:
    fixed = {at: [text] if isinstance(text, str) else text for at, text in table["fixed"].items()}
    return SheetPattern(
        str(table["name"]),
        {position(at): tuple(map(str, text)) for at, text in fixed.items()},
        {position(at): str(text) for at, text in table["other"].items()},
        frozenset(map(position, table["watched"])),
    )


def _slot(entry: Any) -> Slot:
    table = {"cells": [entry]} if isinstance(entry, str) else entry
    matches = [_PLACE.fullmatch(text) for text in table["cells"]]
    places = [Place(m[1] or "", *position(m[2]), (int(m[3]) - 1, int(m[3])) if m[3] else None) for m in matches if m]
    part = str(table.get("part", ""))
    count, _, total = part.partition("/")
    if (part not in ("", *SHAPES) and not 0 < int(count) <= int(total)) or not places or len(places) != len(matches):
        raise ValueError(str(entry))
    return Slot(tuple(places), str(table.get("note", "")), bool(table.get("moment")), part)
