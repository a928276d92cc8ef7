"""Drafts and certificates from the worklist. With accounts, approval issues, in the names of those who acted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..._archive.events.chain import Body, File
from ..._archive.store import Archive
from ..._calibration.findings import error
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._documents.signatures import Signer, Signers
from ..._lab import people
from ..._lab.folder import LabFolder
from ..amend import amend
from ..check import with_doubts
from ..issue.issuer import Amendment, Issuer
from ..issue.options import Options
from ..issue.outcome import Outcome, refusal
from .basis import Setup
from .standing import Standing
from .steps import Act


def _options(standing: Standing, base: Options) -> Options:
    entry, choices = standing.entry, standing.choices
    return replace(
        base,
        rounding=entry.rounding,
        rule=entry.rule,
        reissue=entry.reissue,
        conformity=choices.conformity,
        accept_deviations=choices.accept_deviations,
        confirm=standing.confirmation,
        confirmed=standing.confirmed,
    )


def _issuer(setup: Setup, base: Options) -> Issuer:
    """Refuses unless the templates that it has loaded are those that the records were reviewed with."""
    issuer = Issuer(setup.lab, base)
    if Setup.of(setup.lab, [each.data for each in issuer.renderer.pair.templates.values()]) != setup:
        raise XrfcalError(error("review-outdated"))
    return issuer


def drafts(setup: Setup, chosen: Sequence[Standing]) -> Iterator[dict[str, File]]:
    """With the names of those who have acted so far, and never a signature or the seal."""
    issuer, base = _issuer(setup, Options()), Options()
    with setup.lab.archive() as archive:
        for each in chosen:
            issuer.choose(_options(each, base))
            old = archive.get(each.entry.amends) if each.entry.amends else None
            checked = with_doubts(each.checked, setup.lab, archive, old)
            occasion = issuer.occasion(checked, Amendment(archive, old, each.choices.reason) if old else None)
            if each.has_accounts:
                acted = {step["kind"]: Signer(step["by"]) for step in each.round}
                calibrator = _calibrator(
                    each, acted.get("submit") or Signer(each.entry.uploader or each.header.calibrator)
                )
                occasion = replace(occasion, signers=Signers(calibrator, acted.get("check", Signer()), Signer()))
            yield issuer.renderer.draft(checked, occasion)


def issue(
    act: Act,
    chosen: Sequence[Standing],
    base: Options,
    progress: Callable[[int, int], None],
    converting: Callable[[], None],
) -> list[Outcome]:
    """A record that is refused never stops the others."""
    outcomes: list[Outcome] = []
    with _issuer(act.setup, base) as issuer:
        for done, each in enumerate(chosen):
            progress(done, len(chosen))
            outcomes.append(_issued(act, each, issuer, base))
        act.desk.update(
            (each.entry, {"number": o.number}) for each, o in zip(chosen, outcomes, strict=True) if o.number
        )
        converting()
        return issuer.with_pdfs(outcomes, progress)


def _issued(act: Act, standing: Standing, issuer: Issuer, base: Options) -> Outcome:
    checked, entry = standing.checked, standing.entry
    try:
        act.allow("approve" if act.person else "issue", standing)
    except XrfcalError as trouble:
        return refusal(checked, trouble)
    options = _options(standing, base)
    issuer.choose(
        replace(options, case=entry.case, approve=lambda archive: _approve(act, standing, archive))
        if act.person
        else options
    )
    return amend(issuer, entry.amends, [checked], standing.choices.reason) if entry.amends else issuer.issue(checked)


def _calibrator(standing: Standing, submitter: Signer) -> Signer:
    """Another's amendment keeps the name, but can't place that person's signature."""
    name = standing.earlier_calibrator
    return Signer(name) if name and code_key(name) != code_key(submitter.name) else submitter


def _approve(act: Act, standing: Standing, archive: Archive) -> Signers:
    """Inside the transaction that issues, so that there is no approval without its certificate."""
    submitted, checked = standing.step("submit"), standing.step("check")
    assert submitted
    assert checked
    if Setup.of(LabFolder.open(act.setup.lab.folder)) != act.setup:
        raise XrfcalError(error("review-outdated"))
    approver = act.log(archive, "approve", standing, follows=sorted(standing.other_cases))

    def signer(step: Body) -> Signer:
        return Signer(step["by"], step["title"], people.picture(archive, step["signature"]))

    last = Signer(approver.name, approver.title, people.picture(archive, approver.signature))
    return Signers(_calibrator(standing, signer(submitted)), signer(checked), last, people.seal(archive))
