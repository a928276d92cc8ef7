"""The fields of the budget report's template. Their names are public."""

import datetime
from dataclasses import dataclass

from .._calibration.method.rounding import plain
from .._common.messages import LANGUAGES, say
from .._documents import charts
from .._documents.common import Bilingual, FindingFields, Letterhead, finding_fields, letterhead, words
from .._documents.engine.pictures import Picture
from .._documents.engine.symbols import Symbols, as_mathematics, with_true_minus
from .._lab.folder import LabFolder
from . import presentation
from .components import WATER_EXPANSION, BudgetRow, Fit
from .definition import Component, Estimation
from .evaluation import Budget
from .figures import figure, written


@dataclass(frozen=True)
class InputFields:
    symbol: str
    name: str
    value: str
    unit: str


@dataclass(frozen=True)
class ComponentFields:
    no: str
    symbol: str
    source: str
    method: Bilingual
    data: str  # what was entered
    value: str
    unit: str
    u: str
    type: str
    dof: str
    sensitivity: str
    contribution: str
    share: str


@dataclass(frozen=True)
class LineFields:
    symbol: str
    equation: str
    s: str
    n: str
    p: str
    c0: str
    chart: Picture


@dataclass(frozen=True)
class BudgetFields(Letterhead):
    measurand: str
    unit: str
    model: str
    remarks: str
    inputs: tuple[InputFields, ...]
    components: tuple[ComponentFields, ...]
    shares_chart: Picture
    lines: tuple[LineFields, ...]
    u: str
    dof: str
    k: str
    value: str
    U: str
    result: str
    monte_carlo: Bilingual
    rounding: Bilingual
    findings: tuple[FindingFields, ...]
    workbook: str
    sha256: str


def budget_fields(budget: Budget, lab: LabFolder, workbook: str, sha256: str) -> BudgetFields:
    definition = budget.definition
    labels = [
        f"{no}  {row.input.symbol}" if row.input.symbol.isascii() else str(no) for no, row in enumerate(budget.rows, 1)
    ]
    return BudgetFields(
        **letterhead(lab, datetime.date.today()),
        measurand=definition.measurand,
        unit=definition.unit,
        model=as_mathematics(definition.model.text),
        remarks=definition.remarks,
        inputs=tuple(
            InputFields(
                quantity.symbol,
                quantity.name,
                with_true_minus(presentation.value_text(budget, quantity)),
                quantity.unit,
            )
            for quantity in definition.inputs
        ),
        components=tuple(_component(budget, no, row) for no, row in enumerate(budget.rows, 1)),
        shares_chart=Picture(charts.share_chart(tuple(labels), tuple(row.share for row in budget.rows))),
        lines=tuple(_line(row.input.symbol, row.estimate.fit) for row in budget.rows if row.estimate.fit),
        u=figure(budget.u),
        dof=presentation.dof_text(budget.dof),
        k=presentation.k_text(budget),
        monte_carlo=Bilingual(*(with_true_minus(presentation.monte_carlo_text(budget, lang)) for lang in LANGUAGES)),
        value=with_true_minus(presentation.reported(budget)[0]),
        U=with_true_minus(presentation.reported(budget)[1]),
        result=Symbols(with_true_minus(presentation.result_text(budget))),
        rounding=words("budget.rounded-up" if definition.round_up else "budget.rounded-nearest", n=definition.digits),
        findings=finding_fields(budget.findings),
        workbook=workbook,
        sha256=sha256,
    )


def _component(budget: Budget, no: int, row: BudgetRow) -> ComponentFields:
    return ComponentFields(
        **{name: with_true_minus(text) for name, text in presentation.shown(budget, row).items()},
        no=str(no),
        symbol=row.input.symbol,
        source=row.component.source,
        method=words(f"method.{row.component.method}"),
        data=with_true_minus(_entered_data(row.component)),
        unit=row.input.unit,
    )


def _entered_data(component: Component) -> str:
    """What was entered for a component, in enough detail for a checker to calculate it again."""
    is_temperature, line = component.method is Estimation.TEMPERATURE, component.line
    tick = "✓" if component.relative else ""
    if component.k:
        coverage = f"p={plain(component.k)}" if component.k < 1 else plain(component.k)
    else:
        coverage = say("zh", f"method.{component.distribution}") if is_temperature else ""
    entries = {
        "readings": ", ".join(map(written, component.readings)),
        "amount": "" if component.amount is None else written(component.amount),
        "relative": written(component.nominal) if component.nominal else tick,
        "k": coverage,
        "expansion": plain(component.expansion or WATER_EXPANSION) if is_temperature else "",
        "averaged": str(component.averaged) if component.averaged > 1 else "",
        "uses": str(component.uses) if component.uses > 1 else "",
        "dof": plain(component.dof) if component.dof else "",
        "y": ", ".join(f"({plain(x)}, {plain(y)})" for x, y in zip(line.x, line.y, strict=True)) if line else "",
    }
    return "；".join(f"{say('zh', f'column.{name}')} {text}" for name, text in entries.items() if text)


def _line(symbol: str, fit: Fit) -> LineFields:
    x, y = ([float(value) for value in values] for values in (fit.line.x, fit.line.y))
    return LineFields(
        symbol=symbol,
        equation=presentation.equation(fit).replace("-", "−"),
        s=figure(fit.s),
        n=str(len(x)),
        p=str(fit.p),
        c0=with_true_minus(figure(fit.c0, 4)),
        chart=Picture(charts.line_chart(x, y, fit.residuals, (fit.intercept, fit.slope), fit.c0)),
    )
