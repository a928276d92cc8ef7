"""The look of the blank forms, on openpyxl."""

import io
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from .._common.messages import LANGUAGES, say
from .._common.text import printable
from .cells import column_name, position

REQUIRED, OPTIONAL, COMPUTED = "FFF6D5", "EEF5FB", "F2F2F2"
TEXT, DATE = "@", 'yyyy"年"m"月"d"日"'
_LINE = Side(style="thin", color="808080")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)


def both(key: str, joint: str = "\n") -> str:
    return joint.join(say(lang, key) for lang in LANGUAGES)


class Form:
    """A workbook whose sheets print on one A4 page each. `sheet` is the one being written."""

    sheet: Worksheet

    def __init__(self, name: str, widths: Sequence[float]) -> None:
        self.book = Workbook()
        self.book.properties.creator = "xrfcal"
        self.book.remove(self.book.worksheets[0])
        self.add_sheet(name, widths)

    def add_sheet(self, name: str, widths: Sequence[float]) -> None:
        self.sheet = self.book.create_sheet(name)
        for col, width in enumerate(widths, 1):
            self.sheet.column_dimensions[column_name(col)].width = width
        self.sheet.sheet_view.showGridLines = False
        self.sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        self.sheet.page_setup.paperSize = 9
        self.sheet.page_margins = PageMargins(0.5, 0.5, 0.5, 0.5)
        self.sheet.print_options.horizontalCentered = True

    def text(self, area: str, value: Any, *, size: float = 9, bold: bool = False, align: str = "center") -> Cell:
        first = area.partition(":")[0]
        if ":" in area:
            self.sheet.merge_cells(area)
        cell = self.sheet[first]
        assert isinstance(cell, Cell)
        cell.value = (printable(value) or None) if isinstance(value, str) else value
        if isinstance(cell.value, str):
            cell.data_type = "s"  # a name such as =1+1 is no formula
        cell.font = Font(name="黑体" if bold else "宋体", size=size)
        cell.alignment = Alignment(horizontal=align, vertical="center", wrap_text=True)
        return cell

    def box(self, area: str, value: object = None, fill: str = "", number_format: str = "General") -> None:
        """A label, or with a fill a cell to type into."""
        cell = self.text(area, value, size=10 if fill else 9)
        cell.number_format = number_format
        if fill:
            cell.fill = PatternFill("solid", fgColor=fill)
        (top, left), (bottom, right) = (position(end) for end in (area.partition(":")[0], area.rpartition(":")[2]))
        for row in range(top, bottom + 1):
            for col in range(left, right + 1):
                self.sheet.cell(row, col).border = _BOX

    def height(self, row: int, points: float) -> None:
        self.sheet.row_dimensions[row].height = points

    def validate(self, areas: list[str], key: str, **rule: Any) -> None:
        """A warning, not a bar: the reader takes ranges and units too, and names what it can't read."""
        validation = DataValidation(allow_blank=True, showErrorMessage=True, errorStyle="warning", **rule)
        validation.errorTitle, validation.error = "xrfcal", both(key)
        for area in areas:
            validation.add(area)
        self.sheet.add_data_validation(validation)

    def saved(self) -> bytes:
        output = io.BytesIO()
        self.book.save(output)
        return output.getvalue()
