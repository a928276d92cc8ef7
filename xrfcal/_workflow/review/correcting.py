"""Correct a record on the worklist, or take a correction back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..._calibration.corrections import Correction
from ..._calibration.findings import Level, at_level, error
from ..._calibration.header_fields import NAMES_AND_DATES
from ..._common.errors import XrfcalError
from ..._results.as_json import values_read
from ..records.corrections import corrector_of, with_typed
from .steps import Refusals, StepRequest, for_each
from .work_item import WorkItem
from .worklist import Entry


def correct(request: StepRequest, item: WorkItem, typed: Mapping[str, str], reason: str, by: str = "") -> Entry:
    """Put typed values in place of a record's. One that can't be read is refused, so that nothing needs undoing.

    A value that is corrected again before anyone has seen it keeps only its last correction.
    `by` is for a lab without accounts.
    """
    return _store(request, [(item, _checked(request, item, typed, reason, by))])[0]


def _checked(
    request: StepRequest, item: WorkItem, typed: Mapping[str, str], reason: str, by: str
) -> Sequence[Correction]:
    """The record's corrections with these values. Raises if one can't be read."""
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
    return corrected.corrections


def fill(request: StepRequest, items: Sequence[WorkItem], field: str, text: str) -> tuple[int, Refusals]:
    """Fill a name or a date in each record that lacks it. Returns how many did, and those that were refused."""
    filled: list[tuple[WorkItem, Sequence[Correction]]] = []

    def prepare(acting: StepRequest, item: WorkItem) -> None:
        if field not in NAMES_AND_DATES:
            raise XrfcalError(error("usage.field", name=field))
        if not item.issued and corrector_of(item.evaluated).inputs(item.evaluated.corrections)[field].text is None:
            corrections = _checked(acting, item, {field: text}, "", "")
            if corrections != item.evaluated.corrections:
                filled.append((item, corrections))

    refused = for_each(request, "correct", prepare, items)
    return len(_store(request, filled)), refused


def undo(request: StepRequest, item: WorkItem, field: str) -> Entry:
    """Take back the last correction of a field."""
    request.require_allowed("correct", item)
    corrections = item.evaluated.corrections
    last = next((correction for correction in reversed(corrections) if correction.field == field), None)
    if last is None or not item.can_undo(last):
        raise XrfcalError(error("review-outdated"))
    return _store(request, [(item, [correction for correction in corrections if correction != last])])[0]


def _store(request: StepRequest, corrected: Sequence[tuple[WorkItem, Sequence[Correction]]]) -> list[Entry]:
    """Store the corrections under new ids, so that no page that showed the old values can issue the new ones."""
    entries = {item.entry.id: _renewed(item, corrections) for item, corrections in corrected}
    changed = {old: entry for old, entry in entries.items() if entry.id != old}
    if changed:
        request.service.log_lapses([item for item, _ in corrected if item.entry.id in changed], request.config)
        request.service.worklist.write(changed.values(), in_place_of={old: new.id for old, new in changed.items()})
    return list(entries.values())


def _renewed(item: WorkItem, corrections: Sequence[Correction]) -> Entry:
    old, before = item.entry, item.evaluated.corrections
    if tuple(corrections) == before:
        return old
    inputs = corrector_of(item.evaluated).inputs(before)
    cells = {inputs[correction.field].cell for correction in {*corrections} ^ {*before} if correction.field in inputs}
    renewed = old.renewed(void=lambda key: any(f" {cell} " in f"{key} " for cell in _bare(cells)))
    return replace(renewed, corrections=tuple(corrections))


def _bare(cells: set[str | None]) -> set[str]:
    """The addresses without their sheets, as the key of a doubt has them."""
    return {cell.rpartition("!")[2] for cell in cells if cell}
