"""Find the fields around the tables."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ..._calibration.findings import error
from ..._calibration.header_fields import INCIDENTAL
from ..._sheets import values
from ..._sheets.cells import Cell
from ..._sheets.transcript import given_twice, quote
from .. import shapes
from ..header import PREPRINTED
from ..labels import Label, squeeze
from ..layout import CONDITIONS, HEADER_FIELDS, Place
from ..vocabulary import IDENTIFIERS, MOMENT, QUANTITIES
from . import moments
from .entries import Entry, entries
from .guess import Guess
from .items import Item

_BARE_NAME = re.compile(r" *名 *称 *(?:\([a-z ]+\))? *(?:(:)|$)")
_OUTER_LABELS = {
    "customer": "(?:委托|客户|送校).{0,2}信息",
    "instrument": "被校(?:件|对象)|(?:被校)?(?:仪器|设备|器具|样品)信息",
}
_CLIMATE = {"temperature", "humidity"}
_ALSO_HEADS_A_COLUMN = set(INCIDENTAL) - IDENTIFIERS
_NAMES_ANOTHER_VALUE = re.compile(f"实测|实际|测得|示值|修正|更正|改为|{MOMENT.pattern}")


def find(rows: list[list[Item]], guess: Guess) -> set[Item]:
    """Add the header's fields to the guess, and return the items that hold their values."""
    for row in rows:
        _name_by_neighbours(row)
        _ignore_column_headings(row)
    at_moments = moments.find(rows, guess)
    kept_rows = []
    for row in rows:
        if kept := [item for item in row if item not in at_moments]:
            kept_rows.append(kept)
    rows = kept_rows
    found = _split_shared_labels(entries(rows, guess.sheet, HEADER_FIELDS), guess)
    by_row = {row[0].row: row for row in rows}
    for entry in _without_vague(_prefer_print_area(found, guess), guess):
        _add_entry(entry, guess, moment=moments.is_at_a_moment(entry.item, by_row[entry.item.row]))
    if "date" not in guess.slots:
        _add_date_of_signature(found, guess)
    return at_moments | {part for entry in found for part in entry.parts}


def _add_date_of_signature(found: Sequence[Entry], guess: Guess) -> None:
    """Add the date that shares the calibrator's cell under a label such as 校准员/日期."""
    for entry in found:
        label = entry.item.label
        if label and label.kind == "calibrator" and "日期" in label.note:
            for cell in entry.cells:
                if span := shapes.shaped("date", cell.text):
                    start = cell.span[0] if cell.span else 0
                    whole = guess.sheet.cells[cell.row, cell.col]
                    guess.add_value("date", [whole.part(start + span[0], start + span[1])])


def _name_by_neighbours(row: Sequence[Item]) -> None:
    """Label a bare 名称 or 编号 as the customer's or the instrument's, by what stands beside it."""
    among_the_instruments = any(item.kind in ("instrument", "model", "manufacturer") for item in row)
    for before, item in zip([None, *row], row, strict=False):
        match = _BARE_NAME.match(values.fold(item.cell.text)) if item.kind in (None, "unknown") else None
        if not match and not among_the_instruments:
            continue
        outer = squeeze(before.cell.text) if match and before and not before.label else ""
        kind = next((kind for kind, pattern in _OUTER_LABELS.items() if re.fullmatch(pattern, outer)), None)
        if among_the_instruments and not any(other.kind in ("customer", "customer_address") for other in row):
            kind = kind or "instrument"
        if among_the_instruments and item.label and item.label.name == "编号":
            item.label = item.label._replace(kind="serial_no", composed=True)
        elif match and kind:
            item.label, item.end = Label(kind, colon=bool(match[1]), composed=True), match.end()
            item.inline = item.cell.part(item.end, len(item.cell.text)) if item.cell.text[item.end :].strip() else None


def _ignore_column_headings(row: Sequence[Item]) -> None:
    """Ignore a label such as 测量时间 in a row of readings' headings, where it heads a column."""
    if any(item.kind in ("certified", "readings") for item in row):
        for item in row:
            if item.kind in _ALSO_HEADS_A_COLUMN and not item.inline:
                item.label = Label("ignored")


def _split_shared_labels(found: list[Entry], guess: Guess) -> list[Entry]:
    """Split a value between two labels that share a cell, as `XR-100 / 00731` under 型号/出厂编号."""
    for at, (first, second) in enumerate(pairwise(found)):
        joint = first.item.inline
        is_one_label = first.item.cell is second.item.cell and first.item.label and not first.item.label.colon
        if is_one_label and joint and joint.text in "/／及和、" and (cell := second.cell):
            marks = list(re.finditer(" [/／] |\n", cell.text)) or list(re.finditer("[/／、]", cell.text))
            start, stop = cell.span or (0, len(cell.text))
            whole = guess.sheet.cells[cell.row, cell.col]
            if len(marks) == 1 and len(second.cells) == 1:
                halves = whole.part(start, start + marks[0].start()), whole.part(start + marks[0].end(), stop)
                for index, half in enumerate(halves, at):
                    found[index] = found[index]._replace(item=replace(found[index].item, inline=half), parts=())
                guess.mark_harmless(second.parts)
            else:
                guess.add_objection(str(first.item.kind), error("ambiguous.two-fields", cell.address, text=quote(cell)))
    return found


def _prefer_print_area(found: list[Entry], guess: Guess) -> list[Entry]:
    """Drop the entries outside the print area, except those for a field that the printed form lacks."""
    areas = guess.sheet.printed_cols
    in_an_area = set[int]().union(*areas)
    inside = [entry for entry in found if not areas or entry.item.col in in_an_area]
    kinds = {entry.item.kind: entry.cell and entry.cell.text for entry in inside}
    for entry in found:
        if entry not in inside and entry.cell and kinds.get(entry.item.kind, entry.cell.text) != entry.cell.text:
            guess.dropped.append(Place.of(guess.sheet.name, entry.cell))
    return [entry for entry in found if entry in inside or entry.item.kind not in kinds]


def _without_vague(found: list[Entry], guess: Guess) -> Iterator[Entry]:
    """Yield the entries, except vague labels where there is a plain one, and an address that is not the customer's."""
    found = [
        entry for entry in found if not (_may_be_the_labs(entry.item, found) or _is_checkers_date(entry.item, found))
    ]
    kinds = {entry.item.kind for entry in found}
    best = {}
    for kind in kinds:
        best[kind] = min(_vagueness(entry) for entry in found if entry.item.kind == kind)
    has_climate = guess.slots.keys() & _CLIMATE or any(entry.item.kind in _CLIMATE and entry.cells for entry in found)
    for entry in found:
        item = entry.item
        if item.kind == "environment" and has_climate and not (entry.cell and MOMENT.search(entry.cell.text)):
            continue
        if _vagueness(entry) == best[item.kind]:
            yield entry


def _may_be_the_labs(item: Item, found: Sequence[Entry]) -> bool:
    """Whether a bare 地址 or 电话 is too far from the customer's name to be the customer's."""
    if item.kind not in ("customer_address", "customer_contact") or not item.label:
        return False
    is_bare = item.label.vague or item.label.name == "详细地址"
    return is_bare and not any(0 <= item.row - entry.item.row <= 2 for entry in found if entry.item.kind == "customer")


def _is_checkers_date(item: Item, found: Sequence[Entry]) -> bool:
    """Whether a bare 日期 is the checker's. Where each signature has one, the calibrator's is the calibration's."""
    if item.kind != "date" or not item.label or item.label.name != "日期":
        return False
    follows = {b.item: a.item.kind for a, b in pairwise(found) if b.item.kind == "date" and a.item.row == b.item.row}
    return follows.get(item) == "checker" and "calibrator" in follows.values()


def _vagueness(entry: Entry) -> int:
    label = entry.item.label
    return 2 if label and label.composed else int(bool(label and label.vague))


def _add_entry(entry: Entry, guess: Guess, *, moment: bool) -> None:
    item = entry.item
    assert item.label
    name, note = item.label.kind, item.label.note
    guess.mark_harmless(entry.passed)
    if entry.cells:
        guess.add_value(name, entry.cells, note, moment=moment)
    elif not (name in CONDITIONS and name in guess.slots):
        if entry.vacancy != (item.row, item.col):
            guess.add_missing(name, entry.vacancy, note, moment=moment)
        if item.label.colon or entry.vacancy == (item.row, item.col):  # it may be typed into the label's own cell
            guess.add_value(name, [item.cell.part(item.end, item.end)], note, moment=moment)
    if entry.cell and name != "environment" and (rival := _competing_value(entry, entry.cell.text)):
        guess.add_objection(name, given_twice(f"field.{name}", entry.cell, rival))


def _competing_value(entry: Entry, value: str) -> Cell | None:
    """Return an unlabelled cell that follows an entry's value and may be the real value, or None."""
    strays = [item.cell for item in entry.strays if not values.is_empty(item.cell)]
    strays = [cell for cell in strays if not PREPRINTED.fullmatch(values.fold(cell.text))]
    kind = entry.item.kind
    if not strays or kind in INCIDENTAL:
        return None
    if strays[0].row != entry.item.row:  # a second line, which for a condition may be its end
        return strays[0] if kind in CONDITIONS and values.looks_numeric(strays[0]) and strays[0].text != value else None
    if _is_another_label(strays):
        return None
    numbered = next((cell for cell in strays if re.search("[0-9]", cell.text)), None)
    if kind in QUANTITIES | IDENTIFIERS:
        return numbered if kind in QUANTITIES or not re.search("[0-9]", value) else None
    is_the_label_in_english = value.isascii() and not strays[0].text.isascii()
    return strays[0] if is_the_label_in_english else None


def _is_another_label(strays: Sequence[Cell]) -> bool:
    """Whether the cells are a few Chinese words with their own value, which don't say that it is this field's."""
    typed = squeeze(strays[0].text)
    return len(strays) > 1 and bool(re.match("[\u4e00-\u9fff]{2}", typed)) and not _NAMES_ANOTHER_VALUE.search(typed)
