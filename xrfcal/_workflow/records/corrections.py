"""Correct an evaluated record, and flag the corrections that the checker must confirm."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..._archive.events.chain import computer_user
from ..._calibration.corrections import Correction
from ..._calibration.evaluation import evaluate
from ..._calibration.findings import Finding, ValueName, doubt, gravest_first, located, notice
from ..._records.correcting import Corrector
from ..._sheets import files
from .evaluating import EvaluatedRecord


def corrector_of(evaluated: EvaluatedRecord) -> Corrector:
    """The corrector of a record. Raises the errors of a file that holds none."""
    if evaluated.evaluation is None or evaluated.layout is None or not evaluated.layout.slots:
        evaluated.require_evaluation()
    assert evaluated.evaluation
    assert evaluated.layout
    sheets = {sheet.name: sheet for sheet in files.sheets_again(evaluated.data)}
    return Corrector(evaluated.evaluation.record.uncorrected, evaluated.layout, sheets)


def with_typed(
    evaluated: EvaluatedRecord, earlier: Sequence[Correction], typed: Mapping[str, str], *, by: str, reason: str
) -> EvaluatedRecord:
    """The record with the earlier corrections, and then with these values, by field."""
    now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    corrector = corrector_of(evaluated)
    corrections = corrector.added(earlier, typed, by=by or computer_user(), at=now, reason=reason)
    return _evaluated(evaluated, corrector, corrections)


def with_those_that_fit(evaluated: EvaluatedRecord, corrections: Sequence[Correction]) -> EvaluatedRecord:
    """A record as it was read, with those of these corrections whose cells still hold the old values.

    A notice names the others. Their cells were mended in Excel, or are read otherwise since the form was taught.
    """
    if not corrections or evaluated.evaluation is None or evaluated.layout is None or not evaluated.layout.slots:
        return evaluated
    corrector = corrector_of(evaluated)
    kept = corrector.still_fitting(corrections)
    evaluated = _evaluated(evaluated, corrector, kept)
    gone = tuple(dict.fromkeys(ValueName(correction.field) for correction in corrections if correction not in kept))
    if not gone:
        return evaluated
    return replace(evaluated, findings=(*evaluated.findings, notice("correction-dropped", names=gone)))


def _evaluated(evaluated: EvaluatedRecord, corrector: Corrector, corrections: Sequence[Correction]) -> EvaluatedRecord:
    assert evaluated.evaluation
    evaluation = evaluate(corrector.record(corrections), evaluated.evaluation.method, datetime.date.today())
    doubts = (located(finding, evaluation.record.sheet) for finding in _to_check(corrections, corrector))
    remaining = (_with_its_places(finding, evaluated.findings) for finding in evaluation.findings)
    findings = gravest_first((*doubts, *remaining))
    return replace(evaluated, evaluation=replace(evaluation, findings=findings), findings=findings)


def _with_its_places(finding: Finding, earlier: Sequence[Finding]) -> Finding:
    """A finding that a correction did not settle, with the places on the form that were suggested for it."""
    for old in earlier:
        places = tuple(suggestion for suggestion in old.suggestions if suggestion.place)
        if places and (old.code, old.cell, old._details) == (finding.code, finding.cell, finding._details):
            return replace(old, suggestions=places)
    return finding


def _to_check(corrections: Sequence[Correction], corrector: Corrector) -> Iterator[Finding]:
    """Yield a doubt for each value with a correction that needs checking, whatever that did to the results."""
    fields = dict.fromkeys(correction.field for correction in corrections if correction.needs_checking)
    inputs = corrector.inputs(corrections) if fields else {}
    for field in fields:
        steps = [correction for correction in corrections if correction.field == field]
        values = " → ".join(value or "–" for value in (steps[0].before, *(step.after for step in steps)))
        others = (f"{field}={steps[-1].after}",)  # so that confirming one value confirms no other
        yield doubt("correction-helps", inputs[field].cell, name=ValueName(field), values=values, others=others)
