"""A sheet as rows of table cells, for showing where findings point."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._sheets.cells import Sheet, address, column_name, position

_MOST_ROWS, _MOST_COLUMNS = 200, 40


@dataclass(frozen=True)
class Box:
    address: str
    text: str
    rows: int
    cols: int


@dataclass(frozen=True)
class SheetView:
    columns: list[str]
    rows: list[tuple[int, list[Box]]]


def sheet_view(sheet: Sheet, marked: Iterable[str]) -> SheetView:
    """Empty rows and columns are left out, unless a finding points there."""
    wanted = {position(cell) for cell in marked}
    rows, cols = (
        sorted({place[axis] for place in wanted} | set(sorted({place[axis] for place in sheet.cells})[:most]))
        for axis, most in ((0, _MOST_ROWS), (1, _MOST_COLUMNS))
    )
    covered: set[tuple[int, int]] = set()
    table = []
    for row in rows:
        boxes = []
        for col in cols:
            if (row, col) not in covered:
                bottom, right = sheet.corner(row, col)
                down, across = [r for r in rows if row <= r <= bottom], [c for c in cols if col <= c <= right]
                covered |= {(r, c) for r in down for c in across}
                cell = sheet.cells.get((row, col))
                boxes.append(Box(address(row, col), cell.text[:200] if cell else "", len(down), len(across)))
        table.append((row, boxes))
    return SheetView([column_name(col) for col in cols], table)
