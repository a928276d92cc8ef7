"""The fields of the yearly report's template. Their names are public."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from .._calibration.method.results import Point
from .._calibration.method.rounding import plain, to_digits
from .._documents import charts
from .._documents.common import Bilingual, Letterhead, letterhead, words
from .._documents.engine.pictures import Picture
from .._documents.engine.symbols import with_true_minus
from .._lab.folder import LabFolder
from . import LEAST_USES
from .drift import Lot
from .summary import Count

_NONE = "—"
_MOST_ROWS, _MOST_CUSTOMERS = 30, 12  # the workbook has them all


@dataclass(frozen=True)
class CountFields:
    name: str
    total: str
    failed: str
    share: str


@dataclass(frozen=True)
class ExceptionFields:
    """An amendment, a voiding or a certificate with deviations."""

    kind: Bilingual
    number: str
    customer: str
    date: str
    what: str
    reason: str


@dataclass(frozen=True)
class LotFields:
    code: str
    lot: str
    certified: str
    U: str
    uses: str
    period: str
    customers: str
    finding: Bilingual
    chart: Picture | str  # empty if no record places it


@dataclass(frozen=True)
class BandFields:
    band: Bilingual
    results: str
    smallest: str
    number: str
    median: str
    cmc: str
    cmc_governed: str
    budget: str  # of the smallest U; empty if there is none


@dataclass(frozen=True)
class YearlyFields(Letterhead):
    year: str
    certificates: str
    months: tuple[CountFields, ...]
    customers: tuple[CountFields, ...]
    models: tuple[CountFields, ...]
    items: tuple[CountFields, ...]
    exceptions: tuple[ExceptionFields, ...]
    lots: tuple[LotFields, ...]
    capability: tuple[BandFields, ...]


def figure(value: float | None, unit: str, digits: int = 3) -> str:
    if value is None:
        return _NONE
    size = plain(to_digits(abs(Fraction(value)), digits)) if value else "0"
    return with_true_minus(f"{'-' if value < 0 else ''}{size} {unit}")


def count_fields(counts: Sequence[Count]) -> tuple[CountFields, ...]:
    """The first rows, and one for all the rest."""
    shown, rest = list(counts[:_MOST_ROWS]), counts[_MOST_ROWS:]
    if rest:
        name = words("yearly.others", n=len(rest))
        shown.append(
            Count(f"{name.zh} {name.en}", sum(count.total for count in rest), sum(count.failed for count in rest))
        )
    return tuple(
        CountFields(name, str(total), str(failed), figure(100 * failed / total, "%") if total else _NONE)
        for name, total, failed in shown
    )


def drift_words(lot: Lot) -> Bilingual:
    if lot.not_judged:
        return words(f"yearly.{lot.not_judged}", uses=lot.uses, placed=len(lot.values), least=LEAST_USES)
    change = figure(lot.change, "mg/kg", 2)
    if lot.drifts:
        return words("yearly.drifts", change=change)
    return words("yearly.moves" if lot.moves else "yearly.steady", change=change)


def chart_of(lot: Lot) -> bytes:
    dates, values = tuple(lot.dates), tuple(lot.values)
    return charts.drift_chart(dates, values, lot.certified, lot.expanded, has_a_line=lot.change is not None)


def lot_fields(lot: Lot) -> LotFields:
    more = [f"…（{len(lot.customers)}）"] if len(lot.customers) > _MOST_CUSTOMERS else []
    return LotFields(
        code=lot.code,
        lot=lot.lot,
        certified=f"{'<' if lot.is_below else ''}{lot.certified:g} mg/kg",
        U=f"{lot.expanded:g} mg/kg" if lot.expanded else _NONE,
        uses=str(lot.uses),
        period="～".join(dict.fromkeys(map(str, (lot.first, lot.last)))),
        customers="、".join((*lot.customers[:_MOST_CUSTOMERS], *more)),
        finding=drift_words(lot),
        chart=Picture(chart_of(lot)) if lot.values else "",
    )


def budget_text(point: Point) -> str:
    shown = point.reported
    inputs = (
        f"Cs = {shown.certified} mg/kg",
        f"s = {shown.s} mg/kg",
        f"u(C) = {shown.u_mean} mg/kg, c1 = {shown.c_mean}",
        f"u(Cs) = {shown.u_certified} mg/kg, c2 = {shown.c_certified}",
        f"u = √({shown.from_mean}² + {shown.from_certified}²) {point.unit}, k = 2",
    )
    return with_true_minus("；".join(inputs))


def example_fields(lab: LabFolder) -> YearlyFields:
    """Made-up fields with an entry in every list, to try a template with."""
    today, number = datetime.date.today(), lab.settings.numbering.number(datetime.date.today(), 1)
    lot = Lot(
        "GBW(E)100360",
        "2301",
        0.22,
        0.02,
        frozenset([number]),
        today,
        today,
        ["示例粮食储备库"],
        [today],
        [0.22],
        not_judged="few-uses",
    )
    months, customers, models, items = (
        count_fields([Count(name, 1, 0)]) for name in (f"{today:%Y-%m}", lot.customers[0], "XR-100", "测量重复性")
    )
    return YearlyFields(
        **letterhead(lab, today),
        year=str(today.year),
        certificates="1",
        months=months,
        customers=customers,
        models=models,
        items=items,
        exceptions=(ExceptionFields(words("yearly.voided"), number, lot.customers[0], str(today), "", "委托撤销"),),
        lots=(lot_fields(lot),),
        capability=(BandFields(words("band.mid"), "1", "10.8 %", number, "10.8 %", _NONE, "0", "u = 5.38 %"),),
    )
