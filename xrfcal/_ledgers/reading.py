"""A ledger's instruments, each with its latest calibration, and the rows that were passed over."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .._calibration.checks.traceability import code_key
from .._calibration.findings import Finding, error, notice
from .._calibration.identity.known_instrument import KnownInstrument
from .._common.errors import XrfcalError
from .._sheets import files, values
from .._sheets.cells import Sheet
from .rows import LedgerRow, Table, tables

_LEAST_ROWS = 3  # by which a dropped workbook is taken for a ledger
_MOST_NOTICES = 30
_KEPT_FROM_EARLIER_ROWS = ("instrument", "manufacturer", "model")
_KEPT_FOR_THE_SAME_CUSTOMER = ("customer_address", "customer_contact")


@dataclass(frozen=True)
class Choices:
    """What a person has said about a ledger."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a letter or a heading, by field, for every sheet
    columns_by_sheet: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    rows: Mapping[tuple[str, int], bool] = field(default_factory=dict)  # whether to take it, by its sheet and number


@dataclass(frozen=True)
class Ledger:
    tables: Sequence[Table]
    rows: Sequence[LedgerRow]
    instruments: Sequence[KnownInstrument]
    findings: tuple[Finding, ...]

    @property
    def numbers(self) -> list[str]:
        """The number of every certificate that it lists, for whatever kind of instrument."""
        return list(dict.fromkeys(number for row in self.rows for number in row.numbers))


def read(data: bytes, choices: Choices) -> Ledger:
    """Read a ledger. Raises XrfcalError if it is none, or can be read in two ways."""
    found, findings = list[Table](), list[Finding]()
    for sheet in files.sheets(data):
        own = (
            []
            if sheet.hidden
            else list(tables(sheet, {**choices.columns, **choices.columns_by_sheet.get(sheet.name, {})}))
        )
        found += own
        if sheet.cells and not own:
            findings.append(notice("ledger.hidden-sheet" if sheet.hidden else "ledger.sheet", name=sheet.name))
    if not found:
        raise XrfcalError(error("ledger"))
    rows = [_as_chosen(row, choices) for table in found for row in table.read()]
    findings += [notice("ledger.kind", name=table.sheet.name) for table in found if not table.names_analyzers]
    undated = (table for table in found if not table.headings.columns.keys() & {"date", "due"})
    findings += [notice("ledger.undated", name=table.sheet.name) for table in undated]
    if nameless := sum(not row.reason and not row.texts["customer"] for row in rows):
        findings.append(notice("ledger.no-customer", n=nameless))
    findings += [finding for row in rows for finding in row.findings][:_MOST_NOTICES]
    instruments = _latest([row for row in rows if not row.reason])
    return Ledger(found, rows, instruments, tuple(dict.fromkeys(findings)))


def _as_chosen(row: LedgerRow, choices: Choices) -> LedgerRow:
    is_taken = choices.rows.get((row.sheet, row.row))
    if is_taken is None or not row.texts.get("serial_no"):
        return row
    return replace(row, reason="" if is_taken else row.reason or "left-out")


def is_a_ledger(sheets: Sequence[Sheet]) -> bool:
    """Whether a workbook has a table of several instruments with their serial numbers, and no readings beside it."""
    try:
        rows = [row for sheet in sheets for table in tables(sheet, {}) for row in table.read()]
    except XrfcalError:  # an ambiguous one, whose preview will say why
        return not values.has_readings(sheets)
    dated = [row for row in rows if row.date or row.due or row.numbers]
    serials = {row.texts["serial_no"] for row in dated if row.texts.get("serial_no")}
    return len(serials) >= _LEAST_ROWS and not values.has_readings(sheets, {(row.sheet, row.row) for row in dated})


def _latest(rows: Sequence[LedgerRow]) -> list[KnownInstrument]:
    """Return one entry for each instrument, in the order in which the ledger first names them."""
    import pandas as pd  # a dropped record is told from a ledger without it

    if not rows:
        return []
    each_row = [
        KnownInstrument(**row.texts, date=_iso(row.date), due=_iso(row.due), retired=row.retired) for row in rows
    ]
    each_row = _with_their_zeros(each_row)
    table = pd.DataFrame(
        {
            "identity": _identities(each_row),
            "when": [instrument.calibrated for instrument in each_row],
            "at": range(len(rows)),
        }
    )
    groups = table.sort_values("when", kind="stable").groupby("identity")["at"].agg(list)
    return [_merged([each_row[at] for at in group], [rows[at] for at in group]) for group in groups]


def _iso(date: datetime.date | None) -> str | None:
    return date.isoformat() if date else None


def _with_their_zeros(instruments: Sequence[KnownInstrument]) -> list[KnownInstrument]:
    """Give a serial number back its leading zeros, where another row of the same customer has them."""
    padded = {
        (code_key(instrument.customer), instrument.serial_no.lstrip("0")): instrument.serial_no
        for instrument in instruments
        if re.fullmatch("0[0-9]+", instrument.serial_no)
    }
    return [
        replace(
            instrument,
            serial_no=padded.get((code_key(instrument.customer), instrument.serial_no), instrument.serial_no),
        )
        for instrument in instruments
    ]


def _identities(instruments: Sequence[KnownInstrument]) -> list[int]:
    """Return, for each row, the index of the first row of the same instrument."""
    first_rows: dict[str, list[int]] = {}
    found = []
    for at, instrument in enumerate(instruments):
        known = first_rows.setdefault(code_key(instrument.serial_no), [])
        same = next((other for other in known if instruments[other].is_the_same_as(instrument)), None)
        if same is None:
            known.append(at)
        found.append(at if same is None else same)
    return found


def _merged(versions: Sequence[KnownInstrument], rows: Sequence[LedgerRow]) -> KnownInstrument:
    """Return an instrument's latest row, with what only its earlier ones say. They are given the oldest first."""
    latest = versions[-1]
    for earlier, row in reversed(list(zip(versions[:-1], rows, strict=False))):
        has_another_customer = (
            earlier.customer and latest.customer and code_key(earlier.customer) != code_key(latest.customer)
        )
        if has_another_customer and earlier.calibrated == latest.calibrated:
            places = tuple(f"{ledger_row.sheet} {ledger_row.row}".strip() for ledger_row in (row, rows[-1]))
            raise XrfcalError(error("ledger.two-customers", serial_no=latest.serial_no, rows=places))
        names = (
            _KEPT_FROM_EARLIER_ROWS
            if has_another_customer
            else (*_KEPT_FROM_EARLIER_ROWS, *_KEPT_FOR_THE_SAME_CUSTOMER)
        )
        latest = replace(latest, **{name: getattr(earlier, name) for name in names if not getattr(latest, name)})
        if earlier.retired and earlier.calibrated in ("", latest.calibrated):
            latest = replace(latest, retired=True)
    return latest
