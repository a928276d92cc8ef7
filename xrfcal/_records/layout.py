"""A layout: where each value of one record stands. The finder guesses one, and a taught form knows one."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from .._calibration.findings import Finding
from .._calibration.header_fields import Kind, of_kind
from .._sheets.cells import Cell, address
from .vocabulary import HEADER, RESULTS

# Fields are the header's keys, and these parts of a series (point1, before1, repeatability, blank) or a standard.
HEADER_FIELDS = (*HEADER, "environment")
SERIES_PARTS = ("certified", "readings", "unit", "code", "uncertainty", *RESULTS)
STANDARD_PARTS = (
    "name", "range", "uncertainty", "code", "supplier", "expiry", "lot", "k", "unit", "certificate", "serial",
)  # fmt: skip
STANDARD_SET = "standard_set"  # the lab's 计量标准
CONDITIONS = of_kind(Kind.CONDITION)
_NUMBERED = re.compile(r"(point|before|standard)([1-9][0-9]?)")


class Place(NamedTuple):
    """A cell's position, or with a span some of its characters. An empty span points at the cell and reads nothing."""

    sheet: str
    row: int
    col: int
    span: tuple[int, int] | None = None

    @classmethod
    def of(cls, sheet: str, cell: Cell) -> "Place":
        return cls(sheet, cell.row, cell.col, cell.span)

    @property
    def address(self) -> str:
        return address(self.row, self.col)

    @property
    def whole_cell(self) -> "Place":
        return self._replace(span=None)

    @property
    def pointer(self) -> "Place":
        return self._replace(span=(0, 0))

    def __str__(self) -> str:
        span = f"[{self.span[0]}:{self.span[1]}]" if self.span else ""
        return f"{self.sheet}!{self.address}{span}" if self.sheet else f"{self.address}{span}"


class Slot(NamedTuple):
    """The places of one value, which may be typed over several cells."""

    places: tuple[Place, ...]
    note: str = ""  # what its label says about it, such as a unit
    moment: bool = False  # a condition at the start or the end, which is one end of a range
    part: str = ""  # which of the cell's values it is, where they have no labels; see `shapes`


def places_in(*slots: Iterable[Slot]) -> list[Place]:
    """All places of these fields' slots."""
    places: list[Place] = []
    for slot in chain(*slots):
        places += slot.places
    return places


def relocated(slots: Iterable[Slot], move: Callable[[Place], Place]) -> tuple[Slot, ...]:
    return tuple(slot._replace(places=tuple(map(move, slot.places))) for slot in slots)


Slots = Mapping[str, tuple[Slot, ...]]


@dataclass(frozen=True)
class Layout:
    """The slots of one record by field: one for each reading, or for each time that the form gives another field."""

    sheets: tuple[str, ...]
    slots: Slots
    # Why the places of a field, a series or a section are in doubt, by its name.
    objections: Mapping[str, tuple[Finding, ...]] = field(default_factory=dict)
    unread: tuple[Place, ...] = ()  # filled, and neither read nor known to be harmless
    form: str | None = None  # the taught form's name

    def numbered(self, stem: str) -> list[str]:
        """Return the names with this stem that have slots, in order: point1, point2 and so on."""
        return numbered(self.slots, stem)

    def as_json(self) -> dict[str, object]:
        fields = {}
        for name, slots in self.slots.items():
            fields[name] = [
                {"cells": list(map(str, slot.places)), "note": slot.note, "moment": slot.moment} for slot in slots
            ]
        return {"form": self.form, "sheets": self.sheets, "fields": fields}


def numbered(fields: Iterable[str], stem: str) -> list[str]:
    pattern = re.compile(rf"{stem}([0-9]+)\.")
    counts = {int(match[1]) for match in map(pattern.match, fields) if match}
    return [f"{stem}{count}" for count in sorted(counts)]


@lru_cache(maxsize=1024)
def column_of(name: str) -> str:
    """Return the column that a row's field belongs to, as points.readings for point2.readings; or else the name."""
    return re.sub("^(point|standard)[0-9]+(?=[.])", r"\1s", re.sub("^before[0-9]+", "before", name))


def is_field(name: str) -> bool:
    owner, dot, part = name.partition(".")
    if not dot:
        return name in HEADER_FIELDS
    match = _NUMBERED.fullmatch(owner)
    if owner == STANDARD_SET or (match and match[1] == "standard"):
        return part in STANDARD_PARTS
    return bool(match or owner in ("repeatability", "blank")) and part in SERIES_PARTS
