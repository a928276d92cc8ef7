"""Read the binary workbooks of Excel 97-2003 (.xls) and WPS (.et)."""

import io

import xlrd

from .._calibration.findings import error
from .._errors import XrfcalError
from .cells import Book, Broken, Cell, number_cell
from .formats import BUILT_IN, GENERAL, number_format


def read(data: bytes, book: Book) -> None:
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise XrfcalError(error("encrypted"))
    try:
        source = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as trouble:
        if "encrypted" in str(trouble):
            raise XrfcalError(error("encrypted")) from trouble
        raise
    styles = []
    for style in source.xf_list:
        custom = source.format_map.get(style.format_key)
        code = BUILT_IN.get(style.format_key) or (custom and custom.format_str) or ""
        struck = style.font_index < len(source.font_list) and source.font_list[style.font_index].struck_out
        styles.append((number_format(code), bool(struck)))

    for index in range(source.nsheets):
        table = source.sheet_by_index(index)
        sheet = book.new_sheet(table.name, hidden=table.visibility != 0)
        sheet.hidden_rows = [range(at + 1, at + 2) for at, info in table.rowinfo_map.items() if info.hidden]
        sheet.hidden_cols = [range(at + 1, at + 2) for at, info in table.colinfo_map.items() if info.hidden]
        for top, bottom, left, right in table.merged_cells:
            book.merge((top + 1, left + 1), (bottom, right))
        for row in range(1, table.nrows + 1):
            for col, kind in enumerate(table.row_types(row - 1), 1):
                if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                value, style = table.cell_value(row - 1, col - 1), table.cell_xf_index(row - 1, col - 1)
                shown, struck = styles[style] if style < len(styles) else (GENERAL, False)
                if kind == xlrd.XL_CELL_TEXT:
                    book.add(Cell(row, col, value, struck=struck))
                elif kind == xlrd.XL_CELL_ERROR:
                    book.add(Cell(row, col, Broken(xlrd.error_text_from_code.get(value, "#N/A"))))
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    book.add(Cell(row, col, "TRUE" if value else "FALSE"))
                else:
                    book.add(number_cell(row, col, value, shown, from_1904=source.datemode == 1, struck=struck))
        source.unload_sheet(index)
