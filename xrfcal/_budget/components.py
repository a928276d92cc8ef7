"""Each component's standard uncertainty and degrees of freedom."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import GTC

from .._calibration.method import statistics
from . import coverage
from .definition import Component, Estimation, Input, Line

WATER_EXPANSION = Decimal("2.1E-4")  # per ℃
# The range method's degrees of freedom (JJF 1059.1, table 1). For 2 readings it has 0.9; GTC takes no less than 1.
_RANGE_DOF = {2: 1.0, 3: 1.8, 4: 2.7, 5: 3.6, 6: 4.5, 7: 5.3, 8: 6.0, 9: 6.8}
_DISTRIBUTIONS = {
    Estimation.RECTANGULAR: GTC.type_b.uniform,
    Estimation.TRIANGULAR: GTC.type_b.triangular,
    Estimation.ARCSINE: GTC.type_b.arcsine,
}


@dataclass(frozen=True)
class Fit:
    """A least-squares line, and the sample's place on it."""

    line: Line
    intercept: float
    slope: float
    s: float
    c0: float
    p: int

    @property
    def residuals(self) -> list[float]:
        points = zip(self.line.x, self.line.y, strict=True)
        return [float(y) - self.intercept - self.slope * float(x) for x, y in points]


@dataclass(frozen=True)
class Estimate:
    """A component's standard uncertainty. `u` is in the input's unit, or a fraction of the input if `relative`."""

    u: float
    dof: float = math.inf
    type: str = "B"
    relative: bool = False
    centre: float | None = None  # the value that the component's own data give
    fit: Fit | None = None


@dataclass(frozen=True)
class BudgetRow:
    """A line of the budget table. `u` is in the input's unit; `share` is of the variance, in percent."""

    input: Input
    component: Component
    estimate: Estimate
    value: float
    u: float
    sensitivity: float = 0
    share: float = 0


def estimate(component: Component) -> Estimate:
    """Evaluate a component. Raises ArithmeticError where its data give no estimate, as for a flat line."""
    found = _single_use(component)
    if component.relative and not found.relative:
        reference = float(component.nominal) if component.nominal else 1 if found.centre is None else found.centre
        found = replace(found, u=found.u / abs(reference), relative=True)
    dof = float(component.dof) if component.dof else found.dof
    return replace(found, u=found.u * math.sqrt(component.uses), dof=dof)


def _single_use(component: Component) -> Estimate:
    amount = float(component.amount or 0)
    match component.method:
        case Estimation.DEVIATION | Estimation.RANGE:
            return _from_readings(component)
        case Estimation.RECOVERY_CORRECTED | Estimation.RECOVERY_UNCORRECTED:
            found = _from_readings(component)
            assert found.centre is not None
            centre = found.centre if component.method is Estimation.RECOVERY_CORRECTED else 1
            scale = 100 if component.percent else 1
            return replace(found, u=found.u / found.centre, relative=True, centre=centre * scale)
        case Estimation.STANDARD:
            return Estimate(amount / math.sqrt(component.averaged), type="A" if component.dof else "B")
        case Estimation.TEMPERATURE:
            half_width = amount * float(component.expansion or WATER_EXPANSION)
            return Estimate(_from_half_width(half_width, component), relative=True)
        case Estimation.LINE:
            return _from_line(component)
    return Estimate(_from_half_width(amount, component))


def distribution_of(component: Component) -> Estimation:
    named = component.distribution if component.method is Estimation.TEMPERATURE else component.method
    return named if named in _DISTRIBUTIONS else Estimation.NORMAL


def _from_half_width(half_width: float, component: Component) -> float:
    if component.k is None:
        return float(_DISTRIBUTIONS[distribution_of(component)](half_width))
    k = float(component.k)
    return half_width / (k if k >= 1 else coverage.factor(k, float(component.dof or math.inf)))


def _from_readings(component: Component) -> Estimate:
    readings, by_range = component.readings, component.method is Estimation.RANGE
    s = statistics.range_deviation(readings) if by_range else statistics.standard_deviation(readings)
    dof = _RANGE_DOF[len(readings)] if by_range else len(readings) - 1
    return Estimate(float(s) / math.sqrt(component.averaged), dof, "A", centre=float(statistics.mean(readings)))


def _from_line(component: Component) -> Estimate:
    """Evaluate a calibration line by GTC's x_from_y: u(c0) = (s / b) · √(1/p + 1/n + (c0 − mean c)² / Sxx)."""
    line = component.line
    assert line
    if len(set(line.y)) < 2:
        raise ZeroDivisionError
    fitted = GTC.type_a.line_fit(list(map(float, line.x)), list(map(float, line.y)))
    intercept, slope = fitted.a_b.a.x, fitted.a_b.b.x
    responses = list(map(float, component.readings))
    responses = responses or [intercept + slope * float(component.amount or 0)] * component.averaged
    sample = fitted.x_from_y(responses)
    c0 = sample.x if component.amount is None else float(component.amount)
    dof = len(line.x) - 2
    fit = Fit(line, intercept, slope, math.sqrt(fitted.ssr / dof), c0, len(responses))
    return Estimate(sample.u, dof, "A", centre=c0, fit=fit)
