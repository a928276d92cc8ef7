"""Tell a form's fixed text from what else was filled in on the example.

One example can't show what will differ next time. So text counts as fixed where it says what a value means:
a field's label, a table's headings, a title, a unit. The rest may change, as long as it does not move.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from ..._sheets import values
from ..._sheets.cells import Cell, Position, Sheet
from ..finder import titles
from ..labels import squeeze
from ..layout import CONDITIONS, Place
from . import inline_values
from .drafts import FormDraft
from .form import SheetPattern
from .notes import UNIT

_RUN_NUMBER = re.compile(r"\D{0,8}[0-9]{1,2}\D{0,12}")


def pattern_of(sheet: Sheet, draft: FormDraft, watched: set[Place]) -> tuple[SheetPattern, dict[Place, Place]]:
    """Return a sheet's pattern, and a map from each place within a cell to its gap in that cell's fixed text."""
    fields: dict[Position, str] = {}
    spans: dict[Position, set[inline_values.Span]] = defaultdict(set)
    for name in draft.slots:
        for place in draft.places(name):
            if place.sheet == sheet.name and place.span:
                spans[place.row, place.col].add(place.span)
            elif place.sheet == sheet.name:
                fields[place.row, place.col] = name
    fixed: dict[Position, tuple[str, ...]] = {}
    renamed: dict[Place, Place] = {}
    for at, read in spans.items():
        text = sheet.cells[at].text
        unread = []
        for start, end in inline_values.values_in(text, draft.labels):
            if all(end < read_start or read_end < start for read_start, read_end in read):
                unread.append((start, end))
        ordered = sorted({*read, *unread})
        fixed[at] = inline_values.around(text, ordered)
        renamed |= {Place(sheet.name, *at, span): Place(sheet.name, *at, (n, n + 1)) for n, span in enumerate(ordered)}
    rest = {at: cell for at, cell in sheet.cells.items() if at not in fields and at not in spans}
    free = {(place.row, place.col) for place in draft.free if place.sheet == sheet.name}
    texts = {at: cell for at, cell in rest.items() if at not in free and _may_be_fixed_text(cell)}
    labels = set(_labels(texts, fields, sheet, draft))
    fixed |= {at: (texts[at].text.strip(),) for at in labels}
    other = {
        at: cell.text.strip() if at in texts and _is_worded(cell) else ""
        for at, cell in rest.items()
        if at not in labels
    }
    other |= dict.fromkeys(free - fields.keys() - spans.keys(), "")
    kept = frozenset((place.row, place.col) for place in watched if place.sheet == sheet.name) - free
    return SheetPattern(sheet.name, fixed, other, kept), renamed


def _may_be_fixed_text(cell: Cell) -> bool:
    """Whether a cell holds words or a run number, and not a figure, date, choice, verdict or page number."""
    if cell.formula or values.is_empty(cell) or cell.date:
        return False
    if not isinstance(cell.value, str):
        return isinstance(cell.value, Decimal) and cell.value == cell.value.to_integral() and 0 < cell.value <= 40
    is_a_figure = values.looks_numeric(cell) and not _RUN_NUMBER.fullmatch(squeeze(cell.text))
    is_a_choice = set(cell.text) & set(values.TICKS) or titles.is_verdict(cell.text)
    return not (is_a_figure or is_a_choice or re.search("[第共] *[0-9]+ *页", cell.text))


def _is_worded(cell: Cell) -> bool:
    return isinstance(cell.value, str) and not values.looks_numeric(cell)


def _labels(
    texts: Mapping[Position, Cell], fields: Mapping[Position, str], sheet: Sheet, draft: FormDraft
) -> Iterator[Position]:
    rows: dict[int, list[Position]] = defaultdict(list)
    for at in sorted({*texts, *fields}):
        rows[at[0]].append(at)
    yield from (at for at, cell in texts.items() if _is_worded(cell) and _is_plainly_a_label(cell, draft))
    first = min(place.row for place in draft.all_places() if place.sheet == sheet.name)
    headings: set[int] = set()  # the columns of the table that we are in
    for row, line in rows.items():
        names = [fields[at] for at in line if at in fields]
        if not names:
            headings = set()
            yield from line if len(line) == 1 and row < first and _is_a_title(texts[line[0]]) else ()
            continue
        own = _own_labels(line, fields)
        is_a_table = any("." in name for name in names)  # else a line above it is a note, and no title
        is_two_of_a_kind = any(names.count(name) > 1 for name in CONDITIONS)  # their headings say which is which
        if own is None or is_two_of_a_kind or is_a_table:
            above = [
                heading_row
                for heading_row in _heading_rows(row, rows, fields, texts)
                if is_a_table or len(heading_row) > 1
            ]
            headings |= {col for heading_row in above if len(heading_row) > 1 for _, col in heading_row}
            yield from (at for heading_row in above for at in heading_row if _is_a_title(texts[at]))
        if own is None:
            own = [line[0]] if line[0] in texts and line[0][1] not in headings else []
        yield from own
        yield from _outer_labels(own, line, texts, sheet)
        yield from _captions([at for at in line if at in fields and "." not in fields[at]], texts, sheet)


def _outer_labels(
    own: Sequence[Position], line: Sequence[Position], texts: Mapping[Position, Cell], sheet: Sheet
) -> Iterator[Position]:
    """Yield labels of labels, as 委托方 in 委托方 | 名称 | …. Each starts its row, or is merged down several."""
    for row, col in own:
        outer = sheet.anchor(row, col - 1) if col > 1 else None
        if outer and outer in texts and (sheet.corner(*outer)[0] > outer[0] or outer == line[0]):
            yield outer


def _captions(fields: Sequence[Position], texts: Mapping[Position, Cell], sheet: Sheet) -> Iterator[Position]:
    """Yield the texts in brackets right beneath these fields, which may say what the values are."""
    for row, col in fields:
        under = sheet.corner(row, col)[0] + 1, col
        if under in texts and squeeze(texts[under].text).startswith("("):
            yield under


def _is_plainly_a_label(cell: Cell, draft: FormDraft) -> bool:
    text = squeeze(cell.text)
    names_a_unit = UNIT.search(text) and not re.search(r"[0-9]\.[0-9]", text)
    return bool(draft.labels.whole(cell.text) or text.endswith(":") or names_a_unit)


def _is_a_title(cell: Cell) -> bool:
    """Whether a text may be a title: it is not a label with an unread value, and not a running number."""
    return not re.search(r":[^()]+$|[0-9]{3}", squeeze(cell.text)) or "调整" in cell.text


def _own_labels(line: Sequence[Position], fields: Mapping[Position, str]) -> list[Position] | None:
    """Return the label right before each field of a row, or None if a field has none, as in a table's row."""
    found = []
    for before, at in zip([None, *line], line, strict=False):
        if at in fields and (before is None or fields.get(before) != fields[at]):
            is_a_result = fields[at].partition(".")[2] not in ("", "certified", "readings", "name", "range")
            if before is not None and before not in fields:
                found.append(before)
            elif not is_a_result or not found:
                return None
    return found


def _heading_rows(
    row: int, rows: Mapping[int, list[Position]], fields: Mapping[Position, str], texts: Mapping[Position, Cell]
) -> Iterator[list[Position]]:
    """Yield the rows right above a table's first row: its run numbers, its headings and its title."""
    has_headings = False
    for above in sorted((other for other in rows if other < row), reverse=True)[:3]:
        line = rows[above]
        if any(at in fields for at in line) or (has_headings and len(line) > 1):
            return
        yield line
        if len(line) == 1 and not has_headings and above == row - 1 and line[0][1] > 1:
            continue  # one heading, merged over the readings
        if len(line) == 1:
            return
        has_headings = not any(_RUN_NUMBER.fullmatch(squeeze(texts[at].text)) for at in line)
