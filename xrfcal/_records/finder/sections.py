"""Divide a sheet into its records, and a record into its sections."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ..._sheets import values
from ..labels import Label
from ..vocabulary import HEADER, RESULTS, SECTIONS
from . import titles
from .cell_kinds import names_runs
from .items import Item, by_row, counts_runs, is_numbered

MEASURED = ("points", "repeatability", "blank")
_OF_A_SERIES = ("certified", "readings")
_STATED = re.compile(r"(?:标准值|认定值) ?[:=为]? ?([^,;()]+)")


@dataclass
class Region:
    """A heading and the items under it. `cols` are its columns: sections may stand side by side."""

    heading: Item
    cols: range
    items: list[Item] = field(default_factory=list)

    @property
    def has_labels(self) -> bool:
        return any(item.kind in _OF_A_SERIES for item in self.items)

    @property
    def has_readings(self) -> bool:
        cells = (item.value for item in self.items if item.kind in (None, "readings"))
        return self.has_labels and any(cell and values.looks_numeric(cell) for cell in cells)


def without_notes(rows: list[list[Item]]) -> list[list[Item]]:
    """Return the rows without the text of notes, which may quote labels: `2. 环境温度：(15～35)℃`."""
    kept: list[list[Item]] = []
    note, last = None, 0
    for row in rows:
        first = row[0]
        is_one_text = len({item.col for item in row}) == 1 and (first.inline or first.kind not in SECTIONS)
        follows_bare_label = note and not note.inline and first.row == last + 1
        if not (note and is_one_text and (is_numbered(first) or follows_bare_label)):
            is_a_list = first.kind == "remarks" and first.inline and "1" in first.inline.text[:2]
            note = first if first.kind == "note" or is_a_list else None
            kept.append(row[:1] if first.kind == "note" else row)
        last = first.bottom
    return kept


def records(rows: list[list[Item]]) -> Iterator[list[list[Item]]]:
    """Yield the rows of each form copied one under another. Each starts where the first label comes again."""
    kinds = Counter(row[0].kind for row in rows)
    opening = next((item.kind for row in rows for item in row if item.kind in HEADER), None)
    starts = []
    for at, row in enumerate(rows):
        if opening and any(item.kind == opening for item in row):
            starts.append(at)
    serials = sum(item.kind == "serial_no" for row in rows for item in row)
    if len(starts) < 2 or min(serials, *(kinds[kind] for kind in MEASURED)) < len(starts):
        yield rows
        return
    for start, stop in zip([0, *starts[1:]], [*starts[1:], len(rows)], strict=True):
        yield rows[start:stop]


def side_by_side(rows: list[list[Item]]) -> list[list[list[Item]]]:
    """Return the rows of each page, where the readings are a second page beside the header, as on A3 paper."""
    items = [item for row in rows for item in row]
    last_identity = max((item.row for item in items if item.kind in ("customer", "model", "serial_no")), default=0)
    for heading in items:
        if heading.kind in MEASURED and heading.row <= last_identity:
            left = [item for item in items if item.right < heading.col]
            right = [item for item in items if item.col >= heading.col]
            across = {item.row for item in items if item.col < heading.col <= item.right}  # a title or a footer
            is_divided = not any(heading.row <= row <= last_identity for row in across)
            has_readings = any(item.kind == "readings" for item in right)
            if is_divided and has_readings and any(item.kind == "serial_no" for item in left):
                return [by_row(item for item in items if item.col < heading.col), by_row(right)]
    return [rows]


class Sections:
    """A record's rows divided into `regions`. `taken` are the header's values, which belong to no section."""

    def __init__(self, rows: list[list[Item]], standards_rows: Collection[int], taken: Collection[Item]) -> None:
        self.regions: list[Region] = []
        self.aside: list[Item] = []  # workings, and items that the specification does not have
        self._taken = taken
        self._open: list[Region] = []
        self._shared: list[Item] = []  # the headings of one table for all three items
        self._among_fields = self._is_aside = False
        for row in rows:
            if row[0].row in standards_rows:
                self._close(aside=False)
            else:
                self._walk(row)

    def _walk(self, row: list[Item]) -> None:
        first, headings = row[0], self._headings(row)
        if first.kind == "extra" or titles.opens_workings(row):
            self._close(aside=True)
        elif first.kind == "standards" or _is_other_heading(row):
            self._close(aside=self._is_aside)
        elif headings:
            self._start(headings)
            is_only_names = len(headings) > 1
            rest = (i for i in row if i.col >= headings[0].col and i not in headings)
            row = [*_stated_in(headings[0]), *(i for i in rest if not (is_only_names and i.kind in MEASURED))]
        elif first.kind in (*HEADER, "note", "environment"):
            # The header may come last, or again on a second page, after which the table goes on.
            self._among_fields |= any(region.has_readings for region in self._open)
            if self._among_fields or not any(item.kind in _OF_A_SERIES for item in row):
                return
        elif self._among_fields:
            self._among_fields = not self._goes_on_with_the_table(row)
        if self._is_aside:
            self.aside += row
        elif not self._open:
            self._note_shared_headings(row)
        for region in () if self._among_fields else self._open:
            region.items += [item for item in row if item.col in region.cols and self._is_data(item, region)]

    def _close(self, *, aside: bool) -> None:
        self._open, self._shared, self._is_aside = [], [], aside

    def _start(self, headings: Sequence[Item]) -> None:
        stops = [item.col for item in headings[1:]] + [2**20]
        starts = [0, *stops[:-1]]
        self._open = [Region(item, range(a, b)) for item, a, b in zip(headings, starts, stops, strict=True)]
        for region in self._open:
            region.items += [replace(item) for item in self._shared]
        self.regions += self._open
        self._among_fields = self._is_aside = False

    def _note_shared_headings(self, row: Sequence[Item]) -> None:
        """Remember headings for certified values and readings that stand above all sections, and serve each."""
        kinds = {item.kind for item in row}
        if "certified" in kinds and ("readings" in kinds or counts_runs(row) or names_runs(row)):
            self._shared = list(row)
        elif self._shared and row[0].row <= max(item.bottom for item in self._shared) + 1:
            self._shared += row

    def _is_data(self, item: Item, region: Region) -> bool:
        names_its_row = bool(self._shared) and (item.kind, item.col) == (region.heading.kind, region.heading.col)
        return item not in self._taken and not names_its_row

    def _goes_on_with_the_table(self, row: Sequence[Item]) -> bool:
        numbers = sum(item.is_number and item not in self._taken for item in row)
        return numbers >= 2 or any(item.kind in (*_OF_A_SERIES, *RESULTS) for item in row)

    def _headings(self, row: list[Item]) -> list[Item]:
        """Return the headings that open sections in this row. Inside its own section, a name labels the result."""
        if _is_section_number(row[0]) or (row[0].kind == "ignored" and all(i.kind in MEASURED for i in row[1:])):
            row = row[1:]
        if not row or row[0].kind not in MEASURED or self._is_named_by_workings(row[0]):
            return []
        first = row[0]
        inside = [region for region in self._open if region.heading.kind == first.kind]
        resumes = first.label and (not first.label.numbered or "续" in first.label.note)
        if inside and (resumes or not inside[0].has_readings):
            return []
        # Each point may have a column with the section's name.
        others = [item for before, item in pairwise(row) if item.kind in MEASURED and item.kind != before.kind]
        side_by_side = len({item.kind for item in (first, *others)}) == len(others) + 1
        return [first, *others] if side_by_side and all(item.kind in (*MEASURED, "unit") for item in row) else [first]

    def _is_named_by_workings(self, heading: Item) -> bool:
        """Whether a heading is only a mention, among workings, of a section that came before them."""
        return self._is_aside and any(
            region.heading.kind == heading.kind and region.has_readings for region in self.regions
        )


def share_row_labels(regions: Sequence[Region]) -> None:
    """Copy the labels in a table's first column to each of the sections that stand side by side in it."""
    for first in regions:
        labels = [item for item in first.items if item.col < first.heading.col]
        for other in regions:
            if other is not first and other.heading.row == first.heading.row and not other.has_labels:
                # Each stands right beside this section's column, as if it were its own.
                shift = other.heading.col - first.heading.col
                other.items += [replace(item, col=item.col + shift, right=item.right + shift) for item in labels]


def _stated_in(heading: Item) -> list[Item]:
    """Return the certified value in a heading such as `2. 测量重复性（标准值：0.22 mg/kg）`, if it has one."""
    match = _STATED.search(values.fold(heading.cell.text)[: heading.end])
    return [replace(heading, label=Label("certified"), inline=heading.cell.part(*match.span(1)))] if match else []


def _is_section_number(item: Item) -> bool:
    return not item.label and len(item.cell.text.strip()) <= 3


def _is_other_heading(row: list[Item]) -> bool:
    return len(row) == 1 and not row[0].label and is_numbered(row[0])
