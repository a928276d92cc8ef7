"""A ledger's instruments, each with its latest calibration, and the rows that were passed over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .._calibration.findings import Finding, error, notice
from .._calibration.identity.known_instrument import KnownInstrument, compare
from .._calibration.identity.sameness import Sameness
from .._calibration.identity.serials import BySerial
from .._common.errors import XrfcalError
from .._sheets import files, values
from .._sheets.cells import Sheet
from . import accounting
from .accounting import Question
from .rows import LedgerRow, Table, tables

_LEAST_ROWS = 3  # by which a dropped workbook is taken for a ledger
_MOST_NOTICES = 30
_MOST_COMPARED = 3  # of an instrument's rows, the last


@dataclass(frozen=True)
class Choices:
    """What a person has said about a ledger."""

    columns: Mapping[str, str] = field(default_factory=dict)  # a letter or a heading, by field, for every sheet
    columns_by_sheet: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    rows: Mapping[tuple[str, int, int], bool] = field(
        default_factory=dict
    )  # whether to take it, by its `LedgerRow.key`
    answers: Mapping[tuple[str, int], str] = field(
        default_factory=dict
    )  # on a row, by its sheet, or "", and its number

    def for_sheet(self, name: str) -> tuple[dict[str, str], dict[int, str]]:
        answers = {number: answer for (sheet, number), answer in self.answers.items() if sheet in ("", name)}
        return {**self.columns, **self.columns_by_sheet.get(name, {})}, answers


@dataclass(frozen=True)
class Ledger:
    tables: Sequence[Table]
    rows: Sequence[LedgerRow]
    instruments: Sequence[KnownInstrument]
    numbers_by_instrument: Sequence[list[str]]
    findings: tuple[Finding, ...]
    questions: Sequence[Question]  # that must be answered before it is imported

    @property
    def numbers(self) -> list[str]:
        """The number of every certificate that it lists, for whatever kind of instrument."""
        return list(dict.fromkeys(number for row in self.rows for number in row.numbers))


def read(data: bytes, choices: Choices) -> Ledger:
    """Read a ledger. Raises XrfcalError if it is none, or can be read in two ways."""
    found, findings = list[Table](), list[Finding]()
    for sheet in files.sheets(data):
        own = [] if sheet.hidden else list(tables(sheet, *choices.for_sheet(sheet.name)))
        found += own
        if sheet.cells and not own:
            findings.append(notice("ledger.hidden-sheet" if sheet.hidden else "ledger.sheet", name=sheet.name))
    if not found:
        raise XrfcalError(error("ledger"))
    rows = [_as_chosen(row, choices) for table in found for row in table.read()]
    findings += [notice("ledger.kind", name=table.sheet.shown_name) for table in found if not table.names_analyzers]
    undated = (table for table in found if not {*table.headings.columns, *table.customer} & {"date", "due"})
    findings += [notice("ledger.undated", name=table.sheet.shown_name) for table in undated]
    if nameless := sum(not row.reason and not row.texts["customer"] for row in rows):
        findings.append(notice("ledger.no-customer", n=nameless))
    findings += [finding for row in rows for finding in row.findings][:_MOST_NOTICES]
    groups = _by_instrument([row for row in rows if not row.reason])
    numbers = [list(dict.fromkeys(number for row in group for number in row.numbers)) for group in groups]
    of_columns = {question[:2]: question for table in reversed(found) for question in accounting.of_columns(table)}
    questions = [*sorted(of_columns.values(), key=lambda question: question[:2]), *accounting.of_rows(rows)]
    return Ledger(found, rows, list(map(_merged, groups)), numbers, tuple(dict.fromkeys(findings)), questions)


def _as_chosen(row: LedgerRow, choices: Choices) -> LedgerRow:
    is_taken = choices.rows.get(row.key)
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


def _by_instrument(rows: Sequence[LedgerRow]) -> list[list[LedgerRow]]:
    """The rows of each instrument, in the order in which the ledger first names them."""
    groups: list[list[LedgerRow]] = []
    by_serial = BySerial[int]()
    for row in rows:
        known = row.described
        for at in by_serial.candidates(known):
            answers = {compare(known, other.described, from_ledgers=2) for other in groups[at][-_MOST_COMPARED:]}
            if answers == {Sameness.SAME}:
                break
        else:
            at = len(groups)
            groups.append([])
        groups[at].append(row)
        by_serial.add(known, at)
    return groups


def _merged(rows: Sequence[LedgerRow]) -> KnownInstrument:
    """An instrument's latest row, with what only its earlier ones say."""
    *others, latest = sorted((row.described for row in rows), key=lambda known: known.calibrated)
    for earlier in reversed(others):
        latest = latest.completed_by(earlier)
        if earlier.retired and earlier.calibrated in ("", latest.calibrated):
            latest = replace(latest, retired=True)
    return latest
