"""What a certificate must print, whatever its template, and whether the template's tags did print it.

Text that is typed into a template never counts: it may be left over from another certificate.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from typing import NamedTuple

from ..._calibration import header_fields
from ..._calibration.checks.traceability import name_of, row_of
from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Term, ValueName
from ..._calibration.header_fields import Kind, Printed
from ..._calibration.identity.spelling import letters
from ..common import Bilingual, DateText
from .fields import CertificateFields

_NAMES = ("number", *header_fields.printed(Printed.ALWAYS), "replaces", "amendment_reason", "deviation_reason")
_FIGURES = header_fields.of_kind(Kind.DATE, Kind.CONDITION)
_DIGITS = re.compile(r"((?<![0-9])[-−])?([0-9]+)")


class _Required(NamedTuple):
    name: str  # for the message
    value: str | Bilingual  # either language will do
    is_a_figure: bool = False  # so its unit may be typed, and a date may stand in three cells

    @property
    def texts(self) -> tuple[str, ...]:
        return (self.value.zh, self.value.en) if isinstance(self.value, Bilingual) else (self.value,)


def _required(fields: CertificateFields) -> Iterator[_Required]:
    for name in _NAMES:
        yield _Required(Term(f"field.{name}"), getattr(fields, name), is_a_figure=name in _FIGURES)
    for n, point in enumerate(fields.points, 1):
        yield _Required(ValueName(f"points.{n}.error"), point.error, is_a_figure=True)
        yield _Required(ValueName(f"points.{n}.U"), point.U, is_a_figure=True)
    yield _Required(Term("item.repeatability"), fields.repeatability.result, is_a_figure=True)
    yield _Required(Term("item.blank"), fields.detection_limit.result, is_a_figure=True)
    for found in fields.before_adjustment:
        yield _Required(Term("item.before"), found.error, is_a_figure=True)
    for deviation in fields.deviations:
        yield _Required(Term("level.deviation"), deviation)
    if fields.conformity:
        yield _Required(Term("field.conformity"), fields.verdict)
        yield _Required(Term("field.rule"), fields.rule)


def left_out(fields: CertificateFields, evaluation: Evaluation, printed: Sequence[object]) -> list[str]:
    """The names of what this certificate lacks. `printed` are the values that its visible tags gave.

    A tag gives a field's own object, unless it reworks it. So another field that happens to read alike never counts.
    """
    own_objects, printed_objects = set(map(id, _texts_in(fields))), set(map(id, printed))
    reworked = " ".join(str(value) for value in printed if id(value) not in own_objects)
    reworked_letters, reworked_digits = letters(reworked), _digits(reworked)
    # Python has one object for each single digit, so there it can't be told whether a tag reworked it.
    digit_by_digit = "".join(str(value) for value in printed if len(str(value)) == 1)
    missing = []
    for required in _required(fields):
        if not letters(required.texts[0]) or printed_objects & set(map(id, required.texts)):
            continue
        digits = _digits(required.texts[0]) if required.is_a_figure else None
        if digits and digits <= reworked_digits:
            reworked_digits -= digits
        elif isinstance(date := required.value, DateText) and date.year + date.month + date.day in digit_by_digit:
            continue
        elif digits or not any(letters(text) in reworked_letters for text in required.texts):
            missing.append(required.name)
    if not _has_each_code(evaluation, printed):
        missing.append(Term("field.code"))
    return list(dict.fromkeys(missing))


def _has_each_code(evaluation: Evaluation, printed: Sequence[object]) -> bool:
    """Whether each material's code is printed: beside its results, or in its row or its set's row of the standards."""
    everything = " ".join(map(str, printed))
    for material in evaluation.materials:
        codes = name_of(material), name_of(row_of(material, evaluation.record))
        if codes[0] not in everything and not any(letters(code) in letters(everything) for code in codes):
            return False
    return True


def _digits(text: str) -> Counter[str]:
    """Each run of digits, with its sign and without leading zeros."""
    return Counter(f"{'-' if sign else ''}{digits.lstrip('0')}" for sign, digits in _DIGITS.findall(text))


def _texts_in(whole: object) -> list[str]:
    texts, waiting = [], [whole]
    while waiting:
        value = waiting.pop()
        if isinstance(value, str):
            texts.append(value)
        elif isinstance(value, tuple):
            waiting += value
        elif is_dataclass(value):
            waiting += vars(value).values()
    return texts
