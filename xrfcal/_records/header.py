"""Read the fields around the tables."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from .._calibration.findings import Term, error, notice
from .._calibration.header_fields import FIELDS, INCIDENTAL, Kind, of_kind
from .._calibration.record import Header, Span
from .._sheets import dates, values
from .._sheets.cells import TICKED, UNTICKED, Cell, joined
from .._sheets.transcript import given_twice, quote
from . import conditions
from .layout import CONDITIONS, HEADER_FIELDS, Slot
from .source import LayoutReader
from .vocabulary import MOMENT, QUANTITIES

_SUPPLY, _CLIMATE = ("voltage", "frequency"), ("temperature", "humidity")
_MAY_BE_A_STROKE = {"manufacturer", "model"}  # a nameplate may have none
_UNFILLED = re.compile(r"[-_/~ ()%年月日℃°crhv,z]*|[mμ]g/kg")
# What a blank form prints in or after a field, and what a link to an empty cell shows.
PREPRINTED = re.compile(r"(?:^| )(?:第 *[0-9]* *页|共 *[0-9]* *页).*|^\(?(?:请填写|请输入|必填|选填).*|^0$|^是 ?/ ?否$")
_AFTER_A_NAME = re.compile(r"\(?(?:签字|签名|签章)\)?|[ (/,]*(?:[0-9]{4}|[ _]*年)[-0-9./年月日 _]{4,}\)?$")


class _FieldValue(NamedTuple):
    value: Any
    cell: Cell
    moment: bool


def read(source: LayoutReader) -> tuple[Header, dict[str, str]]:
    """Return the record's header, and the cell address of each field that has a place."""
    given: dict[str, list[_FieldValue]] = defaultdict(list)
    cells: dict[str, str] = {}
    requirements: dict[str, Cell] = {}
    for name in HEADER_FIELDS:
        for slot, cell in _cells_of(name, source):
            if cell and name in (*_CLIMATE, "environment") and conditions.is_a_requirement(cell):
                requirements.setdefault(name, cell)
                continue
            if name not in cells or (cell and not given[name]):
                cells[name] = cell.address if cell else source.address(slot.places[0])
            for field, value in _values_in(name, cell, slot, source) if cell else ():
                if cell and value is not None and value != "":
                    given[field].append(_FieldValue(value, cell, slot.moment or bool(MOMENT.search(cell.text))))
    for name, cell in requirements.items():
        if name in _CLIMATE and not given[name]:
            cells[name] = cell.address
            source.findings.append(error("not-a-number.requirement", cell.address, text=quote(cell)))
    fields: dict[str, Any] = {}
    for name, its_values in given.items():
        if its_values:
            value, cell = _single_value(name, its_values, source)
            cells[name] = cell.address
            if value is not None:
                fields[name] = value
    return Header(**fields), cells


def _cells_of(name: str, source: LayoutReader) -> list[tuple[Slot, Cell | None]]:
    """Return each slot of a field with its filled cell, or else the one value that was typed for it."""
    found = [(slot, _filled_cell(name, _own_cells(name, slot, source))) for slot in source.slots(name)]
    first = next((cell for _, cell in found if cell), None)
    place = source.address(found[0][0].places[0]) if found else None
    power = values.unit_in(found[0][0].note) if name == "resolution" and found and "g/" in found[0][0].note else 0
    typed = source.corrected(name, first, place, power=power or 0)
    if name not in source.typed:
        return found
    cell = _filled_cell(name, [typed]) if typed else None
    if found:
        return [(found[0][0], cell)]
    return [(Slot(()), cell)] if cell else []


def _own_cells(name: str, slot: Slot, source: LayoutReader) -> list[Cell]:
    """Return a slot's cells. One that should be divided among fields and can't be is an error."""
    cells = source.cells(slot)
    if "/" in slot.part and cells and cells == source.cells(slot._replace(part="")) and name not in source.typed:
        source.findings.append(error("ambiguous.two-fields", cells[0].address, text=quote(cells[0])))
        return []
    return cells


def _values_in(name: str, cell: Cell, slot: Slot, source: LayoutReader) -> Iterator[tuple[str, object]]:
    """Yield each (field, value) of a cell. Where it also gives a field that was typed, that part is passed over."""
    source.doubt_formulas([cell] if name in of_kind(Kind.DATE) else ())
    holds_both = name in _CLIMATE
    for condition in _CLIMATE:
        holds_both &= any(other.places == slot.places for other in source.slots(condition))
    known = len(source.findings)
    for field, value in _parse("environment" if holds_both and name not in source.typed else name, cell, slot, source):
        if field != name and field in source.typed:
            del source.findings[known:]
        else:
            yield field, value
        known = len(source.findings)


def _single_value(name: str, given: Sequence[_FieldValue], source: LayoutReader) -> tuple[object, Cell]:
    """Return the one value of a field that may be given several times, and the cell that findings should name."""
    first = given[0]
    if FIELDS[name].may_repeat or FIELDS[name].is_incidental:
        return "；".join(dict.fromkeys(stated.value for stated in given)), first.cell
    if name in CONDITIONS and any(given_value.moment for given_value in given):
        if len(given) == 1 and len(re.findall(values.UNSIGNED, first.cell.text)) == 1:
            source.findings.append(notice("condition-once", first.cell.address, field=Term(f"field.{name}")))
        outside = (given_value.cell for given_value in given if not conditions.is_allowed(name, given_value.value))
        return Span.covering(given_value.value for given_value in given), next(outside, first.cell)
    if second := next((given_value.cell for given_value in given if given_value.value != first.value), None):
        source.findings.append(given_twice(f"field.{name}", first.cell, second))
        return None, second
    return first.value, first.cell


def _filled_cell(name: str, cells: Sequence[Cell]) -> Cell | None:
    """Join a slot's cells into one, without the form's preprinted text. Return None if nothing is left."""
    if not cells:
        return None
    has_unit_cell = name in CONDITIONS and len(cells) == 2 and conditions.is_unit(name, cells[1].text)
    cell = cells[0] if has_unit_cell else joined(cells)
    if name not in QUANTITIES and cell.value == 0:
        return None
    if not isinstance(cell.value, str):
        return cell
    if name in QUANTITIES:
        return None if _UNFILLED.fullmatch(values.fold(cell.value).strip()) else cell
    text = cell.value.strip()
    is_a_person = name in of_kind(Kind.PERSON)
    for pattern in (PREPRINTED, _AFTER_A_NAME) if is_a_person else (PREPRINTED,):
        for match in reversed(list(pattern.finditer(values.fold(text)))):
            text = text[: match.start()] + text[match.end() :]
    if is_a_person:  # two lines must not run together as one name in Latin letters
        text = re.sub(r"(?<=[A-Za-z.])\s*[\n\t]\s*(?=[A-Za-z])", "  ", text)
    cell = cell if text == cell.value else replace(cell, value=text)
    return None if values.is_empty(cell) and (name not in _MAY_BE_A_STROKE or not text.strip("_ ")) else cell


def _parse(name: str, cell: Cell, slot: Slot, source: LayoutReader) -> Iterator[tuple[str, object]]:
    """Yield each (field, value) that a cell gives. Some cells give two, which are told apart by their units."""
    typed = values.fold(cell.text).strip()
    if name == "environment":
        yield from _by_unit(cell, _CLIMATE, slot, source)
    elif name == "supply" and re.fullmatch("[0-9.]+", typed):
        yield "voltage", source.take(cell, _parser("voltage", slot))
    elif name == "supply" or (name == "voltage" and re.search("v.*hz", typed)):
        yield from _by_unit(cell, _SUPPLY, slot, source)
    elif name in INCIDENTAL:
        before = len(source.findings)
        yield name, source.take(cell, _parser(name, slot))
        if source.findings[before:]:
            source.findings[before:] = [notice("not-read", cell.address, text=quote(cell))]
    else:
        value = source.take(cell, _parser(name, slot))
        yield name, value
        if name == "other" and value:  # on Appendix A, this is the supply's only place
            yield from _by_unit(cell, _SUPPLY + _CLIMATE if MOMENT.search(typed) else _SUPPLY, slot, source)


def _by_unit(cell: Cell, names: Sequence[str], slot: Slot, source: LayoutReader) -> Iterator[tuple[str, object]]:
    for name in names:
        yield name, source.take(cell, partial(conditions.find_in_text, name=name, moments=slot.moment))


def _parser(name: str, slot: Slot) -> Callable[[Cell], object]:
    match FIELDS[name].kind:
        case Kind.CONDITION:
            return partial(conditions.parse, name=name, moments=slot.moment)
        case Kind.RESOLUTION:
            return partial(_resolution, note=slot.note)
        case Kind.DURATION:
            return partial(_counting_time, note=slot.note)
        case Kind.DATE:
            return dates.date
        case Kind.IDENTIFIER:
            return values.identifier
        case Kind.ANSWER:
            return _answer
        case _:
            return values.chosen


def _answer(cell: Cell) -> str:
    """Read the answer to a question on the form, where a tick by itself means yes."""
    typed = values.text(cell)
    return {TICKED: "是", UNTICKED: "否"}.get(typed, typed) if len(typed) == 1 else values.chosen(cell)


def _resolution(cell: Cell, note: str) -> Decimal:
    resolution = values.mass_fraction(cell, values.unit_in(note) or 0)
    if not 0 < resolution < 1:
        raise values.Unreadable("not-a-number.resolution")
    return resolution


def _counting_time(cell: Cell, note: str) -> str:
    """Read how long one reading takes, with its label's unit. A time of day, which some forms mean, is refused."""
    typed = values.chosen(cell)
    if cell.format.is_date or re.search("[0-9][:：][0-9]{2}|[0-9]{4}[-/.年]", typed):
        raise values.Unreadable("not-a-number.date")
    unit = re.search(r"(?<![a-z])(?:s|min)(?![a-z])|秒|分钟?", note)
    return f"{typed} {unit[0]}" if unit and re.fullmatch(values.UNSIGNED, typed) else typed
