"""Find the tables of a budget's sheet by their headings. A figure under no heading that we know is named."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from .._calibration.findings import Finding, Term, error, notice
from .._records.finder.items import Item
from .._records.labels import Vocabulary, squeeze
from .._sheets import values
from .._sheets.cells import Cell, Sheet, address
from .._sheets.transcript import CellReader, quote
from .vocabulary import ANSWERS, COLUMNS, METHODS

_HEADINGS, METHOD_WORDS, ANSWER_WORDS = Vocabulary(COLUMNS), Vocabulary(METHODS), Vocabulary(ANSWERS)
_SERIES = ("readings", "y")
_NUMBERED = re.compile(r"(.+?)_?[0-9]{1,2}")
_UNIT = re.compile(r"[(/]+([a-zμ%/]+)\)?")
_UNKNOWN, _UNCLEAR = "unknown", "unclear"


@dataclass(frozen=True)
class TableRow:
    """A row's filled cells by the kind of their column. A column reaches to the next heading."""

    row: int
    cells: dict[str, list[Cell]]
    starts: dict[str, int]
    x_unit: str  # as the heading of a line's concentrations gives it

    def first(self, kind: str) -> Cell | None:
        return next(iter(self.cells.get(kind, ())), None)

    def place(self, kind: str) -> str | None:
        """Return the address where a value of this kind is or belongs, or None if the table has no such column."""
        cell = self.first(kind)
        return cell.address if cell else address(self.row, self.starts[kind]) if kind in self.starts else None

    def missing(self, kind: str) -> Finding:
        return error("missing-field", self.place(kind), field=Term(f"column.{kind}"))

    def gaps(self, kind: str, sheet: Sheet) -> Iterator[str]:
        """Yield the empty addresses within a series. A column that is empty across the whole sheet is only spacing."""
        filled = {col for _, col in sheet.cells}
        cols = [cell.col for cell in self.cells.get(kind, ())]
        for before, after in pairwise(cols):
            empty = (col for col in range(sheet.corner(self.row, before)[1] + 1, after) if col in filled)
            if col := next(empty, None):
                yield address(self.row, col)


def tables(rows: list[list[Item]], transcript: CellReader) -> tuple[list[TableRow], list[TableRow], list[list[Item]]]:
    """Return the rows of components, the rows of calibration lines, and the rows outside any table."""
    components: list[TableRow] = []
    lines: list[TableRow] = []
    outside: list[list[Item]] = []
    kinds: dict[int, str] = {}
    x_unit, named = "", set[int]()
    for row in rows:
        cells = [transcript.sheet.cells[row[0].row, col] for col in sorted({item.col for item in row})]
        cells = [cell for cell in cells if not values.is_empty(cell)]
        found: dict[str, list[Cell]] = {}
        for cell in cells:
            heading_col = max((col for col in kinds if col <= cell.col), default=0)
            found.setdefault(kinds.get(heading_col, _UNKNOWN), []).append(cell)
        has_method = any(METHOD_WORDS.whole(cell.text) for cell in found.get("method", ()))
        if heading := _heading(cells):
            (kinds, x_unit), named = heading, set()
        elif not kinds or (row[0].label and not has_method) or _is_title(cells, kinds):
            outside.append(row)
        elif cells and not _counts_runs(cells, found):
            starts = {kind: col for col, kind in reversed(kinds.items())}
            (lines if "x" in starts else components).append(TableRow(row[0].row, found, starts, x_unit))
            _report_unread(found, named, transcript)
    return components, lines, outside


def _heading(cells: list[Cell]) -> tuple[dict[int, str], str] | None:
    """Return a heading row's column kinds and x's unit. A note like (%) may change a meaning: its kind is unclear."""
    if not all(isinstance(cell.value, str) for cell in cells):
        return None
    kinds: dict[int, str] = {}
    x_unit = ""
    for cell in cells:
        numbered = _NUMBERED.fullmatch(squeeze(cell.text))
        label = _HEADINGS.whole(cell.text) or (numbered and _HEADINGS.whole(numbered[1])) or None
        kind = label.kind if label else _UNKNOWN
        note = re.sub("^/?[a-z]{4,}|^[a-z0-9]*", "", label.note) if label else ""  # past the English, or a symbol
        unit = _UNIT.fullmatch(note)
        if kind == "x" and unit:
            x_unit = unit[1]
        elif kind != "ignored" and note and not (kind == "y" and unit):
            kind = _UNCLEAR
        kinds[cell.col] = _UNCLEAR if kind in kinds.values() and kind not in (*_SERIES, "ignored", _UNKNOWN) else kind
    present = set(kinds.values())
    is_line = {"x", "y"} <= present and present <= {"x", "y", "symbol", "ignored", _UNKNOWN, _UNCLEAR}
    heads_a_line = is_line and not any(METHOD_WORDS.whole(cell.text) for cell in cells)
    return (kinds, x_unit) if {"symbol", "method"} <= present or heads_a_line else None


def _report_unread(found: dict[str, list[Cell]], named: set[int], transcript: CellReader) -> None:
    """Report unread cells once a column. Words under an unknown heading are a remark; the rest may alter the result."""
    for kind, cells in found.items():
        if kind in (*_SERIES, "ignored"):
            continue
        unread = cells if kind in (_UNKNOWN, _UNCLEAR) else [cell for cell in cells if cell.text != cells[0].text]
        for cell in unread:
            is_a_figure = re.match("[0-9]", cell.text) or values.looks_numeric(cell)
            matters = kind != _UNKNOWN or is_a_figure or ANSWER_WORDS.whole(cell.text)
            if cell.col not in named:
                named.add(cell.col)
                finding, key = (error, "ambiguous.column") if matters else (notice, "not-read")
                transcript.findings.append(finding(key, cell.address, text=quote(cell)))


def _is_title(cells: list[Cell], kinds: dict[int, str]) -> bool:
    """Whether a row has words in the first column, and nothing else under a heading."""
    under = [cell for cell in cells if cell.col <= max(kinds)]
    return len(under) == 1 and under[0].col <= min(kinds) and not any(map(values.looks_numeric, cells))


def _counts_runs(cells: list[Cell], found: dict[str, list[Cell]]) -> bool:
    in_order = [cell.text.strip() for cell in cells] == [str(n + 1) for n in range(len(cells))]
    return len(cells) > 1 and in_order and found.keys() <= set(_SERIES)
