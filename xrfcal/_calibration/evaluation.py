"""From a record to its results, verdicts and findings."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from .checks import conditions, patterns, plausibility, register, traceability, typed, wording
from .findings import Finding, gravest_first, located, notice
from .method import results
from .method import specification as spec
from .method.choices import Method
from .method.results import Point, Scale, Spread
from .method.rounding import places_of, trimmed
from .method.uncertainty import Runs, SpreadRule
from .method.verdicts import Rule, Verdict, overall
from .record import Record, Series, Standard


@dataclass(frozen=True)
class Evaluation:
    """All that follows from a record. An item whose readings are unusable is left out, or None."""

    record: Record
    method: Method
    points: tuple[Point, ...]
    repeatability: Spread | None
    detection_limit: Spread | None
    verdict: Verdict | None
    findings: tuple[Finding, ...]
    standards: tuple[Standard, ...]  # the lab's 计量标准, the materials used, then the equipment
    basis: str
    scale: Scale
    before_adjustment: tuple[Point, ...] = ()

    @property
    def materials(self) -> list[Standard]:
        """The materials that were measured, each once."""
        items = (*self.points, *self.before_adjustment, self.repeatability, self.detection_limit)
        return list(dict.fromkeys(item.material for item in items if item and item.material))

    @property
    def covers_95_percent(self) -> bool:
        """Ours: whether k = 2 may be said to cover about 95 %. The range of three readings alone is too weak."""
        all_are_long = all(len(point.series.readings) >= spec.SERIES_READINGS for point in self.points)
        return all_are_long or self.method.spread is not SpreadRule.OWN


def evaluate(record: Record, method: Method, today: datetime.date) -> Evaluation:
    scale, limits = _scale(record.series, record.header.resolution), method.limits
    basis, findings = conditions.basis(record, method.spec_title, method.spec_code)
    findings += record.findings
    findings += conditions.check_header(record, today, method)

    def trace(series: Series | None, *, point: bool = False) -> Standard | None:
        material, found = traceability.trace(series, record, method.register) if series else (None, [])
        findings.extend(found)
        if material:
            findings.extend(traceability.check_material(material, record.header.date, needs_uncertainty=point))
        return material

    point_materials = [trace(series, point=True) for series in record.points]
    repeated_material, blank_material = trace(record.repeatability), trace(record.blank)
    found_materials = [trace(series) for series in record.before]
    findings += conditions.check_points(record, limits)
    findings += conditions.check_spread(
        record.repeatability, repeated_material, "repeatability", spec.REPEATABILITY_READINGS, limits
    )
    findings += conditions.check_spread(record.blank, blank_material, "blank", spec.BLANK_READINGS, limits)

    repeated = _usable(record.repeatability, spec.REPEATABILITY_READINGS)
    blank = _usable(record.blank, spec.BLANK_READINGS)
    repeatability = results.repeatability(repeated, repeated_material, scale, limits) if repeated else None
    limit = results.detection_limit(blank, blank_material, scale, limits) if blank else None

    def runs(material: Standard | None) -> Runs | None:
        if repeated is None:
            return None
        certified = (repeated_material and repeated_material.certified) or repeated.certified
        return Runs(repeated.values, certified.value if certified else None, _same(material, repeated_material))

    points = tuple(
        results.point(series, material, runs(material), scale, method)
        for series, material in zip(record.points, point_materials, strict=True)
        if _is_a_point(series)
    )
    found_scale = _scale((*record.series, *record.before), record.header.resolution)
    as_found = tuple(
        results.as_found(series, material, found_scale, limits)
        for series, material in zip(record.before, found_materials, strict=True)
        if _is_a_point(series)
    )

    findings += conditions.check_determinable(repeatability, limit)
    items: list[Point | Spread] = [*points, *filter(None, (repeatability, limit))]
    for item in (*items, *as_found):
        findings[:0] = plausibility.slips(item.series, scale, blank=item is limit)  # before the routine notices
        findings += typed.differences(item, runs(item.material), scale)
    findings += plausibility.of_points(points, runs(None), scale, limits)
    findings += plausibility.of_points(as_found, runs(None), scale, limits)
    doubted_cells = {finding.cell for finding in findings if finding.doubt}
    findings += [found for found in plausibility.of_runs(repeatability, points) if found.cell not in doubted_cells]
    findings += patterns.slips(record, points, (repeatability, limit), runs(None), scale, limits)
    if method.rule is Rule.SIMPLE:
        near = [point for point in points if point.undecided_if_guarded]
        findings += [notice("near-limit", point.series.cell, value=point.reported.certified) for point in near]

    def with_u(point: Point) -> Point:
        material = point.material
        if not (method.u_before_adjustment and material and traceability.has_known_uncertainty(material)):
            return point
        findings.extend(traceability.check_coverage_factor(material))
        return results.with_budget(point, runs(material), found_scale._replace(resolution=scale.resolution), method)

    as_found = tuple(map(with_u, as_found))
    used = list(dict.fromkeys(filter(None, (*point_materials, repeated_material, blank_material, *found_materials))))
    printed = list(dict.fromkeys(traceability.row_of(material, record) for material in used))
    others = [row for row in record.standards if not any(_same(row, material) for material in printed)]
    findings += traceability.check_codes(used)
    findings += register.check(used, method.register, record.header.date)
    findings += register.unregistered(used, method.register, record)
    for row in others:
        findings += traceability.check_other_row(row, record.header.date)

    standards = (*(row for row in others if row.apparatus), *printed, *filter(_is_other_equipment, others))
    findings += wording.slips(record, standards)

    whole = points and len(items) == len(record.points) + 2
    return Evaluation(
        record=record,
        method=method,
        points=points,
        repeatability=repeatability,
        detection_limit=limit,
        verdict=overall([item.verdict for item in items] + ([] if whole else [None])),
        findings=gravest_first(located(finding, record.sheet) for finding in _without_noise(findings)),
        standards=standards,
        basis=basis,
        scale=scale,
        before_adjustment=as_found,
    )


def _is_other_equipment(row: Standard) -> bool:
    return row.is_equipment and not row.apparatus


def _without_noise(findings: list[Finding]) -> list[Finding]:
    """Of a form that was not understood, all else that could be said is only an effect of that."""
    return [finding for finding in findings if finding.code in ("form-unknown", "form-changed")] or findings


def _usable(series: Series | None, count: int) -> Series | None:
    return series if series and series.sound and len(series.readings) >= count else None


def _is_a_point(series: Series) -> bool:
    return bool(
        _usable(series, spec.POINT_READINGS) and series.certified and conditions.is_point_value(series.certified)
    )


def _same(one: Standard | None, other: Standard | None) -> bool:
    """A row found by its code may have taken its certified value from the series."""
    if one is None or other is None:
        return False
    return (one if one.certified else replace(one, certified=other.certified)) == other


def _scale(measured: Sequence[Series], stated: Decimal | None) -> Scale:
    """Trailing zeros don't count: Excel drops them, and a record must not depend on how it was saved."""
    values = [value for series in measured for value in series.values] + ([stated] if stated else [])
    places = max((places_of(trimmed(value)) for value in set(values)), default=0)
    return Scale(places, stated or Decimal(f"1E{-places}"))
