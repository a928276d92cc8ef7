"""Read the binary workbooks of Excel 97-2003 (.xls) and WPS (.et)."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd
from xlrd.formula import FMLA_TYPE_CELL, decompile_formula

from .._calibration.findings import error
from .._common.errors import XrfcalError
from . import cells, controls
from .cells import Cell, ErrorValue, Position, Sheet, SheetCollector
from .fonts import PLAIN, Font, Run
from .formats import BUILT_IN, FormatCode, format_code

# The records that xlrd passes over, by their numbers in [MS-XLS].
_BOF, _EOF, _FORMULA, _DRAWING, _OBJECT, _TEXT, _CONTINUE = 0x809, 0x0A, 0x06, 0xEC, 0x5D, 0x1B6, 0x3C
_UNCALCULATED = 0x5E
_ANCHOR = bytes.fromhex("000010f012000000")
_CHECK_BOX, _OPTION_BUTTON = 0x0B, 0x0C
_BOX_STATES = (0x0A, 0x12)  # LibreOffice writes the first, and Excel the second
_RISE = {1: 1, 2: -1}


def read(data: bytes, book: SheetCollector) -> None:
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
    fonts = {
        at: Font(font.name, bool(font.struck_out), _RISE.get(font.escapement, 0))
        for at, font in enumerate(source.font_list)
    }
    styles = []
    for style in source.xf_list:
        custom = source.format_map.get(style.format_key)
        code = BUILT_IN.get(style.format_key) or (custom and custom.format_str) or ""
        styles.append((format_code(code), fonts.get(style.font_index, PLAIN)))

    for index in range(source.nsheets):
        table = source.sheet_by_index(index)
        sheet = book.new_sheet(table.name, hidden=table.visibility != 0)
        _read_shape(source, table, book, sheet)
        records = list(_records(source, index))
        sheet.is_stale = any(kind == _UNCALCULATED for kind, _ in records)
        formulas = dict(_formulas(source, records))
        for row in range(table.nrows):
            for col, kind in enumerate(table.row_types(row)):
                if kind in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                value, style = table.cell_value(row, col), table.cell_xf_index(row, col)
                code, font = styles[style] if style < len(styles) else (FormatCode(), PLAIN)
                at, formula = (row + 1, col + 1), formulas.get((row, col), "")
                if kind == xlrd.XL_CELL_TEXT:
                    rich_text = table.rich_text_runlist_map.get((row, col), ())
                    changes = [(start, fonts.get(number, font)) for start, number in rich_text]
                    book.add(cells.text_cell(*at, _runs(value, [(0, font), *changes]), code, formula))
                elif kind == xlrd.XL_CELL_ERROR:
                    book.add(Cell(*at, ErrorValue(xlrd.error_text_from_code.get(value, "#N/A"))))
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    book.add(cells.tick_cell(*at, ticked=bool(value)))
                else:
                    book.add(cells.number_cell(*at, value, code, font, from_1904=source.datemode == 1, formula=formula))
        controls.draw(_tick_boxes(records), sheet)
        source.unload_sheet(index)


def _read_shape(source: Any, table: Any, book: SheetCollector, sheet: Sheet) -> None:
    """Read what is hidden, merged and printed. Heights are in 20ths of a point, widths in 256ths of a character."""
    rows = (at for at, info in table.rowinfo_map.items() if info.hidden or info.height < 20 * cells.LEAST_HEIGHT)
    cols = (at for at, info in table.colinfo_map.items() if info.hidden or info.width < 256 * cells.LEAST_WIDTH)
    sheet.hidden_rows, sheet.hidden_cols = ([range(at + 1, at + 2) for at in generator] for generator in (rows, cols))
    for top, bottom, left, right in table.merged_cells:
        book.merge((top + 1, left + 1), (bottom, right))
    name = source.name_and_scope_map.get(("print_area", table.number))
    if name and name.result and name.result.kind == xlrd.oREF:
        sheet.printed_cols = [range(area.colxlo + 1, area.colxhi + 1) for area in name.result.value or ()]


def _runs(text: str, changes: list[tuple[int, Font]]) -> list[Run]:
    """Split text where its font changes. The positions count UTF-16 units, of which a rare character takes two."""
    if len(changes) == 1:
        return [(text, changes[0][1])]
    units = text.encode("utf-16-le", "surrogatepass")
    stops = [start for start, _ in changes[1:]] + [len(units)]
    return [
        (units[2 * start : 2 * stop].decode("utf-16-le", "replace"), font)
        for (start, font), stop in zip(changes, stops, strict=True)
    ]


def _records(source: Any, index: int) -> Iterator[tuple[int, bytes]]:
    """Yield the records of a sheet's formulas and drawn objects, skipping those in a chart's own nested stream."""
    at, depth = source._sh_abs_posn[index], 0
    while source.biff_version >= 80 and at + 4 <= len(source.mem):
        kind, size = struct.unpack_from("<HH", source.mem, at)
        depth += (kind == _BOF) - (kind == _EOF)
        if not depth:
            return
        if depth == 1 and kind in (_FORMULA, _DRAWING, _OBJECT, _TEXT, _CONTINUE, _UNCALCULATED):
            yield kind, bytes(source.mem[at + 4 : at + 4 + size])
        at += 4 + size


def _formulas(source: Any, records: list[tuple[int, bytes]]) -> Iterator[tuple[Position, str]]:
    for kind, data in records:
        if kind == _FORMULA:
            row, col, size = struct.unpack_from("<HH16xH", data)
            try:
                text = decompile_formula(source, data[22:], size, FMLA_TYPE_CELL, row, col)
            except Exception:  # xlrd knows only the common functions, and fails in many ways on others
                text = None
            yield (row, col), text or "?"


def _tick_boxes(records: list[tuple[int, bytes]]) -> Iterator[controls.TickBox]:
    """Yield a sheet's tick boxes. Each is stored as a drawing with its anchor, an object with its state, a caption."""
    anchor = None
    for at, (kind, data) in enumerate(records):
        if kind in (_DRAWING, _CONTINUE) and _ANCHOR in data[:-18]:
            anchor = struct.unpack_from("<2x8H", data, data.index(_ANCHOR) + len(_ANCHOR))
        elif kind == _OBJECT and anchor and data[4:5] in (bytes([_CHECK_BOX]), bytes([_OPTION_BUTTON])):
            col, offset, top, above, _, _, bottom, below = anchor
            row = controls.row_of(top, above / 256, bottom, below / 256)
            yield controls.TickBox(row + 1, col + 1, offset, _is_ticked(data), _caption(records[at + 1 : at + 4]))


def _is_ticked(data: bytes) -> bool:
    at = 0
    while at + 6 <= len(data):
        kind, size, value = struct.unpack_from("<HHH", data, at)
        if kind in _BOX_STATES and value == 1:
            return True
        at += 4 + size
    return False


def _caption(following: list[tuple[int, bytes]]) -> str:
    if [kind for kind, _ in following[1:]] != [_TEXT, _CONTINUE]:
        return ""
    text = following[2][1]
    return " ".join(text[1:].decode("utf-16-le" if text[0] & 1 else "latin-1", "replace").split())
