"""Take over a lab's ledger, undo that, or enter one instrument by hand."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..._archive.events import chain, journal
from ..._archive.events.chain import File
from ..._archive.events.kinds import Import
from ..._archive.imports import Imports, Rows
from ..._archive.instruments.register import Instruments
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, error, notice
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._common.errors import XrfcalError
from ..._common.messages import say
from ..._lab import people
from ..._lab.folder import LabFolder
from ..._lab.people import Person, Role
from ..._ledgers.reading import Ledger
from ..._results.as_json import Json, findings_json
from ..._sheets.cells import column_name

_MOST_NOTICES = 30


@contextmanager
def _changing(lab: LabFolder, person: Person | None) -> Iterator[Archive]:
    """A transaction for an admin, or for anyone in a lab without accounts. A lab with no archive gets one."""
    with lab.changing_archive() as archive:
        if person:
            people.require(archive, person.name, Role.ADMIN)
        elif lab.has_accounts or journal.has_accounts(archive):
            raise XrfcalError(error("approval-required.import"))
        yield archive


class Outcome(NamedTuple):
    ids: list[str]  # of a ledger's instruments. That of a new one holds only if it is imported next.
    added: int  # how many are new to the lab, or have something new
    notices: list[Finding]  # of those that may be one that the lab knows


def outcome_of(rows: Rows, name: str, archive: Archive) -> Outcome:
    """What importing these rows would do."""
    known = Instruments()
    known.catch_up(archive)
    asked = {(one.id, other.id) for one, other in known.questions()}
    taken = known.take(journal.last_id(archive) + 1, name, rows)
    is_there = any(
        event.files["rows"]["sha256"] == chain.digest(rows.as_file().data) for event in Imports.of(archive).events
    )
    notices = [
        notice("instrument-perhaps", serial_no=one.now.serial_no, one=one.name, other=other.name)
        for one, other in known.questions()
        if (one.id, other.id) not in asked
    ]
    added = 0 if is_there else sum(is_new for _, is_new in taken)
    return Outcome([key for key, _ in taken], added, notices[:_MOST_NOTICES])


def rows_of(ledger: Ledger) -> Rows:
    return Rows(list(ledger.instruments), ledger.numbers, list(ledger.numbers_by_instrument))


def store(lab: LabFolder, file: File, ledger: Ledger, person: Person | None) -> Outcome:
    """Archive a ledger and its rows as one event, unless it has nothing new."""
    if ledger.questions:
        raise XrfcalError(*(question.finding for question in ledger.questions))
    if not ledger.instruments:
        raise XrfcalError(error("ledger.no-analyzer"))
    with _changing(lab, person) as archive:
        rows = rows_of(ledger)
        outcome = outcome_of(rows, file.name, archive)
        if outcome.added or set(map(code_key, ledger.numbers)) - Imports.of(archive).numbers:
            about = {"file": file.name, "n": outcome.added}
            event = Import(kind="import", by=person.name if person else "", about=about)
            journal.add(archive, journal.IMPORTS, event, {"ledger": file, "rows": rows.as_file()})
    return outcome


def add_by_hand(lab: LabFolder, instrument: KnownInstrument, person: Person | None) -> str:
    """Returns its id."""
    if not instrument.serial_no:
        raise XrfcalError(error("usage.serial"))
    if instrument.calibrated > datetime.date.today().isoformat():
        raise XrfcalError(error("usage.future", date=instrument.date))
    with _changing(lab, person) as archive:
        rows, before = Rows([instrument], [], [[]]), Instruments.of(archive)
        (key,) = outcome_of(rows, "", archive).ids
        if before.named(key):
            raise XrfcalError(error("instrument-exists", serial_no=instrument.serial_no))
        about = {"file": instrument.serial_no, "n": 1}
        event = Import(kind="instrument-added", by=person.name if person else "", about=about)
        journal.add(archive, journal.IMPORTS, event, {"rows": rows.as_file()})
    return key


def imports_of(archive: Archive, data: bytes) -> list[int]:
    """The events that imported this very file, and still stand."""
    events = Imports.of(archive).events
    return [event.id for event in events if event.files.get("ledger", {}).get("sha256") == chain.digest(data)]


def undo(lab: LabFolder, event_id: int, person: Person | None) -> None:
    with _changing(lab, person) as archive:
        done = next((event for event in Imports.of(archive).events if event.id == event_id), None)
        if done is None:
            raise XrfcalError(error("ledger.not-imported"))
        event = Import(kind="import-undone", by=person.name if person else "", about=done.about, undoes=done.id)
        journal.add(archive, journal.IMPORTS, event)


def ledger_json(ledger: Ledger, outcome: Outcome, lang: str) -> Json:
    passed_over = (row for row in ledger.rows if row.reason)
    left_out = [(table.sheet.name, column) for table in ledger.tables for column in table.left_out.items()]
    questions = [question.finding for question in ledger.questions]
    return {
        "instruments": [vars(known) | {"id": key} for known, key in zip(ledger.instruments, outcome.ids, strict=True)],
        "skipped": [
            {"sheet": row.sheet or None, "row": row.row, "reason": say(lang, f"skipped.{row.reason}")}
            for row in passed_over
        ],
        "left_out": [
            {"sheet": sheet or None, "column": column_name(col), "heading": heading}
            for sheet, (col, heading) in dict.fromkeys(left_out)
        ],
        "findings": findings_json([*questions, *ledger.findings, *outcome.notices], lang),
    }
