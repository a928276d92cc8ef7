"""Pick one value out of a cell that holds more, by its shape or by its place among the cell's parts."""

import re

from .._sheets.values import fold

Span = tuple[int, int]
DATE = re.compile(r"(?<![-0-9a-z])(20[0-9]{2} ?[-/.年] ?[0-9]{1,2} ?[-/.月] ?[0-9]{1,2}(?![-0-9a-z]) ?日?)")
# A slot's `part` is one of these, or such as 2/3 for the second of three parts.
SHAPES = {
    "date": DATE,
    "number": re.compile(r"^ *(?:no[.:]+|no |№[.:]?|s/n[.: ]|sn[.: ]) *([^ ]*[0-9][^ ]*) *$"),
    "content": re.compile(r"(?:值|量|浓度|cs|点) ?[:=为]? ?(<? ?[0-9.]+(?: ?± ?[0-9.]+)? ?[mμu]g/kg)"),
}
_SEPARATORS = (r"\n", " [/／] ", r"\s{2,}|\u3000", "[;；]", "[/／]", "[、,，]", " ")


def shape_of(field: str) -> str:
    """Return the name of the shape that a field's value has, or "" if it may be any text."""
    if field in ("date", "received"):
        return "date"
    if field.endswith(".certified"):
        return "content"
    return "number" if field.endswith("_no") else ""


def shaped(field: str, text: str) -> Span | None:
    """Return the span of the one value in a text that has this field's shape, or None."""
    return pick(text, shape_of(field)) if shape_of(field) else None


def parts(text: str) -> list[Span]:
    """Return the spans of a text's parts, as in `XR-100 / 00731`. The plainest separator that it has divides it."""
    start, stop = len(text) - len(text.lstrip()), len(text.rstrip())
    for separator in _SEPARATORS:
        gaps = [gap.span() for gap in re.compile(rf"\s*(?:{separator})\s*").finditer(text, start, stop)]
        if gaps:
            edges = [start, *(edge for gap in gaps for edge in gap), stop]
            return list(zip(edges[::2], edges[1::2], strict=True))
    return [(start, stop)]


def pick(text: str, part: str) -> Span | None:
    """Return the span of the value that a slot's `part` names, or None if the text is not made up that way."""
    if part in SHAPES:
        matches = list(SHAPES[part].finditer(fold(text)))
        return matches[0].span(1) if len(matches) == 1 else None
    count, _, total = part.partition("/")
    found = parts(text)
    return found[int(count) - 1] if len(found) == int(total) else None
