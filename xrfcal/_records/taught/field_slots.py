"""Turn the areas that a person has given for a field into that field's slots."""

import re
from collections.abc import Iterator, Sequence

from .. import conditions, shapes
from ..layout import CONDITIONS, Place, Slot
from . import inline_values
from .addresses import nth_value, spans_of_values
from .drafts import Area, FormDraft

_WHOLE_TEXT = {"other", "remarks", "supply", "customer_contact", "sampling", "environment"}


def slots_of(name: str, areas: Sequence[Area], draft: FormDraft) -> Iterator[Slot]:
    """Yield the field's slots, one for each value that these areas hold."""
    areas = [list(dict.fromkeys(map(draft.anchor, area))) for area in areas]
    if name.endswith(".readings"):
        places = list(dict.fromkeys(place for area in areas for place in area if not _is_spacing(place, area, draft)))
        yield from (Slot((_value_of(name, place, draft),)) for place in places)
    elif name in (*CONDITIONS, "environment"):
        groups = [group for area in areas for group in _moments(name, area, draft)]
        for group in groups:
            yield Slot(tuple(_value_of(name, place, draft) for place in group), moment=len(groups) > 1)
    else:
        by_area = [tuple(_value_of(name, place, draft) for place in area) for area in areas]
        if len(by_area) == len(by_area[0] if by_area else ()) == 1 and (
            slot := _within_a_cell(name, by_area[0][0], draft)
        ):
            yield slot
            return
        says_the_same = len({tuple(map(draft.text, group)) for group in by_area}) == 1
        yield from map(Slot, by_area if says_the_same or not by_area else [sum(by_area, ())])


def _within_a_cell(name: str, place: Place, draft: FormDraft) -> Slot | None:
    """Return the slot of a value that shares its cell with no label between, as in `No. 0312` or `XR-100 / 00731`."""
    cell = draft.cell(place)
    if cell is None or not isinstance(cell.value, str) or ("." in name and not shapes.shape_of(name)):
        return None
    if place.span and not inline_values.values_in(cell.text, draft.labels):
        parts = shapes.parts(cell.text)
        return Slot((place.whole_cell,), part=f"{parts.index(place.span) + 1}/{len(parts)}")
    is_only_a_part = draft.shaped_text(name, place) != draft.text(place)
    return Slot((place,), part=shapes.shape_of(name)) if is_only_a_part else None


def _is_spacing(place: Place, area: Area, draft: FormDraft) -> bool:
    """Whether a place between two readings is in a row or column that is empty across the whole sheet."""
    cells = draft.sheets[place.sheet].cells
    is_between = any(draft.text(other) for other in area[area.index(place) + 1 :])
    return is_between and (all(col != place.col for _, col in cells) or all(row != place.row for row, _ in cells))


def _moments(name: str, area: Area, draft: FormDraft) -> list[Area]:
    """Split a condition's cells into values. Two numbers are the start and the end, but 23 | ± | 2 is one value."""
    unitless = [place for place in area if name == "environment" or not conditions.is_unit(name, draft.text(place))]
    kept = unitless or area
    filled = [place for place in kept if draft.text(place)]
    if any(not re.search("[0-9]", draft.text(place)) for place in filled):
        return [kept]
    return [[place] for place in (kept if len(kept) <= 2 else filled or kept[:1])]


def _value_of(name: str, place: Place, draft: FormDraft) -> Place:
    """Return the place of a cell's value. In a cell that holds its own label, that is the text after the label."""
    is_whole = name in _WHOLE_TEXT or name.startswith("standard") or name.endswith(".unit")
    if place.span or (is_whole and not (name in _WHOLE_TEXT and _stands_first(place, draft))):
        return place
    cell = draft.cell(place)
    spans = spans_of_values(cell, draft)
    if cell and name.endswith(".certified") and shapes.shaped(name, cell.text) and cell.text.rstrip()[-1] in ")）":
        return place  # a section's title, with the value in its brackets
    shaped = [span for span in spans if shapes.shaped(name, draft.text(place._replace(span=span)))]
    return place._replace(span=shaped[0]) if len(shaped) == 1 else nth_value(name, place, 0, draft)


def _stands_first(place: Place, draft: FormDraft) -> bool:
    """Whether a cell has nothing on its left, so that its label can only be in the cell itself."""
    return not any(row == place.row and col < place.col for row, col in draft.sheets[place.sheet].cells)
