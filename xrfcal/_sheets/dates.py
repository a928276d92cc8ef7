"""Dates as technicians type them. One that could be read two ways is never guessed."""

import calendar
import datetime
import re
from contextlib import suppress
from decimal import Decimal

from .cells import Cell
from .values import Unreadable, tidy

_EARLIEST_YEAR, _LATEST_YEAR = 1990, 2199
_TIME = re.compile(
    r"(?:[ t]|(?<=日))(?:上午|下午)? ?[0-9]{1,2}:[0-9]{2}(?::[0-9.]{2,9})?(?: ?[ap]m|z|[+-][0-9:]{4,5})?$"
)
_WEEKDAY = re.compile(r",? ?\(?(?:星期|周)[一二三四五六日天]\)?")
_YEAR_FIRST = re.compile(r"([0-9]{4}) ?[-/.年 ] ?([0-9]{1,2}) ?(?:[-/.月 ] ?([0-9]{1,2}) ?[日号.]?|月)?")
_COMPACT = re.compile(r"([0-9]{4})([0-9]{2})([0-9]{2})?")
_YEAR_LAST = re.compile(r"([0-9]{1,2}) ?[-/.] ?([0-9]{1,2}) ?[-/.] ?([0-9]{4}|[0-9]{2})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMERALS = str.maketrans("〇○零一二三四五六七八九", "000123456789")


def date(cell: Cell) -> datetime.date:
    year, month, day = _parts(cell)
    if day is None:
        raise Unreadable("not-a-date.day")
    return _valid(year, month, day)


def expiry(cell: Cell) -> tuple[datetime.date, bool]:
    """Return the last day of validity, and whether only a month was given. Then it is that month's last day."""
    if isinstance(cell.value, str):  # of 2025.7.1~2028.6.30止, the end
        last = re.sub(r"^.{7,}?(?:[~至到]|-+) ?(?=[0-9]{4})|^至|止$", "", tidy(cell))
        cell = Cell(cell.row, cell.col, last)
    year, month, day = _parts(cell)
    if cell.date and cell.format.month_only and day == 1:
        day = None  # Excel stores a typed 2028年6月 as the first of the month
    if day is not None:
        return _valid(year, month, day), False
    if isinstance(cell.value, Decimal) and cell.text.endswith(".1"):
        raise Unreadable("ambiguous.month")  # as a number, 2028.10 is 2028.1
    return _valid(year, month, 1).replace(day=calendar.monthrange(year, month)[1]), True


def _valid(year: int, month: int, day: int) -> datetime.date:
    with suppress(ValueError):
        if _EARLIEST_YEAR <= year <= _LATEST_YEAR:
            return datetime.date(year, month, day)
    raise Unreadable("not-a-date")


def _parts(cell: Cell) -> tuple[int, int, int | None]:
    if cell.date and _EARLIEST_YEAR <= cell.date.year <= _LATEST_YEAR:
        return cell.date.year, cell.date.month, cell.date.day
    # 20260312 or 2028.6, typed into a cell that has a date format, is still that number.
    typed = tidy(Cell(cell.row, cell.col, cell.value) if cell.format.is_date else cell)
    typed = _with_arabic_numerals(_TIME.sub("", _WEEKDAY.sub("", typed))).strip()
    if match := _YEAR_FIRST.fullmatch(typed) or _COMPACT.fullmatch(typed):
        return int(match[1]), int(match[2]), int(match[3]) if match[3] else None
    if match := _YEAR_LAST.fullmatch(typed):
        first, second, year = map(int, match.groups())
        if len(match[3]) < 4 or (first != second and max(first, second) <= 12):
            raise Unreadable("ambiguous.date")
        return year, min(first, second), max(first, second)
    words = re.findall(r"[a-z]+|[0-9]+|[^-,./ ]", typed)
    months = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    numbers = sorted((word for word in words if re.fullmatch("[0-9]{1,4}", word)), key=len)
    if len(words) == 3 and len(months) == 1 and len(numbers) == 2:
        return int(numbers[1]), months[0], int(numbers[0])
    raise Unreadable("not-a-date")


def _with_arabic_numerals(typed: str) -> str:
    """Convert Chinese numerals, so that 二〇二六年三月十二日 becomes 2026年3月12日."""
    return re.sub("([0-9]?)十([0-9]?)", lambda match: (match[1] or "1") + (match[2] or "0"), typed.translate(_NUMERALS))
