"""Turn the places that a person gives into labels of their form, by which the finder then finds such places itself.

Each label is tried out, and is kept only if the finder does no worse with it.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from ..._sheets import values
from ..._sheets.cells import Cell
from ..labels import NUMBERING, squeeze
from ..layout import Layout, Place, column_of, places_in
from ..vocabulary import EXTENSIBLE, Synonyms
from .drafts import FormDraft
from .notes import UNIT

_NAME = re.compile(rf"[^0-9]{{1,14}}?(?=/?\(|/?(?:{UNIT.pattern})|[:\[]|$)")
_FARTHEST = 16  # rows from a value up to its heading or its section's title


def learnt(field: str, draft: FormDraft, known: Synonyms, find: Callable[[Synonyms], Layout]) -> Synonyms:
    """Return the known labels, with any that help the finder to this field's places in the draft."""
    told = {(column_of(name), place) for name in draft.corrected for place in draft.filled(name)}

    def found(labels: Synonyms) -> set[tuple[str, Place]]:
        layout = find(labels)
        return {
            (column_of(name), place) for name in layout.slots for place in _places(layout, name) if draft.text(place)
        }

    def agreement(labels: Synonyms) -> int:
        """How many of the told places the finder finds, or -1 if it loses the materials' table or a header's field."""
        relied_on = {(name, place) for name, place in found(known) if place in draft.filled(name)}
        is_lost = any("." not in name or name == "standards.range" for name, _ in relied_on - found(labels))
        return -1 if is_lost else len(told & found(labels))

    places = draft.filled(field)
    shares_its_cell = any(slot.part for slot in draft.slots.get(field, ()))  # so the label there is not its own
    if (
        not places
        or shares_its_cell
        or set(places) == {place for place in _places(find(known), field) if draft.text(place)}
    ):
        return known
    tries = [(*known, *labels) for labels in _candidates(field, places, draft) if labels]
    if better := next((labels for labels in tries if agreement(labels) > agreement(known)), None):
        return better
    # The finder sees a table only by several of its headings, so one of them may not help until the next is known.
    return tries[0] if tries and "." in field and agreement(tries[0]) == agreement(known) else known


def _places(layout: Layout, field: str) -> list[Place]:
    """Return the places of a field, or of all the rows of a column such as points.readings."""
    names = (name for name in layout.slots if field in (name, column_of(name)))
    return places_in(*(layout.slots[name] for name in names))


def _candidates(field: str, places: Sequence[Place], draft: FormDraft) -> Iterator[Synonyms]:
    """Yield the sets of labels that might explain these places, the likeliest first."""
    table, _, part = column_of(field).rpartition(".")
    kind = f"standard_{part}" if table.startswith("standard") else part
    if kind not in EXTENSIBLE:
        return
    first, cell = places[0], draft.cell(places[0])
    own = re.split(r"[,;]|\s{2,}", values.fold(cell.text[: first.span[0]]).strip())[-1] if cell and first.span else ""
    above, left = next(texts_above(first, draft), None), _text_on_the_left(first, draft)
    nearby = (above, left) if table else (left, above)
    texts = [own] if own else [cell.text for cell in nearby if cell]
    labels = [((kind, name),) for text in texts if (name := _name_in(text))]
    yield from labels
    if table in ("points", "repeatability", "blank"):
        for title in _titles(first, draft):
            new = [label for label in labels if label[0][1] != title]
            yield from ((*labels_so_far, (table, title)) for labels_so_far in [*new, ()])


def _name_in(text: str) -> str:
    """Return a label's words, without its numbering, unit and colon. It is empty if the text can be no label."""
    squeezed = squeeze(text)
    numbering = NUMBERING.match(squeezed)
    is_numbered = numbering and re.search("[、.)①-⑳]", numbering[0])
    match = _NAME.match(squeezed, numbering.end() if numbering and is_numbered else 0)
    return match[0] if match else ""


def _is_text(place: Place, draft: FormDraft) -> bool:
    cell = draft.cell(place)
    return bool(cell and draft.text(place) and not values.looks_numeric(cell) and place not in draft.all_places())


def _text_on_the_left(place: Place, draft: FormDraft) -> Cell | None:
    line = (draft.anchor(Place(place.sheet, place.row, col)) for col in range(place.col - 1, 0, -1))
    nearest = next((place for place in line if draft.text(place)), None)
    return draft.cell(nearest) if nearest and _is_text(nearest, draft) else None


def texts_above(place: Place, draft: FormDraft) -> Iterator[Cell]:
    """Yield the words above a place, the nearest first, up to a row that is empty or has only a title."""
    cells = draft.sheets[place.sheet].cells
    for row in range(place.row - 1, max(place.row - _FARTHEST, 0), -1):
        filled = [col for other, col in cells if other == row]
        if not filled or filled == [1] != [place.col]:
            return
        above = draft.anchor(Place(place.sheet, row, place.col))
        if _is_text(above, draft) and (cell := draft.cell(above)) and _name_in(cell.text):
            yield cell


def _titles(place: Place, draft: FormDraft) -> list[str]:
    """Return what may name a series' section: the first unknown words of its own row and of those just above."""
    cells, found = draft.sheets[place.sheet].cells, []
    for row in range(place.row, max(place.row - 4, 0), -1):
        first = min((at for at in cells if at[0] == row), default=None)
        if first and _is_text(Place(place.sheet, *first), draft) and not draft.labels.whole(cells[first].text):
            found.append(_name_in(cells[first].text))
    return list(filter(None, found))[:2]
