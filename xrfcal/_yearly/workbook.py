"""The year's valid results as a workbook with one row for each, ready for a pivot table."""

from typing import Any

import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from .._common.messages import say
from .._common.text import printable
from .._common.writing import saved_bytes
from .table import valid

# Each column of the sheet, with the key of its heading and its width.
_COLUMNS = {
    "number": ("field.number", 22), "date": ("field.date", 13), "month": ("yearly.month", 10),
    "customer": ("field.customer", 32), "manufacturer": ("field.manufacturer", 26), "model": ("field.model", 14),
    "serial_no": ("field.serial_no", 16), "item": ("text.item", 26), "band": ("yearly.band", 16),
    "code": ("field.code", 18), "lot": ("standard.lot", 10), "certified": ("yearly.certified", 16),
    "mean": ("yearly.mean", 16), "result": ("yearly.result", 12), "unit": ("column.unit", 9), "U": ("yearly.U", 14),
    "computed_U": ("yearly.computed_U", 16), "limit": ("yearly.limit", 10), "verdict": ("field.verdict", 16),
}  # fmt: skip


def _in_both_languages(key: str) -> str:
    return f"{say('zh', key)} {say('en', key)}"


def workbook(table: pd.DataFrame) -> bytes:
    rows = valid(table)
    rows = rows.assign(month=rows["date"].dt.strftime("%Y-%m"), date=rows["date"].dt.date)
    rows["certified"] = rows["certified"].astype(object).mask(rows["is_below"], rows["certified"].map("<{:g}".format))
    for column, prefix in (("item", "item."), ("band", "yearly.band-"), ("verdict", "verdict.")):
        rows[column] = rows[column].map(
            {key: _in_both_languages(prefix + key) for key in rows[column].dropna().unique()}
        )
    book = openpyxl.Workbook(write_only=True)  # a year may have 50,000 rows
    sheet = book.create_sheet("结果 Results")
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(_COLUMNS))}{len(rows) + 1}"
    headings = [WriteOnlyCell(sheet, _in_both_languages(key)) for key, _ in _COLUMNS.values()]
    for at, (heading, (_, width)) in enumerate(zip(headings, _COLUMNS.values(), strict=True), 1):
        heading.font, sheet.column_dimensions[get_column_letter(at)].width = Font(bold=True), width
    sheet.append(headings)
    for row in rows[list(_COLUMNS)].itertuples(index=False):
        sheet.append([_cell(sheet, value) for value in row])
    return saved_bytes(book)


def _cell(sheet: Any, value: Any) -> Any:
    if not isinstance(value, str):
        return None if pd.isna(value) else value
    cell = WriteOnlyCell(sheet, printable(value))
    cell.data_type = "s"  # else openpyxl takes =1+1 for a formula, and #N/A for an error
    return cell
