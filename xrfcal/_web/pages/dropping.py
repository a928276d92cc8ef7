"""Put records on the worklist: from dropped files, from the example, or to amend a certificate."""

from collections.abc import Sequence

from flask import Blueprint, g, redirect, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._calibration.findings import error, notice
from ..._common.bundled import EXAMPLE_RECORD, bundled
from ..._common.errors import XrfcalError
from ..._workflow.review import rules, steps, uploads
from ..._workflow.review.service import Dropped
from ..._workflow.review.worklist import Entry
from .. import context
from ..access import can
from ..context import actor, lab, lab_config, state, step_request, tell, tell_done, typed, work_item, work_items
from ..server.job_queue import Job, Show
from . import jobs, ledgers

pages = Blueprint("check", __name__)


def _uploads() -> list[tuple[str, bytes]]:
    return [(storage.filename or "", storage.read()) for storage in request.files.getlist("files")]


def to_the_list(entries: Sequence[Entry]) -> ResponseReturnValue:
    return redirect(url_for("record.page", wanted=entries[0].id) if len(entries) == 1 else url_for("home.home"), 303)


def _check(dropped: Sequence[tuple[str, bytes]]) -> ResponseReturnValue:
    found, current, service, by = uploads.opened(dropped), lab_config(), state().service, actor()

    def work(job: Job) -> Show:
        outcome = service.drop(found.workbooks, current, by, job.advance)

        def show() -> ResponseReturnValue:
            tell(found.notices)
            return _report(outcome)

        return show

    return jobs.start("checking", work, *(data for _, data in dropped))


def _report(outcome: Dropped) -> ResponseReturnValue:
    """Say what became of each file, and lead on: to a ledger's preview, to the one record, or to the list."""
    ids = {entry.id for entry in outcome.entries}
    items = [item for item in work_items() if item.entry.id in ids]
    new, issued = [item for item in items if not item.issued], [item.issued.number for item in items if item.issued]
    previewed = next(
        (evaluated for evaluated in outcome.refused if evaluated.is_a_ledger and can("ledgers.preview")), None
    )
    for refusal in outcome.refused:
        if refusal is not previewed:
            context.tell_of_a_file(refusal.file, refusal.findings)
    if len(items) > 1 and new:
        tell_done("dropped", n=len(new))
        if replacing := sum(bool(item.entry.replaced) for item in new):
            tell_done("dropped-versions", n=replacing)
    if issued and len(items) > 1:
        tell([notice("already-issued.dropped", n=len(issued), numbers=tuple(issued))])
    if outcome.unchanged:
        tell_done("dropped-unchanged", n=outcome.unchanged)
    if previewed:
        return ledgers.to_the_preview(File(previewed.file, previewed.data))
    return to_the_list([item.entry for item in new or items])


@pages.post("/records")
def drop() -> ResponseReturnValue:
    return _check(_uploads())


@pages.post("/records/example")
def example() -> ResponseReturnValue:
    return _check([("appendix-c.xlsx", bundled(EXAMPLE_RECORD).read_bytes())])


@pages.post("/records/<wanted>/same")
def same(wanted: str) -> ResponseReturnValue:
    """Take the answer to whether the entry with the id `wanted` is a new version of another on the list."""
    with state().service.lock:
        is_the_same = "replace" in request.form
        steps.say_whether_the_same(step_request(), work_item(wanted), typed("case"), is_the_same=is_the_same)
    tell_done("replaced" if is_the_same else "both-kept")
    return redirect(url_for("record.page", wanted=wanted), 303)


@pages.post("/records/correction")
def correction() -> ResponseReturnValue:
    """Begin an amendment: from the archived workbook, or from a mended one that is uploaded or already on the list."""
    if "archived" in request.form:
        return to_the_list(state().service.amend(typed("number"), None, lab_config(), actor()))
    listed = work_item(typed("record")) if typed("record") else None
    if listed and (found := rules.obstacle("choose", listed, g.person, lab().settings)):
        raise XrfcalError(found)
    dropped = [(listed.entry.file, listed.evaluated.data)] if listed else uploads.opened(_uploads()).workbooks
    if len(dropped) > 1:
        raise XrfcalError(error("usage.one-file"))
    return to_the_list(state().service.amend(typed("number"), dropped[0], lab_config(), actor()))
