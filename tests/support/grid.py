"""A sheet to build cell by cell, and to save in each format that xrfcal reads."""

import csv
import datetime
import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.support import repacked


@dataclass(frozen=True)
class Formatted:
    """A value with its number format, and the text that it then shows."""

    value: object
    code: str
    shown: str


@dataclass
class Grid:
    cells: dict = field(default_factory=dict)
    merges: list = field(default_factory=list)

    def put(self, row, col, value, across=1, down=1):
        if value is not None:
            self.cells[row, col] = value
        if across > 1 or down > 1:
            self.merges.append((row, col, row + down - 1, col + across - 1))

    @classmethod
    def of(cls, rows):
        grid = cls()
        for row, values in enumerate(rows, 1):
            for col, value in enumerate(values, 1):
                grid.put(row, col, value)
        return grid


def shown(value):
    if isinstance(value, Formatted):
        return value.shown
    return "" if str(value).startswith("=") else str(value)


def _stored(value):
    if isinstance(value, Formatted):
        return value.value, value.code
    return value, "yyyy-mm-dd" if isinstance(value, datetime.date) else "General"


def xlsx(*grids, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for grid in grids:
        sheet = book.create_sheet()
        for (row, col), value in grid.cells.items():
            cell = sheet.cell(row, col)
            cell.value, cell.number_format = _stored(value)
        for top, left, bottom, right in grid.merges:
            sheet.merge_cells(start_row=top, start_column=left, end_row=bottom, end_column=right)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def xlsx_1904(grid):
    return xlsx(grid, epoch=CALENDAR_MAC_1904)


def strict(grid):
    """Strict OOXML differs in its namespaces."""

    def change(name, content):
        content = content.replace(
            b"schemas.openxmlformats.org/spreadsheetml/2006/", b"purl.oclc.org/ooxml/spreadsheetml/"
        )
        return content.replace(
            b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"
        )

    return repacked(xlsx(grid), change)


def xls(grid, change=None):
    book = xlwt.Workbook(style_compression=2)
    sheet = book.add_sheet("记录")
    for (row, col), value in grid.cells.items():
        stored, code = _stored(value)
        if shown(value):
            sheet.write(row - 1, col - 1, stored, xlwt.easyxf(num_format_str=code))
    sheet.merged_ranges.extend((top - 1, bottom - 1, left - 1, right - 1) for top, left, bottom, right in grid.merges)
    if change:
        change(sheet)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _rows(grid):
    rows, cols = (max(place[axis] for place in grid.cells) for axis in (0, 1))
    return [[(row, col) for col in range(1, cols + 1)] for row in range(1, rows + 1)]


def ods(grid):
    spans = {(top, left): (bottom - top + 1, right - left + 1) for top, left, bottom, right in grid.merges}

    def cell(place):
        value = grid.cells.get(place, "")
        stored, code = _stored(value)
        about = ' t:number-rows-spanned="{}" t:number-columns-spanned="{}"'.format(*spans.get(place, (1, 1)))
        if isinstance(stored, datetime.date):
            about += f' o:value-type="date" o:date-value="{stored}"'
        elif not isinstance(stored, str):
            about += f' o:value-type="{"percentage" if "%" in code else "float"}" o:value="{stored}"'
        lines = (
            re.sub("  +", lambda m: f'<x:s x:c="{len(m[0])}"/>', escape(line)) for line in shown(value).splitlines()
        )
        return f"<t:table-cell{about}>{''.join(f'<x:p>{line}</x:p>' for line in lines)}</t:table-cell>"

    body = "".join(f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in _rows(grid))
    names = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in zip("otx", ("office", "table", "text"), strict=True)
    )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        table = f'<t:table t:name="记录">{body}</t:table>'
        package.writestr(
            "content.xml",
            f"<o:document-content {names}><o:body><o:spreadsheet>{table}</o:spreadsheet></o:body></o:document-content>",
        )
    return output.getvalue()


def text(encoding, delimiter):
    def write(grid):
        output = io.StringIO()
        csv.writer(output, delimiter=delimiter).writerows(
            [shown(grid.cells.get(place, "")) for place in row] for row in _rows(grid)
        )
        return output.getvalue().encode(encoding)

    return write


WRITERS = {
    "xlsx": xlsx,
    "xlsx-1904": xlsx_1904,
    "strict": strict,
    "xls": xls,
    "ods": ods,
    "csv-utf8": text("utf-8", ","),
    "csv-bom": text("utf-8-sig", ";"),
    "csv-gbk": text("gb18030", ","),
    "tab-utf16": text("utf-16", "\t"),
}
