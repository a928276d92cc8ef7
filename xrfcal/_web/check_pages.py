"""Drop, review and issue."""

import re
from collections.abc import Sequence
from dataclasses import replace

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from .._archive import trail
from .._archive.store import reason_given
from .._calibration.findings import Finding, error
from .._common.bundled import EXAMPLE_RECORD, bundled
from .._common.errors import XrfcalError
from .._common.text import one_line
from .._documents import libreoffice
from .._documents.pair import Pair
from .._lab import released
from .._sheets import files
from .._workflow.amend import amend, corrected_record
from .._workflow.check import Checked, check_data, with_doubts
from .._workflow.issue.issuer import Amendment, Issuer
from .._workflow.issue.options import Options, options_of
from .._workflow.issue.outcome import Outcome
from .._workflow.review import worklist as bench
from .._workflow.review.standing import Standing, current_templates, standings, waiting
from .._workflow.review.worklist import Entry
from . import jobs
from .shared import archive, can_make_pdf, chart, download, lab, state, typed
from .sheetview import marked_cells, sheet_view
from .work import Job, Show

pages = Blueprint("check", __name__)


def entry_of(wanted: str) -> Entry:
    return state().bench.get(wanted) or abort(404)


@pages.get("/")
def home() -> ResponseReturnValue:
    found = standings(state().bench.entries, lab())
    batch = [each for each in found if each.in_batch]
    about = {"pdf": can_make_pdf(), "slips": _template_slips(), "older_templates": released.outdated(lab())}
    return render_template("home.html", standings=found, batch=batch, **about)


def _template_slips() -> tuple[Finding, ...]:
    try:
        Pair(lab())
    except XrfcalError as trouble:
        return trouble.findings
    return ()


def _uploads() -> list[tuple[str, bytes]]:
    """A file's name is only ever shown, and never used as a path."""
    named = ((one_line(re.split(r"[/\\]", each.filename or "")[-1]), each) for each in request.files.getlist("files"))
    uploads = [(name, each.read()) for name, each in named if name and not name.startswith("~$")]
    if not uploads:
        raise XrfcalError(error("no-record.upload"))
    return uploads


def check_uploads(uploads: Sequence[tuple[str, bytes]]) -> ResponseReturnValue:
    current, templates, table = lab(), current_templates(lab()), state().bench

    def work(job: Job) -> Show:
        entries = []
        for done, (name, data) in enumerate(uploads):
            job.advance(done, len(uploads))
            entries += bench.check(name, data, current, templates)
        table.add(entries)
        return lambda: redirect(
            url_for("check.review", wanted=entries[0].id) if len(entries) == 1 else url_for("check.home")
        )

    return jobs.start("checking", work, *(data for _, data in uploads))


@pages.post("/records")
def drop() -> ResponseReturnValue:
    return check_uploads(_uploads())


@pages.post("/records/example")
def example() -> ResponseReturnValue:
    return check_uploads([("appendix-c.xlsx", bundled(EXAMPLE_RECORD).read_bytes())])


@pages.post("/records/again")
def again() -> ResponseReturnValue:
    """After a change of settings or templates."""
    entries = [entry_of(wanted) for wanted in request.form.getlist("record")]
    if len(entries) == 1 and entries[0].amends:
        return _correct(entries[0].amends, entries[0].checked.file, entries[0].data)
    return check_again([entry for entry in entries if not entry.amends])


def check_again(entries: Sequence[Entry]) -> ResponseReturnValue:
    state().bench.remove(entry.id for entry in entries)
    return check_uploads(list(dict.fromkeys((entry.checked.file, entry.data) for entry in entries)))


@pages.post("/records/remove")
def remove() -> ResponseReturnValue:
    state().bench.remove(request.form.getlist("record"))
    return redirect(url_for("check.home"), 303)


def _standing_of(entry: Entry) -> Standing:
    return next((each for each in standings(state().bench.entries, lab()) if each.entry.id == entry.id), None) or abort(
        404
    )


@pages.post("/records/<wanted>/confirm")
def confirm(wanted: str) -> ResponseReturnValue:
    """For the doubts that the page showed, and no later one."""
    entry, shown = entry_of(wanted), set(request.form.getlist("doubt"))
    seen = {(each.code, each.cell) for each in _standing_of(entry).open_doubts if f"{each.code} {each.cell}" in shown}
    reason = "；".join(dict.fromkeys(filter(None, (entry.confirmation, reason_given(typed("confirm"))))))
    state().bench.update([replace(entry, confirmation=reason, confirmed=entry.confirmed | seen)])
    return redirect(url_for("check.review", wanted=wanted), 303)


@pages.post("/records/<wanted>/namesake")
def namesake(wanted: str) -> ResponseReturnValue:
    """The answer to whether a file replaces the earlier one of its name."""
    entry, table = entry_of(wanted), state().bench
    table.remove(entry.may_replace if "replace" in request.form else ())
    table.update(replace(each, may_replace=()) for each in table.entries if each.data is entry.data)
    return redirect(url_for("check.review", wanted=wanted), 303)


@pages.post("/records/correction")
def correction() -> ResponseReturnValue:
    """A corrected workbook, uploaded or already on the bench, to be reviewed as an amendment."""
    entry = entry_of(typed("record")) if typed("record") else None
    name, data = (entry.checked.file, entry.data) if entry else _uploads()[0]
    return _correct(typed("number"), name, data)


def _correct(number: str, name: str, data: bytes) -> ResponseReturnValue:
    with archive() as held:
        old, chosen = held.require_valid(number, or_void=True), options_of(held, number)
    checked = corrected_record(old, check_data(name, data, lab(), lab().method(chosen.rounding, chosen.rule)))
    entry = Entry(
        checked, data, lab(), current_templates(lab()), old.number, old.status == "void", chosen.rounding, chosen.rule
    )
    state().bench.add([entry])
    return redirect(url_for("check.review", wanted=entry.id), 303)


@pages.get("/records/<wanted>")
def review(wanted: str) -> ResponseReturnValue:
    entry = entry_of(wanted)
    standing = _standing_of(entry)
    evaluation, layout, changes, conformity = entry.checked.evaluation, entry.checked.layout, None, False
    marks = marked_cells(standing.findings, entry.checked.sheet)
    sheets = [sheet for sheet in files.sheets(entry.data) if sheet.name in layout.sheets] if layout else []
    views = [sheet_view(sheet, marks.get(sheet.name, ())) for sheet in sheets]
    if evaluation and entry.amends:
        with archive() as held:
            changes = trail.changes(held.inputs(entry.amends).record, evaluation.record)
            conformity = options_of(held, entry.amends).conformity
    return render_template(
        "review.html",
        standing=standing,
        evaluation=evaluation,
        views=views,
        marks=marks,
        changes=changes,
        conformity=conformity,
        slips=_template_slips(),
        pdf=can_make_pdf(),
    )


@pages.get("/records/<wanted>/chart.svg")
def error_chart(wanted: str) -> ResponseReturnValue:
    from .._documents import charts

    return chart(charts.error_chart((entry_of(wanted).checked.evaluation or abort(404)).points))


def _issuer(entries: Sequence[Entry]) -> Issuer:
    """Refuses unless the settings and the templates are still those that the entries were reviewed with."""
    options = Options(
        rounding=entries[0].rounding,
        rule=entries[0].rule,
        conformity="conformity" in request.form,
        accept_deviations=typed("accept_deviations"),
        reissue=entries[0].reissue,
        by=typed("by"),
        pdf="pdf" in request.form,
        hold_doubts=True,
    )
    issuer = Issuer(lab(), options)
    templates = bench.templates_digest(each.data for each in issuer.renderer.pair.templates.values())
    if any((entry.lab, entry.templates) != (lab(), templates) for entry in entries):
        raise XrfcalError(error("review-outdated"))
    return issuer


def _among_the_others(entries: Sequence[Entry]) -> list[Checked]:
    """Each with the bench as its batch. A confirmation counts only while no further doubt has come up."""
    with archive() as held:
        batch = waiting(state().bench.entries, held)
    doubted = {each.entry.id for each in standings(state().bench.entries, lab()) if each.open_doubts}
    return [replace(e.checked, batch=batch, confirmation="" if e.id in doubted else e.confirmation) for e in entries]


@pages.post("/records/<wanted>/draft/<kind>")
def draft(wanted: str, kind: str) -> ResponseReturnValue:
    entry = entry_of(wanted)
    issuer = _issuer([entry])
    with archive() as held:
        old = held.get(entry.amends) if entry.amends else None
        checked = with_doubts(_among_the_others([entry])[0], lab(), held, old)
        occasion = issuer.occasion(checked, Amendment(held, old, typed("reason")) if old else None)
    documents = issuer.renderer.draft(checked, occasion)
    if kind != "pdf":
        file = documents.get(kind) or abort(404)
        return download(file.name, file.data)
    program, file = libreoffice.require_libreoffice(lab().settings.libreoffice), documents["certificate"]

    def work(job: Job) -> Show:
        (data,) = libreoffice.convert(program, [file.data])
        if not data:
            raise XrfcalError(error("pdf-failed"))
        return lambda: download(file.name.removesuffix("docx") + "pdf", data, inline=True)

    return jobs.start("converting", work)


@pages.post("/issue")
def issue() -> ResponseReturnValue:
    entries = [state().bench.get(wanted) for wanted in request.form.getlist("record")]
    reviewed = [entry for entry in entries if entry]
    if not reviewed or None in entries or (len(reviewed) > 1 and any(entry.amends for entry in reviewed)):
        raise XrfcalError(error("review-outdated"))
    issuer, reason, records = _issuer(reviewed), typed("reason"), _among_the_others(reviewed)

    def work(job: Job) -> Show:
        outcomes: list[Outcome] = []
        with issuer:
            for done, (entry, checked) in enumerate(zip(reviewed, records, strict=True)):
                job.advance(done, len(reviewed))
                amended = amend(issuer, entry.amends, [checked], reason) if entry.amends else None
                outcomes.append(amended or issuer.issue(checked))
            job.stage = "converting"
            outcomes = issuer.with_pdfs(outcomes, job.advance)
        return lambda: render_template("issued.html", outcomes=outcomes, entries=reviewed)

    return jobs.start("issuing", work)
