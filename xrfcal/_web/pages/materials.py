"""The register of reference materials, and the certificates that relied on a withdrawn one."""

import datetime
from typing import TYPE_CHECKING

from flask import Blueprint, Response, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive import attachments
from ..._archive.events.chain import digest
from ..._archive.store import Search, Status
from ..._lab.editing import materials_as_typed
from ..._lab.settings import MATERIAL_KEYS
from ..._workflow.archive_queries import relying_on_withdrawn
from ..._workflow.lab import lab_settings
from ..changing import change_the_lab
from ..context import archive, lab, state, tell_done, typed

if TYPE_CHECKING:
    from ..._yearly.drift import Lot

pages = Blueprint("materials", __name__)
_SPARE_ROWS, _LEAST_ROWS = 2, 5


@pages.get("/materials")
def register() -> ResponseReturnValue:
    rows = materials_as_typed(lab().source or b"")
    rows += [dict.fromkeys(MATERIAL_KEYS, "")] * max(_SPARE_ROWS, _LEAST_ROWS - len(rows))
    with archive() as held:
        lots = [attachments.owners_of_lot(entry) for entry in lab().settings.materials]
        files = [(owners[-1].name, len(attachments.listed(held, owners))) for owners in lots]
        last = [] if lab().settings.materials else held.search(Search(status=Status.VALID), most=1)
    return render_template(
        "materials.html",
        rows=rows,
        files=files,
        seen=digest(lab().source or b""),
        today=datetime.date.today(),
        last=last[0] if last else None,
        lots=_charted_lots(),
    )


def _charted_lots() -> list[tuple["Lot", str]]:
    """The lots that are used often enough to be judged, each with the judgement."""
    lots = [lot for lot in state().drift.lots(lab()) if lot.change is not None]
    if not lots:
        return []
    from ..._yearly.fields import drift_words

    return [(lot, getattr(drift_words(lot), g.lang)) for lot in lots]


@pages.get("/materials/drift.png")
def chart() -> ResponseReturnValue:
    from ..._yearly.fields import chart_of

    wanted = typed("code"), typed("lot"), request.args.get("certified", type=float)
    lots = (lot for lot in state().drift.lots(lab()) if (lot.code, lot.lot, lot.certified) == wanted and lot.values)
    return Response(chart_of(next(lots, None) or abort(404)), mimetype="image/png")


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
