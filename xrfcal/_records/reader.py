"""Read a Record from a layout and its cells, with a finding for whatever can't be trusted."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from .._calibration.findings import Finding, notice, place_of
from .._calibration.record import Record
from .._sheets.cells import Sheet
from .._sheets.transcript import quote
from . import header, series, standards
from .layout import Layout
from .source import LayoutReader

_MOST_LISTED, _MOST_QUOTED = 80, 8


def read(layout: Layout, sheets: Mapping[str, Sheet]) -> Record:
    source = LayoutReader(layout, sheets)
    fields, cells = header.read(source)
    points = [series.read(name, "points", source) for name in layout.numbered("point")]
    before = [series.read(name, "before", source) for name in layout.numbered("before")]
    repeatability, blank = (series.read(name, name, source) for name in ("repeatability", "blank"))
    rows = tuple(standards.read(source))
    findings = [*source.findings, *_objections(source), *_unread(source)]
    return Record(
        header=fields,
        standards=rows,
        points=tuple(filter(None, points)),
        repeatability=repeatability,
        blank=blank,
        sheet=source.sheet.name or None,
        cells=cells,
        findings=tuple(dict.fromkeys(findings)),
        form=layout.form,
        before=tuple(filter(None, before)),
    )


def _objections(source: LayoutReader) -> Iterator[Finding]:
    for findings in source.layout.objections.values():
        for finding in findings:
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
