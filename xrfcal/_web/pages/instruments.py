"""The due list, and an instrument's history."""

import datetime

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events import journal, trail
from ..._archive.imports import Imports
from ..._archive.store import Archive, Search
from ..._calibration.checks.traceability import code_key
from ..._results.as_json import Json
from ..._workflow.archive_queries import due_list
from ..._workflow.instruments import changing as instruments
from ..._workflow.instruments.overview import DUE_DAYS
from ..._workflow.instruments.trip import MOST_ANALYZERS
from ..context import actor, archive, chart, download, lab, tell_done, typed
from ..views import plots

pages = Blueprint("instruments", __name__)

_MOST_DAYS, _MOST_SHOWN = 3650, 500


def _due(held: Archive) -> Json:
    days = min(max(request.args.get("days", DUE_DAYS, int), 0), _MOST_DAYS)
    return due_list(held, lab(), Search(typed("text")), days) | {"query": {"days": days, "text": typed("text")}}


@pages.get("/due")
def due() -> ResponseReturnValue:
    with archive() as held:
        imports = list(map(trail.event_json, Imports.of(held).events))
        due, is_empty = _due(held), not imports and not held.last_change()
    rows = [row | {"customer": row["next_customer"]} for row in due["certificates"]] + due["imported"]
    rows.sort(key=lambda row: -_MOST_DAYS if row["days_left"] is None else row["days_left"])
    return render_template(
        "due.html",
        imports=imports,
        rows=rows[:_MOST_SHOWN],
        total=len(rows),
        query=due["query"],
        is_empty=is_empty,
        periods=(DUE_DAYS, 90, _MOST_DAYS),
        are_ticked=len(rows) <= MOST_ANALYZERS and (due["query"]["days"] < _MOST_DAYS or due["query"]["text"]),
    )


@pages.get("/due/export")
def due_file() -> ResponseReturnValue:
    from ..._archive import ledger

    with archive() as held:
        due = _due(held)
        data = ledger.workbook(held, due["certificates"], with_due=True, imported=due["imported"])
    return download(f"到期清单_due_{datetime.date.today()}.xlsx", data)


def _instruments() -> list[Json]:
    from ..._archive import ledger

    with archive() as held:
        return ledger.history(held, typed("serial"))


@pages.get("/history")
def history() -> ResponseReturnValue:
    with archive() as held:
        events = journal.read(held, journal.INSTRUMENTS)
    own = [
        trail.event_json(event) for event in events if code_key(event.about["serial_no"]) == code_key(typed("serial"))
    ]
    return render_template("history.html", instruments=_instruments(), serial=typed("serial"), trail=own)


@pages.get("/history/<int:at>/chart.svg")
def history_chart(at: int) -> ResponseReturnValue:
    (instrument,) = _instruments()[at : at + 1] or abort(404)
    return chart(plots.history(instrument["calibrations"] or abort(404), lab().settings.limits))


@pages.post("/history")
def change() -> ResponseReturnValue:
    action = typed("action") if typed("action") in instruments.ACTIONS else abort(404)
    instruments.change(lab(), action, typed("serial"), request.form.getlist("maker"), typed("reason"), actor())
    tell_done("saved")
    return redirect(url_for("instruments.history", serial=typed("serial")), 303)


@pages.post("/history/customer")
def change_customer() -> ResponseReturnValue:
    customer = {name: typed(name) for name in ("customer", "customer_address", "customer_contact")}
    instruments.change(lab(), "customer-changed", typed("serial"), request.form.getlist("maker"), "", actor(), customer)
    tell_done("customer-changed")
    return redirect(url_for("instruments.history", serial=typed("serial")), 303)
