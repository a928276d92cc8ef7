"""Take over a lab's ledger, undo that, or enter one instrument by hand."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from ..._archive.events import chain, journal
from ..._archive.events.chain import File
from ..._archive.events.kinds import Import
from ..._archive.imports import Imports, rows_file
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import error
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._common.errors import XrfcalError
from ..._common.messages import say
from ..._lab import people
from ..._lab.folder import LabFolder
from ..._lab.people import Person, Role
from ..._ledgers.reading import Ledger
from ..._results.as_json import Json, findings_json


@contextmanager
def _changing(lab: LabFolder, person: Person | None) -> Iterator[Archive]:
    """A transaction for an admin, or for anyone in a lab without accounts. A lab with no archive gets one."""
    with lab.changing_archive() as archive:
        if person:
            people.require(archive, person.name, Role.ADMIN)
        elif lab.has_accounts or journal.has_accounts(archive):
            raise XrfcalError(error("approval-required.import"))
        yield archive


def new_in(ledger: Ledger, archive: Archive) -> int:
    """How many of a ledger's instruments are new to the lab, or have something new."""
    return sum(map(Imports.of(archive).would_change, ledger.instruments))


def store(lab: LabFolder, file: File, ledger: Ledger, person: Person | None) -> int:
    """Archive a ledger and its rows as one event, unless it has nothing new. Returns how many instruments were new."""
    if not ledger.instruments:
        raise XrfcalError(error("ledger.no-analyzer"))
    with _changing(lab, person) as archive:
        rows = rows_file(ledger.instruments, ledger.numbers)
        is_there = any(event.files["rows"]["sha256"] == chain.digest(rows.data) for event in Imports.of(archive).events)
        count = 0 if is_there else new_in(ledger, archive)
        if count or set(map(code_key, ledger.numbers)) - Imports.of(archive).numbers:
            event = Import(kind="import", by=person.name if person else "", about={"file": file.name, "n": count})
            journal.add(archive, journal.IMPORTS, event, {"ledger": file, "rows": rows})
    return count


def add_by_hand(lab: LabFolder, instrument: KnownInstrument, person: Person | None) -> None:
    if not instrument.serial_no:
        raise XrfcalError(error("usage.serial"))
    with _changing(lab, person) as archive:
        certified = (
            certificate for certificate in archive.of_serial(instrument.serial_no) if certificate.status == "valid"
        )
        if Imports.of(archive).matching(instrument) or any(map(instrument.is_the_same_as, certified)):
            raise XrfcalError(error("instrument-exists", serial_no=instrument.serial_no))
        event = Import(
            kind="instrument-added", by=person.name if person else "", about={"file": instrument.serial_no, "n": 1}
        )
        numbers = [instrument.certificate_no] if instrument.certificate_no else []
        journal.add(archive, journal.IMPORTS, event, {"rows": rows_file([instrument], numbers)})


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


def ledger_json(ledger: Ledger, lang: str) -> Json:
    passed_over = (row for row in ledger.rows if row.reason)
    return {
        "instruments": list(map(asdict, ledger.instruments)),
        "skipped": [
            {"sheet": row.sheet or None, "row": row.row, "reason": say(lang, f"skipped.{row.reason}")}
            for row in passed_over
        ],
        "findings": findings_json(ledger.findings, lang),
    }
