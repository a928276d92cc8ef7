"""Apply the places that a person has given to the finder's guess, and take them from other fields."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from ..._calibration.findings import FormField, error
from ..._common.errors import XrfcalError
from ..._sheets.cells import Sheet
from .. import shapes
from ..labels import Vocabulary
from ..layout import Layout, Place, Slot, column_of, is_field, numbered, places_in
from ..vocabulary import RESULTS
from .addresses import typed_areas
from .drafts import KEY_COLUMNS, TABLE_COLUMNS, UNREAD_CELLS, Area, FormDraft
from .field_slots import slots_of
from .table_rows import by_row


def apply(sheets: Mapping[str, Sheet], labels: Vocabulary, guess: Layout, given: Mapping[str, str]) -> FormDraft:
    """Apply the `given` places, by field, to the finder's guess. An empty place removes its field."""
    read = {}
    for name, slots in guess.slots.items():
        read[name] = tuple(slot for slot in slots if slot.places[0].span != (0, 0))
    draft = FormDraft(sheets, labels, guess, {name: slots for name, slots in read.items() if slots})
    for name in in_order(given):
        if not (is_field(name) or name in TABLE_COLUMNS or name == UNREAD_CELLS):
            raise XrfcalError(error("learn.field", name=name))
        areas = list(typed_areas(name, given[name], draft))
        if name == UNREAD_CELLS:
            draft.free = {draft.anchor(place).whole_cell for area in areas for place in area}
        elif name in TABLE_COLUMNS and _is_as_guessed(name, areas, draft):
            draft.corrected |= {slot for slot in draft.slots if column_of(slot) == name}
        else:
            if not areas:
                draft.dropped.add(name)
            for field, its in by_row(name, areas, draft).items() if name in TABLE_COLUMNS else [(name, areas)]:
                _assign(field, tuple(slots_of(field, its, draft)), draft)
    return draft


def in_order(given: Iterable[str]) -> list[str]:
    """Return the fields with those first that tell a table's rows, and a single row's last, as it may differ."""
    keys = KEY_COLUMNS.values()
    return sorted(given, key=lambda name: (name.partition(".")[2] not in keys, name not in TABLE_COLUMNS))


def _is_as_guessed(name: str, areas: Sequence[Area], draft: FormDraft) -> bool:
    """Whether the finder has just this column's filled cells already. Its division into rows then stands."""
    told = {draft.anchor(place) for area in areas for place in area if draft.text(draft.anchor(place))}
    return bool(told) and told == {place.whole_cell for place in draft.filled(name)} and not draft.objections


def _assign(name: str, slots: tuple[Slot, ...], draft: FormDraft) -> None:
    places = places_in(slots)

    def takes_a_place_of(slot: Slot) -> bool:
        return any(draft.overlaps(old, new) for old, new in product(slot.places, places))

    for other in [other for other in draft.slots if other != name and not _may_share(name, other)]:
        kept = tuple(slot for slot in draft.slots[other] if _are_apart(slot, slots) or not takes_a_place_of(slot))
        if kept != draft.slots[other] and other in draft.corrected:
            clash = next(b for a in draft.places(other) for b in places if draft.overlaps(a, b))
            raise XrfcalError(
                replace(
                    error("learn.shared", clash.address, name=FormField(name), other=FormField(other)),
                    sheet=clash.sheet,
                )
            )
        draft.slots[other] = kept
    owner, _, part = name.partition(".")
    if part in ("certified", "readings"):
        _drop_false_standards(places, draft)
    if part == "certified" and places != draft.places(name):  # the results beside it were another point's
        draft.slots |= {f"{owner}.{result}": () for result in RESULTS if f"{owner}.{result}" not in draft.corrected}
    draft.slots = {field: its for field, its in (draft.slots | {name: slots}).items() if its}
    draft.corrected.add(name)


def _are_apart(slot: Slot, others: Sequence[Slot]) -> bool:
    """Whether these take different values from any cell that they share."""
    parts = {slot.part, *(other.part for other in others)}
    return len(parts) > 1 and (bool(parts & shapes.SHAPES.keys()) or "" not in parts)


def _drop_false_standards(series: Sequence[Place], draft: FormDraft) -> None:
    """Remove standards in a series' rows: under unknown headings, the finder may have run on into the next table."""
    rows = {(place.sheet, place.row) for place in series}
    for owner in numbered(draft.slots, "standard"):
        own = [name for name in draft.slots if name.startswith(f"{owner}.")]
        lines = {(place.sheet, place.row) for name in own for place in draft.places(name)}
        if len(lines) == 1 and lines <= rows and not draft.corrected & set(own):
            draft.slots = {name: slots for name, slots in draft.slots.items() if name not in own}


def _may_share(one: str, other: str) -> bool:
    """Whether two fields may share a cell, as do a standard's columns, 温度 and 湿度, or a point and repeatability."""
    (owner, _, part), (other_owner, _, other_part) = one.partition("."), other.partition(".")
    if owner.startswith("standard") or other_owner.startswith("standard"):
        both = owner.startswith("standard") and other_owner.startswith("standard")
        return both or {part, other_part} in ({"range", "certified"}, {"code"}, {"uncertainty"})
    two_points = owner.startswith("point") and other_owner.startswith("point")
    same_part = bool(part) and part == other_part and not (two_points and part in ("certified", "readings"))
    stems = {owner.rstrip("0123456789"), other_owner.rstrip("0123456789")}
    is_as_found_twice = part == "readings" and stems == {"point", "before"}
    return (same_part and not is_as_found_twice) or {one, other} == {"temperature", "humidity"}
