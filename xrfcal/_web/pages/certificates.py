"""Search, a certificate's page, the ledger and verification."""

import datetime
import tempfile
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive import attachments
from ..._archive.events import trail
from ..._archive.events.kinds import StoredFile
from ..._archive.store import Archive, Search
from ..._calibration.findings import Finding, error
from ..._common.errors import XrfcalError
from ..._common.naming import safe_name
from ..._common.text import one_line
from ..._common.writing import writing
from ..._documents.pdf.converter import Converter
from ..._workflow.archive_queries import identify, imported_matching, of_a_lot, parse_date, parse_head, verify_lab
from ..._workflow.handing_out import handout
from ..._workflow.handing_out.export import Exporter
from ..._workflow.issue.pdfs import archive_pdfs
from ..._workflow.issue.void import void as voided
from ..context import actor, archive, certificate_picture, download, lab, tell, typed, work_items, zipped
from ..server.job_queue import Job, Show
from ..views import todo
from . import jobs, worklist

pages = Blueprint("archive", __name__)
_PAGE, _MOST_PDFS = 50, 200
_ZIPPED_IN_MEMORY = 16 * 2**20


def _query() -> dict[str, Any]:
    return {key: typed(key) for key in ("text", "from", "to", "verdict", "status", "material", "lot", "expiry")}


def _search(held: Archive) -> Search:
    search = Search(
        typed("text"),
        parse_date(typed("from")) if typed("from") else None,
        parse_date(typed("to")) if typed("to") else None,
        typed("verdict") or None,
        typed("status") or None,
        typed("material") or None,
    )
    if search.material and (typed("lot") or typed("expiry")):
        return of_a_lot(held, lab(), search, typed("lot"), typed("expiry"))
    return search


@pages.get("/search")
def find() -> ResponseReturnValue:
    """The one search box. A label or a certificate's number leads straight to that certificate."""
    with archive() as held:
        if handout.is_a_label(typed("text")) or held.find(typed("text")):
            return redirect(url_for("archive.certificate", number=handout.scanned(held, typed("text")).number))
    return redirect(url_for("archive.search", text=typed("text")))


@pages.get("/archive")
def search() -> ResponseReturnValue:
    with archive() as held:
        wanted = _search(held)
        total = held.count(wanted)
        last = max(1, -(-total // _PAGE))
        page = min(max(request.args.get("page", 1, int), 1), last)
        shown = held.as_rows(held.search(wanted, most=_PAGE, skip=(page - 1) * _PAGE))
        lacking = held.count(wanted._replace(lacks_pdf=True))
        imported = imported_matching(held, wanted)[:_PAGE]
    waiting = []
    with suppress(XrfcalError):  # the archive is there even if the worklist is damaged
        waiting = worklist.shown(work_items()) if wanted == Search(typed("text")) != Search() else []
    return render_template(
        "search.html",
        waiting=[(item, todo.status(item)) for item in waiting[:_PAGE]],
        imported=imported[:_PAGE],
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
    from ..._archive import ledger

    with archive() as held:
        rows = [certificate._asdict() for certificate in held.search(_search(held))]
        return download(ledger.file_name(), ledger.workbook(held, rows))


@pages.get("/archive/certificate")
def certificate() -> ResponseReturnValue:
    with archive() as held:
        story = trail.story(held, typed("number"))
        record, attached = held.inputs(typed("number")).record, attachments.of_certificate(held, typed("number"))
        return render_template("certificate.html", **story, record=record, attached=attached)


@pages.get("/archive/certificate.png")
def picture() -> ResponseReturnValue:
    with archive() as held:
        copies = (handout.copy_to_hand_out(held, typed("number"), file_kind) for file_kind in ("pdf", "certificate"))
        document = next(filter(None, copies)).data
    return certificate_picture(document, lambda: Converter.of(lab()))


@pages.get("/archive/file")
def file() -> ResponseReturnValue:
    with archive() as held:
        copy = handout.copy_to_hand_out(held, typed("number"), typed("role")) or abort(404)
        if typed("role") == "workbook":
            return workbook_download(held, held.files(typed("number"))["workbook"])
    return download(copy.name, copy.data)


def workbook_download(held: Archive, workbook: StoredFile) -> ResponseReturnValue:
    """An archived workbook; or first a warning, if it has the records of several customers."""
    if "whole" not in request.args and Exporter(lab(), held).is_shared(workbook):
        return render_template("shared-workbook.html", name=workbook["name"], onward=f"{request.full_path}&whole=1")
    return download(workbook["name"], held.read(workbook).data)


@pages.post("/archive/batch")
def batch() -> ResponseReturnValue:
    with archive() as held:
        copies = (
            handout.copy_to_hand_out(held, n, file_kind)
            for n in request.form.getlist("number")
            for file_kind in handout.DOCUMENTS
        )
        contents = {copy.name: copy.data for copy in copies if copy}
    return download(f"证书_certificates_{datetime.date.today()}.zip", zipped(contents))


@pages.get("/archive/export")
def export() -> ResponseReturnValue:
    with archive() as held:
        made = Exporter(lab(), held).of(typed("number"))
        output = tempfile.SpooledTemporaryFile(_ZIPPED_IN_MEMORY)  # noqa: SIM115 - the response closes it
        with writing(Path(tempfile.gettempdir())), zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as package:
            for path, data in made.files(held):
                package.writestr(path, data, zipfile.ZIP_STORED if path in made.attached else None)
    output.seek(0)
    tell(made.notices)
    return download(f"{safe_name(made.number)}.zip", output)


@pages.post("/archive/pdf")
def make_pdf() -> ResponseReturnValue:
    with archive() as held:
        number = held.require_valid(typed("number")).number
    return _make_pdfs([number], url_for("archive.certificate", number=number))


@pages.post("/archive/pdfs")
def missing_pdfs() -> ResponseReturnValue:
    with archive() as held:
        numbers = [
            certificate.number for certificate in held.search(_search(held)._replace(lacks_pdf=True), most=_MOST_PDFS)
        ]
    return _make_pdfs(numbers, url_for("archive.search", **_query()))


def _make_pdfs(numbers: list[str], onward: str) -> ResponseReturnValue:
    current, by = lab(), actor()

    def work(job: Job) -> Show:
        with current.archive() as held:
            held.prepare_to_write()
            if failed := archive_pdfs(held, numbers, current, by, job.advance):
                raise XrfcalError(*dict.fromkeys(failed.values()), error("pdf-failed.numbers", numbers=tuple(failed)))
        return partial(jobs.done, "pdfs", onward, n=len(numbers))

    return jobs.start("converting", work)


@pages.post("/archive/void")
def void() -> ResponseReturnValue:
    number, reason, by, current = typed("number"), typed("reason"), g.person or typed("by"), lab()
    onward = url_for("archive.certificate", number=number)

    def work(job: Job) -> Show:
        voided(current, number, reason, by)
        return partial(jobs.done, "voided", onward, number=number)

    return jobs.start("working", work)


@pages.get("/verify")
def verify_form() -> ResponseReturnValue:
    """The page for verifying. Given a label's code, it says whether that certificate is valid."""
    found, latest, findings = None, None, tuple[Finding, ...]()
    lab()
    if typed("code"):
        with archive() as held:
            try:
                found = handout.scanned(held, typed("code"))
                latest = held.family(found)[-1]
            except XrfcalError as trouble:
                findings = trouble.findings
    return render_template("verify.html", outcome=None, scanned=found, latest=latest, findings=findings)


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
