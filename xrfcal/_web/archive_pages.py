"""Search, a certificate's page, the due list, history, the ledger and verification."""

import datetime
import io
import zipfile
from dataclasses import replace
from typing import Any

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from .._archive import trail
from .._archive.store import Search
from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.text import one_line
from .._common.writing import safe_name
from .._documents.pdf.converter import Converter
from .._results.as_json import Json
from .._workflow.audit import due_list, identify, parse_date, parse_head, verify_lab
from .._workflow.issue.pdfs import archive_pdfs
from .._workflow.void import void as voided
from . import jobs, plots
from .shared import actor, archive, chart, download, lab, typed
from .work import Job, Show

pages = Blueprint("archive", __name__)
_PAGE, _MOST_PDFS = 50, 200
_DUE_DAYS, _MOST_DAYS = 30, 3650
_HANDED_OUT = ("certificate", "record", "pdf")


def _query() -> dict[str, Any]:
    return {key: typed(key) for key in ("text", "from", "to", "verdict", "status", "material")}


def _search() -> Search:
    return Search(
        typed("text"),
        parse_date(typed("from")) if typed("from") else None,
        parse_date(typed("to")) if typed("to") else None,
        typed("verdict") or None,
        typed("status") or None,
        typed("material") or None,
    )


@pages.get("/archive")
def search() -> ResponseReturnValue:
    with archive() as held:
        total = held.count(_search())
        last = max(1, -(-total // _PAGE))
        page = min(max(request.args.get("page", 1, int), 1), last)
        shown = held.search(_search(), most=_PAGE, skip=(page - 1) * _PAGE)
        lacking = held.count(replace(_search(), lacks_pdf=True))
    return render_template(
        "search.html",
        certificates=shown,
        total=total,
        page=page,
        last=last,
        query=_query(),
        lacking=lacking,
        most_pdfs=_MOST_PDFS,
    )


@pages.get("/archive/ledger")
def ledger_file() -> ResponseReturnValue:
    from .._archive import ledger

    with archive() as held:
        rows = [each._asdict() for each in held.search(_search())]
    return download(ledger.file_name(), ledger.workbook(rows))


@pages.get("/archive/certificate")
def certificate() -> ResponseReturnValue:
    with archive() as held:
        story = trail.story(held, typed("number"))
        return render_template("certificate.html", **story, record=held.inputs(typed("number")).record)


@pages.get("/archive/file")
def file() -> ResponseReturnValue:
    with archive() as held:
        stored = held.read(held.files(held.get(typed("number")).number).get(typed("role")) or abort(404))
    return download(stored.name, stored.data)


def _zipped(name: str, contents: dict[str, bytes]) -> ResponseReturnValue:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as package:
        for inner, data in contents.items():
            package.writestr(inner, data)
    return download(f"{name}.zip", output.getvalue())


@pages.post("/archive/batch")
def batch() -> ResponseReturnValue:
    with archive() as held:
        stored = [held.files(held.get(number).number) for number in request.form.getlist("number")]
        read = [held.read(each[role]) for each in stored for role in _HANDED_OUT if role in each]
    return _zipped(f"证书_certificates_{datetime.date.today()}", {each.name: each.data for each in read})


@pages.get("/archive/export")
def export() -> ResponseReturnValue:
    with archive() as held:
        number = held.get(typed("number")).number
        return _zipped(safe_name(number), trail.exported(held, number))


@pages.post("/archive/pdf")
def make_pdf() -> ResponseReturnValue:
    with archive() as held:
        number = held.require_valid(typed("number")).number
    return _make_pdfs([number], url_for("archive.certificate", number=number))


@pages.post("/archive/pdfs")
def missing_pdfs() -> ResponseReturnValue:
    with archive() as held:
        numbers = [each.number for each in held.search(replace(_search(), lacks_pdf=True), most=_MOST_PDFS)]
    return _make_pdfs(numbers, url_for("archive.search", **_query()))


def _make_pdfs(numbers: list[str], onward: str) -> ResponseReturnValue:
    current, by, converter = lab(), actor(), Converter.of(lab().settings)

    def work(job: Job) -> Show:
        with current.archive() as held:
            held.ready_to_write()
            if failed := archive_pdfs(held, numbers, converter, by, job.advance):
                raise XrfcalError(*dict.fromkeys(failed.values()), error("pdf-failed.numbers", numbers=tuple(failed)))
        return lambda: redirect(onward)

    return jobs.start("converting", work)


@pages.post("/archive/void")
def void() -> ResponseReturnValue:
    number, reason, by, current = typed("number"), typed("reason"), g.person or typed("by"), lab()

    def work(job: Job) -> Show:
        voided(current, number, reason, by)
        return lambda: redirect(url_for("archive.certificate", number=number))

    return jobs.start("working", work)


@pages.get("/due")
def due() -> ResponseReturnValue:
    days = min(max(request.args.get("days", _DUE_DAYS, int), 0), _MOST_DAYS)
    with archive() as held:
        return render_template("due.html", days=days, **due_list(held, lab(), Search(), days))


def _instruments() -> list[Json]:
    from .._archive import ledger

    with archive() as held:
        return ledger.history(held, typed("serial"))


@pages.get("/history")
def history() -> ResponseReturnValue:
    return render_template("history.html", instruments=_instruments(), serial=typed("serial"))


@pages.get("/history/<int:at>/chart.svg")
def history_chart(at: int) -> ResponseReturnValue:
    (instrument,) = _instruments()[at : at + 1] or abort(404)
    return chart(plots.history(instrument["calibrations"]))


@pages.get("/verify")
def verify_form() -> ResponseReturnValue:
    lab()
    return render_template("verify.html", outcome=None)


@pages.post("/verify")
def verify() -> ResponseReturnValue:
    current, recompute = lab(), "recompute" in request.form
    head = parse_head(typed("head")) if typed("head") else ""
    upload = request.files.get("file")
    name, data = (one_line(upload.filename or ""), upload.read()) if upload else ("", b"")

    def work(job: Job) -> Show:
        outcome = verify_lab(current, head=head, recompute=recompute, progress=job.advance)
        intact = outcome.ok  # a file that is void or unknown is no damage to the archive
        matches = identify(current, name, data, outcome) if name else []
        return lambda: render_template(
            "verify.html", outcome=outcome, intact=intact, matches=matches, head=head, recompute=recompute
        )

    return jobs.start("verifying", work, data)
