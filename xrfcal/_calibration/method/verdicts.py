"""Decision rules. They take unrounded values, and a value on the limit passes."""

from collections.abc import Iterable
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from .exact import Exact, Root, square


class Verdict(StrEnum):
    """How a result stands to Table 1."""

    PASS = "pass"
    FAIL = "fail"
    UNDECIDED = "undecided"


class Rule(StrEnum):
    """`simple` acceptance, or `guarded` by the uncertainty as in JJF 1094."""

    SIMPLE = "simple"
    GUARDED = "guarded"


def simple(value: Exact, limit: Decimal) -> Verdict:
    return Verdict.PASS if square(value) <= Fraction(limit) ** 2 else Verdict.FAIL


def guarded(error: Fraction, expanded: Root, limit: Decimal) -> Verdict:
    bound = Fraction(limit)
    if expanded <= bound / 3:
        return simple(error, limit)
    if expanded <= bound - abs(error):
        return Verdict.PASS
    return Verdict.FAIL if expanded <= abs(error) - bound else Verdict.UNDECIDED


def decide(rule: Rule, error: Fraction, expanded: Root, limit: Decimal) -> Verdict:
    return guarded(error, expanded, limit) if rule is Rule.GUARDED else simple(error, limit)


def overall(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """None stands for an item that could not be evaluated: it hides a pass, but not a failure."""
    found = set(verdicts)
    return next((worst for worst in (Verdict.FAIL, None, Verdict.UNDECIDED) if worst in found), Verdict.PASS)
