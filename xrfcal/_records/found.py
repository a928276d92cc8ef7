"""A record with its layout, and which of a workbook's records only repeat another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .._calibration.findings import Finding
from .._calibration.record import Record
from .._sheets.cells import Sheet
from .finder import joining
from .layout import Layout


class FoundRecord(NamedTuple):
    """A record, and the layout that it was read with."""

    record: Record
    layout: Layout
    repeated_on: tuple[str, ...] = ()  # the sheets that only say the same again

    @property
    def is_filled(self) -> bool:
        """Whether it has readings or names an instrument. Instructions and unfilled forms have only labels."""
        header = self.record.header
        is_identified = any(map(str.isdigit, header.serial_no)) and header.date is not None
        return is_identified or any(series.readings for series in self.record.series)

    @property
    def is_understood(self) -> bool:
        return all(finding.code != "form-unknown" for finding in self.record.findings)

    def with_findings(self, *findings: Finding) -> "FoundRecord":
        return self._replace(record=replace(self.record, findings=(*self.record.findings, *findings)))


def without_duplicates(found: Sequence[FoundRecord], sheets: Mapping[str, Sheet]) -> dict[int, FoundRecord]:
    """Return, by index, the records that don't only repeat another. Of two alike, the taught or fuller one stays."""
    if len(found) < 2:
        return dict(enumerate(found))
    links = [set(joining.linked_sheets(candidate.layout, sheets)) for candidate in found]
    kept: dict[int, FoundRecord] = {}

    def is_repeated_by(at: int, other: int) -> bool:
        copy, original = found[at], kept[other]
        if set(copy.layout.sheets) & set(original.layout.sheets):
            return False
        linked = links[at] & set(original.layout.sheets) or links[other] & set(copy.layout.sheets)
        same = linked and joining.are_of_one_instrument(copy.record, original.record)
        return bool(same) or joining.repeats(copy.record, original.record)

    ranks = [(not candidate.layout.form, -joining.completeness(candidate.record)) for candidate in found]
    for at in sorted(range(len(found)), key=lambda at: ranks[at]):
        other = next((other for other in kept if is_repeated_by(at, other)), None)
        if other is None:
            kept[at] = found[at]
        else:
            disagreement = joining.disagreement(kept[other].record, found[at].record)
            first = kept[other].with_findings(disagreement) if disagreement else kept[other]
            kept[other] = first._replace(repeated_on=(*first.repeated_on, *found[at].layout.sheets))
    return dict(sorted(kept.items()))
