"""Replace a certificate, from a corrected record."""

from collections.abc import Sequence
from dataclasses import replace

from ..._archive import precedents
from ..._archive.events import trail
from ..._archive.events.chain import File, digest
from ..._archive.events.kinds import Issue
from ..._archive.store import Archive, Certificate, Status, reason_given
from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import error
from ..._calibration.identity.sameness import Marks, Sameness, compare
from ..._common.errors import XrfcalError
from ..._common.writing import read_whole
from ..._documents.certificate.fields import CertificateFields, IssueDetails, certificate_fields
from ..._documents.certificate.pair import DOCUMENT_KINDS
from ..._lab.folder import LabFolder
from ..._lab.settings import Settings
from ..records.corrections import with_those_that_fit
from ..records.evaluating import EvaluatedRecord
from .issuer import Amendment, Issuer
from .outcome import Outcome, refusal


def amend(issuer: Issuer, number: str, evaluated: EvaluatedRecord, reason: str) -> Outcome:
    """Issue the amendment of a certificate, from the record that `corrected_record` gave."""
    try:
        reason, archive = reason_given(reason), issuer.archive
        with archive.transaction():
            signers = issuer.authorize()
            old = archive.require_valid(number, or_void=issuer.options.reissue)
            remarks = precedents.check_correction(archive, old, evaluated.require_evaluation().record)
            chosen = issuer.options.conformity, issuer.options.accept_deviations
            if is_as_issued(archive, issuer.lab, old, evaluated) and has_its_choices(
                archive.issue_event(old.number), *chosen
            ):
                raise XrfcalError(error("usage.no-change", number=old.number))
            evaluated = issuer.doubted(evaluated, old)
            added = issuer.add(evaluated, signers, Amendment(archive, old, reason))
    except XrfcalError as trouble:
        return refusal(evaluated, trouble)
    return issuer.copied(evaluated, added._replace(remarks=(*remarks, *added.remarks)))


def is_as_issued(archive: Archive, lab: LabFolder, old: Certificate, evaluated: EvaluatedRecord) -> bool:
    """Whether an amendment has a valid certificate's values, results, printed settings and templates."""
    if evaluated.evaluation is None or old.status != Status.VALID:
        return False
    stored, record = archive.inputs(old.number), evaluated.evaluation.record
    if trail.changes(stored.record, record):
        return False
    if record.header.certificate_no and archive.find(record.header.certificate_no) not in archive.family(old):
        return False
    files = archive.files(old.number)
    for kind in DOCUMENT_KINDS:
        if files[f"{kind}_template"]["sha256"] != digest(read_whole(lab.template_path(kind))):
            return False
    return _printed(stored.evaluate(), lab.settings_of(archive, old.number)) == _printed(
        evaluated.evaluation, lab.settings
    )


def _printed(evaluation: Evaluation, settings: Settings) -> CertificateFields:
    return replace(certificate_fields(evaluation, settings, IssueDetails()), findings=(), corrections=(), sheet="")


def has_its_choices(issue: Issue, conformity: bool, accept_deviations: str) -> bool:
    """Whether a certificate was issued with these choices. A reason that it did not need is none."""
    return conformity == issue.options["conformity"] and issue.options["accept_deviations"] in ("", accept_deviations)


def archived_workbook(archive: Archive, old: Certificate) -> File:
    """The workbook that a certificate was issued from."""
    return archive.read(archive.files(old.number)["workbook"])


def position_of(archive: Archive, old: Certificate, found: Sequence[EvaluatedRecord]) -> int:
    """Which of a workbook's records corrects a certificate: its own, or one with its number or instrument and day."""
    if found[0].evaluation is None:
        return 0
    stored = archive.inputs(old.number).record
    ours = Marks.of(stored)
    records = {at: evaluated.evaluation.record for at, evaluated in enumerate(found) if evaluated.evaluation}
    marks = {at: Marks.of(record) for at, record in records.items()}
    same = {at for at in marks if compare(ours, marks[at]) is Sameness.SAME}
    numbered = {at for at in marks if ours.numbers & marks[at].numbers}
    of_its_instrument = {at for at in marks if ours.serials & marks[at].serials}
    of_its_day = {at for at in of_its_instrument if ours.dates & marks[at].dates}
    unchanged = {at for at in marks if not trail.changes(stored.uncorrected, records[at])}
    for matches in (unchanged, same, numbered & of_its_instrument, numbered, of_its_day):
        if len(matches) == 1:
            return matches.pop()
    raise XrfcalError(error("wrong-record", number=old.number, record_no=old.record_no, serial_no=old.serial_no))


def corrected_record(archive: Archive, old: Certificate, found: Sequence[EvaluatedRecord]) -> EvaluatedRecord:
    """The record that corrects a certificate, with those of that certificate's corrections that still fit."""
    earlier = archive.inputs(old.number).record.corrections
    return with_those_that_fit(found[position_of(archive, old, found)], earlier)


def require_as_issued(archive: Archive, old: Certificate, evaluated: EvaluatedRecord) -> None:
    """Raise unless a certificate's own workbook still reads as it did, so that only what is typed will change."""
    if evaluated.evaluation is None or not precedents.has_values(archive, old, evaluated.evaluation.record):
        raise XrfcalError(error("wrong-record.read-differently", number=old.number))
