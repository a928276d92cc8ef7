"""How a record stands to those issued before it."""

import json
import re
from collections.abc import Sequence

from .._calibration.findings import Finding, error, notice
from .._calibration.record import Record
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from .._common.text import visible
from .._results.as_json import canonical_value, values_read
from . import fingerprints
from .events import chain, trail
from .store import Archive, Certificate, Status

_READ_AS_SHOWN = ("temperature", "humidity", "place", "appearance", "adjusted")
_NEWER = ("order_no", "asset_no", "mode", "counting_time", ".lot", ".serial")


def earlier_certificate(archive: Archive, record: Record) -> Certificate | None:
    """The valid certificate of this very record. Raises if its record number is spoken for."""
    typed = code_key(record.header.certificate_no)
    known = archive.of_record(record.header.record_no)
    valid = next((certificate for certificate in known if certificate.status == Status.VALID), None)
    own_numbers = {"", *(code_key(member.number) for member in archive.family(valid))} if valid else ()
    if valid and typed in own_numbers and has_values(archive, valid, record):
        return valid
    for certificate in known:
        is_void = certificate.status == Status.VOID and not certificate.replaced_by
        if is_void or (certificate.replaced_by and has_values(archive, certificate, record)):
            raise _no_longer_valid(archive, certificate, record)
    if valid:
        raise _exists(valid, record)
    return _under_its_older_reading(archive, record)


def as_written(record: Record) -> bytes:
    """The values of a record before its corrections. The archive finds a certificate by this file's digest."""
    named = {name: canonical_value(name, value) for name, value, _ in values_read(record.uncorrected)}
    named.pop("certificate_no", None)
    return json.dumps(named, ensure_ascii=False, sort_keys=True).encode()


def across_corrections(archive: Archive, record: Record) -> Certificate | None:
    """The valid certificate of this calibration, where that or this record has corrections.

    A record is known by its values both before and after them, so a workbook may also be mended in part.
    Raises if the record has other corrections than its certificate, or that is void or superseded.
    """
    alike = _alike(archive, record)
    known = [each for each in alike if _is_the_same_calibration(archive, each, record)]
    if not known:
        for each in alike:
            if each.status == Status.VALID and _runs(archive.inputs(each.number).record) & _runs(record):
                raise _exists(each, record)
        return None
    valid = next((each for each in known if each.status == Status.VALID), None)
    if valid is None:
        raise _no_longer_valid(archive, known[0], record)
    require_its_corrections(archive, valid, record)
    return valid


def require_its_corrections(archive: Archive, certificate: Certificate, record: Record) -> None:
    """Raise if a record of this certificate's calibration was corrected to other values than the certificate has."""
    own_numbers = {"", *(code_key(member.number) for member in archive.family(certificate))}
    has_its_number = code_key(record.header.certificate_no) in own_numbers
    if record.corrections and not (has_its_number and has_values(archive, certificate, record)):
        raise _exists(certificate, record)


def _exists(certificate: Certificate, record: Record) -> XrfcalError:
    about = {"record_no": certificate.record_no, "number": certificate.number}
    return XrfcalError(error("record-exists", record.cells.get("record_no"), **about))


def _runs(record: Record) -> set[tuple[str, object, str]]:
    """The instrument, day and readings of a record, before and after its corrections."""
    return {
        (code_key(each.header.serial_no), each.header.date, readings)
        for each in (record.uncorrected, record)
        if (readings := fingerprints.of_record(each).get(fingerprints.BOTH))
    }


def _alike(archive: Archive, record: Record) -> list[Certificate]:
    """The certificates that may be of this calibration, if they or the record have corrections. The newest is first."""
    found = [each for each, _ in archive.with_file(chain.digest(as_written(record)))][::-1]
    for version in {id(each): each for each in (record.uncorrected, record)}.values():
        header = version.header
        found += archive.of_record(header.record_no) + archive.of_day(header.serial_no, str(header.date))
        found += archive.with_readings(fingerprints.of_record(version).get(fingerprints.BOTH, ""))
    return [each for each in dict.fromkeys(found) if record.corrections or archive.has_file(each.number, "corrections")]


def _is_the_same_calibration(archive: Archive, certificate: Certificate, record: Record) -> bool:
    """Whether each value in the record's workbook is the certificate's, before or after its corrections."""
    stored, written = archive.inputs(certificate.number).record, record.uncorrected
    before, after = ({each["field"] for each in trail.changes(one, written)} for one in (stored.uncorrected, stored))
    return not before & after or has_values(archive, certificate, written)


def _no_longer_valid(archive: Archive, certificate: Certificate, record: Record) -> XrfcalError:
    latest = archive.family(certificate)[-1]
    about = {"record_no": certificate.record_no, "number": certificate.number, "latest": latest.number}
    key = "void.record" if latest == certificate else "superseded.record"
    return XrfcalError(error(key, record.cells.get("record_no"), **about))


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
    sheet_of = archive.sheets_issued_from(chain.digest(data)) if data else {}
    numbers = [each for each, sheet in sheet_of.items() if record is None or sheet in sheets]
    if record is not None:
        numbers = [each for each in numbers if alone or _has_its_cells(archive.inputs(each).record, record)]
    issued = list(map(archive.get, numbers))
    valid = [each for each in issued if each.status == Status.VALID]
    if issued and not valid and record is not None:
        raise _no_longer_valid(archive, issued[-1], record)
    return valid[0] if len(valid) == 1 or (valid and record is not None) else None


def _has_its_cells(stored: Record, record: Record) -> bool:
    """Whether the record stands in the same cells as the stored one did, on a sheet that has several."""
    cells = [{reading.cell for series in each.series for reading in series.readings} for each in (stored, record)]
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
