"""Views across certificates, on pandas: the ledger, the due list and an instrument's history."""

import datetime
import io
from collections.abc import Sequence

import pandas as pd
from openpyxl.styles import Alignment, Font, PatternFill

from .._calibration.record import Standard
from .._calibration.traceability import code_key
from .._common.messages import say
from .._common.text import printable
from .._results.as_json import Json, expiry_text
from .store import Archive, Certificate, Status

_INSTRUMENT = ["maker_key", "serial_key"]
_DATES = ("date", "issued", "due")
_WIDTHS = {
    "number": 22,
    "record_no": 20,
    "customer": 32,
    "instrument": 28,
    "manufacturer": 26,
    "replaces": 22,
    "replaced_by": 22,
}


def _frame(certificates: Sequence[Certificate]) -> pd.DataFrame:
    """Valid certificates by date of calibration, with the keys that tell instruments apart."""
    valid = [each for each in reversed(certificates) if each.status == Status.VALID]
    frame = pd.DataFrame(valid, columns=Certificate._fields, dtype=object)
    keys = {"maker_key": frame["manufacturer"].map(code_key), "serial_key": frame["serial_no"].map(code_key)}
    return frame.assign(**keys).sort_values("date", kind="stable")


def due(
    every: Sequence[Certificate], wanted: Sequence[Certificate], months: int, today: datetime.date, days: int
) -> list[Json]:
    """Instruments by their latest valid calibration among `every`, if that one is `wanted`."""
    latest = _frame(every).drop_duplicates(_INSTRUMENT, keep="last")
    dates = pd.to_datetime(latest["date"]) + pd.DateOffset(months=months)
    latest = latest.assign(due=dates.dt.strftime("%Y-%m-%d"), days_left=(dates - pd.Timestamp(today)).dt.days)
    chosen = latest[(latest["days_left"] <= days) & latest["number"].isin({each.number for each in wanted})]
    return list(chosen.sort_values("days_left", kind="stable").drop(columns=_INSTRUMENT).to_dict("records"))


def expiring(register: Sequence[Standard], today: datetime.date, days: int) -> list[Json]:
    rows = [
        {"code": each.code, "name": each.name, "expiry": expiry_text(each), "days_left": (each.expiry - today).days}
        for each in register
        if each.expiry and (each.expiry - today).days <= days
    ]
    return sorted(rows, key=lambda row: int(str(row["days_left"])))


def history(archive: Archive, serial_no: str, manufacturer: str = "") -> list[Json]:
    """One entry for each maker that has used this serial number, with its calibrations in order."""
    frame = _frame([c for c in archive.of_serial(serial_no) if code_key(manufacturer) in code_key(c.manufacturer)])
    return [
        {
            **group.iloc[-1][["manufacturer", "model", "serial_no"]].to_dict(),
            "calibrations": [_calibration(archive, row) for row in group.to_dict("records")],
        }
        for _, group in frame.groupby("maker_key", sort=True)
    ]


def _calibration(archive: Archive, row: Json) -> Json:
    results = archive.results(row["number"])
    return {key: row[key] for key in ("number", "date", "customer", "verdict")} | {
        key: results[key] for key in ("points", "repeatability", "detection_limit")
    }


def file_name() -> str:
    return f"台账_ledger_{datetime.date.today()}.xlsx"


def workbook(rows: Sequence[Json], *, with_due: bool = False) -> bytes:
    """The ledger (台账), headed in both languages."""
    columns = [*Certificate._fields] + ["due"] * with_due
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    frame = frame.map(lambda value: printable(value) if isinstance(value, str) else None)
    for name in ("status", "verdict"):
        frame[name] = [f"{say('zh', f'{name}.{value}')} {say('en', f'{name}.{value}')}" for value in frame[name]]
    for name in set(_DATES) & set(columns):
        frame[name] = [datetime.date.fromisoformat(value) for value in frame[name]]
    headings = [f"{say('zh', f'field.{name}')}\n{say('en', f'field.{name}')}" for name in columns]
    output = io.BytesIO()
    with pd.ExcelWriter(output, engine="openpyxl") as writer:
        frame.to_excel(writer, sheet_name="台账 Ledger", index=False, header=headings, freeze_panes=(1, 1))
        sheet = writer.book.active
        for name, (head, *cells) in zip(columns, sheet.iter_cols(), strict=True):
            head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="F2F2F2")
            head.alignment = Alignment(wrap_text=True, horizontal="center", vertical="center")
            sheet.column_dimensions[head.column_letter].width = _WIDTHS.get(name, 16)
            for cell in cells:
                cell.number_format = "yyyy-mm-dd" if name in _DATES else "@"
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # else openpyxl takes =1+1 for a formula, and #N/A for an error
        sheet.row_dimensions[1].height = 32
        sheet.auto_filter.ref = sheet.dimensions
        sheet.print_title_rows = "1:1"
        sheet.page_setup.orientation, sheet.page_setup.paperSize = "landscape", sheet.PAPERSIZE_A4
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    return output.getvalue()
