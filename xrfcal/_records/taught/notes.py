"""What the labels around a corrected field say about it: its unit, or that it is a start or an end."""

import re
from collections.abc import Iterator
from itertools import islice

from ..._sheets import values
from ..labels import squeeze
from ..layout import CONDITIONS, Place
from ..vocabulary import MOMENT, RESULTS
from .drafts import FormDraft

UNIT = re.compile(r"[mμun]g(?:/[a-zμ]+|·k?g[-⁻][1¹])|pp[mb]|[毫微]克/千克")
_NOTE = re.compile(rf"^相对|rel|%|k=[0-9.]+|{UNIT.pattern}|\((?:s|min|秒|分钟?)\)")
_WITH_A_UNIT = {"certified", "readings", "range", "resolution", *RESULTS}
_PARTNER = {"certified": "readings", "readings": "certified"}


def add(draft: FormDraft) -> None:
    """Give each corrected slot the note that the labels around it imply."""
    taken = draft.all_places()
    for name in draft.corrected & draft.slots.keys():
        owner, _, part = name.rpartition(".")
        slots = draft.slots[name]
        for at, slot in enumerate(slots):
            texts = [text for _, text in labels_of(slot.places[0], taken, draft)]
            if part in _WITH_A_UNIT and not slot.part:  # a content within a text has its own unit
                partners = draft.places(f"{owner}.{_PARTNER.get(part)}")[:1]
                texts += [text for place in partners for _, text in labels_of(place, taken, draft)]
                nearby = (*_beside(slot.places[-1], draft), *texts)
                units = (match[0] for text in nearby if (match := UNIT.search(text)))
                factor = re.findall("k=[0-9.]+", " ".join(texts))[:1] if part == "range" else []
                slot = slot._replace(
                    note=",".join(filter(None, (next(units, _sheets_unit(slot.places[0], draft)), *factor)))
                )
            elif part in CONDITIONS:
                slot = slot._replace(moment=slot.moment or any(MOMENT.search(text) for text in texts[:1]))
            elif part in ("uncertainty", "counting_time"):
                notes = (_NOTE.findall(text) for text in texts)
                slot = slot._replace(note=",".join(next(filter(None, notes), ())))
            slots = (*slots[:at], slot, *slots[at + 1 :])
        draft.slots[name] = slots


def labels_of(place: Place, taken: set[Place], draft: FormDraft) -> Iterator[tuple[Place, str]]:
    """Yield a value's possible labels: in its own cell, the nearest on its left, and above it up to a title."""
    cell, sheet = draft.cell(place), draft.sheets[place.sheet]
    if cell and place.span:
        yield place.whole_cell, squeeze(cell.text[: place.span[0]]).split(":")[-2:][0]

    def texts(line: Iterator[Place]) -> Iterator[tuple[Place, str]]:
        for other in dict.fromkeys(map(draft.anchor, line)):
            found = draft.cell(other)
            if found and other not in taken and draft.text(other) and not values.looks_numeric(found):
                yield other, squeeze(found.text)

    yield from islice(texts(Place(place.sheet, place.row, col) for col in range(place.col - 1, 0, -1)), 1)
    for above in texts(Place(place.sheet, row, place.col) for row in range(place.row - 1, max(place.row - 40, 0), -1)):
        yield above
        if sum(row == above[0].row for row, _ in sheet.cells) == 1 or not any(map(str.isdigit, above[1])):
            return


def _beside(place: Place, draft: FormDraft) -> Iterator[str]:
    """Yield the unit that stands in a cell of its own after the value, if there is one."""
    text = draft.text(place._replace(col=draft.sheets[place.sheet].corner(place.row, place.col)[1] + 1, span=None))
    if values.exact_unit(text) is not None:
        yield squeeze(text)


def _sheets_unit(place: Place, draft: FormDraft) -> str:
    """Return the unit that the nearest title or `单位：` names, or ""."""
    cells = draft.sheets[place.sheet].cells
    for (row, _), cell in sorted(cells.items(), key=lambda item: (item[0][0] > place.row, abs(place.row - item[0][0]))):
        text = squeeze(cell.text)
        is_alone_above = row < place.row and sum(other == row for other, _ in cells) == 1
        is_a_title = is_alone_above and not re.search(r"[0-9]\.[0-9]", text)
        if (is_a_title or "单位" in text or values.exact_unit(text) is not None) and (match := UNIT.search(text)):
            return match[0]
    return ""
