"""Certificate numbers from a lab's pattern, such as `JZ{year}-{seq:04}`."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from .._calibration.traceability import code_key

LONGEST_NUMBER = 48
_FIELD = re.compile(r"\{(year|yy|seq)(?::0?([1-9])d?)?\}")


@dataclass(frozen=True)
class Numbering:
    """A lab's pattern of certificate numbers. Those that differ only in their sequence are one series."""

    pattern: str
    first: str = ""  # a whole number to start from; it bears on its own series only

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
