"""Read a section's series: certified values, readings in mg/kg, and results typed beside them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial

from ..._calibration import specification as spec
from ..._calibration.findings import Term, error, notice
from ..._calibration.record import Certified, Reading, Series, TypedResult
from ..._calibration.rounding import places_of, plain, trimmed
from ..._sheets import values
from ..._sheets.cells import Cell, Position, address
from ..._sheets.transcript import Transcript, quote
from ..header import given_twice
from ..labels import squeeze
from ..vocabulary import RESULTS
from . import roles, slots
from .items import Item
from .roles import Placed
from .slots import Hole

_COUNT = {"points": spec.POINT_READINGS, "repeatability": spec.REPEATABILITY_READINGS, "blank": spec.BLANK_READINGS}
_MOST_PLACES = 6  # no analyzer shows more decimals of a mg/kg
_MOST_NOTICES = 3
# Words in a section that say that some of its numbers are not this calibration's readings.
_MARKED = re.compile(r"作废|无效|废弃|不计入|^\(?[示样范]?例\)?:?$|^[铅砷铬汞](?:\([a-z]+\))?$|^(?:pb|as|cr|hg)$")
_BEFORE_ADJUSTING = re.compile("(?:调整|校正|校准|调修|修正)前")


@dataclass
class _Group:
    """The values of one series."""

    certified: Placed | None = None
    placed: list[Placed] = field(default_factory=list)

    def of(self, role: str) -> list[Placed]:
        return [placed for placed in self.placed if placed.role == role]

    @property
    def rows(self) -> list[int]:
        return sorted({placed.item.row for placed in self.of("readings")})

    @property
    def stated(self) -> Item | None:
        """The certified value's item, if its cell is filled."""
        return self.certified.item if self.certified and not self.certified.item.label else None


class SectionReader:
    """`kind` is points, repeatability or blank. `notes` are the heading's and the sheet's unit notes."""

    def __init__(self, kind: str, items: list[Item], notes: list[Item], transcript: Transcript) -> None:
        self._kind = kind
        self._transcript = transcript
        self._notes = notes
        self._items = items
        self._section = roles.assign(items, may_transpose=kind == "points")
        self._readings = [placed.item for placed in self._section.placed if placed.role == "readings"]
        self._filled = [self._turned(place) for place in transcript.sheet.cells]

    def read(self) -> list[Series]:
        unknown = [p.item.cell for p in self._section.placed if p.role == "unknown"]
        for cell in [cell for cell in unknown if values.looks_numeric(cell)][:_MOST_NOTICES]:
            self._transcript.findings.append(notice("not-read", cell.address, text=quote(cell)))
        for item in self._items:
            typed = squeeze(item.cell.text)
            if item.kind not in ("note", "remarks") and (_MARKED.search(typed) or _BEFORE_ADJUSTING.search(typed)):
                self._transcript.findings.append(error("ambiguous.marked", item.cell.address, text=quote(item.cell)))
        groups = [group for group in self._groups() if group.stated or group.rows]
        return [self._series(group, groups) for group in groups]

    def _groups(self) -> list[_Group]:
        """Each certified value starts a point; the other sections hold one series."""
        placed = self._section.placed
        certified = [entry for entry in placed if entry.role == "certified"]
        # A label that found no value beside it may have found one beneath it.
        answered = {entry.head for entry in certified if not entry.item.label}
        certified = [entry for entry in certified if not entry.item.label or entry.head not in answered]
        groups = [_Group()]
        for entry in certified:
            last = groups[-1].certified
            if last and (self._kind != "points" or last.item.row == entry.item.row):
                self._check_same(last.item, entry.item)
            elif self._kind == "points":
                groups.append(_Group(entry))
            else:
                groups[0].certified = entry
        for entry in placed:
            owners = [g for g in groups[1:] if g.certified and g.certified.item.row <= entry.item.row]
            (owners[-1] if owners else groups[0]).placed.append(entry)
        return _join_repeated(groups)

    def _check_same(self, first: Item, second: Item) -> None:
        if first.cell.text != second.cell.text and not second.label:
            self._transcript.findings.append(given_twice("field.certified", first.cell, second.cell))

    def _series(self, group: _Group, groups: list[_Group]) -> Series:
        findings = self._transcript.findings
        certified, cell = self._certified(group)
        before = len(findings)
        readings, next_cell = self._read_readings(group)
        if len(readings) >= spec.POINT_READINGS:  # else the missing reading is the thing to name
            self._check_continuation(group, groups)
        sound = all(finding.level != "error" for finding in findings[before:])
        code = next((placed.item.cell for placed in group.of("code")), None)
        return Series(
            certified=certified,
            readings=tuple(readings),
            code=(code and self._transcript.take(code, values.text)) or "",
            code_cell=code.address if code else None,
            sound=sound,
            cell=cell,
            next_cell=next_cell,
            typed=tuple(self._typed(group)),
        )

    def _certified(self, group: _Group) -> tuple[Certified | None, str | None]:
        if group.certified and group.stated:
            placed, cell = group.certified, group.stated.cell
            found = self._transcript.take(cell, partial(values.certified, default=self._power(placed) or 0))
            return found and found[0], cell.address
        place = None
        if group.certified:
            place = self._address((group.certified.item.row, group.certified.item.right + 1))
        elif heads := [p.head for p in self._section.placed if p.role == "certified" and p.head]:
            place = self._address((group.rows[0], heads[0].col))
        self._transcript.findings.append(error("missing-field.certified", place, item=Term(f"item.{self._kind}")))
        return None, place

    def _read_readings(self, group: _Group) -> tuple[list[Reading], str | None]:
        placed = {entry.item: entry for entry in group.of("readings")}
        count, point = _COUNT[self._kind], self._kind == "points"
        items = list(placed)
        while not point and len(items) > count and not values.looks_numeric(items[-1].cell):
            items.pop()  # a word after the last reading, such as a verdict
        if not items:
            stated = group.stated
            return [], stated.cell.address if stated else None
        start = self._start(group, placed[items[0]])
        found = slots.arrange(items, self._readings if point else items, self._section.runs, start, self._filled)
        readings = [reading for item in found.readings for reading in self._take(placed[item])]
        for item in items if point else ():
            head = placed[item].head
            bounded = head and head.bottom < item.row and (head.kind == roles.RUN_ACROSS or head.right > head.col)
            if head and bounded and item.col > head.right and found.readings.index(item) >= count:
                self._transcript.findings.append(error("ambiguous.beyond", item.cell.address, text=quote(item.cell)))
        short = sum(len(values.parts(item.cell)) for item in items) < count
        # A point's mean is that of its first three readings, so each must be in its own place. Elsewhere
        # the order does not matter, and an empty place beside a series only tells where one is missing.
        counted = {Hole.GAP, Hole.EDGE} if point else {Hole.GAP}
        if (short and not counted & set(found.holes.values())) or (point and not found.shared):
            counted = set(Hole)
        hidden = self._transcript.sheet.is_hidden
        holes = [place for place, hole in found.holes.items() if hole in counted and not hidden(*self._turned(place))]
        for hole in holes[:_MOST_NOTICES]:
            term = Term(f"item.{self._kind}")
            self._transcript.findings.append(error("missing-reading.gap", self._address(hole), item=term))
        return readings, self._address(found.following)

    def _start(self, group: _Group, first: Placed) -> Position | None:
        """Where the first reading belongs: under its heading, or in line with the certified value."""
        head, item, stated = first.head, first.item, group.stated
        if not head or (head.col == item.col == head.right and head.row == item.row):
            return None
        in_table = stated and group.certified and not group.certified.beside
        if head.bottom < item.row and (in_table or head.col == item.col or not stated):
            return (stated.row if stated and in_table and self._kind == "points" else item.row), head.col
        col = stated.col if stated and head.right < stated.col <= item.col else head.right + 1
        return (item.row, col) if head.kind == "readings" else None

    def _check_continuation(self, group: _Group, groups: list[_Group]) -> None:
        """A row with no certified value may go on with the point above, or be a point that lacks it."""
        stated = group.stated
        if self._kind != "points" or not stated or not group.certified or group.certified.beside:
            return
        loose = [row for row in group.rows if row > stated.bottom]
        runs = [run.cell.text for run in self._section.runs if run.kind == roles.RUN_DOWN and run.row in group.rows]
        counted = len(set(runs)) == len(runs) == len(group.rows)
        alike = len(groups) > 1 and len({len(other.rows) for other in groups}) == 1
        if loose and not counted and not alike:
            place = self._address((loose[0], stated.col))
            self._transcript.findings.append(error("ambiguous.continuation", place))

    def _take(self, placed: Placed) -> Iterator[Reading]:
        cell, power = placed.item.cell, self._power(placed) or 0
        for part in values.parts(cell):
            value = self._transcript.take(part, partial(values.mass_fraction, default=power))
            if value is not None:
                yield Reading(value, cell.address)
                if _hides_digits(part, value):
                    self._transcript.findings.append(notice("hidden-digits", cell.address, value=plain(value)))

    def _typed(self, group: _Group) -> Iterator[TypedResult]:
        # A column on the left of the readings is about the material; a spare row below is no part of this point.
        first = min((placed.item.col for placed in group.of("readings")), default=0)
        for name in RESULTS:
            for placed in [each for each in group.of(name) if each.beside or each.item.col >= first][:1]:
                cell = placed.item.cell
                percent = name in ("error", "expanded", "rsd")
                if meanings := values.typed_result(cell, self._power(placed) or 0, percent=percent):
                    yield TypedResult(name, quote(cell), meanings, cell.address)

    def _power(self, placed: Placed) -> int | None:
        """The unit of a cell that names none: its label's, its role's, the section's, or the sheet's."""
        units = self._section.units
        own = [placed.head] if placed.head and placed.head.label else []
        partner = "certified" if placed.role == "readings" else "readings"
        for level in (own, units.get(placed.role), units.get(""), self._notes[:1], units.get(partner), self._notes):
            stated = {}
            for item in level or ():
                try:
                    stated[values.unit_in(unit_note(item))] = item
                except values.Unreadable as trouble:
                    if placed.role not in RESULTS:
                        self._transcript.findings.append(error(trouble.key, item.cell.address, text=quote(item.cell)))
            stated.pop(None, None)
            if len(stated) > 1 and placed.role not in RESULTS:
                cell = list(stated.values())[-1].cell
                self._transcript.findings.append(error("ambiguous.unit", cell.address, text=quote(cell)))
            if stated:
                return next(iter(stated))
        return None

    def _turned(self, place: Position) -> Position:
        return place[::-1] if self._section.transposed else place

    def _address(self, place: Position) -> str:
        return address(*self._turned(place))


def unit_note(item: Item) -> str:
    """The part of a label, a heading or a unit's own cell that may name a unit."""
    if not item.label:
        return item.cell.text
    note = item.inline.text if item.inline and item.kind == "unit" else item.label.note
    # A heading may give the result's unit or limit, which says nothing about the readings.
    return note.replace("%", "").replace("％", "") if item.kind not in ("certified", "readings") else note


def _hides_digits(cell: Cell, value: Decimal) -> bool:
    shortened = isinstance(cell.value, Decimal) and value != 0 and cell.format.hides_digits(cell.value)
    return shortened or places_of(trimmed(value)) > _MOST_PLACES


def _join_repeated(groups: list[_Group]) -> list[_Group]:
    """A table with one reading a row repeats the certified value on each."""
    if any(len(group.of("readings")) > 1 for group in groups):
        return groups
    joined = groups[:1]
    for group in groups[1:]:
        last = joined[-1]
        if last.stated and group.stated and last.stated.cell.text == group.stated.cell.text:
            last.placed += group.placed
            last.stated.bottom = group.stated.bottom
        else:
            joined.append(group)
    return joined
