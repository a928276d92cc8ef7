"""The one place where figures are rounded: half to even (GB/T 8170), or up for U."""

import math
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from .exact import Exact, Root, square


class Rounding(StrEnum):
    """`spec` reproduces Appendix C's table 3; `two-digit` gives U two significant digits."""

    SPEC = "spec"
    TWO_DIGIT = "two-digit"


def to_places(value: Exact, places: int, *, up: bool = False) -> Decimal:
    """Round once, from the exact value. Working on the square serves roots and fractions alike."""
    scaled = square(value) * Fraction(100) ** places
    units = math.isqrt(math.floor(scaled))
    if up:
        units += units * units != scaled
    else:
        tie = Fraction((2 * units + 1) ** 2, 4)
        units += scaled > tie or (scaled == tie and units % 2 == 1)
    negative = not isinstance(value, Root) and value < 0
    return Decimal(f"{-units if negative else units}E{-places}")


def to_digits(value: Exact, digits: int, *, up: bool = False) -> Decimal:
    """Round to significant digits. After a carry there are still that many: 0.0996 gives 0.10."""
    squared = square(value)
    if not squared:
        return Decimal(0)
    magnitude = (len(str(squared.numerator)) - len(str(squared.denominator))) // 2 + 1
    while Fraction(100) ** magnitude > squared:
        magnitude -= 1
    rounded = to_places(value, digits - 1 - magnitude, up=up)
    return rounded if rounded.adjusted() == magnitude else to_places(Fraction(rounded), digits - 2 - magnitude)


def expanded_uncertainty(value: Root, rounding: Rounding, *, relative: bool) -> Decimal:
    if rounding is Rounding.TWO_DIGIT:
        return to_digits(value, 2, up=True)
    return to_places(value, 1, up=True) if relative else to_digits(value, 1, up=True)


def places_of(value: Decimal) -> int:
    return -int(value.as_tuple().exponent)


def trimmed(value: Decimal) -> Decimal:
    """Without trailing zeros after the point, and without the sign of a zero."""
    text = plain(value)
    return Decimal(text.rstrip("0").rstrip(".") if "." in text else text)


def plain(value: Decimal) -> str:
    """Positional notation, never `1E-5` or `-0.00`."""
    return format(value if value else value.copy_abs(), "f")


def fixed(value: Exact, places: int) -> str:
    return plain(to_places(value, places))


def brief(value: Exact, digits: int) -> str:
    """At most this many significant digits: for the intermediate figures of a budget."""
    return plain(trimmed(to_digits(value, digits)))
