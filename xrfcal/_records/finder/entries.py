"""Pair labels with their values, which stand in the label's cell, beside it or beneath it."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from ..._sheets import values
from ..._sheets.cells import Cell, Sheet, address, joined
from ..labels import squeeze
from .items import FREE_TEXT, LABEL_ENDINGS, Item

# Fields that may be typed over several cells, as in 2026 | 年 | 3 | 月.
QUANTITIES = {"temperature", "humidity", "voltage", "frequency", "supply", "date", "received", "resolution", "group"}
IDENTIFIERS = {"record_no", "certificate_no", "serial_no", "model"}
_CONTINUES = re.compile(r"[-0-9.~± ()%年月日至℃°crhvz]+|[a-zμ]+/k?g|pp[mb]")
_LIKE_A_LABEL = re.compile(rf"[\u4e00-\u9fff]{{0,6}}(?:{LABEL_ENDINGS})|[\u4e00-\u9fff]{{2,10}}:.*")
_PART_OF_THE_LABEL = ("名称", "名称:", ":")
_QUOTES_LABELS = {"remarks", "customer_contact", "sampling"}
_WIDEST_GAP = {True: 2, False: 8}  # empty columns after a label, by whether the sheet merges cells


@dataclass(frozen=True)
class Entry:
    """A label and the items that hold its value. `place` is where that belongs; `strays` follow it unread."""

    item: Item
    parts: tuple[Item, ...]
    place: str
    strays: tuple[Item, ...] = ()

    @property
    def cell(self) -> Cell | None:
        cells = [*filter(None, [self.item.inline]), *(part.cell for part in self.parts)]
        if len(cells) == 2 and self.item.kind in QUANTITIES and squeeze(cells[1].text) in ("℃", "°c", "%", "%rh"):
            return cells[0]
        return joined(cells) if cells else None


def entries(rows: list[list[Item]], sheet: Sheet, kinds: Collection[str]) -> list[Entry]:
    """An entry for every label of these kinds."""
    _demote_values(rows, kinds)
    found = []
    for row, beneath in zip(rows, [*rows[1:], []], strict=False):
        heads_columns = _heads_columns(row, beneath, kinds)
        for index, item in enumerate(row):
            if item.kind in kinds and heads_columns:
                parts = tuple(other for other in beneath if other.col == item.col)
                found.append(Entry(item, parts, address(beneath[0].row, item.col)))
            elif item.kind in kinds:
                found.append(_with_second_line(_beside(item, row[index + 1 :], sheet), beneath))
    return found


def _heads_columns(row: list[Item], beneath: list[Item], kinds: Collection[str]) -> bool:
    return (
        sum(item.kind in kinds for item in row) >= max(2, len(row) - 2)
        and not any(item.inline for item in row)
        and all(item.label or _LIKE_A_LABEL.fullmatch(squeeze(item.cell.text)) for item in row)
        and len(beneath) > 1
        and not any(item.label for item in beneath)
        and {item.col for item in beneath} <= {item.col for item in row}
    )


def _demote_values(rows: list[list[Item]], kinds: Collection[str]) -> None:
    """After 校准员：, `校准员 甲` is a name; after 校准地点：, `委托单位` is a place; and a remark may say anything."""
    labelled = Counter(item.kind for row in rows for item in row)
    for row in rows:
        for first, second in list(pairwise(row)):
            if first.kind not in kinds or not first.label or first.inline or second.col == first.col:
                continue
            pieces = [item for item in row if item.col == second.col]
            repeats = all(labelled[item.kind] > 1 or item.kind == "unknown" for item in pieces)
            if first.kind in _QUOTES_LABELS and second.col == first.right + 1:
                is_value = repeats and any(item.inline for item in pieces)
            elif second.label and not second.label.colon and repeats and len(pieces) == 1:
                worded = bool(second.inline) and (first.label.colon or second.kind == first.kind)
                is_value = worded or (first.kind, second.kind) == ("place", "customer")
            else:
                is_value = False
            if is_value:
                second.cell, second.label, second.inline = pieces[-1].cell, None, None
                row[:] = [item for item in row if item not in pieces[1:]]


def _beside(item: Item, following: list[Item], sheet: Sheet) -> Entry:
    def is_value(other: Item) -> bool:
        typed = squeeze(other.cell.text)
        if other.label or item.kind in FREE_TEXT or not _LIKE_A_LABEL.fullmatch(typed):
            return not other.label
        # A name or an address may end as a label does. A label is known by its colon or by its own value.
        answered = any(not each.label for each in following[following.index(other) + 1 :][:1])
        return item.kind not in IDENTIFIERS | QUANTITIES and ":" not in typed and not answered

    end = item.right
    while following and not item.inline and squeeze(following[0].cell.text) in _PART_OF_THE_LABEL:
        end, following = following[0].right, following[1:]
    shared = item.inline or (following and following[0].cell is item.cell)
    place = item.cell.address if shared else address(item.row, end + 1)
    parts = list(takewhile(is_value, following))
    if parts and not item.inline:
        gap = range(end + 1, parts[0].col)
        # An empty merged cell beside the label is the value's own cell, left unfilled.
        if len(gap) > _WIDEST_GAP[bool(sheet.merges)] or any((item.row, col) in sheet.merges for col in gap):
            return Entry(item, (), place, tuple(parts))
    if any(set(part.cell.text) & set(values.TICKS) for part in parts):
        return Entry(item, tuple(parts), place)
    taken = [] if item.inline else parts[:1]
    for at, part in enumerate(parts[len(taken) :], len(taken)):
        last = taken[-1] if taken else item
        if part.cell.text == last.cell.text and item.kind not in ("date", "received"):
            continue  # a merged cell that was unmerged and filled
        if item.kind not in QUANTITIES or not _CONTINUES.fullmatch(values.fold(part.cell.text).strip()):
            return Entry(item, tuple(taken), place, tuple(parts[at:]) if part.col == last.right + 1 else ())
        taken.append(part)
    return Entry(item, tuple(taken), place)


def _with_second_line(entry: Entry, beneath: list[Item]) -> Entry:
    """Text with no label, right under a value, may be the rest of it."""
    if entry.parts and beneath and not beneath[0].label and not entry.strays:
        value, under = entry.parts[0], beneath[0]
        if (under.row, under.col) == (value.bottom + 1, value.col) and not values.looks_numeric(under.cell):
            return replace(entry, strays=(under,))
    return entry
