"""Propagate the components through the model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import GTC

from .._calibration.findings import Finding, error, notice
from .._calibration.rounding import brief, fixed, places_of, plain, to_digits
from .._common.errors import XrfcalError
from .components import Estimate, estimate
from .definition import Component, Definition, Input, Method

_NO_VALUE = (ArithmeticError, ValueError, RuntimeError, TypeError)  # as GTC refuses ln(0), or √ of a negative
_GIVES_THE_VALUE = (Method.LINE, Method.RECOVERY_CORRECTED, Method.RECOVERY_UNCORRECTED)
_LARGE = 0.5  # of the input: more often a slip of unit or percent than a fact
_AS_TYPED = 0.005  # a typed value may differ this much, relatively, from what its data give


@dataclass(frozen=True)
class Row:
    """A line of the budget table. `u` is in the input's unit; `share` is of the variance, in percent."""

    input: Input
    component: Component
    estimate: Estimate
    value: float
    u: float
    sensitivity: float
    share: float


@dataclass(frozen=True)
class Budget:
    definition: Definition
    value: float
    u: float
    dof: float
    expanded: float
    reported_value: str
    reported_expanded: str
    values: dict[str, float]  # of each input, by its symbol
    rows: tuple[Row, ...]
    findings: tuple[Finding, ...]


def decimal_of(value: float) -> Fraction:
    """Without the noise of floats, which would round a U of exactly 0.2 up to 0.3."""
    return Fraction(f"{value:.13g}")


def evaluate(definition: Definition, findings: tuple[Finding, ...] = ()) -> Budget:
    """Raises XrfcalError where the data or the model give no result."""
    problems: list[Finding] = []
    quantities: dict[str, Any] = {}
    parts = []
    for given in definition.inputs:
        estimates = list(_estimates(given, problems))
        value = _value(given, estimates, problems)
        quantities[given.symbol] = GTC.constant(value)
        for component, found in estimates:
            if found.relative and not value and not problems:
                problems.append(error("budget.relative-to-zero", component.cell))
            deviation = GTC.ureal(0, found.u * (abs(value) if found.relative else 1), found.dof)
            quantities[given.symbol] += deviation
            parts.append((given, component, found, value, deviation))
    try:
        result = None if problems else definition.model(quantities)
        if result is not None and not (
            isinstance(result.x, float) and math.isfinite(result.x) and 0 < result.u < math.inf
        ):
            problems.append(error("model.no-uncertainty" if result.u == 0 else "model.no-value", definition.model_cell))
    except _NO_VALUE:
        problems.append(error("model.no-value", definition.model_cell))
    if problems or result is None:
        raise XrfcalError(*(replace(each, sheet=definition.sheet) for each in problems), *findings)

    rows = []
    for given, component, found, value, deviation in parts:
        sensitivity = float(GTC.reporting.sensitivity(result, deviation))
        rows.append(
            Row(
                given,
                component,
                found,
                value,
                deviation.u,
                sensitivity,
                100 * (sensitivity * deviation.u / result.u) ** 2,
            )
        )
    expanded = float(definition.k) * result.u
    printed = to_digits(decimal_of(expanded), definition.digits, up=definition.round_up)
    return Budget(
        definition=definition,
        value=result.x,
        u=result.u,
        dof=result.df,
        expanded=expanded,
        reported_value=fixed(decimal_of(result.x), places_of(printed)),
        reported_expanded=plain(printed),
        values={symbol: quantity.x for symbol, quantity in quantities.items()},
        rows=tuple(rows),
        findings=(*findings, *(replace(each, sheet=definition.sheet) for each in _notices(rows))),
    )


def _estimates(given: Input, problems: list[Finding]) -> Iterator[tuple[Component, Estimate]]:
    for component in given.components:
        try:
            yield component, estimate(component)
        except _NO_VALUE:
            problems.append(error("budget.no-estimate", component.cell))


def _value(given: Input, estimates: list[tuple[Component, Estimate]], problems: list[Finding]) -> float:
    """As typed, or else from the one component whose data give it. A line or a recovery must agree with it."""
    centres = [(c, found.centre) for c, found in estimates if found.centre is not None and not c.relative]
    binding = [(component, centre) for component, centre in centres if component.method in _GIVES_THE_VALUE]
    offered = binding or centres
    if given.value is None and len(offered) != 1:
        if len(estimates) == len(given.components):
            problems.append(error("missing-field.estimate", given.cell, symbol=given.symbol))
        return 0
    value = offered[0][1] if given.value is None else float(given.value)
    for _, centre in binding:
        if not math.isclose(value, centre, rel_tol=_AS_TYPED):
            problems.append(
                error("ambiguous.estimate", given.cell, typed=given.value, ours=brief(decimal_of(centre), 6))
            )
    return value


def _notices(rows: list[Row]) -> Iterator[Finding]:
    for row in rows:
        if row.value and row.u > _LARGE * abs(row.value):
            yield notice("large-component", row.component.cell, u=brief(decimal_of(row.u), 3), symbol=row.input.symbol)
        if fit := row.estimate.fit:
            low, high = min(fit.line.x), max(fit.line.x)
            if not float(low) <= fit.c0 <= float(high):
                yield notice("outside-line", row.component.cell, value=brief(decimal_of(fit.c0), 4), low=low, high=high)
            if any(other.component.line is fit.line for other in rows[: rows.index(row)]):
                yield notice("shared-line", row.component.cell)
