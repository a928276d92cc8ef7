"""The commands backup and restore."""

from pathlib import Path

import click

from .._archive.events import trail
from .._lab.folder import LabFolder, chosen_folder
from .._results import in_words
from .._results.as_json import findings_json
from .frame import PATH, TEXT, command
from .screen import Screen


@command("backup", dict.fromkeys(("file", "head", "certificates")))
@click.argument("target", metavar="FILE")
def backup(screen: Screen, lab: LabFolder, target: str) -> int:
    from .._workflow.recovery.backup import back_up, dated_name
    from .._workflow.recovery.backup_schedule import Backups

    file = Path(target)
    if file.is_dir() or target.endswith(("/", "\\")):
        file /= dated_name(lab)
    outcome = back_up(lab, file)
    Backups(lab.folder).note_one_by_hand()
    screen.line(screen.say("text.backed-up", path=file, n=outcome.certificates))
    screen.line(screen.say("text.head", head=outcome.head))
    screen.findings(outcome.notices)
    about = {"head": outcome.head, "certificates": outcome.certificates}
    screen.document({"file": file, **about, "findings": findings_json(outcome.notices, screen.lang)})
    return 0


@command(
    "restore", {**dict.fromkeys(("lab", "head", "certificates", "ends", "last_number")), "undone": []}, opens_lab=False
)
@click.argument("file", type=PATH)
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--last-number", type=TEXT, metavar="NUMBER")
def restore(screen: Screen, old: Path | None, file: Path, folder: Path, last_number: str | None) -> int:
    from .._workflow.recovery import restore as restoring

    restored = restoring.restore(file, folder, last_number=last_number, old=chosen_folder(old))
    event = trail.event_json(restored.event)
    screen.line((screen.say("text.restored", path=folder.resolve(), n=restored.certificates), "bold"))
    for line in (in_words.event_text(event, screen.lang), *in_words.reason_lines(event, screen.lang)):
        screen.line(line)
    screen.line(screen.say("text.redo"))
    screen.findings(restored.findings)
    screen.document(
        {
            "lab": folder,
            "head": restored.event.backup_head,
            "certificates": restored.certificates,
            "ends": {"date": event["about"]["date"], "number": event["about"]["end"].strip("–") or None},
            "undone": event["undone"],
            "last_number": last_number,
            "findings": findings_json(restored.findings, screen.lang),
        }
    )
    return 0
