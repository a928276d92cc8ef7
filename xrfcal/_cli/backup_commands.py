"""The commands backup, restore and last-number."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from .._archive.events import trail
from .._lab.folder import LabFolder, chosen_folder
from .._results import in_words
from .._results.as_json import findings_json
from .frame import PATH, TEXT, command
from .screen import Screen

if TYPE_CHECKING:
    from .._workflow.recovery.resume import Resumed


@command("backup", dict.fromkeys(("file", "head", "certificates")))
@click.argument("target", metavar="FILE")
def backup(screen: Screen, lab: LabFolder, target: str) -> int:
    from .._workflow.recovery.backup import back_up, dated_name
    from .._workflow.recovery.backup_schedule import Backups

    file = Path(target)
    if file.is_dir() or target.endswith(("/", "\\")):
        file /= dated_name(lab)
    outcome = back_up(lab, file)
    notices = [*outcome.notices, *Backups(lab.folder).note_one_by_hand(file)]
    screen.line(screen.say("text.backed-up", path=file, n=outcome.certificates))
    screen.line(screen.say("text.head", head=outcome.head))
    screen.findings(notices)
    about = {"head": outcome.head, "certificates": outcome.certificates}
    screen.document({"file": file, **about, "findings": findings_json(notices, screen.lang)})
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
    if restored.resumed:
        _show_resumed(screen, restored.resumed)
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


@command("last-number", {**dict.fromkeys(("lab", "last_number", "next_number")), "stopped": [], "undone": []})
@click.argument("number", type=TEXT, metavar="NUMBER[,NUMBER]")
def last_number(screen: Screen, lab: LabFolder, number: str) -> int:
    from .._workflow.recovery.resume import state_last_number

    resumed = state_last_number(lab, number, "")
    for event in resumed.undone:
        screen.line(screen.say(f"text.undone-{event['kind']}", number=event["number"]))
    _show_resumed(screen, resumed)
    screen.findings(resumed.notices)
    screen.document(
        {
            "lab": lab.folder,
            "last_number": number,
            "next_number": resumed.next_number,
            "stopped": resumed.stopped,
            "undone": resumed.undone,
            "findings": findings_json(resumed.notices, screen.lang),
        }
    )
    return 0


def _show_resumed(screen: Screen, resumed: "Resumed") -> None:
    screen.line((screen.say("text.resumed", number=resumed.next_number), "bold"))
    for folder in resumed.stopped:
        screen.line(screen.say("text.stopped", path=folder))
    screen.line(screen.say("text.only-here"))
