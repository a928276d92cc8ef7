"""Before a trip, its workbook; and after it, the delivery."""

import datetime

from flask import Blueprint, g, render_template, request
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._archive.instruments import Instruments
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..context import actor, archive, download, lab, selected, work_items, zipped
from ..server.job_queue import Job, Show
from . import jobs

pages = Blueprint("trips", __name__)


def _numbers() -> list[str]:
    """The numbers of the selected certificates, or of the selected records that have one."""
    numbers = request.form.getlist("number")
    if "record" in request.form:
        numbers = [each.issued.number for each in selected() if each.issued]
    if not numbers:
        raise XrfcalError(error("usage.no-certificate"))
    return numbers


@pages.post("/trip")
def plan() -> ResponseReturnValue:
    from ..._workflow import trip

    waiting = [each.header.record_no for each in work_items()]
    imported = set(request.form.getlist("imported"))
    numbers = request.form.getlist("number") if imported else _numbers()
    with archive() as held:
        entries = [
            each
            for each in Instruments(held).imported()
            if f"{each.serial_no}|{each.manufacturer}|{each.model}" in imported
        ]
        analyzers: list[trip.Analyzer] = [*map(held.get, numbers), *entries]
    return download(trip.file_name(), trip.workbook(lab(), analyzers, g.lang, actor(), waiting)[0])


@pages.post("/deliver")
def deliver() -> ResponseReturnValue:
    current, numbers, by = lab(), _numbers(), actor()

    def work(job: Job) -> Show:
        from ..._workflow import deliver as delivering

        made = delivering.deliver(current, numbers, by, job.advance)
        job.must_stay_valid = [number for parcel in made.parcels for number in parcel.numbers]
        if made.parcels:
            contents = {"/".join(parts): data for parts, data in made.files()}
            job.files["all"] = File(f"交付_delivery_{datetime.date.today()}.zip", zipped(contents))
            for file_kind, name in (("print", delivering.PRINT), ("labels", delivering.LABELS)):
                job.files[file_kind] = File(name, made.together[name])
        parcels, findings = [(each.customer, each.numbers) for each in made.parcels], made.findings
        return lambda: render_template("delivered.html", job=job, parcels=parcels, findings=findings)

    return jobs.start("converting", work)
