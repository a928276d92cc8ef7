"""Sheets and cells, the same whatever kind of file they came from."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache

from .._calibration.findings import error
from .._calibration.rounding import trimmed
from .._errors import XrfcalError
from .._text import remembered
from .formats import GENERAL, NumberFormat

MOST_CELLS = 300_000  # filled cells in one workbook
Position = tuple[int, int]


@dataclass(frozen=True)
class Broken:
    """An error value such as #DIV/0!, or with no text a formula that has no saved value."""

    text: str = ""


@dataclass(frozen=True)
class Cell:
    """A filled cell. Rows and columns count from 1."""

    row: int
    col: int
    value: str | Decimal | Broken
    format: NumberFormat = GENERAL
    date: datetime.date | None = None  # if the number is shown as a date
    struck: bool = False

    @property
    def address(self) -> str:
        return address(self.row, self.col)

    @cached_property
    def text(self) -> str:
        """Close to what the technician sees."""
        if isinstance(self.value, Decimal):
            if self.date:
                return self.date.isoformat()[: 7 if self.format.month_only else 10]
            return self.format.text(self.value)
        return self.value if isinstance(self.value, str) else self.value.text


@dataclass
class Sheet:
    name: str
    hidden: bool = False
    cells: dict[Position, Cell] = field(default_factory=dict)
    merges: dict[Position, Position] = field(default_factory=dict)  # top left to bottom right
    hidden_rows: list[range] = field(default_factory=list)
    hidden_cols: list[range] = field(default_factory=list)

    def is_hidden(self, row: int, col: int) -> bool:
        if not self.hidden_rows and not self.hidden_cols:
            return False
        return any(row in rows for rows in self.hidden_rows) or any(col in cols for cols in self.hidden_cols)

    def corner(self, row: int, col: int) -> Position:
        return self.merges.get((row, col), (row, col))

    def drop_covered(self) -> None:
        """A value under a merged cell can't be seen, so it is no part of the record."""
        for (top, left), (bottom, right) in self.merges.items():
            rows, cols = range(top, bottom + 1), range(left, right + 1)
            inside: Iterable[Position] = (
                ((row, col) for row in rows for col in cols)
                if len(rows) * len(cols) < len(self.cells)
                else [(row, col) for row, col in self.cells if row in rows and col in cols]
            )
            for position in inside:
                if position != (top, left):
                    self.cells.pop(position, None)


class Book:
    """Collects a file's sheets, and stops a reader that finds more cells than memory should hold."""

    def __init__(self) -> None:
        self._sheets: list[Sheet] = []
        self._room = MOST_CELLS

    def new_sheet(self, name: str, *, hidden: bool = False) -> Sheet:
        self._sheets.append(Sheet(name, hidden))
        return self._sheets[-1]

    def add(self, cell: Cell) -> None:
        if not isinstance(cell.value, str) or cell.value.strip():
            self.spend()
            self._sheets[-1].cells[cell.row, cell.col] = cell

    def merge(self, first: Position, last: Position) -> None:
        self.spend()
        self._sheets[-1].merges[first] = last

    def spend(self) -> None:
        self._room -= 1
        if self._room < 0:
            raise XrfcalError(error("too-large.cells", limit=MOST_CELLS))

    def __iter__(self) -> Iterator[Sheet]:
        return iter(self._sheets)


@lru_cache(maxsize=256)
def column_name(col: int) -> str:
    name = ""
    while col > 0:
        col, letter = divmod(col - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def address(row: int, col: int) -> str:
    return f"{column_name(col)}{row}"


@remembered
def position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    col = 0
    for letter in letters.replace("$", "").upper():
        col = col * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), col


def stored_number(value: float) -> Decimal | Broken:
    """The decimal that was typed: a spreadsheet keeps 15 digits, and the rest is binary noise."""
    number = Decimal(format(value, ".15g"))
    return trimmed(number) if number.is_finite() else Broken("#NUM!")


def number_cell(row: int, col: int, value: float, shown: NumberFormat, *, from_1904: bool, struck: bool) -> Cell:
    date = None
    if shown.is_date and 1 <= value < 1_000_000:
        epoch = datetime.date(1904, 1, 1) if from_1904 else datetime.date(1899, 12, 30)
        date = epoch + datetime.timedelta(days=int(value))
    return Cell(row, col, stored_number(value), shown, date, struck)


def date_cell(row: int, col: int, iso: str, shown: NumberFormat, *, struck: bool) -> Cell:
    """For the formats that store a date as text: Strict OOXML and OpenDocument."""
    date = datetime.date.fromisoformat(iso[:10])
    serial = Decimal((date - datetime.date(1899, 12, 30)).days)
    return Cell(row, col, serial, NumberFormat(is_date=True, month_only=shown.month_only), date, struck)
