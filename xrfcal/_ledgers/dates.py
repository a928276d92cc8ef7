"""A ledger's dates. It has many in one column, so its other rows and its headings can tell what one alone can't."""

import datetime
import re
from collections.abc import Iterable

from .._common.months import months_after
from .._sheets import dates, values
from .._sheets.cells import Cell

_SERIAL_NUMBERS = range(36526, 73051)  # the days of 2000 to 2099, as Excel counts them
_YEAR_LAST = re.compile(r"([0-9]{1,2}) ?[-/.] ?([0-9]{1,2}) ?[-/.] ?([0-9]{4})(?: .*)?")
_SHORT_YEAR = re.compile(r"([123][0-9]) ?[-/.年] ?[0-9]{1,2} ?[-/.月] ?[0-9]{1,2} ?日?|([123][0-9])[01][0-9][0-3][0-9]")
_COUNTS = {
    "半": 0.5,
    "每": 1,
    "一": 1,
    "壹": 1,
    "两": 2,
    "二": 2,
    "三": 3,
    "六": 6,
    "十二": 12,
    "十八": 18,
    "二十四": 24,
}
_INTERVAL = re.compile(
    rf"(?:每(?=..))?([0-9]{{1,4}}(?:\.[0-9])?|{'|'.join(_COUNTS)})个?([年月天日季ymd])?(半)?(?:度|[a-z]*)(?:[一1/]次)?"
)
_NO_YEAR = re.compile(r"[0-9]{1,2} ?(?:月 ?[0-9]{1,2} ?[日号]?|[-/] ?[0-9]{1,2})")


def day_comes_first(column: Iterable[Cell]) -> bool | None:
    """Whether a column's dates such as 03/04/2026 start with the day, by those that can be read in only one way."""
    matches = [m for cell in column if isinstance(cell.value, str) and (m := _YEAR_LAST.fullmatch(values.tidy(cell)))]
    orders = {int(m[1]) > 12 for m in matches if max(int(m[1]), int(m[2])) > 12}
    return orders.pop() if len(orders) == 1 else None


def day_number(text: str) -> datetime.date | None:
    """The date that Excel counts by this number, which a cell with no date's format or a CSV shows."""
    match = re.fullmatch(r"([0-9]{5})(?:\.[0-9]+)?", text.strip())
    return (
        datetime.date(1899, 12, 30) + datetime.timedelta(int(match[1]))
        if match and int(match[1]) in _SERIAL_NUMBERS
        else None
    )


def due_after(date: datetime.date, interval: str, heading: str) -> datetime.date | None:
    """The last day of an interval such as 半年. A bare number has its heading's unit, or else the likely one."""
    match = _INTERVAL.fullmatch("".join(values.fold(interval).split()))
    if not match:
        return None
    count = _COUNTS.get(match[1]) or float(match[1])
    unit = match[2] or next(
        (unit for unit in "月年天" if unit in heading), "年" if count <= 3 else "月" if count < 90 else "天"
    )
    if unit in ("天", "日", "d"):
        return date + datetime.timedelta(count - 1)
    months = count * (12 if unit in ("年", "y") else 3 if unit == "季" else 1) + 6 * bool(match[3])
    return months_after(date, round(months)) - datetime.timedelta(1) if 1 <= months <= 120 else None


def parse(cell: Cell, *, is_due: bool, year: str, day_first: bool | None) -> datetime.date:
    """Read a date. A month alone is its first day, or its last if `is_due`. `year` is that of its column or sheet."""
    if not cell.date and (counted := day_number(str(cell.value))):
        return counted
    if not cell.date:
        typed = values.tidy(cell)
        if (match := _YEAR_LAST.fullmatch(typed)) and day_first is not None:
            month, day = (match[2], match[1]) if day_first else (match[1], match[2])
            cell = Cell(cell.row, cell.col, f"{match[3]}-{month}-{day}")
        elif _SHORT_YEAR.fullmatch(typed) and not re.fullmatch("20[2-9][0-9][01][0-9]", typed):
            cell = Cell(cell.row, cell.col, f"20{typed}")
        elif year and not is_due and _NO_YEAR.fullmatch(typed):
            cell = Cell(cell.row, cell.col, f"{year}-{typed}")
    found, is_a_month = dates.expiry(cell)
    return found.replace(day=1) if is_a_month and not is_due else found
