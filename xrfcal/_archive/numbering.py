"""Certificate numbers from a lab's pattern, such as `JZ{year}-{seq:04}`."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from .._calibration.findings import error
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError

LONGEST_NUMBER = 48
_FIELD = re.compile(r"\{(year|yy|seq)(?::0?([1-9])d?)?\}")


@dataclass(frozen=True)
class Numbering:
    """A lab's pattern of certificate numbers. Those that differ only in their sequence are one series."""

    pattern: str
    first: str = ""  # a whole number to start from; it bears on its own series only

    @classmethod
    def after(cls, last: str, year: int) -> "Numbering":
        """The numbering that goes on from a lab's last number, in this year.

        Its last digits are the sequence. This year or last, in four digits or two, is the year.
        """
        number = re.sub("-R[0-9]+$", "", re.sub("[０-９]", lambda digit: str(int(digit[0])), last))
        years = f"({year}|{year - 1})"
        spellings = (
            ("year", rf"(?<![0-9]){years}(?![0-9])|(?<![0-9]){years}(?=[0-9]{{2}})"),
            ("yy", rf"(?<![0-9])({year % 100:02}|{(year - 1) % 100:02})(?=[^0-9]+[0-9]|[0-9]{{4}})"),
        )
        pattern = number
        for name, spelling in spellings:
            if (marked := re.sub(spelling, f"{{{name}}}", number, count=1)) != number and re.search("[0-9]", marked):
                pattern = marked
                break
        match = re.fullmatch("(.*?)([0-9]{1,9})([^0-9]*)", pattern)
        numbering = cls(f"{match[1]}{{seq:0{len(match[2])}}}{match[3]}") if match else cls("")
        if not numbering.is_valid or not (place := numbering.place(number)):
            raise XrfcalError(error("settings.last-number", value=last))
        is_this_years = place[0] == numbering.series(year)
        return replace(numbering, first=numbering.number(year, place[1] + 1)) if is_this_years else numbering

    @property
    def is_valid(self) -> bool:
        names = [match[1] for match in _FIELD.finditer(self.pattern)]
        stray = set(_FIELD.sub("", self.pattern)) & set("{}")
        return names.count("seq") == 1 and not stray and len(self.number(2000, 1)) <= LONGEST_NUMBER

    @property
    def first_fits(self) -> bool:
        return not self.first or bool(re.fullmatch(self._shape(str), self.first))

    def place(self, number: str) -> tuple[str, int] | None:
        """The series and the sequence of a number of this pattern, in any case or width."""
        match = re.fullmatch(self._shape(code_key), code_key(number))
        if not match:
            return None
        parts = dict(zip((each[1] for each in _FIELD.finditer(self.pattern)), map(int, match.groups()), strict=True))
        return self.series(parts.get("year") or 2000 + parts.get("yy", 0)), parts["seq"]

    def _shape(self, spelt: Callable[[str], str]) -> str:
        shapes = {"year": "([0-9]{4})", "yy": "([0-9]{2})", "seq": "([0-9]{1,9})", "": ""}
        parts = _FIELD.split(self.pattern)
        literal, names = parts[::3], [*parts[1::3], ""]
        return "".join(re.escape(spelt(text)) + shapes[name] for text, name in zip(literal, names, strict=True))

    def series(self, year: int) -> str:
        return self._filled(year, None)

    def number(self, year: int, sequence: int) -> str:
        return self._filled(year, sequence)

    def start(self, year: int) -> int:
        before, _, after = self.series(year).partition("{}")
        match = re.fullmatch(f"{re.escape(before)}([0-9]+){re.escape(after)}", self.first)
        return int(match[1]) if match else 1

    def _filled(self, year: int, sequence: int | None) -> str:
        def fill(match: re.Match[str]) -> str:
            if match[1] != "seq":
                return str(year) if match[1] == "year" else str(year)[2:]
            return "{}" if sequence is None else str(sequence).zfill(int(match[2] or 1))

        return _FIELD.sub(fill, self.pattern)
