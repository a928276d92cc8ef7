"""The uncertainty of an indication error (Appendix C)."""

from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

from ..record import Standard
from . import specification as spec
from .exact import Root, in_quadrature, sqrt
from .statistics import Readings, range_deviation, standard_deviation


class Source(StrEnum):
    """Where a point's s came from."""

    SERIES = "series"
    REPEATABILITY = "repeatability"
    RANGE = "range"


class SpreadRule(StrEnum):
    """Where the s of a point with fewer than 7 readings comes from. `own` and `larger` only recompute the archive."""

    COMBINED = "combined"
    OWN = "own"
    LARGER = "larger"


@dataclass(frozen=True)
class Capability:
    """The lab's CMC in each band, below which it may print no U: in mg/kg, percent and percent."""

    low: Decimal | None = None
    mid: Decimal | None = None
    high: Decimal | None = None


@dataclass(frozen=True)
class Runs:
    """The repeatability test, as it bears on one point."""

    readings: Readings
    certified: Decimal | None
    same_material: bool

    def growth(self, certified: Fraction) -> Fraction:
        """Ours: noise grows with the content, but no faster than in proportion."""
        growth = certified / Fraction(self.certified) if self.certified else Fraction(1)
        return max(Fraction(1), growth)

    def bound(self, certified: Fraction) -> Root:
        """The largest s that these runs imply at that content."""
        return standard_deviation(self.readings) * self.growth(certified)


@dataclass(frozen=True)
class Scatter:
    """The standard deviation of one reading. `smaller` is the other estimate, where the larger was taken."""

    s: Root
    source: Source
    count: int
    smaller: Root | None = None


@dataclass(frozen=True)
class Budget:
    """One point's budget. `u` and `expanded` are in the error's unit, the inputs in mg/kg."""

    s: Root
    s_source: Source
    s_count: int
    u_mean: Root
    resolution_governs: bool
    u_certified: Root
    c_mean: Fraction
    c_certified: Fraction
    smaller_s: Root | None = None
    cmc: Decimal | None = None

    @property
    def from_mean(self) -> Root:
        return self.u_mean * self.c_mean

    @property
    def from_certified(self) -> Root:
        return self.u_certified * self.c_certified

    @cached_property
    def u(self) -> Root:
        """C.2, formulas 3 and 4."""
        return in_quadrature(self.from_mean, self.from_certified)

    @cached_property
    def computed(self) -> Root:
        """C.4."""
        return spec.COVERAGE_FACTOR * self.u

    @property
    def cmc_governs(self) -> bool:
        return self.cmc is not None and self.computed.square < Fraction(self.cmc) ** 2

    @property
    def expanded(self) -> Root:
        return Root.of(Fraction(self.cmc)) if self.cmc and self.cmc_governs else self.computed


def own_scatter(readings: Readings) -> Scatter:
    if len(readings) >= spec.SERIES_READINGS:
        return Scatter(standard_deviation(readings), Source.SERIES, len(readings))
    return Scatter(range_deviation(readings), Source.RANGE, len(readings))


def scatter(readings: Readings, certified: Fraction, runs: Runs | None, rule: SpreadRule) -> Scatter:
    own = own_scatter(readings)
    if own.source is Source.SERIES or runs is None:
        return own
    if runs.same_material and rule is not SpreadRule.LARGER:  # C.3.1
        return Scatter(standard_deviation(runs.readings), Source.REPEATABILITY, len(runs.readings))
    if rule is SpreadRule.OWN:
        return own
    # Ours: the range of a few readings is often too small, so the repeatability sets a floor.
    bound = runs.bound(certified)
    if own.s.square > bound.square:
        return replace(own, smaller=bound)
    return Scatter(bound, Source.REPEATABILITY, len(runs.readings), smaller=own.s)


def coverage_factor(material: Standard) -> Decimal:
    return material.k or Decimal(spec.COVERAGE_FACTOR)


def certified_uncertainty(material: Standard, certified: Fraction) -> Root:
    """u(Cs) = U / k, from the material's certificate (C.3.2)."""
    assert material.expanded is not None
    expanded = Fraction(material.expanded) * (certified / 100 if material.relative else 1)
    return Root.of(expanded / Fraction(coverage_factor(material)))


def budget(
    *,
    single: Scatter,
    measured: Fraction,
    certified: Fraction,
    material: Standard,
    resolution: Decimal,
    relative: bool,
    cmc: Decimal | None,
) -> Budget:
    of_mean = single.s / sqrt(spec.POINT_READINGS)  # C.3.1, formula 6
    floor = Root.of(Fraction(resolution)) / sqrt(12)  # ours: equal readings never give zero
    governs = floor.square > of_mean.square
    return Budget(
        s=single.s,
        s_source=single.source,
        s_count=single.count,
        smaller_s=single.smaller,
        cmc=cmc,
        u_mean=floor if governs else of_mean,
        resolution_governs=governs,
        u_certified=certified_uncertainty(material, certified),
        c_mean=100 / certified if relative else Fraction(1),
        c_certified=-100 * measured / certified**2 if relative else Fraction(-1),
    )
