"""Propose values for a record's header from what the lab knows: the trip, and the instrument's and customer's past."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from ..._archive.imports import Imports
from ..._archive.instruments.register import Instruments
from ..._archive.store import Archive, Search, Status
from ..._calibration.checks.traceability import code_key
from ..._calibration.checks.wording import is_a_placeholder
from ..._calibration.findings import Finding, Suggestion, header_field
from ..._calibration.header_fields import Owner, staying_with
from ..._calibration.identity.names import names_them
from ..._calibration.record import Record
from ..._lab.settings import Settings
from .doubts import Batch
from .last_calibration import last_calibration

_ASK_FOR_A_VALUE = (
    "missing-field",
    "place-missing",
    "placeholder",
    "last-year",
    "old-date",
    "future-date",
    "header-odd",
)
_OF_AN_INSTRUMENT = {*staying_with(Owner.INSTRUMENT), "customer", "customer_contact"} - {"serial_no", "resolution"}
_MOST_SEARCHED = 20  # of the certificates that mention a customer


def takes_a_value(finding: Finding) -> bool:
    """Whether a finding says that a field of the header is empty, or probably wrong."""
    return finding.code in _ASK_FOR_A_VALUE and header_field(finding) is not None


def with_values(
    findings: Sequence[Finding], record: Record, trip: Batch, archive: Archive, settings: Settings
) -> tuple[Finding, ...]:
    """The findings, each with the values that would answer it. Readings never get one."""
    header = record.header

    def answered(finding: Finding) -> Finding:
        field = header_field(finding)
        if field is None or not takes_a_value(finding):
            return finding
        values = list(_values(field, record, trip, archive))
        if field == "checker" and settings.allow_same_person:
            values.append(Suggestion(field, header.calibrator, source="calibrator"))
        by_value = {suggestion.value: suggestion for suggestion in reversed(values)}
        new = [
            suggestion
            for value, suggestion in reversed(by_value.items())
            if value not in ("", str(getattr(header, field)))
        ]
        new = [suggestion for suggestion in new if not is_a_placeholder(suggestion.value, is_required=True)]
        return replace(
            finding, suggestions=(*(suggestion for suggestion in finding.suggestions if suggestion.place), *new)
        )

    return tuple(map(answered, findings))


def _values(field: str, record: Record, trip: Batch, archive: Archive) -> Iterator[Suggestion]:
    header = record.header
    is_unnamed = all(
        not text or is_a_placeholder(text, is_required=True) for text in (header.manufacturer, header.model)
    )
    colleague = {"calibrator": header.checker, "checker": header.calibrator}.get(field, "")
    if (usual := trip.usual(field, record)) and not names_them(colleague, usual):
        yield Suggestion(field, usual, source="trip")
    if field in _OF_AN_INSTRUMENT and (last := last_calibration(archive, record, by_serial_alone=is_unnamed)):
        yield last.suggestion(field)
    if field == "customer_address" and header.customer:
        yield from islice(_addresses(header.customer, archive), 1)


def _addresses(customer: str, archive: Archive) -> Iterator[Suggestion]:
    """A customer's addresses: those of its certificates, the newest first, and then those of the ledger."""
    for certificate in archive.search(Search(customer, status=Status.VALID), most=_MOST_SEARCHED):
        if code_key(certificate.customer) == code_key(customer):
            address = archive.inputs(certificate.number).record.header.customer_address
            yield Suggestion("customer_address", address, source="certificate", number=certificate.number)
    for instrument in Instruments.of(archive).all() if Imports.of(archive).events else ():
        entry = instrument.now
        if entry.customer_address and code_key(entry.customer) == code_key(customer):
            yield Suggestion("customer_address", entry.customer_address, source="ledger")
