"""The notes that the certificate and the completed record print, in both languages."""

from collections.abc import Iterator

from ..._calibration.evaluation import Evaluation
from ..._common.messages import LANGUAGES, say
from ..._results.notes import cmc_note, rounding_notes
from ..common import Bilingual, FindingFields, words
from ..engine.symbols import Symbols, with_true_minus


def on_rounding(evaluation: Evaluation, *, with_verdicts: bool) -> tuple[Bilingual, ...]:
    zh, en = (rounding_notes(evaluation, lang, with_verdicts=with_verdicts) for lang in LANGUAGES)
    return tuple(map(_typeset, zh, en))


def on_u_before_adjustment(evaluation: Evaluation) -> Iterator[Bilingual]:
    """Notes that give the U of each error before adjustment, for a template that has no column for it."""
    for point in evaluation.before_adjustment:
        if point.budget:
            figures = {"certified": point.reported.certified, "U": f"{point.reported.expanded} {point.unit}"}
            yield _typeset(*(say(lang, "text.u-before-at", **figures) for lang in LANGUAGES))


def for_the_record(evaluation: Evaluation, confirmation: str) -> tuple[FindingFields, ...]:
    """The record's notes on CMCs and confirmation. They pose as findings, so that older templates print them too."""
    notes = []
    for points, is_before in ((evaluation.points, False), (evaluation.before_adjustment, True)):
        for point in points:
            zh, en = (cmc_note(point, lang, before_adjustment=is_before) for lang in LANGUAGES)
            if zh:
                notes.append(_typeset(zh, en))
    if confirmation:
        notes.append(words("text.confirmed", reason=confirmation))
    return tuple(FindingFields(words("level.notice"), "", note) for note in notes)


def _typeset(zh: str, en: str) -> Bilingual:
    return Bilingual(Symbols(with_true_minus(zh)), Symbols(with_true_minus(en)))
