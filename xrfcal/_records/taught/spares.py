"""An example seldom fills its form. Find the places for readings, points and standards that it left empty."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from ..._sheets.cells import ErrorValue
from ..finder.titles import is_verdict
from ..labels import squeeze
from ..layout import Place, Slot, numbered, places_in, relocated
from .drafts import KEY_COLUMNS, FormDraft

_MOST_ROWS, _MOST_READINGS = 15, 20
_FARTHEST_HEADING = 30


def add(draft: FormDraft) -> None:
    """Add slots for the readings, points and standards that the form has room for and the example left empty."""
    for name in [name for name in draft.slots if name.endswith(".readings")]:
        while len(draft.slots[name]) < _MOST_READINGS and (place := _spare_reading(name, draft)):
            draft.slots[name] += (Slot((place,), draft.slots[name][-1].note),)
    for stem, key in KEY_COLUMNS.items():
        while len(owners := numbered(draft.slots, stem)) < _MOST_ROWS and (row := _next_row(owners, key, draft)):
            if not _is_spare(row, owners[-1], draft):
                break
            following = f"{stem}{int(owners[-1].removeprefix(stem)) + 1}"
            draft.slots |= {f"{following}.{part}": slots for part, slots in row.items()}


def watched(draft: FormDraft) -> set[Place]:
    """Return the places where one more reading or point would be written, though the form has no room for it."""
    places = {
        place
        for name in draft.slots
        if name.endswith(".readings") and (place := _after_the_last(name, draft)) and not _heading(place, name, draft)
    }
    row = _next_row(numbered(draft.slots, "point"), "certified", draft) or {}
    places |= {slot.places[0] for part in ("certified", "readings") for slot in row.get(part, ())}
    verdicts = {place for place in places if is_verdict(draft.text(place)) and place not in _taken(draft)}
    return verdicts | {place for place in places if _is_free(place, draft)}


def _taken(draft: FormDraft) -> set[Place]:
    return {place.whole_cell for place in draft.all_places()}


def _is_free(place: Place, draft: FormDraft) -> bool:
    cell = draft.cell(place)
    is_empty = not draft.text(place) or (cell is not None and isinstance(cell.value, ErrorValue))
    return is_empty and draft.anchor(place) == place and place not in _taken(draft)


def _runs_down(places: Sequence[Place]) -> bool:
    return places[-1].col == places[-2].col


def _after_the_last(name: str, draft: FormDraft) -> Place | None:
    places = draft.places(name)
    if len(places) < 2 or places[-1].span:
        return None
    last = places[-1]
    bottom, right = draft.sheets[last.sheet].corner(last.row, last.col)
    return last._replace(row=bottom + 1) if _runs_down(places) else last._replace(col=right + 1)


def _heading(place: Place, name: str, draft: FormDraft) -> Place | None:
    """Return the place of a reading's heading: above it, or on its left where the readings run down."""
    down, taken = _runs_down(draft.places(name)), _taken(draft)
    rows = Counter(row for row, _ in draft.sheets[place.sheet].cells)
    for step in range(1, min(place.col if down else place.row, _FARTHEST_HEADING)):
        other = draft.anchor(place._replace(col=place.col - step) if down else place._replace(row=place.row - step))
        is_past_the_table = rows[place.row - step] == 1 or (other in taken and other.col < place.col)
        if is_past_the_table and not down:  # a section's title, or a certified value merged across its row
            return None
        if draft.text(other) and other not in taken:
            return other
    return None


def _spare_reading(name: str, draft: FormDraft) -> Place | None:
    """Return the empty place after a series, if it has the next run number or the same merged heading."""
    place = _after_the_last(name, draft)
    if place is None or not _is_free(place, draft):
        return None
    heading, before = _heading(place, name, draft), _heading(draft.places(name)[-1], name, draft)
    if heading is None or before is None:
        return None
    counted = re.sub("[0-9]+", lambda match: str(int(match[0]) + 1), squeeze(draft.text(before)))
    is_next_run = counted != squeeze(draft.text(before)) and counted == squeeze(draft.text(heading))
    return place if heading == before or is_next_run else None


def _next_row(owners: Sequence[str], key: str, draft: FormDraft) -> dict[str, tuple[Slot, ...]] | None:
    """Return the slots of the last point or standard, moved on as far again as they are from the one before."""
    keys = [place for owner in owners[-2:] for place in draft.places(f"{owner}.{key}")[:1]]
    if len(keys) < 2 or keys[0].sheet != keys[1].sheet:
        return None
    down, across = keys[1].row - keys[0].row, keys[1].col - keys[0].col
    own = {name.partition(".")[2]: slots for name, slots in draft.slots.items() if name.startswith(f"{owners[-1]}.")}
    shares_a_cell = any(place.span for place in places_in(*own.values()))
    if min(down, across) != 0 or down == across or shares_a_cell:
        return None

    def moved(part: str, place: Place) -> Place:
        is_shared = place in draft.places(f"{owners[-2]}.{part}")
        return place if is_shared else place._replace(row=place.row + down, col=place.col + across)

    return {part: relocated(slots, partial(moved, part)) for part, slots in own.items()}


def _is_spare(row: dict[str, tuple[Slot, ...]], last: str, draft: FormDraft) -> bool:
    """Whether a row's places are empty, and any words beside them also stand beside the row before."""
    old = {part: draft.places(f"{last}.{part}") for part in row}
    new = []
    for part, slots in row.items():
        new += [place for place in places_in(slots) if place not in old[part]]
    key = "certified" if "certified" in row else "range"
    needed = places_in(row.get(key, ()), row.get("readings", ()))
    is_occupied = any(draft.text(place) and not _is_free(place, draft) for place in new)
    if is_occupied or not all(_is_free(place, draft) for place in needed):
        return False
    is_turned = row[key][0].places[0].row == old[key][0].row
    before = [*old[key], *old.get("readings", ())]
    return is_turned or set(_words_beside(needed, draft)) <= set(_words_beside(before, draft))


def _words_beside(places: Sequence[Place], draft: FormDraft) -> Iterator[str]:
    rows, sheet = {place.row for place in places}, draft.sheets[places[0].sheet]
    for (row, _), cell in sheet.cells.items():
        if row in rows and isinstance(cell.value, str) and (words := re.sub(r"[-0-9./\\ ]", "", squeeze(cell.value))):
            yield words
