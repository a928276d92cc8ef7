"""Propagate the components through the model."""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import GTC

from .._calibration.findings import Finding, error, located, notice
from .._calibration.method.rounding import brief, fixed, places_of, plain, to_digits
from .._common.errors import XrfcalError
from . import coverage
from .components import BudgetRow, Estimate, estimate
from .definition import Component, Definition, Estimation, Input
from .figures import decimal_of, figure
from .montecarlo import MonteCarlo, propagate

_NO_VALUE = (ArithmeticError, ValueError, RuntimeError, TypeError)  # as GTC refuses ln(0), or √ of a negative
_GIVES_THE_VALUE = (Estimation.LINE, Estimation.RECOVERY_CORRECTED, Estimation.RECOVERY_UNCORRECTED)
_LARGE = 0.5  # of the input: more often a slip of unit or percent than a fact
_USUAL_PROBABILITY, _MOST_PROBABLE = 0.95, 0.9999
_AS_TYPED = 0.005  # a typed value may differ this much, relatively, from what its data give


@dataclass(frozen=True)
class Budget:
    """An evaluated budget: the result, its uncertainties, and a row for each component."""

    definition: Definition
    value: float
    u: float
    dof: float
    k: float
    p: float | None  # if k was found from it
    expanded: float
    monte_carlo: MonteCarlo
    reported_value: str
    reported_expanded: str
    values: dict[str, float]  # of each input, by its symbol
    rows: tuple[BudgetRow, ...]
    findings: tuple[Finding, ...]


def evaluate(definition: Definition, findings: tuple[Finding, ...] = ()) -> Budget:
    """Evaluate a budget. Raises XrfcalError where the data or the model give no result."""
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
            u = found.u * (abs(value) if found.relative else 1)
            deviation = GTC.ureal(0, 1 if u else 0)  # only its sensitivity is wanted
            quantities[given.symbol] += deviation
            parts.append((BudgetRow(given, component, found, value, u), deviation))
    if not problems:
        try:
            budget = _propagated(definition, quantities, parts)
            return replace(
                budget, findings=(*findings, *(located(finding, definition.sheet) for finding in budget.findings))
            )
        except XrfcalError as trouble:
            problems += trouble.findings
        except _NO_VALUE:
            problems.append(error("model.no-value", definition.model_cell))
    raise XrfcalError(*(located(problem, definition.sheet) for problem in problems), *findings)


def _propagated(definition: Definition, quantities: dict[str, Any], parts: list[tuple[BudgetRow, Any]]) -> Budget:
    """Combine the components. The sums are done here, as GTC's squares and fourth powers lose very small numbers."""
    result, values = definition.model(quantities), {symbol: quantity.x for symbol, quantity in quantities.items()}
    if not isinstance(result.x, float):  # the root of a negative
        raise ValueError
    rows = [replace(row, sensitivity=float(GTC.reporting.sensitivity(result, variable))) for row, variable in parts]
    u = math.hypot(*(row.sensitivity * row.u for row in rows))
    if not math.isfinite(result.x + u):
        raise ValueError
    if not u:
        key = "model.flat" if any(row.u for row in rows) else "model.no-uncertainty"
        raise XrfcalError(error(key, definition.model_cell))
    rows = [replace(row, share=100 * (row.sensitivity * row.u / u) ** 2) for row in rows]
    dof = coverage.effective_dof((row.sensitivity * row.u / u, row.estimate.dof) for row in rows)
    p = float(definition.k) if definition.k < 1 else None
    k = coverage.factor(p, dof) if p else float(definition.k)
    covered = p or (_USUAL_PROBABILITY if k == 2 else min(coverage.probability(k), _MOST_PROBABLE))
    trials = propagate(definition.model, values, rows, result.x, u, covered)
    printed = to_digits(decimal_of(k * u), definition.digits, up=definition.round_up)
    if result.x and math.floor(math.log10(abs(result.x))) + 1 + places_of(printed) > sys.float_info.dig:
        raise XrfcalError(error("model.digits", definition.model_cell))
    notices = list(_notices(rows, definition.model.factors(values)))
    if not p and coverage.falls_short(k, dof):
        percent = fixed(decimal_of(100 * coverage.probability(k, dof)), 0)
        details = {"k": definition.k, "dof": coverage.whole_dof(dof), "percent": percent}
        notices.append(notice("low-coverage", definition.k_cell, **details))
    if not trials.agrees:
        notices.append(notice("non-linear", definition.model_cell, ours=figure(u), trials=figure(trials.u)))
    return Budget(
        definition=definition,
        value=result.x,
        u=u,
        dof=dof,
        k=k,
        p=p,
        expanded=k * u,
        monte_carlo=trials,
        reported_value=fixed(decimal_of(result.x, 13 if u > abs(result.x) * 1e-11 else 15), places_of(printed)),
        reported_expanded=plain(printed),
        values=values,
        rows=tuple(rows),
        findings=tuple(notices),
    )


def _estimates(given: Input, problems: list[Finding]) -> Iterator[tuple[Component, Estimate]]:
    for component in given.components:
        try:
            yield component, estimate(component)
        except _NO_VALUE:
            problems.append(error("budget.no-estimate", component.cell))


def _value(given: Input, estimates: list[tuple[Component, Estimate]], problems: list[Finding]) -> float:
    """Return an input's value as typed, or from the one component that gives it. A line or a recovery must agree."""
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
            ours = brief(decimal_of(centre), 6)
            problems.append(error("ambiguous.estimate", given.cell, typed=given.value, ours=ours))
    return value


def _notices(rows: list[BudgetRow], factors: set[str]) -> Iterator[Finding]:
    for row in rows:
        if (row.input.symbol in factors or row.estimate.relative) and row.value and row.u > _LARGE * abs(row.value):
            yield notice("large-component", row.component.cell, u=figure(row.u), symbol=row.input.symbol)
        if fit := row.estimate.fit:
            low, high = min(fit.line.x), max(fit.line.x)
            if not float(low) <= fit.c0 <= float(high):
                yield notice("outside-line", row.component.cell, value=brief(decimal_of(fit.c0), 4), low=low, high=high)
            if any(other.component.line is fit.line for other in rows[: rows.index(row)]):
                yield notice("shared-line", row.component.cell)
