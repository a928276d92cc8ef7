"""The three calibration items: exact values, the strings to print, and verdicts."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from . import specification as spec
from . import statistics, uncertainty
from .exact import Root
from .record import Series, Standard
from .rounding import Rounding, brief, expanded_uncertainty, fixed, places_of, plain, to_digits, to_places
from .specification import Band
from .uncertainty import Budget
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
    # More digits, given only where the printed figures would seem to contradict the verdict.
    finer_error: str = ""
    finer_expanded: str = ""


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


def point(
    series: Series,
    material: Standard | None,
    same_material: Series | None,
    scale: Scale,
    rounding: Rounding,
    rule: Rule,
) -> Point:
    """`same_material` is the repeatability series, if it used this point's material."""
    assert series.certified
    certified = series.certified.value
    band = spec.band_of(certified)
    relative, limit = band is not Band.LOW, spec.ERROR_LIMIT[band]
    mean = statistics.mean(series.values[: spec.POINT_READINGS])
    formula = statistics.relative_indication_error if relative else statistics.indication_error
    error = formula(mean, Fraction(certified))
    common = _certified(series, material), tuple(map(scale.show, series.values)), scale.show(mean)

    if material is None or material.expanded is None:
        verdict = simple(error, limit) if rule is Rule.SIMPLE else None
        reported = ReportedPoint(*common, fixed(error, 1 if relative else scale.places))
        return Point(series, material, certified, band, mean, error, None, reported, verdict)

    budget = uncertainty.budget(
        readings=series.values,
        repeatability=same_material.values if same_material else None,
        measured=mean,
        certified=Fraction(certified),
        material=material,
        resolution=scale.resolution,
        relative=relative,
    )
    verdict = decide(rule, error, budget.expanded, limit)
    expanded = expanded_uncertainty(budget.expanded, rounding, relative=relative)
    places = places_of(expanded)
    finer_error, finer_expanded = _finer_point(error, budget.expanded, expanded, limit, rule)
    reported = ReportedPoint(
        *common,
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
        finer_error=finer_error,
        finer_expanded=finer_expanded,
    )
    return Point(series, material, certified, band, mean, error, budget, reported, verdict)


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


def _finer_point(error: Fraction, exact: Root, printed: Decimal, limit: Decimal, rule: Rule) -> tuple[str, str]:
    """The fewest further digits of the error and of U with which a reader reaches our verdict."""
    verdict = decide(rule, error, exact, limit)
    first = places_of(printed)
    for places in range(first, first + _MOST_EXTRA_DIGITS):
        shown, expanded = to_places(error, places), to_places(exact, places, up=True)
        if decide(rule, Fraction(shown), Root.of(Fraction(expanded)), limit) is verdict:
            break
    if places == first:
        return "", ""
    return plain(shown), plain(expanded) if rule is Rule.GUARDED else ""
