"""Divide a column that a person has pointed at among the rows of its table."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby

from ..._calibration.findings import FormField, error
from ..._calibration.method.specification import POINT_READINGS
from ..._common.errors import XrfcalError
from ..finder.sheet import vocabularies
from ..finder.tables import heading_of
from ..layout import STANDARD_PARTS, Place, Slot, Slots, numbered
from .drafts import KEY_COLUMNS, Area, FormDraft


def by_row(name: str, areas: Sequence[Area], draft: FormDraft) -> dict[str, list[Area]]:
    """Divide a column's cells among the points or standards whose rows they are in. The table may be transposed."""
    table, _, part = name.partition(".")
    stem, places = table.removesuffix("s"), [place for area in areas for place in area]
    key_part = KEY_COLUMNS[stem]
    if part == key_part:
        keys = list(dict.fromkeys(map(draft.anchor, places)))
        last = max((at for at, key in enumerate(keys) if draft.text(key)), default=-1)
        keys = [key for at, key in enumerate(keys) if draft.text(key) or at > last]
        owners = {f"{stem}{count}": key for count, key in enumerate(_without_repeats(keys, draft), 1)}
        _keep_other_columns(stem, owners, draft)
        return {f"{owner}.{part}": [[key]] for owner, key in owners.items()}
    owners = {owner: key for owner in numbered(draft.slots, stem) for key in draft.places(f"{owner}.{key_part}")[:1]}
    if not owners:
        raise XrfcalError(error("learn.order", name=FormField(name), first=FormField(f"{table}.{key_part}")))
    is_turned = len(owners) > 1 and len({key.row for key in owners.values()}) == 1
    lines = {owner: key.col if is_turned else key.row for owner, key in owners.items()}
    found: dict[str, list[Area]] = {f"{owner}.{part}": [] for owner in owners}
    for area in areas:
        for owner, line in lines.items():
            next_line = min((other for other in lines.values() if other > line), default=2**21)
            stop = next_line if part == "readings" else line + 1
            if its := [place for place in area if line <= (place.col if is_turned else place.row) < stop]:
                found[f"{owner}.{part}"].append(its)
    return found


def _without_repeats(keys: Sequence[Place], draft: FormDraft) -> Iterator[Place]:
    """Yield the certified values, but only the first of one that is repeated beside each of its readings."""
    for text, same in groupby(keys, draft.text):
        repeats = list(same)
        yield from repeats[:1] if text and len(repeats) >= POINT_READINGS else repeats


def _keep_other_columns(stem: str, keys: Mapping[str, Place], draft: FormDraft) -> None:
    """Give a table's new rows the other parts that were known in the same lines, or else in the same columns."""
    old = {name: slots for name, slots in draft.slots.items() if re.match(rf"{stem}[0-9]", name)}
    draft.slots = {name: slots for name, slots in draft.slots.items() if name not in old}
    is_turned = len(keys) > 1 and len({key.row for key in keys.values()}) == 1

    def line(place: Place) -> tuple[str, int]:
        return place.sheet, place.col if is_turned else place.row

    for owner, key in keys.items():
        same = [owner for owner in numbered(old, stem) if _starts_on(owner, line(key), old, line)]
        for name, slots in old.items():
            former, _, part = name.partition(".")
            if former in same[:1] and part != KEY_COLUMNS[stem]:
                draft.slots[f"{owner}.{part}"] = slots
    if stem == "standard" and not is_turned:
        for part, (col, note) in _known_columns(next(iter(keys.values()), None), draft).items():
            for owner, key in keys.items():
                place = key._replace(col=col)
                if f"{owner}.{part}" not in draft.slots and col != key.col and place not in draft.all_places():
                    draft.slots[f"{owner}.{part}"] = (Slot((place,), note),)


def _starts_on(owner: str, wanted: object, slots: Slots, line: Callable[[Place], object]) -> bool:
    """Whether a row's certified value was on this line, or with none all of its places were."""
    own = {name.partition(".")[2]: its_slots for name, its_slots in slots.items() if name.startswith(f"{owner}.")}
    key = own.get("certified") or own.get("range")
    deciding = key[:1] if key else [slot for its_slots in own.values() for slot in its_slots]
    return {line(slot.places[0]) for slot in deciding} == {wanted}


def _known_columns(first: Place | None, draft: FormDraft) -> dict[str, tuple[int, str]]:
    """Return the column and the note of each part whose heading, above the first standard, the finder knows."""
    found: dict[str, tuple[int, str]] = {}
    for (row, col), cell in sorted(draft.sheets[first.sheet].cells.items()) if first else ():
        if first and draft.sheets[first.sheet].corner(row, col)[0] == first.row - 1 and isinstance(cell.value, str):
            for label in heading_of(cell.text, vocabularies(())[1]):
                if label.kind in STANDARD_PARTS and label.kind != "range":
                    found.setdefault(label.kind, (col, label.name + label.note if label.kind == "uncertainty" else ""))
    return found
