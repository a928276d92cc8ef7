"""The uncertainty of an indication error (Appendix C)."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from . import specification as spec
from .exact import Root, in_quadrature, sqrt
from .record import Standard
from .statistics import Readings, range_deviation, standard_deviation


class Source(StrEnum):
    """Where a point's s came from."""

    SERIES = "series"
    REPEATABILITY = "repeatability"
    RANGE = "range"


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

    @property
    def from_mean(self) -> Root:
        return self.u_mean * self.c_mean

    @property
    def from_certified(self) -> Root:
        return self.u_certified * self.c_certified

    @property
    def u(self) -> Root:
        """C.2, formulas 3 and 4."""
        return in_quadrature(self.from_mean, self.from_certified)

    @property
    def expanded(self) -> Root:
        """C.4."""
        return spec.COVERAGE_FACTOR * self.u


def single_reading_deviation(readings: Readings, repeatability: Readings | None) -> tuple[Root, Source, int]:
    """s by the first rule that applies. `repeatability` is given if it used the same material."""
    if len(readings) >= spec.SERIES_READINGS:
        return standard_deviation(readings), Source.SERIES, len(readings)
    if repeatability:
        return standard_deviation(repeatability), Source.REPEATABILITY, len(repeatability)
    return range_deviation(readings), Source.RANGE, len(readings)


def coverage_factor(material: Standard) -> Decimal:
    return material.k or Decimal(spec.COVERAGE_FACTOR)


def certified_uncertainty(material: Standard, certified: Fraction) -> Root:
    """u(Cs) = U / k, from the material's certificate (C.3.2)."""
    assert material.expanded is not None
    expanded = Fraction(material.expanded) * (certified / 100 if material.relative else 1)
    return Root.of(expanded / Fraction(coverage_factor(material)))


def budget(
    *,
    readings: Readings,
    repeatability: Readings | None,
    measured: Fraction,
    certified: Fraction,
    material: Standard,
    resolution: Decimal,
    relative: bool,
) -> Budget:
    s, source, count = single_reading_deviation(readings, repeatability)
    scatter = s / sqrt(spec.POINT_READINGS)  # C.3.1, formula 6
    floor = Root.of(Fraction(resolution)) / sqrt(12)  # ours: equal readings never give zero
    governs = floor.square > scatter.square
    return Budget(
        s=s,
        s_source=source,
        s_count=count,
        u_mean=floor if governs else scatter,
        resolution_governs=governs,
        u_certified=certified_uncertainty(material, certified),
        c_mean=100 / certified if relative else Fraction(1),
        c_certified=-100 * measured / certified**2 if relative else Fraction(-1),
    )
