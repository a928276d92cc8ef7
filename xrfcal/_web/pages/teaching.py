"""Teach a form: the sheet with our guess marked on it, and the places given so far."""

import re
from collections.abc import Mapping
from pathlib import Path

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._calibration.findings import Finding, Suggestion
from ..._common.errors import XrfcalError
from ..._common.naming import numbered, safe_name
from ..._records.taught.drafts import TABLE_COLUMNS
from ..._workflow.records import learn
from ..._workflow.records.learn import Trial
from ..._workflow.review.work_item import WorkItem
from ..changing import change_the_lab
from ..context import lab, tell_done, typed, work_item, work_items
from ..views.form_draft import draft_view
from .dropping import to_the_list

pages = Blueprint("teach", __name__)


def _posted(prefix: str) -> dict[str, str]:
    return {key.removeprefix(prefix): value.strip() for key, value in request.form.items() if key.startswith(prefix)}


def _with_changes(given: Mapping[str, str]) -> dict[str, str]:
    """The given places, with each place that was changed on the page. A whole column replaces its rows'."""
    shown, changed = _posted("shown:"), dict(given)
    for name, place in _posted("place:").items():
        if place != shown.get(name):
            table, _, part = name.partition(".")
            rows = rf"{table.removesuffix('s')}[0-9]+\.{part}" if name in TABLE_COLUMNS else ""
            changed = {field: its for field, its in changed.items() if not re.fullmatch(rows, field)} | {name: place}
    return changed


@pages.route("/teach/<wanted>", methods=["GET", "POST"])
def lesson(wanted: str) -> ResponseReturnValue:
    """The teaching page. A yes to its last question saves the form, as its button does."""
    item, before = work_item(wanted), _posted("given:")
    name, given = typed("name") or _new_name(item), _with_changes(before)
    if answer := typed("answer"):
        field, _, place = answer.partition("=")
        given[field] = place
    try:
        trial = learn.try_out(lab(), name, item.evaluated.data, given)
    except XrfcalError as trouble:  # the last place makes no sense, and is undone
        return _page(item, name, before, learn.try_out(lab(), name, item.evaluated.data, before), trouble.findings)
    is_answered = answer and trial.source and not _next_question(trial)
    if is_answered or ("save" in request.form and given == before):
        try:
            change_the_lab(lambda changed: learn.save(changed, name, trial, replacing="replace" in request.form))
        except XrfcalError as trouble:
            return _page(item, name, given, trial, trouble.findings)
        tell_done("learnt", name=name)
        return to_the_list([other.entry for other in work_items() if other.entry.case == item.entry.case])
    return _page(item, name, given, trial, ())


def _new_name(item: WorkItem) -> str:
    """The name of the form that the record is on, or else the workbook's name, numbered if a form has that already."""
    if item.evaluated.layout and item.evaluated.layout.form:
        return item.evaluated.layout.form
    taken = {name.casefold() for name, _ in lab().form_sources}
    return next(name for name in numbered(safe_name(Path(item.evaluated.file).stem)) if name.casefold() not in taken)


def _next_question(trial: Trial) -> Suggestion | None:
    """The best suggestion that has not been answered with no."""
    declined = request.form.getlist("declined")
    suggestions = (suggestion for its in trial.asked.values() for suggestion in its)
    return next(
        (suggestion for suggestion in suggestions if f"{suggestion.field}={suggestion.place}" not in declined), None
    )


def _page(item: WorkItem, name: str, given: Mapping[str, str], trial: Trial, troubles: tuple[Finding, ...]) -> str:
    question = _next_question(trial)
    return render_template(
        "teach.html",
        item=item,
        name=name,
        given=given,
        trial=trial,
        troubles=tuple(trouble for trouble in troubles if trouble not in trial.findings),
        view=draft_view(trial, given, g.lang),
        question=question,
        declined=request.form.getlist("declined"),
    )


@pages.post("/forms/forget")
def forget() -> ResponseReturnValue:
    change_the_lab(lambda changed: learn.forget(changed, request.form.get("name", "")))
    tell_done("forgotten", name=typed("name"))
    return redirect(url_for("lab.advanced"), 303)
