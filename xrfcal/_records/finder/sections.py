"""Divide a sheet into its records, and a record into its sections."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from ..._sheets import values
from ..labels import Label
from ..vocabulary import HEADER, RESULTS, SECTIONS
from .items import Item, is_numbered

MEASURED = ("points", "repeatability", "blank")


@dataclass
class Region:
    """A heading and the items under it. `cols` are its columns: sections may stand side by side."""

    heading: Item
    cols: range
    items: list[Item] = field(default_factory=list)

    @property
    def has_numbers(self) -> bool:
        cells = (item.inline if item.kind == "readings" else None if item.label else item.cell for item in self.items)
        return any(cell and values.looks_numeric(cell) for cell in cells)

    @property
    def has_readings(self) -> bool:
        return self.has_numbers and any(item.kind in ("readings", "certified") for item in self.items)


def without_notes(rows: list[list[Item]]) -> list[list[Item]]:
    """Empty the rows of a note, which may quote labels: `2. 环境温度：(15～35)℃`."""
    kept: list[list[Item]] = []
    note, last = None, 0
    for row in rows:
        first = row[0]
        one_cell = len({item.col for item in row}) == 1 and (first.inline or first.kind not in SECTIONS)
        if not (note and one_cell and (is_numbered(first) or (not note.inline and first.row == last + 1))):
            listed = first.kind == "remarks" and first.inline and "1" in first.inline.text[:2]
            note = first if first.kind == "note" or listed else None
            kept.append(row[:1] if first.kind == "note" else row)
        last = first.bottom
    return kept


def records(rows: list[list[Item]]) -> Iterator[list[list[Item]]]:
    """Forms copied one under another: each starts where the first form's first label comes again."""
    kinds = Counter(row[0].kind for row in rows)
    opening = next((item.kind for row in rows for item in row if item.kind in HEADER), None)
    starts = [at for at, row in enumerate(rows) if opening and any(item.kind == opening for item in row)]
    serials = sum(item.kind == "serial_no" for row in rows for item in row)
    if len(starts) < 2 or min(serials, *(kinds[kind] for kind in MEASURED)) < len(starts):
        yield rows
        return
    for start, stop in zip([0, *starts[1:]], [*starts[1:], len(rows)], strict=True):
        yield rows[start:stop]


def regions(rows: list[list[Item]], standards_rows: Collection[int], taken: Collection[Item]) -> list[Region]:
    """`taken` are the header's values, which belong to no section."""
    found: list[Region] = []
    current: list[Region] = []
    among_fields = False
    for row in rows:
        first = row[0]
        headings = _headings(row, current)
        if first.row in standards_rows or first.kind in ("standards", "extra") or _is_other_heading(row):
            current = []
        elif headings:
            stops = [item.col for item in headings[1:]] + [2**20]
            starts = [0, *stops[:-1]]
            current = [Region(item, range(a, b)) for item, a, b in zip(headings, starts, stops, strict=True)]
            found += current
            among_fields = False
            row = [*_stated_in(headings[0]), *(i for i in row if i.col >= headings[0].col and i not in headings)]
        elif first.kind in (*HEADER, "note", "group"):
            # The header may come last, or again on a second page, after which the table goes on.
            among_fields = among_fields or any(region.has_readings for region in current)
            if among_fields or not any(item.kind in ("certified", "readings") for item in row):
                continue
        elif among_fields:
            numbers = sum(not item.label and item not in taken and values.looks_numeric(item.cell) for item in row)
            among_fields = numbers < 2 and not any(item.kind in ("certified", "readings", *RESULTS) for item in row)
        for region in () if among_fields else current:
            region.items += [item for item in row if item.col in region.cols and item not in taken]
    return found


def _stated_in(heading: Item) -> list[Item]:
    """The certified value of `2. 测量重复性（标准值：0.22 mg/kg）`."""
    match = re.search(r"(?:标准值|认定值)[:=为]?([^,;()]+)", heading.label.note if heading.label else "")
    return [replace(heading, label=Label("certified"), inline=replace(heading.cell, value=match[1]))] if match else []


def _headings(row: list[Item], current: list[Region]) -> list[Item]:
    """A section's name opens it, unless it stands inside that section, where it labels the result."""
    if not row[0].label and len(row[0].cell.text.strip()) <= 3:
        row = row[1:]  # the section's number, in a cell of its own
    if not row or row[0].kind not in MEASURED:
        return []
    first = row[0]
    inside = [region for region in current if region.heading.kind == first.kind]
    resumed = first.label and (not first.label.numbered or "续" in first.label.note)
    if inside and (resumed or not inside[0].has_readings):
        return []
    others = [item for item in row if item.kind in MEASURED and item.col > first.col]
    side_by_side = len({item.kind for item in (first, *others)}) == len(others) + 1
    return [first, *others] if side_by_side and all(item.kind in (*MEASURED, "unit") for item in row) else [first]


def _is_other_heading(row: list[Item]) -> bool:
    return len(row) == 1 and not row[0].label and is_numbered(row[0])
