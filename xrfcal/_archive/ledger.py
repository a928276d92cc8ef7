"""Views across certificates, on pandas: the ledger, the due list and an instrument's history."""

import datetime
import io
import json
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd
from openpyxl.styles import Alignment, Font, PatternFill

from .._calibration.identity.known_instrument import KnownInstrument
from .._calibration.record import Standard
from .._common.messages import say
from .._common.text import printable
from .._results.as_json import Json, expiry_text
from .instruments.instrument import Instrument
from .store import Archive, Certificate, Search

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


def due(archive: Archive, instruments: Sequence[Instrument], months: int, today: datetime.date, days: int) -> Json:
    """Those that are due within `days`, by their certificates or as imported. Undated ones come last."""
    table = pd.DataFrame([(one.now.date, one.now.due) for one in instruments], columns=["date", "due"], dtype=object)
    dates = pd.to_datetime(table["due"]).fillna(pd.to_datetime(table["date"]) + pd.DateOffset(months=months))
    table = table.assign(
        due=dates.dt.strftime("%Y-%m-%d"), days_left=(dates - pd.Timestamp(today)).dt.days.astype("Int64")
    )
    chosen = table[(table["days_left"] <= days).fillna(True)].sort_values("days_left", kind="stable").astype(object)
    whens = chosen.where(chosen.notna(), None)[["due", "days_left"]].to_dict("index")
    numbers = tuple(instruments[at].number for at in whens)
    certificates = {certificate.number: certificate for certificate in archive.search(Search(numbers=numbers))}
    listed: Json = {"certificates": [], "imported": []}
    for at, when in whens.items():
        instrument = instruments[at]
        if instrument.is_as_imported:
            listed["imported"].append(vars(instrument.now) | when | {"id": instrument.id})
        else:
            now = described(archive, instrument)
            more = {name: getattr(now, name) or None for name in _CONTACTS} | {"next_customer": now.customer}
            listed["certificates"].append(
                certificates[instrument.number]._asdict() | when | more | {"id": instrument.id}
            )
    return listed


def described(archive: Archive, instrument: Instrument) -> KnownInstrument:
    """An instrument as it is now, with the address and the contact that only its last certificate's values have."""
    if instrument.is_as_imported:
        return instrument.now
    header = json.loads(archive.unchecked_file(instrument.number, "values"))["record"]["header"]
    contacts: Json = {name: header[name] for name in _CONTACTS if header.get(name) and name not in instrument.changed}
    return replace(instrument.now, **contacts)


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


def history(archive: Archive, instrument: Instrument) -> Json:
    """An instrument with its calibrations in order."""
    now = vars(described(archive, instrument))
    named = {name: now[name] for name in ("manufacturer", "model", "serial_no", "customer", *_CONTACTS, "retired")}
    certificates = [archive.get(known.certificate_no) for known in instrument.certified]
    return {"id": instrument.id, "joined": instrument.ids[1:], **named} | {
        "makers": instrument.makers,
        "calibrations": [_calibration(archive, certificate._asdict()) for certificate in certificates],
        "imported": instrument.entry and vars(instrument.entry.row),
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
    rows = [row | {"customer": row.get("next_customer", row["customer"])} for row in rows]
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
