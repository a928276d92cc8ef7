"""Before a trip, make its workbook."""

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from ..._archive.instruments.register import Instruments
from ..._workflow.archive_queries import instruments_named
from ..context import actor, archive, download, lab, selected_numbers, tell, work_items

pages = Blueprint("trips", __name__)


@pages.post("/trip")
def plan() -> ResponseReturnValue:
    from ..._workflow.instruments import trip

    waiting = [item.header.record_no for item in work_items()]
    with archive() as held:
        chosen = [
            instrument for key in request.form.getlist("instrument") for instrument in instruments_named(held, key)
        ]
        if not chosen:
            chosen = Instruments.of(held).of_certificates([held.get(number).number for number in selected_numbers()])
    made = trip.workbook(lab(), chosen, g.lang, actor(), waiting)
    if "instrument" not in request.form:  # the due list shows them already
        tell(made.warnings)
    return download(made.file_name, made.data)
