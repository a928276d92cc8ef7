"""Account for every cell of a ledger. What was not used is judged by its shape, and asked about if it may matter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from .._calibration.findings import Finding, error
from .._sheets.cells import column_name
from .._sheets.looks import Look
from .._sheets.values import fold
from . import dates, headings, remarks
from .remarks import Meaning
from .rows import LedgerRow, Table

# The fields that a column of each look may be.
_FIELDS = {
    Look.DATE: ("date", "due"),
    Look.INTERVAL: ("interval",),
    Look.CODE: ("model", "certificate_no"),
    Look.COMPANY: ("customer", "manufacturer"),
    Look.ADDRESS: ("customer_address",),
    Look.INSTRUMENT: ("instrument",),
}
_MOST_JUDGED = 200  # cells of a column


class Question(NamedTuple):
    """A column or a row that was not used. Its `choices` are what it may be, besides not needed."""

    sheet: str
    col: int | None
    row: int | None
    choices: tuple[str, ...]
    finding: Finding


def of_columns(table: Table) -> Iterator[Question]:
    used = table.headings.columns
    for col, heading in table.left_out.items():
        cells = [row[col] for row in table.rows.values() if col in row and row[col].col == col and len(row) > 2]
        if not cells or col in used.get(headings.IGNORE, ()) or headings.is_explained(heading):
            continue
        texts = [str(cell.date or dates.day_number(cell.text) or cell.text) for cell in islice(cells, _MOST_JUDGED)]
        look = headings.usual_look(texts)
        choices = [field for field in (_FIELDS.get(look, ()) if look else ()) if field not in used]
        if "due" in used or "interval" in used:
            choices = [field for field in choices if field not in ("due", "interval")]
        if look is Look.CODE and table.has_a_vague_serial:
            choices.insert(0, "serial_no")
        example = cells[0]
        if stated := [cell for cell in cells if remarks.meaning(fold(cell.text)) in (Meaning.VOID, Meaning.SCRAPPED)]:
            choices, example = ["status"], stated[0]
        if choices:
            about = {"column": column_name(col), "heading": heading, "text": example.text, "name": choices[0]}
            finding = replace(error("ledger.column", example.address, **about), sheet=table.sheet.name)
            yield Question(table.sheet.name, col, None, tuple(choices), finding)


def of_rows(rows: Sequence[LedgerRow]) -> Iterator[Question]:
    for row in rows:
        if row.may_be:
            text = " ".join(filter(None, row.texts.values()))
            finding = replace(error(f"ledger.row-{row.may_be}", f"A{row.row}", row=row.row, text=text), sheet=row.sheet)
            yield Question(row.sheet, None, row.row, (row.may_be,), finding)
