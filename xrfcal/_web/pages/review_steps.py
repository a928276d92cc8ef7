"""What is done with one record or a selection: choose, confirm, submit, check, send back, draft and issue."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._calibration.findings import error
from ..._calibration.record import Record
from ..._common.errors import XrfcalError
from ..._common.media import PDF
from ..._documents.common import DRAFT
from ..._documents.pdf.converter import Converter
from ..._documents.pdf.joining import join_pdfs
from ..._lab.folder import LabFolder
from ..._workflow import attaching
from ..._workflow.issue.options import Options
from ..._workflow.lab import lab_settings
from ..._workflow.review import approval, rules, steps
from ..._workflow.review.steps import StepRequest
from ..._workflow.review.work_item import WorkItem
from ..._workflow.review.worklist import Choices
from .. import asking
from ..context import (
    actor,
    archive,
    download,
    lab,
    lab_config,
    selected,
    state,
    step_request,
    tell_done,
    typed,
    work_item,
    work_items,
)
from ..server.job_queue import Job, Show
from ..views import wording
from . import jobs
from .worklist import filters, following, refusals

pages = Blueprint("steps", __name__)


def _choices(item: WorkItem) -> Choices:
    """The choices that the form gives for a record. What it leaves empty stays as it was."""
    old, said = item.choices, ["", *request.form.getlist("conformity")][-1]
    reasons = typed("accept_deviations") or old.accept_deviations, typed("reason") or old.reason
    return Choices(said != "no" if said else old.conformity, *reasons)


def _chosen(acting: StepRequest, item: WorkItem) -> WorkItem:
    return item if item.issued or item.current_review else steps.choose(acting, item, _choices(item))


def _for_each(
    kind: str, step: Callable[[StepRequest, WorkItem], object], *, changes_the_list: bool = False
) -> ResponseReturnValue:
    """Take a step with the selected records. From a record's own page, go on to the next that awaits this step."""
    with state().service.lock if changes_the_list else nullcontext():
        chosen = selected()
        onward = following(work_items(), chosen[0].entry) if typed("onward") else []
        refused = steps.for_each(step_request(), kind, step, chosen)
    if refused:
        return refusals(refused, done=len(chosen) - len(refused))
    if "quietly" in request.form:  # the page's script keeps a choice as it is made
        return "", 204
    tell_done(kind, what=wording.records_named(chosen))
    if after := chosen[0] if "stay" in request.form else _next_for_this_person(onward):
        return redirect(url_for("record.page", wanted=after.entry.id, **filters()), 303)
    return redirect(url_for("home.home", **filters()), 303)


def _next_for_this_person(items: Sequence[WorkItem]) -> WorkItem | None:
    return next((item for item in items if rules.waits_for(item, g.person, lab().settings)), None)


@pages.post("/records/choose")
def choose() -> ResponseReturnValue:
    return _for_each("choose", lambda acting, item: steps.choose(acting, item, _choices(item)), changes_the_list=True)


@pages.post("/records/submit")
def submit() -> ResponseReturnValue:
    return _for_each("submit", lambda acting, item: steps.submit(acting, _chosen(acting, item)), changes_the_list=True)


@pages.post("/records/check")
def check() -> ResponseReturnValue:
    return _for_each("check", steps.check)


@pages.post("/records/return")
def send_back() -> ResponseReturnValue:
    return _for_each("return", lambda acting, item: steps.send_back(acting, item, typed("comment")))


@pages.post("/records/remove")
def remove() -> ResponseReturnValue:
    """Take records off the list. It asks first if any has corrections, reasons or files, which go with it."""
    chosen = selected()
    with archive() as held:
        with_files = [item.entry.id for item in chosen if attaching.changes_since(held, "", item.entry.case, 0)]
    worked_on = [item for item in chosen if item.has_typed_work or (item.entry.id in with_files and not item.issued)]
    if worked_on and "sure" not in request.form:
        return asking.question("remove", listed=list(map(wording.record_and_file, worked_on))), 409
    return _for_each("remove", steps.remove, changes_the_list=True)


def _as_typed(item: WorkItem) -> WorkItem:
    """The item with the form's choices, for a draft. They are not kept."""
    if item.outdated:
        raise XrfcalError(error("review-outdated"))
    return replace(item, entry=replace(item.entry, choices=_choices(item)))


@pages.post("/records/<wanted>/draft/<kind>")
def draft(wanted: str, kind: str) -> ResponseReturnValue:
    chosen = [_as_typed(work_item(wanted))]
    if kind == "pdf":
        return _one_pdf(chosen)
    (documents,) = approval.drafts(lab_config(), chosen, g.lang)
    file = documents.get(kind) or abort(404)
    return download(file.name, file.data)


@pages.post("/records/drafts")
def drafts() -> ResponseReturnValue:
    chosen = selected()
    if unsound := [(item, [error("usage.no-draft")]) for item in chosen if not item.can_be_drafted]:
        return render_template("refused.html", refused=unsound, done=0, filters=filters()), 409
    return _one_pdf(list(map(_as_typed, chosen)))


def _one_pdf(chosen: Sequence[WorkItem]) -> ResponseReturnValue:
    converter, current, lang = Converter.of(lab()).marking(DRAFT), lab_config(), g.lang

    def work(job: Job) -> Show:
        files = [documents["certificate"] for documents in approval.drafts(current, chosen, lang)]
        data = join_pdfs(converter.convert_all([file.data for file in files], job.advance))
        name = files[0].name.removesuffix("docx") + "pdf" if len(files) == 1 else "草稿_drafts.pdf"
        return lambda: download(name, data, shown_as=PDF)

    return jobs.start("converting", work)


@pages.post("/issue")
def issue() -> ResponseReturnValue:
    with state().service.lock:
        chosen = selected()
        if any(item.outdated for item in chosen):
            raise XrfcalError(error("review-outdated"))
        return _issue([_chosen(step_request(), item) for item in chosen], typed("by"))


@pages.post("/records/approve")
def approve() -> ResponseReturnValue:
    return _issue(selected(), actor())


def _issue(chosen: Sequence[WorkItem], by: str) -> ResponseReturnValue:
    acting, kept = step_request(), filters()
    options = Options(by=by, lang=g.lang, pdf="pdf" in request.form, date_is_right="date_is_right" in request.form)
    after = _next_for_this_person(following(work_items(), chosen[0].entry) if typed("onward") else [])
    starts_the_register = "register" in request.form and not g.person

    # If the clock stops it, the page offers to send the same form again.
    again = request.path, [(name, value) for name, value in request.form.items(True) if name not in ("token", "nonce")]

    def work(job: Job) -> Show:
        outcomes = approval.issue(acting, chosen, options, job.advance, lambda: job.enter("converting"))
        clock = next((found for outcome in outcomes for found in outcome.findings if found.code == "clock"), None)
        first = next((outcome.evaluation.record for outcome in outcomes if outcome.number and outcome.evaluation), None)
        registered = _start_the_register(acting.config.lab, first) if starts_the_register and first else 0
        about = {"following": after, "filters": kept, "again": again, "clock": clock, "registered": registered}
        return lambda: render_template("issued.html", outcomes=outcomes, work_items=chosen, **about)

    return jobs.start("issuing", work)


def _start_the_register(opened: LabFolder, record: Record) -> int:
    """Start the register of a lab without accounts. Returns how many materials it has then."""
    with suppress(XrfcalError):  # the certificate stands all the same
        lab_settings.start_the_register(LabFolder.open(opened.folder), record)
        return len(LabFolder.open(opened.folder).settings.materials)
    return 0
