"""The one place where figures are rounded: half to even (GB/T 8170), or up for U."""

import math
import operator
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from .exact import Exact, Root, square


class Rounding(StrEnum):
    """`spec` reproduces Appendix C's table 3; `two-digit` gives U two significant digits."""

    SPEC = "spec"
    TWO_DIGIT = "two-digit"


def _squared(value: Exact, places: int = 0) -> tuple[int, int]:
    """The square of value × 10^places, as numerator and denominator."""
    top, bottom = square(value).as_integer_ratio()
    return (top * 100**places, bottom) if places >= 0 else (top, bottom * 100**-places)


def to_places(value: Exact, places: int, *, up: bool = False) -> Decimal:
    """Round once, from the exact value. Working on the square serves roots and fractions alike."""
    top, bottom = _squared(value, places)
    units = math.isqrt(top // bottom)
    if up:
        units += units * units * bottom != top
    else:
        past_half = 4 * top - (2 * units + 1) ** 2 * bottom
        units += past_half > 0 or (past_half == 0 and units % 2 == 1)
    negative = not isinstance(value, Root) and value.numerator < 0
    return Decimal(f"{-units if negative else units}E{-places}")


def to_digits(value: Exact, digits: int, *, up: bool = False) -> Decimal:
    """Round to significant digits. After a carry there are still that many: 0.0996 gives 0.10."""
    top, bottom = _squared(value)
    if not top:
        return Decimal(0)
    magnitude = (len(str(top)) - len(str(bottom))) // 2 + 1
    while operator.lt(*_squared(value, -magnitude)):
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
