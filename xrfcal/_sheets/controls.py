"""Tick boxes that float over a sheet. Each becomes ☑ or ☐ in the cell beneath it, where the technician sees it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from .cells import TICKED, UNTICKED, Cell, Flaw, Position, Sheet


class TickBox(NamedTuple):
    row: int
    col: int
    offset: float  # from the column's left edge, to put the boxes of one cell in order
    ticked: bool
    caption: str


def row_of(top: int, above: float, bottom: int, below: float) -> int:
    """Return the row that a box mostly covers. It starts `above` into row `top`, and ends `below` into `bottom`."""
    return int((top + above + bottom + below) / 2)


def draw(boxes: Iterable[TickBox], sheet: Sheet) -> None:
    def cell_of(box: TickBox) -> Position:
        return sheet.anchor(box.row, box.col)

    for (row, col), group in groupby(sorted(boxes, key=lambda b: (cell_of(b), b.row, b.col, b.offset)), cell_of):
        within = list(group)
        cell = sheet.cells.get((row, col), Cell(row, col, ""))
        marks, captions = [TICKED if box.ticked else UNTICKED for box in within], [box.caption for box in within]
        rest, flaw = cell.text.strip(), cell.flaw
        if rest and not any(captions):  # the cell's own words are the options
            words = rest.split() if len(within) > 1 else [rest]
            if len(words) == len(within):
                rest, captions = "", words
            else:
                flaw = Flaw.TICKS
        options = (mark + caption for mark, caption in zip(marks, captions, strict=True))
        sheet.cells[row, col] = replace(cell, value=" ".join([rest, *options]).strip(), flaw=flaw)
