"""The command `templates --from`."""

from collections.abc import Sequence
from pathlib import Path

from .._adoption.adopt import Item
from .._archive.events.chain import File
from .._calibration.findings import as_notices, error
from .._common.errors import XrfcalError
from .._lab.folder import LabFolder
from .._results.as_json import findings_json
from .._sheets.files import load
from .._workflow.lab import lab_log, own_certificate
from .._workflow.lab.try_templates import write_draft
from .screen import Screen

_PICTURES = (".png", ".jpg", ".jpeg")


def adopt(screen: Screen, lab: LabFolder, old: Path, given: Sequence[str], *, dry_run: bool) -> int:
    answers, pictures = {}, {}
    for answer in given:
        key, _, choice = answer.rpartition("=")
        if not key:
            raise XrfcalError(error("old-certificate.answer", value=answer))
        if choice.lower().endswith(_PICTURES):
            pictures[key] = load(Path(choice))
        else:
            answers[key] = choice
    proposal = own_certificate.propose(lab, File(old.name, load(old)), answers, pictures)
    adoption, findings = proposal.adoption, list(proposal.findings)
    if adoption.questions:
        findings.append(error("old-certificate-open", n=len(adoption.questions)))
    is_ready = proposal.is_sound and not adoption.questions
    template = draft = None
    if is_ready and not dry_run:
        lab = lab_log.upgraded(lab).prepared()
        own_certificate.take(lab, proposal)
        template = lab.template_path("certificate")
        if lab.has_accounts:
            lab_log.note(lab.folder)
        try:
            draft = write_draft(lab, proposal.inspection)
        except XrfcalError as trouble:  # the template is taken all the same
            findings += as_notices(trouble.findings)

    for items, heading in (
        ([i for i in adoption.items if not i.is_open], "choice"),
        (adoption.questions, "suggestion"),
    ):
        if items:
            rows = [(item.id, _text(item, screen), item.choice) for item in items]
            screen.table(("text.id", "text.old-text", f"text.{heading}"), rows)
            screen.line()
    screen.findings(findings)
    if adoption.questions:
        screen.line("    ", " ".join(f"--answer {item.id}={item.choice}" for item in adoption.questions))
    for path in filter(None, (template, draft)):
        screen.line(screen.say("text.written", path=path))
    questions = [
        {"id": item.id, "text": _text(item, screen), "choices": item.choices, "suggestion": item.choice}
        for item in adoption.questions
    ]
    fields = [{"field": field, "value": value} for field, value in adoption.fields.items()]
    written = {"template": template, "draft": draft}
    screen.document(
        {"fields": fields, "questions": questions, "findings": findings_json(findings, screen.lang), **written}
    )
    return 0 if is_ready else 2


def _text(item: Item, screen: Screen) -> str:
    return item.text if item.picture is None else screen.say("text.picture-beside", text=item.text or "—")
