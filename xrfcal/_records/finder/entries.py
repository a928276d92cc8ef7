"""Pair labels with their values, which stand in the label's cell, beside it or beneath it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from ..._sheets import values
from ..._sheets.cells import Cell, Position, Sheet, address, joined
from ..labels import squeeze
from ..vocabulary import IDENTIFIERS, MOMENT, QUANTITIES
from .items import ALSO_PLAIN_WORDS, FREE_TEXT, LABEL_ENDINGS, Item

_CONTINUES = re.compile(r"[-0-9.~± ()%年月日至℃°crhvz]+|[a-zμ]+/k?g|pp[mb]")
_LIKE_A_LABEL = re.compile(rf"[\u4e00-\u9fff]{{0,6}}(?:{LABEL_ENDINGS})|[\u4e00-\u9fff]{{2,10}}:.*")
_ONLY_ENGLISH = re.compile(r"(?=.*[a-z]{3})[A-Za-z/.&'() \n]+[:：]?")
_PART_OF_THE_LABEL = ("名称", "名称:", ":")
_QUOTES_LABELS = {"remarks", "customer_contact", "sampling"}
_MAY_HAVE_A_LINE_OF_ITS_OWN = {"basis", "place"}
_WIDEST_GAP = {True: 2, False: 8}  # empty columns after a label, by whether the sheet merges cells


class Entry(NamedTuple):
    """A label and the `parts` that hold its value. The value belongs at `vacancy`, and `strays` follow it unread."""

    item: Item
    parts: tuple[Item, ...]
    vacancy: Position
    strays: tuple[Item, ...] = ()
    passed: tuple[Item, ...] = ()  # the rest of the label, or the value again

    @property
    def place(self) -> str:
        return address(*self.vacancy)

    @property
    def cells(self) -> list[Cell]:
        return [*filter(None, [self.item.inline]), *(part.cell for part in self.parts)]

    @property
    def cell(self) -> Cell | None:
        return joined(self.cells) if self.cells else None


def entries(rows: list[list[Item]], sheet: Sheet, kinds: Collection[str]) -> list[Entry]:
    """Return an entry for every label of these kinds."""
    _demote_values(rows, kinds)
    found = []
    for row, beneath, third in zip(rows, [*rows[1:], []], [*rows[2:], [], []], strict=False):
        heads_columns = _heads_columns(row, beneath, kinds)
        for index, item in enumerate(row):
            if item.kind not in kinds:
                continue
            if heads_columns:
                parts = tuple(other for other in beneath if other.col == item.col)
                has_labels = any(other.label for other in third)
                under = [other for other in third if other.col == item.col and not has_labels]
                found.append(_with_second_line(Entry(item, parts, (beneath[0].row, item.col)), under))
            elif _has_its_value_on_the_next_line(row, beneath):
                found.append(Entry(item, tuple(beneath), (beneath[0].row, beneath[0].col)))
            else:
                found.append(_with_second_line(_beside(item, row[index + 1 :], sheet), beneath))
    return found


def is_like_a_label(item: Item) -> bool:
    typed = squeeze(item.cell.text)
    return bool(_LIKE_A_LABEL.fullmatch(typed)) and not (MOMENT.match(typed) and re.search("[0-9]", typed))


def _heads_columns(row: list[Item], beneath: list[Item], kinds: Collection[str]) -> bool:
    is_all_labels = all((item.label and not item.inline) or (not item.label and is_like_a_label(item)) for item in row)
    is_all_values = len(beneath) > 1 and not any(item.label for item in beneath)
    mostly_wanted = sum(item.kind in kinds for item in row) >= max(2, len(row) - 2)
    return mostly_wanted and is_all_labels and is_all_values and {i.col for i in beneath} <= {i.col for i in row}


def _has_its_value_on_the_next_line(row: list[Item], beneath: list[Item]) -> bool:
    label = row[0]
    alone = len(row) == len(beneath) == 1 and beneath[0].row == label.bottom + 1
    return alone and label.kind in _MAY_HAVE_A_LINE_OF_ITS_OWN and not label.inline and not beneath[0].label


def _demote_values(rows: list[list[Item]], kinds: Collection[str]) -> None:
    """Make plain values of what only looks like a label, and drop a label's English from its value."""
    labelled = Counter(item.kind for row in rows for item in row)
    for row in rows:
        for first, second in list(pairwise(row)):
            if first.kind not in kinds or second.col == first.col:
                continue
            if _is_translated(first, second):
                first.inline = None
            pieces = [item for item in row if item.col == second.col]
            stands_elsewhere = all(labelled[item.kind] > 1 or item.kind == "unknown" for item in pieces)
            if not first.inline and pieces and _is_value_of(first, pieces, stands_elsewhere=stands_elsewhere):
                second.cell, second.label, second.inline = pieces[-1].cell, None, None
                row[:] = [item for item in row if item not in pieces[1:]]


def _is_translated(label: Item, following: Item) -> bool:
    """Whether a label's cell goes on with its English, not a value, as in `委托单位 Entrusting party | 示例粮库`."""
    english = label.inline and label.label and not label.label.colon and _ONLY_ENGLISH.fullmatch(label.inline.text)
    return bool(english) and not following.label and not is_like_a_label(following)


def _is_value_of(label: Item, pieces: Sequence[Item], *, stands_elsewhere: bool) -> bool:
    """Whether label-like text is this label's value: `校准员 甲` after 校准员：, 委托单位 as a place, or a remark."""
    own, other = label.label, pieces[0].label
    adjoins_with_values = pieces[0].col == label.right + 1 and any(item.inline for item in pieces)
    if label.kind in FREE_TEXT and adjoins_with_values and all(item.kind in ALSO_PLAIN_WORDS for item in pieces):
        return True
    if label.kind in _QUOTES_LABELS and pieces[0].col == label.right + 1:
        return stands_elsewhere and adjoins_with_values
    if not own or not other or other.colon or len(pieces) > 1:
        return False
    if other.composed or other.kind == own.kind == "basis":
        return stands_elsewhere
    worded = bool(pieces[0].inline) and (own.colon or other.kind == own.kind)
    return stands_elsewhere and (worded or (own.kind, other.kind) == ("place", "customer"))


def _beside(item: Item, following: list[Item], sheet: Sheet) -> Entry:
    passed = [] if item.inline else list(takewhile(lambda i: squeeze(i.cell.text) in _PART_OF_THE_LABEL, following))
    end, following = (passed[-1] if passed else item).right, following[len(passed) :]
    shares_its_cell = item.inline or (following and following[0].cell is item.cell)
    vacancy = (item.row, item.col if shares_its_cell else end + 1)
    parts = list(takewhile(lambda other: _may_be_value(item, other, following), following))
    if parts and not item.inline and _is_out_of_reach(item.row, range(end + 1, parts[0].col), sheet):
        return Entry(item, (), vacancy, tuple(parts), tuple(passed))
    if any(set(part.cell.text) & set(values.TICKS) for part in parts):
        return Entry(item, tuple(parts), vacancy, (), tuple(passed))
    taken = [] if item.inline else parts[:1]
    for at, part in enumerate(parts[len(taken) :], len(taken)):
        last = taken[-1] if taken else item
        if part.cell.text == last.cell.text and item.kind not in ("date", "received"):
            passed.append(part)  # a merged cell that was unmerged and filled
        elif _continues(item, part):
            taken.append(part)
        else:
            strays = parts[at:] if part.col == last.right + 1 else []
            return Entry(item, tuple(taken), vacancy, tuple(strays), tuple(passed))
    return Entry(item, tuple(taken), vacancy, (), tuple(passed))


def _may_be_value(label: Item, other: Item, following: list[Item]) -> bool:
    """Whether `other` may be the label's value. A name may end like a label, but has no colon or value of its own."""
    if label.kind == "counting_time" and other.kind == "s" and following.index(other) == 1:
        return True  # seconds
    if other.label or label.kind in FREE_TEXT or not is_like_a_label(other):
        return not other.label
    answered = any(not item.label for item in following[following.index(other) + 1 :][:1])
    return label.kind not in IDENTIFIERS | QUANTITIES and ":" not in squeeze(other.cell.text) and not answered


def _is_out_of_reach(row: int, gap: range, sheet: Sheet) -> bool:
    """Whether the gap after a label is too wide, or holds a merged cell: the value's own, left unfilled."""
    return len(gap) > _WIDEST_GAP[bool(sheet.merges)] or any((row, col) in sheet.merges for col in gap)


def _continues(label: Item, part: Item) -> bool:
    typed = values.fold(part.cell.text).strip()
    if label.kind == "counting_time":
        return typed in ("s", "秒", "min", "分钟")
    return label.kind in QUANTITIES and bool(_CONTINUES.fullmatch(typed))


def _with_second_line(entry: Entry, beneath: list[Item]) -> Entry:
    """Add unlabelled text right under an entry's value as a stray: it may be the value's rest, or a second value."""
    if entry.parts and beneath and not beneath[0].label and not entry.strays:
        value, under = entry.parts[0], beneath[0]
        if (under.row, under.col) == (value.bottom + 1, value.col):
            return entry._replace(strays=(under,))
    return entry
