"""The blank workbook of a budget."""

from .._common.messages import say
from .._sheets.cells import column_name
from .._sheets.styling import OPTIONAL, REQUIRED, TEXT, FormWriter
from .definition import Estimation

FORM_NAME = "不确定度_budget.xlsx"
_COLUMNS = {
    "symbol": 8, "name": 16, "value": 9, "unit": 8, "source": 24, "method": 16, "amount": 9, "relative": 9,
    "k": 11, "averaged": 8, "uses": 8, "dof": 7, "expansion": 10,
}  # fmt: skip
_TEXTS = ("symbol", "name", "unit", "source", "method")
_READINGS, _COMPONENT_ROWS, _LINE_ROWS = 11, 24, 8
_FIELDS = (
    ("A2:B2", "C2:F2", "measurand", None),
    ("G2:H2", "I2:J2", "unit", None),
    ("A3:B3", "C3:J3", "model", None),
    ("A4:B4", "C4:D4", "k", 2),
    ("E4", "F4", "digits", 2),
    ("G4:H4", "I4:J4", "rounding", "向上"),
    ("A5:B5", "C5:X5", "remarks", None),
)


def blank_form() -> bytes:
    form = FormWriter()
    form.add_sheet("不确定度", [*_COLUMNS.values(), *[9] * _READINGS])
    form.sheet.page_setup.orientation = "landscape"
    form.text("A1:J1", form.words("budget.title", "  "), size=15, bold=True, align="left")
    for label, area, name, value in _FIELDS:
        form.box(label, form.words(f"budget.{name}"))
        fill = OPTIONAL if name == "remarks" else REQUIRED
        form.box(area, value, fill, "General" if isinstance(value, int) else TEXT)
    for row in range(1, 8):
        form.height(row, 40 if row in (5, 7) else 28)
    form.validate(["F4"], "form.choice", type="list", formula1='"1,2"')
    form.validate(["I4"], "form.choice", type="list", formula1='"向上,就近"')
    form.text("K4:R4", form.words("form.probability"), align="left")
    row = _components(form, 6)
    _line(form, row)
    _guide(form)
    return form.saved()


def _components(form: FormWriter, top: int) -> int:
    form.text(f"A{top}:J{top}", form.words("budget.inputs", "  "), size=11, bold=True, align="left")
    names = [*_COLUMNS, *["readings"] * _READINGS]
    for col, name in enumerate(_COLUMNS, 1):
        form.box(f"{column_name(col)}{top + 1}", form.words(f"column.{name}"))
    readings = f"{column_name(len(_COLUMNS) + 1)}{top + 1}:{column_name(len(names))}{top + 1}"
    form.box(readings, form.words("column.readings"))
    rows = range(top + 2, top + 2 + _COMPONENT_ROWS)
    for row in rows:
        form.height(row, 20)
        for col, name in enumerate(names, 1):
            fill = REQUIRED if name in ("symbol", "value", "method", "amount") else OPTIONAL
            form.box(f"{column_name(col)}{row}", None, fill, TEXT if name in _TEXTS else "General")
    methods = ",".join(say("zh", f"method.{method}") for method in Estimation)
    form.validate([f"F{rows[0]}:F{rows[-1]}"], "form.method", type="list", formula1=f'"{methods}"')
    return rows.stop


def _line(form: FormWriter, top: int) -> None:
    form.text(f"A{top}:J{top}", form.words("budget.line", "  "), size=11, bold=True, align="left")
    for area, name in (("A{0}", "symbol"), ("B{0}", "x"), ("C{0}:G{0}", "y")):
        form.box(area.format(top + 1), form.words(f"column.{name}"))
    form.height(top, 28)
    form.height(top + 1, 28)
    for row in range(top + 2, top + 2 + _LINE_ROWS):
        form.height(row, 20)
        for col in "ABCDEFG":
            form.box(f"{col}{row}", None, OPTIONAL)


def _guide(form: FormWriter) -> None:
    form.add_sheet("说明 Guide", [30, 110])
    form.text("A1:B1", form.words("form.budget"), align="left")
    form.height(1, 130)
    for row, method in enumerate(Estimation, 2):
        form.box(f"A{row}", form.words(f"method.{method}"))
        form.box(f"B{row}", form.words(f"guide.{method}"))
        form.height(row, 42)
