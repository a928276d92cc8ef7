"""The parsers of a budget's cells. Units are never converted, so one that differs is refused."""

import re
from decimal import Decimal

from .._workbook import values
from .._workbook.cells import Cell
from .._workbook.labels import Vocabulary, squeeze
from .._workbook.values import Unreadable
from . import model

_LARGEST, _SMALLEST = Decimal("1E30"), Decimal("1E-30")
_MOST_TIMES = 1000


def quantity(cell: Cell) -> tuple[Decimal, str]:
    """A number, and the unit or percent sign after it."""
    typed = re.sub(r" ?[×x*] ?10\^?(?=-)", "e", values.quantity_text(cell)).lstrip("± ")
    match = re.fullmatch(rf"({values.NUMBER})(?![0-9]) ?([^-+0-9.,~±/ ][^0-9]*|/[^0-9]+)?", typed)
    if not match:
        raise Unreadable("not-a-number")
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}", match[1]):
        raise Unreadable("ambiguous.comma")
    number = values.decimal(match[1])
    if number and not _SMALLEST < abs(number) < _LARGEST:
        raise Unreadable("not-a-number")
    return number, squeeze(match[2] or "")


def in_unit(cell: Cell, unit: str) -> Decimal:
    """A percentage of an input that has no unit is a fraction."""
    number, typed = quantity(cell)
    if typed == "%" and unit in ("", "1"):
        return number / 100
    if typed and typed != squeeze(unit):
        raise Unreadable("ambiguous.other-unit")
    return number


def positive(cell: Cell) -> Decimal:
    number, _ = quantity(Cell(cell.row, cell.col, re.sub("^k ?= ?", "", values.quantity_text(cell))))
    if number <= 0:
        raise Unreadable("not-a-number.positive")
    return number


def at_least_one(cell: Cell) -> Decimal:
    """A coverage factor or degrees of freedom. 95 % is neither."""
    if "%" in values.tidy(cell) or positive(cell) < 1:
        raise Unreadable("not-a-number.at-least-one")
    return positive(cell)


def count(cell: Cell) -> int:
    number = at_least_one(cell)
    if number != int(number) or number > _MOST_TIMES:
        raise Unreadable("not-a-number.count")
    return int(number)


def recovery(cell: Cell) -> Decimal:
    """As a fraction. Nobody recovers 1.03 %, or 103 times the spike."""
    number, unit = quantity(cell)
    fraction = number / 100 if unit == "%" or number >= 10 else number
    if unit not in ("", "%") or not Decimal("0.1") <= fraction <= 2:
        raise Unreadable("not-a-number.recovery")
    return fraction


def symbol(cell: Cell) -> str:
    name = model.symbol(values.text(cell))
    if not name.isidentifier():
        raise Unreadable("budget.symbol")
    return name


def word(cell: Cell, choices: Vocabulary, key: str) -> str:
    label = choices.whole(values.text(cell))
    if label is None:
        raise Unreadable(key)
    return label.kind
