"""Views across certificates, on pandas: the ledger, the due list and an instrument's history."""

import datetime
import io
import json
from collections.abc import Sequence

import pandas as pd
from openpyxl.styles import Alignment, Font, PatternFill

from .._calibration.checks.traceability import code_key
from .._calibration.identity.known_instrument import KnownInstrument
from .._calibration.record import Standard
from .._common.messages import say
from .._common.text import printable
from .._results.as_json import Json, expiry_text
from .imports import Imports
from .instruments import Instruments
from .store import Archive, Certificate

_CONTACTS = ("customer_contact", "customer_address")
_DATES = ("date", "issued", "due")
_WIDTHS = {
    "number": 22,
    "record_no": 20,
    "customer": 32,
    "instrument": 28,
    "manufacturer": 26,
    "material": 60,
    "customer_contact": 24,
    "customer_address": 32,
    "replaces": 22,
    "replaced_by": 22,
}


def due(
    archive: Archive,
    every: Sequence[Certificate],
    wanted: Sequence[Certificate],
    months: int,
    today: datetime.date,
    days: int,
) -> list[Json]:
    """Instruments in use by their latest valid calibration among `every`, if that one is `wanted`."""
    known = Instruments(archive)
    in_use = [group[-1] for group in known.grouped(every) if not known.is_retired(group[-1])]
    latest = pd.DataFrame(in_use, columns=Certificate._fields, dtype=object).sort_values(["date", "issued", "number"])
    dates = pd.to_datetime(latest["date"]) + pd.DateOffset(months=months)
    latest = latest.assign(due=dates.dt.strftime("%Y-%m-%d"), days_left=(dates - pd.Timestamp(today)).dt.days)
    chosen = latest[
        (latest["days_left"] <= days) & latest["number"].isin({certificate.number for certificate in wanted})
    ]
    rows = chosen.sort_values("days_left", kind="stable").to_dict("records")
    changed = {certificate.number: known.new_customer(certificate) for certificate in in_use}
    return [row | _contacts(archive, row["number"], changed[row["number"]]) for row in rows]


def imported_due(entries: Sequence[KnownInstrument], months: int, today: datetime.date, days: int) -> list[Json]:
    """Imported instruments in use that are due, by their ledger or the lab's interval. Undated ones come last."""
    table = pd.DataFrame(
        [vars(entry) for entry in entries if not entry.retired], columns=list(vars(KnownInstrument())), dtype=object
    )
    dates = pd.to_datetime(table["due"]).fillna(pd.to_datetime(table["date"]) + pd.DateOffset(months=months))
    table = table.assign(
        due=dates.dt.strftime("%Y-%m-%d"), days_left=(dates - pd.Timestamp(today)).dt.days.astype("Int64")
    )
    chosen = table[(table["days_left"] <= days).fillna(True)].sort_values("days_left", kind="stable").astype(object)
    return [dict(row) for row in chosen.where(chosen.notna(), None).to_dict("records")]


def _header(archive: Archive, number: str) -> Json:
    return dict(json.loads(archive.unchecked_file(number, "values"))["record"]["header"])


def _contacts(archive: Archive, number: str, changed: Json) -> Json:
    header = _header(archive, number) | changed
    return {name: header.get(name) or None for name in _CONTACTS} | {"next_customer": header["customer"]}


def _materials(archive: Archive, number: str) -> str:
    results = json.loads(archive.unchecked_file(number, "results"))
    items = (
        *results["points"],
        results["repeatability"],
        results["detection_limit"],
        *results.get("before_adjustment", ()),
    )
    return "；".join(dict.fromkeys(item["material"] for item in items if item["material"]))


def expiring(register: Sequence[Standard], today: datetime.date, days: int) -> list[Json]:
    rows = [
        {
            "code": material.code,
            "name": material.name,
            "expiry": expiry_text(material),
            "days_left": (material.expiry - today).days,
        }
        for material in register
        if material.expiry and (material.expiry - today).days <= days
    ]
    return sorted(rows, key=lambda row: int(str(row["days_left"])))


def history(archive: Archive, serial_no: str, manufacturer: str = "") -> list[Json]:
    """One entry for each instrument of this serial number, with its calibrations in order."""
    known, imports = Instruments(archive), Imports.of(archive)
    groups, found = known.grouped(archive.of_serial(serial_no)), []
    for group in groups:
        last, earlier = group[-1], [instrument for one in group for instrument in imports.matching(one)]
        header = _header(archive, last.number) | known.new_customer(last)
        makers = list(dict.fromkeys(certificate.manufacturer for certificate in group))
        calibrations = [_calibration(archive, certificate._asdict()) for certificate in group]
        found.append(_instrument(header, makers, known.is_retired(last), calibrations, next(iter(earlier), None)))
    for entry in known.imported(serial_no):
        if not any(entry.is_the_same_as(certificate) for group in groups for certificate in group):
            found.append(_instrument(vars(entry), [entry.manufacturer], entry.retired, [], entry))
    return [
        instrument
        for instrument in found
        if any(code_key(manufacturer) in code_key(maker) for maker in instrument["makers"])
    ]


def _instrument(
    header: Json, makers: list[str], retired: bool, calibrations: list[Json], imported: KnownInstrument | None
) -> Json:
    named = {name: header.get(name, "") for name in ("manufacturer", "model", "serial_no", "customer", *_CONTACTS)}
    return named | {
        "makers": makers,
        "retired": retired,
        "calibrations": calibrations,
        "imported": imported and vars(imported),
    }


def _calibration(archive: Archive, row: Json) -> Json:
    results = archive.results(row["number"])
    return {key: row[key] for key in ("number", "date", "customer", "verdict")} | {
        key: results[key] for key in ("points", "repeatability", "detection_limit")
    }


def file_name() -> str:
    return f"台账_ledger_{datetime.date.today()}.xlsx"


def workbook(archive: Archive, rows: Sequence[Json], *, with_due: bool = False, imported: Sequence[Json] = ()) -> bytes:
    """The ledger (台账), headed in both languages."""
    columns = [*Certificate._fields, *(["due", *_CONTACTS] if with_due else []), "material"]
    rows = [row | {"material": _materials(archive, row["number"])} for row in rows]
    rows += [entry | {"number": entry["certificate_no"], "status": "imported", "verdict": "none"} for entry in imported]
    frame = pd.DataFrame(rows, columns=columns, dtype=object)
    frame = frame.map(lambda value: printable(value) if isinstance(value, str) else None)
    for name in ("status", "verdict"):
        frame[name] = [f"{say('zh', f'{name}.{value}')} {say('en', f'{name}.{value}')}" for value in frame[name]]
    for name in set(_DATES) & set(columns):
        frame[name] = [datetime.date.fromisoformat(value) if isinstance(value, str) else None for value in frame[name]]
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
