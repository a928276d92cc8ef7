"""Readings that stand out from their series, and so are likely slips. Nothing is ever dropped or corrected."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

from ..findings import Finding, doubt, error, notice
from ..method.results import Point, Scale, Spread
from ..method.rounding import plain
from ..method.specification import BLANK_BELOW, Specification
from ..method.statistics import mean, standard_deviation
from ..method.uncertainty import Runs, own_scatter
from ..method.verdicts import Verdict, simple
from ..record import Reading, Series
from .patterns import is_within_its_limit

# Grubbs's two-sided critical values at 1 %, by the number of readings.
GRUBBS = {
    7: "2.139", 8: "2.274", 9: "2.387", 10: "2.482", 11: "2.564", 12: "2.636", 13: "2.699", 14: "2.755",
    15: "2.806", 16: "2.852", 17: "2.894", 18: "2.932", 19: "2.968", 20: "3.001",
}  # fmt: skip
GAP_STEPS = 5  # on a coarse display, one step beside six equal readings fails Grubbs's test
SLIPPED_POINT = 6  # a tenfold slip, less the scatter of the readings
_NO_BLANK = 10 * BLANK_BELOW  # twice the error that Table 1 allows
_WRONG_UNIT = 100
FAR_OFF = 10  # of the other readings' s
NOISIER = 5  # times the repeatability's bound
_OVER_LIMIT = 2


def slips(series: Series, scale: Scale, *, blank: bool) -> Iterator[Finding]:
    if wrong_unit := _wrong_unit(series, blank=blank):
        yield wrong_unit
        return
    median = sorted(series.values)[len(series.values) // 2]
    slipped = [
        reading
        for reading in (() if blank else series.readings)
        if _far_apart(reading.value, median) and abs(reading.value - median) > GAP_STEPS * scale.resolution
    ]
    if series.certified and (median >= _NO_BLANK if blank else _far_apart(median, series.certified.value)):
        yield doubt("outlier.series", series.readings[0].cell, value=series.certified, median=scale.show(median))
    for reading in (*_grubbs(series, scale.resolution), *slipped):
        kind = doubt if reading in slipped or _stands_far_off(reading, series) else notice
        yield kind("outlier", reading.cell, value=scale.show(reading.value), median=scale.show(median))


def _wrong_unit(series: Series, *, blank: bool) -> Finding | None:
    """A whole series a thousand times off is no result of the analyzer, but μg/kg taken for mg/kg."""
    sizes = sorted(abs(value) for value in series.values if value)
    expected = BLANK_BELOW if blank else series.certified and series.certified.value
    if sizes and expected and not expected / _WRONG_UNIT < sizes[len(sizes) // 2] < expected * _WRONG_UNIT:
        median = plain(sizes[len(sizes) // 2])
        return error("ambiguous.scale", series.readings[0].cell, median=median, value=series.certified or "?")
    return None


def _far_apart(one: Decimal, other: Decimal) -> bool:
    smaller, larger = sorted((one, other))
    return smaller > 0 and larger >= SLIPPED_POINT * smaller


def _grubbs(series: Series, resolution: Decimal) -> list[Reading]:
    values = series.values
    if len(values) < min(GRUBBS):
        return []
    centre = mean(values)
    ordered = sorted(series.readings, key=lambda reading: reading.value)
    critical = Fraction(GRUBBS[min(len(values), max(GRUBBS))]) ** 2 * standard_deviation(values).square
    return [
        extreme
        for extreme, neighbour in (ordered[:2], ordered[:-3:-1])
        if abs(extreme.value - neighbour.value) > GAP_STEPS * resolution
        and (Fraction(extreme.value) - centre) ** 2 > critical
    ]


def _stands_far_off(reading: Reading, series: Series) -> bool:
    """Grubbs's test alone flags one good record in seventeen. This is what makes its finding a doubt."""
    others = [other.value for other in series.readings if other is not reading]
    return (Fraction(reading.value) - mean(others)) ** 2 > (FAR_OFF * standard_deviation(others)).square


def of_points(points: Sequence[Point], runs: Runs | None, scale: Scale, limits: Specification) -> Iterator[Finding]:
    for point in points:
        readings, shown = point.series.readings, point.reported
        lowest, highest = (pick(readings, key=lambda reading: reading.value) for pick in (min, max))
        if runs and highest.value - lowest.value > GAP_STEPS * scale.resolution:
            own, bound = own_scatter(point.series.values).s, runs.bound(Fraction(point.certified))
            if own.square > (NOISIER * bound).square:
                median = sorted(point.series.values)[len(readings) // 2]
                farthest = max(lowest, highest, key=lambda reading: abs(reading.value - median))
                about = {"s": scale.show_spread(own), "bound": scale.show_spread(bound), "value": shown.certified}
                yield doubt("spread-differs", farthest.cell, readings=shown.readings, **about)
        if point.budget and not point.budget.expanded <= Fraction(_OVER_LIMIT * point.limit):
            about = {"U": f"{shown.expanded} {point.unit}", "limit": f"{plain(point.limit)} {point.unit}"}
            yield doubt("uncertainty-over-limit", point.series.cell, value=shown.certified, **about)
    yield from _swaps(points, limits)


def of_runs(runs: Spread | None, points: Sequence[Point]) -> Iterator[Finding]:
    """The certificate prints no mean for the repeatability, so runs on another material would never be noticed."""
    for point in points:
        is_the_same = runs and runs.series.certified and runs.series.certified.value == point.certified
        passes = simple(point.error, point.limit) is Verdict.PASS
        if runs and is_the_same and passes and not point.mean / 2 < runs.mean < point.mean * 2:
            about = {"value": runs.series.certified, "median": runs.reported.mean}
            yield doubt("outlier.series", runs.series.readings[0].cell, **about)
            return


def _swaps(points: Sequence[Point], limits: Specification) -> Iterator[Finding]:
    """Two points that both fail, and would both pass with each other's certified value."""

    def passes(point: Point, certified: Decimal) -> bool:
        return is_within_its_limit(point.mean, certified, limits)

    for one, other in combinations(points, 2):
        both_fail = not passes(one, one.certified) and not passes(other, other.certified)
        if both_fail and passes(one, other.certified) and passes(other, one.certified):
            about = {"value": one.reported.certified, "other": other.reported.certified}
            yield doubt("swapped", one.series.cell, other_cell=other.series.cell or "?", **about)
