"""A form's draft: the finder's guess, with the places that a person has given for its fields."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from ..._calibration.findings import Finding, FormField, error
from ..._calibration.specification import POINT_READINGS
from ..._common.errors import XrfcalError
from ..._sheets import values
from ..._sheets.cells import Cell, Sheet, position
from .. import conditions, shapes
from ..finder.sheet import vocabularies
from ..finder.tables import heading_of
from ..labels import Vocabulary
from ..layout import CONDITIONS, STANDARD_PARTS, Layout, Place, Slot, Slots, column_of, is_field, numbered
from ..vocabulary import RESULTS, Synonyms
from . import inline_values

UNREAD_CELLS = "free"  # cells that are filled in anew each time, and not read
# These name a whole column of a table, and stand for that part of each point or standard.
TABLE_COLUMNS = (
    *(f"points.{part}" for part in ("certified", "readings", "code", "uncertainty")),
    *(f"before.{part}" for part in ("certified", "readings")),
    *(f"standards.{part}" for part in STANDARD_PARTS),
)
KEY_COLUMNS = {"point": "certified", "before": "certified", "standard": "range"}  # the column that tells a table's rows
_CELL = r"\$?[A-Za-z]{1,3}\$?[1-9][0-9]{0,6}"
_AREA = re.compile(
    rf" *(?:(?:'((?:[^']|'')*)'|([^!,，]+?)) *[!！])? *({_CELL})(?:[:：]({_CELL})|#([1-9][0-9]?))? *(?:[,，]|$)"
)
_LARGEST_AREA = 2000
_WHOLE_TEXT = {"other", "remarks", "supply", "customer_contact", "sampling", "environment"}
Area = list[Place]


@dataclass
class FormDraft:
    """A workbook's layout, as far as it has been corrected."""

    sheets: Mapping[str, Sheet]
    labels: Vocabulary
    guess: Layout
    slots: dict[str, tuple[Slot, ...]] = field(default_factory=dict)
    corrected: set[str] = field(default_factory=set)
    free: set[Place] = field(default_factory=set)
    dropped: set[str] = field(default_factory=set)  # the fields that the form was said not to have
    names_its_sheets: bool = False  # in its places, since its workbook has others
    learnt: Synonyms = ()  # the form's own labels, which the guess was made with

    def cell(self, place: Place) -> Cell | None:
        return self.sheets[place.sheet].cells.get((place.row, place.col))

    def text(self, place: Place) -> str:
        cell = self.cell(place)
        return "" if cell is None or values.is_empty(cell) else cell.text[slice(*place.span or (None,))].strip()

    def anchor(self, place: Place) -> Place:
        return Place(place.sheet, *self.sheets[place.sheet].anchor(place.row, place.col), place.span)

    def places(self, name: str) -> list[Place]:
        return [place for slot in self.slots.get(name, ()) for place in slot.places]

    def filled(self, name: str) -> list[Place]:
        """The filled places of a field, or of all the rows of a column such as points.readings."""
        names = (each for each in self.slots if name in (each, column_of(each)))
        return [place for each in names for place in self.places(each) if self.text(place)]

    def shaped_text(self, name: str, place: Place) -> str:
        """The text at a place, or the date or number in it where this field takes only that."""
        text = self.text(place)
        return text[slice(*shapes.shaped(name, text) or (None,))].strip()

    @staticmethod
    def overlaps(one: Place, other: Place) -> bool:
        if one.whole_cell != other.whole_cell or not one.span or not other.span:
            return one.whole_cell == other.whole_cell
        return one.span == other.span or (one.span[0] < other.span[1] and other.span[0] < one.span[1])

    def all_places(self) -> set[Place]:
        return {place for name in self.slots for place in self.places(name)}

    def as_layout(self) -> Layout:
        used = {place.sheet for place in self.all_places()}
        return Layout(
            tuple(name for name in self.sheets if name in used) or (next(iter(self.sheets)),),
            self.slots,
            self.objections,
        )

    @property
    def objections(self) -> dict[str, tuple[Finding, ...]]:
        """The finder's objections to the fields that nobody has corrected yet."""
        settled = {name.partition(".")[0] for name in self.corrected}
        settled |= {"points" for name in settled if name.startswith(("point", "before"))}
        return {name: findings for name, findings in self.guess.objections.items() if name not in settled}


def apply(sheets: Mapping[str, Sheet], labels: Vocabulary, guess: Layout, given: Mapping[str, str]) -> FormDraft:
    """Apply the `given` places, by field, to the finder's guess. An empty place removes its field."""
    read = {name: tuple(s for s in slots if s.places[0].span != (0, 0)) for name, slots in guess.slots.items()}
    draft = FormDraft(sheets, labels, guess, {name: slots for name, slots in read.items() if slots})
    for name in in_order(given):
        if not (is_field(name) or name in TABLE_COLUMNS or name == UNREAD_CELLS):
            raise XrfcalError(error("learn.field", name=name))
        areas = list(_areas(name, given[name], draft))
        if name == UNREAD_CELLS:
            draft.free = {draft.anchor(place).whole_cell for area in areas for place in area}
        elif name in TABLE_COLUMNS and _is_as_guessed(name, areas, draft):
            draft.corrected |= {each for each in draft.slots if column_of(each) == name}
        else:
            if not areas:
                draft.dropped.add(name)
            for each, its in _by_row(name, areas, draft).items() if name in TABLE_COLUMNS else [(name, areas)]:
                _assign(each, tuple(_slots(each, its, draft)), draft)
    return draft


def in_order(given: Iterable[str]) -> list[str]:
    """Return the fields with those first that tell a table's rows, and a single row's last, as it may differ."""
    keys = KEY_COLUMNS.values()
    return sorted(given, key=lambda name: (name.partition(".")[2] not in keys, name not in TABLE_COLUMNS))


def _is_as_guessed(name: str, areas: Sequence[Area], draft: FormDraft) -> bool:
    """Whether the finder has just this column's filled cells already. Its division into rows then stands."""
    told = {draft.anchor(place) for area in areas for place in area if draft.text(draft.anchor(place))}
    return bool(told) and told == {place.whole_cell for place in draft.filled(name)} and not draft.objections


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
    return ",".join(_area_text(run, draft) for run in runs) + "".join(f"#{each.partition('/')[0]}" for each in parts)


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


def _areas(name: str, typed: str, draft: FormDraft) -> Iterator[Area]:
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
        yield [_piece(name, draft.anchor(area[0]), int(match[5]), draft)] if match[5] else area
        at = match.end()


def _spans_of_values(cell: Cell | None, draft: FormDraft) -> list[tuple[int, int]]:
    """Return where each value stands in a cell of text."""
    return inline_values.values_in(cell.text, draft.labels) if cell and isinstance(cell.value, str) else []


def _piece(name: str, place: Place, count: int, draft: FormDraft) -> Place:
    """Return the place of the nth value in a cell that has several. A `count` of 0 asks for its only value."""
    cell = draft.cell(place)
    spans = _spans_of_values(cell, draft)
    if cell and count and not spans and "." not in name:
        spans = shapes.parts(cell.text)
    if count > len(spans) or (not count and len(spans) > 1):
        listed = tuple(f"{place.address}#{n} “{cell.text[a:b]}”" for n, (a, b) in enumerate(spans, 1) if cell)
        raise XrfcalError(error("learn.piece", place.address, name=FormField(name), pieces=listed or "-"))
    return place._replace(span=spans[max(count, 1) - 1]) if spans else place


def _by_row(name: str, areas: Sequence[Area], draft: FormDraft) -> dict[str, list[Area]]:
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
        same = [each for each in numbered(old, stem) if _starts_on(each, line(key), old, line)]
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
    own = {name.partition(".")[2]: each for name, each in slots.items() if name.startswith(f"{owner}.")}
    key = own.get("certified") or own.get("range")
    deciding = key[:1] if key else [slot for each in own.values() for slot in each]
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


def _slots(name: str, areas: Sequence[Area], draft: FormDraft) -> Iterator[Slot]:
    areas = [list(dict.fromkeys(map(draft.anchor, area))) for area in areas]
    if name.endswith(".readings"):
        places = list(dict.fromkeys(place for area in areas for place in area if not _is_spacing(place, area, draft)))
        yield from (Slot((_value_of(name, place, draft),)) for place in places)
    elif name in (*CONDITIONS, "environment"):
        groups = [group for area in areas for group in _moments(name, area, draft)]
        yield from (Slot(tuple(_value_of(name, each, draft) for each in g), moment=len(groups) > 1) for g in groups)
    else:
        each = [tuple(_value_of(name, place, draft) for place in area) for area in areas]
        if len(each) == len(each[0] if each else ()) == 1 and (slot := _within_a_cell(name, each[0][0], draft)):
            yield slot
            return
        says_the_same = len({tuple(map(draft.text, group)) for group in each}) == 1
        yield from map(Slot, each if says_the_same or not each else [sum(each, ())])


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
    spans = _spans_of_values(cell, draft)
    if cell and name.endswith(".certified") and shapes.shaped(name, cell.text) and cell.text.rstrip()[-1] in ")）":
        return place  # a section's title, with the value in its brackets
    shaped = [span for span in spans if shapes.shaped(name, draft.text(place._replace(span=span)))]
    return place._replace(span=shaped[0]) if len(shaped) == 1 else _piece(name, place, 0, draft)


def _stands_first(place: Place, draft: FormDraft) -> bool:
    """Whether a cell has nothing on its left, so that its label can only be in the cell itself."""
    return not any(row == place.row and col < place.col for row, col in draft.sheets[place.sheet].cells)


def _assign(name: str, slots: tuple[Slot, ...], draft: FormDraft) -> None:
    places = [place for slot in slots for place in slot.places]
    for other in [other for other in draft.slots if other != name and not _may_share(name, other)]:
        kept = tuple(
            slot
            for slot in draft.slots[other]
            if _are_apart(slot, slots) or not any(draft.overlaps(a, b) for a in slot.places for b in places)
        )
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
    draft.slots = {each: its for each, its in (draft.slots | {name: slots}).items() if its}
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
