"""A validation case, and the workbooks that the cases are run on."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from openpyxl import Workbook

from ..._calibration.evaluation import evaluate
from ..._calibration.method.choices import Method
from ..._calibration.method.uncertainty import SpreadRule
from ..._common.writing import saved_bytes
from ..._records.workbook import read_records

METHOD = Method(spread=SpreadRule.COMBINED)  # as in every lab


@dataclass(frozen=True)
class Case:
    """One comparison. `name` and `source` are catalogue keys. `passed` is None if it is only for information."""

    name: str
    subject: str
    source: str
    expected: str
    obtained: str
    passed: bool | None


def _attempt(obtain: Callable[[], object]) -> object:
    try:
        return obtain()
    except Exception as trouble:  # a fault of any kind is a failed case, and belongs in the report
        return type(trouble).__name__


def exact_case(name: str, subject: str, source: str, expected: str, obtain: Callable[[], object]) -> Case:
    obtained = str(_attempt(obtain))
    return Case(name, subject, source, expected, obtained, obtained == expected)


def approximate_case(
    name: str, subject: str, source: str, expected: float, obtain: Callable[[], float], tolerance: float, digits: int
) -> Case:
    """A case that passes within a relative tolerance, which the source's text states."""
    obtained = _attempt(obtain)
    passed = isinstance(obtained, float) and abs(obtained - expected) <= tolerance * abs(expected)
    shown = f"{obtained:#.{digits}g}" if isinstance(obtained, float) else str(obtained)
    return Case(name, subject, source, f"{expected:#.{digits}g}", shown, passed)


def figure_of(data: bytes, path: str, method: Method = METHOD) -> Any:
    """Evaluate a workbook, and return one attribute by a path such as `points.0.reported.error`."""
    (record,) = read_records(data)
    found: Any = evaluate(record, method, datetime.date.today())
    for step in path.split("."):
        found = found[int(step)] if step.isdigit() else getattr(found, step)
    return found


def workbook(
    certified: str,
    readings: Sequence[str],
    *,
    uncertainty: str = "U=0.01 mg/kg, k=2",
    unit: str = "mg/kg",
    runs: Sequence[str] = (),
    blanks: Sequence[str] = (),
) -> bytes:
    """A record with one point, typed as numbers into a real workbook. Its runs are on a material of 0.3 mg/kg."""
    book = Workbook()
    sheet = book.worksheets[0]
    for row in (
        ["名称", "测量范围", "不确定度", "证书编号"],
        ["标准物质", f"{certified} mg/kg", uncertainty, "RM-1"],
        ["1. 示值误差"],
        ["标准值(mg/kg)", f"测量值({unit})"],
        [float(value) for value in (certified, *readings)],
        ["2. 测量重复性"],
        ["标准值", 0.3],
        ["测量值", *map(float, runs)],
        ["3. 检出限"],
        ["标准值", 0.005],
        ["测量值", *map(float, blanks)],
    ):
        sheet.append(row)
    return saved_bytes(book)
