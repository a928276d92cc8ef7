"""How a record stands to those issued before it."""

import re
from collections.abc import Sequence

from .._calibration.findings import Finding, error, notice
from .._calibration.record import Record
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from .._common.text import visible
from . import fingerprints
from .events import chain, trail
from .store import Archive, Certificate, Status

_READ_AS_SHOWN = ("temperature", "humidity", "place", "appearance", "adjusted")
_NEWER = ("order_no", "asset_no", "mode", "counting_time", ".lot", ".serial")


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
    return _under_its_older_reading(archive, record)


def _under_its_older_reading(archive: Archive, record: Record) -> Certificate | None:
    """The record's certificate from version 1, which read numbers without a format's prefix and with hidden marks."""
    for each in archive.with_readings(fingerprints.of_record(record).get(fingerprints.BOTH, "")):
        if each.date == str(record.header.date) and not archive.has_file(each.number, "layout"):
            changes = trail.changes(archive.inputs(each.number).record, record)
            if all(_is_read_better(**change) for change in changes):
                return each
    return None


def _is_read_better(field: str, before: str | None, after: str | None) -> bool:
    old, new = code_key(visible(before or "")), code_key(after or "")
    if field in ("record_no", "serial_no"):  # the fixed text of a format does not run into the digits
        return re.search(f"(?<![0-9]){re.escape(old)}(?![0-9])", new) is not None or (
            len(old) > 3 and new.endswith(old)
        )
    return field.endswith(_NEWER) or field in _READ_AS_SHOWN


def of_workbook(
    archive: Archive, data: bytes, record: Record | None, sheets: Sequence[str], *, alone: bool
) -> Certificate | None:
    """The valid certificate that was issued from this very workbook and sheet, however that reads today."""
    issued = (
        [each for each, file_kind in archive.with_file(chain.digest(data)) if file_kind == "workbook"] if data else []
    )
    if record is not None:
        issued = [each for each in issued if _stands_there(archive.inputs(each.number).record, record, sheets, alone)]
    valid = [each for each in issued if each.status == Status.VALID]
    if issued and not valid and record is not None:
        latest, last = archive.family(issued[-1])[-1], issued[-1]
        about = {"record_no": last.record_no, "number": last.number, "latest": latest.number}
        raise XrfcalError(
            error("void.record" if latest == last else "superseded.record", record.cells.get("record_no"), **about)
        )
    return valid[0] if len(valid) == 1 or (valid and record is not None) else None


def _stands_there(stored: Record, record: Record, sheets: Sequence[str], alone: bool) -> bool:
    """Whether the record stands where the stored one did: on its sheet and, among several, in its cells."""
    cells = [{reading.cell for series in each.series for reading in series.readings} for each in (stored, record)]
    same_cells = bool(cells[0] & cells[1]) or stored.cells.get("record_no") == record.cells.get("record_no")
    return (stored.sheet or "") in sheets and (alone or same_cells)


def differences(archive: Archive, certificate: Certificate, record: Record) -> list[str]:
    """The values that a record has otherwise than its certificate, by name."""
    return [change["field"] for change in trail.changes(archive.inputs(certificate.number).record, record)]


def _has_values(archive: Archive, certificate: Certificate, record: Record) -> bool:
    """Whether a certificate has the record's values, apart from fields that were not yet read in its time."""
    changed = differences(archive, certificate, record)
    return not changed or (
        "layout" not in archive.files(certificate.number) and all(n.endswith(_NEWER) for n in changed)
    )


def check_correction(archive: Archive, amended: Certificate, record: Record) -> tuple[Finding, ...]:
    """The notices on an amendment's record. Raises if its record number is another certificate's."""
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
