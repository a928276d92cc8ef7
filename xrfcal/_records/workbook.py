"""From a workbook's bytes to the records in it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from .._calibration import specification as spec
from .._calibration.findings import Finding, Term, error, notice
from .._calibration.record import Record
from .._errors import XrfcalError
from .._sheets import files
from .._sheets.cells import Sheet
from . import reader
from .finder import joining
from .finder.sections import MEASURED
from .finder.sheet import Page, pages
from .layout import Layout
from .vocabulary import Synonyms

_MOST_ABSENT = 3  # labels and sections that a form may lack and still be one that we understand


@dataclass(frozen=True)
class Found:
    """A record, and the layout that it was read with."""

    record: Record
    layout: Layout
    repeated_on: tuple[str, ...] = ()  # the sheets that only say the same again


def read_records(data: bytes, synonyms: Synonyms = ()) -> list[Record]:
    return [found.record for found in read_workbook(data, synonyms)]


def read_workbook(data: bytes, synonyms: Synonyms = ()) -> list[Found]:
    """Every record of the workbook. Raises XrfcalError if it can't be opened or holds none."""
    sheets = files.sheets(data)
    shown = guessed([sheet for sheet in sheets if not sheet.hidden], synonyms)
    hidden = [each.record for sheet in sheets if sheet.hidden for each in guessed([sheet], synonyms)]
    if not shown:
        raise XrfcalError(error("no-record.hidden", name=hidden[0].sheet) if hidden else error("no-record"))
    passed_over = [notice("hidden-sheet", name=record.sheet) for record in hidden]
    return [_with(each, passed_over) for each in shown]


def _with(found: Found, findings: Sequence[Finding]) -> Found:
    record = found.record
    return replace(found, record=replace(record, findings=(*record.findings, *findings))) if findings else found


def guessed(sheets: Sequence[Sheet], synonyms: Synonyms) -> list[Found]:
    """The records that the finder sees in these sheets."""
    by_name = {sheet.name: sheet for sheet in sheets}
    found = [page for sheet in sheets for page in pages(sheet, synonyms) if not page.is_derived]
    read = [(page, reader.read(page.layout, by_name)) for page in found]
    originals = _originals([Found(record, page.layout) for page, record in read], by_name)
    records = []
    for group in joining.groups([read[at] for at in originals]):
        first = originals[next(at for at in originals if read[at] is group[0])]
        if len(group) > 1:
            layout = joining.joined([page.layout for page, _ in group])
            first = replace(first, record=reader.read(layout, by_name), layout=layout)
        if is_filled(first.record):
            records.append(_with(first, list(_not_understood(first.layout, [page for page, _ in group]))))
    return list(_originals(records, by_name).values())


def is_filled(record: Record) -> bool:
    """An instruction sheet or an unfilled form has labels too, but neither readings nor an instrument."""
    is_identified = any(map(str.isdigit, record.header.serial_no)) and record.header.date is not None
    return is_identified or any(series.readings for series in record.series)


def _originals(found: Sequence[Found], sheets: Mapping[str, Sheet]) -> dict[int, Found]:
    """By their index, those that don't only repeat another sheet. Of two that say the same, the fuller is kept."""
    if len(found) < 2:
        return dict(enumerate(found))
    links = [set(joining.linked_sheets(each.layout, sheets)) for each in found]
    kept: dict[int, Found] = {}

    def is_repeated_by(at: int, other: int) -> bool:
        copy, original = found[at], kept[other]
        if set(copy.layout.sheets) & set(original.layout.sheets):
            return False
        linked = links[at] & set(original.layout.sheets) or links[other] & set(copy.layout.sheets)
        same = linked and joining.are_of_one_instrument(copy.record, original.record)
        return bool(same) or joining.repeats(copy.record, original.record)

    for at in sorted(range(len(found)), key=lambda at: -joining.fullness(found[at].record)):
        other = next((other for other in kept if is_repeated_by(at, other)), None)
        if other is None:
            kept[at] = found[at]
        else:
            kept[other] = replace(kept[other], repeated_on=(*kept[other].repeated_on, *found[at].layout.sheets))
    return dict(sorted(kept.items()))


def _not_understood(layout: Layout, group: Sequence[Page]) -> Iterator[Finding]:
    """Said once, with its likely cause, and not as twenty missing fields."""
    labelled = {*layout.slots, *(("temperature", "humidity") if "environment" in layout.slots else ())}
    fields = [Term(f"field.{name}") for name in spec.REQUIRED_FIELDS if name not in labelled]
    sections = [Term(f"item.{kind}") for kind in MEASURED if not any(kind in page.sections for page in group)]
    if len(sections) == len(MEASURED) and len(fields) <= _MOST_ABSENT:
        yield error("form-unknown.readings")
    elif len(fields) + len(sections) > _MOST_ABSENT:
        has_only_readings = not sections and not any(map(joining.has_own_header, group)) and len(fields) > 8
        yield error("form-unknown.header" if has_only_readings else "form-unknown", names=(*fields, *sections))
