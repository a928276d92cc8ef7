"""Drafts and certificates from the worklist. With accounts, approval issues, in the names of those who acted."""

from collections.abc import Callable, Iterator, Sequence

from ..._archive.events.chain import File
from ..._archive.events.kinds import ReviewStep
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._documents.certificate.fields import IssueDetails
from ..._documents.images.signatures import Signer, Signers
from ..._lab import people
from ..._lab.folder import LabFolder
from ..._lab.people import Person
from .. import attaching
from ..issue.amend import amend
from ..issue.issuer import Amendment, Issuer, to_print
from ..issue.options import Options
from ..issue.outcome import Outcome, refusal
from ..lab import lab_log
from ..records.evaluating import EvaluatedRecord, with_doubts
from .digests import LabConfig
from .steps import StepRequest
from .work_item import WorkItem


def _options(item: WorkItem, base: Options) -> Options:
    entry, choices = item.entry, item.choices
    return base._replace(
        rounding=entry.rounding,
        rule=entry.rule,
        reissue=entry.reissue,
        conformity=choices.conformity,
        accept_deviations=choices.accept_deviations,
        confirm=item.confirmation,
        confirmed=item.confirmed,
        case=entry.case,
    )


def _issuer(config: LabConfig, base: Options) -> Issuer:
    """An issuer, if the templates that it has loaded are those that the records were reviewed with."""
    issuer = Issuer(config.lab, base)
    loaded = {f"{kind}_template": template.data for kind, template in issuer.renderer.pair.templates.items()}
    held = {kind: file.data for kind, file in lab_log.files_of(config.lab, ()).items()} | loaded
    if LabConfig.of(config.lab, held) != config:
        raise XrfcalError(error("review-outdated"))
    return issuer


def drafts(config: LabConfig, chosen: Sequence[WorkItem], lang: str) -> Iterator[dict[str, File]]:
    """Each record's draft documents, with the names of those who have acted so far, and no signature or seal."""
    issuer = _issuer(config, Options(lang=lang))
    with config.lab.archive() as archive:
        for item in chosen:
            yield issuer.renderer.draft(*_drafted(item, issuer, archive, config.lab))


def certificate_so_far(config: LabConfig, item: WorkItem) -> bytes:
    """A record's draft certificate as a Word file, with whatever its errors leave to show."""
    if item.evaluated.evaluation is None:
        item.evaluated.require_evaluation()
    issuer = _issuer(config, Options())
    with config.lab.archive() as archive:
        evaluated, details = _drafted(item, issuer, archive, config.lab)
    assert evaluated.evaluation
    return issuer.renderer.pair.render(evaluated.evaluation, details, ["certificate"])["certificate"]


def _drafted(item: WorkItem, issuer: Issuer, archive: Archive, lab: LabFolder) -> tuple[EvaluatedRecord, IssueDetails]:
    issuer.choose(_options(item, Options()))
    old = archive.get(item.entry.amends) if item.entry.amends else None
    evaluated = with_doubts(item.evaluated, lab, archive, old)
    amendment = Amendment(archive, old, item.choices.reason) if old and not evaluated.has_errors else None
    attached = to_print(archive, attaching.owners_so_far(archive, item.entry.amends, item.entry.case))
    details = issuer.details(evaluated, amendment)._replace(attachments=attached)
    if not item.has_accounts:
        return evaluated, details
    acted = {step.kind: Signer(step.by) for step in item.current_review}
    calibrator = _calibrator(item, acted.get("submit") or Signer(item.entry.uploader or item.header.calibrator))
    return evaluated, details._replace(signers=Signers(calibrator, acted.get("check", Signer()), Signer()))


def issue(
    request: StepRequest,
    chosen: Sequence[WorkItem],
    base: Options,
    progress: Callable[[int, int], None],
    converting: Callable[[], None],
) -> list[Outcome]:
    """Issue the records, which with accounts is to approve them. One that is refused never stops the others."""
    outcomes: list[Outcome] = []
    with _issuer(request.config, base) as issuer:
        for done, item in enumerate(chosen):
            progress(done, len(chosen))
            outcomes.append(_issued(request, item, issuer, base))
        request.service.update(
            (item.entry, {"number": o.number}) for item, o in zip(chosen, outcomes, strict=True) if o.number
        )
        converting()
        return issuer.with_pdfs(outcomes, progress)


def _issued(request: StepRequest, item: WorkItem, issuer: Issuer, base: Options) -> Outcome:
    evaluated, entry = item.evaluated, item.entry
    try:
        request.require_allowed("approve" if request.person else "issue", item)
    except XrfcalError as trouble:
        return refusal(evaluated, trouble)
    options = _options(item, base)
    issuer.choose(
        options._replace(approve=lambda archive: _approve(request, item, archive)) if request.person else options
    )
    return amend(issuer, entry.amends, evaluated, item.choices.reason) if entry.amends else issuer.issue(evaluated)


def missing_signatures(archive: Archive, waiting: Sequence[WorkItem], approver: Person) -> list[Finding]:
    """A notice of those whose signature would be missing from these certificates, in a lab that prints any."""
    names = []
    for item in waiting:
        submission, check = item.step("submit"), item.step("check")
        if submission and check:
            calibrator = _calibrator(item, Signer(submission.by)).name
            signatures = (
                (calibrator, submission.signature if calibrator == submission.by else None),
                (check.by, check.signature),
                (approver.name, approver.signature),
            )
            names += [name for name, signature in signatures if not signature]
    if names and (people.seal(archive) or any(person.signature for person in people.everyone(archive).values())):
        return [notice("signature-missing", names=tuple(dict.fromkeys(names)))]
    return []


def _calibrator(item: WorkItem, submitter: Signer) -> Signer:
    """Who signs as the calibrator. Another's amendment keeps the first one's name, but not their signature."""
    name = item.earlier_calibrator
    return Signer(name) if name and code_key(name) != code_key(submitter.name) else submitter


def _approve(request: StepRequest, item: WorkItem, archive: Archive) -> Signers:
    """Log the approval and return who signs. It runs in the transaction that issues, so both or neither happen."""
    submission, check = item.step("submit"), item.step("check")
    assert submission
    assert check
    if LabConfig.of(LabFolder.open(request.config.lab.folder)) != request.config:
        raise XrfcalError(error("review-outdated"))
    if attaching.changes_since(archive, item.entry.amends, item.entry.case, submission.id):
        raise XrfcalError(error("review-outdated.attachments"))
    approver = request.log(archive, item, ReviewStep(kind="approve", follows=sorted(item.other_cases)))

    def signer(step: ReviewStep) -> Signer:
        return Signer(step.by, step.title or "", people.picture(archive, step.signature or ""))

    last = Signer(approver.name, approver.title, people.picture(archive, approver.signature))
    return Signers(_calibrator(item, signer(submission)), signer(check), last, people.seal(archive))
