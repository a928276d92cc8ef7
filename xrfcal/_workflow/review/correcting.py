"""Correct a record on the worklist, or take a correction back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..._calibration.corrections import Correction
from ..._calibration.findings import Level, at_level, error
from ..._calibration.header_fields import NAMES_AND_DATES
from ..._common.errors import XrfcalError
from ..._results.as_json import values_read
from ..records.corrections import corrector_of, with_typed
from .steps import StepRequest
from .work_item import WorkItem
from .worklist import Entry


def correct(request: StepRequest, item: WorkItem, typed: Mapping[str, str], reason: str, by: str = "") -> Entry:
    """Put typed values in place of a record's. One that can't be read is refused, so that nothing needs undoing.

    A value that is corrected again before anyone has seen it keeps only its last correction.
    `by` is for a lab without accounts.
    """
    request.require_allowed("correct", item)
    kept = [
        correction
        for correction in item.evaluated.corrections
        if correction.field not in typed or not item.can_undo(correction)
    ]
    by = request.person.name if request.person else by or item.likely_corrector
    corrected = with_typed(item.evaluated, kept, typed, by=by, reason=reason)
    assert corrected.evaluation
    read = {field for field, _, _ in values_read(corrected.evaluation.record)}
    is_unread = any(text.strip() and field not in read for field, text in typed.items())
    new_errors = [finding for finding in at_level(corrected.findings, Level.ERROR) if finding not in item.findings]
    if is_unread and new_errors:
        raise XrfcalError(new_errors[0])
    return _store(request, item, corrected.corrections)


def fill(request: StepRequest, item: WorkItem, field: str, text: str) -> bool:
    """Fill a name or a date, if the record lacks it. Returns whether it did."""
    if field not in NAMES_AND_DATES:
        raise XrfcalError(error("usage.field", name=field))
    if item.issued or corrector_of(item.evaluated).inputs(item.evaluated.corrections)[field].text is not None:
        return False
    return correct(request, item, {field: text}, "").id != item.entry.id


def undo(request: StepRequest, item: WorkItem, field: str) -> Entry:
    """Take back the last correction of a field."""
    request.require_allowed("correct", item)
    corrections = item.evaluated.corrections
    last = next((correction for correction in reversed(corrections) if correction.field == field), None)
    if last is None or not item.can_undo(last):
        raise XrfcalError(error("review-outdated"))
    return _store(request, item, [correction for correction in corrections if correction != last])


def _store(request: StepRequest, item: WorkItem, corrections: Sequence[Correction]) -> Entry:
    """Store the corrections under a new id, so that no page that showed the old values can issue the new ones."""
    old, before = item.entry, item.evaluated.corrections
    if tuple(corrections) == before:
        return old
    request.service.log_lapses([item], request.config)
    inputs = corrector_of(item.evaluated).inputs(before)
    cells = {inputs[correction.field].cell for correction in {*corrections} ^ {*before} if correction.field in inputs}
    renewed = old.renewed(void=lambda key: any(f" {cell} " in f"{key} " for cell in _bare(cells)))
    new = replace(renewed, corrections=tuple(corrections))
    request.service.worklist.write([new], in_place_of={old.id: new.id})
    return new


def _bare(cells: set[str | None]) -> set[str]:
    """The addresses without their sheets, as the key of a doubt has them."""
    return {cell.rpartition("!")[2] for cell in cells if cell}
