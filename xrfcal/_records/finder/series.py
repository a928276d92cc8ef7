"""Find a section's series: their certified values, their readings, and the results typed beside them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from ..._calibration.findings import error
from ..._calibration.method import specification as spec
from ..._sheets import values
from ..._sheets.cells import Position, address
from ..._sheets.transcript import quote
from ..labels import squeeze
from ..vocabulary import RESULTS
from .adjustment import AdjustmentMarks
from .cell_kinds import RESULT_OF, RUN_DOWN, SectionValue, assign
from .guess import Guess
from .items import Item
from .order import Hole, ReadingOrder, arrange

READING_COUNT = {
    "points": spec.POINT_READINGS,
    "repeatability": spec.REPEATABILITY_READINGS,
    "blank": spec.BLANK_READINGS,
}
# Words that say that some of a section's numbers are not this calibration's readings.
EXCLUDING_WORDS = re.compile(
    r"作废|无效|废弃|不计入|^\(?[示样范]?例\)?:?$|^[铅砷铬汞](?:\([a-z]+\))?$|^(?:pb|as|cr|hg)$|(?:调整|校正|校准|调修|修正)前"
)


@dataclass
class _SeriesValues:
    """The values of one series."""

    certified: SectionValue | None = None
    placed: list[SectionValue] = field(default_factory=list)
    repeated: list[Item] = field(default_factory=list)  # its certified value again
    is_before: bool = False  # the analyzer was adjusted

    def of(self, cell_kind: str) -> list[SectionValue]:
        return [placed for placed in self.placed if placed.cell_kind == cell_kind]

    @property
    def rows(self) -> list[int]:
        return sorted({placed.item.row for placed in self.of("readings")})

    @property
    def stated(self) -> Item | None:
        """The certified value's item, if its cell is filled."""
        return self.certified.item if self.certified and not self.certified.item.label else None

    @property
    def is_in_a_table(self) -> bool:
        """Whether the certified value stands under a heading, and not beside a label."""
        return bool(self.stated and self.certified and not self.certified.beside)

    @property
    def count(self) -> int:
        return sum(len(values.parts(placed.item.cell)) for placed in self.of("readings"))


class SeriesFinder:
    """A finder of one section's series. `kind` is the section's, and `notes` are its heading and the unit notes."""

    def __init__(self, kind: str, items: list[Item], notes: list[Item], guess: Guess) -> None:
        self._kind = kind
        self._guess = guess
        self._notes = notes
        self._marks = AdjustmentMarks([notes[0], *items] if kind == "points" else ())
        self.mark = next(iter(self._marks.items), None)  # the first 调整前 or 调整后
        self._items = [item for item in items if item not in self._marks.items]
        labels_and_values = [item for item in items if item.label or item in self._items]
        self._section = assign(labels_and_values, may_transpose=kind == "points")
        self._readings = [placed.item for placed in self._section.placed if placed.cell_kind == "readings"]
        self._filled = [self._transposed(place) for place in guess.sheet.cells]
        groups = [group for group in self._grouped() if group.stated or group.rows]
        self._groups = [series_values for group in groups for series_values in self._split_by_adjustment(group)]

    @property
    def tables(self) -> set[str]:
        """The names of the tables found: the section's kind, or `before` for points before adjustment, or both."""
        return {"before" if group.is_before else self._kind for group in self._groups}

    @property
    def is_whole(self) -> bool:
        return bool(self._groups) and all(group.count >= READING_COUNT[self._kind] for group in self._groups)

    def place(self) -> None:
        for item in self._items:
            if item.kind not in ("note", "remarks") and EXCLUDING_WORDS.search(squeeze(item.cell.text)):
                self._object_to(self._kind, "ambiguous.marked", item)
        self._guess.mark_harmless([*self._section.harmless, *self._marks.items])
        for at, group in enumerate(self._groups, 1):
            count = sum(other.is_before == group.is_before for other in self._groups[:at])
            stem = "before" if group.is_before else "point"
            name = f"{stem}{count}" if self._kind == "points" else self._kind
            self._place_certified(name, group)
            self._place_readings(name, group)
            self._place_the_rest(name, group)
            if self._kind == "points" and group.count >= spec.POINT_READINGS:  # else a missing reading is named
                self._check_continuation(name, group)
                self._check_second_table(group)

    def _grouped(self) -> list[_SeriesValues]:
        """Group the values by series. Each certified value starts a point; the other sections hold one series."""
        placed = self._section.placed
        certified = [entry for entry in placed if entry.cell_kind == "certified"]
        # A label that found no value beside it may have found one beneath it.
        answered = {entry.head for entry in certified if not entry.item.label}
        certified = [entry for entry in certified if not entry.item.label or entry.head not in answered]
        groups = [_SeriesValues()]
        for entry in certified:
            last = groups[-1].certified
            if last and (self._kind != "points" or last.item.row == entry.item.row):
                if not entry.item.label:
                    groups[-1].repeated.append(entry.item)
            elif self._kind == "points":
                groups.append(_SeriesValues(entry))
            else:
                groups[0].certified = entry
        for entry in placed:
            owners = [g for g in groups[1:] if g.certified and g.certified.item.row <= entry.item.row]
            (owners[-1] if owners else groups[0]).placed.append(entry)
        return _join_repeated(groups)

    def _split_by_adjustment(self, group: _SeriesValues) -> Iterator[_SeriesValues]:
        """Split a series in two if its certified value serves the readings both before adjustment and after."""
        is_before = self._marks.is_before
        phases = sorted({is_before(value.item.cell) for value in group.of("readings")}, reverse=True)
        if len(phases) < 2:
            yield replace(group, is_before=phases[0] if phases else bool(group.stated and is_before(group.stated.cell)))
            return
        for phase in phases:
            of_both = ("code", "uncertainty")
            own = [value for value in group.placed if value.cell_kind in of_both or is_before(value.item.cell) == phase]
            stated = [value for value in group.of("certified") if value in own and not value.item.label]
            yield _SeriesValues(stated[0] if stated else group.certified, own, is_before=phase)

    def _place_certified(self, name: str, group: _SeriesValues) -> None:
        field = f"{name}.certified"
        heads = [p.head for p in self._section.placed if p.cell_kind == "certified" and p.head]
        if group.certified and group.stated:
            note = self._unit(name, group.certified)
            for item in (group.stated, *group.repeated):
                self._guess.add_value(field, [item.cell], note)
        elif group.certified:
            self._guess.add_missing(field, self._transposed((group.certified.item.row, group.certified.item.right + 1)))
        elif heads:
            self._guess.add_missing(field, self._transposed((group.rows[0], heads[0].col)))

    def _place_readings(self, name: str, group: _SeriesValues) -> None:
        placed = {entry.item: entry for entry in group.of("readings")}
        is_point = self._kind == "points"
        items = list(placed)
        while not is_point and len(items) > READING_COUNT[self._kind] and not items[-1].is_number:
            items.pop()  # a word after the last reading, such as a verdict
        if not items:
            return
        start = self._start(group, placed[items[0]])
        peers = [reading for reading in self._readings if self._marks.is_before(reading.cell) == group.is_before]
        found = arrange(items, peers if is_point else items, self._runs_of(group), start, self._filled)
        missing = self._holes_that_count(found, group)
        for place in found.places:
            if isinstance(place, Item):
                self._guess.add_value(f"{name}.readings", [place.cell], self._unit(name, placed[place]))
            elif found.holes[place] in missing and not self._guess.sheet.is_hidden(*self._transposed(place)):
                self._guess.add_missing(f"{name}.readings", self._transposed(place))
        self._guess.point_at(f"{name}.readings", self._transposed(found.following))
        for item in found.readings[spec.POINT_READINGS :] if is_point else ():
            if placed[item].is_past_its_heading:
                self._object_to(name, "ambiguous.beyond", item)

    def _runs_of(self, group: _SeriesValues) -> list[Item]:
        own = [run for run in self._section.runs if self._marks.is_before(run.cell) == group.is_before]
        return own or self._section.runs

    def _holes_that_count(self, found: ReadingOrder, group: _SeriesValues) -> set[Hole]:
        """Return the kinds of empty place that count as missing readings.

        A point's mean is that of its first three readings, so each must be in its own place.
        Elsewhere the order does not matter, and an empty place beside a series only tells where one is missing.
        """
        is_point = self._kind == "points"
        counted = {Hole.GAP, Hole.EDGE} if is_point else {Hole.GAP}
        is_short_unexplained = group.count < READING_COUNT[self._kind] and not counted & set(found.holes.values())
        return set(Hole) if is_short_unexplained or (is_point and not found.shared) else counted

    def _start(self, group: _SeriesValues, first: SectionValue) -> Position | None:
        """Return where the first reading belongs: under its heading, or in line with the certified value."""
        head, item, stated = first.head, first.item, group.stated
        if not head or first.shares_its_labels_cell:
            return None
        if first.is_under_its_heading and (group.is_in_a_table or head.col == item.col or not stated):
            return (stated.row if stated and group.is_in_a_table and self._kind == "points" else item.row), head.col
        col = stated.col if stated and head.right < stated.col <= item.col else head.right + 1
        return (item.row, col) if head.kind == "readings" else None

    def _place_the_rest(self, name: str, group: _SeriesValues) -> None:
        for placed in group.of("code")[:1]:
            self._guess.add_value(f"{name}.code", [placed.item.cell])
        # A column on the left of the readings is about the material; a spare row below is no part of this point.
        first = min((placed.item.col for placed in group.of("readings")), default=0)
        before_readings = [value for value in group.of("expanded") if not value.beside and value.item.col < first]
        for placed in (group.of("uncertainty") or before_readings)[:1]:
            label = placed.head.label if placed.head else None
            self._guess.add_value(f"{name}.uncertainty", [placed.item.cell], label.name + label.note if label else "")
        for result in RESULTS:
            kinds = (result, "result") if result == RESULT_OF[self._kind] else (result,)
            typed = [value for kind in kinds for value in group.of(kind) if value.beside or value.item.col >= first]
            for placed in typed[:1]:
                self._guess.add_value(f"{name}.{result}", [placed.item.cell], self._unit(name, placed))

    def _check_continuation(self, name: str, group: _SeriesValues) -> None:
        """Object to a row with no certified value: it may go on with the point above, or be a point that lacks one."""
        stated = group.stated
        if not stated or not group.is_in_a_table:
            return
        loose = [row for row in group.rows if row > stated.bottom]
        runs = [run.cell.text for run in self._section.runs if run.kind == RUN_DOWN and run.row in group.rows]
        each_row_is_numbered = len(set(runs)) == len(runs) == len(group.rows)
        all_points_are_alike = len(self._groups) > 1 and len({len(other.rows) for other in self._groups}) == 1
        if loose and not each_row_is_numbered and not all_points_are_alike:
            position = self._transposed((loose[0], stated.col))
            self._guess.add_objection(name, error("ambiguous.continuation", address(*position)))

    def _check_second_table(self, group: _SeriesValues) -> None:
        """Object to a point that comes again under its own headings: that is another table, of unknown meaning."""
        for earlier in self._groups[: self._groups.index(group)]:
            if group.is_in_a_table and group.stated and earlier.stated and group.certified and earlier.certified:
                is_again = (group.stated.cell.text, group.is_before) == (earlier.stated.cell.text, earlier.is_before)
                if is_again and group.certified.head is not earlier.certified.head:
                    self._object_to(self._kind, "ambiguous.second-table", group.stated)

    def _unit(self, name: str, placed: SectionValue) -> str:
        """Return the unit's text for a cell that names none: its label's, its kind's, the section's or the sheet's."""
        is_an_input = placed.cell_kind in ("certified", "readings")  # a typed result is only compared
        for level in self._unit_levels(placed):
            stated = {}
            for item in level:
                try:
                    stated[values.unit_in(unit_note(item))] = item
                except values.Unreadable as trouble:
                    if is_an_input:
                        self._object_to(name, trouble.key, item)
            stated.pop(None, None)
            if len(stated) > 1 and is_an_input:
                self._object_to(name, "ambiguous.unit", list(stated.values())[-1])
            if stated:
                return unit_note(next(iter(stated.values())))
        return ""

    def _unit_levels(self, placed: SectionValue) -> Iterator[Sequence[Item]]:
        units = self._section.units
        yield [placed.head] if placed.head and placed.head.label else []
        yield from (units.get(placed.cell_kind, ()), units.get("", ()), self._notes[:1])
        yield from (units.get("certified" if placed.cell_kind == "readings" else "readings", ()), self._notes)

    def _object_to(self, name: str, key: str, item: Item) -> None:
        self._guess.add_objection(name, error(key, item.cell.address, text=quote(item.cell)))

    def _transposed(self, place: Position) -> Position:
        return place[::-1] if self._section.transposed else place


def unit_note(item: Item) -> str:
    """Return the part of a label, a heading or a unit's own cell that may name a unit."""
    if not item.label:
        return item.cell.text
    note = item.inline.text if item.inline and item.kind == "unit" else item.label.note
    # A heading may give the result's unit or limit, which says nothing about the readings.
    return note.replace("%", "").replace("％", "") if item.kind not in ("certified", "readings") else note


def _join_repeated(groups: list[_SeriesValues]) -> list[_SeriesValues]:
    """Join neighbouring series with one certified value, which a table with one reading a row repeats on each."""
    if any(len(group.of("readings")) > 1 for group in groups):
        return groups
    joined = groups[:1]
    for group in groups[1:]:
        last = joined[-1]
        if last.stated and group.stated and last.stated.cell.text == group.stated.cell.text:
            last.placed += group.placed
            last.repeated.append(group.stated)
            last.stated.bottom = group.stated.bottom
        else:
            joined.append(group)
    return joined
