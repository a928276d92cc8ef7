"""The commands list, show, history, instrument, void, export and verify."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from .._archive import attachments
from .._archive.events import trail
from .._archive.instruments.register import Instruments
from .._archive.store import Search, Status
from .._calibration.findings import Finding, Level, at_level, error, notice
from .._calibration.method.verdicts import Verdict
from .._common.errors import XrfcalError
from .._common.writing import as_xlsx, write_new
from .._lab.folder import LabFolder
from .._results.as_json import Json, findings_json
from .._sheets import files
from .._workflow.archive_queries import (
    due_list,
    identify,
    imported_matching,
    instruments_named,
    of_a_lot,
    parse_date,
    parse_head,
    relying_on_withdrawn,
    verify_lab,
)
from .._workflow.instruments import changing as instruments
from .._workflow.issue.void import void as voided
from . import archive_views as views
from .frame import PATH, TEXT, command
from .screen import Screen


@command("list", {"certificates": []})
@click.argument("text", nargs=-1, type=TEXT)
@click.option("--from", "since", metavar="DATE", type=parse_date)
@click.option("--to", "until", metavar="DATE", type=parse_date)
@click.option("--verdict", type=click.Choice([str(verdict) for verdict in Verdict]))
@click.option("--status", type=click.Choice([str(status) for status in Status]))
@click.option("--material", type=TEXT, metavar="CODE")
@click.option("--lot", type=TEXT, default="", metavar="LOT")
@click.option("--withdrawn", is_flag=True)
@click.option("--due", type=click.IntRange(0, 36500), metavar="DAYS")
@click.option("--xlsx", type=PATH, metavar="FILE")
def list_(
    screen: Screen,
    lab: LabFolder,
    text: tuple[str, ...],
    due: int | None,
    xlsx: Path | None,
    withdrawn: bool,
    lot: str,
    **filters: Any,
) -> int:
    search = Search(" ".join(text), **filters)
    with lab.archive() as archive:
        if lot:
            search = of_a_lot(archive, lab, search, lot)
        if due is None:
            document: Json = {"certificates": archive.as_rows(archive.search(search))}
            if found := imported_matching(archive, search):
                document["imported"] = found
        else:
            document = due_list(archive, lab, search, due)
        if withdrawn:
            relying = {certificate.number for _, found in relying_on_withdrawn(archive, lab) for certificate in found}
            document["certificates"] = [row for row in document["certificates"] if row["number"] in relying]
    if xlsx:
        from .._archive import ledger

        xlsx = document["file"] = as_xlsx(xlsx, ledger.file_name())
        issued, imported = document["certificates"], document.get("imported", ())
        with lab.archive() as archive:
            write_new(xlsx, ledger.workbook(archive, issued, with_due=due is not None, imported=imported))
        screen.line(screen.say("text.ledger-written", n=len(issued) + len(imported), path=xlsx))
    elif not screen.as_json:
        (views.show_list if due is None else views.show_due)(screen, document)
    screen.document(document)
    return 0


@command("show", {"certificate": None, "results": None, "files": {}, "attachments": [], "trail": []})
@click.argument("number", type=TEXT)
def show(screen: Screen, lab: LabFolder, number: str) -> int:
    with lab.archive() as archive:
        story = trail.story(archive, number)
    views.show_certificate(screen, story)
    screen.document(story)
    return 0


@command("attach", {"attachments": [], "added": 0})
@click.argument("number", type=TEXT)
@click.argument("files", type=PATH, nargs=-1, required=True, metavar="FILE...")
@click.option("--note", type=TEXT, default="", metavar="TEXT")
@click.option("--original", is_flag=True)
@click.option("--withdraw", type=TEXT, metavar="REASON")
@click.option("--by", type=TEXT, default="", metavar="NAME")
def attach(
    screen: Screen, lab: LabFolder, number: str, files: tuple[Path, ...], withdraw: str | None, by: str, **said: Any
) -> int:
    from .._workflow import attaching

    added = 0
    if withdraw is None:
        added = attaching.to_certificate(lab, number, [attaching.Given(path, **said) for path in files], by)
    else:
        attaching.withdraw_from_certificate(lab, number, [path.name for path in files], withdraw, by)
    with lab.archive() as archive:
        listed = [file.as_json() for file in attachments.of_certificate(archive, number)]
    views.show_attachments(screen, listed)
    screen.document({"attachments": listed, "added": added})
    return 0


@command("history", {"instruments": []})
@click.argument("serial", type=TEXT, metavar="SERIAL|ID")
@click.option("--manufacturer", type=TEXT, default="")
def history(screen: Screen, lab: LabFolder, serial: str, manufacturer: str) -> int:
    return _show_history(screen, lab, [serial], [manufacturer] if manufacturer else [])


def _show_history(screen: Screen, lab: LabFolder, names: Sequence[str], makers: Sequence[str]) -> int:
    from .._archive import ledger

    with lab.archive() as archive:
        named = {one.id: one for name in names for one in instruments_named(archive, name, makers)}
        found = [ledger.history(archive, instrument) for instrument in named.values()]
        notices = [
            notice("instrument-perhaps", serial_no=one.now.serial_no, one=one.name, other=other.name)
            for one, other in Instruments.of(archive).questions()
            if one.id in named or other.id in named
        ]
    views.show_history(screen, found)
    screen.findings(notices)
    screen.document({"instruments": found, "findings": findings_json(notices, screen.lang)})
    return 0


@command("instrument", {"instruments": []})
@click.argument("action", type=click.Choice(instruments.ACTIONS))
@click.argument("serials", type=TEXT, nargs=-1, required=True, metavar="SERIAL|ID...")
@click.option("--manufacturer", "manufacturers", type=TEXT, multiple=True)
@click.option("--reason", type=TEXT, default="")
def instrument(
    screen: Screen, lab: LabFolder, action: str, serials: tuple[str, ...], manufacturers: tuple[str, ...], reason: str
) -> int:
    instruments.change(lab, action, serials, manufacturers, reason, "")
    return _show_history(screen, lab, serials, ())


@command("void", {"certificate": None})
@click.argument("number", type=TEXT)
@click.option("--reason", type=TEXT, required=True)
@click.option("--by", type=TEXT, default="", metavar="NAME")
def void(screen: Screen, lab: LabFolder, number: str, reason: str, by: str) -> int:
    certificate = voided(lab, number, reason, by)
    screen.line(screen.say("text.voided", number=certificate.number))
    screen.document({"certificate": certificate._asdict()})
    return 0


@command("export", {"exported": []})
@click.argument("numbers", nargs=-1, type=TEXT, metavar="NUMBER...")
@click.option("--out", type=PATH, required=True, metavar="DIR")
@click.option("--all", "everything", is_flag=True)
@click.option("--whole-workbook", is_flag=True)
def export(
    screen: Screen, lab: LabFolder, numbers: tuple[str, ...], out: Path, everything: bool, whole_workbook: bool
) -> int:
    from .._workflow.handing_out.export import Exporter, write

    if not numbers and not everything:
        raise XrfcalError(error("usage.missing", name="NUMBER", command="xrfcal export"))
    exported, findings = list[Json](), list[Finding]()
    with lab.archive() as archive:
        exporter = Exporter(lab, archive, whole_workbook or everything, with_lots=not everything)
        if everything and (lots := exporter.of_lots()):
            screen.line(screen.say("text.written", path=write(lots, archive, out)))
        for number in screen.tracked(
            [certificate.number for certificate in archive.search(Search())] if everything else numbers
        ):
            try:
                made = exporter.of(number)
                exported.append({"number": made.number, "folder": write(made, archive, out)})
                screen.line(screen.say("text.written", path=exported[-1]["folder"]))
                remarks = made.notices
            except XrfcalError as trouble:
                remarks = list(trouble.findings)
            findings += remarks
            screen.findings(remarks)
    screen.document({"exported": exported, "findings": findings_json(findings, screen.lang)})
    return 2 if at_level(findings, Level.ERROR) else 0


@command("verify", {"ok": False, "head": None, "events": None, "certificates": None, "problems": []})
@click.argument("file", type=PATH, required=False)
@click.option("--head", metavar="DIGEST", type=parse_head)
@click.option("--recompute", is_flag=True)
def verify(screen: Screen, lab: LabFolder, file: Path | None, head: str | None, recompute: bool) -> int:
    data = files.load(file) if file else None
    with screen.progress() as advance:
        outcome = verify_lab(lab, head=head or "", recompute=recompute, progress=advance)
    document: Json = {"events": outcome.events, "certificates": outcome.certificates}
    if outcome.ok:
        key = "text.verified" if outcome.events else "text.archive-empty"
        screen.line((screen.say(key, n=outcome.certificates, events=outcome.events, files=outcome.files), "green"))
        screen.line(screen.say("text.archive-is", path=lab.archive_path.resolve()))
        if outcome.events:
            screen.line(screen.say("text.head", head=outcome.head))
        if head:
            screen.line(screen.say("text.head-found"))
        if recompute:
            screen.line(screen.say("text.recomputed"))
    if file and data is not None:
        document["matches"] = identify(lab, file.name, data, outcome)
        for match in document["matches"]:
            file_kind = screen.say(f"role.{match['role']}")
            known = screen.say("text.file-known", role=file_kind, number=match["number"])
            screen.line(known, screen.term("status", match["status"]))
    screen.findings(problem.finding for problem in outcome.problems)
    problems = [{"number": p.number, **findings_json([p.finding], screen.lang)[0]} for p in outcome.problems]
    screen.document({"ok": outcome.ok, "head": outcome.head, "problems": problems, **document})
    return 0 if outcome.ok else 1
