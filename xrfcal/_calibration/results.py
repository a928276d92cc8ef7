"""The three calibration items: exact values, the strings to print, and verdicts."""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from . import specification as spec
from . import statistics, uncertainty
from .exact import Root
from .method import Method
from .record import Series, Standard
from .rounding import brief, expanded_uncertainty, fixed, places_of, plain, to_digits, to_places
from .specification import Band
from .uncertainty import Budget, Runs
from .verdicts import Rule, Verdict, decide, guarded, simple

_MOST_EXTRA_DIGITS = 12


@dataclass(frozen=True)
class Scale:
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
    # Where the printed figures would seem to contradict the verdict.
    finer_error: str = ""
    turns_on_unrounded_u: bool = False


@dataclass(frozen=True)
class Point:
    """An indication error (5.2), in mg/kg in the low band and in percent above it."""

    series: Series
    material: Standard | None
    certified: Decimal
    band: Band
    mean: Fraction
    error: Fraction
    budget: Budget | None
    reported: ReportedPoint
    verdict: Verdict | None

    @property
    def unit(self) -> str:
        return "mg/kg" if self.band is Band.LOW else "%"

    @property
    def limit(self) -> Decimal:
        return spec.ERROR_LIMIT[self.band]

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


def as_found(series: Series, material: Standard | None, scale: Scale) -> Point:
    """An error alone, with neither U nor a verdict."""
    assert series.certified
    certified = series.certified.value
    band = spec.band_of(certified)
    mean = statistics.mean(series.values[: spec.POINT_READINGS])
    formula = statistics.indication_error if band is Band.LOW else statistics.relative_indication_error
    error = formula(mean, Fraction(certified))
    shown = _certified(series, material), tuple(map(scale.show, series.values)), scale.show(mean)
    reported = ReportedPoint(*shown, fixed(error, scale.places if band is Band.LOW else 1))
    return Point(series, material, certified, band, mean, error, None, reported, None)


def point(series: Series, material: Standard | None, runs: Runs | None, scale: Scale, method: Method) -> Point:
    bare, rule = as_found(series, material, scale), method.rule
    error, limit, relative = bare.error, bare.limit, bare.band is not Band.LOW
    if material is None or material.expanded is None:
        return replace(bare, verdict=simple(error, limit) if rule is Rule.SIMPLE else None)

    budget = uncertainty.budget(
        single=uncertainty.scatter(series.values, Fraction(bare.certified), runs, method.spread),
        measured=bare.mean,
        certified=Fraction(bare.certified),
        material=material,
        resolution=scale.resolution,
        relative=relative,
        cmc=getattr(method.cmc, bare.band),
    )
    verdict = decide(rule, error, budget.expanded, limit)
    expanded = expanded_uncertainty(budget.expanded, method.rounding, relative=relative)
    places = places_of(expanded)
    finer_error = _finer_error(error, verdict, expanded, limit, rule)
    reported = replace(
        bare.reported,
        error=fixed(error, places),
        expanded=plain(expanded),
        u=fixed(budget.u, places + 1),
        s=scale.show_spread(budget.s),
        u_mean=scale.show_spread(budget.u_mean),
        u_certified=brief(budget.u_certified, 3),
        c_mean=brief(budget.c_mean, 4),
        c_certified=brief(budget.c_certified, 4),
        from_mean=plain(to_digits(budget.from_mean, 3)),
        from_certified=plain(to_digits(budget.from_certified, 3)),
        smaller_s=scale.show_spread(budget.smaller_s) if budget.smaller_s else "",
        finer_error=finer_error or "",
        turns_on_unrounded_u=finer_error is None,
    )
    return replace(bare, budget=budget, reported=reported, verdict=verdict)


def repeatability(series: Series, material: Standard | None, scale: Scale) -> Spread:
    determinable = statistics.mean(series.values) > 0
    rsd = statistics.relative_standard_deviation(series.values) if determinable else None
    return _spread(series, material, scale, rsd, to_places(rsd, 1) if rsd else None, "%", spec.RSD_LIMIT)


def detection_limit(series: Series, material: Standard | None, scale: Scale) -> Spread:
    values = series.values
    determinable = len(set(values)) > 1 and 2 * clipped_zeros(series) <= len(values)
    limit = statistics.detection_limit(values) if determinable else None
    printed = to_digits(limit, 2) if limit else None
    return _spread(series, material, scale, limit, printed, "mg/kg", spec.DETECTION_LIMIT)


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
    verdict, finer = Verdict.UNDECIDED, None
    if value is not None and printed is not None:
        verdict, finer = simple(value, limit), printed
        while simple(Fraction(finer), limit) is not verdict:
            finer = to_places(value, places_of(finer) + 1)
    reported = ReportedSpread(
        certified=_certified(series, material),
        readings=tuple(map(scale.show, series.values)),
        mean=scale.show(mean),
        s=scale.show_spread(s),
        value=None if printed is None else plain(printed),
        finer="" if finer is None or finer is printed else plain(finer),
    )
    return Spread(series, material, mean, s, value, unit, limit, reported, verdict)


def _certified(series: Series, material: Standard | None) -> str:
    """The material's row has the digits of its certificate, where Excel shortens 0.20 to 0.2."""
    return str((material and material.certified) or series.certified or "")


def _finer_error(error: Fraction, verdict: Verdict, expanded: Decimal, limit: Decimal, rule: Rule) -> str | None:
    """The fewest further digits of the error with which a reader reaches our verdict, if any are needed.

    None if that takes more digits of U. They are never given: one result has one U.
    """
    first = places_of(expanded)
    for places in range(first, first + _MOST_EXTRA_DIGITS):
        shown = to_places(error, places)
        if decide(rule, Fraction(shown), Root.of(Fraction(expanded)), limit) is verdict:
            return plain(shown) if places > first else ""
    return None
