"""The notes beneath the results, with which a reader can follow them from the page alone."""

from collections.abc import Iterator
from decimal import Decimal

from .._calibration.evaluation import Evaluation
from .._calibration.method.results import Point
from .._calibration.method.rounding import plain
from .._common.messages import say


def rounding_notes(evaluation: Evaluation, lang: str, *, with_verdicts: bool = True) -> list[str]:
    """Return one sentence for each printed figure that would mislead by itself."""
    notes: list[str] = []
    for point in evaluation.points:
        notes += _of_mean(point, "text.mean-at", lang)
        notes += _of_error(point, lang, with_verdicts)
    for name, spread in (("repeatability", evaluation.repeatability), ("blank", evaluation.detection_limit)):
        if spread and spread.reported.finer:
            notes.append(_unrounded(say(lang, f"item.{name}"), f"{spread.reported.finer} {spread.unit}", lang))
    notes += _of_resolution(evaluation, lang)
    for point in evaluation.before_adjustment:
        notes += _of_mean(point, "text.mean-before-at", lang)
    if evaluation.method.limits.is_the_labs:
        notes.append(say(lang, "text.own-limits"))
    return notes


def cmc_note(point: Point, lang: str, *, before_adjustment: bool = False) -> str:
    """Return a note that gives the computed U beside the CMC that replaced it, or "" if none did."""
    if not (point.budget and point.budget.cmc and point.budget.cmc_governs):
        return ""
    key = "text.error-before-at" if before_adjustment else "text.error-at"
    item = say(lang, key, certified=point.reported.certified)
    computed, cmc = f"{point.reported.computed} {point.unit}", f"{plain(point.budget.cmc)} {point.unit}"
    return say(lang, "text.cmc-governs", item=item, computed=computed, cmc=cmc)


def _unrounded(item: str, value: str, lang: str) -> str:
    return say(lang, "text.unrounded", item=item, value=value)


def _of_mean(point: Point, key: str, lang: str) -> Iterator[str]:
    if point.reported.finer_mean:
        item = say(lang, key, certified=point.reported.certified)
        yield _unrounded(item, f"{point.reported.finer_mean} mg/kg", lang)


def _of_error(point: Point, lang: str, with_verdicts: bool) -> Iterator[str]:
    """Yield a note with the error's unrounded value. It gives U's too only where a stated verdict turns on it."""
    reported = point.reported
    item = say(lang, "text.error-at", certified=reported.certified)
    if with_verdicts and reported.guard_band:
        error, expanded = (f"{figure} {point.unit}" for figure in reported.guard_band)
        yield say(lang, "text.unrounded-with-u", item=item, error=error, U=expanded)
    elif reported.finer_error:
        yield _unrounded(item, f"{reported.finer_error} {point.unit}", lang)


def _of_resolution(evaluation: Evaluation, lang: str) -> Iterator[str]:
    resolution = evaluation.scale.resolution
    rsd = evaluation.repeatability.reported.value if evaluation.repeatability else None
    limit = evaluation.detection_limit.reported.value if evaluation.detection_limit else None
    if rsd and Decimal(rsd) == 0:
        yield say(lang, "text.rsd-at-resolution", resolution=plain(resolution))
    if limit and Decimal(limit) < resolution:
        yield say(lang, "text.limit-at-resolution", resolution=plain(resolution))
