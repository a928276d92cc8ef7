"""The Appendix A form: blank, or with a prefilled sheet for each analyzer of a trip."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from .._calibration.checks.traceability import with_lot
from .._calibration.header_fields import INCIDENTAL, REQUIRED_FIELDS, Kind, of_kind
from .._calibration.method import specification as spec
from .._calibration.record import Standard
from .._common.messages import say
from .._results.as_json import expiry_text, uncertainty_text
from .._sheets.cells import column_name
from .._sheets.styling import COMPUTED, DATE, OPTIONAL, REQUIRED, TEXT, FormWriter
from . import preview
from .site_check import MaterialCells, SeriesCells, SiteCheck

FORM_NAME = "原始记录_record.xlsx"

_WIDTHS = [13, *[7] * 7, 8.5, 11, 9.5, 8.5, 16]
_LINE_HEIGHT = 58  # points; all that an empty form lacks takes four lines
_POINT_ROWS = 8
_LEAST_STANDARD_ROWS = 6
_INSTRUMENT = "荧光定量食品重金属检测仪"
_ABSOLUTE, _FINE = "0." + "0" * preview.ABSOLUTE, "0." + "0" * preview.FINE
_PERCENT = "0." + "0" * preview.PERCENT + '" %"'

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
_FOOTER = [INCIDENTAL[at : at + 2] for at in range(0, len(INCIDENTAL), 2)]
_UNITS = {"temperature": " (℃)", "humidity": " (%)", "resolution": " (mg/kg)"}
_STANDARD_COLUMNS = {
    "name": "A:C",
    "range": "D:E",
    "uncertainty": "F:H",
    "code": "I:J",
    "supplier": "K:L",
    "expiry": "M:M",
}


PlannedValue = Decimal | str | None  # the certified value that a series will be measured on, if it is known


@dataclass(frozen=True)
class Prefill:
    """The name of one sheet of the form, and the values that are filled in before the calibration."""

    name: str = "原始记录"
    header: Mapping[str, object] = field(default_factory=dict)
    points: Sequence[PlannedValue] = ()
    spreads: Mapping[str, PlannedValue] = field(default_factory=dict)  # of the repeatability and the blank
    is_for_trip: bool = False
    last_time: Mapping[str, str] = field(default_factory=dict)  # its results in words, by language
    is_a_return_visit: bool = False


def workbook(
    sheets: Sequence[Prefill],
    materials: Sequence[Standard],
    basis: str,
    languages: Sequence[str],
    limits: spec.Specification = spec.TABLE_1,
    *,
    has_accounts: bool = False,
) -> bytes:
    """With accounts, the checker is named in the workbench, and not on the form."""
    form = FormWriter(languages)
    required = [name for name in (*REQUIRED_FIELDS, "place") if not (has_accounts and name == "checker")]
    for sheet in sheets:
        form.add_sheet(sheet.name, _WIDTHS)
        _Sheet(form, sheet, materials, {"instrument": _INSTRUMENT, "basis": basis, **sheet.header}, limits).write(
            required
        )
    return form.saved()


def _area(columns: str, row: int) -> str:
    first, _, last = columns.partition(":")
    return f"{first}{row}:{last}{row}" if last and last != first else f"{first}{row}"


def _fixed(columns: str, row: int) -> str:
    """An area as an absolute address."""
    return ":".join(f"${column}${row}" for column in columns.split(":"))


@dataclass
class _Sheet:
    form: FormWriter
    prefill: Prefill
    materials: Sequence[Standard]
    filled: Mapping[str, object]
    limits: spec.Specification
    numbers: list[str] = field(default_factory=list)  # the areas that take one
    codes: list[str] = field(default_factory=list)
    cells: dict[str, str] = field(default_factory=dict)  # of each field's value
    table: list[MaterialCells] = field(default_factory=list)
    series: dict[str, list[SeriesCells]] = field(default_factory=lambda: defaultdict(list))  # by item

    def write(self, required: Sequence[str]) -> None:
        form = self.form
        english = "  Original Record of Calibration" if "en" in form.languages else ""
        form.text("A1:M1", f"校准原始记录{english}", size=16 if english else 18, bold=True)
        form.height(1, 30)
        row = self._header(3)
        row = self._standards(row)
        row = self._points(row)
        row = self._spread(row, "2", "repeatability", spec.REPEATABILITY_READINGS)
        row = self._spread(row, "3", "blank", spec.BLANK_READINGS)
        row = self._before_adjustment(row)
        self._fields(row, _FOOTER)
        row += len(_FOOTER)
        form.box(_area("A:B", row), form.words("field.remarks"))
        form.box(_area("C:M", row), None, OPTIONAL, TEXT)
        form.height(row, 28)
        if self.prefill.last_time:
            row += 1
            form.text(
                _area("A:M", row), "\n".join(self.prefill.last_time[lang] for lang in form.languages), align="left"
            )
        keys = ["form.instructions", "form.preview"]
        if self.prefill.is_for_trip:
            keys.append("form.trip")
        notes = (" ".join(say(lang, key) for key in keys) for lang in form.languages)
        form.text(_area("A:M", row + 1), "\n".join(notes), size=8, align="left")
        form.sheet.print_area = f"A1:M{row + 1}"
        self._check_on_site(required)
        form.validate(self.numbers, "form.number", type="decimal", operator="between", formula1="-1", formula2="20")
        if self.materials:
            listed = len(_HEADER) + 5, len(_HEADER) + 4 + len(self.materials)
            form.validate(self.codes, "form.choice", type="list", formula1="$I${}:$I${}".format(*listed))

    def _check_on_site(self, required: Sequence[str]) -> None:
        points, (runs,), (blank,) = (self.series[item] for item in ("points", "repeatability", "blank"))
        readings = f"$B${points[0].row}:$H${points[-1].row}", runs.readings, blank.readings
        check = SiteCheck(self.form, self.cells, readings, self.limits)
        check.header(required)
        check.measurements(self.table, points, runs, blank)
        check.before_adjustment(self.series["before"], is_needed_if_adjusted=not self.prefill.is_a_return_visit)
        check.write_line("A2:M2")
        self.form.height(2, _LINE_HEIGHT * len(self.form.languages))
        self.form.sheet.freeze_panes = "A3"

    def _heading(self, row: int, number: str, key: str) -> None:
        self.form.text(_area("A:M", row), number + self.form.words(key, "  "), size=11, bold=True, align="left")
        self.form.height(row, 23)

    def _fields(self, first: int, rows: Sequence[Sequence[str]]) -> None:
        form = self.form
        for row, names in enumerate(rows, first):
            columns = _THREE_A_ROW if len(names) == 3 else _TWO_A_ROW
            form.height(row, 28)
            for name, label, value in zip(names, columns[::2], columns[1::2], strict=False):
                form.box(_area(label, row), form.words(f"field.{name}", _UNITS.get(name, "") + "\n"))
                fill = REQUIRED if name in (*REQUIRED_FIELDS, "basis", "place") else OPTIONAL
                shown = "General" if name in _UNITS else TEXT
                if name in of_kind(Kind.DATE):
                    shown = DATE
                form.box(_area(value, row), self.filled.get(name), fill, shown)
                self.cells[name] = _fixed(value[0], row)

    def _header(self, first: int) -> int:
        self._fields(first, _HEADER)
        form, cells = self.form, {name: cell.replace("$", "") for name, cell in self.cells.items()}
        dates = [cells["date"], cells["received"]]
        form.validate(dates, "form.date", type="date", operator="greaterThan", formula1="36526")
        for name in ("temperature", "humidity"):
            low, high, unit = spec.ENVIRONMENT[name]
            allowed = {"lowest": low, "highest": high, "unit": unit}
            form.validate(
                [cells[name]], "form.environment", allowed, type="decimal", formula1=str(low), formula2=str(high)
            )
        form.validate([cells["resolution"]], "form.number", type="decimal", formula1="0", formula2="1")
        form.validate([cells["appearance"]], "form.choice", type="list", formula1='"符合要求,不符合要求"')
        form.validate([cells["adjusted"]], "form.choice", type="list", formula1='"未校正,已重新校正"')
        return first + len(_HEADER)

    def _standards(self, row: int) -> int:
        form = self.form
        self._heading(row, "", "item.standards")
        for name, columns in _STANDARD_COLUMNS.items():
            form.box(_area(columns, row + 1), form.words(f"standard.{name}"))
        form.height(row + 1, 28)
        rows = range(row + 2, row + 2 + max(_LEAST_STANDARD_ROWS, len(self.materials) + 2))
        for at, material in zip(rows, [*self.materials, *[None] * len(rows)], strict=False):
            entries: Sequence[object] = [None] * len(_STANDARD_COLUMNS)
            if material:
                stated = f"{material.certified} mg/kg", uncertainty_text(material), with_lot(material)
                entries = [material.name, *stated, material.supplier, expiry_text(material)]
            for columns, entry in zip(_STANDARD_COLUMNS.values(), entries, strict=True):
                fill = REQUIRED if material or at < rows.start + 4 else OPTIONAL
                # The expiry is text too: Excel would turn a typed 2028年6月 into the first of that month.
                form.box(_area(columns, at), entry, fill, TEXT)
            form.height(at, 27)
            read = (_STANDARD_COLUMNS[name][0] for name in ("range", "uncertainty", "code", "expiry"))
            self.table.append(MaterialCells(at, *(_fixed(col, at) for col in read)))
        return rows.stop

    def _code(self, area: str) -> None:
        self.form.box(area, None, OPTIONAL, TEXT)
        self.codes.append(area)

    def _error(self, at: int, readings: str, mean: str, error: str) -> None:
        """Write the formulas of a point's mean and error in row `at`. The other arguments are columns, as `B:D`."""
        self.form.formula(_area(mean, at), preview.mean(_area(readings, at)), _FINE)
        self.form.formula(
            _area(error, at), preview.error(f"A{at}", _area(readings, at), f"{mean[0]}{at}", self.limits), _ABSOLUTE
        )
        self.form.format_if(f"{error[0]}{at}", preview.is_relative(f"$A${at}", self.limits), _PERCENT)

    def _verdict(self, cell: str, formula: str) -> None:
        self.form.formula(cell, formula)
        self.form.alarm_if(cell, f'AND({cell}<>"",{cell}<>"{preview.PASS}")')

    def _points(self, row: int) -> int:
        form, top, under = self.form, row + 1, row + 2
        self._heading(row, "1. ", "form.points")
        form.box(f"B{top}:H{top}", form.words("field.readings", " (mg/kg)  "))
        for run, col in enumerate("BCDEFGH", 1):
            form.box(f"{col}{under}", run)
        for col, key, note in (
            ("A", "field.certified", "\n(mg/kg)\n"),
            ("I", "field.mean", "\n(mg/kg)\n"),
            ("J", "field.error", "\n"),
            ("K", "field.U", " (k=2)\n"),
            ("L", "field.verdict", "\n"),
            ("M", "field.code", "\n"),
        ):
            form.box(f"{col}{top}:{col}{under}", form.words(key, note))
        form.height(top, 26)
        rows = range(under + 1, under + 1 + _POINT_ROWS)
        for count, at in enumerate(rows):
            planned = self.prefill.points[count] if count < len(self.prefill.points) else None
            for run, col in enumerate("ABCDEFGH"):
                fill = REQUIRED if count < len(spec.Band) and run <= spec.POINT_READINGS else OPTIONAL
                form.box(f"{col}{at}", None if run else planned, fill)
            self._error(at, "B:D", "I", "J")
            form.box(f"K{at}", None, COMPUTED)
            self._verdict(f"L{at}", preview.error_verdict(f"A{at}", _area("B:D", at), f"J{at}", self.limits))
            self._code(f"M{at}")
            form.height(at, 21)
            areas = (_fixed(columns, at) for columns in ("A", "M", "B:H", "B:D", "L"))
            self.series["points"].append(SeriesCells(at, *areas))
        self.numbers.append(f"A{rows[0]}:H{rows[-1]}")
        return rows.stop

    def _before_adjustment(self, row: int) -> int:
        form, head, rows = self.form, row + 1, range(row + 2, row + 2 + len(spec.Band))
        self._heading(row, "4. ", "form.before")
        form.box(f"A{head}", form.words("field.certified", "(mg/kg)\n"))
        form.box(_area("B:G", head), form.words("field.readings", " (mg/kg)  "))
        form.box(_area("H:I", head), form.words("field.mean", " (mg/kg)\n"))
        form.box(_area("J:L", head), form.words("field.error"))
        form.box(f"M{head}", form.words("field.code"))
        form.height(head, 26)
        for at in rows:
            for columns in ("A", "B:C", "D:E", "F:G"):
                form.box(_area(columns, at), None, OPTIONAL)
            self._error(at, "B:G", "H:I", "J:L")
            self._code(f"M{at}")
            form.height(at, 19)
            self.series["before"].append(
                SeriesCells(at, *(_fixed(columns, at) for columns in ("A", "M", "B:G", "B:G")))
            )
        self.numbers.append(f"A{rows[0]}:G{rows[-1]}")
        return rows.stop

    def _spread(self, row: int, section: str, item: str, count: int) -> int:
        form, facts, runs, at = self.form, row + 1, row + 2, row + 3
        planned, readings = self.prefill.spreads.get(item), f"B{at}:{column_name(count + 1)}{at}"
        self._heading(row, f"{section}. ", f"item.{item}")
        form.box(f"A{facts}", form.words("field.certified", "(mg/kg)\n"))
        form.box(_area("B:C", facts), planned, REQUIRED)
        form.box(_area("D:E", facts), form.words("field.code"))
        self._code(_area("F:H", facts))
        if item == "repeatability":
            form.box(_area("I:L", facts), form.words("field.rsd"))
            form.formula(f"M{facts}", preview.rsd(readings), _PERCENT)
            self.numbers.append(f"B{facts}")  # the blank's certified value may be the text <0.01
        else:
            form.box(_area("I:J", facts), form.words("field.s"))
            form.formula(f"K{facts}", preview.blank_deviation(readings), _FINE)
            form.box(f"L{facts}", form.words("item.blank"))
            form.formula(f"M{facts}", preview.detection_limit(readings), _FINE)
        form.box(f"A{runs}:A{at}", form.words("field.readings", "(mg/kg)\n"))
        for run in range(1, count + 1):
            form.box(f"{column_name(run + 1)}{runs}", run)
            form.box(f"{column_name(run + 1)}{at}", None, REQUIRED)
        form.box(f"M{runs}", form.words("field.verdict", " "))
        verdict = preview.rsd_verdict if item == "repeatability" else preview.detection_limit_verdict
        self._verdict(f"M{at}", verdict(readings, f"M{facts}", self.limits))
        for its_row, points in ((facts, 28), (runs, 15), (at, 24)):
            form.height(its_row, points)
        self.numbers.append(readings)
        filled = _fixed(f"B:{column_name(count + 1)}", at)
        self.series[item].append(
            SeriesCells(at, _fixed("B", facts), _fixed("F", facts), filled, filled, _fixed("M", at))
        )
        return at + 1
