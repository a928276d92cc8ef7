"""The archive's results as one pandas table, with a row for each result. The yearly report is derived from it."""

import datetime
import json
import math
from collections.abc import Iterator
from fractions import Fraction

import pandas as pd

from .._archive.instruments.register import Instruments
from .._archive.store import Archive, Search
from .._archive.stored_inputs import load_inputs
from .._calibration.checks.traceability import codes_of, name_of, trace
from .._calibration.method import specification as spec
from .._calibration.method.uncertainty import certified_uncertainty
from .._calibration.record import Series, Standard
from .._results.as_json import Json

_OF_THE_CERTIFICATE = ("number", "status", "replaces", "date", "customer", "manufacturer", "model", "serial_no")
_OF_THE_MATERIAL = ("code", "code_key", "lot", "expiry", "certified", "is_below", "material_U")
_OF_THE_RESULT = ("item", "band", *_OF_THE_MATERIAL, "mean", "result", "unit")
COLUMNS = (
    *_OF_THE_CERTIFICATE,
    "deviations",
    *_OF_THE_RESULT,
    "U",
    "computed_U",
    "ideal_U",
    "cmc_governs",
    "limit",
    "verdict",
)
_FIGURES = ("certified", "material_U", "mean", "result", "U", "computed_U", "ideal_U", "limit")
_RESULT_KEYS = {"points": "error", "before": "error", "repeatability": "rsd", "blank": "value"}
Known = dict[str, list[tuple[object, ...]]]  # the part of each certificate's rows that never changes, by its number


def load(archive: Archive, since: datetime.date, until: datetime.date, known: Known | None = None) -> pd.DataFrame:
    """The results of all certificates of that period's calibrations, whether or not they are valid, the oldest first.

    `U` is as it was printed. `computed_U` is before rounding and before any CMC, and `ideal_U` is that with
    the mean set to the certified value. `material_U` is in mg/kg.
    `is_below` marks a material whose content is known only to be below `certified`.
    A caller that loads again and again keeps `known`, so that only new certificates are read.
    """
    known, rows = {} if known is None else known, []
    instruments = Instruments.of(archive)
    for certificate in reversed(archive.search(Search(since=since, until=until))):  # writers need not wait for the rest
        if certificate.number not in known:
            known[certificate.number] = list(_results(archive, certificate.number))
        certificate = certificate._replace(customer=instruments.customer_now(certificate.customer))
        shared = [getattr(certificate, name) for name in _OF_THE_CERTIFICATE]
        rows += [(*shared, *result) for result in known[certificate.number]]
    table = pd.DataFrame(rows, columns=COLUMNS)
    table = table.astype(dict.fromkeys(_FIGURES, float) | {"cmc_governs": bool, "is_below": bool})
    return table.assign(date=pd.to_datetime(table["date"]))


def valid(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["status"] == "valid"]


def _results(archive: Archive, number: str) -> Iterator[tuple[object, ...]]:
    results = json.loads(archive.unchecked_file(number, "results"))
    inputs = load_inputs(archive.unchecked_file(number, "values"))
    codes = (finding["code"] for finding in results["findings"]["en"] if finding["level"] == "deviation")
    deviations = " ".join(dict.fromkeys(codes))
    record = inputs.record
    items = {
        "points": (results["points"], record.points),
        "before": (results.get("before_adjustment", ()), record.before),
        "repeatability": ([results["repeatability"]], [record.repeatability]),
        "blank": ([results["detection_limit"]], [record.blank]),
    }
    for item, (its_results, its_series) in items.items():
        measured = (series for series in its_series if series and series.readings)
        for item_result, series in zip(its_results, measured, strict=False):
            printed = item_result["reported"].get("U") if "band" in item_result else None
            computed = spec.COVERAGE_FACTOR * item_result["u"] if item_result.get("u") else None
            material = trace(series, record, inputs.method.register)[0] or Standard(code=series.code)
            result = item_result["mean"], item_result[_RESULT_KEYS[item]], item_result["unit"]
            uncertainty = (
                printed and float(printed),
                computed,
                computed and _ideal_u(item_result, material),
                item_result.get("cmc_governs", False),
            )
            verdict = item_result["limit"], item_result["verdict"]
            yield (
                deviations,
                item,
                item_result.get("band"),
                *_columns(material, series),
                *result,
                *uncertainty,
                *verdict,
            )


def _ideal_u(point: Json, material: Standard) -> float:
    """A point's U, had its mean been the certified value. An analyzer that reads low has a smaller relative U."""
    u, certified = float(point["u"]), float(point["certified"])
    if point["unit"] == "%":  # C.2: the material's share of u is in proportion to the mean
        ideal_share = 100 * float(certified_uncertainty(material, Fraction(certified))) / certified
        share = ideal_share * point["mean"] / certified
        u = math.sqrt(u**2 - share**2 + ideal_share**2)
    return spec.COVERAGE_FACTOR * u


def _columns(material: Standard, series: Series) -> tuple[object, ...]:
    """The columns about a series' material."""
    certified = material.certified or series.certified
    assert certified
    expanded = material.expanded
    if expanded and material.relative:
        expanded *= certified.value / 100
    codes = sorted(codes_of(material), key=lambda code: (not code.startswith("gbw"), len(code), code))
    expiry = f"{material.expiry:%Y-%m}" if material.expiry else ""
    return name_of(material), "".join(codes[:1]), material.lot, expiry, certified.value, certified.below, expanded
