"""Account for every cell: list those that were neither read nor are known to be harmless."""

import re
from collections.abc import Iterator, Sequence

from ..._sheets import values
from ..._sheets.cells import Cell
from ..header import PREPRINTED
from ..layout import HEADER_FIELDS, Place
from ..vocabulary import RESULTS, SECTIONS
from . import titles
from .guess import Guess
from .items import Item, is_a_bare_number, is_numbered

_NOT_WANTED = {"ignored", "result", "note", "extra", "unit", *RESULTS, *SECTIONS}
_BAND = re.compile("[低中高](?:含量|浓度|值|点|档)?")


def unread(rows: Sequence[Sequence[Item]], guess: Guess) -> Iterator[Place]:
    first_field = min((item.row for row in rows for item in row if _is_read_as_a_field(item, guess)), default=0)
    for row in rows:
        for before, item, after in zip([None, *row], row, [*row[1:], None], strict=False):
            cell = item.value
            if cell is None or guess.is_explained(cell) or _is_preprinted(item):
                continue
            if item.row < first_field and _is_letterhead(item, row):
                continue
            if not _is_unwanted(item, before) and not _labels_nothing(item, after) and not _is_a_heading(item, row):
                yield Place.of(guess.sheet.name, cell)


def _is_read_as_a_field(item: Item, guess: Guess) -> bool:
    return item.kind in HEADER_FIELDS and (item.inline is None or guess.is_explained(item.inline))


def _is_preprinted(item: Item) -> bool:
    """Whether a value is no data: a stroke, a unit, a page number, a verdict or the like."""
    assert item.value
    text = item.value.text
    is_a_unit = values.exact_unit(text) is not None or values.fold(text).strip(" ()") in ("℃", "%", "%rh")
    is_printed = titles.is_boilerplate(text) or PREPRINTED.fullmatch(values.fold(text)) or titles.is_title(item)
    is_a_band = _BAND.fullmatch(text.strip())
    is_a_judgement = titles.is_verdict(text) or _says_all_is_well(item.value)
    return bool(values.is_empty(item.value) or is_a_unit or is_printed or is_a_judgement or is_a_band)


def _is_letterhead(item: Item, row: Sequence[Item]) -> bool:
    """Whether an item above the first field is the lab's name or address, or in a controlled document's box."""
    if len({other.col for other in row}) == 1:
        return True
    is_in_the_box = any(titles.is_boilerplate(other.cell.text) for other in row if other.col < item.col)
    return is_in_the_box or not re.search("[0-9]{3}", item.cell.text)


def _is_unwanted(item: Item, before: Item | None) -> bool:
    """Whether an item is the value of a label that is known and not wanted, such as 批准人 or 结论."""
    if is_a_bare_number(item if item.label else before):
        return False
    follows_its_label = not item.label and before and before.kind in _NOT_WANTED and not before.inline
    return item.kind in _NOT_WANTED or bool(follows_its_label)


def _labels_nothing(item: Item, after: Item | None) -> bool:
    """Whether an item is an unknown label whose value is only a stroke or 正常."""
    is_closed = after and not after.label and (values.is_empty(after.cell) or _says_all_is_well(after.cell))
    return bool(is_closed and not re.search("[0-9]", item.cell.text))


def _says_all_is_well(cell: Cell) -> bool:
    try:
        return values.chosen(cell) in ("正常", "良好", "完好")
    except values.Unreadable:
        return False


def _is_a_heading(item: Item, row: Sequence[Item]) -> bool:
    """Whether an item is a heading: numbered and alone on its row, or merged down the side of several rows."""
    is_a_side_caption = item is row[0] and item.bottom > item.row and len(row) > 1 and row[1].label is not None
    is_numbered_alone = len(row) == 1 and is_numbered(item) and not re.search("[:：].", item.cell.text)
    numbers_a_section = len(row) > 1 and item is row[0] and row[1].kind in SECTIONS and len(item.cell.text) <= 3
    return is_a_side_caption or is_numbered_alone or numbers_a_section
