"""Changed values as they are printed: an amendment's (ISO/IEC 17025 7.8.8.1), and a record's corrections (7.5.2)."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from ..._calibration import header_fields
from ..._calibration.evaluation import Evaluation
from ..._calibration.header_fields import Printed
from ..._calibration.method.rounding import places_of
from ..._calibration.method.specification import ENVIRONMENT
from ..._results.as_json import Json
from ..._results.in_words import change_texts, value_name
from ..common import Bilingual
from ..engine.symbols import with_true_minus

_IN_MG_PER_KG = re.compile(r"\.(?:readings\.[0-9]+|certified|mean|range|result)$")
_FIGURE = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")


@dataclass(frozen=True)
class ChangeFields:
    name: Bilingual
    before: Bilingual
    after: Bilingual


@dataclass(frozen=True)
class CorrectionFields:
    name: Bilingual
    before: str  # empty if a value was only filled in
    after: str
    by: str
    date: str
    reason: str


def printed_corrections(evaluation: Evaluation) -> Iterator[CorrectionFields]:
    for correction in evaluation.record.corrections:
        zh, en = (value_name(correction.field, lang) for lang in ("zh", "en"))
        before = _as_printed(correction.field, correction.before, evaluation) if correction.before else ""
        after, date = _as_printed(correction.field, correction.after, evaluation), correction.at[:16].replace("T", " ")
        yield CorrectionFields(Bilingual(zh, en), before, after, correction.by, date, correction.reason)


def printed_changes(evaluation: Evaluation, changes: Iterable[Json], *, conformity: bool) -> Iterator[ChangeFields]:
    """The changes to print. Remarks, an unstated verdict, and a checker that an account overrides stay in the trail."""
    unstated = list(header_fields.printed(Printed.ON_THE_RECORD))
    if not conformity:
        unstated += ["verdict", "rule"]
    if evaluation.method.checked_by_account:
        unstated.append("checker")
    for change in changes:
        name = change["field"]
        if name not in unstated and not name.endswith(".serial"):
            shown = change | {key: _as_printed(name, change[key], evaluation) for key in ("before", "after")}
            zh, en = (change_texts(shown, lang) for lang in ("zh", "en"))
            yield ChangeFields(
                Bilingual(zh[0] + _point_suffix(name, evaluation), en[0]), *map(Bilingual, zh[1:], en[1:])
            )


def _point_suffix(name: str, evaluation: Evaluation) -> str:
    """The certified value of the point that a field belongs to, in brackets, since the tables number no points."""
    kind, _, rest = name.partition(".")
    points = {"points": evaluation.points, "before": evaluation.before_adjustment}.get(kind)
    at = int(rest.partition(".")[0]) if points else 0
    return f"（{points[at - 1].reported.certified} mg/kg）" if points and at <= len(points) else ""


def _as_printed(name: str, text: str | None, evaluation: Evaluation) -> str:
    if not text:
        return "/"
    if name in ENVIRONMENT and re.fullmatch("[-0-9.()～]+", text):
        return f"{with_true_minus(text)} {ENVIRONMENT[name][2]}"
    if not _FIGURE.fullmatch(text):
        return with_true_minus(text) if name.endswith(".error") else text
    if ".readings." in name:
        text = f"{Decimal(text):.{max(evaluation.scale.places, places_of(Decimal(text)))}f}"
    unit = "%" if name.endswith(".rsd") else "mg/kg" if _IN_MG_PER_KG.search(name) else ""
    return f"{with_true_minus(text)} {unit}" if unit else text
