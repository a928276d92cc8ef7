"""Read the fields around the tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from typing import Any

from .._calibration import specification as spec
from .._calibration.findings import Finding, Term, error, notice
from .._calibration.record import Header, Span
from .._calibration.rounding import places_of
from .._sheets import dates, values
from .._sheets.cells import TICKED, UNTICKED, Cell
from .._sheets.transcript import Transcript, quote
from .finder.entries import IDENTIFIERS, QUANTITIES, Entry
from .vocabulary import HEADER

KINDS = {*HEADER, "group"}
_SUPPLY_UNITS = {"voltage": "vac|v|伏", "frequency": "hz|赫兹"}
_CLIMATE_UNITS = {"temperature": "℃|°c", "humidity": "%rh|%"}
_MOST_SHOWN_PLACES = 4  # more are what a formula left, under no format
_CONDITIONS: dict[str, Callable[[Cell], Span]] = {
    "temperature": values.temperature,
    "humidity": values.humidity,
    "voltage": partial(values.span, unit="ac|交流|" + _SUPPLY_UNITS["voltage"]),
    "frequency": partial(values.span, unit=_SUPPLY_UNITS["frequency"]),
}
_PARSERS: dict[str, Callable[[Cell], object]] = {
    **dict.fromkeys(IDENTIFIERS, values.identifier),
    **{name: lambda cell, name=name: _condition(cell, name, _CONDITIONS[name]) for name in _CONDITIONS},
    **dict.fromkeys(("appearance", "adjusted", "sampling", "other", "remarks"), lambda cell: _answer(cell)),
    "date": dates.date,
    "received": dates.date,
}
_JOINED = {"customer_contact", "remarks", "other"}  # may rightly stand more than once
_MAY_BE_A_STROKE = {"manufacturer", "model"}  # a nameplate may have none
_UNFILLED = re.compile(r"[-_/~ ()%年月日℃°crhv,z]*|[mμ]g/kg")
# What a blank form prints in or after a field, and what a link to an empty cell shows.
_PRINTED = re.compile(r"(?:^| )(?:第 *[0-9]* *页|共 *[0-9]* *页).*|^\(?(?:请填写|请输入|必填|选填).*|^0$|^是 ?/ ?否$")
_AFTER_A_NAME = re.compile(r"\(?(?:签字|签名|签章)\)?|[ (/,]*(?:[0-9]{4}|[ _]*年)[-0-9./年月日 _]{4,}\)?$")


def read(found: list[Entry], transcript: Transcript) -> tuple[Header, dict[str, str]]:
    """The header, and the cell of each field that has a label."""
    given: dict[str, list[tuple[Any, Cell]]] = defaultdict(list)
    cells: dict[str, str] = {}
    for entry in _plainest(found):
        name, cell = str(entry.item.kind), _filled(entry)
        cells.setdefault(name, entry.place)
        transcript.findings += _strays(entry)
        if cell is None:
            continue
        if not given[name]:
            cells[name] = cell.address
        for field, value in _parse(entry, cell, transcript):
            if value is not None and value != "":
                given[field].append((value, cell))

    fields: dict[str, Any] = {}
    for name, pairs in given.items():
        if pairs:
            value, first = pairs[0]
            second = next((cell for other, cell in pairs if other != value), None)
            cells[name] = (first if second is None or name in _JOINED else second).address
            if name in _JOINED:
                fields[name] = "；".join(dict.fromkeys(text for text, _ in pairs))
            elif second:
                transcript.findings.append(given_twice(f"field.{name}", first, second))
            else:
                fields[name] = value
    return Header(**fields), cells


def given_twice(name: str, first: Cell, second: Cell) -> Finding:
    details = {"first": quote(first), "first_cell": first.address, "second": quote(second)}
    return error("ambiguous.twice", second.address, field=Term(name), **details)


def _plainest(found: list[Entry]) -> Iterator[Entry]:
    """Leave out vague labels where there is a plain one, and an address that is not the customer's."""
    plain = {entry.item.kind for entry in found if entry.item.label and not entry.item.label.vague}
    customer_rows = [entry.item.row for entry in found if entry.item.kind == "customer"]
    for entry in found:
        item = entry.item
        if item.kind == "group" and plain & _CLIMATE_UNITS.keys():
            continue
        if item.label and item.label.vague:
            near_customer = any(0 <= item.row - row <= 2 for row in customer_rows)
            if item.kind in plain or (str(item.kind).startswith("customer_") and not near_customer):
                continue
        yield entry


def _filled(entry: Entry) -> Cell | None:
    """The entry's cell without the form's own print, if anything is left."""
    name, cell = entry.item.kind, entry.cell
    if cell is None or (name not in QUANTITIES and cell.value == 0):
        return None
    if not isinstance(cell.value, str):
        return cell
    if name in QUANTITIES:
        return None if _UNFILLED.fullmatch(values.fold(cell.value).strip()) else cell
    text = cell.value.strip()
    for pattern in (_PRINTED, *[_AFTER_A_NAME] * (name in ("calibrator", "checker"))):
        for match in reversed(list(pattern.finditer(values.fold(text)))):
            text = text[: match.start()] + text[match.end() :]
    cell = replace(cell, value=text)
    return None if values.is_empty(cell) and (name not in _MAY_BE_A_STROKE or not text.strip("_ ")) else cell


def _strays(entry: Entry) -> Iterator[Finding]:
    """Cells that follow a value with no label. It is an error if one of them may be the real value."""
    strays = [item.cell for item in entry.strays if not values.is_empty(item.cell)]
    strays = [cell for cell in strays if not _PRINTED.fullmatch(values.fold(cell.text))]
    value = entry.cell.text if entry.cell else ""
    numbered = next((cell for cell in strays if re.search("[0-9]", cell.text)), None)
    if entry.item.kind in QUANTITIES | IDENTIFIERS:
        rival = numbered if entry.item.kind in QUANTITIES or not re.search("[0-9]", value) else None
    else:  # the label again in English, and then the value
        rival = strays[0] if strays and value.isascii() and not strays[0].text.isascii() else None
    if rival and entry.cell and entry.item.kind in HEADER:
        yield given_twice(f"field.{entry.item.kind}", entry.cell, rival)
    elif strays:
        yield notice("not-read", strays[0].address, text=quote(strays[0]))


def _parse(entry: Entry, cell: Cell, transcript: Transcript) -> Iterator[tuple[str, object]]:
    assert entry.item.label
    name, typed = entry.item.label.kind, values.fold(cell.text).strip()
    if name == "resolution":
        yield name, transcript.take(cell, partial(_resolution, note=entry.item.label.note))
    elif name == "group":
        yield from _by_unit(cell, _CLIMATE_UNITS, transcript)
    elif name == "supply" and re.fullmatch("[0-9.]+", typed):
        yield "voltage", transcript.take(cell, _PARSERS["voltage"])
    elif name == "supply" or (name == "voltage" and re.search("v.*hz", typed)):
        yield from _by_unit(cell, _SUPPLY_UNITS, transcript)
    else:
        value = transcript.take(cell, _PARSERS.get(name, values.chosen))
        yield name, value
        if name == "other" and value:  # on Appendix A, this is the supply's only place
            yield from _by_unit(cell, _SUPPLY_UNITS, transcript)


def _by_unit(cell: Cell, units: dict[str, str], transcript: Transcript) -> Iterator[tuple[str, object]]:
    for field, unit in units.items():
        yield field, transcript.take(cell, partial(values.span_within, unit=unit))


def _answer(cell: Cell) -> str:
    """To a question on the form, a tick by itself is an answer."""
    typed = values.text(cell)
    return {TICKED: "是", UNTICKED: "否"}.get(typed, typed) if len(typed) == 1 else values.chosen(cell)


def _condition(cell: Cell, name: str, parse: Callable[[Cell], Span]) -> Span:
    """A calculated one, such as a mean, as it is shown; but with the digits that it takes to show a deviation."""
    exact = parse(cell)
    if not isinstance(cell.value, Decimal) or not (cell.formula or places_of(exact.low) > 1):
        return exact
    lowest, highest, _ = spec.ENVIRONMENT[name]
    shown = places_of(cell.format.displayed(cell.value))
    for places in range(shown if shown <= _MOST_SHOWN_PLACES else 1, places_of(exact.low)):
        value = exact.low.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
        if (lowest <= value <= highest) == (lowest <= exact.low <= highest):
            return Span(value, value)
    return exact


def _resolution(cell: Cell, note: str) -> Decimal:
    resolution = values.mass_fraction(cell, values.unit_in(note) or 0)
    if not 0 < resolution < 1:
        raise values.Unreadable("not-a-number.resolution")
    return resolution
