"""A record's page: its questions, its values, and the certificate that they give. Corrections are made here."""

import re
import threading
from collections.abc import Sequence
from dataclasses import asdict, replace

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events import trail
from ..._calibration.findings import Finding, Level
from ..._common.errors import XrfcalError
from ..._documents.common import DRAFT
from ..._documents.pdf.converter import Converter
from ..._sheets import files, values
from ..._workflow.lab import lab_settings, signing_key
from ..._workflow.records import suggestions
from ..._workflow.records.causes import by_cause
from ..._workflow.records.corrections import corrector_of
from ..._workflow.records.doubts import Batch
from ..._workflow.review import approval, correcting, rules, steps
from ..._workflow.review.service import selection
from ..._workflow.review.state_machine import TRANSITIONS
from ..._workflow.review.work_item import WorkItem
from ..._workflow.review.worklist import Entry
from .. import context
from ..changing import change_the_lab
from ..context import archive, lab, lab_config, state, step_request, typed, work_item, work_items
from ..views import plots, wording
from ..views.sheet import marked_cells, sheet_view
from ..views.values import ValuesView
from . import attachments
from .worklist import filters, following, list_context, missing_signatures, refusals

pages = Blueprint("record", __name__)
_PAINTING = threading.Lock()


@pages.get("/records/<wanted>")
def page(wanted: str) -> ResponseReturnValue:
    listed = work_items()
    if later := next((item for item in listed if wanted in item.entry.former_ids), None):
        return _to_its_page(later.entry)
    item = next((item for item in listed if item.entry.id == wanted), None) or abort(404)
    return _page(item, listed)


def _to_its_page(entry: Entry) -> ResponseReturnValue:
    return redirect(url_for("record.page", wanted=entry.id, **filters()), 303)


def _page(item: WorkItem, listed: Sequence[WorkItem], troubles: Sequence[Finding] = ()) -> str:
    entry, evaluated, evaluation = item.entry, item.evaluated, item.evaluated.evaluation
    with archive() as held:
        findings = item.findings
        if evaluation:
            findings = suggestions.with_values(
                findings, evaluation.record, _trip_of(item, listed), held, lab().settings
            )
        amended = held.inputs(entry.amends).record if entry.amends and evaluation else None
        old_reason = held.issue_event(entry.amends).options["accept_deviations"] if entry.amends else ""
        attached = attachments.of_item(held, item)
        differences = None if item.issued else steps.differences(held, item)
    questions = [finding for finding in findings if _waits_for_an_answer(finding, item)]
    causes = by_cause(questions, evaluation.record) if evaluation else {question: [question] for question in questions}
    marks = marked_cells(findings, evaluated.sheet)
    if evaluation and evaluated.layout and evaluated.layout.slots:
        corrector = corrector_of(evaluated)
        sheets = [corrector.sheets[name] for name in evaluated.layout.sheets]
        view = ValuesView(item, corrector.inputs(evaluated.corrections), list(causes), g.lang)
    else:
        names = evaluated.layout.sheets if evaluated.layout else marks
        sheets, view = (
            [sheet for sheet in files.sheets_again(evaluated.data) if sheet.name in names] if names else [],
            None,
        )
    return render_template(
        "record.html",
        item=item,
        attached=attached,
        evaluation=evaluation,
        questions=causes,
        notices=[finding for finding in findings if finding not in questions and wording.is_for_this_person(finding)],
        troubles=troubles,
        forewarnings=_forewarnings(item),
        view=view,
        editing=typed("edit") or typed("field"),
        corrections=[(correction, asdict(correction)) for correction in evaluated.corrections],
        sheets=[sheet_view(sheet, marks.get(sheet.name, ())) for sheet in sheets],
        marks=marks,
        changes=trail.changes(amended, evaluation.record) if amended and evaluation else None,
        differences=differences,
        old_reason_for_deviations=old_reason,
        last_move=item.last_move and trail.event_json(item.last_move),
        trail=list(map(trail.event_json, item.history)),
        following=next(
            (item for item in following(listed, entry) if rules.waits_for(item, g.person, lab().settings)), None
        ),
        obstacles={step: rules.obstacle(step, item, g.person, lab().settings) for step in TRANSITIONS},
        **list_context([item]),
    )


def _forewarnings(item: WorkItem) -> list[Finding]:
    """What would stop or mar the certificate, for whoever is about to issue it."""
    if item.issued or (g.person and "approve" not in rules.allowed(item, g.person, lab().settings)):
        return []
    with archive() as held:
        obstacles = lab().why_it_must_not_issue(held), signing_key.obstacle(lab())
    return [*filter(None, obstacles), *missing_signatures([item])]


def _waits_for_an_answer(finding: Finding, item: WorkItem) -> bool:
    is_news = finding.code == "correction-dropped" or (finding.suggestions and not item.issued)
    return finding.level is not Level.NOTICE or finding in item.open_doubts or bool(is_news)


def _trip_of(item: WorkItem, listed: Sequence[WorkItem]) -> Batch:
    """The records that were dropped together with this one, if it has a question that they might answer."""
    is_asked = item.entry.trip and any(map(suggestions.takes_a_value, item.findings))
    together = (other.evaluated.evaluation for other in listed if is_asked and other.entry.trip == item.entry.trip)
    return Batch(evaluation.record for evaluation in together if evaluation)


@pages.post("/records/<wanted>/correct")
def correct(wanted: str) -> ResponseReturnValue:
    with state().service.lock:
        item = _as_it_was_shown(wanted)
        try:
            text = _with_its_unit(item, typed("field"), typed("value"))
            entry = correcting.correct(step_request(), item, {typed("field"): text}, _reason("reason"), typed("by"))
            context.tell_done("corrected" if entry.id != item.entry.id else "unchanged")
            return _to_its_page(entry)
        except XrfcalError as trouble:
            if "correct" not in rules.allowed(item, g.person, lab().settings):
                raise
            return _page(item, work_items(), trouble.findings), 422


def _as_it_was_shown(wanted: str) -> WorkItem:
    """The record with this id. Raises if it has been corrected since, as on another page."""
    return selection(work_items(), [wanted])[0]


def _with_its_unit(item: WorkItem, field: str, text: str) -> str:
    """The typed text. The page shows contents in mg/kg, so a bare figure gets that unit if the form has another."""
    known = corrector_of(item.evaluated).inputs(item.evaluated.corrections).get(field)
    is_bare = re.fullmatch(values.NUMBER, values.fold(text))
    return f"{text} mg/kg" if known and known.is_converted and is_bare else text


def _reason(name: str) -> str:
    """The usual reason whose button was pressed, or else the one that was typed."""
    return typed("usual") or typed(name)


@pages.post("/records/<wanted>/undo")
def undo(wanted: str) -> ResponseReturnValue:
    with state().service.lock:
        entry = correcting.undo(step_request(), _as_it_was_shown(wanted), typed("field"))
    context.tell_done("undone")
    return _to_its_page(entry)


@pages.post("/records/<wanted>/confirm")
def confirm(wanted: str) -> ResponseReturnValue:
    with state().service.lock:
        item = work_item(wanted)
        steps.confirm(step_request(), item, set(request.form.getlist("doubt")), _reason("confirm"))
    context.tell_done("confirmed")
    return _to_its_page(item.entry)


@pages.post("/records/<wanted>/explain")
def explain(wanted: str) -> ResponseReturnValue:
    with state().service.lock:
        item = work_item(wanted)
        steps.explain(step_request(), item, set(request.form.getlist("doubt")), _reason("confirm"))
    context.tell_done("explained")
    return _to_its_page(item.entry)


@pages.post("/records/<wanted>/take-back")
def take_back(wanted: str) -> ResponseReturnValue:
    with state().service.lock:
        item = work_item(wanted)
        steps.take_back(step_request(), item, set(request.form.getlist("answered")))
    context.tell_done("taken-back")
    return _to_its_page(item.entry)


@pages.post("/records/<wanted>/register")
def register(wanted: str) -> ResponseReturnValue:
    """Add one of the record's materials to the lab's register, as the record states it."""
    with state().service.lock:
        item = _as_it_was_shown(wanted)
        change_the_lab(lambda changed: lab_settings.register(changed, item.evaluated, typed("material"), typed("lot")))
    context.tell_done("registered", name=typed("material"))
    return _to_its_page(item.entry)


@pages.post("/records/fill")
def fill() -> ResponseReturnValue:
    """Fill one field in each selected record that lacks it."""
    with state().service.lock:
        chosen = context.selected()
        filled, refused = correcting.fill(step_request(), chosen, typed("field"), typed("value"))
    if refused:
        return refusals(refused, done=filled)
    context.tell_done("filled", n=filled, others=len(chosen) - filled)
    return redirect(url_for("home.home", **filters()), 303)


@pages.get("/records/<wanted>/certificate.png")
def picture(wanted: str) -> ResponseReturnValue:
    """The draft certificate. A page that has gone on to a later correction meanwhile gets none."""
    with _PAINTING:
        item = work_item(wanted)
        if "conformity" in request.args:
            choices = replace(item.choices, conformity=typed("conformity") == "on")
            item = replace(item, entry=replace(item.entry, choices=choices))
        document = approval.certificate_so_far(lab_config(), item)
        return context.certificate_picture(document, lambda: Converter.of(lab()).marking(DRAFT))


@pages.get("/records/<wanted>/chart.svg")
def error_chart(wanted: str) -> ResponseReturnValue:
    evaluation = work_item(wanted).evaluated.evaluation or abort(404)
    return context.chart(plots.errors(evaluation.points, evaluation.method.limits))
