"""A year's work in counts, and the uncertainties that the lab reached in it."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from .._calibration.checks.traceability import code_key
from .._calibration.method.specification import Band
from .table import valid


class Count(NamedTuple):
    name: str
    total: int
    failed: int


@dataclass(frozen=True)
class Capability:
    """One band's U with the mean set to the certified value, before rounding and before any CMC, in its unit."""

    band: Band
    results: int
    smallest: float | None = None
    number: str | None = None  # of the certificate with the smallest
    median: float | None = None
    cmc_governed: int = 0


def certificates(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each certificate, valid or not, with whether any of its results failed."""
    failed = (table["verdict"] == "fail").groupby(table["number"]).transform("any")
    return table.assign(failed=failed.astype(bool)).drop_duplicates("number")


def _counts(rows: pd.DataFrame, names: pd.Series) -> list[Count]:
    counted = rows["failed"].groupby(names).agg(["size", "sum"])
    return [Count(str(name), int(total), int(failed)) for name, total, failed in counted.itertuples()]


def by_month(table: pd.DataFrame) -> list[Count]:
    rows = valid(certificates(table))
    return _counts(rows, rows["date"].dt.strftime("%Y-%m"))


def by_name(table: pd.DataFrame, column: str) -> list[Count]:
    """The valid certificates by customer or by model, the commonest first."""
    rows = valid(certificates(table))
    first_spellings = rows[column].groupby(rows[column].map(code_key)).transform("first")
    return sorted(_counts(rows, first_spellings), key=lambda count: -count.total)


def by_item(table: pd.DataFrame) -> list[Count]:
    """How often each band's error, the repeatability and the detection limit were judged, and failed."""
    rows = valid(table)
    rows = rows[rows["item"] != "before"].assign(failed=lambda row: row["verdict"] == "fail")
    counts = {count.name: count for count in _counts(rows, rows["band"].where(rows["item"] == "points", rows["item"]))}
    return [counts.get(name, Count(name, 0, 0)) for name in (*map(str, Band), "repeatability", "blank")]


def capability(table: pd.DataFrame) -> list[Capability]:
    """The evidence for a CMC in each band. It comes only from the analyzers that passed every item."""
    results = valid(table)
    results = results[results["item"] != "before"]
    has_passed = (results["verdict"] == "pass").groupby(results["number"]).transform("all")
    points = results[has_passed.astype(bool) & (results["item"] == "points")].dropna(subset="ideal_U")
    return [_capability(band, points[points["band"] == band.value]) for band in Band]


def _capability(band: Band, rows: pd.DataFrame) -> Capability:
    if rows.empty:
        return Capability(band, 0)
    best = rows.loc[rows["ideal_U"].idxmin()]
    median, governed = float(rows["ideal_U"].median()), int(rows["cmc_governs"].sum())
    return Capability(band, len(rows), float(best["ideal_U"]), best["number"], median, governed)
