"""Formulas 1 to 5 of the specification, in exact arithmetic."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from .exact import Root

Readings = Sequence[Decimal]

# The range method's coefficient C, by the number of readings (JJF 1059.1, table 1).
RANGE_COEFFICIENT = {
    2: Decimal("1.13"),
    3: Decimal("1.69"),
    4: Decimal("2.06"),
    5: Decimal("2.33"),
    6: Decimal("2.53"),
    7: Decimal("2.70"),
    8: Decimal("2.85"),
    9: Decimal("2.97"),
}


def _whole(readings: Readings) -> tuple[list[int], int]:
    """The readings as whole numbers over one denominator. Sums of these are exact, and quicker than of fractions."""
    ratios = [reading.as_integer_ratio() for reading in readings]
    common = math.lcm(*(denominator for _, denominator in ratios))
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def mean(readings: Readings) -> Fraction:
    values, denominator = _whole(readings)
    return Fraction(sum(values), len(readings) * denominator)


def standard_deviation(readings: Readings) -> Root:
    """Bessel's formula (formula 4). Each deviation from the mean is taken n times, to stay whole."""
    values, denominator = _whole(readings)
    n, total = len(values), sum(values)
    squares = Fraction(sum((n * value - total) ** 2 for value in values), (n * denominator) ** 2)
    return Root(squares / (len(readings) - 1))


def range_deviation(readings: Readings) -> Root:
    """The standard deviation estimated from the range of a few readings."""
    spread = Fraction(max(readings)) - Fraction(min(readings))
    return Root.of(spread / Fraction(RANGE_COEFFICIENT[len(readings)]))


def indication_error(measured: Fraction, certified: Fraction) -> Fraction:
    """In mg/kg (5.2, formula 1)."""
    return measured - certified


def relative_indication_error(measured: Fraction, certified: Fraction) -> Fraction:
    """In percent (5.2, formula 2)."""
    return (measured - certified) / certified * 100


def relative_standard_deviation(readings: Readings) -> Root:
    """In percent (5.3, formula 3)."""
    return standard_deviation(readings) / mean(readings) * 100


def detection_limit(readings: Readings) -> Root:
    """Three standard deviations of the blank's readings (5.4, formulas 4 and 5)."""
    return 3 * standard_deviation(readings)
