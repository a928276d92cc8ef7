"""How a record stands to those issued before it."""

import json
import re
from collections.abc import Sequence

from .._calibration.checks.traceability import code_key
from .._calibration.findings import Finding, error, notice
from .._calibration.header_fields import INCIDENTAL
from .._calibration.identity.sameness import Marks, Sameness, real_key
from .._calibration.record import Record
from .._common.errors import XrfcalError
from .._common.text import visible
from .._results.as_json import canonical_value, values_read
from . import fingerprints
from .events import chain, trail
from .store import Archive, Certificate, Status

_READ_AS_SHOWN = ("temperature", "humidity", "place", "appearance", "adjusted")
_NEWER = (*INCIDENTAL, ".lot", ".serial")


def certificate_of(archive: Archive, record: Record, *, has_errors: bool) -> Certificate | None:
    """The valid certificate of this very record, if it has one.

    Raises if its calibration has a certificate that says something else or no longer counts, or its number is taken.
    """
    related = archive.related_to(Marks.of(record))
    same = [certificate for certificate in related if related[certificate] is Sameness.SAME]
    if has_errors and not (same and (record.corrections or archive.has_file(same[0].number, "corrections"))):
        return None  # its own errors come first
    known = list(dict.fromkeys((*same, *of_its_number(archive, record))))
    valid = [certificate for certificate in known if certificate.status == Status.VALID]
    for certificate in valid:
        if _says_the_same(archive, certificate, record):
            return certificate
    for certificate in known:
        is_void = certificate.status == Status.VOID and not certificate.replaced_by
        if is_void or (certificate.replaced_by and has_values(archive, certificate, record)):
            raise _no_longer_valid(archive, certificate, record)
    if older := _under_its_older_reading(archive, record):
        return older
    if valid:
        raise _exists(valid[0], record)
    if same:
        raise _no_longer_valid(archive, same[0], record)
    return None


def of_its_number(archive: Archive, record: Record) -> list[Certificate]:
    """The certificates with this record's number. A placeholder is nobody's number."""
    return archive.of_record(record.header.record_no) if real_key(record.header.record_no) else []


def values_json(record: Record) -> bytes:
    """A record's values by name, in a form that is the same however they were written."""
    named = {name: canonical_value(name, value) for name, value, _ in values_read(record)}
    named.pop("certificate_no", None)
    return json.dumps(named, ensure_ascii=False, sort_keys=True).encode()


def require_its_corrections(archive: Archive, certificate: Certificate, record: Record) -> None:
    """Raise if a record of this certificate's workbook was corrected to other values than the certificate has."""
    if record.corrections and not _says_the_same(archive, certificate, record):
        raise _exists(certificate, record)


def _says_the_same(archive: Archive, certificate: Certificate, record: Record) -> bool:
    """Whether a record has its certificate's values. A workbook may lack the corrections, or be mended in part."""
    own_numbers = {"", *(code_key(member.number) for member in archive.family(certificate))}
    if code_key(record.header.certificate_no) not in own_numbers:
        return False
    if has_values(archive, certificate, record):
        return True
    stored = archive.inputs(certificate.number).record
    before, after = ({change["field"] for change in trail.changes(one, record)} for one in (stored.uncorrected, stored))
    return not record.corrections and not before & after


def _exists(certificate: Certificate, record: Record) -> XrfcalError:
    about = {"record_no": certificate.record_no, "number": certificate.number}
    return XrfcalError(error("record-exists", record.cells.get("record_no"), **about))


def _no_longer_valid(archive: Archive, certificate: Certificate, record: Record) -> XrfcalError:
    latest = archive.family(certificate)[-1]
    about = {"record_no": certificate.record_no, "number": certificate.number, "latest": latest.number}
    if latest.status == Status.VOID:  # the one to replace, if it is to be issued again
        about["number"] = latest.number
    key = "superseded.record" if archive.current(certificate) else "void.record"
    return XrfcalError(error(key, record.cells.get("record_no"), **about))


def _under_its_older_reading(archive: Archive, record: Record) -> Certificate | None:
    """The record's certificate from version 1, which read numbers without a format's prefix and with hidden marks."""
    for certificate in archive.with_readings(fingerprints.of_record(record).get(fingerprints.BOTH, "")):
        if certificate.date == str(record.header.date) and not archive.has_file(certificate.number, "layout"):
            changes = trail.changes(archive.inputs(certificate.number).record, record)
            if all(_is_read_better(**change) for change in changes):
                return certificate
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
    sheet_of = archive.sheets_issued_from(chain.workbook_digest(data)) if data else {}
    numbers = [
        certificate_number for certificate_number, sheet in sheet_of.items() if record is None or sheet in sheets
    ]
    if record is not None:
        numbers = [number for number in numbers if alone or _has_its_cells(archive.inputs(number).record, record)]
    issued = list(map(archive.get, numbers))
    valid = [certificate for certificate in issued if certificate.status == Status.VALID]
    if issued and not valid and record is not None:
        raise _no_longer_valid(archive, issued[-1], record)
    return valid[0] if len(valid) == 1 or (valid and record is not None) else None


def _has_its_cells(stored: Record, record: Record) -> bool:
    """Whether the record stands in the same cells as the stored one did, on a sheet that has several."""
    cells = [{reading.cell for series in version.series for reading in series.readings} for version in (stored, record)]
    return bool(cells[0] & cells[1]) or stored.cells.get("record_no") == record.cells.get("record_no")


def differences(archive: Archive, certificate: Certificate, record: Record) -> list[str]:
    """The values that a record has otherwise than its certificate, by name."""
    return [change["field"] for change in trail.changes(archive.inputs(certificate.number).record, record)]


def has_values(archive: Archive, certificate: Certificate, record: Record) -> bool:
    """Whether a certificate has the record's values, apart from fields that were not yet read in its time."""
    changed = differences(archive, certificate, record)
    return not changed or (
        "layout" not in archive.files(certificate.number) and all(n.endswith(_NEWER) for n in changed)
    )


def check_correction(archive: Archive, amended: Certificate, record: Record) -> tuple[Finding, ...]:
    """The notices on an amendment's record. Raises if its calibration or its number is another certificate's."""
    related = archive.related_to(Marks.of(record))
    same = [other for other in related if related[other] is Sameness.SAME]
    for other in (*of_its_number(archive, record), *(() if amended in same else same)):
        if other.status == Status.VALID and other != amended:
            cell = record.cells.get("record_no")
            raise XrfcalError(error("record-exists.other", cell, record_no=other.record_no, number=other.number))
    header = record.header
    if code_key(header.serial_no) == code_key(amended.serial_no) or code_key(header.customer) == code_key(
        amended.customer
    ):
        return ()
    return (notice("other-instrument", number=amended.number, customer=amended.customer, serial_no=amended.serial_no),)
