"""Read the records that the finder sees in a workbook."""

from collections.abc import Iterator, Mapping, Sequence

from .._calibration.findings import Finding, Term, error
from .._calibration.header_fields import REQUIRED_FIELDS
from .._sheets.cells import Sheet
from . import reader
from .finder import joining
from .finder.sections import MEASURED
from .finder.sheet import Page, pages
from .found import FoundRecord, without_duplicates
from .layout import Layout
from .vocabulary import Synonyms

_MOST_ABSENT = 3  # labels and sections that a form may lack and still be one that we understand


def guess_records(sheets: Sequence[Sheet], synonyms: Synonyms) -> list[FoundRecord]:
    by_name = {sheet.name: sheet for sheet in sheets}
    found = [page for sheet in sheets for page in pages(sheet, synonyms) if not page.is_derived]
    read = [(page, reader.read(page.layout, by_name)) for page in found]
    kept = without_duplicates([FoundRecord(record, page.layout) for page, record in read], by_name)
    whole: list[tuple[FoundRecord, list[Page]]] = []
    aside: list[joining.PageRecord] = []
    for group in joining.groups([read[at] for at in kept]):
        first = next(found for at, found in kept.items() if read[at] is group[0])
        first = _joined(first, [page.layout for page, _ in group[1:]], by_name)
        if first.is_filled:
            whole.append((first, [page for page, _ in group]))
        elif not joining.has_own_header(group[0][0]):
            aside += group
    if len(whole) == 1:
        more = (joining.supplement(side_page, whole[0][0].layout) for side_page in aside)
        whole = [(_joined(whole[0][0], list(filter(None, more)), by_name), whole[0][1])]
    records = [found.with_findings(*_not_understood(found.layout, its_pages)) for found, its_pages in whole]
    return list(without_duplicates(records, by_name).values())


def _joined(first: FoundRecord, others: Sequence[Layout], sheets: Mapping[str, Sheet]) -> FoundRecord:
    if not others:
        return first
    layout = joining.joined([first.layout, *others])
    linked = [finding for finding in first.record.findings if finding._key == "ambiguous.linked"]
    return first._replace(record=reader.read(layout, sheets), layout=layout).with_findings(*linked)


def _not_understood(layout: Layout, group: Sequence[Page]) -> Iterator[Finding]:
    """Yield one error, with its likely cause, for a form that lacks many labels, and not twenty missing fields."""
    labelled = {*layout.slots, *(("temperature", "humidity") if "environment" in layout.slots else ())}
    fields = [Term(f"field.{name}") for name in REQUIRED_FIELDS if name not in labelled]
    present = {kind for page in group for kind in page.sections}
    sections = [Term(f"item.{kind}") for kind in MEASURED if kind not in present]
    if len(sections) == len(MEASURED) and len(fields) <= _MOST_ABSENT:
        yield error("form-unknown.readings")
    elif len(fields) + len(sections) > _MOST_ABSENT:
        has_only_readings = not sections and not any(map(joining.has_own_header, group)) and len(fields) > 8
        yield error("form-unknown.header" if has_only_readings else "form-unknown", names=(*fields, *sections))
