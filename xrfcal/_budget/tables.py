"""Find the tables of a budget's sheet by their headings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .._workbook import values
from .._workbook.cells import Cell, Sheet, address
from .._workbook.items import Item
from .._workbook.labels import Vocabulary
from .vocabulary import COLUMNS

_HEADINGS = Vocabulary(COLUMNS)
_BEYOND = 2**20


@dataclass(frozen=True)
class TableRow:
    """A row's filled cells by the kind of their column. A column reaches to the next heading."""

    row: int
    cells: dict[str, list[Cell]]
    starts: dict[str, int]

    def first(self, kind: str) -> Cell | None:
        return next(iter(self.cells.get(kind, ())), None)

    def place(self, kind: str) -> str | None:
        """Where a value of this kind is, or belongs."""
        cell = self.first(kind)
        return cell.address if cell else address(self.row, self.starts[kind]) if kind in self.starts else None

    def gaps(self, kind: str, sheet: Sheet) -> Iterator[str]:
        """Empty places within a series. A column that is empty across the whole sheet is only spacing."""
        filled = {col for _, col in sheet.cells}
        cols = [cell.col for cell in self.cells.get(kind, ())]
        for before, after in pairwise(cols):
            empty = (col for col in range(sheet.corner(self.row, before)[1] + 1, after) if col in filled)
            if col := next(empty, None):
                yield address(self.row, col)


def tables(rows: list[list[Item]], sheet: Sheet) -> tuple[list[TableRow], list[TableRow], list[list[Item]]]:
    """The rows of components, the rows of calibration lines, and the rows outside any table."""
    components: list[TableRow] = []
    lines: list[TableRow] = []
    outside: list[list[Item]] = []
    kinds: dict[int, str] = {}
    for row in rows:
        cells = [
            cell
            for col in sorted({item.col for item in row})
            if not values.is_empty(cell := sheet.cells[row[0].row, col])
        ]
        named = {cell.col: label.kind if (label := _HEADINGS.whole(cell.text)) else "" for cell in cells}
        if {"symbol", "method"} <= set(named.values()) or {"x", "y"} <= set(named.values()):
            kinds = named
        elif not kinds or row[0].label or _is_title(cells, kinds):
            outside.append(row)
        elif cells and not _counts_runs(cells):
            found: dict[str, list[Cell]] = {}
            for cell in cells:
                found.setdefault(
                    kinds.get(max((col for col in kinds if col <= cell.col), default=_BEYOND), ""), []
                ).append(cell)
            starts = {kind: col for col, kind in reversed(kinds.items())}
            (lines if "x" in starts else components).append(TableRow(row[0].row, found, starts))
    return components, lines, outside


def _is_title(cells: list[Cell], kinds: dict[int, str]) -> bool:
    """Words in the first column, with nothing else under a heading."""
    under = [cell for cell in cells if cell.col <= max(kinds)]
    return len(under) == 1 and under[0].col <= min(kinds) and not any(map(values.looks_numeric, cells))


def _counts_runs(cells: list[Cell]) -> bool:
    return len(cells) > 2 and [cell.text.strip() for cell in cells] == [str(n + 1) for n in range(len(cells))]
