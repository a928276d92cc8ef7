"""Find the layout of each form on one sheet."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..._calibration.findings import Term, error
from ..._sheets import values
from ..._sheets.cells import Sheet
from .. import vocabulary as words
from ..labels import Vocabulary
from ..layout import Layout
from . import accounting, fields, sections, tables, titles
from .guess import Guess
from .items import Item, by_row, items_of
from .series import READING_COUNT, SeriesFinder

_MOST_ITEMS = 2000  # in one section; a table of 100 points has half as many
_UNIT_IN_A_TITLE = re.compile(r"(?:单位 ?[:为均]* ?|(?:数据|结果|data) ?\((?!单位))([^,;()]+)")


class Page(NamedTuple):
    """A whole form, or the part of one that a sheet holds."""

    layout: Layout
    sections: frozenset[str]  # whose headings and labels it has, filled or not
    is_derived: bool  # a certificate without the readings, or workings


@lru_cache(maxsize=4)
def vocabularies(synonyms: words.Synonyms) -> tuple[Vocabulary, Vocabulary]:
    """Return the vocabulary of a record's labels, and that of the standards table's columns."""
    columns = [(kind.removeprefix("standard_"), name) for kind, name in synonyms if kind.startswith("standard_")]
    others = [(kind, name) for kind, name in synonyms if not kind.startswith("standard_")]
    return Vocabulary(words.RECORD, others, words.PATTERNS), Vocabulary(words.STANDARD_COLUMNS, columns)


def pages(sheet: Sheet, synonyms: words.Synonyms) -> list[Page]:
    labels, columns = vocabularies(synonyms)
    rows = sections.without_notes(by_row(items_of(sheet, labels)))
    found = []
    for part in sections.records(rows):
        found += [_page(side, columns, Guess(sheet)) for side in sections.side_by_side(part)]
    return found


def _page(rows: list[list[Item]], columns: Vocabulary, guess: Guess) -> Page:
    printed = [kept for row in rows if (kept := _in_print_area(row, guess.sheet))]
    table_rows = tables.find(printed, columns, guess)
    outside = [row for row in rows if row[0].row not in table_rows]
    taken = fields.find(outside, guess)

    walked = sections.Sections(printed, table_rows, taken)
    sections.share_row_labels(walked.regions)
    in_regions = {item for region in walked.regions for item in region.items}
    notes = [note for note in _unit_notes(outside) if note not in in_regions]
    guess.mark_harmless([*walked.aside, *notes])
    placed: dict[str, Item | None] = {}
    for region in walked.regions:
        _add_series(region, _outside_print_area(region, rows, guess.sheet), notes, guess, placed)
    lacks_only_points = "points" not in placed and ("repeatability" in placed or "blank" in placed)
    if lacks_only_points and (mark := placed.get("before")):
        guess.add_objection("points", error("ambiguous.only-before", mark.cell.address))

    has_identity = "serial_no" in guess.slots and "customer" in guess.slots
    is_workings = not has_identity and any(map(titles.opens_workings, rows[:2]))
    lacks_readings = len(guess.slots.get("blank.readings", ())) < READING_COUNT["blank"]
    layout = Layout(
        sheets=(guess.sheet.name,),
        slots={name: tuple(slots) for name, slots in guess.slots.items()},
        objections={name: tuple(findings) for name, findings in guess.objections.items()},
        unread=(*accounting.unread(printed, guess), *guess.dropped),
    )
    labelled = frozenset(str(region.heading.kind) for region in walked.regions if region.has_labels)
    return Page(layout, labelled, is_derived=is_workings or (titles.is_certificate(rows) and lacks_readings))


def _add_series(
    region: sections.Region, beyond: Sequence[Item], notes: list[Item], guess: Guess, placed: dict[str, Item | None]
) -> None:
    """Add a region's series to the guess. `placed` holds the sections done so far, each with its adjustment mark."""
    kind, cell = str(region.heading.kind), region.heading.cell.address
    if len(region.items) > _MOST_ITEMS:
        guess.add_objection(kind, error("too-large.section", cell, item=Term(f"item.{kind}")))
        return
    finder = SeriesFinder(kind, region.items, [region.heading, *notes], guess)
    if beyond and not finder.is_whole and len(beyond) < _MOST_ITEMS:  # the print area was set before the form grew
        wider = SeriesFinder(kind, [*region.items, *beyond], [region.heading, *notes], guess)
        finder = wider if wider.is_whole else finder
    if not region.has_readings or not finder.tables:
        guess.mark_harmless(item for item in region.items if region.has_labels and item.is_number)  # its run numbers
    elif finder.tables & placed.keys():
        guess.add_objection(kind, error("ambiguous.section", cell, item=Term(f"item.{kind}")))
        guess.mark_harmless(region.items)
    else:
        finder.place()
        placed |= dict.fromkeys(finder.tables, finder.mark)


def _in_print_area(row: list[Item], sheet: Sheet) -> list[Item]:
    """Return a row's items in the print area. A heading that starts in that area takes its columns with it."""
    if not sheet.printed_cols:
        return row
    first, last = min(cols.start for cols in sheet.printed_cols), max(cols.stop - 1 for cols in sheet.printed_cols)
    last = max([last, *(right for (_, left), (_, right) in sheet.merges.items() if left <= last)])
    return [item for item in row if item.right >= first and item.col <= last]


def _outside_print_area(region: sections.Region, rows: Sequence[list[Item]], sheet: Sheet) -> list[Item]:
    lines = {item.row for item in region.items}
    return [item for row in rows if row[0].row in lines for item in row if not _in_print_area([item], sheet)]


def _unit_notes(rows: list[list[Item]]) -> Iterator[Item]:
    """Yield each note like `单位：μg/kg`, even in a title. Only a known unit counts: 单位 is also an organisation."""
    for row in rows:
        for item, following in zip(row, [*row[1:], None], strict=True):
            note = None
            if item.kind == "unit":
                note = item if item.inline else following
            may_be_a_title = item.kind in (None, "result", "readings")
            if may_be_a_title and (match := _UNIT_IN_A_TITLE.search(values.fold(item.cell.text))):
                note = Item(item.cell.part(*match.span(1)), item.row, item.col, item.bottom, item.right)
            if note and note.value and values.exact_unit(note.value.text) is not None:
                yield note
