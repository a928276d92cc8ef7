"""The yearly report, uncertainty budgets, and the software's validation."""

import datetime

from flask import Blueprint, abort, g, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._calibration.findings import error
from ..._common.bundled import bundled
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._common.writing import write_copy
from ..._workflow import reports
from ..context import download, lab, state
from ..server.job_queue import Job, Show
from . import jobs

pages = Blueprint("reports", __name__)
_MONTHS_OFFERING_LAST_YEAR = 3  # in which a lab reports on the year before


def _examples() -> list[str]:
    return sorted(path.name for path in bundled("records/budgets").glob("[!~]*.xlsx"))


@pages.get("/reports")
def home() -> ResponseReturnValue:
    lab()
    return render_template("reports.html", examples=_examples())


@pages.get("/reports/yearly")
def yearly() -> ResponseReturnValue:
    today = datetime.date.today()
    years = (today.year - 1, today.year) if today.month <= _MONTHS_OFFERING_LAST_YEAR else (today.year, today.year - 1)
    return render_template("yearly.html", job=None, years=years)


@pages.post("/reports/yearly")
def make_yearly() -> ResponseReturnValue:
    current, year = lab(), request.form.get("year", datetime.date.today().year, int)
    if not datetime.MINYEAR <= year <= datetime.MAXYEAR:
        abort(404)

    lang = g.lang

    def work(job: Job) -> Show:
        from ..._yearly.report import report

        made = report(current, year, lang)
        job.files |= made.files
        return lambda: render_template("yearly.html", job=job, made=made)

    return jobs.start("working", work)


@pages.get("/download/budget")
def budget_form() -> ResponseReturnValue:
    from ..._budget import form

    name = request.args.get("example")
    if name is None:
        return download(form.FORM_NAME, form.blank_form())
    return download(name, bundled(f"records/budgets/{name}").read_bytes()) if name in _examples() else abort(404)


@pages.post("/reports/budget")
def budget() -> ResponseReturnValue:
    upload, current = request.files.get("files"), lab()
    if not upload or not upload.filename:
        raise XrfcalError(error("no-record.upload"))
    file = File(one_line(upload.filename), upload.read())

    def work(job: Job) -> Show:
        from ..._budget import presentation

        result = reports.evaluate_budget(file.data)
        job.files["report"] = reports.budget_report(current, result, file)
        return lambda: render_template("budget.html", budget=result, shown=presentation, report=_link(job))

    return jobs.start("working", work, file.data)


@pages.post("/reports/validation")
def validate() -> ResponseReturnValue:
    current, folder = lab(), state().folder

    def work(job: Job) -> Show:
        from ..._workflow.validate import report

        groups = report.run()
        job.files["report"] = made = reports.validation_report(current, groups)
        path = write_copy(folder / reports.FOLDER / made.name, made.data)
        return lambda: render_template(
            "validation.html", groups=groups, cases=report, path=path, report=_link(job), lang=g.lang
        )

    return jobs.start("validating", work)


def _link(job: Job) -> str:
    return url_for("jobs.file", key=job.key, file_kind="report")
