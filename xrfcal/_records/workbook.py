"""Read the records in a workbook's bytes: by a taught form where one fits, and otherwise by the finder."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._calibration.findings import error, notice
from .._calibration.identity.sameness import real_key
from .._calibration.record import Record
from .._common.errors import XrfcalError
from .._sheets import files
from .._sheets.cells import Sheet
from . import reader
from .finder.sheet import pages
from .found import FoundRecord
from .guessing import guess_records
from .vocabulary import TRIP_MARK, Synonyms

if TYPE_CHECKING:
    from .taught.form import TaughtForm


def read_records(data: bytes, synonyms: Synonyms = (), forms: Sequence["TaughtForm"] = ()) -> list[Record]:
    return [found.record for found in read_workbook(data, synonyms, forms)]


def read_workbook(data: bytes, synonyms: Synonyms = (), forms: Sequence["TaughtForm"] = ()) -> list[FoundRecord]:
    """Return every record of the workbook. Raises XrfcalError if it can't be opened or holds none."""
    sheets = files.sheets(data)
    shown = _records_in([sheet for sheet in sheets if not sheet.hidden], synonyms, forms)
    hidden = [found.record for sheet in sheets if sheet.hidden for found in _records_in([sheet], synonyms, forms)]
    shown, unmeasured = _without_unmeasured(shown, sheets)
    if unmeasured and not shown:
        raise XrfcalError(error("no-record.unmeasured"))
    if unmeasured:
        shown[0] = shown[0].with_findings(notice("not-measured", n=len(unmeasured), sheets=unmeasured))
    if not shown:
        raise XrfcalError(error("no-record.hidden", name=hidden[0].sheet) if hidden else error("no-record"))
    notices = [notice("hidden-sheet", name=record.sheet) for record in hidden]
    return [found.with_findings(*notices) for found in shown]


def _without_unmeasured(found: list[FoundRecord], sheets: Sequence[Sheet]) -> tuple[list[FoundRecord], tuple[str, ...]]:
    """Drop a trip's sheets that have no reading, even if all were dated at once. Return the rest, and those names."""
    shown = [sheet for sheet in sheets if not sheet.hidden]
    planned = [sheet.name for sheet in shown if _is_of_a_trip(sheet)]

    def is_unmeasured(found: FoundRecord) -> bool:
        series = (*found.record.series, *found.record.before)
        is_untouched = not any(one.readings or not one.sound for one in series) and not found.layout.unread
        has_comment = found.record.header.remarks or re.search("不符|不合|异常", found.record.header.appearance)
        return found.record.sheet in planned and is_untouched and not has_comment and found.is_understood

    kept = [candidate for candidate in found if not is_unmeasured(candidate)]
    read = {name for found in kept for name in (*found.layout.sheets, *found.repeated_on)}
    return kept, tuple(name for name in planned if name not in read)


def _is_of_a_trip(sheet: Sheet) -> bool:
    return any(TRIP_MARK in str(cell.value) for cell in sheet.cells.values())


def _records_in(sheets: Sequence[Sheet], synonyms: Synonyms, forms: Sequence["TaughtForm"]) -> list[FoundRecord]:
    if not forms:
        return guess_records(sheets, synonyms)
    from .taught import choosing  # most labs have taught no form, and start sooner without it

    return choosing.records_in(sheets, synonyms, forms)


def is_of_several_customers(data: bytes, synonyms: Synonyms, forms: Sequence["TaughtForm"]) -> bool:
    """Whether a workbook has, or may have, records of more than one customer. Hidden and unfilled sheets count."""
    sheets = files.sheets(data)
    found = _records_in(sheets, synonyms, forms)
    customers = {real_key(candidate.record.header.customer) for candidate in found}
    if len(found) > 1 and "" in customers:
        return True
    read = {name for candidate in found for name in candidate.layout.sheets}
    other_pages = [page for sheet in sheets if sheet.name not in read for page in pages(sheet, synonyms)]
    by_name = {sheet.name: sheet for sheet in sheets}
    planned_for = {real_key(reader.read(page.layout, by_name).header.customer) for page in other_pages}
    return len(customers | (planned_for - {""})) > 1
