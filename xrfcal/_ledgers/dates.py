"""A ledger's dates. It has many in one column, so its other rows and its headings can tell what one alone can't."""

import datetime
import re
from collections.abc import Iterable
from decimal import Decimal

from .._sheets import dates, values
from .._sheets.cells import Cell

_SERIAL_NUMBERS = range(36526, 73051)  # the days of 2000 to 2099, as Excel counts them
_YEAR_LAST = re.compile(r"([0-9]{1,2}) ?[-/.] ?([0-9]{1,2}) ?[-/.] ?([0-9]{4})(?: .*)?")
_SHORT_YEAR = re.compile(r"([123][0-9]) ?[-/.年] ?[0-9]{1,2} ?[-/.月] ?[0-9]{1,2} ?日?|([123][0-9])[01][0-9][0-3][0-9]")
_NO_YEAR = re.compile(r"[0-9]{1,2} ?(?:月 ?[0-9]{1,2} ?[日号]?|[-/] ?[0-9]{1,2})")


def day_comes_first(column: Iterable[Cell]) -> bool | None:
    """Whether a column's dates such as 03/04/2026 start with the day, by those that can be read in only one way."""
    matches = [m for cell in column if isinstance(cell.value, str) and (m := _YEAR_LAST.fullmatch(values.tidy(cell)))]
    orders = {int(m[1]) > 12 for m in matches if max(int(m[1]), int(m[2])) > 12}
    return orders.pop() if len(orders) == 1 else None


def parse(cell: Cell, *, is_due: bool, year: str, day_first: bool | None) -> datetime.date:
    """Read a date. A month alone is its first day, or its last if `is_due`. `year` is that of its column or sheet."""
    if isinstance(cell.value, Decimal) and not cell.date and int(cell.value) in _SERIAL_NUMBERS:
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(cell.value))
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
