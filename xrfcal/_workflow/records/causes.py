"""Group the doubts that one slip has raised, so that a page asks about it once."""

from collections.abc import Sequence

from ..._calibration.findings import Finding, place_of
from ..._calibration.record import Record, Series

# The doubts that can share a cause. Of those that do, the page shows the one that stands first here.
_OF_A_CELL = (
    "placeholder", "decisive-reading", "outlier", "resolution-differs.reading", "spread-differs", "differs-from-last",
    "material-unregistered", "register-differs", "header-odd", "last-year", "old-date",
)  # fmt: skip
_OF_A_SERIES = ("copied-row", "swapped", "outlier.series", "far-off", "uncertainty-over-limit")
_ORDER = (*_OF_A_CELL, *_OF_A_SERIES)


def by_cause(findings: Sequence[Finding], record: Record) -> dict[Finding, list[Finding]]:
    """Each finding to show, with all that it stands for."""
    groups: dict[object, list[Finding]] = {}
    for finding in findings:
        groups.setdefault(_cause(finding, findings, record), []).append(finding)
    return {
        min(group, key=lambda finding: _ORDER.index(_kind(finding) or _ORDER[0])): group for group in groups.values()
    }


def _kind(finding: Finding) -> str | None:
    names = (finding._key, finding.code) if finding.doubt and finding.cell else ()
    return next((name for name in names if name in _ORDER), None)


def _cause(finding: Finding, findings: Sequence[Finding], record: Record) -> object:
    """The cell that a doubt comes from. One about a whole series comes from that series' first doubt."""
    if finding.code == "correction-helps":  # the checker confirms them together
        return finding.code
    kind, cell = _kind(finding), place_of(finding, record.sheet)
    if kind not in _OF_A_SERIES:
        return cell if kind else finding
    own = [series for series in (*record.series, *record.before) if cell in _cells(series)]
    ranked = sorted(filter(_kind, findings), key=lambda finding: _ORDER.index(_kind(finding) or ""))
    # A slip in the repeatability widens the U of every point.
    for series in (
        *own,
        *([record.repeatability] if kind == "uncertainty-over-limit" and record.repeatability else []),
    ):
        for ranked_finding in ranked:
            if _kind(ranked_finding) != "uncertainty-over-limit" and place_of(ranked_finding, record.sheet) in _cells(
                series
            ):
                return place_of(ranked_finding, record.sheet)
    return cell


def _cells(series: Series) -> set[str | None]:
    return {series.cell, *(reading.cell for reading in series.readings)}
