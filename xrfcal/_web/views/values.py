"""A record's values as its page lays them out, each ready to be clicked and corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import count

from ..._calibration.corrections import needs_a_reason
from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, header_field, place_of
from ..._calibration.header_fields import FIELDS
from ..._calibration.method import specification as spec
from ..._calibration.method.results import Point, Spread
from ..._calibration.record import Header, Series
from ..._records.source import Input
from ..._results.in_words import level_of, spread_text, value_name
from ..._workflow.review.work_item import WorkItem

_ALWAYS_SHOWN = [name for name in FIELDS if FIELDS[name].is_required or name in ("certificate_no", "place")]
STANDARD_COLUMNS = ("name", "range", "uncertainty", "code", "lot", "supplier", "expiry")
_UNITS = {name: f" ({unit})" for name, (_, _, unit) in spec.ENVIRONMENT.items()} | {"resolution": " (mg/kg)"}
_SELDOM_GIVEN = ("certificate", "serial")
_LEAST_READINGS = {"repeatability": spec.REPEATABILITY_READINGS, "blank": spec.BLANK_READINGS}


@dataclass(frozen=True)
class Value:
    field: str
    label: str
    text: str
    cell: str
    old: str | None  # what the workbook has, if the value is corrected
    level: str  # of the gravest open finding about it
    needs_a_reason: bool


@dataclass(frozen=True)
class SeriesRow:
    certified: Value
    readings: list[Value]
    beside: list[Value]  # its material's code and uncertainty, where the form gives them here
    result: str
    verdict: str | None


class ValuesView:
    """The values of one record. `open_findings` are those that wait for an answer, the gravest first."""

    def __init__(
        self, item: WorkItem, inputs: Mapping[str, Input], open_findings: Sequence[Finding], lang: str
    ) -> None:
        assert item.evaluated.evaluation
        self._item, self._inputs, self._lang = item, inputs, lang
        self._evaluation: Evaluation = item.evaluated.evaluation
        self._levels = {self.field_of(finding): level_of(finding) for finding in reversed(open_findings)}

    def field_of(self, finding: Finding) -> str | None:
        """The value that a finding is about, if there is one."""
        if named := header_field(finding):
            return named
        cell = place_of(finding, self._item.evaluated.sheet)
        return next((field for field, given in self._inputs.items() if cell and given.cell == cell), None)

    def value(self, field: str) -> Value:
        now = self._inputs.get(field, Input())
        own = [correction for correction in self._item.evaluated.corrections if correction.field == field]
        before = own[-1].before if own and self._item.can_undo(own[-1]) else now.text
        return Value(
            field=field,
            label=value_name(field, self._lang) + _UNITS.get(field, ""),
            text=now.text or "",
            cell=now.cell or "",
            old=(own[0].before or "") if own else None,
            level=self._levels.get(field, ""),
            needs_a_reason=needs_a_reason(field, before),
        )

    def header(self) -> tuple[list[Value], list[Value]]:
        """The header's values that are shown, and the optional ones that are empty."""
        optional = [self.value(field.name) for field in fields(Header) if field.name not in _ALWAYS_SHOWN]
        given = [value for value in optional if value.text or value.level or value.old is not None]
        return [*map(self.value, _ALWAYS_SHOWN), *given], [value for value in optional if value not in given]

    def standards(self) -> tuple[list[str], list[list[Value]]]:
        """The columns of the standards' table, and its rows."""
        standards = self._evaluation.record.standards
        columns = [*STANDARD_COLUMNS, *(part for part in _SELDOM_GIVEN if any(getattr(s, part) for s in standards))]
        return columns, [[self.value(f"standards.{n}.{part}") for part in columns] for n, _ in enumerate(standards, 1)]

    def sections(self) -> dict[str, list[SeriesRow]]:
        """The rows of each item that the record has, by the item's name."""
        evaluation, record = self._evaluation, self._evaluation.record
        found = {
            "before": self._points("before", record.before, evaluation.before_adjustment),
            "points": self._points("points", record.points, evaluation.points),
            "repeatability": [self._row("repeatability", record.repeatability, evaluation.repeatability)],
            "blank": [self._row("blank", record.blank, evaluation.detection_limit)],
        }
        return {item: rows for item, rows in found.items() if rows}

    def _points(self, item: str, series: Sequence[Series], points: Sequence[Point]) -> list[SeriesRow]:
        results = {id(point.series): point for point in points}
        return [self._row(f"{item}.{n}", row, results.get(id(row))) for n, row in enumerate(series, 1)]

    def _row(self, field: str, series: Series | None, result: Point | Spread | None) -> SeriesRow:
        placed = next(n for n in count() if f"{field}.readings.{n + 1}" not in self._inputs)
        readings = [self.value(f"{field}.readings.{n}") for n in range(1, max(placed, spec.BLANK_READINGS) + 1)]
        least = _LEAST_READINGS.get(field, spec.POINT_READINGS)
        while len(readings) > least and not readings[-1].text and readings[-1].old is None:
            readings.pop()
        beside = [self.value(f"{field}.{part}") for part in ("code", "uncertainty")]
        return SeriesRow(
            certified=self.value(f"{field}.certified"),
            readings=readings,
            beside=[value for value in beside if series and (value.text or value.level or value.old is not None)],
            result=self._result_text(result),
            verdict=result.verdict if result else None,
        )

    def _result_text(self, result: Point | Spread | None) -> str:
        if isinstance(result, Point):
            return f"{result.reported.error} {result.unit}"
        return spread_text(result, self._lang) if result else ""
