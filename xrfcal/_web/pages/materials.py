"""The register of reference materials, and the certificates that relied on a withdrawn one."""

import datetime
from collections.abc import Sequence

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import digest
from ..._archive.store import Search, Status
from ..._calibration.findings import Finding
from ..._lab.editing import materials_as_typed
from ..._lab.settings import MATERIAL_KEYS
from ..._workflow import lab_settings
from ..._workflow.archive_queries import relying_on_withdrawn
from ..changing import change_the_lab
from ..context import archive, lab, tell_done, typed

pages = Blueprint("materials", __name__)
_SPARE_ROWS, _LEAST_ROWS = 2, 5


@pages.get("/materials")
def register() -> ResponseReturnValue:
    rows = materials_as_typed(lab().source or b"")
    return page(rows + [dict.fromkeys(MATERIAL_KEYS, "")] * max(_SPARE_ROWS, _LEAST_ROWS - len(rows)))


def page(rows: list[dict[str, str]], findings: Sequence[Finding] = ()) -> str:
    with archive() as held:
        last = [] if lab().settings.materials else held.search(Search(status=Status.VALID), most=1)
    return render_template(
        "materials.html",
        rows=rows,
        findings=findings,
        invalid={finding._details.get("key") for finding in findings},
        seen=digest(lab().source or b""),
        today=datetime.date.today(),
        last=last[0] if last else None,
    )


@pages.post("/materials")
def start() -> ResponseReturnValue:
    """Start the register with the materials of a certificate."""
    with archive() as held:
        record = held.inputs(typed("number")).record
    change_the_lab(lambda changed: lab_settings.start_the_register(changed, record))
    tell_done("register-started", n=len(lab().settings.materials))
    return redirect(url_for("materials.register"), 303)


@pages.get("/materials/withdrawn")
def withdrawn() -> ResponseReturnValue:
    with archive() as held:
        return render_template("withdrawn.html", found=relying_on_withdrawn(held, lab()))
