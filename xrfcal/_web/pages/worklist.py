"""The worklist, and putting records on it."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events import trail
from ..._archive.events.restores import Restores
from ..._calibration.findings import Finding, error, header_field
from ..._calibration.traceability import code_key
from ..._common.bundled import EXAMPLE_RECORD, bundled
from ..._common.errors import XrfcalError
from ..._documents.pair import CalibrationTemplates
from ..._lab import template_upgrades
from ..._workflow.recovery import resume
from ..._workflow.recovery.backup_schedule import Backups
from ..._workflow.review import rules, steps, uploads
from ..._workflow.review.state_machine import Stage
from ..._workflow.review.work_item import WorkItem
from ..._workflow.review.worklist import Entry
from ..._workflow.suggestions import takes_a_value
from ..context import actor, archive, lab, lab_config, selected, state, step_request, tell, typed, work_item, work_items
from ..server.job_queue import Job, Show
from . import jobs

pages = Blueprint("check", __name__)
_FILTERS = ("stage", "text", "mine", "group")
_FILLABLE = ("date", "place", "calibrator", "checker", "customer", "customer_address", "instrument", "manufacturer")
_SEARCHED = ("record_no", "customer", "model", "serial_no")


def filters() -> dict[str, Any]:
    """The list's filters in this request. They travel from page to page, so that “next” keeps to them."""
    return {name: typed(name) for name in _FILTERS if typed(name)}


def _matching(found: Sequence[WorkItem]) -> list[WorkItem]:
    """The items that meet all filters but the stage, whose counts the page shows."""

    def text(each: WorkItem) -> str:
        return code_key(" ".join((each.entry.file, each.entry.uploader, *(getattr(each.header, n) for n in _SEARCHED))))

    words = [code_key(word) for word in typed("text").split()]
    found = [each for each in found if all(word in text(each) for word in words)]
    found = [each for each in found if not typed("mine") or each.entry.uploader == actor()]
    return sorted(found, key=lambda each: code_key(each.header.customer)) if typed("group") else found


def shown(found: Sequence[WorkItem]) -> list[WorkItem]:
    return [each for each in _matching(found) if typed("stage") in ("", each.stage)]


def following(found: Sequence[WorkItem], entry: Entry) -> list[WorkItem]:
    """The others that the list shows: those after it, and then those before."""
    listed = shown(found)
    at = next((at for at, each in enumerate(listed) if each.entry.id == entry.id), -1)
    return [*listed[at + 1 :], *listed[: max(at, 0)]]


def list_context(found: Sequence[WorkItem]) -> dict[str, object]:
    """What a page needs to offer steps for these records."""
    return {
        "allowed": {each.entry.id: rules.allowed(each, g.person, lab().settings) for each in found},
        "seen": max((step.id for each in found for step in each.steps), default=0),
        "filters": filters(),
        "slips": _template_slips(),
    }


@pages.get("/")
def home() -> ResponseReturnValue:
    found = work_items()
    counts, listed = Counter(each.stage for each in _matching(found)), shown(found)
    with archive() as held:
        restore, has_issued = Restores.of(held).waiting, held.last_change() and not lab().is_example
    return render_template(
        "home.html",
        restore=restore and trail.event_json(restore),
        last_known=restore and resume.highest_known(restore, lab().settings.numbering),
        backup=has_issued and Backups(lab().folder).warning(g.lang),
        rebuilt=state().service.notices(),
        everything=found,
        work_items=listed,
        counts={stage: counts[stage] for stage in Stage if counts[stage] or stage == typed("stage")},
        fillable=[name for name in _FILLABLE if any(_lacks(each, name) for each in listed)],
        older_templates=template_upgrades.outdated(lab()),
        **list_context(listed),
    )


def _lacks(item: WorkItem, field: str) -> bool:
    return any(takes_a_value(each) and header_field(each) == field for each in item.findings) and not getattr(
        item.header, field
    )


def _template_slips() -> tuple[Finding, ...]:
    try:
        CalibrationTemplates(lab())
    except XrfcalError as trouble:
        return trouble.findings
    return ()


def _uploads() -> list[tuple[str, bytes]]:
    return [(each.filename or "", each.read()) for each in request.files.getlist("files")]


def to_the_list(entries: Sequence[Entry]) -> ResponseReturnValue:
    return redirect(url_for("record.page", wanted=entries[0].id) if len(entries) == 1 else url_for("check.home"), 303)


def _check(dropped: Sequence[tuple[str, bytes]]) -> ResponseReturnValue:
    found, current, service, by = uploads.opened(dropped), lab_config(), state().service, actor()

    def work(job: Job) -> Show:
        entries = service.drop(found.workbooks, current, by, job.advance)

        def show() -> ResponseReturnValue:
            tell(found.notices)
            return to_the_list(entries)

        return show

    return jobs.start("checking", work, *(data for _, data in dropped))


@pages.post("/records")
def drop() -> ResponseReturnValue:
    return _check(_uploads())


@pages.post("/records/example")
def example() -> ResponseReturnValue:
    return _check([("appendix-c.xlsx", bundled(EXAMPLE_RECORD).read_bytes())])


@pages.post("/records/again")
def again() -> ResponseReturnValue:
    """Read the selected records again, after a change of settings or templates."""
    with state().service.lock:
        return to_the_list(state().service.read_again([each for each in selected() if each.outdated], lab_config()))


@pages.post("/records/<wanted>/namesake")
def namesake(wanted: str) -> ResponseReturnValue:
    """Take the answer to whether the entry with the id `wanted` replaces the earlier file of its name."""
    with state().service.lock:
        steps.answer_replacement(step_request(), work_item(wanted), replaces="replace" in request.form)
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
