"""Find a taught form's records in a workbook: where nothing has moved, else by its rows, else by its labels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ..._calibration.findings import Finding, error
from ..._calibration.record import Header, Record
from ..._sheets.cells import Sheet
from .. import reader
from ..found import FoundRecord
from ..guessing import guess_records
from ..layout import Layout, column_of
from ..vocabulary import RESULTS, Synonyms
from . import following, matching
from .form import SheetPattern, TaughtForm


def as_taught(form: TaughtForm, sheets: Sequence[Sheet], synonyms: Synonyms) -> Iterator[FoundRecord]:
    """Yield a record for each copy of the form that has all its fixed text in place."""
    fitting = [
        [each for each in sheets if not matching.first_difference(form, pattern, each)] for pattern in form.sheets
    ]
    return _unless_outgrown(_copies(form, fitting, sheets, moves=False), form, sheets, synonyms)


def _unless_outgrown(
    records: Iterator[FoundRecord], form: TaughtForm, sheets: Sequence[Sheet], synonyms: Synonyms
) -> Iterator[FoundRecord]:
    """Yield the records. One with more readings or points than the form has places for is found by its labels."""
    for found in records:
        has_outgrown_it = any(finding._key == "ambiguous.untaught" for finding in found.record.findings)
        own = [sheet for sheet in sheets if has_outgrown_it and sheet.name in found.layout.sheets]
        yield next(by_its_labels(form, own, synonyms), found)


def by_its_labels(form: TaughtForm, sheets: Sequence[Sheet], synonyms: Synonyms) -> Iterator[FoundRecord]:
    """Yield the records that the finder finds with the form's labels, on the sheets that resemble it."""
    for sheet in sheets if form.is_found_by_labels else ():
        if matching.resemblance(form.sheets[0], sheet) and (layout := layout_by_labels(form, sheet, synonyms)):
            yield FoundRecord(reader.read(layout, {each.name: each for each in sheets}), layout)


def by_its_rows(form: TaughtForm, sheets: Sequence[Sheet], synonyms: Synonyms) -> Iterator[FoundRecord]:
    """Yield a record for each copy of the form whose rows can all be followed."""
    fitting = [[each for each in sheets if _fits_once_moved(form, pattern, each)] for pattern in form.sheets]
    return _unless_outgrown(_copies(form, fitting, sheets, moves=True), form, sheets, synonyms)


WAYS = (as_taught, by_its_rows, by_its_labels)  # the surest first


def _fits_once_moved(form: TaughtForm, pattern: SheetPattern, sheet: Sheet) -> bool:
    moved = following.followed(form, pattern, sheet) if matching.resemblance(pattern, sheet) else None
    return moved is not None and not matching.first_difference(moved, moved.sheets[form.sheets.index(pattern)], sheet)


def _copies(
    form: TaughtForm, fitting: Sequence[Sequence[Sheet]], sheets: Sequence[Sheet], *, moves: bool
) -> Iterator[FoundRecord]:
    """Yield the records on the sheets that fit each pattern. A copy of several sheets must have them together."""
    copies = list(zip(*fitting, strict=False))
    position = {sheet.name: at for at, sheet in enumerate(sheets)}
    spans = [sorted(position[sheet.name] for sheet in copy) for copy in copies]
    is_orderly = len({len(each) for each in fitting}) == 1 and all(len(set(span)) == len(span) for span in spans)
    if copies and not (is_orderly and all(one[-1] < other[0] for one, other in pairwise(spans))):
        involved = [sheet for sheet in sheets if any(sheet is other for each in fitting for other in each)]
        yield refused(form, involved, error("form-changed.sheets", name=form.name))
        return
    for copy in copies:
        now = form
        for at, sheet in enumerate(copy if moves else ()):
            now = following.followed(now, now.sheets[at], sheet) or now
        layout = matching.layout(now, copy)
        yield FoundRecord(reader.read(layout, {sheet.name: sheet for sheet in sheets}), layout)


def layout_by_labels(form: TaughtForm, sheet: Sheet, synonyms: Synonyms) -> Layout | None:
    """Return what the finder makes of a sheet with the form's labels, and the form's own places for what has none.

    It is None unless that has every field and column that the example had.
    """
    found = guess_records([sheet], (*synonyms, *form.labels))
    if len(found) != 1 or not matching.has_labels(form.labels, sheet):
        return None
    guess = found[0].layout
    followed = following.followed_in_part(form, form.sheets[0], sheet)
    placed = matching.slots_on(followed, sheet, form.placed)
    slots = {name: each for name, each in guess.slots.items() if name not in form.placed} | placed
    needed = {column_of(name) for name in form.slots if name.partition(".")[2] not in RESULTS}
    if not needed <= set(map(column_of, slots)):
        return None
    read = {place.whole_cell for each in placed.values() for slot in each for place in slot.places}
    objections = {name: each for name, each in guess.objections.items() if name not in form.placed}
    unread = tuple(place for place in guess.unread if place.whole_cell not in read)
    return replace(guess, slots=slots, objections=objections, unread=unread, form=form.name)


def refused(form: TaughtForm, sheets: Sequence[Sheet], finding: Finding) -> FoundRecord:
    record = Record(Header(), (), (), None, None, sheets[0].name or None, findings=(finding,), form=form.name)
    return FoundRecord(record, Layout(tuple(sheet.name for sheet in sheets), {}, form=form.name))
