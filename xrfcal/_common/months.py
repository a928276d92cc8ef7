"""Count in months."""

import calendar
import datetime


def months_after(date: datetime.date, months: int) -> datetime.date:
    """The same day so many months later, or that month's last."""
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    return datetime.date(year, month + 1, min(date.day, calendar.monthrange(year, month + 1)[1]))
