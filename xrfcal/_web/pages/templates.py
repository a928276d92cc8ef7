"""The lab's templates and logo. A new template is checked and previewed before it is taken."""

from pathlib import Path

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._calibration.findings import Level, as_notices, at_level, error
from ..._common.bundled import bundled
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._documents.common import SPECIMEN
from ..._documents.images import signatures
from ..._documents.pdf.converter import Converter
from ..._lab import template_upgrades
from ..._lab.folder import TEMPLATES
from ..._sheets import files
from ..changing import change_the_lab
from ..context import download, lab, tell_done, typed, uploaded_picture
from ..server.job_queue import Job, Show
from . import jobs

pages = Blueprint("templates", __name__)


def _known(name: str) -> str:
    return name if name in TEMPLATES else abort(404)


@pages.get("/templates")
def home() -> ResponseReturnValue:
    lab()
    return render_template("templates.html", names=TEMPLATES)


@pages.get("/download/templates/<file_kind>")
def file(file_kind: str) -> ResponseReturnValue:
    name = _known(file_kind)
    path = bundled(f"templates/{name}.docx") if typed("packaged") else lab().template_path(name)
    return download(path.name, files.load(path))


@pages.post("/templates/update")
def update() -> ResponseReturnValue:
    change_the_lab(template_upgrades.update)
    tell_done("template")
    return redirect(url_for("home.home"), 303)


@pages.post("/templates/<file_kind>/try")
def try_out(file_kind: str) -> ResponseReturnValue:
    """Check and preview an uploaded template, or with no upload the lab's present one."""
    current, upload = lab(), request.files.get("template")
    given = File(one_line(upload.filename), upload.read()) if upload and upload.filename else None
    own = current.template_path(_known(file_kind))
    path = Path(given.name) if given else own

    def work(job: Job) -> Show:
        from ..._workflow.lab.try_templates import inspect

        inspection = inspect(current, file_kind, path, given.data if given else None)
        findings = inspection.findings
        if not at_level(findings, Level.ERROR):
            job.files |= {"word": File(f"预览_preview_{file_kind}.docx", inspection.example)}
            job.files |= {"template": given} if given else {}
            try:
                (pdf,) = Converter.of(current).marking(SPECIMEN).convert_all([inspection.example])
                job.files["pdf"] = File(f"预览_preview_{file_kind}.pdf", pdf)
            except XrfcalError as trouble:
                findings += as_notices(trouble.findings)
        about = {"name": path.name, "findings": findings, "fields": inspection.fields}
        return lambda: render_template("preview.html", job=job, file_kind=file_kind, **about)

    return jobs.start("converting", work, given.data if given else b"")


@pages.post("/templates/<file_kind>/take")
def take(file_kind: str) -> ResponseReturnValue:
    """Install the very template that was previewed."""
    previewed = jobs.own(typed("job")).files
    if "template" not in previewed or previewed["word"].name != f"预览_preview_{_known(file_kind)}.docx":
        abort(404)
    if lab().is_example:
        raise XrfcalError(error("account.no-lab"))
    change_the_lab(lambda changed: changed.install_template(file_kind, previewed["template"].data))
    tell_done("template")
    return redirect(url_for("templates.home"), 303)


@pages.post("/templates/<any(logo, accreditation_mark):name>")
def set_picture(name: str) -> ResponseReturnValue:
    png = uploaded_picture(signatures.LOGO)
    change_the_lab(lambda changed: changed.set_picture(name, png))
    tell_done("saved")
    return redirect(url_for("lab.settings"), 303)


@pages.get("/templates/<any(logo, accreditation_mark):name>.png")
def picture(name: str) -> ResponseReturnValue:
    return Response(lab().picture(name) or abort(404), mimetype="image/png")
