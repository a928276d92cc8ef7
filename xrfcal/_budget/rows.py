"""Read a component from its row. A cell that its method has no use for is an error, never ignored."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import TypeVar

from .._calibration.findings import Term, error
from .._calibration.method.statistics import RANGE_COEFFICIENT
from .._records.labels import squeeze
from .._sheets import values
from .._sheets.cells import Cell
from .._sheets.transcript import CellReader, quote
from . import quantities
from .definition import Component, Estimation, Line
from .tables import ANSWER_WORDS, METHOD_WORDS, TableRow

T = TypeVar("T")
_RECOVERIES = (Estimation.RECOVERY_CORRECTED, Estimation.RECOVERY_UNCORRECTED)
# The columns that each method needs, and those that it may have besides `uses`.
_COLUMNS = {
    Estimation.DEVIATION: ("readings", "relative averaged"),
    Estimation.RANGE: ("readings", "relative averaged"),
    Estimation.CERTIFICATE: ("amount k", "relative dof"),
    Estimation.RECTANGULAR: ("amount", "relative dof"),
    Estimation.TRIANGULAR: ("amount", "relative dof"),
    Estimation.ARCSINE: ("amount", "relative dof"),
    Estimation.NORMAL: ("amount k", "relative dof"),
    Estimation.STANDARD: ("amount", "relative averaged dof"),
    Estimation.TEMPERATURE: ("amount", "k expansion dof"),
    Estimation.RECOVERY_CORRECTED: ("readings", "averaged"),
    Estimation.RECOVERY_UNCORRECTED: ("readings", "averaged"),
    Estimation.LINE: ("amount averaged", "relative"),
}
_LINE_FROM_READINGS = ("readings", "relative")
COMPONENT_COLUMNS = ("source", "method", "amount", "relative", "k", "averaged", "uses", "dof", "expansion", "readings")


def take(row: TableRow, kind: str, parse: Callable[[Cell], T], transcript: CellReader) -> T | None:
    cell = row.first(kind)
    return transcript.take(cell, parse) if cell else None


def series(rows: list[TableRow], kind: str, parse: Callable[[Cell], Decimal], transcript: CellReader) -> list[Decimal]:
    """Read the numbers of a column that is several cells wide. One that can't be read gets an error, and is 0."""
    numbers = []
    for row in rows:
        for gap in row.gaps(kind, transcript.sheet):
            transcript.findings.append(error("missing-reading.gap", gap, item=Term(f"column.{kind}")))
        for cell in row.cells.get(kind, ()):
            for part in values.parts(cell):
                numbers.append(transcript.take(part, parse) or Decimal(0))
    return numbers


def component(
    rows: list[TableRow], unit: str, in_percent: bool, line: Line | None, transcript: CellReader
) -> Component | None:
    """Read a component from its own row, which is first in `rows`, and any rows that go on with its readings.

    `in_percent` says that the input is a percentage, by its unit or by its value.
    """
    row = rows[0]

    def cell(kind: str, parse: Callable[[Cell], T]) -> T | None:
        return take(row, kind, parse, transcript)

    if not row.first("method"):
        transcript.findings.append(row.missing("method"))
    name = cell("method", partial(quantities.word, choices=METHOD_WORDS, key="budget.method"))
    if name is None or not _has_its_columns(rows, Estimation(name), transcript):
        return None
    method, place = Estimation(name), str(row.place("method"))
    stated = cell("relative", _relative)
    relative, nominal, own_unit = stated or (False, None, "")
    unit = "℃" if method is Estimation.TEMPERATURE else own_unit or (unit if nominal or not relative else "")
    parse: Callable[[Cell], Decimal] = partial(quantities.in_unit, unit=unit)
    if method in _RECOVERIES:
        parse = quantities.recovery
    elif method is Estimation.LINE:
        parse = _any_unit
    readings = series(rows, "readings", parse, transcript)
    amount = cell("amount", lambda cell: _amount(cell, unit, stated and relative, nominal, method, in_percent))
    k = cell("k", _distribution_or_k if method is Estimation.TEMPERATURE else quantities.coverage_factor)

    most = max(RANGE_COEFFICIENT) if method is Estimation.RANGE else len(readings)
    if method is Estimation.LINE:
        if line is None:
            transcript.findings.append(error("budget.no-line", place))
        elif line.unit and not relative and quantities.unit_key(unit) not in ("", line.unit):
            transcript.findings.append(error("ambiguous.other-unit", line.cell, text=line.unit))
    elif readings and not 2 <= len(readings) <= most:
        transcript.findings.append(error("budget.count", row.place("readings"), found=len(readings)))
    return Component(
        source=cell("source", values.text) or "",
        method=method,
        cell=place,
        amount=amount[0] if amount else None,
        readings=tuple(readings),
        relative=relative or bool(amount and amount[1]),
        nominal=nominal,
        k=k if isinstance(k, Decimal) else None,
        distribution=k if isinstance(k, Estimation) else Estimation.NORMAL if k else Estimation.RECTANGULAR,
        expansion=cell("expansion", quantities.expansion),
        averaged=cell("averaged", quantities.count) or 1,
        uses=cell("uses", quantities.count) or 1,
        dof=cell("dof", quantities.degrees_of_freedom),
        percent=method in _RECOVERIES and squeeze(unit) == "%",
        line=line if method is Estimation.LINE else None,
    )


def _has_its_columns(rows: list[TableRow], method: Estimation, transcript: CellReader) -> bool:
    filled = {
        kind: cells[0] for row in reversed(rows) for kind, cells in row.cells.items() if kind in COMPONENT_COLUMNS
    }
    if "k" in filled and _repeats_distribution(filled["k"], method):
        del filled["k"], rows[0].cells["k"]
    by_readings = method is Estimation.LINE and "readings" in filled
    needed, optional = (text.split() for text in (_LINE_FROM_READINGS if by_readings else _COLUMNS[method]))
    problems = [rows[0].missing(kind) for kind in needed if kind not in filled]
    problems += [
        error("ambiguous.unused", cell.address, text=quote(cell), method=Term(f"method.{method}"))
        for kind, cell in filled.items()
        if kind not in (*needed, *optional, "source", "method", "uses")
    ]
    transcript.findings += problems
    return not problems


def _repeats_distribution(cell: Cell, method: Estimation) -> bool:
    """Whether the cell for k only names the row's own distribution again."""
    label = METHOD_WORDS.whole(cell.text)
    divisor = {Estimation.RECTANGULAR: "√3", Estimation.TRIANGULAR: "√6", Estimation.ARCSINE: "√2"}.get(method)
    return bool(divisor and (squeeze(cell.text) == divisor or (label and label.kind == method and not label.note)))


def _any_unit(cell: Cell) -> Decimal:
    return quantities.quantity(cell)[0]


def _relative(cell: Cell) -> tuple[bool, Decimal | None, str]:
    """Read the `relative` column (yes, no or a nominal value) as (is relative, nominal value, its unit)."""
    if label := ANSWER_WORDS.whole(values.text(cell)):
        return label.kind == "yes", None, ""
    unit = quantities.quantity(cell)[1]
    return True, quantities.positive(cell, unit.strip("%‰")), unit


def _distribution_or_k(cell: Cell) -> Estimation | Decimal:
    """Read a temperature's distribution, or the k of a normal one."""
    label = METHOD_WORDS.whole(values.text(cell))
    if label and label.kind in (Estimation.RECTANGULAR, Estimation.TRIANGULAR, Estimation.ARCSINE):
        return Estimation(label.kind)
    return quantities.coverage_factor(cell)


def _amount(
    cell: Cell, unit: str, relative: bool | None, nominal: Decimal | None, method: Estimation, in_percent: bool
) -> tuple[Decimal, bool]:
    """Read the amount, and whether its percent sign makes it relative. `relative` is None if the row does not say."""
    number, typed = quantities.quantity(cell)
    if number < 0 and method is not Estimation.LINE:
        raise values.Unreadable("not-a-number.positive")
    if (
        typed != "%"
        or method in (Estimation.LINE, Estimation.TEMPERATURE)
        or (in_percent and (nominal or relative is False))
    ):
        return quantities.in_unit(cell, unit), False
    if relative is False or nominal or (in_percent and not relative):
        raise values.Unreadable("ambiguous.percent")
    return number / 100, True
