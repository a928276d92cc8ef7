"""Find conditions that were taken at the start and the end, in a small table of any shape.

A number is such a condition if a condition's label and a moment both stand to its left or above it.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import takewhile

from ..._sheets import values
from .. import conditions
from ..labels import squeeze
from ..layout import CONDITIONS
from ..vocabulary import CLOCK, MOMENT
from .guess import Guess
from .items import Item

_KINDS = (*CONDITIONS, "supply", "other")
_FARTHEST = 5  # rows from a number up to its headings
_ONLY_A_MOMENT = re.compile(rf"(?:(?:{MOMENT.pattern}|[始终末前后]|{CLOCK}|atthe|at)[/:]?|\((?:{CLOCK}|[a-z]*)\))+")


def find(rows: Sequence[Sequence[Item]], guess: Guess) -> set[Item]:
    """Add the conditions at the start and the end to the guess, and return the items of their table."""
    marks = [item for row in rows for item in row if _is_moment(item)]
    rows_near_a_mark = set[int]()
    for mark in marks:
        rows_near_a_mark.update(range(mark.row - _FARTHEST, mark.row + _FARTHEST + 1))
    near = [row for row in rows if row[0].row in rows_near_a_mark]
    items = [item for row in near for item in row]
    used: set[Item] = set()
    for item in items:
        if _is_value(item) and not _is_moment(item):
            left, above = list(_leftwards(item, items)), list(_upwards(item, items))
            moment = next(filter(_is_moment, (*left, *above)), None)
            labels = (other for kinds in (_KINDS, ["environment"]) for other in (*left, *above) if other.kind in kinds)
            label = next(labels, None)
            if moment and label and label.label:
                guess.add_value(label.label.kind, [item.cell], label.label.note, moment=True)
                used |= {item, moment, label}
    used_rows = {item.row for item in used}
    units = {item for item in items if _is_unit(item) and item.row in used_rows}
    guess.mark_harmless([*used, *units, *marks])
    return used | units


def is_at_a_moment(label: Item, row: Sequence[Item]) -> bool:
    """Whether a label with its own value says when, or its row does: 温度（开始）, or 开始 | 温度：23 ℃."""
    said = MOMENT.search(squeeze(label.cell.text)) or any(_is_moment(item) for item in row if item.col < label.col)
    return label.kind in (*_KINDS, "environment") and bool(said)


def _is_moment(item: Item) -> bool:
    is_time_of_day = item.cell.format.is_date and not item.cell.date
    is_text = isinstance(item.cell.value, str) and item.kind in (None, "unknown")
    return is_time_of_day or (is_text and bool(_ONLY_A_MOMENT.fullmatch(squeeze(item.cell.text))))


def _is_value(item: Item) -> bool:
    return item.is_number and not item.cell.date


def _is_unit(item: Item) -> bool:
    return not item.label and any(conditions.is_unit(name, item.cell.text) for name in CONDITIONS)


def _belongs(item: Item) -> bool:
    is_heading = item.kind in (*_KINDS, "environment") and not item.inline
    return is_heading or _is_moment(item) or _is_value(item) or _is_unit(item) or values.is_empty(item.cell)


def _leftwards(item: Item, items: Sequence[Item]) -> Iterator[Item]:
    line = (other for other in items if other.row <= item.row <= other.bottom and other.col < item.col)
    return takewhile(_belongs, sorted(line, key=lambda other: -other.col))


def _upwards(item: Item, items: Sequence[Item]) -> Iterator[Item]:
    line = (other for other in items if other.col <= item.col <= other.right and 0 < item.row - other.row <= _FARTHEST)
    return takewhile(_belongs, sorted(line, key=lambda other: -other.row))
