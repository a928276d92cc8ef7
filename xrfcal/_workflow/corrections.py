"""Correct an evaluated record, and doubt the corrections that help it."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from .._archive.events.chain import computer_user
from .._calibration.corrections import Correction
from .._calibration.evaluation import Evaluation, evaluate
from .._calibration.findings import Finding, Level, ValueName, doubt, gravest_first, located, notice
from .._calibration.verdicts import Verdict
from .._records.correcting import Corrector
from .._sheets import files
from .evaluate_records import EvaluatedRecord

_WORST_FIRST = (Verdict.FAIL, Verdict.UNDECIDED, Verdict.PASS)


def corrector_of(evaluated: EvaluatedRecord) -> Corrector:
    """The corrector of a record. Raises the errors of a file that holds none."""
    if evaluated.evaluation is None or evaluated.layout is None or not evaluated.layout.slots:
        evaluated.require_evaluation()
    assert evaluated.evaluation
    assert evaluated.layout
    sheets = {sheet.name: sheet for sheet in files.sheets(evaluated.data)}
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
    gone = tuple(dict.fromkeys(ValueName(each.field) for each in corrections if each not in kept))
    if not gone:
        return evaluated
    return replace(evaluated, findings=(*evaluated.findings, notice("correction-dropped", names=gone)))


def _evaluated(evaluated: EvaluatedRecord, corrector: Corrector, corrections: Sequence[Correction]) -> EvaluatedRecord:
    assert evaluated.evaluation
    evaluation = evaluate(corrector.record(corrections), evaluated.evaluation.method, datetime.date.today())
    doubts = (located(each, evaluation.record.sheet) for each in _helping(evaluation, corrector))
    findings = gravest_first((*doubts, *evaluation.findings))
    return replace(evaluated, evaluation=replace(evaluation, findings=findings), findings=findings)


def _helping(evaluation: Evaluation, corrector: Corrector) -> Iterator[Finding]:
    """Yield a doubt for each correction of an observation without which the record would be worse off."""
    corrections = evaluation.record.corrections
    observed = list({each.field: each for each in corrections if each.is_of_an_observation}.values())

    def is_worse_without(left_out: Sequence[Correction]) -> bool:
        record = corrector.record([each for each in corrections if each not in left_out])
        return _is_worse(evaluate(record, evaluation.method, datetime.date.today()), evaluation)

    def helps(last: Correction) -> bool:
        of_its_field = [each for each in corrections if each.field == last.field]
        return is_worse_without([last]) or (len(of_its_field) > 1 and is_worse_without(of_its_field))

    helping = list(filter(helps, observed))
    every = [each for each in corrections if each.is_of_an_observation]
    if not helping and len(observed) > 1 and is_worse_without(every):  # any one of them would have been enough
        helping = observed
    inputs = corrector.inputs(corrections) if helping else {}
    for each in helping:
        others = (f"{each.field}={each.after}",)  # so that confirming one value confirms no other
        yield doubt("correction-helps", inputs[each.field].cell, name=ValueName(each.field), others=others)


def _is_worse(without: Evaluation, corrected: Evaluation) -> bool:
    """Whether the first has an error or a deviation that the second lacks, or a worse verdict for any item."""
    if _faults(without) - _faults(corrected):
        return True
    then, now = _verdicts(without), _verdicts(corrected)
    return any(then[item] < now[item] for item in then.keys() & now.keys())


def _faults(evaluation: Evaluation) -> set[tuple[str, str | None, object]]:
    faults = (each for each in evaluation.findings if each.level is not Level.NOTICE)
    return {(each._key, each.cell, each._details.get("field") or each._details.get("band")) for each in faults}


def _verdicts(evaluation: Evaluation) -> dict[object, int]:
    """The rank of each item's verdict. A point is known by its place in the record."""
    items = {evaluation.record.points.index(point.series): point.verdict for point in evaluation.points}
    spreads = {"repeatability": evaluation.repeatability, "blank": evaluation.detection_limit}
    verdicts = [*items.items(), *((name, item.verdict) for name, item in spreads.items() if item)]
    return {item: _WORST_FIRST.index(verdict) for item, verdict in verdicts if verdict}
