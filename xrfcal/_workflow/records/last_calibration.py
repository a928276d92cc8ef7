"""What the lab knows of a record's instrument from before: by its certificates, or by an imported ledger."""

import datetime
from dataclasses import replace
from typing import Any, NamedTuple

from ..._archive.events import journal
from ..._archive.instruments.instrument import Instrument
from ..._archive.instruments.register import Instruments
from ..._archive.store import Archive, Certificate
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Suggestion
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._calibration.identity.sameness import Sameness, real_key
from ..._calibration.identity.spelling import letters
from ..._calibration.method.verdicts import Verdict
from ..._calibration.record import Header, Record

_RETURNS_WITHIN = 180  # days; an older failure says little of how the analyzer was found
_MOST_TRIED = 3  # of an instrument's certificates, since the latest may be this record's own


class LastCalibration(NamedTuple):
    """An instrument's last calibration, with its customer as that is now."""

    header: Header
    date: str  # in ISO form; empty if a ledger gave none
    number: str  # of our certificate; empty for an imported entry

    def suggestion(self, field: str) -> Suggestion:
        source = "certificate" if self.number else "ledger"
        return Suggestion(field, getattr(self.header, field), source=source, number=self.number)


def is_a_return_visit(earlier: Certificate, customer: str, date: datetime.date | None) -> bool:
    """Whether a calibration follows up a failure, whose certificate has the errors before any adjustment."""
    days = (date - datetime.date.fromisoformat(earlier.date)).days if date else -1
    return (
        earlier.verdict == Verdict.FAIL
        and 0 <= days <= _RETURNS_WITHIN
        and letters(earlier.customer) == letters(customer)
    )


def last_record(archive: Archive, instrument: Instrument, number: str | None = None) -> Record:
    """What is known of an instrument's last calibration, or of that certificate's, with its customer as that is now."""
    number = instrument.number if number is None else number
    if not number:
        return Record(instrument.now.header, (), (), None, None)
    record, changed = archive.inputs(number).record, dict[str, Any](instrument.changed)
    was = record.header.customer
    if Instruments.of(archive).customer_now(was) != changed.get("customer", was):
        changed["place"] = ""  # that was the former customer's
    changed.setdefault("customer_contact", record.header.customer_contact or instrument.now.customer_contact)
    return replace(record, header=replace(record.header, **changed))


def instruments_of(archive: Archive, header: Header) -> list[tuple[Instrument, Sameness]]:
    """The known instruments that a record is, or may be, of."""
    if not real_key(header.serial_no) or not (
        archive.of_serial(header.serial_no) or journal.rows(archive, journal.IMPORTS, 1)
    ):
        return []  # most first visits are spared reading the whole archive
    return Instruments.of(archive).related_to(KnownInstrument.of(header), header.record_no)


def followed_up(archive: Archive, record: Record, amended: Certificate | None) -> Certificate | None:
    """The failed certificate of this very instrument that the record is a return visit to, if it is one."""

    def place_in_time(certificate: Certificate) -> tuple[str, int]:
        return certificate.date, archive.issue_event(archive.family(certificate)[0].number).id

    own = {code_key(version.header.record_no) for version in (record, record.uncorrected)}
    now = str(record.header.date), place_in_time(amended)[1] if amended else journal.last_id(archive) + 1
    earlier = []
    for instrument, sameness in instruments_of(archive, record.header):
        for known in instrument.certified if sameness is Sameness.SAME else ():
            certificate = archive.get(known.certificate_no)
            if certificate != amended and code_key(certificate.record_no) not in own:
                earlier.append(certificate)
    if all(certificate.verdict != Verdict.FAIL for certificate in earlier):
        return None
    last = max((one for one in earlier if place_in_time(one) < now), key=place_in_time, default=None)
    return last if last and is_a_return_visit(last, record.header.customer, record.header.date) else None


def last_calibration(
    archive: Archive, record: Record, amended: Certificate | None = None, *, by_serial_alone: bool = False
) -> LastCalibration | None:
    """The latest calibration, other than this one, of the record's instrument, or else of one that it may be.

    With `by_serial_alone`, any instrument of that serial number will do where there is neither.
    """
    header = record.header
    related = instruments_of(archive, header)
    instruments = [one for one, sameness in related if sameness is Sameness.SAME]
    if not instruments:  # one of the same maker or model, whose other name may be a slip
        keys = KnownInstrument.of(header).keys
        instruments = [
            one for one, _ in related if one.now.keys.maker == keys.maker or one.now.keys.model == keys.model
        ]
    if not instruments and by_serial_alone and real_key(header.serial_no):
        instruments = Instruments.of(archive).named(header.serial_no)
    own = {code_key(version.header.record_no) for version in (record, record.uncorrected)}
    earlier: list[tuple[str, str, Instrument]] = []
    for instrument in instruments:
        if instrument.entry:
            earlier.append((instrument.entry.row.date or "", "", instrument))
        for certificate in (archive.get(known.certificate_no) for known in instrument.certified[-_MOST_TRIED:]):
            if certificate != amended and code_key(certificate.record_no) not in own:
                earlier.append((certificate.date, certificate.number, instrument))
    if not earlier:
        return None
    date, number, instrument = max(earlier, key=lambda calibration: calibration[:2])
    if not number and instrument.entry and not instrument.is_as_imported:
        return LastCalibration(instrument.entry.row.header, date, "")
    return LastCalibration(last_record(archive, instrument, number).header, date, number)
