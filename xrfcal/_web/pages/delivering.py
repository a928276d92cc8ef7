"""Deliver certificates: each customer's folder, and the labels."""

import datetime

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._common.media import PDF
from ..context import actor, archive, download, lab, selected_numbers, tell_done, zipped
from ..server.job_queue import Job, Show
from . import jobs

pages = Blueprint("delivery", __name__)


@pages.post("/deliver")
def deliver() -> ResponseReturnValue:
    current, numbers, by = lab(), selected_numbers(), actor()

    def work(job: Job) -> Show:
        from ..._workflow.handing_out import deliver as delivering

        made = delivering.deliver(current, numbers, by, job.advance)
        job.must_stay_valid = [number for parcel in made.parcels for number in parcel.numbers]
        if made.parcels:
            contents = {"/".join(parts): data for parts, data in made.files()}
            job.files["all"] = File(f"交付_delivery_{datetime.date.today()}.zip", zipped(contents))
            for file_kind, name in (("print", delivering.PRINT), ("labels", delivering.LABELS)):
                job.files[file_kind] = File(name, made.together[name])
            for at, parcel in enumerate(made.parcels):
                job.files[f"folder{at}"] = File(
                    f"{parcel.folder}.zip", zipped({file.name: file.data for file in parcel.files})
                )
            with current.archive() as held:
                held.mark_delivered(job.must_stay_valid, by=by)
        parcels, findings = [(parcel.customer, parcel.numbers) for parcel in made.parcels], made.findings
        return lambda: render_template("delivered.html", job=job, parcels=parcels, findings=findings)

    return jobs.start("converting", work)


@pages.post("/deliver/labels")
def labels() -> ResponseReturnValue:
    """The labels alone, starting anywhere on a sheet that is partly used."""
    current, numbers, first = lab(), selected_numbers(), request.form.get("first", 1, int)

    def work(job: Job) -> Show:
        from ..._workflow.handing_out import deliver as delivering

        pdf = delivering.label_sheets(current, numbers, first)
        return lambda: download(delivering.LABELS, pdf, shown_as=PDF)

    return jobs.start("converting", work)


@pages.post("/deliver/done")
def mark() -> ResponseReturnValue:
    """Record that certificates were delivered in some other way."""
    with archive() as held:
        tell_done("marked-delivered", n=held.mark_delivered(selected_numbers(), by=actor()))
    return redirect(url_for("home.home", view="deliver"), 303)
