"""How a record stands to those issued before it."""

from .._calibration.findings import Finding, error, notice
from .._calibration.record import Record
from .._calibration.traceability import code_key
from .._errors import XrfcalError
from . import trail
from .store import Archive, Certificate, Status


def earlier_certificate(archive: Archive, record: Record) -> Certificate | None:
    """The valid certificate of this very record. Raises if its record number is spoken for."""
    cell, typed = record.cells.get("record_no"), code_key(record.header.certificate_no)
    known = archive.of_record(record.header.record_no)
    valid = next((certificate for certificate in known if certificate.status == Status.VALID), None)
    own_numbers = {"", *(code_key(member.number) for member in archive.family(valid))} if valid else ()
    if valid and typed in own_numbers and _has_values(archive, valid, record):
        return valid
    for certificate in known:
        latest = archive.family(certificate)[-1]
        about = {"record_no": certificate.record_no, "number": certificate.number, "latest": latest.number}
        if latest == certificate and latest.status == Status.VOID:
            raise XrfcalError(error("void.record", cell, **about))
        if certificate.replaced_by and _has_values(archive, certificate, record):
            raise XrfcalError(error("superseded.record", cell, **about))
    if valid:
        raise XrfcalError(error("record-exists", cell, record_no=valid.record_no, number=valid.number))
    return None


def _has_values(archive: Archive, certificate: Certificate, record: Record) -> bool:
    return not trail.changes(archive.inputs(certificate.number).record, record)


def check_correction(archive: Archive, amended: Certificate, record: Record) -> tuple[Finding, ...]:
    """Raises if the record's number is another certificate's. Returns the notices."""
    for other in archive.of_record(record.header.record_no):
        if other.status == Status.VALID and other != amended:
            cell = record.cells.get("record_no")
            raise XrfcalError(error("record-exists.other", cell, record_no=other.record_no, number=other.number))
    header = record.header
    if code_key(header.serial_no) == code_key(amended.serial_no) or code_key(header.customer) == code_key(
        amended.customer
    ):
        return ()
    return (notice("other-instrument", number=amended.number, customer=amended.customer, serial_no=amended.serial_no),)
