"""Propose values for a record's header from what the lab knows: the instrument's last certificate, and the trip."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from .._archive.store import Archive, Search, Status
from .._calibration.findings import Finding, Suggestion, header_field
from .._calibration.record import Record
from .._calibration.traceability import code_key
from .doubts import Batch

_ASK_FOR_A_VALUE = ("missing-field", "place-missing", "placeholder", "last-year", "future-date")
_OF_AN_INSTRUMENT = ("customer", "instrument", "manufacturer", "model")
_MOST_SEARCHED = 20  # of the certificates that mention a customer


def takes_a_value(finding: Finding) -> bool:
    """Whether a finding says that a field of the header is empty, or probably wrong."""
    return finding.code in _ASK_FOR_A_VALUE and header_field(finding) is not None


def with_values(findings: Sequence[Finding], record: Record, trip: Batch, archive: Archive) -> tuple[Finding, ...]:
    """The findings, each with the values that would answer it. Readings never get one."""
    header = record.header

    def answered(finding: Finding) -> Finding:
        field = header_field(finding)
        if field is None or not takes_a_value(finding):
            return finding
        by_value = {each.value: each for each in reversed(list(_values(field, record, trip, archive)))}
        new = [each for value, each in reversed(by_value.items()) if value not in ("", str(getattr(header, field)))]
        return replace(finding, suggestions=(*(each for each in finding.suggestions if each.place), *new))

    return tuple(map(answered, findings))


def _values(field: str, record: Record, trip: Batch, archive: Archive) -> Iterator[Suggestion]:
    header = record.header
    if usual := trip.usual(field, record):
        yield Suggestion(field, usual, source="trip")
    if field in _OF_AN_INSTRUMENT and header.serial_no:
        valid = (each for each in archive.of_serial(header.serial_no) if each.status == Status.VALID)
        for last in valid:
            if field == "model" or not header.model or code_key(last.model) == code_key(header.model):
                yield Suggestion(field, getattr(last, field), source="certificate", number=last.number)
                break
    if field == "customer_address" and header.customer:
        for last in archive.search(Search(header.customer, status=Status.VALID), most=_MOST_SEARCHED):
            if code_key(last.customer) == code_key(header.customer):
                address = archive.inputs(last.number).record.header.customer_address
                yield Suggestion(field, address, source="certificate", number=last.number)
                break
