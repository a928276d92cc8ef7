"""A budget as JSON, and as the strings that the screen and the report share."""

import math
from decimal import Decimal
from fractions import Fraction

from .._calibration.method.rounding import fixed, plain
from .._common.messages import say
from .._results.as_json import Json, findings_json
from .components import BudgetRow, Fit
from .coverage import whole_dof
from .definition import Input
from .evaluation import Budget
from .figures import at_most, decimal_of, figure, power_of, written

HEADINGS = ("symbol", "source", "value", "u", "type", "dof", "sensitivity", "share")


def dof_text(dof: float) -> str:
    """Return degrees of freedom as text. 16.97 is shown as 16.9, since k is taken at 16."""
    return "∞" if dof > 1e5 else fixed(decimal_of(min(dof, whole_dof(dof) + 0.9)), 1).removesuffix(".0")


def value_text(budget: Budget, given: Input) -> str:
    """Return an input's value as typed, or to six digits if its data gave it."""
    return at_most(budget.values[given.symbol], 6) if given.value is None else written(given.value)


def shown(budget: Budget, row: BudgetRow) -> dict[str, str]:
    """Return a row's figures as text, by the names of their columns."""
    return {
        "value": value_text(budget, row.input),
        "u": figure(row.u),
        "type": row.estimate.type,
        "dof": dof_text(row.estimate.dof),
        "sensitivity": at_most(row.sensitivity, 4),
        "contribution": figure(abs(row.sensitivity) * row.u),
        "share": fixed(decimal_of(row.share), 1),
    }


def k_text(budget: Budget) -> str:
    return fixed(decimal_of(budget.k), 2) if budget.p else plain(budget.definition.k)


def _percent(probability: float) -> str:
    return f"{at_most(100 * probability, 4)} %"


def _power(budget: Budget) -> int:
    return power_of(max(abs(Decimal(budget.reported_value)), Decimal(budget.reported_expanded)))


def _scaled(budget: Budget, value: Fraction, more: int = 0) -> str:
    """Return a value as text in the result's power of ten, to U's last place and `more` places."""
    last_place = budget.definition.digits - 1 - Decimal(budget.reported_expanded).adjusted()
    return fixed(value / Fraction(10) ** _power(budget), last_place + _power(budget) + more)


def _suffix(budget: Budget) -> str:
    unit = "" if budget.definition.unit == "1" else f" {budget.definition.unit}"
    return f"×10^{_power(budget)}{unit}" if _power(budget) else unit


def reported(budget: Budget) -> list[str]:
    """Return the reported value and U as two texts, each with its own power of ten."""
    power = f"e{_power(budget)}" if _power(budget) else ""
    return [
        _scaled(budget, Fraction(reported)) + power for reported in (budget.reported_value, budget.reported_expanded)
    ]


def result_text(budget: Budget) -> str:
    """Return the result as `(value ± U) unit`, with the coverage factor."""
    value, expanded = (
        _scaled(budget, Fraction(reported)) for reported in (budget.reported_value, budget.reported_expanded)
    )
    stated = f" (p={_percent(budget.p)})" if budget.p else ""
    return f"({value} ± {expanded}){_suffix(budget)}, k={k_text(budget)}{stated}"


def monte_carlo_text(budget: Budget, lang: str) -> str:
    trials = budget.monte_carlo
    value, low, high = (
        _scaled(budget, decimal_of(reported, 15), 1) for reported in (trials.value, trials.low, trials.high)
    )
    figures = {"value": value + _suffix(budget), "interval": f"[{low}, {high}]{_suffix(budget)}", "u": figure(trials.u)}
    return say(lang, "budget.monte-carlo", p=_percent(trials.probability), unit=budget.definition.unit, **figures)


def result_line(budget: Budget) -> str:
    return f"{budget.definition.model.symbol or 'y'} = {result_text(budget)}"


def table(budget: Budget, lang: str) -> list[list[str]]:
    """Return the rows of the budget table, with a text for each of HEADINGS."""
    lines = []
    for row in budget.rows:
        texts = shown(budget, row)
        source = row.component.source or say(lang, f"method.{row.component.method}")
        value = f"{texts['value']} {row.input.unit}".strip()
        lines.append([row.input.symbol, source, value, *(texts[name] for name in HEADINGS[3:])])
    return lines


def summary(budget: Budget, lang: str) -> list[str]:
    """Return a line for each calibration line, the combined uncertainty, the trials and the inputs' independence."""
    fits = [(row.input.symbol, row.estimate.fit) for row in budget.rows if row.estimate.fit]
    figures = {"u": figure(budget.u), "U": figure(budget.expanded), "unit": budget.definition.unit}
    return [
        *(f"{symbol}: {equation(fit)}, s={figure(fit.s)}, p={fit.p}" for symbol, fit in fits),
        say(lang, "budget.combined", dof=dof_text(budget.dof), **figures),
        monte_carlo_text(budget, lang),
        say(lang, "budget.independent"),
    ]


def equation(fit: Fit) -> str:
    return f"y = {figure(fit.slope, 4)} x {'-' if fit.intercept < 0 else '+'} {figure(abs(fit.intercept), 4)}"


def budget_json(budget: Budget, lang: str) -> Json:
    definition = budget.definition
    return {
        "measurand": definition.measurand,
        "value": budget.value,
        "unit": definition.unit,
        "u": budget.u,
        "dof": _finite(budget.dof),
        "k": budget.k,
        "p": budget.p,
        "U": budget.expanded,
        "reported": {"value": budget.reported_value, "U": budget.reported_expanded},
        "monte_carlo": {name: getattr(budget.monte_carlo, name) for name in ("value", "u", "low", "high")},
        "components": list(map(_row_json, budget.rows)),
        "findings": findings_json(budget.findings, lang),
    }


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _row_json(row: BudgetRow) -> Json:
    fit = row.estimate.fit
    return {
        "input": row.input.symbol,
        "source": row.component.source,
        "method": row.component.method,
        "value": row.value,
        "u": row.u,
        "type": row.estimate.type,
        "dof": _finite(row.estimate.dof),
        "sensitivity": row.sensitivity,
        "share": row.share,
        "line": fit and {name: getattr(fit, name) for name in ("intercept", "slope", "s", "c0", "p")},
    }
