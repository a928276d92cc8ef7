"""Before a trip, its workbook; and after it, the delivery."""

import datetime

from flask import Blueprint, g, render_template, request
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..context import actor, download, lab, selected, work_items, zipped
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
    return download(trip.file_name(), trip.workbook(lab(), _numbers(), g.lang, actor(), waiting)[0])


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
