"""Recognise a taught form by its fixed text, never by names, and find its places in a later workbook."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ..._calibration.findings import Finding, error
from ..._sheets import values
from ..._sheets.cells import Position, Sheet, address
from ..._sheets.transcript import quote
from ..finder.items import FREE_TEXT
from ..finder.series import EXCLUDING_WORDS
from ..finder.sheet import vocabularies
from ..finder.titles import is_verdict
from ..labels import squeeze
from ..layout import HEADER_FIELDS, Layout, Place, Slot, places_in, relocated
from . import inline_values
from .form import SheetPattern, TaughtForm

_RESEMBLES = 0.6  # the share of a sheet's fixed text by which another is that form, perhaps revised
_FEWEST_TEXTS = 4
_VERSION = re.compile(r"\(?(?:第?[0-9一二三四五]+次?(?:版|修订)|版本号?:?[a-z]?[/.0-9]*|v?[0-9][-./0-9]*)\)?")


@dataclass(frozen=True)
class Difference:
    sheet: str
    at: Position
    expected: str
    found: str
    key: str

    def finding(self, form: TaughtForm) -> Finding:
        found = error(self.key, address(*self.at), name=form.name, expected=self.expected, found=self.found)
        return replace(found, sheet=self.sheet or None)


def first_difference(form: TaughtForm, pattern: SheetPattern, sheet: Sheet) -> Difference | None:
    """Return the first sign that a sheet does not match this pattern of the form, or None."""

    def text(at: Position) -> str:
        return sheet.cells[at].text if at in sheet.cells else ""

    read = _fields_by_place(form, pattern)
    for at, fixed in sorted(pattern.fixed.items()):
        spans = _spans(form, pattern, at, text(at))
        # A field that was added to the cell would become part of the value before it.
        grown = (span for n, span in enumerate(spans or ()) if read.get((at, n), "remarks") not in FREE_TEXT)
        if spans is None or any(inline_values.has_label(text(at)[slice(*span)]) for span in grown):
            key = "form-changed" if text(at) else "form-changed.empty"
            return Difference(sheet.name, at, " … ".join(fixed).strip(), " ".join(text(at).split())[:60], key)
    old = {at: _normalized(typed) for at, typed in pattern.other.items()}
    vanished = {key for at, key in old.items() if len(pattern.other[at]) > 1 and key != _normalized(text(at))}
    new = {at: _normalized(text(at)) for at in sheet.cells if at not in pattern.fixed and (at, None) not in read}
    new = {at: key for at, key in new.items() if key != old.get(at, "")}
    again = [at for at, key in new.items() if key in fixed_words(pattern)]
    if len(again) > len(fixed_words(pattern)) / 2:
        return Difference(sheet.name, min(again), "", "", "form-changed.twice")
    moves = (at for at, key in new.items() if key in vanished or (pattern.other.get(at) and _is_a_field(key)))
    moved = min(moves, default=None)
    return Difference(sheet.name, moved, "", quote(sheet.cells[moved]), "form-changed.moved") if moved else None


def has_fixed_text(form: TaughtForm, pattern: SheetPattern, at: Position, text: str) -> bool:
    """Whether a text has what the pattern has fixed at this position."""
    return _spans(form, pattern, at, text) is not None


def _spans(form: TaughtForm, pattern: SheetPattern, at: Position, text: str) -> list[inline_values.Span] | None:
    """Return the spans of the values in a text, or None if it lacks the fixed text. A title's version may change."""
    fixed = pattern.fixed[at]
    if len(fixed) > 1:
        return inline_values.matched(text, fixed)
    if _normalized(text) == _normalized(fixed[0]):
        return []
    is_above_the_fields = all(at[0] < row for (row, _), _ in _fields_by_place(form, pattern))
    is_a_title = is_above_the_fields and sum(row == at[0] for row, _ in pattern.fixed) == 1
    return [] if is_a_title and _VERSION.sub("", squeeze(text)) == _VERSION.sub("", squeeze(fixed[0])) != "" else None


def _is_a_field(text: str) -> bool:
    label = vocabularies(())[0].whole(text)
    return bool(label and label.kind in HEADER_FIELDS and not label.vague and not label.composed)


def fields_labelled(texts: Iterable[str]) -> set[str]:
    """The fields of the header that these texts label, with or without a value after the label."""
    labels = (vocabularies(())[0].whole(re.split("[:：]", text)[0]) for text in texts)
    return {label.kind for label in labels if label and not label.vague}


def _normalized(text: str) -> str:
    return squeeze(text).rstrip(":")


def _fields_by_place(form: TaughtForm, pattern: SheetPattern) -> dict[tuple[Position, int | None], str]:
    """Return the name of each field on a pattern's sheet, by its cell and its gap, if it has one."""
    fields = {}
    for name, slots in form.slots.items():
        for place in places_in(slots):
            if place.sheet == pattern.name:
                fields[(place.row, place.col), place.span[0] if place.span else None] = name
    return fields


def fixed_words(pattern: SheetPattern) -> set[str]:
    texts = {_normalized(text) for fixed in pattern.fixed.values() for text in fixed}
    return {text for text in texts if text and not text.isdigit()}


def _texts_present(sheet: Sheet, texts: set[str] | frozenset[str]) -> set[str]:
    cells = {squeeze(cell.text) for cell in sheet.cells.values() if isinstance(cell.value, str)}
    with_values = "\n".join(text for text in cells if ":" in text)
    return {
        text for text in texts if text in cells or f"{text.rstrip(':')}:" in with_values or text.rstrip(":") in cells
    }


def resemblance(pattern: SheetPattern, sheet: Sheet) -> float:
    """Return the share of a pattern's fixed text that a sheet has anywhere, or 0 unless it has most of it."""
    texts = fixed_words(pattern)
    share = len(_texts_present(sheet, texts)) / len(texts) if len(texts) >= _FEWEST_TEXTS else 0
    return share if share >= _RESEMBLES else 0


def needs_teaching(form: TaughtForm, sheet: Sheet) -> bool:
    """Whether a sheet has the label of a field that had to be corrected when the form was taught."""
    return bool(_texts_present(sheet, form.corrected_labels))


def layout(form: TaughtForm, sheets: Sequence[Sheet]) -> Layout:
    """Return the form's layout on these sheets, which must match its patterns and be in their order."""
    patterns = {pattern.name: (pattern, sheet) for pattern, sheet in zip(form.sheets, sheets, strict=True)}

    slots = {name: _found(its_slots, patterns) for name, its_slots in form.slots.items()}
    read = {place.whole_cell for place in places_in(*slots.values())}
    unread = []
    for pattern, sheet in patterns.values():
        for at, cell in sorted(sheet.cells.items()):
            is_the_forms = at in pattern.fixed or at in pattern.other
            if not is_the_forms and not values.is_empty(cell) and not is_verdict(cell.text):
                unread.append(Place(sheet.name, *at))
    unread = [place for place in unread if place not in read]
    readings = [slot.places[0] for name, its_slots in slots.items() if name.endswith(".readings") for slot in its_slots]
    objections = {
        "points": tuple(finding for pair in patterns.values() for finding in _objections(*pair, readings, read))
    }
    return Layout(tuple(sheet.name for sheet in sheets), slots, objections, tuple(unread), form.name)


def _found(slots: Iterable[Slot], patterns: Mapping[str, tuple[SheetPattern, Sheet]]) -> tuple[Slot, ...]:
    """Return slots of the form as they are on the sheets, where each gap in a fixed text has become a span."""

    def found(place: Place) -> Place:
        pattern, sheet = patterns[place.sheet]
        at = place.row, place.col
        spans = inline_values.matched(sheet.cells[at].text, pattern.fixed[at]) if place.span else None
        return Place(sheet.name, *at, spans[place.span[0]] if spans and place.span else None)

    return relocated(slots, found)


def slots_on(form: TaughtForm, sheet: Sheet) -> dict[str, tuple[Slot, ...]]:
    """Return the form's slots on a sheet. The form must have been followed onto it."""
    patterns = {form.sheets[0].name: (form.sheets[0], sheet)}
    return {name: _found(slots, patterns) for name, slots in form.slots.items()}


def has_labels(labels: Iterable[tuple[str, str]], sheet: Sheet) -> bool:
    """Whether a sheet has each of a form's own labels."""
    texts = "\n".join(squeeze(cell.text) for cell in sheet.cells.values() if isinstance(cell.value, str))
    return all(label in texts for _, label in labels)


def _objections(pattern: SheetPattern, sheet: Sheet, readings: Sequence[Place], read: set[Place]) -> Iterator[Finding]:
    """Yield an error for what was added among the readings: one too many for the form, or a word such as 作废."""
    rows = [place.row for place in readings if place.sheet == sheet.name]
    for at, cell in sheet.cells.items():
        if at in pattern.fixed or Place(sheet.name, *at) in read or cell.text.strip() == pattern.other.get(at):
            continue
        if at in pattern.watched and values.looks_numeric(cell) and re.search("[1-9]", cell.text):
            yield replace(error("ambiguous.untaught", cell.address, text=quote(cell)), sheet=sheet.name)
        elif rows and min(rows) <= at[0] <= max(rows) and EXCLUDING_WORDS.search(squeeze(cell.text)):
            yield replace(error("ambiguous.marked", cell.address, text=quote(cell)), sheet=sheet.name)
