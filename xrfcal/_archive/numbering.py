"""Certificate numbers from a lab's pattern, such as `JZ{year}-{seq:04}`."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from .._calibration.checks.traceability import code_key
from .._calibration.findings import error
from .._common.errors import XrfcalError

LONGEST_NUMBER = 48
_FIELD = re.compile(r"\{(year|yy|month|seq)(?::0?([1-9])d?)?\}")
_SHAPES = {"year": "([0-9]{4})", "yy": "([0-9]{2})", "month": "(0[1-9]|1[0-2])", "seq": "([0-9]{1,9})", "": ""}
_RECENT_MONTHS = 3


class Restart(StrEnum):
    YEARLY = "yearly"
    MONTHLY = "monthly"
    NEVER = "never"


class Period(NamedTuple):
    """The time in which one sequence runs. A part that does not restart it is 0."""

    year: int = 0
    month: int = 0


class Place(NamedTuple):
    """Where a number stands among those of its pattern. A later one compares as greater."""

    period: Period
    sequence: int


@dataclass(frozen=True)
class Numbering:
    """A lab's pattern of certificate numbers, and when their sequence starts again."""

    pattern: str
    first: str = ""  # a whole number to start from; it bears on its own period only
    restart: Restart = Restart.YEARLY

    @classmethod
    def like(cls, number: str, today: datetime.date) -> "Numbering | None":
        """The pattern that a recent number seems to have. Its last digits are the sequence."""
        match = re.fullmatch("(.*?)([0-9]{1,9})([^0-9]*)", _with_its_date_marked(_as_first_issued(number), today))
        if not match:
            return None
        numbering = cls(f"{match[1]}{{seq:0{len(match[2])}}}{match[3]}")
        return numbering if numbering.is_valid and numbering.place(_as_first_issued(number)) else None

    @classmethod
    def after(cls, last: str, today: datetime.date) -> "Numbering":
        """The numbering that goes on from a lab's last number."""
        numbering = cls.like(last, today)
        place = numbering.place(_as_first_issued(last)) if numbering else None
        if not numbering or not place:
            raise XrfcalError(error("settings.last-number", value=last))
        if place.period != numbering.period(today):
            return numbering
        return replace(numbering, first=numbering.number(today, place.sequence + 1))

    @classmethod
    def of_series(cls, series: str) -> "Numbering":
        """The numbering that has only the numbers of this series."""
        return cls(series.replace("{}", "{seq}"), restart=Restart.NEVER)

    @property
    def fields(self) -> list[str]:
        return [match[1] for match in _FIELD.finditer(self.pattern)]

    @property
    def is_valid(self) -> bool:
        stray = set(_FIELD.sub("", self.pattern)) & set("{}")
        is_short = len(self.number(datetime.date(2000, 1, 1), 1)) <= LONGEST_NUMBER
        return self.fields.count("seq") == 1 and not stray and is_short

    @property
    def first_fits(self) -> bool:
        return not self.first or bool(re.fullmatch(self._shape(str), self.first))

    def parts(self, number: str) -> dict[str, int] | None:
        """The `seq` of a number of this pattern, in any case or width, with its `year` and `month` if it has them."""
        match = re.fullmatch(self._shape(code_key), code_key(number))
        if not match:
            return None
        parts = dict(zip(self.fields, map(int, match.groups()), strict=True))
        if "yy" in parts:
            parts.setdefault("year", 2000 + parts["yy"])
        return parts

    def place(self, number: str) -> Place | None:
        parts = self.parts(number)
        return Place(self._period(parts.get("year", 0), parts.get("month", 0)), parts["seq"]) if parts else None

    def period(self, day: datetime.date) -> Period:
        return self._period(day.year, day.month)

    def _period(self, year: int, month: int) -> Period:
        counts_years = self.restart is not Restart.NEVER and bool({"year", "yy"} & set(self.fields))
        return Period(year if counts_years else 0, month if self.restart is Restart.MONTHLY else 0)

    def series(self, period: Period) -> str:
        """The name under which the archive counts a period's numbers, such as `JZ2026-{}`."""
        return self._filled(period, None)

    def number(self, day: datetime.date, sequence: int) -> str:
        return self._filled(Period(day.year, day.month), sequence)

    def start(self, period: Period) -> int:
        place = self.place(self.first)
        return place.sequence if place and place.period == period else 1

    def first_on(self, day: datetime.date) -> str:
        """The number that a lab with no certificate would give on that day."""
        return self.number(day, self.start(self.period(day)))

    def _shape(self, spelt: Callable[[str], str]) -> str:
        literals, names = _FIELD.split(self.pattern)[::3], [*self.fields, ""]
        return "".join(re.escape(spelt(text)) + _SHAPES[name] for text, name in zip(literals, names, strict=True))

    def _filled(self, period: Period, sequence: int | None) -> str:
        def fill(field: re.Match[str]) -> str:
            if field[1] == "seq":
                return "{}" if sequence is None else str(sequence).zfill(int(field[2] or 1))
            if field[1] == "month":
                return f"{period.month:02}" if period.month else field[0]
            if not period.year:
                return field[0]
            return str(period.year) if field[1] == "year" else str(period.year)[2:]

        return _FIELD.sub(fill, self.pattern)


def _as_first_issued(number: str) -> str:
    """The number in plain digits, and without an amendment's -R1."""
    return re.sub("-R[0-9]+$", "", re.sub("[０-９]", lambda digit: str(int(digit[0])), number))


def _with_its_date_marked(number: str, today: datetime.date) -> str:
    """The number with fields in place of its year, if that is this one or the last, and of its month.

    Two digits after the year may as well be a department's, or the start of the sequence. So they are the month only
    if that is a recent one, or if they close a group of six digits.
    """
    spellings = []
    for months_ago in range(12 + today.month):
        year, month = divmod(today.year * 12 + today.month - 1 - months_ago, 12)
        digits = f"{month + 1:02}"
        spellings.append((rf"{year}{digits}(?=[^0-9]+[0-9])", "{year}{month}"))
        if months_ago < _RECENT_MONTHS:
            spellings.append((rf"{year}([^0-9]?){digits}(?=[^0-9]+[0-9]|[0-9]{{3}})", r"{year}\1{month}"))
            spellings.append((rf"{year % 100:02}{digits}(?=[^0-9]+[0-9])", "{yy}{month}"))
    years = today.year, today.year - 1
    spellings.append((f"({years[0]}|{years[1]})((?![0-9])|(?=[0-9]{{2}}))", "{year}"))
    spellings.append((f"({years[0] % 100:02}|{years[1] % 100:02})(?=[^0-9]+[0-9]|[0-9]{{4}})", "{yy}"))
    for spelling, fields in spellings:
        marked = re.sub(f"(?<![0-9]){spelling}", fields, number, count=1)
        if marked != number and re.search("[0-9]", marked):
            return marked
    return number
