"""Give each value in a section its cell kind: a certified value, a reading, a result, or unknown.

A value takes its cell kind from the label on its left, or else from the heading of its column. That one
rule reads tables, lists, wrapped rows and columns alike.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import NamedTuple

from ..._sheets import values
from ..labels import Label, squeeze
from ..vocabulary import RESULTS
from .items import Item, by_row, is_a_bare_number

RUN_ACROSS, RUN_DOWN = "run-across", "run-down"
_RUNS = (RUN_ACROSS, RUN_DOWN)
_RUN = re.compile(
    r"第?([0-9]{1,2}|[一二三四五六七八九十]{1,2})次(?:测量值?|测定|读数)?(/?\(.*\)|/?[mμu]g/kg)?"
    r"|(?:测量值?|测得值|测定值|示值|读数|reading|run|no\.?|[cxn#])([0-9]{1,2})(?:[a-z]{3,}\.?[0-9]*)?(/?\(.*\)|/?[mμu]g/kg)?"
    r"|([0-9]{1,2})#|[①-⑳]"
)
_WHOLE_NUMBER = re.compile(r"([0-9]{1,2})(?:\.0*)?")
# Inside its own section, a section's name labels its result.
RESULT_OF = {"points": "error", "repeatability": "rsd", "blank": "limit"}
_WANTED = {"certified", "code", "readings", "uncertainty", "result", *RESULTS}
_HARMLESS = {"ignored", "result", "extra", *RESULTS}


class SectionValue(NamedTuple):
    """A value in a section, with its cell kind. `item` is the label itself where the value is missing."""

    cell_kind: str
    item: Item
    head: Item | None = None  # the label or heading that gave the cell kind
    beside: bool = False

    @property
    def is_under_its_heading(self) -> bool:
        return bool(self.head and self.head.bottom < self.item.row)

    @property
    def is_harmless(self) -> bool:
        return self.cell_kind in _HARMLESS and (self.is_under_its_heading or not is_a_bare_number(self.head))

    @property
    def shares_its_labels_cell(self) -> bool:
        head, item = self.head, self.item
        return bool(head and head.col == item.col == head.right and head.row == item.row)

    @property
    def is_past_its_heading(self) -> bool:
        """Whether the value is right of its heading's columns. Only a merge or a run number says where they end."""
        head = self.head
        if not head or not self.is_under_its_heading:
            return False
        return (head.kind == RUN_ACROSS or head.right > head.col) and self.item.col > head.right


@dataclass
class Section:
    """A section's values with their cell kinds, in reading order."""

    placed: list[SectionValue] = field(default_factory=list)
    runs: list[Item] = field(default_factory=list)
    units: dict[str, list[Item]] = field(default_factory=dict)  # by cell kind, "" for the section as a whole
    transposed: bool = False
    headings: list[Item] = field(default_factory=list)

    @property
    def harmless(self) -> list[Item]:
        """The items that need no reading: run numbers, units, results, and the names that a form gives its rows."""
        runs = [replace(run, label=None) for run in self.runs]
        units = [item for items in self.units.values() for item in items]
        return [*runs, *units, *self.headings, *(value.item for value in self.placed if value.is_harmless)]


def assign(items: list[Item], *, may_transpose: bool) -> Section:
    items = _with_run_numbers([item for item in items if item.label or not values.is_empty(item.cell)])
    section = Section(transposed=may_transpose and _certified_across(items))
    if section.transposed:
        items = [item.transposed() for item in items]
        for item in items:
            if item.label and item.kind in _RUNS:
                item.label = item.label._replace(kind=RUN_DOWN if item.kind == RUN_ACROSS else RUN_ACROSS)
    section.runs = [item for item in items if item.kind in _RUNS]
    columns: dict[int, Item] = {}
    after_values = False
    for row in by_row(items):
        row = _take_units(row, columns, section)
        if _is_heading_row(row):
            headings = list(_pair_up(row, section, numbers_only=True))
            if after_values and headings:
                first = min(item.col for item in headings)
                columns = {col: head for col, head in columns.items() if col < first}
            _name_second_result(headings)
            if any(_cell_kind(item) in _WANTED for item in headings):
                section.headings += headings
            for item in headings:
                if not _only_qualifies(item, columns.get(item.col)):
                    columns[item.col] = item
            after_values = False
        elif row:
            _place_values(list(_pair_up(row, section, numbers_only=False)), columns, section)
            after_values = True
    return section


def _only_qualifies(heading: Item, above: Item | None) -> bool:
    """Whether an unknown heading stands under a wanted one. Then it says more about that, and is no new column."""
    return above is not None and _cell_kind(above) in _WANTED and _cell_kind(heading) not in _WANTED


def _name_second_result(headings: list[Item]) -> None:
    """Relabel a second heading for readings as their mean, as in 仪器示值 | 测量结果."""
    named = [item for item in headings if item.kind == "readings"]
    for item in named[1:]:
        if item.label and named[0].label and item.label.name[-3:] != named[0].label.name[-3:]:
            item.label = item.label._replace(kind="mean")


def _cell_kind(head: Item) -> str:
    kind = head.kind or "unknown"
    return "readings" if kind in _RUNS else RESULT_OF.get(kind, kind)


def _with_run_numbers(items: list[Item]) -> list[Item]:
    """Turn 1, 2, 3 and 第1次, 第2次 into labels: they count the readings, and are none of them."""
    for row in by_row(items):
        named = {}
        for item in row:
            if _is_worded(item) and (match := _RUN.fullmatch(squeeze(item.cell.text))):
                named[item] = match[2] or match[4] or ""
        for item, note in named.items():
            across = any(abs(row.index(other) - row.index(item)) == 1 for other in named)
            item.label, item.inline = Label(RUN_ACROSS if across else RUN_DOWN, note), None
    by_column = []
    for col in sorted({item.col for item in items}):
        by_column.append([item for item in items if item.col == col])
    for kind, lines in ((RUN_ACROSS, by_row(items)), (RUN_DOWN, by_column)):
        reached, offset = 0, 0
        for line in lines:
            for stretch in _stretches(line):
                numbers = [_whole_number(item) for item in stretch]
                start = stretch[0].col if kind == RUN_ACROSS else stretch[0].row
                counts_on = all(b == a + 1 or (b == 1 and kind == RUN_DOWN) for a, b in pairwise(numbers))
                resumes = start == offset and numbers[0] == reached + 1  # a wrapped series' second line
                if counts_on and (resumes or (numbers[0] == 1 and max(numbers) >= 3)):
                    reached, offset = numbers[-1], start
                    for item in stretch:
                        item.label = Label(kind)
    return items


def names_runs(row: Iterable[Item]) -> bool:
    return sum(bool(_RUN.fullmatch(squeeze(item.cell.text))) for item in row) > 2


def _is_worded(item: Item) -> bool:
    return isinstance(item.cell.value, str) or "次" in item.cell.format.literal


def _stretches(line: list[Item]) -> list[list[Item]]:
    """Return each unbroken stretch of numbers in a row or column."""
    return [list(stretch) for is_number, stretch in groupby(line, lambda item: item.is_number) if is_number]


def _whole_number(item: Item) -> int:
    match = _WHOLE_NUMBER.fullmatch(squeeze(item.cell.text))
    return int(match[1]) if match else -9


def _certified_across(items: list[Item]) -> bool:
    """Whether the points stand side by side, one in each column."""
    for row in by_row(items):
        for at, item in enumerate(row):
            if item.kind == "certified" and sum(other.is_number for other in row[at + 1 : at + 3]) == 2:
                return True
    return False


def _take_units(row: list[Item], columns: dict[int, Item], section: Section) -> list[Item]:
    """Note the units in labels, in `单位：…` and in cells of their own. Return the row without the last two."""
    rest: list[Item] = []
    for item in row:
        if item.kind == "unit":
            if item.inline:
                section.units.setdefault("", []).append(item)
        elif not item.label and isinstance(item.cell.value, str) and values.exact_unit(item.cell.text) is not None:
            head = next((other for other in reversed(rest) if other.label), None) or _column_of(item, columns)
            cell_kind = _cell_kind(head) if head and _cell_kind(head) in _WANTED else ""
            section.units.setdefault(cell_kind, []).append(item)
        else:
            rest.append(item)
            if item.label and item.label.note:
                section.units.setdefault(_cell_kind(item), []).append(item)
    return rest


def _is_heading_row(row: list[Item]) -> bool:
    """Whether a row has labels, and no numbers but those that directly follow a label of their own."""
    if not any(item.label and item.kind != RUN_DOWN for item in row) or row[0].kind == RUN_DOWN:
        return False
    has_runs = any(item.kind == RUN_ACROSS for item in row)
    for at, item in enumerate(row):
        if item.kind == "readings" and item.inline:
            return False
        has_own_label = at > 0 and row[at - 1].label and _cell_kind(row[at - 1]) != "readings"
        if item.is_number and not has_own_label:
            return False
    return has_runs or len(row) > 1 or row[0].kind in ("readings", "certified", *RESULTS)


def _pair_up(row: list[Item], section: Section, *, numbers_only: bool) -> Iterator[Item]:
    """Add each value that has its own label on its left to the section, and yield the rest of the row."""
    heads_columns = numbers_only and any(_cell_kind(item) == "readings" for item in row)
    skip = None
    for item, following in zip(row, [*row[1:], None], strict=True):
        cell_kind = _cell_kind(item)
        if item is skip:
            continue
        if not item.label or cell_kind == "readings":
            yield item
        elif item.inline:
            value = replace(item, cell=item.inline, label=None)
            section.placed.append(SectionValue(cell_kind, value, item, beside=True))
        elif cell_kind in _WANTED and following and not following.label and (following.is_number or not heads_columns):
            section.placed.append(SectionValue(cell_kind, following, item, beside=True))
            skip = following
        else:
            if cell_kind == "certified" and not heads_columns:
                section.placed.append(SectionValue(cell_kind, item, item, beside=True))
            yield item


def _column_of(item: Item, columns: dict[int, Item]) -> Item | None:
    return columns.get(max((col for col in columns if col <= item.col), default=0))


def _place_values(row: list[Item], columns: dict[int, Item], section: Section) -> None:
    if not any(item.is_number or item.kind == "readings" for item in row):
        return  # a remark
    counting = {run.col for run in section.runs if run.kind == RUN_DOWN}  # text there names its row
    caption: Item | None = None  # the label on the left that the following values belong to
    for item in row:
        head = _column_of(item, columns)
        if item.kind == "readings":
            caption = None
            if not any(_cell_kind(other) == "readings" and other.col > item.right for other in columns.values()):
                for col in [col for col, other in columns.items() if not _heads_the_last(other, item, row)]:
                    del columns[col]
                columns[item.right + 1] = item
            if item.inline:
                section.placed.append(SectionValue("readings", replace(item, cell=item.inline, label=None), item))
        elif item.kind == RUN_DOWN:
            caption = None if any(_cell_kind(other) == "readings" for other in columns.values()) else item
        elif item.label or (item.col in counting and not item.is_number):
            caption = item
        elif caption:
            section.placed.append(SectionValue(_cell_kind(caption), item, caption))
        elif head is None and not item.is_number:
            # Text before a row of numbers names them, unless the table has its own headings.
            caption = None if any(other.kind == "certified" for other in columns.values()) else item
        else:
            head = head or next((other for other in columns.values() if other.kind == "readings"), None)
            head = _centred_heading(item, head, columns, section) or head
            section.placed.append(SectionValue(_cell_kind(head) if head else "unknown", item, head))


def _heads_the_last(heading: Item, readings: Item, row: list[Item]) -> bool:
    """Whether a result's heading is over the row's last cell, as RSD over `测量值 | 0.218 | … | 4.2`."""
    return heading.kind in RESULTS and (heading.bottom + 1, heading.col) == (readings.row, row[-1].col)


def _centred_heading(item: Item, head: Item | None, columns: dict[int, Item], section: Section) -> Item | None:
    """Return the 测量值 heading on an item's right, if it is typed over the middle one of its columns, unmerged."""
    last = section.placed[-1] if section.placed else None
    is_past_certified = head is not None and head.kind == "certified" and item.col > head.right
    continues_the_row = last is not None and last.item.row == item.row and last.cell_kind in ("certified", "readings")
    following = columns.get(min((col for col in columns if col > item.col), default=0))
    precedes_readings = following is not None and _cell_kind(following) == "readings"
    return following if is_past_certified and continues_the_row and precedes_readings else None
