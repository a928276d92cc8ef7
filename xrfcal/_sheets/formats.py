"""What a spreadsheet's number format says about its cell: a date, a percentage, zeros, a unit."""

import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from .._calibration.rounding import plain

# Formats that a file names only by number. 27 to 36 and 50 to 58 are those of East Asian Excel.
BUILT_IN = {
    1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%",
    **dict.fromkeys((14, 15, 16, 22, 28, 29, 30, 31, 51, 53, 54, 58), "yyyy-m-d"),
    **dict.fromkeys((17, 27, 36, 50, 52, 57), "yyyy-m"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 34, 35, 45, 46, 47, 55, 56), "h:mm"),
}  # fmt: skip
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|g/通用格式|e[+-]|.', re.IGNORECASE | re.DOTALL)
_WIDE = Context(prec=1000)


@dataclass(frozen=True)
class NumberFormat:
    is_date: bool = False
    month_only: bool = False
    percent: bool = False
    places: int | None = None  # decimals shown, if the format fixes them
    literal: str = ""  # text shown beside the number, such as a unit
    pattern: tuple[str | None, ...] = ()  # of a whole number: literal text, and None for each digit

    def padded(self, value: Decimal) -> Decimal:
        """As displayed, trailing zeros included, unless the display hides digits."""
        value = value.scaleb(2) if self.percent else value
        shown = self.displayed(value)
        return shown if shown == value else value

    def displayed(self, value: Decimal) -> Decimal:
        if self.places is None:
            return value
        return value.quantize(Decimal(1).scaleb(-self.places), ROUND_HALF_UP, _WIDE)

    def text(self, value: Decimal) -> str:
        """A number used as a name: 731 under `00000` is 00731."""
        digits = plain(self.padded(value))
        if self.percent or None not in self.pattern or not digits.isdigit():
            return digits + "%" * self.percent
        slots = self.pattern.count(None)
        digits = digits.zfill(slots)
        first = len(digits) - slots + 1
        pieces = iter((digits[:first], *digits[first:]))
        return "".join(next(pieces) if part is None else part for part in self.pattern).strip()


GENERAL = NumberFormat()


@lru_cache(maxsize=1024)
def number_format(code: str) -> NumberFormat:
    """Interpret the first section of an Excel format code, the one for positive numbers."""
    symbols, pattern = "", list[str | None]()
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            break
        if token[0] in '"\\':
            pattern.append(token[1:-1] if token[0] == '"' else token[1:])
        elif token.lower() in ("e+", "e-"):
            return GENERAL
        elif len(token) == 1:
            symbols += token.lower()
            if token not in "#?,.@%":
                pattern.append(None if token == "0" else token)
    if set(symbols) & set("ymdhs"):
        return NumberFormat(is_date=True, month_only="y" in symbols and "d" not in symbols)
    decimals = symbols.partition(".")[2]
    fixed = "0" in symbols and not set(decimals) & set("#?")
    return NumberFormat(
        percent="%" in symbols,
        places=decimals.count("0") if fixed else None,
        literal="".join(filter(None, pattern)).strip(),
        pattern=() if "." in symbols else tuple(pattern),
    )
