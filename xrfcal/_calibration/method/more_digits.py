"""More digits, where a rounded figure would lead a reader with a calculator astray. These rules are ours."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from itertools import count

from .exact import Exact, Root
from .rounding import places_of, plain, to_digits, to_places
from .verdicts import Verdict, guarded, simple

_MEAN_TOLERANCE = 2  # units of the error's last place
_MOST_EXTRA_PLACES = 12


def against_limit(value: Exact, printed: Decimal, limit: Decimal) -> str:
    """The value with enough digits to show on which side of its limit it lies. Empty if `printed` shows that."""
    shown = printed
    while simple(Fraction(shown), limit) is not simple(value, limit):
        shown = to_places(value, places_of(shown) + 1)
    return "" if shown is printed else plain(shown)


def below(value: Root, bound: Decimal) -> str:
    """A value that is below `bound`, with three significant digits or as many more as show that."""
    return next(plain(shown) for digits in count(3) if (shown := to_digits(value, digits)) < bound)


def is_near(from_the_mean: Fraction, printed_error: Decimal) -> bool:
    """Whether the error that a reader gets from the printed mean is near enough to the printed one."""
    return abs(from_the_mean - Fraction(printed_error)) <= _MEAN_TOLERANCE * Fraction(10) ** -places_of(printed_error)


def of_mean(mean: Fraction, printed: Decimal, error: Decimal, formula: Callable[[Fraction], Fraction]) -> str:
    """The mean with more digits than `printed`: enough for `formula` to give this rounded error."""
    longer = (to_places(mean, places) for places in count(places_of(printed) + 1))
    return next(plain(shown) for shown in longer if to_places(formula(Fraction(shown)), places_of(error)) == error)


def for_guard_band(
    error: Fraction, expanded: Root, printed_error: Decimal, printed_u: Decimal, limit: Decimal
) -> tuple[str, str] | None:
    """The error and U with enough digits to give our verdict under the guarded rule. None if the printed ones do."""

    def verdict_from(shown_error: Decimal, shown_u: Decimal) -> Verdict:
        return guarded(Fraction(shown_error), Root.of(Fraction(shown_u)), limit)

    ours = guarded(error, expanded, limit)
    if verdict_from(printed_error, printed_u) is ours:
        return None
    first = max(places_of(printed_error), places_of(printed_u) + 1)
    for places in count(first):
        shown_error, shown_u = to_places(error, places), to_places(expanded, places)
        if places > first + _MOST_EXTRA_PLACES:  # U is exactly a third of the limit, and 0.01666… always rounds up
            shown_u = to_places(expanded, places, up=True) - Decimal(1).scaleb(-places)
        shows_its_side = simple(Fraction(shown_error), limit) is simple(error, limit)
        if shows_its_side and verdict_from(shown_error, shown_u) is ours:
            break
    return plain(shown_error), plain(shown_u)
