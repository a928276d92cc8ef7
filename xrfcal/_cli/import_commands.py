"""The command import."""

import re
from collections.abc import Sequence
from pathlib import Path

import click

from .._archive.events.chain import File
from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.text import printable
from .._lab.folder import LabFolder
from .._sheets.files import load
from .frame import PATH, TEXT, command
from .screen import Screen

_NOTHING: dict[str, object] = {"instruments": [], "skipped": [], "left_out": [], "added": 0}
_SHOWN = ("customer", "model", "serial_no", "date", "due", "certificate_no")
_MOST_SHOWN = 500


@command("import", _NOTHING)
@click.argument("file", type=PATH)
@click.option("--dry-run", is_flag=True)
@click.option("--column", "columns", type=TEXT, multiple=True, metavar="FIELD=COLUMN")
@click.option("--row", "rows", type=TEXT, multiple=True, metavar="ROW=ANSWER")
@click.option("--undo", is_flag=True)
def import_(
    screen: Screen,
    lab: LabFolder,
    file: Path,
    dry_run: bool,
    columns: tuple[str, ...],
    rows: tuple[str, ...],
    undo: bool,
) -> int:
    from .._ledgers import reading
    from .._workflow.instruments import importing

    data = load(file)
    if undo:
        with lab.archive() as archive:
            events = importing.imports_of(archive, data)
        if not events:
            raise XrfcalError(error("ledger.not-imported"))
        for event in () if dry_run else events:
            importing.undo(lab, event, None)
        screen.line(screen.say("text.nothing-stored" if dry_run else "text.import-undone"))
        screen.document(_NOTHING | {"findings": []})
        return 0
    ledger = reading.read(data, reading.Choices(_columns(columns), answers=_answers(rows)))
    is_stored = not dry_run and not ledger.questions
    if is_stored:
        outcome = importing.store(lab, File(printable(file.name), data), ledger, None)
    else:
        with lab.archive() as archive:
            outcome = importing.outcome_of(importing.rows_of(ledger), printable(file.name), archive)
    document = importing.ledger_json(ledger, outcome, screen.lang)
    if not screen.as_json:
        shown = [[row[key] or "" for key in _SHOWN] for row in document["instruments"][:_MOST_SHOWN]]
        screen.table([f"field.{key}" for key in _SHOWN], shown)
        for skipped_row in document["skipped"][:_MOST_SHOWN]:
            screen.line(screen.say("text.row-skipped", **skipped_row | {"sheet": skipped_row["sheet"] or ""}).strip())
        if names := tuple(dict.fromkeys(f"{left['column']} {left['heading']}" for left in document["left_out"])):
            screen.line(screen.say("text.columns-left-out", names=names))
        screen.findings([*ledger.findings, *outcome.notices, *(question.finding for question in ledger.questions)])
        counts = {"n": len(ledger.instruments), "skipped": len(document["skipped"])}
        stored = screen.say("text.imported", n=outcome.added) if is_stored else screen.say("text.nothing-stored")
        screen.line(screen.say("text.ledger-read", **counts), " ", stored)
    screen.document(document | {"added": outcome.added if is_stored else 0})
    return 2 if ledger.questions else 0


def _columns(given: Sequence[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for option in given:
        field, equals, column = (part.strip() for part in option.partition("="))
        if not equals:
            raise XrfcalError(error("usage.value", name="--column", cause=option, command="xrfcal import"))
        named[field] = f"{named[field]},{column}" if field in named and field in ("ignore", "status") else column
    return named


def _answers(given: Sequence[str]) -> dict[tuple[str, int], str]:
    answers = {}
    for option in given:
        match = re.fullmatch("(?:(.*)!)?([0-9]{1,7})=(customer|sequel|ignore)", option)
        if not match:
            raise XrfcalError(error("usage.value", name="--row", cause=option, command="xrfcal import"))
        answers[match[1] or "", int(match[2])] = match[3]
    return answers
