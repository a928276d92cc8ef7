"""The command import."""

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

_NOTHING: dict[str, object] = {"instruments": [], "skipped": [], "added": 0}
_SHOWN = ("customer", "model", "serial_no", "date", "due", "certificate_no")
_MOST_SHOWN = 500


@command("import", _NOTHING)
@click.argument("file", type=PATH)
@click.option("--dry-run", is_flag=True)
@click.option("--column", "columns", type=TEXT, multiple=True, metavar="FIELD=COLUMN")
@click.option("--undo", is_flag=True)
def import_(screen: Screen, lab: LabFolder, file: Path, dry_run: bool, columns: tuple[str, ...], undo: bool) -> int:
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
    if malformed := next((column for column in columns if "=" not in column), None):
        raise XrfcalError(error("usage.value", name="--column", cause=malformed, command="xrfcal import"))
    named = {field.strip(): column for field, _, column in (column.partition("=") for column in columns)}
    ledger = reading.read(data, reading.Choices(named))
    added = 0 if dry_run else importing.store(lab, File(printable(file.name), data), ledger, None)
    document = importing.ledger_json(ledger, screen.lang)
    if not screen.as_json:
        rows = [[row[key] or "" for key in _SHOWN] for row in document["instruments"][:_MOST_SHOWN]]
        screen.table([f"field.{key}" for key in _SHOWN], rows)
        for skipped_row in document["skipped"][:_MOST_SHOWN]:
            screen.line(screen.say("text.row-skipped", **skipped_row | {"sheet": skipped_row["sheet"] or ""}).strip())
        screen.findings(ledger.findings)
        counts = {"n": len(ledger.instruments), "skipped": len(document["skipped"])}
        stored = screen.say("text.nothing-stored") if dry_run else screen.say("text.imported", n=added)
        screen.line(screen.say("text.ledger-read", **counts), " ", stored)
    screen.document(document | {"added": added})
    return 0
