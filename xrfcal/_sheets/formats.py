"""What a spreadsheet's number format makes of a value: which of its sections applies, and what that shows."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cached_property, lru_cache
from typing import NamedTuple

from .._calibration.method.rounding import places_of, plain, trimmed

# Formats that a file names only by number. 27 to 36 and 50 to 58 are those of East Asian Excel.
BUILT_IN = {
    1: "0", 2: "0.00", 3: "#,##0", 4: "#,##0.00", 9: "0%", 10: "0.00%", 11: "0.00E+00", 48: "##0.0E+0",
    **dict.fromkeys((14, 15, 16, 22, 28, 29, 30, 31, 51, 53, 54, 58), "yyyy-m-d"),
    **dict.fromkeys((17, 27, 36, 50, 52, 57), "yyyy-m"),
    **dict.fromkeys((18, 19, 20, 21, 32, 33, 34, 35, 45, 46, 47, 55, 56), "h:mm"),
}  # fmt: skip
_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|g/通用格式|e[+-]0*|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,2})?)\]")
_COMPARISONS: dict[str, Callable[[Decimal, Decimal], bool]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne,
}  # fmt: skip
_WIDE = Context(prec=1000)
_DIGITS = ("0", "#", "?")
_WHOLE = "@"  # in a pattern: the number as General shows it, or the cell's text
_LITERAL = '"'  # starts each piece of a pattern that is printed as it stands

Condition = tuple[str, Decimal]


@dataclass(frozen=True)
class NumberFormat:
    """One section of a format code. `pattern` holds its digits' places, its point and its literal text."""

    pattern: tuple[str, ...] = (_WHOLE,)
    is_date: bool = False
    month_only: bool = False
    percent: bool = False
    grouped: bool = False
    thousands: int = 0  # how often the value is divided by 1000 to be shown
    exponent: str = ""  # such as E+00
    places: int | None = None  # the most decimals shown
    least_places: int = 0
    signed: bool = True  # false in a section for negative numbers, which types its own sign
    stored: str | None = None  # the text shown, where the file holds it

    @cached_property
    def literal(self) -> str:
        """The text shown beside the number, such as a unit."""
        return "".join(self.around).strip()

    @cached_property
    def around(self) -> tuple[str, str]:
        """The literal text before the number, and the literal text after it."""
        first = next((at for at, part in enumerate(self.pattern) if part[0] != _LITERAL), 0)
        before, after = (
            "".join(part[1:] for part in side if part[0] == _LITERAL and not (self.percent and part[1:] == "%"))
            for side in (self.pattern[:first], self.pattern[first:])
        )
        return (before, after) if self.signed else (before.strip("-−( "), after.rstrip(") "))

    @cached_property
    def shows_digits(self) -> bool:
        return self.is_date or any(part[0] != _LITERAL for part in self.pattern)

    def padded(self, value: Decimal) -> Decimal:
        """Return the value as displayed, with trailing zeros, or in full if the display would hide digits."""
        shown = self.displayed(value)
        value = value.scaleb(2) if self.percent else value
        return shown if shown == value else value

    def displayed(self, value: Decimal) -> Decimal:
        value = value.scaleb(2) if self.percent else value
        if self.places is None:
            return value
        if self.exponent:
            return Context(self.places + 1, ROUND_HALF_UP).plus(value)
        rounded = trimmed(_to_places(value, self.places))
        return _to_places(rounded, max(places_of(rounded), self.least_places))

    def hides_digits(self, value: Decimal) -> bool:
        unsigned = value < 0 and not self.signed and not set(self.text(value)) & set("-−(")
        return unsigned or self.displayed(value) != (value.scaleb(2) if self.percent else value)

    def text(self, value: Decimal) -> str:
        """Return the text that the cell shows: 731 under `"XR"00000` is XR00731."""
        if self.stored is not None:
            return self.stored
        number, power = self.displayed(value), ""
        sign = "-" if number < 0 and self.signed and self.shows_digits else ""
        if self.exponent:
            size = number.adjusted() if number else 0
            number = _to_places(number.scaleb(-size), self.least_places)
            power = f"E{'-' if size < 0 else self.exponent[1].strip('-')}{abs(size):0{len(self.exponent) - 2}}"
        digits = plain(abs(number))
        whole, _, decimals = digits.partition(".")
        point = self.pattern.index(".") if "." in self.pattern else len(self.pattern)
        before = _whole_part(self.pattern[:point], whole.lstrip("0"), grouped=self.grouped)
        if point < len(self.pattern) and not set(self.pattern[:point]) & set(_DIGITS):
            before.append(whole.lstrip("0"))
        figures = iter(decimals)
        after = [next(figures, "") if part in _DIGITS else part for part in self.pattern[point:]]
        fixed = {_WHOLE: digits, "E": power, ".": "." if decimals else ""}
        return (sign + "".join(fixed.get(part, part.removeprefix(_LITERAL)) for part in before + after)).strip()


GENERAL = NumberFormat()


def _to_places(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _WIDE)


def _whole_part(pattern: Sequence[str], digits: str, *, grouped: bool) -> list[str]:
    """Fill a pattern's places with digits from the right. The first place takes all the digits that are left."""
    places = [at for at, part in enumerate(pattern) if part in _DIGITS]
    zeros = [at for at in places if pattern[at] == "0"]
    figures = list(digits.zfill(sum(at >= zeros[0] for at in places) if zeros else 0))
    if grouped:
        figures = [f"{digit}," if at and at % 3 == 0 else digit for at, digit in enumerate(reversed(figures))][::-1]
    filled = list(pattern)
    for at in reversed(places):
        filled[at] = "".join(figures) if at == places[0] else figures.pop() if figures else ""
    return filled


class FormatCode(NamedTuple):
    """A whole code, such as `[<0.001]"<0.001";0.000`. The first section whose condition holds applies."""

    sections: tuple[tuple[Condition | None, NumberFormat], ...] = ()
    for_text: tuple[str, ...] = (_WHOLE,)

    def of_number(self, value: Decimal) -> NumberFormat:
        for condition, section in self.sections:
            if condition is None or _COMPARISONS[condition[0]](value, condition[1]):
                return section
        return GENERAL

    def of_text(self, text: str) -> str:
        """Return what a text cell shows: 0312-01 under `"YS-"@` is YS-0312-01, and under `;;;` nothing."""
        return "".join(text if part == _WHOLE else part[1:] for part in self.for_text)


@lru_cache(maxsize=1024)
def format_code(code: str) -> FormatCode:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    if parts == [[]]:
        return FormatCode()
    for_text: tuple[str, ...] = (_WHOLE,)
    if len(parts) > 3 or "@" in parts[-1]:
        for_text = tuple(part for part in _pattern(parts[-1]) if part[0] in (_WHOLE, _LITERAL))
        parts = parts[: min(len(parts) - 1, 3)] or parts  # Excel shows a number under `"XR"@` with its prefix too
    stated = [next(filter(None, map(_CONDITION.fullmatch, tokens)), None) for tokens in parts]
    usual: list[Condition | None] = [(">" if len(parts) == 3 else ">=", Decimal(0)), ("<", Decimal(0))]
    usual = [*usual[: len(parts) - 1], None]
    sections = []
    for at, (tokens, match) in enumerate(zip(parts, stated, strict=True)):
        condition = (match[1], Decimal(match[2])) if match else usual[at]
        only_negative = condition[0] == "<" and condition[1] <= 0 if condition else at == 1 and not stated[0]
        sections.append((condition, replace(_section(tokens), signed=not only_negative)))
    return FormatCode(tuple(sections), for_text)


def _pattern(tokens: Sequence[str]) -> list[str]:
    pattern: list[str] = []
    for token in tokens:
        if token[0] in '"\\':
            pattern.append(_LITERAL + (token[1:-1] if token[0] == '"' else token[1:]))
        elif token.startswith("[$"):  # a currency and a locale
            pattern.append(_LITERAL + token[2:-1].partition("-")[0])
        elif token.lower() in ("general", "g/通用格式", "@"):
            pattern.append(_WHOLE)
        elif token[:2].lower() in ("e+", "e-"):
            pattern.append("E")
        elif token in _DIGITS or (token == "." and "." not in pattern):
            pattern.append(token)
        elif len(token) == 1 and token != ",":
            pattern.append(_LITERAL + token)
    return pattern


def _section(tokens: Sequence[str]) -> NumberFormat:
    symbols = "".join(token.lower() for token in tokens if len(token) == 1)
    if set(symbols) & set("ymdhs"):
        return NumberFormat(is_date=True, month_only="y" in symbols and "d" not in symbols)
    if re.search("[?#]/[?#0-9]", symbols):  # a vulgar fraction
        return GENERAL
    pattern = _pattern(tokens)
    decimals = [part for part in pattern[pattern.index(".") :] if part in _DIGITS] if "." in pattern else []
    scaling = re.search("[0#?](,+)(?![,0#?])", symbols)
    return NumberFormat(
        pattern=tuple(pattern),
        percent="%" in symbols,
        grouped=bool(re.search("[0#?],[0#?]", symbols)),
        thousands=len(scaling[1]) if scaling else 0,
        exponent=next((token.upper() for token in tokens if token[:2].lower() in ("e+", "e-")), ""),
        places=len(decimals) if set(pattern) & set(_DIGITS) else None,
        least_places=len("".join(decimals).rstrip("#?")),
    )


def format_showing(text: str, value: Decimal, *, percent: bool) -> NumberFormat:
    """Work out the format under which a value shows as this text. OpenDocument stores both value and text."""
    for match in re.finditer(r"([0-9]+(?:,[0-9]{3})*(?=\.)|[0-9]*)(?:[.,]([0-9]+))?(E[-+][0-9]{1,3})?", text):
        before, after = text[: match.start()], text[match.end() :]
        if not (match[1] or match[2]) or "<" in before or ">" in before:
            continue
        figure = Decimal(f"{match[1].replace(',', '')}.{match[2] or ''}{match[3] or ''}")
        found = NumberFormat(
            pattern=(_LITERAL + before, _WHOLE, _LITERAL + (after.replace("%", "") if percent else after)),
            percent=percent,
            exponent=match[3] or "",
            places=len(match[2] or ""),
            least_places=len(match[2] or ""),
            signed=value >= 0,
            stored=text.strip(),
        )
        for thousands in range(3):
            if found.displayed(abs(value).scaleb(-3 * thousands)) == figure and (figure or not thousands):
                return replace(found, thousands=thousands)
    # Digits among other marks, as in 26-0731 or 1,200; or else text in place of the number.
    has_digits = value == value.to_integral() and plain(abs(value)) in re.sub("[^0-9]", "", text) and value != 0
    return NumberFormat(pattern=(_WHOLE,) if has_digits else (_LITERAL + text,), percent=percent, stored=text.strip())
