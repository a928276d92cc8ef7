"""The notes that the certificate and the completed record print, in both languages."""

from collections.abc import Iterator

from .._calibration.evaluation import Evaluation
from .._calibration.results import Point
from .._calibration.rounding import plain
from .._common.messages import LANGUAGES, say
from .._results.notes import rounding_notes
from .common import FindingFields, Words, words
from .symbols import Symbols, minus


def on_rounding(evaluation: Evaluation, *, with_verdicts: bool) -> tuple[Words, ...]:
    zh, en = (rounding_notes(evaluation, lang, with_verdicts=with_verdicts) for lang in LANGUAGES)
    return tuple(map(_typeset, zh, en))


def on_u_before_adjustment(evaluation: Evaluation) -> Iterator[Words]:
    """The U of each error before adjustment, for a template whose table has no column for it."""
    for point in evaluation.before_adjustment:
        if point.budget:
            yield _about(point, "text.error-before-at", "text.u-of", U=f"{point.reported.expanded} {point.unit}")


def for_the_record(evaluation: Evaluation, confirmation: str) -> tuple[FindingFields, ...]:
    """What the completed record adds to its findings. So it stands there in a lab's older template too."""
    notes = []
    for item, points in (("text.error-at", evaluation.points), ("text.error-before-at", evaluation.before_adjustment)):
        for point in points:
            if point.budget and point.budget.cmc and point.budget.cmc_governs:
                computed, cmc = f"{point.reported.computed} {point.unit}", f"{plain(point.budget.cmc)} {point.unit}"
                notes.append(_about(point, item, "text.cmc-governs", computed=computed, cmc=cmc))
    if confirmation:
        notes.append(words("text.confirmed", reason=confirmation))
    return tuple(FindingFields(words("level.notice"), "", note) for note in notes)


def _about(point: Point, item: str, key: str, **figures: str) -> Words:
    """The sentence `key`, whose subject is the phrase `item` for this point."""
    zh, en = (say(lang, key, item=say(lang, item, certified=point.reported.certified), **figures) for lang in LANGUAGES)
    return _typeset(zh, en)


def _typeset(zh: str, en: str) -> Words:
    return Words(Symbols(minus(zh)), Symbols(minus(en)))
