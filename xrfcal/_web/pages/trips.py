"""Before a trip, make its workbook."""

from flask import Blueprint, g, request
from flask.typing import ResponseReturnValue

from ..._archive.instruments import Instruments
from ..context import actor, archive, download, lab, selected_numbers, work_items

pages = Blueprint("trips", __name__)


@pages.post("/trip")
def plan() -> ResponseReturnValue:
    from ..._workflow.instruments import trip

    waiting = [item.header.record_no for item in work_items()]
    imported = set(request.form.getlist("imported"))
    numbers = request.form.getlist("number") if imported else selected_numbers()
    with archive() as held:
        entries = [
            instrument
            for instrument in Instruments(held).imported()
            if f"{instrument.serial_no}|{instrument.manufacturer}|{instrument.model}" in imported
        ]
        analyzers: list[trip.Analyzer] = [*map(held.get, numbers), *entries]
    return download(trip.file_name(), trip.workbook(lab(), analyzers, g.lang, actor(), waiting)[0])
