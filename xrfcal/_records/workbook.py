"""Read the records in a workbook's bytes: by a taught form where one fits, and otherwise by the finder."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from .._calibration.findings import Finding, error, notice
from .._calibration.record import Header, Record
from .._common.errors import XrfcalError
from .._sheets import files, values
from .._sheets.cells import ErrorValue, Sheet
from . import reader
from .found import FoundRecord, without_duplicates
from .guessing import guess_records
from .layout import Layout
from .taught import matching
from .taught.form import TaughtForm
from .vocabulary import TRIP_MARK, Synonyms


def read_records(data: bytes, synonyms: Synonyms = (), forms: Sequence[TaughtForm] = ()) -> list[Record]:
    return [found.record for found in read_workbook(data, synonyms, forms)]


def read_workbook(data: bytes, synonyms: Synonyms = (), forms: Sequence[TaughtForm] = ()) -> list[FoundRecord]:
    """Return every record of the workbook. Raises XrfcalError if it can't be opened or holds none."""
    sheets = files.sheets(data)
    shown = _records_in([sheet for sheet in sheets if not sheet.hidden], synonyms, forms)
    hidden = [each.record for sheet in sheets if sheet.hidden for each in _records_in([sheet], synonyms, forms)]
    shown, unmeasured = _without_unmeasured(shown, sheets)
    if unmeasured and not shown:
        raise XrfcalError(error("no-record.unmeasured"))
    if unmeasured:
        shown[0] = shown[0].with_findings(notice("not-measured", n=len(unmeasured), sheets=unmeasured))
    if not shown:
        raise XrfcalError(error("no-record.hidden", name=hidden[0].sheet) if hidden else error("no-record"))
    return [each.with_findings(*(notice("hidden-sheet", name=record.sheet) for record in hidden)) for each in shown]


def _without_unmeasured(found: list[FoundRecord], sheets: Sequence[Sheet]) -> tuple[list[FoundRecord], tuple[str, ...]]:
    """Drop a trip's sheets that have no reading, even if all were dated at once. Return the rest, and those names."""
    shown = [sheet for sheet in sheets if not sheet.hidden]
    planned = [sheet.name for sheet in shown if any(TRIP_MARK in str(cell.value) for cell in sheet.cells.values())]

    def is_unmeasured(each: FoundRecord) -> bool:
        series = (*each.record.series, *each.record.before)
        is_untouched = not any(one.readings or not one.sound for one in series) and not each.layout.unread
        has_comment = each.record.header.remarks or re.search("不符|不合|异常", each.record.header.appearance)
        return each.record.sheet in planned and is_untouched and not has_comment and each.is_understood

    kept = [each for each in found if not is_unmeasured(each)]
    read = {name for each in kept for name in (*each.layout.sheets, *each.repeated_on)}
    return kept, tuple(name for name in planned if name not in read)


def _records_in(sheets: Sequence[Sheet], synonyms: Synonyms, forms: Sequence[TaughtForm]) -> list[FoundRecord]:
    if not forms:
        return guess_records(sheets, synonyms)
    taught: dict[tuple[str, ...], FoundRecord] = {}
    for form in forms:
        for each in _read_by_form(form, sheets):
            first = taught.setdefault(each.layout.sheets, each)
            if first.record != each.record:
                both = error("ambiguous.form", first=first.layout.form, second=form.name)
                taught[each.layout.sheets] = first.with_findings(both)
    claimed = {name for names in taught for name in names}
    rest = [sheet for sheet in sheets if sheet.name not in claimed]
    known = {figure for sheet in sheets if sheet.name in claimed for figure in _possible_readings(sheet)}
    with_new_readings = [sheet for sheet in rest if not _possible_readings(sheet) <= known or not taught]
    refused = list(_refuse_changed_forms(forms, with_new_readings, sheets))
    rest = [sheet for sheet in rest if all(sheet.name not in each.layout.sheets for each in refused)]
    others = [each for each in guess_records(rest, synonyms) if each.is_understood or not (taught or refused)]
    filled = [each for each in taught.values() if each.is_filled or not each.layout.slots]
    read = without_duplicates([*filled, *others], {sheet.name: sheet for sheet in sheets})
    order = [sheet.name for sheet in sheets]
    return sorted([*read.values(), *refused], key=lambda each: order.index(each.layout.sheets[0]))


def _read_by_form(form: TaughtForm, sheets: Sequence[Sheet]) -> Iterator[FoundRecord]:
    """Yield a record for each copy of a taught form. A copy of several sheets must have them next to each other."""
    fitting = [
        [sheet for sheet in sheets if not matching.first_difference(form, pattern, sheet)] for pattern in form.sheets
    ]
    copies = list(zip(*fitting, strict=False))
    position = {sheet.name: at for at, sheet in enumerate(sheets)}
    spans = [sorted(position[sheet.name] for sheet in copy) for copy in copies]
    is_orderly = len({len(each) for each in fitting}) == 1 and all(len(set(span)) == len(span) for span in spans)
    if copies and not (is_orderly and all(one[-1] < other[0] for one, other in pairwise(spans))):
        involved = [sheet for sheet in sheets if any(sheet is other for each in fitting for other in each)]
        yield _refused(form, involved, error("form-changed.sheets", name=form.name))
        return
    for copy in copies:
        layout = matching.layout(form, copy)
        yield FoundRecord(reader.read(layout, {sheet.name: sheet for sheet in sheets}), layout)


def _refuse_changed_forms(
    forms: Sequence[TaughtForm], rest: Sequence[Sheet], sheets: Sequence[Sheet]
) -> Iterator[FoundRecord]:
    """Refuse sheets that resemble a taught form but differ. The finder may try those that it needed no help with."""
    groups: dict[str, list[tuple[Sheet, Finding | None]]] = {}
    for sheet in rest:
        alike = [(matching.resemblance(pattern, sheet), form, pattern) for form in forms for pattern in form.sheets]
        share, form, pattern = max(alike, key=lambda each: each[0])
        if share and any(matching.needs_teaching(form, each) for each in (sheets if form.sheets[1:] else [sheet])):
            difference = matching.first_difference(form, pattern, sheet)
            key = form.name if form.sheets[1:] else f"{form.name}/{sheet.name}"
            groups.setdefault(key, []).append((sheet, difference.finding(form) if difference else None))
    for key, group in groups.items():
        form = next(form for form in forms if form.name == key.partition("/")[0])
        finding = next((finding for _, finding in group if finding), error("form-changed.sheets", name=form.name))
        if any(_possible_readings(sheet) for sheet, _ in group):  # else it is an unfilled copy
            yield _refused(form, [sheet for sheet, _ in group], finding)


def _possible_readings(sheet: Sheet) -> set[object]:
    """Return the values on a sheet that may be readings."""
    cells = (cell for cell in sheet.cells.values() if not cell.date and not isinstance(cell.value, ErrorValue))
    figures = {cell.value for cell in cells if values.looks_numeric(cell)}
    return {figure for figure in figures if not (isinstance(figure, Decimal) and figure in range(41))}


def _refused(form: TaughtForm, sheets: Sequence[Sheet], finding: Finding) -> FoundRecord:
    record = Record(Header(), (), (), None, None, sheets[0].name or None, findings=(finding,), form=form.name)
    return FoundRecord(record, Layout(tuple(sheet.name for sheet in sheets), {}, form=form.name))
