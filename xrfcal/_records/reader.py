"""From a workbook's bytes to the records in it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from .._calibration.findings import Term, error, notice
from .._calibration.record import Record, Series
from .._errors import XrfcalError
from .._sheets import files, values
from .._sheets.cells import Sheet
from .._sheets.transcript import Transcript
from . import header, standards
from . import vocabulary as words
from .finder import sections
from .finder.entries import entries
from .finder.items import Item, by_row, items_of
from .finder.series import SectionReader
from .labels import Vocabulary, squeeze
from .vocabulary import Synonyms

_MOST_ITEMS = 2000  # in one section; a table of 100 points has half as many


def read_records(data: bytes, synonyms: Synonyms = ()) -> list[Record]:
    """Every record of the workbook. Raises XrfcalError if it can't be opened or holds none."""
    shown: list[Record] = []
    hidden: list[Record] = []
    for sheet in files.sheets(data):
        (hidden if sheet.hidden else shown).extend(_records(sheet, *_vocabularies(synonyms)))
    if not shown:
        raise XrfcalError(error("no-record.hidden", name=hidden[0].sheet) if hidden else error("no-record"))
    passed_over = tuple(notice("hidden-sheet", name=record.sheet) for record in hidden)
    return [replace(record, findings=record.findings + passed_over) for record in shown]


@lru_cache(maxsize=4)
def _vocabularies(synonyms: Synonyms) -> tuple[Vocabulary, Vocabulary]:
    columns = [(kind.removeprefix("standard_"), name) for kind, name in synonyms if kind.startswith("standard_")]
    others = [(kind, name) for kind, name in synonyms if not kind.startswith("standard_")]
    return Vocabulary(words.RECORD, others), Vocabulary(words.STANDARD_COLUMNS, columns)


def _records(sheet: Sheet, labels: Vocabulary, columns: Vocabulary) -> Iterator[Record]:
    rows = sections.without_notes(by_row(items_of(sheet, labels)))
    for part in sections.records(rows):
        if record := _record(part, sheet, columns):
            yield record


def _record(rows: list[list[Item]], sheet: Sheet, columns: Vocabulary) -> Record | None:
    transcript = Transcript(sheet)
    tables = list(standards.tables(rows, columns))
    table_rows = {row for table in tables for row in table.extent}
    outside = [row for row in rows if row[0].row not in table_rows]
    paired = entries(outside, sheet, header.KINDS)
    fields, cells = header.read(paired, transcript)
    regions = sections.regions(rows, table_rows, {part for entry in paired for part in entry.parts})
    in_regions = {item for region in regions for item in region.items}
    sheet_notes = [note for note in _unit_notes(outside) if note not in in_regions]

    found: dict[str, list[Series]] = {kind: [] for kind in sections.MEASURED}
    for region in regions:
        kind, place = str(region.heading.kind), region.heading.cell.address
        if len(region.items) > _MOST_ITEMS:
            transcript.findings.append(error("too-large.section", place, item=Term(f"item.{kind}")))
        elif region.has_readings:
            series = SectionReader(kind, region.items, [region.heading, *sheet_notes], transcript).read()
            if series and found[kind]:
                transcript.findings.append(error("ambiguous.section", place, item=Term(f"item.{kind}")))
            found[kind] = found[kind] or series

    # An instruction sheet or an unfilled form has labels too, but neither readings nor an instrument.
    measured = any(series.readings for each in found.values() for series in each)
    identified = any(map(str.isdigit, fields.serial_no)) and fields.date is not None
    titles = {squeeze(item.cell.text) for row in rows[:3] for item in row}
    if not (measured or identified) or ("校准证书" in titles and not any("记录" in title for title in titles)):
        return None
    rows_read = tuple(standard for table in tables for standard in standards.read(table, transcript))
    return Record(
        header=fields,
        standards=rows_read,
        points=tuple(found["points"]),
        repeatability=next(iter(found["repeatability"]), None),
        blank=next(iter(found["blank"]), None),
        sheet=sheet.name or None,
        cells=cells,
        findings=tuple(dict.fromkeys(transcript.findings)),
    )


def _unit_notes(rows: list[list[Item]]) -> Iterator[Item]:
    """`单位：μg/kg`, in one cell or two. 单位 also means an organisation, so only a known unit counts."""
    for row in rows:
        for item, following in zip(row, [*row[1:], None], strict=True):
            if item.kind == "unit":
                note = item if item.inline else following
                if note and values.exact_unit((note.inline or note.cell).text) is not None:
                    yield note
