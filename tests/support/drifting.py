"""Seeded years of calibrations, in which one material may drift."""

import datetime
import math
import random
from statistics import fmean

import pandas as pd

from tests.support import MATERIALS, edited
from xrfcal._yearly.table import COLUMNS

# The noise of one reading, in mg/kg: as the rule's weights assume it, and as Appendix C found it.
ASSUMED = {certified: math.hypot(0.005, 0.02 * float(certified)) for certified in MATERIALS}
APPENDIX_C = {"0.11": 0.0082, "0.22": 0.0086, "0.87": 0.0142, "0.007": 0.0063}
ROWS = {17: ("0.11", 3), 18: ("0.22", 3), 19: ("0.87", 3), 22: ("0.22", 7), 26: ("0.007", 11)}  # of the example's sheet
FIRST_DAY = datetime.date(2025, 1, 1)


def year(seed, count, drifting=None, size=2, first_day=FIRST_DAY, noise=ASSUMED):
    """Each calibration's date, and its readings by row. The drifting material falls by `size` times its U."""
    rng = random.Random(seed)
    for day in sorted(rng.randrange(360) for _ in range(count)):
        gain, offset = rng.uniform(0.92, 1.08), rng.uniform(-0.01, 0.01)
        true = {certified: float(certified) for certified in MATERIALS}
        if drifting:
            true[drifting] -= size * float(MATERIALS[drifting][0]) * day / 360
        readings = {
            row: [round(rng.gauss(gain * true[certified] + offset, noise[certified]), 3) for _ in range(runs)]
            for row, (certified, runs) in ROWS.items()
        }
        yield first_day + datetime.timedelta(day), readings


def as_table(calibrations):
    """The columns of the archive's table that the drift rule reads."""
    rows = [
        {"number": str(n), "status": "valid", "date": pd.Timestamp(date), "customer": "", "lot": "", "expiry": ""}
        | {"code_key": certified, "is_below": False}
        | {"item": {22: "repeatability", 26: "blank"}.get(row, "points"), "code": MATERIALS[certified][1]}
        | {"certified": float(certified), "material_U": float(MATERIALS[certified][0]), "mean": fmean(readings[row])}
        for n, (date, readings) in enumerate(calibrations)
        for row, (certified, _) in ROWS.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def as_workbooks(calibrations):
    for n, (date, readings) in enumerate(calibrations):
        cells = {f"{'BCDEFGHIJKL'[at]}{row}": value for row in ROWS for at, value in enumerate(readings[row])}
        yield edited(**cells, C2=f"YS-D{n}", I5=f"D{n}", C3=f"第{n % 7}粮库", C8=date)
