"""The home page: what waits for this person, for others, and for delivery."""

import datetime
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flask import Blueprint, g, render_template
from flask.typing import ResponseReturnValue

from ..._archive.events import trail
from ..._archive.events.restores import Restores
from ..._archive.store import Archive, Search
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, header_field
from ..._common.errors import XrfcalError
from ..._documents.certificate.pair import CalibrationTemplates
from ..._lab import home as homes
from ..._lab import template_upgrades
from ..._lab.folder import is_a_lab
from ..._workflow.instruments.materials import expiring_soon
from ..._workflow.lab import lab_settings, signing_key, trial_certificates
from ..._workflow.records.suggestions import takes_a_value
from ..._workflow.recovery import resume
from ..._workflow.recovery.backup_schedule import Backups
from ..._workflow.review import approval, rules
from ..._workflow.review.work_item import WorkItem
from ..._workflow.review.worklist import Entry
from .. import slips
from ..access import can
from ..context import actor, archive, lab, state, typed, work_items
from ..views import todo

pages = Blueprint("home", __name__)
_FILTERS = ("view", "stage", "text", "mine", "group")
_FILLABLE = ("date", "place", "calibrator", "checker", "customer", "customer_address", "instrument", "manufacturer")
_SEARCHED = ("record_no", "customer", "model", "serial_no")
_MOST_TO_DELIVER = 200  # that are shown at once


def filters() -> dict[str, Any]:
    """The list's filters in this request. They travel from page to page, so that “next” keeps to them."""
    return {name: typed(name) for name in _FILTERS if typed(name)}


def _is_mine(item: WorkItem) -> bool:
    return rules.waits_for(item, g.person, lab().settings)


def shown(found: Sequence[WorkItem]) -> list[WorkItem]:
    """The items that meet the request's filters. What is issued is finished, and is shown only if it is asked for."""

    def text(item: WorkItem) -> str:
        return code_key(" ".join((item.entry.file, item.entry.uploader, *(getattr(item.header, n) for n in _SEARCHED))))

    words = [code_key(word) for word in typed("text").split()]
    found = [item for item in found if (item.stage == typed("stage") if typed("stage") else not item.issued)]
    found = [item for item in found if all(word in text(item) for word in words)]
    if typed("mine"):
        found = [item for item in found if item.entry.uploader == actor()]
    if typed("view") == "others":
        found = [item for item in found if not _is_mine(item)]
    return sorted(found, key=lambda item: code_key(item.header.customer)) if typed("group") else found


def following(found: Sequence[WorkItem], entry: Entry) -> list[WorkItem]:
    """The others that the list shows: those after it, and then those before."""
    listed = shown(found)
    at = next((at for at, item in enumerate(listed) if item.entry.id == entry.id), -1)
    return [*listed[at + 1 :], *listed[: max(at, 0)]]


def list_context(found: Sequence[WorkItem]) -> dict[str, object]:
    """What a page needs to offer steps for these records."""
    return {
        "allowed": {item.entry.id: rules.allowed(item, g.person, lab().settings) for item in found},
        "seen": max((step.id for item in found for step in item.steps), default=0),
        "filters": filters(),
        "slips": _template_slips(),
        "is_the_first": _is_the_first(),
    }


def refusals(refused: Sequence[tuple[WorkItem, Sequence[Finding]]], done: int) -> ResponseReturnValue:
    """The records that a step refused; or the form again, if a slip in it stopped them all."""
    page = None if done else slips.page_again(refused[0][1], only_beside_a_field=True)
    return page or render_template(
        "refused.html", refused=refused, done=done, filters=filters(), typed=typed("comment")
    ), 409


@pages.get("/")
def home() -> ResponseReturnValue:
    found = work_items()
    waiting = [item for item in found if not item.issued]
    mine = list(filter(_is_mine, waiting))
    view = typed("view") or ("all" if filters() else "mine")
    listed = {"mine": mine, "deliver": []}.get(view, shown(found))
    with archive() as held:
        restore, has_issued = Restores.of(held).waiting, bool(held.last_change()) and not lab().is_example
        elsewhere = None if lab().is_example else homes.obstacle(lab().folder, held)
        undelivered, due = state().overview.of(held, lab())
        return render_template(
            "home.html",
            view=view,
            counts={"mine": len(mine), "others": len(waiting) - len(mine), "deliver": undelivered},
            trips=todo.trips(listed, found),
            lacking=_lacking,
            to_deliver=_to_deliver(held) if view == "deliver" else [],
            due=due,
            is_new=not has_issued and not waiting,
            next_number=None if has_issued else lab_settings.next_number(held, lab().settings),
            restore=restore and trail.event_json(restore),
            elsewhere=elsewhere,
            home_to_open=elsewhere and _home_to_open(),
            last_known=(restore or elsewhere) and resume.highest_known(held, lab().settings.numbering),
            notices=[*_notices(has_issued=has_issued), *missing_signatures(listed)],
            older_templates=can("templates.update") and template_upgrades.outdated(lab()),
            **list_context(listed),
        )


def missing_signatures(items: Sequence[WorkItem]) -> list[Finding]:
    """Tell an approver beforehand whose signature the certificates of these records would lack."""
    waiting = [item for item in items if g.person and "approve" in rules.allowed(item, g.person, lab().settings)]
    with archive() as held:
        return approval.missing_signatures(held, waiting, g.person) if waiting else []


def _home_to_open() -> str | None:
    """The folder that is the lab in this one's place, if this person can open it from here."""
    known = homes.read(lab().folder)
    is_here = known and known.computer == socket.gethostname() and is_a_lab(Path(known.path))
    return known.path if known and is_here and can("computer.open_lab") else None


def _to_deliver(held: Archive) -> Sequence[object]:
    found = held.search(Search(undelivered=True), most=_MOST_TO_DELIVER)
    return sorted(found, key=lambda certificate: (code_key(certificate.customer), certificate.number))


def _notices(*, has_issued: bool) -> list[Finding]:
    """What is wrong with the lab, as far as this person can do something about it."""
    found = list(state().service.notices()) if can("check.drop") else []
    if has_issued and can("computer.backups") and (warning := Backups(lab().folder).warning(g.lang)):
        found.append(warning)
    if can("signing.unlock") and (obstacle := signing_key.obstacle(lab())):
        found.append(obstacle)
    if can("signing.change"):
        found += signing_key.warnings(lab())
    found += expiring_soon(lab().settings.materials, datetime.date.today())
    if has_issued and can("materials.start"):
        found += state().drift.notices(lab())
    return found


def _lacking(items: Sequence[WorkItem]) -> list[str]:
    """The names and dates that some of these records lack."""
    asked = ((item, header_field(finding)) for item in items for finding in item.findings if takes_a_value(finding))
    empty = {field for item, field in asked if field and not getattr(item.header, field)}
    return [field for field in _FILLABLE if field in empty]


def _is_the_first() -> bool:
    """Whether a lab of one has neither a register nor a certificate, so that a record can start the register."""
    if g.person or lab().is_example or lab().settings.materials:
        return False
    with archive() as held:
        return not held.last_change()


def _template_slips() -> tuple[Finding, ...]:
    """What is wrong with the templates that the lab has edited, before it stops a certificate."""
    faults: tuple[Finding, ...] = ()
    try:
        for file_kind, template in CalibrationTemplates(lab(), g.lang).templates.items():
            if not template_upgrades.is_a_packaged_template(file_kind, template.data):
                faults += trial_certificates.faults(lab(), file_kind, template)
    except XrfcalError as trouble:
        return trouble.findings
    return faults
