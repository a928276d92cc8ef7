"""The look of the blank forms, on openpyxl."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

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


class FormWriter:
    """A workbook whose sheets print on one A4 page each. `sheet` is the one being written.

    No program makes a row with merged cells grow by itself, so each is made as high as its text needs.
    """

    sheet: Worksheet

    def __init__(self, languages: Sequence[str] = LANGUAGES) -> None:
        self.languages = languages
        self.book = Workbook()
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
        left, top, right, bottom = CellRange(area).bounds
        if ":" in area:
            self.sheet.merge_cells(area)
        cell = self.sheet.cell(top, left)
        assert isinstance(cell, Cell)
        cell.value = (printable(value) or None) if isinstance(value, str) else value
        if isinstance(cell.value, str):
            cell.data_type = "s"  # a name such as =1+1 is no formula
            room = sum(self._widths[left - 1 : right]) * _POINTS_A_COLUMN - 3
            self.height(top, _lines(cell.value, room / size) * size * 1.35 + 3 - _USUAL_HEIGHT * (bottom - top))
        cell.font, cell.alignment = _font(size, bold), _alignment(align)
        return cell

    def box(self, area: str, value: object = None, fill: str = "", number_format: str = "General") -> Cell:
        """Write a cell with a border: a label, or with a fill a cell to type into."""
        cell = self.text(area, value, size=10 if fill else 9)
        cell.number_format = number_format
        if fill:
            cell.fill = _fill(fill)
        for row, col in CellRange(area).cells:
            self.sheet.cell(row, col).border = _BOX
        return cell

    def formula(self, area: str, formula: str, number_format: str = "General") -> None:
        """Write one of our own formulas. Never pass a user's text, which the spreadsheet would run."""
        self.box(area, None, COMPUTED, number_format).value = formula

    def format_if(self, cell: str, condition: str, number_format: str) -> None:
        self._style_if(cell, condition, DifferentialStyle(numFmt=NumberFormat(_CONDITIONAL_FORMAT, number_format)))

    def alarm_if(self, cell: str, condition: str) -> None:
        self._style_if(cell, condition, _RED)

    def signal(self, area: str, formula: str, *, is_good: str) -> None:
        """Write a prominent line, which is red until the condition holds, and then green."""
        cell = self.box(area, None, _ALARM_FILL)
        cell.value, cell.font, cell.alignment = formula, Font(name="黑体", size=11, color=_ALARM), _alignment("left")
        green = DifferentialStyle(font=Font(color="1B6E34", bold=True), fill=PatternFill(bgColor="E2F3E6"))
        self._style_if(area, is_good, green)

    def hide_columns(self, cols: range, mark: str) -> None:
        """Hide columns, and head each with a mark."""
        for col in cols:
            self.sheet.cell(1, col, mark)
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
def _font(size: float, bold: bool) -> Font:
    return Font(name="黑体" if bold else "宋体", size=size)


@cache
def _alignment(horizontal: str) -> Alignment:
    return Alignment(horizontal=horizontal, vertical="center", wrap_text=True)


@cache
def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", fgColor=colour)
