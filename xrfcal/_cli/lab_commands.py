"""The commands init and templates."""

from pathlib import Path

import click

from .._calibration.findings import Level, as_notices, at_level, error
from .._common.errors import XrfcalError
from .._lab import template_upgrades
from .._lab.folder import SETTINGS_FILE, LabFolder, chosen_folder
from .._lab.settings import NEEDED_TO_ISSUE
from .._results.as_json import findings_json
from .frame import PATH, TEXT, command
from .screen import Screen


@command("init", {"lab": None, "settings": None}, opens_lab=False)
@click.argument("folder", type=PATH, required=False, metavar="[DIR]")
@click.option("--name", type=TEXT, default="")
@click.option("--address", type=TEXT, default="")
@click.option("--approver", type=TEXT, default="")
@click.option("--approver-title", type=TEXT, default="")
@click.option("--spec-code", type=TEXT, default="")
def init(screen: Screen, lab_folder: Path | None, folder: Path | None, **given: str) -> int:
    lab = LabFolder.create(chosen_folder(folder or lab_folder), given)
    screen.line(screen.say("text.lab-made", path=lab.folder.resolve()))
    empty = [key for key in NEEDED_TO_ISSUE if not given[key].strip()]
    screen.line(screen.say("text.lab-incomplete" if empty else "text.lab-next", keys=", ".join(empty)))
    screen.document({"lab": lab.folder, "settings": lab.folder / SETTINGS_FILE})
    return 0


@command("templates", {"templates": [], "updated": [], "fields": [], "questions": []})
@click.option("--update", is_flag=True)
@click.option("--from", "old", type=PATH, metavar="OLD.docx")
@click.option("--answer", "answers", type=TEXT, multiple=True, metavar="ID=CHOICE")
@click.option("--dry-run", is_flag=True)
def templates(
    screen: Screen, lab: LabFolder, update: bool, old: Path | None, answers: tuple[str, ...], dry_run: bool
) -> int:
    if old is None and not answers and not dry_run:
        return _check_templates(screen, lab, update=update)
    if old is None or update:
        raise XrfcalError(error("old-certificate.options"))
    from .own_certificate import adopt

    return adopt(screen, lab, old, answers, dry_run=dry_run)


def _check_templates(screen: Screen, lab: LabFolder, *, update: bool) -> int:
    from .._documents.certificate.pair import DOCUMENT_KINDS
    from .._workflow.lab import lab_log
    from .._workflow.lab.try_templates import inspect_templates, write_draft

    lab = lab_log.upgraded(lab).prepared() if update else lab
    updated = template_upgrades.update(lab) if update else []
    if updated and lab.has_accounts:
        lab_log.note(lab.folder)
    inspections = inspect_templates(lab)
    for listed in {tuple(inspection.fields.items()): None for inspection in inspections}:
        names = ", ".join(
            f"{inspection.name}.docx" for inspection in inspections if tuple(inspection.fields.items()) == listed
        )
        screen.line((screen.say("text.fields-of", names=names), "bold"))
        screen.table(("text.field", "text.example"), [(f"{{{{ {name} }}}}", value) for name, value in listed])
        screen.line()
    drafts = {}
    try:
        for inspected in inspections:
            if inspected.example and inspected.name in DOCUMENT_KINDS:
                drafts[inspected.name] = write_draft(lab, inspected)
    except XrfcalError as trouble:  # the templates are checked all the same
        screen.findings(as_notices(trouble.findings))
    failed = [inspection for inspection in inspections if at_level(inspection.findings, Level.ERROR)]
    for inspected in sorted(
        inspections, key=lambda inspection: bool(inspection.findings)
    ):  # the last lines are those that are seen
        screen.line(screen.say("text.template-bad" if inspected in failed else "text.template-ok", path=inspected.path))
        screen.findings(inspected.findings, "    ")
        if inspected.name in drafts:
            screen.line("    ", screen.say("text.written", path=drafts[inspected.name]))
    for path in updated:
        screen.line(screen.say("text.template-updated", path=path))
    entries = [
        {
            "name": inspection.name,
            "file": inspection.path,
            "findings": findings_json(inspection.findings, screen.lang),
            "fields": inspection.fields,
            "draft": drafts.get(inspection.name),
        }
        for inspection in inspections
    ]
    screen.document({"templates": entries, "updated": updated})
    return 2 if failed else 0
