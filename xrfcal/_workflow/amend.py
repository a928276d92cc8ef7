"""Replace a certificate, from a corrected record."""

from collections.abc import Sequence

from .._archive import precedents
from .._archive.store import Certificate, reason_given
from .._calibration.findings import error
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from .evaluate_records import EvaluatedRecord
from .issue.issuer import Amendment, Issuer
from .issue.outcome import Outcome, refusal


def amend(issuer: Issuer, number: str, found: Sequence[EvaluatedRecord], reason: str) -> Outcome:
    """Issue the amendment of a certificate. `found` are the records of the corrected workbook."""
    evaluated = found[0]
    try:
        reason, archive = reason_given(reason), issuer.archive
        with archive.transaction():
            signers = issuer.authorize()
            old = archive.require_valid(number, or_void=issuer.options.reissue)
            evaluated = corrected_record(old, found)
            remarks = precedents.check_correction(archive, old, evaluated.require_evaluation().record)
            evaluated = issuer.doubted(evaluated, old)
            added = issuer.add(evaluated, signers, Amendment(archive, old, reason))
    except XrfcalError as trouble:
        return refusal(evaluated, trouble)
    return issuer.copied(evaluated, added._replace(remarks=(*remarks, *added.remarks)))


def corrected_record(old: Certificate, found: Sequence[EvaluatedRecord]) -> EvaluatedRecord:
    """The record that corrects a certificate: the one with its record number, or else its instrument and date."""
    if found[0].evaluation is None:
        return found[0]
    for names in (("record_no",), ("serial_no", "manufacturer", "date")):
        matches = [
            evaluated
            for evaluated in found
            if evaluated.evaluation
            and all(
                code_key(str(getattr(evaluated.evaluation.record.header, n))) == code_key(getattr(old, n))
                for n in names
            )
        ]
        if len(matches) == 1:
            return matches[0]
    raise XrfcalError(error("wrong-record", number=old.number, record_no=old.record_no, serial_no=old.serial_no))
