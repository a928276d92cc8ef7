"""A budget's floats as text. One with many zeros gets a power of ten."""

from decimal import Decimal
from fractions import Fraction

from .._calibration.rounding import plain, to_digits

_PLAIN = range(-7, 12)  # powers of ten


def decimal_of(value: float, digits: int = 13) -> Fraction:
    """Without the noise of floats, which would round a U of exactly 0.2 up to 0.3."""
    return Fraction(f"{value:.{digits}g}")


def power_of(value: Decimal) -> int:
    """0 for one that is written in full."""
    return 0 if not value or value.adjusted() in _PLAIN else value.adjusted()


def written(value: Decimal) -> str:
    if not (power := power_of(value)):
        return plain(value)
    return f"{plain((value.normalize() if power > 0 else value).scaleb(-power))}e{power}"


def figure(value: float, digits: int = 3) -> str:
    return written(to_digits(decimal_of(value), digits))


def at_most(value: float, digits: int) -> str:
    return written(to_digits(decimal_of(value), digits).normalize())
