"""A sheet as rows of table cells, for showing where findings point."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from ..._calibration.findings import Finding, located_each
from ..._results.in_words import level_of
from ..._sheets.cells import Cell, Position, Sheet, address, column_name, position

_MOST = (200, 64)  # rows and columns


@dataclass(frozen=True)
class Box:
    address: str
    text: str
    rows: int
    cols: int


@dataclass(frozen=True)
class SheetView:
    name: str
    columns: list[str]
    rows: list[tuple[int, list[Box]]]


def sheet_view(sheet: Sheet, marked: Iterable[str], *, whole: bool = False) -> SheetView:
    """A sheet as a table. Empty rows and columns are left out, unless marked or the `whole` sheet is wanted."""
    wanted = {position(cell) for cell in marked}
    rows, cols = (_lines(sheet, axis, wanted, whole) for axis in (0, 1))
    covered: set[tuple[int, int]] = set()
    table = []
    for row in rows:
        boxes = []
        for col in cols:
            if (row, col) not in covered:
                bottom, right = sheet.corner(row, col)
                down, across = [r for r in rows if row <= r <= bottom], [c for c in cols if col <= c <= right]
                covered |= {(r, c) for r in down for c in across}
                boxes.append(Box(address(row, col), _shown(sheet.cells.get((row, col))), len(down), len(across)))
        table.append((row, boxes))
    return SheetView(sheet.name, [column_name(col) for col in cols], table)


def marked_cells(findings: Sequence[Finding], sheet: str | None) -> dict[str, dict[str, str]]:
    """By sheet and cell, the level of the gravest finding that names it. `sheet` is the record's own."""
    marks: dict[str, dict[str, str]] = {}
    for finding in reversed(findings):
        for located in located_each(finding, sheet):
            marks.setdefault(located.sheet or "", {})[located.cell or ""] = level_of(finding)
    return marks


def _lines(sheet: Sheet, axis: int, wanted: set[Position], whole: bool) -> list[int]:
    lines = {place[axis] for place in sheet.cells}
    if whole:
        last = max([0, *lines, *(corner[axis] for corner in sheet.merges.values())])
        lines |= set(range(1, min(last + 2, _MOST[axis])))
    return sorted({place[axis] for place in wanted} | set(sorted(lines)[: _MOST[axis]]))


def _shown(cell: Cell | None) -> str:
    if cell and isinstance(cell.value, Decimal) and not cell.date and cell.format.places is not None:
        return cell.format.text(cell.value)
    return cell.text[:200] if cell else ""
