"""A budget as JSON, and as the strings that the screen and the report share."""

import math
from dataclasses import dataclass

from .._calibration.rounding import brief, fixed, plain, to_digits
from .._common.messages import say
from .._results.as_json import Json, findings_json
from .components import Fit
from .evaluation import Budget, Row, decimal_of

HEADINGS = ("symbol", "source", "value", "u", "type", "dof", "sensitivity", "share")


@dataclass(frozen=True)
class ShownRow:
    value: str
    u: str
    type: str
    dof: str
    sensitivity: str
    contribution: str
    share: str


def figure(value: float, digits: int = 3) -> str:
    return plain(to_digits(decimal_of(value), digits))


def dof_text(dof: float) -> str:
    return "∞" if dof > 1e5 else fixed(decimal_of(dof), 1).removesuffix(".0")


def value_text(budget: Budget, symbol: str) -> str:
    """As typed, or to six digits if data gave it."""
    (typed,) = (each.value for each in budget.definition.inputs if each.symbol == symbol)
    return brief(decimal_of(budget.values[symbol]), 6) if typed is None else plain(typed)


def shown(budget: Budget, row: Row) -> ShownRow:
    return ShownRow(
        value=value_text(budget, row.input.symbol),
        u=figure(row.u),
        type=row.estimate.type,
        dof=dof_text(row.estimate.dof),
        sensitivity=brief(decimal_of(row.sensitivity), 4),
        contribution=figure(abs(row.sensitivity) * row.u),
        share=fixed(decimal_of(row.share), 1),
    )


def result_text(budget: Budget) -> str:
    """(value ± U) unit, with the coverage factor."""
    unit = "" if budget.definition.unit == "1" else f" {budget.definition.unit}"
    return f"({budget.reported_value} ± {budget.reported_expanded}){unit}, k={plain(budget.definition.k)}"


def result_line(budget: Budget) -> str:
    return f"{budget.definition.model.symbol or 'y'} = {result_text(budget)}"


def table(budget: Budget, lang: str) -> list[list[str]]:
    """Under HEADINGS."""
    return [
        [
            row.input.symbol,
            row.component.source or say(lang, f"method.{row.component.method}"),
            f"{each.value} {row.input.unit}".strip(),
            *(getattr(each, name) for name in HEADINGS[3:]),
        ]
        for row in budget.rows
        for each in [shown(budget, row)]
    ]


def summary(budget: Budget, lang: str) -> list[str]:
    """Each calibration line, and the combined uncertainty."""
    fits = [(row.input.symbol, row.estimate.fit) for row in budget.rows if row.estimate.fit]
    figures = {"u": figure(budget.u), "U": figure(budget.expanded), "unit": budget.definition.unit}
    return [
        *(f"{symbol}: {equation(fit)}, s={figure(fit.s)}, p={fit.p}" for symbol, fit in fits),
        say(lang, "budget.combined", dof=dof_text(budget.dof), **figures),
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
        "k": float(definition.k),
        "U": budget.expanded,
        "reported": {"value": budget.reported_value, "U": budget.reported_expanded},
        "components": list(map(_row_json, budget.rows)),
        "findings": findings_json(budget.findings, lang),
    }


def _finite(dof: float) -> float | None:
    return dof if math.isfinite(dof) else None


def _row_json(row: Row) -> Json:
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
