"""Put together a record that runs over several sheets, and tell a sheet that only repeats another."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from decimal import Decimal
from itertools import product

from ..._calibration.findings import Finding, Term, error
from ..._calibration.header_fields import INCIDENTAL, REQUIRED_FIELDS
from ..._calibration.method import specification as spec
from ..._calibration.method.rounding import places_of
from ..._calibration.method.statistics import mean
from ..._calibration.record import Record, Series
from ..._sheets.cells import Sheet
from ..layout import CONDITIONS, STANDARD_SET, Layout, Place, Slot, numbered
from ..vocabulary import IDENTIFIERS
from .sections import MEASURED
from .sheet import Page

_IDENTITY = {"customer", "instrument", "manufacturer", "model", "serial_no"}
_LEAST_OF_AN_OWN_HEADER = 3  # fewer are the running head of a second page
_NUMBERS = ("record_no", "certificate_no", "serial_no")
PageRecord = tuple[Page, Record]


def has_own_header(page: Page) -> bool:
    return len(_IDENTITY & page.layout.slots.keys()) >= _LEAST_OF_AN_OWN_HEADER


def _is_whole(page: Page) -> bool:
    """Whether a page is a whole form of its own, however little of it is filled."""
    return has_own_header(page) and len(page.sections) == len(MEASURED)


def groups(pages: Sequence[PageRecord]) -> list[list[PageRecord]]:
    """Group the pages by record. The page with the record's header comes first in each group."""
    heads = [page for page in pages if has_own_header(page[0])]
    found: list[list[PageRecord]] = [[head] for head in heads]
    open_groups = [group for group in found if not _is_whole(group[0][0])]
    further = [page for page in pages if not has_own_header(page[0])]
    for addition in further:
        if _lists_only_standards(addition[0]):
            takers = [group for group in found if not group[0][0].layout.numbered("standard")]
        elif addition[1].before and not addition[1].series and len(heads) == 1:
            takers = found[:1]
        else:
            takers = [group for group in _owners(addition, open_groups, pages) if _adds_to(addition, group)]
        for group in takers:
            group.append(addition)
        if not takers:
            found.append([addition])
    return sorted(found, key=lambda group: pages.index(group[0]))


def _lists_only_standards(page: Page) -> bool:
    has_more = page.sections or page.layout.slots.keys() & {"temperature", "date"}
    return bool(page.layout.numbered("standard")) and not has_more


def _owners(
    page: PageRecord, open_groups: Sequence[list[PageRecord]], pages: Sequence[PageRecord]
) -> list[list[PageRecord]]:
    """Return the group that a page may belong to: the only one, the one whose number it repeats, or the one before."""
    agreeing = [group for group in open_groups if not _conflict(page[1], group[0][1], _NUMBERS)]
    if len(open_groups) == 1 and sum(has_own_header(page[0]) and _has_readings(page[1]) for page in pages) <= 1:
        return list(open_groups)  # if its numbers differ, the reader names that
    if len(agreeing) == 1 and any(getattr(page[1].header, name) for name in _NUMBERS):
        return agreeing
    before = [earlier for earlier in pages[: pages.index(page)] if has_own_header(earlier[0])]
    # Sheets may also stand in the order data, cover. Then the first has no cover before it, and nothing is guessed.
    first = next((page for page, _ in pages if page.sections or has_own_header(page)), None)
    starts_with_a_header = first is not None and has_own_header(first)
    return [group for group in agreeing if before and group[0] is before[-1] and starts_with_a_header]


def _adds_to(page: PageRecord, group: Sequence[PageRecord]) -> bool:
    """Whether a page has something that the record lacks. Instructions, summaries and unfilled forms don't."""
    header, labelled = page[1].header, {name for page, _ in group for name in page.layout.slots}
    new = [field.name for field in fields(header) if getattr(header, field.name) and field.name not in labelled]
    new_sections = page[0].sections - {kind for page, _ in group for kind in page.sections}
    takes_data = not group[0][0].sections or bool(new_sections or page[1].before)
    return (_has_readings(page[1]) and takes_data) or bool(set(new) & set(REQUIRED_FIELDS))


def joined(layouts: Sequence[Layout]) -> Layout:
    slots: dict[str, tuple[Slot, ...]] = {}
    objections: dict[str, tuple[Finding, ...]] = {}
    for layout in layouts:
        twice = [kind for kind in (*MEASURED, "before") if _series_of(kind, layout.slots) and _series_of(kind, slots)]
        for kind in twice:
            place = layout.slots[_series_of(kind, layout.slots)[0]][0].places[0]
            found = replace(error("ambiguous.section", place.address, item=Term(f"item.{kind}")), sheet=place.sheet)
            objections[kind] = (*objections.get(kind, ()), found)
        left_out = {name for kind in twice for name in _series_of(kind, layout.slots)}
        before = len(numbered(slots, "standard"))
        renamed = {owner: f"standard{before + at}" for at, owner in enumerate(layout.numbered("standard"), 1)}
        for name, its_slots in layout.slots.items():
            owner, dot, part = name.partition(".")
            if name not in left_out:
                name = renamed.get(owner, owner) + dot + part
                slots[name] = (*slots.get(name, ()), *its_slots)
        for name, findings in layout.objections.items():
            objections[name] = (*objections.get(name, ()), *findings)
    sheets = tuple(dict.fromkeys(name for layout in layouts for name in layout.sheets))
    return Layout(sheets, slots, objections, tuple(place for layout in layouts for place in layout.unread))


def supplement(page: PageRecord, layout: Layout) -> Layout | None:
    """Return what a side sheet adds to the only record. It may be instructions, so most is only listed as unread."""
    own, record = page[0].layout, page[1]
    owners = own.numbered("standard")
    if f"{STANDARD_SET}.name" in own.slots:
        owners.insert(0, STANDARD_SET)
    apparatus = [owner for owner, row in zip(owners, record.standards, strict=False) if row.apparatus]
    taken, listed = {}, list[Place]()
    for name, slots in own.slots.items():
        value = getattr(record.header, name, None)
        is_a_number = (
            name in IDENTIFIERS and name in INCIDENTAL and name not in layout.slots and re.search("[0-9]", str(value))
        )
        if name.partition(".")[0] in apparatus or is_a_number or (value and all(slot.moment for slot in slots)):
            taken[name] = slots
        elif value and (name in CONDITIONS or name not in layout.slots):
            listed += [slot.places[0] for slot in slots]
    return Layout(own.sheets, taken, unread=tuple(listed)) if taken or listed else None


def _series_of(kind: str, slots: Mapping[str, object]) -> list[str]:
    return [name for name in slots if name.startswith({"points": "point", "before": "before"}.get(kind, f"{kind}."))]


def _has_readings(record: Record) -> bool:
    return any(series.readings for series in (*record.series, *record.before))


def _conflict(one: Record, other: Record, names: Sequence[str]) -> bool:
    pairs = ((getattr(one.header, name), getattr(other.header, name)) for name in names)
    return any(ours and theirs and ours != theirs for ours, theirs in pairs)


def completeness(record: Record) -> int:
    header = sum(bool(value) for value in vars(record.header).values())
    return header + 4 * len(record.standards) + sum(len(series.readings) for series in record.series)


def repeats(copy: Record, record: Record) -> bool:
    """Whether all that one sheet says, the other says too: an entry sheet, say, or a certificate's page."""
    if _conflict(copy, record, list(vars(copy.header))) or not (_has_readings(copy) or copy.header.serial_no):
        return False
    if any(getattr(copy.header, name) and not getattr(record.header, name) for name in REQUIRED_FIELDS):
        return False
    for standard in copy.standards:
        compared = ("code", "certified", "expanded", "expiry")
        given = {name: value for name in compared if (value := getattr(standard, name))}
        if not any(given.items() <= {name: getattr(row, name) for name in given}.items() for row in record.standards):
            return False
    if copy.before and copy.before != record.before:
        return False
    spreads = ((copy.repeatability, record.repeatability), (copy.blank, record.blank))
    if not all(any(_says_no_more(point, other) for other in record.points) for point in copy.points):
        return False
    return all(ours is None or (theirs is not None and _says_no_more(ours, theirs)) for ours, theirs in spreads)


def _says_no_more(copy: Series, series: Series) -> bool:
    """Whether a copy of a series has the same readings, or none, or their mean in their place."""
    if copy.certified not in (None, series.certified) or copy.sound != series.sound:
        return False
    if len(copy.values) != 1 or len(series.values) < spec.POINT_READINGS:
        return copy.values in ((), series.values)
    step = Decimal(1).scaleb(-min(places_of(copy.values[0]), 9))
    means = (mean(series.values), mean(series.values[: spec.POINT_READINGS]))
    return any(abs(Decimal(value.numerator) / value.denominator - copy.values[0]) <= step / 2 for value in means)


def linked_sheets(layout: Layout, sheets: Mapping[str, Sheet]) -> Iterator[str]:
    """Yield the other sheets that a layout's readings are taken from, if all the readings are formulas."""
    places = [slot.places[0] for name, slots in layout.slots.items() if name.endswith(".readings") for slot in slots]
    cells = (sheets[place.sheet].cells.get((place.row, place.col)) for place in places if place.span != (0, 0))
    formulas = [cell.formula.replace("'", "") for cell in cells if cell]
    for name in sheets.keys() - set(layout.sheets) if all(formulas) else ():
        if any(f"{name}!" in formula or f"${name}." in formula or f"[{name}." in formula for formula in formulas):
            yield name


def disagreement(one: Record, other: Record) -> Finding | None:
    """Return an error for the first value that two linked sheets give differently, at its cell on `one`."""
    for name in vars(one.header):
        if _conflict(one, other, [name]):
            return error("ambiguous.linked", one.cells.get(name), sheet=other.sheet, cell=other.cells.get(name))
    pairs = [(a, b) for a in one.points for b in other.points if a.certified == b.certified]
    for ours, theirs in (*pairs, (one.repeatability, other.repeatability), (one.blank, other.blank)):
        if ours and theirs and len(ours.values) > 1 and len(theirs.values) > 1:
            for a, b in zip(ours.readings, theirs.readings, strict=False):
                if a.value != b.value:
                    return error("ambiguous.linked", a.cell, sheet=other.sheet, cell=b.cell)
    for row, twin in product(one.standards, other.standards):
        for name, column in (("certified", "range"), ("expanded", "uncertainty"), ("expiry", "expiry")):
            values = getattr(row, name), getattr(twin, name)
            if row.code and row.code == twin.code and None not in values and values[0] != values[1]:
                return error("ambiguous.linked", row.cells.get(column), sheet=other.sheet, cell=twin.cells.get(column))
    return None


def are_of_one_instrument(one: Record, other: Record) -> bool:
    return not _conflict(one, other, _NUMBERS)
