"""A date on a certificate, whose year, month and day may each have a cell or an underlined blank."""

import re
from collections.abc import Sequence

from .._sheets import dates, looks
from .._sheets.cells import Cell
from .._sheets.looks import Look
from .._sheets.values import Unreadable, fold
from .lines import Span, joined, narrowed

_DIGIT = "[0-9〇○零一二三四五六七八九十]"
_BETWEEN = r"(?:[-/.年月 _()]|year|month|[ym]){0,30}?"
_IN_PARTS = re.compile(
    rf"((?:19|20)[0-9]{{2}}|二{_DIGIT}{{3}}){_BETWEEN}({_DIGIT}{{1,2}}){_BETWEEN}({_DIGIT}{{1,3}})(?!{_DIGIT})"
)
_DIGIT_BY_DIGIT = re.compile(r"(2 0 [0-9] [0-9]) 年 ([01] [0-9]) 月 ([0-3] [0-9])")  # a cell for each
_LEAD = 12  # characters that may stand before a date, such as its label's English


def at_the_start(spans: Sequence[Span]) -> list[Span]:
    """The spans of the date with which this text begins, or none."""
    text = fold(joined(spans))
    match = _IN_PARTS.search(text) or _DIGIT_BY_DIGIT.search(text)
    found = (
        [match.span()] if match else [(start, end) for look, start, end in looks.found_in(text) if look is Look.DATE]
    )
    if not found or len(re.sub("[ a-z_]", "", text[: found[0][0]])) > _LEAD:
        return []
    return narrowed(spans, *found[0])


def anywhere(spans: Sequence[Span]) -> list[list[Span]]:
    return [narrowed(spans, *match.span()) for match in _IN_PARTS.finditer(fold(joined(spans))) if "年" in match[0]]


def parts_of(spans: Sequence[Span]) -> list[Span]:
    """The spans of a date's year, month and day. Empty if it is written in another order."""
    match = _IN_PARTS.search(fold(joined(spans)))
    return [narrowed(spans, *match.span(group))[0] for group in (1, 2, 3)] if match else []


def digits_of(spans: Sequence[Span]) -> list[Span]:
    """The eight cells of a date that has one for each digit. Empty for any other."""
    return [span for span in spans if span.text.isdigit()] if _DIGIT_BY_DIGIT.search(fold(joined(spans))) else []


def in_iso_form(spans: Sequence[Span]) -> str:
    """The date as 2026-03-12, or else as it is typed."""
    typed = "-".join(part.text for part in parts_of(spans)) or "".join(digit.text for digit in digits_of(spans))
    typed = typed or joined(spans)
    try:
        return dates.date(Cell(1, 1, typed)).isoformat()
    except Unreadable:
        return typed
