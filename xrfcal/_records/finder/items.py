"""A sheet as labels and values in their places. One cell may hold several of each."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

from ..._calibration.header_fields import Kind, of_kind
from ..._sheets.cells import Cell, Sheet
from ..._sheets.values import fold, looks_numeric
from .. import vocabulary as words
from ..labels import NUMBERING, Label, Vocabulary, squeeze

_CJK = "\u4e00-\u9fff"
_LONGEST_LABELLED_TEXT = 2000
# Labels whose value starts with a digit, so that it may follow with no colon and no space.
_NUMERIC = (words.QUANTITIES - {"environment"}) | {"serial_no", "record_no", "certified", "unit"}
_OPENS_A_LIST = {"environment", "other", "supply", *words.SECTIONS}
ALSO_PLAIN_WORDS = {"ignored", "result", "mode", "counting_time", *words.RESULTS}
_SIGNATURES = {"calibrator", "checker", "date"}
FREE_TEXT = {*of_kind(Kind.ANSWER, Kind.SUPPLY), "customer_contact", "note"}
LABEL_ENDINGS = "编号|单号|日期|名称|地址|电话|型号|状态|方式|类别|等级|范围|页码|版本"
_UNKNOWN_LABEL = re.compile(
    rf"(?:^| |(?<=[,;]))[{_CJK}][{_CJK}/]{{1,9}} ?:|  [{_CJK}]{{0,6}}(?:{LABEL_ENDINGS})(?: |$)"
)

_MEASURED = re.compile("[0-9] ?(?:℃|°c|%)")
_UNKNOWN = Label("unknown", colon=True)

# A label, or None for text that has none; and where in the cell the text that goes with it starts and stops.
Piece = tuple[Label | None, int, int]


@dataclass(eq=False)
class Item:
    """A label, with the value that shares its cell if there is one, or else a value by itself."""

    cell: Cell
    row: int
    col: int
    bottom: int
    right: int
    label: Label | None = None
    inline: Cell | None = None
    end: int = 0  # where in its cell a label ends

    @property
    def value(self) -> Cell | None:
        """The part of the item that is not a label, or None."""
        return self.inline if self.label else self.cell

    @property
    def kind(self) -> str | None:
        return self.label.kind if self.label else None

    @property
    def is_number(self) -> bool:
        return not self.label and looks_numeric(self.cell)

    def transposed(self) -> "Item":
        return replace(self, row=self.col, col=self.row, bottom=self.right, right=self.bottom)


def by_row(items: Iterable[Item]) -> list[list[Item]]:
    ordered = sorted(items, key=lambda item: (item.row, item.col))
    return [list(row) for _, row in groupby(ordered, key=lambda item: item.row)]


def items_of(sheet: Sheet, vocabulary: Vocabulary) -> list[Item]:
    items = []
    for (row, col), cell in sorted(sheet.cells.items()):
        place = row, col, *sheet.corner(row, col)
        found = pieces(cell.value, vocabulary) if isinstance(cell.value, str) else ()
        if not found:
            items.append(Item(cell, *place))
        for label, start, stop in found:
            part = cell.part(start, stop) if stop > start else None
            items.append(Item(cell, *place, label, part, start) if label else Item(part or cell, *place))
    return items


@lru_cache(maxsize=4096)
def pieces(text: str, vocabulary: Vocabulary) -> tuple[Piece, ...]:
    """Split text such as `型号：XR-100  出厂编号：00731` at its labels. The result is empty if it has none."""
    if len(text) > _LONGEST_LABELLED_TEXT:
        return ()
    if whole := vocabulary.whole(text):
        return ((whole, len(text), len(text)),)
    folded = fold(text)
    found = _labels_in(folded, vocabulary)
    if (start := _start_of_moments(folded, found)) is not None:
        return ((Label("environment", colon=True), start, len(text.rstrip())),)
    if not found:
        return ((_UNKNOWN, len(text), len(text)),) if folded.rstrip().endswith(":") else ()
    split: list[Piece] = [(None, *_stripped(text, 0, found[0][1]))] if folded[: found[0][1]].strip() else []
    for (label, _, end), stop in zip(found, [*(start for _, start, _ in found[1:]), len(text)], strict=True):
        unknown = None if label.kind in FREE_TEXT else _unknown_label(folded[end:stop])
        runs_on = label.kind in FREE_TEXT and stop == len(text)
        separators = "" if runs_on else ",;，；、。"
        split.append((label, *_stripped(text, end, stop if unknown is None else end + unknown, separators)))
        if unknown is not None:
            split.append((_UNKNOWN, *_stripped(text, end + unknown, stop)))
    return tuple(split)


def _stripped(text: str, start: int, stop: int, marks: str = "") -> tuple[int, int]:
    value = text[start:stop].strip()
    first = text.index(value, start) if value else start
    return first, first + len(value.rstrip(marks + " "))


def _unknown_label(value: str) -> int | None:
    """Return the index at which an unknown label cuts a value short, or None."""
    return next((m.start() for m in _UNKNOWN_LABEL.finditer(value) if not words.MOMENT.search(m[0])), None)


def _start_of_moments(folded: str, found: list[tuple[Label, int, int]]) -> int | None:
    """Return where text like `开始：温度 23 ℃ 湿度 50 %；结束：…` starts. It is one value, split later by units."""
    start = found[0][2] if found and found[0][0].kind == "environment" and not found[0][1] else 0
    opens = words.MOMENT.match(folded[start:].lstrip(" ("))
    only_conditions = all(label.kind in ("environment", "temperature", "humidity") for label, _, _ in found)
    is_label = any(label.note and begin <= start + 1 for label, begin, _ in found if label.kind != "environment")
    return start if opens and only_conditions and not is_label and _MEASURED.search(folded) else None


def _labels_in(folded: str, vocabulary: Vocabulary) -> list[tuple[Label, int, int]]:
    """Return each label in the text, with the indexes where it starts and ends."""
    squeezed = folded.replace(" ", "")
    places = [at for at, char in enumerate(folded) if char != " "] + [len(folded)]
    found: list[tuple[Label, int, int]] = []
    at = last_end = 0
    while at < len(squeezed):
        before = folded[places[at] - 1] if at else " "
        previous = found[-1][0] if found else None
        follows_a_value = previous and squeezed[at] > "z" and before != "(" and not _is_chinese(before)
        for label, end in vocabulary.at(squeezed, at) if before in " ,;、:" or follows_a_value else ():
            spaced = end == len(squeezed) or folded[places[end] - 1] == " "
            if _is_a_label(label, previous, squeezed[end : end + 1], adjoins=at == last_end, spaced=spaced):
                found.append((label, places[at], places[end - 1] + 1))
                at, last_end = end - 1, end
                break
        at += 1
    return found


def _is_a_label(label: Label, previous: Label | None, following: str, *, adjoins: bool, spaced: bool) -> bool:
    """Whether words inside a longer text are a label, and not part of a value such as 委托方化验室.

    `adjoins` says that they directly follow the cell's start or the label before, and `spaced` that a space follows.
    """
    before, kind, name = previous and previous.kind, label.kind, label.name
    is_too_short = name.isascii() and len(name) < 4 and not label.colon
    # Past the cell's start, a label's numbering is really the end of the value before.
    is_numbered_by_a_value = label.numbered and not (adjoins and previous is None)
    # A note, a remark or a contact may say anything. Signatures end a remark.
    is_in_a_remark = before == "note" or (before == "remarks" and kind not in _SIGNATURES)
    if is_too_short or is_numbered_by_a_value or is_in_a_remark or before == kind == "customer_contact":
        return False
    if label.colon:
        return before not in FREE_TEXT or kind not in ALSO_PLAIN_WORDS
    precedes_its_number = kind in _NUMERIC and bool(re.match("[-0-9(<]", following))
    if previous is None:
        precedes_its_code = kind in ("serial_no", "record_no", "model") and following.isascii() and not name.isascii()
        return adjoins and (spaced or precedes_its_number or precedes_its_code)
    if previous.colon and before not in _OPENS_A_LIST:
        is_unmistakable = len(name) >= 4 and kind in words.HEADER
        return not adjoins and (precedes_its_number or (spaced and is_unmistakable))
    if adjoins and kind == before:
        return False
    return precedes_its_number or (spaced and before not in ("other", "supply"))


def is_numbered(item: Item) -> bool:
    """Whether an item's text starts like `2.` or `三、` and goes on in words."""
    if not isinstance(item.cell.value, str):
        return False
    squeezed = squeeze(item.cell.value)
    match = NUMBERING.match(squeezed)
    marked = match and re.search("[、.)①-⑳]", match[0])
    return bool(match and marked and _is_chinese(squeezed[match.end() : match.end() + 2].ljust(2)))


def counts_runs(row: Iterable[Item]) -> bool:
    return "|1|2|3|" in "|{}|".format("|".join(item.cell.text.strip() for item in row))


def is_a_bare_number(label: Item | None) -> bool:
    """Whether a label is `编号：`. As a heading 编号 is of no interest, but a value beside it may be one we want."""
    return bool(label and label.label and label.label.name == "编号" and label.label.colon)


def _is_chinese(text: str) -> bool:
    return all("\u4e00" <= char <= "\u9fff" for char in text)
