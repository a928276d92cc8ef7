"""Find a taught form's records in a workbook: where nothing has moved, else by its rows."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..._calibration.findings import Finding, error
from ..._calibration.record import Header, Record
from ..._sheets.cells import Sheet
from .. import reader
from ..found import FoundRecord
from ..layout import Layout
from . import following, matching
from .form import SheetPattern, TaughtForm


def as_taught(form: TaughtForm, sheets: Sequence[Sheet]) -> Iterator[FoundRecord]:
    """Yield a record for each copy of the form that has all its fixed text in place."""
    fitting = []
    for pattern in form.sheets:
        fitting.append([sheet for sheet in sheets if not matching.first_difference(form, pattern, sheet)])
    return _copies(form, fitting, sheets, moves=False)


def by_its_rows(form: TaughtForm, sheets: Sequence[Sheet]) -> Iterator[FoundRecord]:
    """Yield a record for each copy of the form whose rows can all be followed."""
    fitting = []
    for pattern in form.sheets:
        fitting.append([sheet for sheet in sheets if _fits_once_moved(form, pattern, sheet)])
    return _copies(form, fitting, sheets, moves=True)


WAYS = (as_taught, by_its_rows)  # the surer first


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
    is_orderly = len({len(candidates) for candidates in fitting}) == 1 and all(
        len(set(span)) == len(span) for span in spans
    )
    if copies and not (is_orderly and all(one[-1] < other[0] for one, other in pairwise(spans))):
        names = {sheet.name for candidates in fitting for sheet in candidates}
        involved = [sheet for sheet in sheets if sheet.name in names]
        yield refused(form, involved, error("form-changed.sheets", name=form.name))
        return
    for copy in copies:
        now = form
        for at, sheet in enumerate(copy if moves else ()):
            now = following.followed(now, now.sheets[at], sheet) or now
        layout = matching.layout(now, copy)
        yield FoundRecord(reader.read(layout, {sheet.name: sheet for sheet in sheets}), layout)


def refused(form: TaughtForm, sheets: Sequence[Sheet], finding: Finding) -> FoundRecord:
    record = Record(Header(), (), (), None, None, sheets[0].name or None, findings=(finding,), form=form.name)
    return FoundRecord(record, Layout(tuple(sheet.name for sheet in sheets), {}, form=form.name))
