"""Import a ledger, after a preview in which its columns and rows can be changed; and enter one instrument by hand."""

import re
from collections.abc import Sequence

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._ledgers import headings, reading
from ..._ledgers.rows import Table
from ..._sheets.cells import column_name
from ..._workflow.archive_queries import parse_date
from ..._workflow.instruments import importing
from ..context import archive, keep_upload, lab, state, tell_done, typed

pages = Blueprint("ledgers", __name__)
_MOST_SHOWN = 1000  # rows
_TYPED_BY_HAND = (
    "customer",
    "customer_address",
    "customer_contact",
    "instrument",
    "manufacturer",
    "model",
    "serial_no",
)


def to_the_preview(file: File) -> ResponseReturnValue:
    return redirect(url_for("ledgers.preview", key=keep_upload(file)), 303)


@pages.post("/import")
def upload() -> ResponseReturnValue:
    given = request.files.get("files") or abort(400)
    return to_the_preview(File(one_line(given.filename or ""), given.read()))


def _choices() -> reading.Choices:
    """What the preview's form says. A row counts as chosen only where its box differs from what was proposed."""
    for_all: dict[str, str] = {}
    by_sheet: dict[str, dict[str, str]] = {}
    rows, answers = {}, {}
    for key, value in request.form.items():
        kind, _, rest = key.partition(":")
        name, _, sheet = rest.partition(":")
        if kind == "every" and value.strip():
            for_all[name] = value
        elif kind == "column" and value != "found":
            by_sheet.setdefault(sheet, {})[name] = value
        elif kind == "row" and name.isdecimal() and value:
            answers[sheet, int(name)] = value
        elif kind == "proposed" and (f"take:{rest}" in request.form) != (value == "take"):
            place = re.fullmatch(r"([0-9]+)(?:\.([0-9]+))?", name) or abort(400)
            rows[sheet, int(place[1]), int(place[2] or 0)] = value != "take"
    for key, field in request.form.items():  # an answer about a column, which comes before what its box says
        kind, _, rest = key.partition(":")
        letters, _, sheet = rest.partition(":")
        if kind == "asked" and field:
            own = by_sheet.setdefault(sheet, {})
            earlier = own.get(field) or (typed(f"statuses:{sheet}") if field == "status" else "")
            own[field] = f"{earlier},{letters}" if earlier and field in (headings.IGNORE, "status") else letters
    return reading.Choices(for_all, by_sheet, rows, answers)


@pages.route("/import/<key>", methods=["GET", "POST"])
def preview(key: str) -> ResponseReturnValue:
    file, choices = state().uploads.get(key) or abort(404), _choices()
    shown = {"file": file, "key": key, "choices": choices, "fields": headings.FIELDS, "column_name": column_name}
    try:
        ledger = reading.read(file.data, choices)
    except XrfcalError as trouble:
        return render_template("ledger.html", ledger=None, findings=trouble.findings, **shown)
    # The columns that are stored are those that the page showed, so changing one shows the page again.
    by_sheet = {sheet: sorted(own.items()) for sheet, own in sorted(choices.columns_by_sheet.items())}
    columns = repr((choices.columns, by_sheet))
    if "store" in request.form and request.form.get("columns") == columns and not ledger.questions:
        tell_done("imported", n=importing.store(lab(), file, ledger, g.person).added)
        return redirect(url_for("instruments.due", days=3650), 303)
    with archive() as held:
        outcome = importing.outcome_of(importing.rows_of(ledger), file.name, held)
    return render_template(
        "ledger.html",
        ledger=ledger,
        findings=[*ledger.findings, *outcome.notices],
        tables=_first_of_each_sheet(ledger.tables),
        rows=ledger.rows[:_MOST_SHOWN],
        new=outcome.added,
        columns=columns,
        **shown,
    )


def _first_of_each_sheet(tables: Sequence[Table]) -> list[Table]:
    return list({table.sheet.name: table for table in reversed(tables)}.values())[::-1]


@pages.post("/import/undo")
def undo() -> ResponseReturnValue:
    importing.undo(lab(), request.form.get("event", 0, int), g.person)
    tell_done("import-undone")
    return redirect(url_for("instruments.due"), 303)


@pages.post("/instruments")
def add() -> ResponseReturnValue:
    date = str(parse_date(typed("date"))) if typed("date") else None
    texts = {name: typed(name) for name in _TYPED_BY_HAND}
    key = importing.add_by_hand(lab(), KnownInstrument(**texts, date=date, retired=False), g.person)
    tell_done("instrument-added")
    return redirect(url_for("instruments.history", serial=key), 303)
