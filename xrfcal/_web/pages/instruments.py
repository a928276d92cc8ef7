"""The due list, and an instrument's history."""

import datetime

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events import journal, trail
from ..._archive.imports import Imports
from ..._archive.instruments.instrument import Instrument
from ..._archive.instruments.register import Instruments
from ..._archive.store import Archive, Search
from ..._calibration.checks.traceability import code_key
from ..._results.as_json import Json
from ..._workflow.archive_queries import due_list
from ..._workflow.instruments import changing as instruments
from ..._workflow.instruments import trip
from ..._workflow.instruments.overview import DUE_DAYS
from ..._workflow.instruments.trip import MOST_ANALYZERS
from ..context import actor, archive, chart, download, lab, tell_done, typed
from ..views import plots

pages = Blueprint("instruments", __name__)

_MOST_DAYS, _MOST_SHOWN = 3650, 500  # a list for so many days has every instrument
_MOST_QUESTIONS, _MOST_IN_A_HISTORY = 5, 50


def _due(held: Archive) -> Json:
    days = min(max(request.args.get("days", DUE_DAYS, int), 0), _MOST_DAYS)
    query = {"days": days, "text": typed("text"), "retired": typed("retired") or None}
    reach = days if days < _MOST_DAYS else 100 * _MOST_DAYS
    return due_list(held, lab(), Search(typed("text")), reach, retired=bool(typed("retired"))) | {"query": query}


@pages.get("/due")
def due() -> ResponseReturnValue:
    with archive() as held:
        imports = list(map(trail.event_json, Imports.of(held).events))
        due, is_empty = _due(held), not imports and not held.last_change()
        questions = Instruments.of(held).questions()[:_MOST_QUESTIONS]
        warnings = [] if is_empty else trip.warnings(lab(), held)
        has_retired = any(instrument.now.retired for instrument in Instruments.of(held).all())
    rows = [row | {"customer": row["next_customer"]} for row in due["certificates"]] + due["imported"]
    rows.sort(key=lambda row: -_MOST_DAYS if row["days_left"] is None else row["days_left"])
    return render_template(
        "due.html",
        imports=imports,
        warnings=warnings,
        questions=questions,
        has_retired=has_retired,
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


def _named(held: Archive) -> list[Instrument]:
    known = Instruments.of(held)
    return (
        known.of_certificates([held.get(typed("number")).number]) if typed("number") else known.named(typed("serial"))
    )


@pages.get("/history")
def history() -> ResponseReturnValue:
    from ..._archive import ledger

    with archive() as held:
        found, events = _named(held), journal.read(held, journal.INSTRUMENTS)
        ids, serials = {key for one in found for key in one.ids}, {one.now.keys.full_serial for one in found}
        questions = [pair for pair in Instruments.of(held).questions() if ids & {one.id for one in pair}]
        shown = [ledger.history(held, instrument) for instrument in found[:_MOST_IN_A_HISTORY]]
    own = [
        trail.event_json(event)
        for event in events
        if ids & set(event.instruments or ())
        or (not event.instruments and code_key(event.about["serial_no"]) in serials)
    ]
    serial = found[0].now.serial_no if found else typed("serial")
    return render_template("history.html", instruments=shown, serial=serial, trail=own, questions=questions)


@pages.get("/history/chart.svg")
def history_chart() -> ResponseReturnValue:
    from ..._archive import ledger

    with archive() as held:
        instrument, *_ = _named(held) or abort(404)
        calibrations = ledger.history(held, instrument)["calibrations"]
    return chart(plots.history(calibrations or abort(404), lab().settings.limits))


@pages.post("/history")
def change() -> ResponseReturnValue:
    action = typed("action") if typed("action") in instruments.ACTIONS else abort(404)
    ids = request.form.getlist("instrument") or abort(400)
    instruments.change(lab(), action, ids, (), typed("reason"), actor())
    tell_done("saved")
    return redirect(url_for("instruments.due") if typed("back") else url_for("instruments.history", serial=ids[0]), 303)


@pages.post("/history/customer")
def change_customer() -> ResponseReturnValue:
    customer = {name: typed(name) for name in ("customer", "customer_address", "customer_contact")}
    count = instruments.change_customer(
        lab(), typed("instrument"), customer, actor(), is_renamed="only" not in request.form
    )
    tell_done("customer-changed", n=count)
    return redirect(url_for("instruments.history", serial=typed("instrument")), 303)
