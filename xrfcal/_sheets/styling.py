"""The look of the blank forms, on openpyxl."""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cache, lru_cache
from itertools import product
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from .._common.messages import LANGUAGES, say
from .._common.naming import sheet_name
from .._common.text import printable
from .._common.writing import saved_bytes
from .cells import column_name

REQUIRED, OPTIONAL, COMPUTED = "FFF6D5", "EEF5FB", "F2F2F2"
TEXT, DATE = "@", 'yyyy"年"m"月"d"日"'

_LINE = Side(style="thin", color="808080")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_ALARM, _ALARM_FILL = "9C0006", "FFC7CE"
_RED = DifferentialStyle(font=Font(color=_ALARM, bold=True), fill=PatternFill(bgColor=_ALARM_FILL))
_CONDITIONAL_FORMAT = 200  # an id that no cell's own format reaches
_USUAL_HEIGHT, _MOST_HEIGHT = 15, 409  # points
_POINTS_A_COLUMN = 5.2  # of each unit of a column's width


class _Look(NamedTuple):
    size: float
    is_bold: bool = False
    align: str = "center"
    fill: str = ""
    number_format: str = "General"
    is_boxed: bool = False
    colour: str | None = None


class FormWriter:
    """A workbook whose sheets print on one A4 page each. `sheet` is the one being written.

    No program makes a row with merged cells grow by itself, so each is made as high as its text needs.
    """

    sheet: Worksheet

    def __init__(self, languages: Sequence[str] = LANGUAGES) -> None:
        self.languages = languages
        self.book = Workbook()
        self._styles: dict[_Look, Any] = {}
        self.book.properties.creator = "xrfcal"
        self.book.remove(self.book.worksheets[0])

    def words(self, key: str, joint: str = "\n") -> str:
        """Return a message in each of the form's languages. `joint` follows the Chinese, and may hold a unit."""
        chinese, *others = (say(lang, key) for lang in self.languages)
        return f"{chinese}{joint}{''.join(others)}".strip()

    def add_sheet(self, name: str, widths: Sequence[float]) -> None:
        self.sheet, self._widths = self.book.create_sheet(sheet_name(name)), widths
        for col, width in enumerate(widths, 1):
            self.sheet.column_dimensions[column_name(col)].width = width
        self.sheet.sheet_view.showGridLines = False
        self.sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        self.sheet.page_setup.paperSize = 9
        self.sheet.page_margins = PageMargins(0.5, 0.5, 0.5, 0.5)
        self.sheet.print_options.horizontalCentered = True

    def text(self, area: str, value: Any, *, size: float = 9, bold: bool = False, align: str = "center") -> Cell:
        return self._write(area, value, _Look(size, bold, align))

    def box(self, area: str, value: object = None, fill: str = "", number_format: str = "General") -> Cell:
        """Write a cell with a border: a label, or with a fill a cell to type into."""
        return self._write(area, value, _Look(10 if fill else 9, fill=fill, number_format=number_format, is_boxed=True))

    def _write(self, area: str, value: Any, look: _Look) -> Cell:
        whole = _range(area)
        left, top, right, bottom = whole.bounds
        if ":" in area:
            self.sheet.merged_cells.ranges.add(whole)  # merge_cells() would take half of a workbook's time
        for row, col in whole.cells:
            self._style(self.sheet.cell(row, col), look)
        cell = self.sheet.cell(top, left)
        assert isinstance(cell, Cell)
        cell.value = (printable(value) or None) if isinstance(value, str) else value
        if isinstance(cell.value, str):
            cell.data_type = "s"  # a name such as =1+1 is no formula
            room = sum(self._widths[left - 1 : right]) * _POINTS_A_COLUMN - 3
            needed = _lines(cell.value, room / look.size) * look.size * 1.35 + 3
            self.height(top, needed - _USUAL_HEIGHT * (bottom - top))
        return cell

    def _style(self, cell: Any, look: _Look) -> None:
        """openpyxl searches for each font and border that is set, so a look is set once and then copied."""
        if look not in self._styles:
            cell.font = Font(name="黑体" if look.is_bold else "宋体", size=look.size, color=look.colour)
            cell.alignment = Alignment(horizontal=look.align, vertical="center", wrap_text=True)
            cell.number_format = look.number_format
            cell.fill = PatternFill("solid", fgColor=look.fill) if look.fill else PatternFill()
            cell.border = _BOX if look.is_boxed else Border()
            self._styles[look] = cell._style
        cell._style = copy(self._styles[look])

    def formula(self, area: str, formula: str, number_format: str = "General") -> None:
        """Write one of our own formulas. Never pass a user's text, which the spreadsheet would run."""
        self.box(area, None, COMPUTED, number_format).value = formula

    def format_if(self, cell: str, condition: str, number_format: str) -> None:
        self._style_if(cell, condition, DifferentialStyle(numFmt=NumberFormat(_CONDITIONAL_FORMAT, number_format)))

    def alarm_if(self, cell: str, condition: str) -> None:
        self._style_if(cell, condition, _RED)

    def signal(self, area: str, formula: str, *, is_good: str) -> None:
        """Write a prominent line, which is red until the condition holds, and then green."""
        self._write(area, None, _Look(11, True, "left", _ALARM_FILL, is_boxed=True, colour=_ALARM)).value = formula
        green = DifferentialStyle(font=Font(color="1B6E34", bold=True), fill=PatternFill(bgColor="E2F3E6"))
        self._style_if(area, is_good, green)

    def hide_columns(self, cols: range, mark: str) -> None:
        """Hide columns, and mark each in the first two rows and the last, since a user may delete one of those."""
        for row, col in product((1, 2, self.sheet.max_row), cols):
            self.sheet.cell(row, col, mark)
        self.sheet.column_dimensions.group(column_name(cols[0]), column_name(cols[-1]), outline_level=0, hidden=True)

    def _style_if(self, cell: str, condition: str, style: DifferentialStyle) -> None:
        self.sheet.conditional_formatting.add(cell, Rule("expression", dxf=style, formula=[condition]))

    def height(self, row: int, points: float) -> None:
        """Make a row at least this high."""
        own = self.sheet.row_dimensions[row]
        own.height = min(max(points, own.height or _USUAL_HEIGHT), _MOST_HEIGHT)

    def validate(self, areas: list[str], key: str, details: Mapping[str, object] | None = None, **rule: Any) -> None:
        """Add a rule that only warns, since the reader takes ranges and units too, and names what it can't read."""
        validation = DataValidation(allow_blank=True, showErrorMessage=True, errorStyle="warning", **rule)
        validation.errorTitle, validation.error = (
            "xrfcal",
            "\n".join(say(lang, key, **details or {}) for lang in self.languages),
        )
        for area in areas:
            validation.add(area)
        self.sheet.add_data_validation(validation)

    def saved(self) -> bytes:
        return saved_bytes(self.book)


@lru_cache(maxsize=1024)
def _lines(text: str, room: float) -> int:
    """Count a text's lines of `room` Chinese characters. A Latin letter takes over half of one; words stay whole."""
    count = 0
    for line in text.split("\n"):
        count, used = count + 1, 0.0
        for word in re.findall("[!-~]+|.", line):
            width = len(word) * (0.58 if word.isascii() else 1)
            if used and used + width > room:
                count, used = count + 1, 0
            more, used = divmod(used + width, room + 1e-9)
            count += int(more)
    return count


@cache
def _range(area: str) -> CellRange:
    return CellRange(area)
