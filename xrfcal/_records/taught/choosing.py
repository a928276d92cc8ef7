"""Choose how each sheet of a workbook is read in a lab that has taught forms."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from ..._calibration.findings import Finding, error
from ..._sheets import values
from ..._sheets.cells import ErrorValue, Sheet
from ..found import FoundRecord, without_duplicates
from ..guessing import guess_records
from ..vocabulary import Synonyms
from . import matching, reading
from .form import TaughtForm


def records_in(sheets: Sequence[Sheet], synonyms: Synonyms, forms: Sequence[TaughtForm]) -> list[FoundRecord]:
    """Return the records that the forms read, those that the finder sees on the other sheets, and the refusals."""
    taught = _read_by_forms(sheets, forms)
    claimed = {name for names in taught for name in names}
    rest = [sheet for sheet in sheets if sheet.name not in claimed]
    known = {figure for sheet in sheets if sheet.name in claimed for figure in _possible_readings(sheet)}
    with_new_readings = [sheet for sheet in rest if not _possible_readings(sheet) <= known or not taught]
    refused = list(_refuse_changed_forms(forms, with_new_readings, sheets))
    refused_sheets = {name for found in refused for name in found.layout.sheets}
    rest = [sheet for sheet in rest if sheet.name not in refused_sheets]
    others = [found for found in guess_records(rest, synonyms) if found.is_understood or not (taught or refused)]
    filled = [found for found in taught.values() if found.is_filled or not found.layout.slots]
    read = without_duplicates([*filled, *others], {sheet.name: sheet for sheet in sheets})
    order = [sheet.name for sheet in sheets]
    return sorted([*read.values(), *refused], key=lambda found: order.index(found.layout.sheets[0]))


def _read_by_forms(sheets: Sequence[Sheet], forms: Sequence[TaughtForm]) -> dict[tuple[str, ...], FoundRecord]:
    """Return the records of taught forms, by their sheets. Each is read in the surest way that some form fits it."""
    taught: dict[tuple[str, ...], FoundRecord] = {}
    for read in reading.WAYS:
        claimed = {name for names in taught for name in names}
        rest = [sheet for sheet in sheets if sheet.name not in claimed]
        for form in forms:
            for found in read(form, rest):
                first = taught.setdefault(found.layout.sheets, found)
                if first.record != found.record:
                    both = error("ambiguous.form", first=first.layout.form, second=form.name)
                    taught[found.layout.sheets] = first.with_findings(both)
    return taught


def _refuse_changed_forms(
    forms: Sequence[TaughtForm], rest: Sequence[Sheet], sheets: Sequence[Sheet]
) -> Iterator[FoundRecord]:
    """Refuse sheets that resemble a taught form but differ. The finder may try those that it needed no help with."""
    groups: dict[str, list[tuple[Sheet, Finding | None]]] = {}
    for sheet in rest:
        alike = [(matching.resemblance(pattern, sheet), form, pattern) for form in forms for pattern in form.sheets]
        share, form, pattern = max(alike, key=lambda match: match[0])
        if share and any(
            matching.needs_teaching(form, candidate) for candidate in (sheets if form.sheets[1:] else [sheet])
        ):
            difference = matching.first_difference(form, pattern, sheet)
            key = form.name if form.sheets[1:] else f"{form.name}/{sheet.name}"
            groups.setdefault(key, []).append((sheet, difference.finding(form) if difference else None))
    for key, group in groups.items():
        form = next(form for form in forms if form.name == key.partition("/")[0])
        finding = next((finding for _, finding in group if finding), error("form-changed.sheets", name=form.name))
        if any(_possible_readings(sheet) for sheet, _ in group):  # else it is an unfilled copy
            yield reading.refused(form, [sheet for sheet, _ in group], finding)


def _possible_readings(sheet: Sheet) -> set[object]:
    """Return the values on a sheet that may be readings."""
    cells = (cell for cell in sheet.cells.values() if not cell.date and not isinstance(cell.value, ErrorValue))
    figures = {cell.value for cell in cells if values.looks_numeric(cell)}
    return {figure for figure in figures if not (isinstance(figure, Decimal) and figure in range(41))}
