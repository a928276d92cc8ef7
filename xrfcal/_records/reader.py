"""Read a Record from a layout and its cells, with a finding for whatever can't be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from .._calibration.findings import Finding, notice, place_of
from .._calibration.record import Record
from .._results.as_json import values_read
from .._sheets.cells import Sheet
from .._sheets.transcript import quote
from . import header, series, standards
from .layout import Layout
from .source import Input, LayoutReader

_MOST_LISTED, _MOST_QUOTED = 80, 8


def read(layout: Layout, sheets: Mapping[str, Sheet], typed: Mapping[str, str] | None = None) -> Record:
    """Read a record. `typed` are values, by field, that stand in for their cells."""
    return _record(LayoutReader(layout, sheets, typed or {}))


def read_with_inputs(
    layout: Layout, sheets: Mapping[str, Sheet], typed: Mapping[str, str]
) -> tuple[Record, dict[str, Input]]:
    """Read a record, and list each value that it has or has a place for."""
    source = LayoutReader(layout, sheets, typed)
    record = _record(source)
    doubted = {finding.cell for finding in record.findings if finding.code == "ambiguous"}
    inputs = {
        field: given._replace(is_trusted=False) if given.cell and given.cell in doubted else given
        for field, given in source.inputs.items()
    }
    for field, value, cell in values_read(record):
        inputs[field] = inputs.get(field, Input())._replace(text=value, cell=cell or None)
    return record, inputs


def _record(source: LayoutReader) -> Record:
    layout = source.layout
    fields, cells = header.read(source)
    points, before = series.read_table("point", "points", source), series.read_table("before", "before", source)
    repeatability, blank = (series.read(name, source) for name in ("repeatability", "blank"))
    rows = tuple(standards.read(source))
    findings = [*source.findings, *_objections(source), *_unread(source)]
    return Record(
        header=fields,
        standards=rows,
        points=points,
        repeatability=repeatability,
        blank=blank,
        sheet=source.sheet.name or None,
        cells=cells,
        findings=tuple(dict.fromkeys(findings)),
        form=layout.form,
        before=before,
    )


def _objections(source: LayoutReader) -> Iterator[Finding]:
    for name, findings in source.layout.objections.items():
        is_answered = name in source.typed and "." not in name
        for finding in () if is_answered else findings:
            yield replace(finding, cell=place_of(finding, source.sheet.name) or None, sheet=None)


def _unread(source: LayoutReader) -> Iterator[Finding]:
    """Yield one notice that lists the unread cells, except those that another finding names already."""
    named = {finding.cell for finding in (*source.findings, *_objections(source))}
    found = {cell.address: cell for place in source.layout.unread if (cell := source.cell(place))}
    cells = [cell for address, cell in found.items() if address not in named]
    if cells:
        listed = [f"{cell.address} “{quote(cell)}”" for cell in cells[:_MOST_QUOTED]]
        listed += [cell.address for cell in cells[_MOST_QUOTED:_MOST_LISTED]]
        if len(cells) > _MOST_LISTED:
            listed.append("…")
        addresses = tuple(cell.address for cell in cells[:_MOST_LISTED])
        yield notice("not-read.cells", cells[0].address, n=len(cells), cells=", ".join(listed), addresses=addresses)
