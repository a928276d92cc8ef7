"""Read a condition of clause 4.1: one value, a range, or its values at the start and the end."""

import re
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

from .._calibration.method import specification as spec
from .._calibration.method.rounding import places_of
from .._calibration.record import Span
from .._sheets import values
from .._sheets.cells import Cell
from .._sheets.looks import Look, found_in
from .vocabulary import CLOCK, MOMENT

_UNITS = {"temperature": "℃|°c", "humidity": "%rh|%", "voltage": "vac|v|伏", "frequency": "hz|赫兹"}
_NUMBER = r"[0-9]{1,6}(?:\.[0-9]{1,6})?"
_REQUIREMENT = re.compile(r"(?:要求|允许|规定|额定|标称|范围|[≤<≥>])[^0-9]{0,6}$")
_WIDEST_MEASURED = {"temperature": 15, "humidity": 40}  # no room drifts further within a calibration
_MOST_SHOWN_PLACES = 4  # more are what a formula left, under no format


def is_unit(name: str, text: str) -> bool:
    return bool(re.fullmatch(_UNITS[name], values.fold(text).replace(" ", "")))


def is_allowed(name: str, span: Span) -> bool:
    lowest, highest, _ = spec.ENVIRONMENT[name]
    return lowest <= span.low <= span.high <= highest


def is_a_requirement(cell: Cell) -> bool:
    """Whether a cell only says what the climate should be, as in （15～35）℃，相对湿度≤80%."""
    if not isinstance(cell.value, str):
        return False
    rest = values.quantity_text(cell)
    stated = [rest[start:end] for look, start, end in found_in(rest) if look is Look.REQUIREMENT and "±" not in rest]
    for match in re.finditer(rf"({_NUMBER}) ?(?:℃|°c|%|%rh)? ?[~至-] ?({_NUMBER})", rest):
        widest = _WIDEST_MEASURED["humidity" if re.match(r" ?\)? ?%", rest[match.end() :]) else "temperature"]
        if Decimal(match[2]) - Decimal(match[1]) > widest and not MOMENT.search(rest):
            stated.append(match[0])
    for text in stated:
        rest = rest.replace(text, "")
    return bool(stated) and not re.search("[0-9]", rest)


def parse(cell: Cell, name: str, *, moments: bool) -> Span:
    """Read a condition's cell. `moments` says that its label names a start and an end, so `23.5/24.1` is both."""
    if not isinstance(cell.value, str):
        return _as_shown(cell, name)
    typed = values.tidy(cell)
    if not (moments or MOMENT.search(typed) or "→" in typed):
        return _span(cell, name)
    pieces = re.split(rf"\(?(?:{MOMENT.pattern})\)? ?[:=]?|{CLOCK}|[→/;、]|,(?![0-9])", typed)
    spans = [_span(replace(cell, value=piece), name) for piece in pieces if re.search("[^ ()_℃%]", piece)]
    return Span.covering(spans) if spans else _span(cell, name)


def find_in_text(cell: Cell, name: str, *, moments: bool) -> Span | None:
    """Return the value that has this condition's unit in text such as `AC 220 V, 50 Hz`, or None."""
    typed, unit = values.quantity_text(cell), _UNITS[name]
    value = rf"(?<![0-9.])\(?{_NUMBER} ?(?:(?:{unit})? ?[~±→至-] ?{_NUMBER})? ?\)? ?(?:{unit})(?![a-z])"
    matches = list(re.finditer(value, typed))
    measured = [match for match in matches if not _REQUIREMENT.search(typed[: match.start()])] or matches[:1]
    spans = [_span(replace(cell, value=match[0].replace("→", "~")), name) for match in measured]
    if len(set(spans)) > 1 and not (moments or MOMENT.search(typed)):
        raise values.Unreadable("ambiguous.condition")
    return Span.covering(spans) if spans else None


def _span(cell: Cell, name: str) -> Span:
    if name in ("voltage", "frequency"):
        return values.span(cell, f"ac|交流|{_UNITS[name]}")
    return values.temperature(cell) if name == "temperature" else values.humidity(cell)


def _as_shown(cell: Cell, name: str) -> Span:
    """Return a calculated value, such as a mean, as its cell shows it, but with the digits that a deviation needs."""
    exact = _span(cell, name)
    if not isinstance(cell.value, Decimal) or not (cell.formula or places_of(exact.low) > 1):
        return exact
    shown = places_of(cell.format.displayed(cell.value))
    for places in range(shown if shown <= _MOST_SHOWN_PLACES else 1, places_of(exact.low)):
        value = exact.low.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
        if is_allowed(name, Span(value, value)) == is_allowed(name, exact):
            return Span(value, value)
    return exact
