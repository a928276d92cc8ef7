"""The three calibration items: exact values, the strings to print, and verdicts."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..record import Series, Standard
from . import more_digits, statistics, uncertainty
from . import specification as spec
from .choices import Method
from .exact import Root
from .rounding import brief, expanded_uncertainty, fixed, places_of, plain, to_digits, to_places
from .specification import Band, Specification
from .uncertainty import Budget, Runs
from .verdicts import Rule, Verdict, decide, guarded, simple


class Scale(NamedTuple):
    """The decimals of a record's readings, and the analyzer's resolution."""

    places: int
    resolution: Decimal

    def show(self, value: Fraction | Decimal) -> str:
        """A reading or a mean."""
        return fixed(Fraction(value), self.places)

    def show_spread(self, value: Root) -> str:
        """s or u(mean), which keep one more decimal."""
        return fixed(value, self.places + 1)


@dataclass(frozen=True)
class ReportedPoint:
    """A point's figures as printed, without units. Those of the budget are empty if it has none."""

    certified: str
    readings: tuple[str, ...]
    mean: str
    error: str
    expanded: str = ""
    u: str = ""
    s: str = ""
    u_mean: str = ""
    u_certified: str = ""
    c_mean: str = ""
    c_certified: str = ""
    from_mean: str = ""
    from_certified: str = ""
    smaller_s: str = ""
    scaling: str = ""  # how the repeatability's s was scaled to this point, where the larger s was taken
    computed: str = ""  # U before the CMC replaced it
    # With more digits, where the printed figures would mislead. See `more_digits`.
    finer_mean: str = ""
    finer_error: str = ""
    guard_band: tuple[str, str] | None = None  # the error and U


@dataclass(frozen=True)
class Point:
    """An indication error (5.2), in mg/kg in the low band and in percent above it."""

    series: Series
    material: Standard | None
    certified: Decimal
    band: Band
    limit: Decimal
    mean: Fraction
    error: Fraction
    budget: Budget | None
    reported: ReportedPoint
    verdict: Verdict | None

    @property
    def unit(self) -> str:
        return "mg/kg" if self.band is Band.LOW else "%"

    @property
    def undecided_if_guarded(self) -> bool:
        return bool(self.budget and guarded(self.error, self.budget.expanded, self.limit) is Verdict.UNDECIDED)


@dataclass(frozen=True)
class ReportedSpread:
    """The printed figures of the repeatability or the detection limit."""

    certified: str
    readings: tuple[str, ...]
    mean: str
    s: str
    value: str | None
    finer: str


@dataclass(frozen=True)
class Spread:
    """The RSD in percent (5.3) or the detection limit in mg/kg (5.4). None if not determinable."""

    series: Series
    material: Standard | None
    mean: Fraction
    s: Root
    value: Root | None
    unit: str
    limit: Decimal
    reported: ReportedSpread
    verdict: Verdict


def point(series: Series, material: Standard | None, runs: Runs | None, scale: Scale, method: Method) -> Point:
    """A point with its U and its verdict. Its error ends at U's last place."""
    result, rule = _error_alone(series, material, scale, method.limits), method.rule
    if material is None or material.expanded is None:
        return replace(result, verdict=simple(result.error, result.limit) if rule is Rule.SIMPLE else None)
    result = with_budget(result, runs, scale, method)
    assert result.budget
    error, expanded, limit = result.error, result.budget.expanded, result.limit
    printed_u = _printed_u(result.budget, result.band, method)
    printed_error = to_places(error, places_of(printed_u))
    finer_error = more_digits.against_limit(error, printed_error, limit)
    finest_error, guard_band = Decimal(finer_error or printed_error), None
    if rule is Rule.GUARDED:
        guard_band = more_digits.for_guard_band(error, expanded, finest_error, printed_u, limit)
        finest_error = Decimal(guard_band[0]) if guard_band else finest_error
    reported = replace(
        result.reported,
        error=plain(printed_error),
        finer_mean=_finer_mean(result, printed_error, finest_error),
        finer_error=finer_error,
        guard_band=guard_band,
    )
    return replace(result, reported=reported, verdict=decide(rule, error, expanded, limit))


def as_found(series: Series, material: Standard | None, scale: Scale, limits: Specification) -> Point:
    """An error before adjustment. It has no verdict, and keeps the record's decimals."""
    result = _error_alone(series, material, scale, limits)
    printed_error = Decimal(result.reported.error)
    finer_mean = _finer_mean(result, printed_error, printed_error)
    return replace(result, reported=replace(result.reported, finer_mean=finer_mean))


def _error_alone(series: Series, material: Standard | None, scale: Scale, limits: Specification) -> Point:
    assert series.certified
    certified = series.certified.value
    band = limits.band_of(certified)
    mean = statistics.mean(series.values[: spec.POINT_READINGS])
    error = error_of(mean, certified, band)
    shown = _certified(series, material), tuple(map(scale.show, series.values)), scale.show(mean)
    reported = ReportedPoint(*shown, fixed(error, scale.places if band is Band.LOW else 1))
    return Point(series, material, certified, band, limits.error_limit(band), mean, error, None, reported, None)


def error_of(mean: Fraction, certified: Decimal, band: Band) -> Fraction:
    if band is Band.LOW:
        return statistics.indication_error(mean, Fraction(certified))
    return statistics.relative_indication_error(mean, Fraction(certified))


def _finer_mean(result: Point, printed_error: Decimal, finest_error: Decimal) -> str:
    """Where a note gives the error more digits too, the mean must give those."""
    formula = partial(error_of, certified=result.certified, band=result.band)
    if more_digits.is_near(formula(Fraction(result.reported.mean)), printed_error):
        return ""
    return more_digits.of_mean(result.mean, Decimal(result.reported.mean), finest_error, formula)


def _printed_u(budget: Budget, band: Band, method: Method) -> Decimal:
    return expanded_uncertainty(budget.expanded, method.rounding, relative=band is not Band.LOW)


def with_budget(result: Point, runs: Runs | None, scale: Scale, method: Method) -> Point:
    """The point with Appendix C's budget. Its material must have a U."""
    assert result.material
    budget = uncertainty.budget(
        single=uncertainty.scatter(result.series.values, Fraction(result.certified), runs, method.spread),
        measured=result.mean,
        certified=Fraction(result.certified),
        material=result.material,
        resolution=scale.resolution,
        relative=result.band is not Band.LOW,
        cmc=getattr(method.cmc, result.band),
    )
    expanded = _printed_u(budget, result.band, method)
    reported = replace(
        result.reported,
        expanded=plain(expanded),
        u=fixed(budget.u, places_of(expanded) + 1),
        s=scale.show_spread(budget.s),
        u_mean=scale.show_spread(budget.u_mean),
        u_certified=brief(budget.u_certified, 3),
        c_mean=brief(budget.c_mean, 4),
        c_certified=brief(budget.c_certified, 4),
        from_mean=plain(to_digits(budget.from_mean, 3)),
        from_certified=plain(to_digits(budget.from_certified, 3)),
        smaller_s=scale.show_spread(budget.smaller_s) if budget.smaller_s else "",
        scaling=_scaling(runs, result) if runs and budget.smaller_s else "",
        computed=more_digits.below(budget.computed, budget.cmc) if budget.cmc and budget.cmc_governs else "",
    )
    return replace(result, budget=budget, reported=reported)


def at_its_certified_value(result: Point) -> Point:
    """The point with the budget that it would have had, were its mean the certified value: evidence for a CMC."""
    assert result.budget
    if result.band is Band.LOW:
        return result
    budget = replace(result.budget, c_certified=-100 / Fraction(result.certified))
    reported = replace(
        result.reported,
        c_certified=brief(budget.c_certified, 4),
        from_certified=plain(to_digits(budget.from_certified, 3)),
    )
    return replace(result, budget=budget, reported=reported)


def _scaling(runs: Runs, result: Point) -> str:
    """The repeatability's bound as arithmetic, such as `0.008552×0.87/0.22`."""
    s = brief(statistics.standard_deviation(runs.readings), 4)
    if runs.certified is None or runs.growth(Fraction(result.certified)) == 1:
        return f"{s}×1"
    return f"{s}×{result.reported.certified}/{plain(runs.certified)}"


def repeatability(series: Series, material: Standard | None, scale: Scale, limits: Specification) -> Spread:
    determinable = statistics.mean(series.values) > 0
    rsd = statistics.relative_standard_deviation(series.values) if determinable else None
    return _spread(series, material, scale, rsd, to_places(rsd, 1) if rsd else None, "%", limits.rsd)


def detection_limit(series: Series, material: Standard | None, scale: Scale, limits: Specification) -> Spread:
    values = series.values
    determinable = len(set(values)) > 1 and 2 * clipped_zeros(series) <= len(values)
    limit = statistics.detection_limit(values) if determinable else None
    printed = to_digits(limit, 2) if limit else None
    return _spread(series, material, scale, limit, printed, "mg/kg", limits.detection_limit)


def clipped_zeros(blank: Series) -> int:
    """Zeros among readings that are never negative: the mark of an analyzer that clips at zero."""
    return blank.values.count(Decimal(0)) if min(blank.values) >= 0 else 0


def _spread(
    series: Series,
    material: Standard | None,
    scale: Scale,
    value: Root | None,
    printed: Decimal | None,
    unit: str,
    limit: Decimal,
) -> Spread:
    mean, s = statistics.mean(series.values), statistics.standard_deviation(series.values)
    verdict, finer = Verdict.UNDECIDED, ""
    if value is not None and printed is not None:
        verdict, finer = simple(value, limit), more_digits.against_limit(value, printed, limit)
    reported = ReportedSpread(
        certified=_certified(series, material),
        readings=tuple(map(scale.show, series.values)),
        mean=scale.show(mean),
        s=scale.show_spread(s),
        value=None if printed is None else plain(printed),
        finer=finer,
    )
    return Spread(series, material, mean, s, value, unit, limit, reported, verdict)


def _certified(series: Series, material: Standard | None) -> str:
    """The material's row has the digits of its certificate, where Excel shortens 0.20 to 0.2."""
    return str((material and material.certified) or series.certified or "")
