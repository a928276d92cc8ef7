"""The parsers of a budget's cells. Units are never converted, so one that differs is refused."""

import re
from dataclasses import replace
from decimal import Decimal

from .._records.labels import Vocabulary, squeeze
from .._sheets import values
from .._sheets.cells import Cell
from .._sheets.values import Unreadable
from . import model

_LARGEST, _SMALLEST = Decimal("1E150"), Decimal("1E-150")  # a float holds their squares
_NUMBER = r"(?:[-+] ?)?(?:[0-9]{1,160}(?:[.,][0-9]{1,170}|\.)?|\.[0-9]{1,170})(?:e[-+]?[0-9]{1,3})?"
_MOST_TIMES = 1000


def quantity(cell: Cell) -> tuple[Decimal, str]:
    """Read a number, and the unit or percent sign after it."""
    cell = replace(cell, value=cell.noisy) if cell.noisy else cell  # a balance or a constant means every digit
    typed = re.sub(r" ?[×x*] ?10(?:\^|(?=-))", "e", model.with_powers(values.quantity_text(cell)))
    match = re.fullmatch(rf"(?:[uakp] ?= ?)?±? ?({_NUMBER})(?![0-9]) ?((?:[^-+0-9.,~±^ ].*)?)", typed)
    if not match:
        raise Unreadable("not-a-number")
    if values.MAY_BE_THOUSANDS.fullmatch(match[1]):
        raise Unreadable("ambiguous.comma")
    number = Decimal(match[1].replace(",", ".").replace(" ", ""))
    if number and not _SMALLEST < abs(number) < _LARGEST:
        raise Unreadable("not-a-number")
    return number, unit_key(match[2])


def unit_key(unit: str) -> str:
    return re.sub("^(?:°c|度|k)$", "℃", squeeze(model.with_powers(unit)).replace("u", "μ"))


def in_unit(cell: Cell, unit: str) -> Decimal:
    """Read a number that has this unit or none. For an input without a unit, a percentage becomes a fraction."""
    number, typed = quantity(cell)
    if typed == "%" and unit in ("", "1"):
        return number / 100
    if typed and typed != unit_key(unit):
        raise Unreadable("ambiguous.other-unit")
    return number


def positive(cell: Cell, *units: str) -> Decimal:
    """Read a positive number that has one of these units or none."""
    number, unit = quantity(cell)
    if unit and unit not in units:
        raise Unreadable("not-a-number")
    if number <= 0:
        raise Unreadable("not-a-number.positive")
    return number


def expansion(cell: Cell) -> Decimal:
    return positive(cell, "/℃", "/°c", "/k", "℃^-1", "k^-1")


def coverage_factor(cell: Cell) -> Decimal:
    """Read k, or below 1 a probability. A bare 95 is neither: Student's t at 95 % is never above 12.71."""
    number, unit = quantity(cell)
    if unit == "%" or 0 < number < 1:
        return probability(cell)
    if not 1 <= positive(cell) < 13:
        raise Unreadable("not-a-number.factor")
    return number


def probability(cell: Cell) -> Decimal:
    number, unit = quantity(cell)
    fraction = number / 100 if unit == "%" or number > 1 else number
    if unit not in ("", "%") or not Decimal("0.5") <= fraction <= Decimal("0.9999"):
        raise Unreadable("not-a-number.factor")
    return fraction


def degrees_of_freedom(cell: Cell) -> Decimal | None:
    """Read degrees of freedom. None stands for infinitely many."""
    if values.tidy(cell) in ("∞", "inf", "无穷", "无穷大"):
        return None
    if positive(cell) < 1:
        raise Unreadable("not-a-number.count")
    return positive(cell)


def count(cell: Cell) -> int:
    number = positive(cell, "次")
    if number != int(number) or number > _MOST_TIMES:
        raise Unreadable("not-a-number.count")
    return int(number)


def recovery(cell: Cell) -> Decimal:
    """Read a recovery as a fraction. A bare 1.03 or 103 is 103 %: nobody recovers 1.03 %, or 103 times the spike."""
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
    if label is None or re.search("[(%=]", label.note):  # 标准不确定度(相对) is not 标准不确定度
        raise Unreadable(key)
    return label.kind
