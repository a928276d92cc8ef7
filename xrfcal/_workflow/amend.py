"""Replace a certificate, from a corrected record."""

from collections.abc import Sequence

from .._archive import precedents
from .._archive.events import trail
from .._archive.events.chain import File
from .._archive.store import Archive, Certificate, reason_given
from .._calibration.findings import error
from .._calibration.record import Header, Record
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from .corrections import with_those_that_fit
from .evaluate_records import EvaluatedRecord
from .issue.issuer import Amendment, Issuer
from .issue.outcome import Outcome, refusal


def amend(issuer: Issuer, number: str, evaluated: EvaluatedRecord, reason: str) -> Outcome:
    """Issue the amendment of a certificate, from the record that `corrected_record` gave."""
    try:
        reason, archive = reason_given(reason), issuer.archive
        with archive.transaction():
            signers = issuer.authorize()
            old = archive.require_valid(number, or_void=issuer.options.reissue)
            remarks = precedents.check_correction(archive, old, evaluated.require_evaluation().record)
            evaluated = issuer.doubted(evaluated, old)
            added = issuer.add(evaluated, signers, Amendment(archive, old, reason))
    except XrfcalError as trouble:
        return refusal(evaluated, trouble)
    return issuer.copied(evaluated, added._replace(remarks=(*remarks, *added.remarks)))


def archived_workbook(archive: Archive, old: Certificate) -> File:
    """The workbook that a certificate was issued from."""
    return archive.read(archive.files(old.number)["workbook"])


def position_of(archive: Archive, old: Certificate, found: Sequence[EvaluatedRecord]) -> int:
    """Which of a workbook's records corrects a certificate: the one with its number, or else its instrument and date.

    The certificate may have had those corrected, so what its own workbook said counts too.
    """
    if found[0].evaluation is None:
        return 0
    stored = archive.inputs(old.number).record
    headers = {at: each.evaluation.record.header for at, each in enumerate(found) if each.evaluation}
    for names in (("record_no", "serial_no"), ("record_no",), ("serial_no", "manufacturer", "date")):
        known = [_key(version.header, names) for version in (stored, stored.uncorrected)]
        matches = [at for at, header in headers.items() if _key(header, names) in known and any(_key(header, names))]
        if len(matches) == 1:
            return matches[0]
    unchanged = [at for at in headers if not trail.changes(stored.uncorrected, _record(found[at]))]
    if len(unchanged) == 1:
        return unchanged[0]
    raise XrfcalError(error("wrong-record", number=old.number, record_no=old.record_no, serial_no=old.serial_no))


def _key(header: Header, names: Sequence[str]) -> tuple[str, ...]:
    return tuple(code_key(str(getattr(header, name) or "")) for name in names)


def _record(evaluated: EvaluatedRecord) -> Record:
    assert evaluated.evaluation
    return evaluated.evaluation.record


def corrected_record(archive: Archive, old: Certificate, found: Sequence[EvaluatedRecord]) -> EvaluatedRecord:
    """The record that corrects a certificate, with those of that certificate's corrections that still fit."""
    earlier = archive.inputs(old.number).record.corrections
    return with_those_that_fit(found[position_of(archive, old, found)], earlier)


def require_as_issued(archive: Archive, old: Certificate, evaluated: EvaluatedRecord) -> None:
    """Raise unless a certificate's own workbook still reads as it did, so that only what is typed will change."""
    if evaluated.evaluation is None or not precedents.has_values(archive, old, evaluated.evaluation.record):
        raise XrfcalError(error("wrong-record.read-differently", number=old.number))
