"""The blank Appendix A form."""

from collections.abc import Sequence

from .._calibration import specification as spec
from .._calibration.record import Standard
from .._results.as_json import expiry_text, uncertainty_text
from .._sheets.cells import column_name
from .._sheets.styling import COMPUTED, DATE, OPTIONAL, REQUIRED, TEXT, Form, both

FORM_NAME = "原始记录_record.xlsx"
_POINT_ROWS = 8
_LEAST_STANDARD_ROWS = 6
_INSTRUMENT = "荧光定量食品重金属检测仪"
_TWO_A_ROW, _THREE_A_ROW = ("A:B", "C:F", "G:H", "I:M"), ("A:B", "C:D", "E:F", "G:H", "I:J", "K:M")
_HEADER = (
    ("record_no", "certificate_no"),
    ("customer", "customer_address"),
    ("instrument", "manufacturer"),
    ("model", "serial_no"),
    ("basis", "place"),
    ("temperature", "humidity", "other"),
    ("date", "calibrator", "checker"),
    ("received", "customer_contact", "supply"),
    ("appearance", "adjusted", "resolution"),
)
_UNITS = {"temperature": " (℃)", "humidity": " (%)", "resolution": " (mg/kg)"}
_STANDARD_COLUMNS = {
    "name": "A:C",
    "range": "D:E",
    "uncertainty": "F:H",
    "code": "I:J",
    "supplier": "K:L",
    "expiry": "M:M",
}


def blank_form(materials: Sequence[Standard], basis: str) -> bytes:
    form = Form("原始记录", [13, *[7] * 7, 8.5, 8.5, 8, 8.5, 16])
    form.text("A1:M1", "校准原始记录", size=18, bold=True)
    form.text("A2:M2", "Original Record of Calibration")
    form.height(1, 30)
    numbers: list[str] = []
    row = _header(form, 3, {"instrument": _INSTRUMENT, "basis": basis})
    row = _standards(form, row, materials)
    row = _points(form, row, numbers)
    row = _series(form, row, "2", "repeatability", spec.REPEATABILITY_READINGS, numbers)
    row = _series(form, row, "3", "blank", spec.BLANK_READINGS, numbers)
    row = _before_adjustment(form, row, numbers)
    for names in (("order_no", "asset_no"), ("mode", "counting_time")):
        for name, label, value in zip(names, _TWO_A_ROW[::2], _TWO_A_ROW[1::2], strict=True):
            form.box(_area(label, row), both(f"field.{name}"))
            form.box(_area(value, row), None, OPTIONAL, TEXT)
        form.height(row, 26)
        row += 1
    form.box(_area("A:B", row), both("field.remarks"))
    form.box(_area("C:M", row), None, OPTIONAL, TEXT)
    form.height(row, 28)
    form.text(_area("A:M", row + 1), both("form.instructions"), size=8, align="left")
    form.height(row + 1, 84)
    form.validate(numbers, "form.number", type="decimal", operator="between", formula1="-1", formula2="20")
    return form.saved()


def _area(columns: str, row: int) -> str:
    first, _, last = columns.partition(":")
    return f"{first}{row}:{last}{row}" if last and last != first else f"{first}{row}"


def _heading(form: Form, row: int, text: str) -> None:
    form.text(_area("A:M", row), text, size=11, bold=True, align="left")
    form.height(row, 23)


def _header(form: Form, first: int, filled: dict[str, str]) -> int:
    cells = {}
    for row, names in enumerate(_HEADER, first):
        columns = _TWO_A_ROW if len(names) == 2 else _THREE_A_ROW
        form.height(row, 28)
        for name, label, value in zip(names, columns[::2], columns[1::2], strict=True):
            form.box(_area(label, row), both(f"field.{name}", _UNITS.get(name, "") + "\n"))
            fill = REQUIRED if name in (*spec.REQUIRED_FIELDS, "basis", "place") else OPTIONAL
            shown = DATE if name in ("date", "received") else "General" if name in _UNITS else TEXT
            form.box(_area(value, row), filled.get(name), fill, shown)
            cells[name] = f"{value[0]}{row}"
    form.validate(
        [cells["date"], cells["received"]], "form.date", type="date", operator="greaterThan", formula1="36526"
    )
    for name in ("temperature", "humidity"):
        lowest, highest, _ = spec.ENVIRONMENT[name]
        form.validate([cells[name]], "form.environment", type="decimal", formula1=str(lowest), formula2=str(highest))
    form.validate([cells["resolution"]], "form.number", type="decimal", formula1="0", formula2="1")
    form.validate([cells["appearance"]], "form.choice", type="list", formula1='"符合要求,不符合要求"')
    form.validate([cells["adjusted"]], "form.choice", type="list", formula1='"未校正,已重新校正"')
    return first + len(_HEADER)


def _standards(form: Form, row: int, materials: Sequence[Standard]) -> int:
    _heading(form, row, both("item.standards", "  "))
    for name, columns in _STANDARD_COLUMNS.items():
        form.box(_area(columns, row + 1), both(f"standard.{name}"))
    form.height(row + 1, 36)
    rows = range(row + 2, row + 2 + max(_LEAST_STANDARD_ROWS, len(materials) + 2))
    for at, material in zip(rows, [*materials, *[None] * len(rows)], strict=False):
        entries: Sequence[object] = [None] * len(_STANDARD_COLUMNS)
        if material:
            value, expiry = f"{material.certified} mg/kg", expiry_text(material)
            code = material.code + f" 批号 {material.lot}" * bool(material.lot)
            entries = [material.name, value, uncertainty_text(material), code, material.supplier, expiry]
        for columns, entry in zip(_STANDARD_COLUMNS.values(), entries, strict=True):
            fill = REQUIRED if material or at < rows.start + 4 else OPTIONAL
            # The expiry is text too: Excel would turn a typed 2028年6月 into the first of that month.
            form.box(_area(columns, at), entry, fill, TEXT)
        form.height(at, 27)
    return rows.stop


def _points(form: Form, row: int, numbers: list[str]) -> int:
    _heading(form, row, "1. " + both("form.points", "  "))
    top, under = row + 1, row + 2
    form.box(f"B{top}:H{top}", both("field.readings", " (mg/kg)  "))
    for run, col in enumerate("BCDEFGH", 1):
        form.box(f"{col}{under}", run)
    for columns, key, note in (
        ("A:A", "field.certified", "\n(mg/kg)\n"),
        ("I:I", "field.mean", "\n(mg/kg)\n"),
        ("J:J", "field.error", "\n"),
        ("K:L", "field.U", " (k=2)\n"),
        ("M:M", "field.code", "\n"),
    ):
        form.box(f"{columns[0]}{top}:{columns[-1]}{under}", both(key, note))
    form.height(top, 26)
    rows = range(under + 1, under + 1 + _POINT_ROWS)
    for count, at in enumerate(rows):
        for run, col in enumerate("ABCDEFGH"):
            needed = count < len(spec.Band) and run <= spec.POINT_READINGS
            form.box(f"{col}{at}", None, REQUIRED if needed else OPTIONAL)
        for columns in ("I", "J", "K:L"):
            form.box(_area(columns, at), None, COMPUTED)
        form.box(f"M{at}", None, OPTIONAL, TEXT)
        form.height(at, 21)
    numbers.append(f"A{rows[0]}:H{rows[-1]}")
    return rows.stop


def _before_adjustment(form: Form, row: int, numbers: list[str]) -> int:
    _heading(form, row, "4. " + both("form.before", "  "))
    head, rows = row + 1, range(row + 2, row + 2 + len(spec.Band))
    form.box(f"A{head}", both("field.certified", "(mg/kg)\n"))
    form.box(_area("B:G", head), both("field.readings", " (mg/kg)  "))
    form.box(_area("H:I", head), both("field.mean", " (mg/kg)\n"))
    form.box(_area("J:L", head), both("field.error"))
    form.box(f"M{head}", both("field.code"))
    form.height(head, 26)
    for at in rows:
        for columns in ("A", "B:C", "D:E", "F:G"):
            form.box(_area(columns, at), None, OPTIONAL)
        for columns in ("H:I", "J:L"):
            form.box(_area(columns, at), None, COMPUTED)
        form.box(f"M{at}", None, OPTIONAL, TEXT)
        form.height(at, 19)
    numbers.append(f"A{rows[0]}:G{rows[-1]}")
    return rows.stop


def _series(form: Form, row: int, section: str, item: str, count: int, numbers: list[str]) -> int:
    _heading(form, row, f"{section}. " + both(f"item.{item}", "  "))
    facts, runs, readings = row + 1, row + 2, row + 3
    form.box(f"A{facts}", both("field.certified", "(mg/kg)\n"))
    form.box(_area("B:C", facts), None, REQUIRED)
    form.box(_area("D:E", facts), both("field.code"))
    form.box(_area("F:H", facts), None, OPTIONAL, TEXT)
    results = (
        {"I:L": "field.rsd", "M": ""}
        if item == "repeatability"
        else {"I:J": "field.s", "K": "", "L": "item.blank", "M": ""}
    )
    for columns, key in results.items():
        form.box(_area(columns, facts), both(key) if key else None, "" if key else COMPUTED)
    form.box(f"A{runs}:A{readings}", both("field.readings", "(mg/kg)\n"))
    for run in range(1, count + 1):
        form.box(f"{column_name(run + 1)}{runs}", run)
        form.box(f"{column_name(run + 1)}{readings}", None, REQUIRED)
    for at, points in ((facts, 36), (runs, 15), (readings, 24)):
        form.height(at, points)
    numbers.append(f"B{readings}:{column_name(count + 1)}{readings}")
    if item == "repeatability":  # the blank's certified value may be the text <0.01
        numbers.append(f"B{facts}")
    return readings + 1
