"""An evaluation as JSON. These keys are public, and the archive stores results in this form."""

import datetime
import re
from collections.abc import Iterable, Iterator
from dataclasses import fields
from decimal import Decimal
from functools import lru_cache
from typing import Any

from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding
from .._calibration.header_fields import Kind, of_kind
from .._calibration.method.results import Point, Spread
from .._calibration.method.rounding import plain, trimmed
from .._calibration.record import Header, Record, Series, Span, Standard
from .._common.messages import message
from .._common.text import visible

Json = dict[str, Any]
# The values that are numbers, so that 0.20 is 0.2. All others are text, where 01012345678 is not 1012345678.
_QUANTITY = re.compile(
    "|".join((*of_kind(Kind.CONDITION, Kind.RESOLUTION), r".*\.(?:certified|range|readings\.[0-9]+)"))
)


def findings_json(findings: Iterable[Finding], lang: str) -> list[Json]:
    documents = []
    for finding in findings:
        suggestions = [{"field": one.field, "place": one.place, "value": one.value} for one in finding.suggestions]
        place = {"cell": finding.cell, "sheet": finding.sheet}
        kind = {"level": finding.level, "code": finding.code, "doubt": finding.doubt}
        documents.append({**kind, **place, "message": message(finding, lang), "suggestions": suggestions})
    return documents


def results_json(evaluation: Evaluation | None) -> Json:
    if evaluation is None:
        absent = ("header", "rounding", "rule", "spread", "repeatability", "detection_limit", "verdict")
        return dict.fromkeys(absent) | {"points": [], "before_adjustment": []}
    return {
        "header": _header(evaluation.record.header),
        "rounding": evaluation.method.rounding,
        "rule": evaluation.method.rule,
        "points": [_point(point) for point in evaluation.points],
        "before_adjustment": [_point(point) for point in evaluation.before_adjustment],
        "spread": evaluation.method.spread,
        "repeatability": _spread(evaluation.repeatability, "rsd"),
        "detection_limit": _spread(evaluation.detection_limit, "value"),
        "verdict": evaluation.verdict,
    }


def _header(header: Header) -> Json:
    document: Json = {}
    for field in fields(header):
        value = getattr(header, field.name)
        if isinstance(value, Span):
            document[field.name] = float((value.low + value.high) / 2)
            if value.low != value.high:
                document[f"{field.name}_range"] = [float(value.low), float(value.high)]
        elif isinstance(value, datetime.date):
            document[field.name] = value.isoformat()
        else:
            document[field.name] = float(value) if isinstance(value, Decimal) else value or None
    return document


def _shared_keys(item: Point | Spread) -> Json:
    return {
        "certified": float(item.series.certified.value) if item.series.certified else None,
        "certified_text": item.reported.certified,
        "material": item.material.code if item.material else None,
        "readings": [float(value) for value in item.series.values],
        "mean": float(item.mean),
        "unit": item.unit,
        "limit": float(item.limit),
        "verdict": item.verdict,
    }


def _point(point: Point) -> Json:
    budget, reported = point.budget, point.reported
    return _shared_keys(point) | {
        "band": point.band,
        "error": float(point.error),
        "s": float(budget.s) if budget else None,
        "s_source": budget.s_source if budget else None,
        "u": float(budget.u) if budget else None,
        "U": float(budget.expanded) if budget else None,
        "cmc_governs": bool(budget and budget.cmc_governs),
        "reported": {"mean": reported.mean, "error": reported.error, "U": reported.expanded or None},
    }


def _spread(item: Spread | None, name: str) -> Json | None:
    if item is None:
        return None
    value = None if item.value is None else float(item.value)
    return _shared_keys(item) | {"s": float(item.s), name: value, "reported": item.reported.value}


def uncertainty_text(standard: Standard) -> str:
    """Return a standard's uncertainty as it was understood, or else as it was typed."""
    if standard.expanded is None:
        return standard.uncertainty_text
    stated = f"Urel={plain(standard.expanded)} %" if standard.relative else f"U={plain(standard.expanded)} mg/kg"
    return f"{stated}, k={plain(standard.k)}" if standard.k else stated


def expiry_text(standard: Standard) -> str:
    if standard.expiry is None:
        return standard.expiry_text
    return standard.expiry.isoformat()[: 7 if standard.expiry_is_month else 10]


def values_read(record: Record) -> Iterator[tuple[str, str, str | None]]:
    """Yield every value of a record as (name, value, cell), with names such as `points.2.readings.3`."""
    for field in fields(record.header):
        if value := getattr(record.header, field.name):
            yield (field.name, plain(value) if isinstance(value, Decimal) else str(value), record.cells.get(field.name))
    for count, standard in enumerate(record.standards, 1):
        columns = {
            "name": standard.name,
            "range": str(standard.certified or standard.range_text),
            "uncertainty": uncertainty_text(standard),
            "code": standard.code,
            "certificate": standard.certificate,
            "lot": standard.lot,
            "serial": standard.serial,
            "supplier": standard.supplier,
            "expiry": expiry_text(standard),
        }
        for column, text in columns.items():
            if text:
                yield f"standards.{count}.{column}", text, standard.cells.get(column)
    for count, series in enumerate(record.points, 1):
        yield from _series_values(f"points.{count}", series)
    for count, series in enumerate(record.before, 1):
        yield from _series_values(f"before.{count}", series)
    yield from _series_values("repeatability", record.repeatability)
    yield from _series_values("blank", record.blank)


def _series_values(name: str, series: Series | None) -> Iterator[tuple[str, str, str | None]]:
    if series is None:
        return
    if series.certified:
        yield f"{name}.certified", str(series.certified), series.cell
    if series.code:
        yield f"{name}.code", series.code, series.code_cell
    if series.material and series.material.expanded:
        yield f"{name}.uncertainty", uncertainty_text(series.material), series.material.cells.get("uncertainty")
    for count, reading in enumerate(series.readings, 1):
        yield f"{name}.readings.{reading.run or count}", plain(reading.value), reading.cell


@lru_cache(maxsize=4096)  # most are the same throughout a batch
def canonical_value(name: str, text: str | None) -> str | None:
    """Return a text of `values_read` in a form that is the same however the value was written."""
    if text is None:
        return None
    text = visible(text)
    if _QUANTITY.fullmatch(name) and re.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?", text):
        return plain(trimmed(Decimal(text))) if Decimal(text) else "0"
    return text


def is_the_same_value(name: str, old: str | None, new: str | None) -> bool:
    return old == new or canonical_value(name, old) == canonical_value(name, new)


def corrections_json(record: Record | None) -> list[Json]:
    public = ("field", "before", "after", "by", "at", "reason")
    return [{key: getattr(correction, key) for key in public} for correction in record.corrections] if record else []
