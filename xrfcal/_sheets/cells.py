"""Sheets and cells as the technician sees them, the same whatever kind of file they came from."""

import datetime
import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from functools import cached_property, lru_cache

from .._calibration.findings import error
from .._calibration.method.rounding import places_of, plain, trimmed
from .._common.errors import XrfcalError
from .._common.text import cached_for_short_texts, visible
from . import fonts
from .fonts import Font, Run
from .formats import GENERAL, FormatCode, NumberFormat

MOST_CELLS = 300_000  # filled cells in one workbook
WORKINGS_MARK = "xrfcal-check"  # it marks each hidden column of our form, so it must never change
TICKED, UNTICKED = "☑", "☐"
# A column narrower than this many characters, or a row lower than this many points, shows nothing.
LEAST_WIDTH, LEAST_HEIGHT = 0.3, 2.0
Position = tuple[int, int]
_PICTURE = re.compile(r"=?(?:_xlfn\.)?(?:DISPIMG|IMAGE)\(", re.IGNORECASE)
_GARBLED = re.compile(f"[{fonts.UNKNOWN}\uf020-\uf0ff]")  # the second are symbols that have lost their font
_SINGLE_DIGITS = 6  # that a single-precision number always keeps


class Flaw(StrEnum):
    """Why a cell's value can't be used, whatever it is. Each is the key of a message."""

    HIDDEN = "ambiguous.hidden"
    HIDDEN_BY_FORMAT = "ambiguous.hidden-by-format"
    STRUCK = "ambiguous.struck"
    PICTURE = "ambiguous.picture"
    CHARACTER = "ambiguous.character"
    TICKS = "ambiguous.ticks"


@dataclass(frozen=True)
class ErrorValue:
    """An error value such as #DIV/0!. With no text, it stands for a formula that has no saved value."""

    text: str = ""


@dataclass(frozen=True)
class Cell:
    """A filled cell. Rows and columns count from 1."""

    row: int
    col: int
    value: str | Decimal | ErrorValue
    format: NumberFormat = GENERAL
    date: datetime.date | None = None  # if the number is shown as a date
    flaw: Flaw | None = None
    formula: str = ""
    span: tuple[int, int] | None = None  # if this is only those characters of the cell
    sheet: str = ""  # where the address must say it
    noisy: Decimal | None = None  # as stored, where `value` is that without the noise of single precision

    @property
    def address(self) -> str:
        if not self.row:  # a typed value that the form has no cell for
            return ""
        return f"{self.sheet}!{address(self.row, self.col)}" if self.sheet else address(self.row, self.col)

    def part(self, start: int, stop: int) -> "Cell":
        return replace(self, value=self.text[start:stop], span=(start, stop))

    @cached_property
    def text(self) -> str:
        """The text that the cell shows, except that a date is in ISO form and a number keeps its hidden digits."""
        if not isinstance(self.value, Decimal):
            return self.value if isinstance(self.value, str) else self.value.text
        if self.date:
            return self.date.isoformat()[: 7 if self.format.month_only else 10]
        return _number_text(str(self.value), self.format)


@lru_cache(maxsize=4096)
def _number_text(digits: str, shown: NumberFormat) -> str:
    """The text of a number in a format. A batch has the same few hundred numbers again and again."""
    value = Decimal(digits)
    if shown.hides_digits(value):
        return f"{plain(shown.padded(value))}{'%' if shown.percent else ''} {shown.literal}".strip()
    return shown.text(value)


def joined(cells: Sequence[Cell]) -> Cell:
    """Join a value that is typed over several cells, as in 2026 | 年 | 3 | 月, into one cell."""
    first = cells[0]
    if len(cells) == 1 or isinstance(first.value, ErrorValue) or first.date:
        return first
    flaw = next((cell.flaw for cell in cells if cell.flaw), None)
    return replace(first, value=" ".join(cell.text for cell in cells), flaw=flaw)


@dataclass
class Sheet:
    name: str
    hidden: bool = False
    cells: dict[Position, Cell] = field(default_factory=dict)
    merges: dict[Position, Position] = field(default_factory=dict)  # top left to bottom right
    hidden_rows: list[range] = field(default_factory=list)
    hidden_cols: list[range] = field(default_factory=list)
    printed_cols: list[range] = field(default_factory=list)  # of the print area, if one is set
    is_stale: bool = False  # its file asks to be calculated, or is calculated only by hand

    @property
    def shown_name(self) -> str:
        """Its name for a message. A text file's one sheet has none."""
        return self.name or "CSV"

    def is_hidden(self, row: int, col: int) -> bool:
        """Whether a cell is hidden. A merged cell shows as long as any of its rows and any of its columns do."""
        if not self.hidden_rows and not self.hidden_cols:
            return False
        bottom, right = self.corner(row, col)
        return _all_within(row, bottom, self.hidden_rows) or _all_within(col, right, self.hidden_cols)

    def corner(self, row: int, col: int) -> Position:
        """Return the bottom right of the merged cell that starts at this position, or else the position."""
        return self.merges.get((row, col), (row, col))

    def anchor(self, row: int, col: int) -> Position:
        """Return the top left of the merged cell that covers this position, or else the position."""
        for (top, left), (bottom, right) in self.merges.items():
            if top <= row <= bottom and left <= col <= right:
                return top, left
        return row, col

    def finish(self) -> None:
        """Drop our form's workings and the values under merged cells, and mark hidden cells as flawed."""
        if workings := {cell.col for cell in self.cells.values() if cell.value == WORKINGS_MARK}:
            self.cells = {place: cell for place, cell in self.cells.items() if cell.col not in workings}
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
        for place in [place for place in self.cells if self.is_hidden(*place)]:
            self.cells[place] = replace(self.cells[place], flaw=Flaw.HIDDEN)


def _all_within(first: int, last: int, stretches: Sequence[range]) -> bool:
    while first <= last:
        stretch = next((stretch for stretch in stretches if first in stretch), None)
        if stretch is None:
            return False
        first = stretch.stop
    return True


class SheetCollector:
    """A collector of a file's sheets, which stops a reader that finds more cells than memory should hold."""

    def __init__(self) -> None:
        self._sheets: list[Sheet] = []
        self._room = MOST_CELLS

    def new_sheet(self, name: str, *, hidden: bool = False) -> Sheet:
        self._sheets.append(Sheet(name, hidden))
        return self._sheets[-1]

    def add(self, cell: Cell) -> None:
        if _PICTURE.match(cell.formula or (cell.value if isinstance(cell.value, str) else "")):
            cell = picture_cell(cell.row, cell.col)
        elif isinstance(cell.value, str) and not cell.value.isascii():
            text = visible(cell.value)
            if (is_garbled := bool(_GARBLED.search(text))) or text != cell.value:
                cell = replace(cell, value=text, flaw=Flaw.CHARACTER if is_garbled else cell.flaw)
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


@lru_cache(maxsize=4096)
def address(row: int, col: int) -> str:
    return f"{column_name(col)}{row}"


@cached_for_short_texts
def position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    col = 0
    for letter in letters.replace("$", "").upper():
        col = col * 26 + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]), col


def columns_of(areas: str) -> list[range]:
    """Return the columns of a print area such as `Sheet1!$A$1:$L$33`. An area of whole rows gives none."""
    ends = re.findall(r"[!.]\$?([A-Z]{1,3})\$?[0-9]*:(?:[^:.]*\.)?\$?([A-Z]{1,3})", re.sub("'[^']*'", "", areas))
    return [range(position(f"{first}1")[1], position(f"{last}1")[1] + 1) for first, last in ends]


@lru_cache(maxsize=4096)
def stored_number(value: float) -> Decimal | ErrorValue:
    """Return the decimal that was typed: a spreadsheet keeps 15 digits, and the rest is binary noise."""
    number = Decimal(format(value, ".15g"))
    return trimmed(number) if number.is_finite() else ErrorValue("#NUM!")


def without_single_noise(number: Decimal) -> Decimal:
    """Remove the noise of single precision, in which an analyzer exports its 0.275 as 0.275000005960."""
    places = places_of(number)
    if places <= _SINGLE_DIGITS or len(number.as_tuple().digits) < _SINGLE_DIGITS + 2 or number.adjusted() < -30:
        return number
    meant = Decimal(format(number, f".{_SINGLE_DIGITS}g"))
    tolerance = Decimal(1).scaleb(-min(places, max(13, 9 - number.adjusted())))
    for power in (0, 3):  # it may have been in μg/kg
        (single,) = struct.unpack("f", struct.pack("f", meant.scaleb(power)))
        if meant != number and abs(Decimal(single).scaleb(-power) - number) < tolerance:
            return trimmed(meant)
    return number


def text_cell(row: int, col: int, runs: Iterable[Run], code: FormatCode, formula: str = "") -> Cell:
    typed, struck = fonts.seen(runs)
    shown = code.of_text(typed) if typed.strip() else ""
    flaw = Flaw.STRUCK if struck else None if shown.strip() else Flaw.HIDDEN_BY_FORMAT
    return Cell(row, col, shown if shown.strip() else typed, flaw=flaw, formula=formula)


def number_cell(
    row: int,
    col: int,
    value: float,
    shown: FormatCode | NumberFormat,
    font: Font,
    *,
    from_1904: bool,
    formula: str = "",
) -> Cell:
    number, flaw = stored_number(value), Flaw.STRUCK if font.struck else None
    if isinstance(number, ErrorValue):
        return Cell(row, col, number)
    stored, number = number, without_single_noise(number)
    noisy = stored if stored != number else None
    section = shown.of_number(number) if isinstance(shown, FormatCode) else shown
    if not number and re.fullmatch("[-–—]+", section.text(number)):  # an accounting format's way to show zero
        section = GENERAL
    elif not section.shows_digits:
        if text := section.text(number):
            return Cell(row, col, text, flaw=flaw, formula=formula)
        section, flaw = GENERAL, Flaw.HIDDEN_BY_FORMAT
    date = None
    if section.is_date and 1 <= value < 1_000_000:
        epoch = datetime.date(1904, 1, 1) if from_1904 else datetime.date(1899, 12, 30)
        date = epoch + datetime.timedelta(days=int(value))
    if section.thousands:
        number = trimmed(number.scaleb(-3 * section.thousands))
    return Cell(row, col, number, section, date, flaw, formula, noisy=None if section.thousands else noisy)


def date_cell(row: int, col: int, iso: str, font: Font, *, month_only: bool, formula: str = "") -> Cell:
    """Make a cell from an ISO date, which is how Strict OOXML and OpenDocument store dates."""
    serial = (datetime.date.fromisoformat(iso[:10]) - datetime.date(1899, 12, 30)).days
    shown = NumberFormat(is_date=True, month_only=month_only)
    return number_cell(row, col, serial, shown, font, from_1904=False, formula=formula)


def tick_cell(row: int, col: int, *, ticked: bool) -> Cell:
    """Make a ☑ or ☐ cell from the TRUE or FALSE that Excel stores for a tick box in a cell."""
    return Cell(row, col, TICKED if ticked else UNTICKED)


def picture_cell(row: int, col: int) -> Cell:
    return Cell(row, col, "▣", flaw=Flaw.PICTURE)
