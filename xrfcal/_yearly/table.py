"""The archive's results as one pandas table, with a row for each result. The yearly report is derived from it."""

import datetime
from collections.abc import Iterator

import pandas as pd

from .._archive.store import Archive, Certificate, Search
from .._calibration import specification as spec
from .._calibration.traceability import code_key
from .._results.as_json import Json

_OF_THE_CERTIFICATE = ("number", "status", "replaces", "date", "customer", "manufacturer", "model", "serial_no")
_OF_THE_RESULT = ("item", "band", "code", "lot", "certified", "material_U", "mean", "result", "unit")
COLUMNS = (*_OF_THE_CERTIFICATE, "deviations", *_OF_THE_RESULT, "U", "computed_U", "cmc_governs", "limit", "verdict")
_FIGURES = ("certified", "material_U", "mean", "result", "U", "computed_U", "limit")
_RESULT_KEYS = {"points": "error", "before": "error", "repeatability": "rsd", "blank": "value"}


def load(archive: Archive, since: datetime.date, until: datetime.date) -> pd.DataFrame:
    """The results of all certificates of that period's calibrations, whether or not they are valid, the oldest first.

    `U` is as it was printed. `computed_U` is before rounding and before any CMC. `material_U` is in mg/kg.
    """
    with archive.snapshot():
        certificates = archive.search(Search(since=since, until=until))[::-1]
        table = pd.DataFrame([row for each in certificates for row in _rows(archive, each)], columns=COLUMNS)
    table = table.astype(dict.fromkeys(_FIGURES, float) | {"cmc_governs": bool})
    return table.assign(date=pd.to_datetime(table["date"]))


def valid(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["status"] == "valid"]


def _rows(archive: Archive, certificate: Certificate) -> Iterator[tuple[object, ...]]:
    results, inputs = (archive.stored(certificate.number, file_kind) for file_kind in ("results", "values"))
    deviations = tuple(each["code"] for each in results["findings"]["en"] if each["level"] == "deviation")
    shared = (*(getattr(certificate, name) for name in _OF_THE_CERTIFICATE), " ".join(dict.fromkeys(deviations)))
    items = {
        "points": results["points"],
        "before": results.get("before_adjustment", ()),
        "repeatability": [results["repeatability"]],
        "blank": [results["detection_limit"]],
    }
    for item, its_results in items.items():
        for each in its_results:
            lot, material_u = _material(each, inputs)
            printed = each["reported"].get("U") if "band" in each else None
            computed = spec.COVERAGE_FACTOR * each["u"] if each.get("u") else None
            material = each["material"] or "", lot, each["certified"], material_u
            result = each["mean"], each[_RESULT_KEYS[item]], each["unit"]
            uncertainty = printed and float(printed), computed, each.get("cmc_governs", False)
            yield (*shared, item, each.get("band"), *material, *result, *uncertainty, each["limit"], each["verdict"])


def _material(result: Json, inputs: Json) -> tuple[str, float | None]:
    """The lot and the U of a result's material: from the record, or else from the register of that day."""

    def is_it(standard: Json) -> bool:
        has_its_value = standard["certified"] and float(standard["certified"]["value"]) == result["certified"]
        has_its_code = code_key(standard["code"]) == code_key(result["material"] or "")
        return bool(has_its_code and (has_its_value or not standard["certified"] or standard["certified"]["below"]))

    record = inputs["record"]
    rows = list(filter(is_it, record["standards"]))[:1]
    entries = [
        each for each in filter(is_it, inputs["method"]["register"]) if not rows or each["expiry"] == rows[0]["expiry"]
    ]
    beside = [
        each["material"]
        for each in record["points"]
        if each.get("material") and float(each["certified"]["value"]) == result["certified"]
    ]
    known = [*rows, *(entries if len(entries) == 1 else ())]
    lot = next((each["lot"] for each in known if each.get("lot")), "")
    stated = next((each for each in (*rows, *beside, *known) if each["expanded"]), None)
    if stated is None:
        return lot, None
    return lot, float(stated["expanded"]) * (result["certified"] / 100 if stated["relative"] else 1)
