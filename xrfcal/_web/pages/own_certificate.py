"""The lab's old certificate beside the new one, with the questions above. The page's address holds the answers."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import File
from ..._common.text import one_line
from ..._documents.common import SPECIMEN
from ..._documents.pdf.converter import Converter
from ..changing import change_the_lab
from ..context import certificate_picture, keep_upload, lab, state, tell_done, typed

if TYPE_CHECKING:
    from ..._workflow.lab.own_certificate import Proposal

pages = Blueprint("own", __name__)
_ANSWER, _PICTURE = "answer:", "picture:"


def _upload(key: str) -> File:
    return state().uploads.get(key) or abort(404)


def _given(prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): value for name, value in request.values.items() if name.startswith(prefix)}


def _proposal(key: str, answers: Mapping[str, str] | None = None) -> "Proposal":
    from ..._workflow.lab.own_certificate import propose

    pictures = {item: _upload(upload).data for item, upload in _given(_PICTURE).items()}
    return propose(lab(), _upload(key), _given(_ANSWER) if answers is None else answers, pictures)


@pages.get("/own-certificate")
def start() -> ResponseReturnValue:
    lab()
    return render_template("own-certificate-start.html")


@pages.post("/own-certificate")
def upload() -> ResponseReturnValue:
    given = request.files.get("files") or abort(400)
    key = keep_upload(File(one_line(given.filename or ""), given.read()))
    _proposal(key)  # so that a file that won't do is refused on this page
    return redirect(url_for("own.compare", key=key), 303)


@pages.get("/own-certificate/<key>")
def compare(key: str) -> ResponseReturnValue:
    proposal = _proposal(key)
    carried = {name: value for name, value in request.args.items() if name.startswith((_ANSWER, _PICTURE))}
    about = {"key": key, "name": _upload(key).name, "carried": carried, "adoption": proposal.adoption}
    return render_template("own-certificate.html", proposal=proposal, **about)


@pages.post("/own-certificate/<key>")
def answer(key: str) -> ResponseReturnValue:
    answers = _given(_ANSWER)
    if typed("text"):
        answers[typed("text")] = typed("field")
    pictures = {_PICTURE + item: upload for item, upload in _given(_PICTURE).items()}
    for name, given in request.files.items():
        if name.startswith(_PICTURE) and given.filename:
            pictures[name] = keep_upload(File(one_line(given.filename), given.read()))
    _proposal(key, answers)  # so that a slip is shown with its form
    carried = {_ANSWER + item: choice for item, choice in answers.items()} | pictures
    return redirect(url_for("own.compare", key=key, **carried), 303)  # type: ignore[arg-type]


@pages.post("/own-certificate/<key>/take")
def take(key: str) -> ResponseReturnValue:
    from ..._workflow.lab import own_certificate

    proposal = _proposal(key)
    change_the_lab(lambda changed: own_certificate.take(changed, proposal))
    tell_done("own-certificate")
    return redirect(url_for("home.home"), 303)


@pages.get("/own-certificate/<key>/<any(old, new):which>.png")
def pages_of(key: str, which: str) -> ResponseReturnValue:
    if which == "old":
        return certificate_picture(_upload(key).data, lambda: Converter.of(lab()))
    return certificate_picture(_proposal(key).inspection.example, lambda: Converter.of(lab()).marking(SPECIMEN))


@pages.get("/own-certificate/<key>/pictures/<item_id>")
def picture(key: str, item_id: str) -> ResponseReturnValue:
    from ..._adoption import adopt, pictures

    items = adopt.adopt(_upload(key).data, {}, {}).items
    data = next((item.picture for item in items if item.id == item_id), None)
    return Response(pictures.as_png(data or b"") or abort(404), mimetype="image/png")
