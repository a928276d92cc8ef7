"""Read and write the places of a form as a person types them, such as `B5:D5,F5`."""

import re
from collections.abc import Iterator, Sequence

from ..._calibration.findings import FormField, error
from ..._common.errors import XrfcalError
from ..._sheets.cells import Cell, position
from .. import shapes
from ..layout import Place
from . import inline_values
from .drafts import Area, FormDraft

_CELL = r"\$?[A-Za-z]{1,3}\$?[1-9][0-9]{0,6}"
_AREA = re.compile(
    rf" *(?:(?:'((?:[^']|'')*)'|([^!,，]+?)) *[!！])? *({_CELL})(?:[:：]({_CELL})|#([1-9][0-9]?))? *(?:[,，]|$)"
)
_LARGEST_AREA = 2000


def text_of_places(places: Sequence[Place], draft: FormDraft) -> str:
    """Return places as `learn --cell` takes them. In a workbook of several sheets, each names its own."""
    runs: list[Area] = []
    for place in places:
        if runs and not place.span and _follows(place, runs[-1], draft):
            runs[-1].append(place)
        else:
            runs.append([place])
    return ",".join(
        _area_text(run, draft, names_its_sheet=draft.names_its_sheets or len(draft.sheets) > 1) for run in runs
    )


def places_text(name: str, draft: FormDraft) -> str:
    """Return a field's places as a person would type them, such as `B5:D5,F5`."""
    runs: list[list[Place]] = []
    for slot in draft.slots.get(name, ()):
        for place in slot.places:
            last = runs[-1][-1] if runs else None
            goes_on = name.endswith(".readings") or place is not slot.places[0]
            if last and goes_on and not place.span and _follows(place, runs[-1], draft):
                runs[-1].append(place)
            else:
                runs.append([place])
    parts = [slot.part for slot in draft.slots.get(name, ()) if "/" in slot.part]
    return ",".join(_area_text(run, draft) for run in runs) + "".join(f"#{part.partition('/')[0]}" for part in parts)


def _follows(place: Place, run: Area, draft: FormDraft) -> bool:
    first, last = run[0], run[-1]
    bottom, right = draft.sheets[last.sheet].corner(last.row, last.col)
    is_next = place in (Place(last.sheet, first.row, right + 1), Place(last.sheet, bottom + 1, first.col))
    return is_next and (place.row == last.row or place.col == last.col)


def sheet_prefix(name: str, draft: FormDraft, *, always: bool = False) -> str:
    if name == draft.guess.sheets[0] and not always:
        return ""
    return "'{}'!".format(name.replace("'", "''")) if re.search("[ ,，!！']", name) else f"{name}!"


def _area_text(run: Area, draft: FormDraft, *, names_its_sheet: bool = False) -> str:
    first, cell = run[0], draft.cell(run[0])
    text = sheet_prefix(first.sheet, draft, always=names_its_sheet) + (
        f"{first.address}:{run[-1].address}" if len(run) > 1 else first.address
    )
    spans = inline_values.values_in(cell.text, draft.labels) if cell and first.span else []
    return f"{text}#{spans.index(first.span) + 1}" if len(spans) > 1 and first.span in spans else text


def typed_areas(name: str, typed: str, draft: FormDraft) -> Iterator[Area]:
    """Yield each area of a typed text such as `B5:D5,F5`. Raises if the text is no list of places."""
    at, sheet = 0, draft.guess.sheets[0]
    while typed[at:].strip():
        match = _AREA.match(typed, at)
        if not match:
            raise XrfcalError(error("learn.place", name=FormField(name), text=typed))
        named = match[2].strip() if match[2] else match[1] and match[1].replace("''", "'")
        if named and named not in draft.sheets:
            raise XrfcalError(error("learn.sheet", name=named, sheets=tuple(draft.sheets)))
        (top, bottom), (left, right) = map(sorted, zip(position(match[3]), position(match[4] or match[3]), strict=True))
        if (bottom - top + 1) * (right - left + 1) > _LARGEST_AREA:
            raise XrfcalError(error("learn.place", name=FormField(name), text=typed))
        area = [Place(named or sheet, row, col) for row in range(top, bottom + 1) for col in range(left, right + 1)]
        yield [nth_value(name, draft.anchor(area[0]), int(match[5]), draft)] if match[5] else area
        at = match.end()


def spans_of_values(cell: Cell | None, draft: FormDraft) -> list[tuple[int, int]]:
    """Return where each value stands in a cell of text."""
    return inline_values.values_in(cell.text, draft.labels) if cell and isinstance(cell.value, str) else []


def nth_value(name: str, place: Place, count: int, draft: FormDraft) -> Place:
    """Return the place of the nth value in a cell that has several. A `count` of 0 asks for its only value."""
    cell = draft.cell(place)
    spans = spans_of_values(cell, draft)
    if cell and count and not spans and "." not in name:
        spans = shapes.parts(cell.text)
    if count > len(spans) or (not count and len(spans) > 1):
        listed = tuple(f"{place.address}#{n} “{cell.text[a:b]}”" for n, (a, b) in enumerate(spans, 1) if cell)
        raise XrfcalError(error("learn.piece", place.address, name=FormField(name), pieces=listed or "-"))
    return place._replace(span=spans[max(count, 1) - 1]) if spans else place
