"""Divide a sheet into its records, and a record into its sections."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from . import values
from .items import Item, is_numbered
from .vocabulary import HEADER, SECTIONS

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
    kept, in_note = [], False
    for row in rows:
        first = row[0]
        goes_on = in_note and len({item.col for item in row}) == 1 and is_numbered(first)
        if goes_on and (first.inline or first.kind not in SECTIONS):
            continue
        in_note = first.kind == "note" or (
            first.kind == "remarks" and bool(first.inline and "1" in first.inline.text[:2])
        )
        kept.append(row[:1] if first.kind == "note" else row)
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
    for row in rows:
        first = row[0]
        headings = _headings(row, current)
        if first.row in standards_rows or first.kind == "standards" or _is_other_heading(row):
            current = []
        elif headings:
            stops = [item.col for item in headings[1:]] + [2**20]
            starts = [0, *stops[:-1]]
            current = [Region(item, range(a, b)) for item, a, b in zip(headings, starts, stops, strict=True)]
            found += current
            row = [item for item in row if item.col >= headings[0].col and item not in headings]
        elif first.kind in (*HEADER, "note", "group") and first.kind not in ("remarks", "resolution"):
            # The header may come last; but a field between a heading and its table ends nothing.
            current = [region for region in current if not region.has_readings]
        for region in current:
            if first.kind not in HEADER or len(row) > 2:
                region.items += [item for item in row if item.col in region.cols and item not in taken]
    return found


def _headings(row: list[Item], current: list[Region]) -> list[Item]:
    """A section's name opens it, unless it stands inside that section, where it labels the result."""
    if not row[0].label and len(row[0].cell.text.strip()) <= 3:
        row = row[1:]  # the section's number, in a cell of its own
    if not row or row[0].kind not in MEASURED:
        return []
    first = row[0]
    inside = [region for region in current if region.heading.kind == first.kind]
    if inside and not (first.label and first.label.numbered and inside[0].has_readings):
        return []
    others = [item for item in row if item.kind in MEASURED and item.col > first.col]
    side_by_side = len({item.kind for item in (first, *others)}) == len(others) + 1
    return [first, *others] if side_by_side and all(item.kind in (*MEASURED, "unit") for item in row) else [first]


def _is_other_heading(row: list[Item]) -> bool:
    return len(row) == 1 and not row[0].label and is_numbered(row[0])
