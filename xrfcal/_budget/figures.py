"""A budget's floats as text. One with many zeros gets a power of ten."""

from decimal import Decimal
from fractions import Fraction

from .._calibration.method.rounding import plain, to_digits

_PLAIN = range(-7, 12)  # powers of ten


def decimal_of(value: float, digits: int = 13) -> Fraction:
    """Return a float's value without its binary noise, which would round a U of exactly 0.2 up to 0.3."""
    return Fraction(f"{value:.{digits}g}")


def power_of(value: Decimal) -> int:
    """Return the power of ten that a value is written with, or 0 if it is written in full."""
    return 0 if not value or value.adjusted() in _PLAIN else value.adjusted()


def written(value: Decimal) -> str:
    if not (power := power_of(value)):
        return plain(value)
    return f"{plain((value.normalize() if power > 0 else value).scaleb(-power))}e{power}"


def figure(value: float, digits: int = 3) -> str:
    """Return a value as text with this many significant digits."""
    return written(to_digits(decimal_of(value), digits))


def at_most(value: float, digits: int) -> str:
    """Return a value as text with up to this many significant digits, without trailing zeros."""
    return written(to_digits(decimal_of(value), digits).normalize())
