"""Tell the points measured before the analyzer was adjusted from those after (5.1)."""

import re
from collections import Counter
from collections.abc import Iterable

from ..._sheets.cells import Cell
from ..labels import squeeze
from .items import Item

_MARK = re.compile("(?:调整|校正)([前后])")
_ONLY_A_MARK = re.compile(
    r"[-0-9a-z.、()]*(?:仪器|工作曲线|曲线)?(?:调整|校正)[前后](?:的?(?:数据|结果|测量|状态))*(?:\([^()]*\))?[a-z]*:?"
)


def is_mark(item: Item) -> bool:
    """Whether an item says 调整前 or 调整后, by itself or as part of a label or a heading."""
    typed = squeeze(item.cell.text)
    is_in_a_label = item.kind in ("points", "readings", "certified", "mean", "error") and not item.inline
    return len(_MARK.findall(typed)) == 1 and bool(is_in_a_label or _ONLY_A_MARK.fullmatch(typed))


class AdjustmentMarks:
    """A section's 调整前 and 调整后 marks. Each holds for what is under it and to its right, up to the next."""

    def __init__(self, items: Iterable[Item]) -> None:
        items = list(items)
        self.items = [item for item in items if is_mark(item)]
        # A plain 示值误差 on a line of its own starts the usual table again.
        items_in_row = Counter(item.row for item in items)
        self._plain = [item for item in items if item.kind == "points" and items_in_row[item.row] == 1]
        self._names_one = any(_MARK.search(squeeze(item.cell.text)) for item in self._plain)
        numbers = [item for item in items if item.is_number]
        # One at the end of a row of numbers is a remark on that row alone.
        self._remarks = set[Item]()
        for mark in self.items:
            numbers_before_it = sum(number.row == mark.row and number.col < mark.col for number in numbers)
            if numbers_before_it > 1:
                self._remarks.add(mark)

    def is_before(self, cell: Cell) -> bool:
        if not self.items and not self._names_one:
            return False
        own = [mark for mark in self._remarks if mark.row <= cell.row <= mark.bottom]
        above = [mark for mark in (*self.items, *self._plain) if mark.row <= cell.row and mark not in self._remarks]
        lowest_row = max((mark.row for mark in above), default=0)
        nearest = own or [mark for mark in above if mark.row == lowest_row]
        mark = max((item for item in nearest if item.col <= cell.col), key=lambda item: item.col, default=None)
        match = _MARK.search(squeeze((mark or nearest[0]).cell.text)) if nearest else None
        return match is not None and match[1] == "前"
