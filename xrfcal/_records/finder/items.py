"""A sheet as labels and values in their places. One cell may hold several of each."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

from ..._sheets.cells import Cell, Sheet
from ..._sheets.values import fold
from .. import vocabulary as words
from ..labels import NUMBERING, Label, Vocabulary, squeeze

_CJK = "\u4e00-\u9fff"
_LONGEST_LABELLED_TEXT = 2000
# Labels whose value starts with a digit, so that it may follow with no colon and no space.
_NUMERIC = {
    "temperature", "humidity", "voltage", "frequency", "supply", "date", "received", "resolution",
    "serial_no", "record_no", "certified", "unit",
}  # fmt: skip
_OPENS_A_LIST = {"group", "other", "supply", *words.SECTIONS}
_SIGNATURES = {"calibrator", "checker", "date"}
FREE_TEXT = {"other", "remarks", "supply", "customer_contact", "appearance", "adjusted", "sampling", "note"}
LABEL_ENDINGS = "编号|单号|日期|名称|地址|电话|型号|状态|方式|类别|等级|范围|页码|版本"
_UNKNOWN_LABEL = re.compile(
    rf"(?:^| |(?<=[,;]))[{_CJK}][{_CJK}/]{{1,9}} ?:|  [{_CJK}]{{0,6}}(?:{LABEL_ENDINGS})(?: |$)"
)

# A label, or None for text that has none; and the text that goes with it.
Piece = tuple[Label | None, str]


@dataclass(eq=False)
class Item:
    """A label, with the value that shares its cell if there is one; or just a value."""

    cell: Cell
    row: int
    col: int
    bottom: int
    right: int
    label: Label | None = None
    inline: Cell | None = None

    @property
    def kind(self) -> str | None:
        return self.label.kind if self.label else None

    def transposed(self) -> "Item":
        return replace(self, row=self.col, col=self.row, bottom=self.right, right=self.bottom)


def by_row(items: Iterable[Item]) -> list[list[Item]]:
    ordered = sorted(items, key=lambda item: (item.row, item.col))
    return [list(row) for _, row in groupby(ordered, key=lambda item: item.row)]


def items_of(sheet: Sheet, vocabulary: Vocabulary) -> list[Item]:
    items = []
    for (row, col), cell in sorted(sheet.cells.items()):
        place = row, col, *sheet.corner(row, col)
        pieces = _pieces(cell.value, vocabulary) if isinstance(cell.value, str) else ()
        if not pieces:
            items.append(Item(cell, *place))
        for label, text in pieces:
            part = replace(cell, value=text) if text else None
            items.append(Item(cell, *place, label, part) if label else Item(part or cell, *place))
    return items


@lru_cache(maxsize=4096)
def _pieces(text: str, vocabulary: Vocabulary) -> tuple[Piece, ...]:
    """Split `型号：XR-100  出厂编号：00731`. Values keep their text as typed. Empty if it has no label."""
    if len(text) > _LONGEST_LABELLED_TEXT:
        return ()
    if whole := vocabulary.whole(text):
        return ((whole, ""),)
    folded, squeezed = fold(text), squeeze(text)
    places = [at for at, char in enumerate(folded) if char != " "] + [len(text)]
    found: list[tuple[Label, int, int]] = []
    at = 0
    while at < len(squeezed):
        before = folded[places[at] - 1] if at else " "
        previous = found[-1][0] if found else None
        adjoins = at == (found[-1][2] if found else 0)
        starts_word = before in " ,;、:" or (previous and not re.match(f"[{_CJK}(]", before) and squeezed[at] > "z")
        for label, end in vocabulary.at(squeezed, at) if starts_word else ():
            spaced = end == len(squeezed) or folded[places[end] - 1] == " "
            # Past the cell's start, what looks like numbering is the end of the value before.
            numbered_late = label.numbered and not (adjoins and previous is None)
            if not numbered_late and _is_label(label, previous, adjoins, spaced, squeezed[end : end + 1]):
                found.append((label, at, end))
                at = end - 1
                break
        at += 1
    if not found:
        return ((Label("unknown", colon=True), ""),) if squeezed.endswith(":") else ()
    pieces: list[Piece] = [(None, text[: places[found[0][1]]].strip())] if found[0][1] else []
    stops = [start for _, start, _ in found[1:]] + [len(squeezed)]
    for (label, _, end), stop in zip(found, stops, strict=True):
        value = text[places[end] : places[stop]]
        unknown = None if label.kind in FREE_TEXT else _UNKNOWN_LABEL.search(fold(value))
        if unknown:
            value = value[: unknown.start()]
        value = value.strip()
        pieces.append(
            (label, value if label.kind in FREE_TEXT and stop == len(squeezed) else value.rstrip(",;，；、。 "))
        )
        if unknown:
            pieces.append((Label("unknown", colon=True), ""))
    return tuple(pieces)


def _is_label(label: Label, previous: Label | None, adjoins: bool, spaced: bool, following: str) -> bool:
    """Whether words inside a longer text are a label, and not part of a value such as 委托方化验室."""
    if label.name.isascii() and len(label.name) < 4 and not label.colon:
        return False
    if previous and (previous.kind == "note" or (previous.kind == "remarks" and label.kind not in _SIGNATURES)):
        return False
    if previous and previous.kind == label.kind == "customer_contact":
        return False
    if label.colon:
        return previous is None or previous.kind not in FREE_TEXT or label.kind not in ("ignored", *words.RESULTS)
    before_number = label.kind in _NUMERIC and bool(re.match("[-0-9(<]", following))
    if previous is None:
        before_code = label.kind in ("serial_no", "record_no", "model") and following.isascii()
        return adjoins and (spaced or before_number or (before_code and not label.name.isascii()))
    if previous.colon and previous.kind not in _OPENS_A_LIST:
        return not adjoins and (before_number or (spaced and len(label.name) >= 4 and label.kind in words.HEADER))
    if adjoins and label.kind == previous.kind:
        return False
    return before_number or (spaced and previous.kind not in ("other", "supply"))


def is_numbered(item: Item) -> bool:
    """Text that starts like `2.` or `三、` and goes on in words."""
    if not isinstance(item.cell.value, str):
        return False
    squeezed = squeeze(item.cell.value)
    match = NUMBERING.match(squeezed)
    marked = match and re.search("[、.)①-⑳]", match[0])
    return bool(match and marked and re.match(f"[{_CJK}]{{2}}", squeezed[match.end() :]))
