"""Likely slips that show only in how the readings stand to each other and to the limits. These rules are ours."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

from ..findings import Finding, Term, doubt
from ..method import specification as spec
from ..method import statistics
from ..method.exact import Exact, Root
from ..method.results import Point, Scale, Spread, error_of
from ..method.rounding import places_of, plain, trimmed
from ..method.specification import Specification
from ..method.uncertainty import Runs
from ..method.verdicts import Verdict, simple
from ..record import Reading, Record, Series

_DECISIVE = 4  # standard deviations
_FAR = 2  # times the limit
_TELLING_PLACES = 3  # with fewer decimals, a good analyzer may well show the certified value every time
_TELLING_COUNT = 20  # of readings, of which a few might all end in zero by chance


def slips(
    record: Record,
    points: Sequence[Point],
    spreads: tuple[Spread | None, Spread | None],
    runs: Runs | None,
    scale: Scale,
    limits: Specification,
) -> Iterator[Finding]:
    """The doubts about all readings together. `spreads` are the repeatability and the detection limit."""
    items: list[Point | Spread] = [*points, *filter(None, spreads)]
    for item in items:
        yield from _decisive_reading(item, runs, scale)
    yield from _copied_rows(record)
    yield from _far_off(points, spreads[0], limits)
    yield from _other_resolution(record)
    is_perfect = all(value == point.certified for point in points for value in point.series.values)
    if points and is_perfect and scale.places >= _TELLING_PLACES:
        yield doubt("too-perfect", points[0].series.readings[0].cell)


def is_within_its_limit(mean: Fraction, certified: Decimal, limits: Specification) -> bool:
    """Whether this mean would pass as a point with that certified value."""
    band = limits.band_of(certified)
    return simple(error_of(mean, certified, band), limits.error_limit(band)) is Verdict.PASS


def _result(item: Point | Spread, values: Sequence[Decimal]) -> Exact | None:
    """What an item's result would be with these readings."""
    if isinstance(item, Point):
        return error_of(statistics.mean(values), item.certified, item.band)
    if item.unit != "%":
        return statistics.detection_limit(values)
    return statistics.relative_standard_deviation(values) if statistics.mean(values) > 0 else None


def _decisive_reading(item: Point | Spread, runs: Runs | None, scale: Scale) -> Iterator[Finding]:
    """A reading that lies far from the others, and alone makes its item fail."""
    result = item.error if isinstance(item, Point) else item.value
    if result is None or simple(result, item.limit) is Verdict.PASS:
        return
    counted = item.series.readings[: spec.POINT_READINGS] if isinstance(item, Point) else item.series.readings
    candidates: list[tuple[Fraction, Reading]] = []
    for reading in counted:
        others = [other.value for other in counted if other is not reading]
        s: Root = statistics.standard_deviation(others)
        if isinstance(item, Point) and runs:
            s = runs.bound(Fraction(item.certified))
        distance = (Fraction(reading.value) - statistics.mean(others)) ** 2
        without = _result(item, others)
        is_far = distance > _DECISIVE**2 * max(s.square, Fraction(scale.resolution) ** 2)
        if is_far and without is not None and simple(without, item.limit) is Verdict.PASS:
            candidates.append((distance, reading))
    if candidates:
        _, farthest = max(candidates, key=lambda candidate: candidate[0])
        yield doubt("decisive-reading", farthest.cell, value=scale.show(farthest.value))


def _copied_rows(record: Record) -> Iterator[Finding]:
    for table in (record.series, record.before):
        for one, other in combinations(table, 2):
            if _is_a_copy(one, other, record):
                about = {"value": one.certified or "?", "other": other.certified or "?"}
                yield doubt("copied-row", _farther(one, other).readings[0].cell, **about)
    before, after = ([series.values for series in table] for table in (record.before, record.points))
    if before and all(before) and sorted(before) == sorted(after):
        yield doubt("copied-row.before", record.before[0].readings[0].cell)


def _is_a_copy(one: Series, other: Series, record: Record) -> bool:
    """Whether two series begin alike. The repeatability may well be its own point's readings, as in Appendix C."""
    start = one.values[: spec.POINT_READINGS]
    if len(start) < spec.POINT_READINGS or start != other.values[: spec.POINT_READINGS]:
        return False
    is_a_spread = other is record.repeatability or other is record.blank
    return one.certified != other.certified or (one.values == other.values and not is_a_spread)


def _farther(one: Series, other: Series) -> Series:
    """Of two series with the same readings, the one whose certified value they fit less. That is the copy."""
    mean = statistics.mean(one.values[: spec.POINT_READINGS])
    return max(other, one, key=lambda series: abs(mean - Fraction(series.certified.value)) if series.certified else 0)


def _far_off(points: Sequence[Point], repeatability: Spread | None, limits: Specification) -> Iterator[Finding]:
    failing = [point for point in points if not is_within_its_limit(point.mean, point.certified, limits)]
    if len(failing) == 1 < len(points) and abs(failing[0].error) > _FAR * failing[0].limit:
        (point,) = failing
        about = {"value": point.reported.certified, "error": f"{point.reported.error} {point.unit}"}
        yield doubt("far-off", point.series.readings[0].cell, **about)
    if failing or not points or repeatability is None or (certified := repeatability.series.certified) is None:
        return
    if certified.value > 0 and not is_within_its_limit(repeatability.mean, certified.value, limits):
        about = {"value": str(certified), "mean": repeatability.reported.mean}
        yield doubt("far-off.repeatability", repeatability.series.readings[0].cell, **about)


def _other_resolution(record: Record) -> Iterator[Finding]:
    """Readings that are finer than the stated resolution; or, with none stated, one that is finer than all others."""
    readings = [reading for series in (*record.series, *record.before) for reading in series.readings]
    if stated := record.header.resolution:
        finer = [reading for reading in readings if Fraction(reading.value) % Fraction(stated)]
        if len(finer) > 1:
            about = {"field": Term("field.resolution"), "resolution": plain(stated), "value": plain(finer[0].value)}
            yield doubt("resolution-differs", record.cells.get("resolution"), **about)
    else:
        places = [places_of(trimmed(reading.value)) for reading in readings]
        most = max(places, default=0)
        finer = [reading for reading, own in zip(readings, places, strict=True) if own == most]
    if len(finer) == 1 and (stated or len(readings) >= _TELLING_COUNT):
        yield doubt("resolution-differs.reading", finer[0].cell, value=plain(finer[0].value))
