"""The Flask application, with its headers and its pages for errors."""

import pkgutil
import secrets
from importlib import import_module
from pathlib import Path
from typing import Any

import jinja2
from flask import Flask, Response, g, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from .._archive.events.chain import digest
from .._calibration.findings import doubt_keys, error, place_of
from .._common.errors import XrfcalError
from .._common.messages import LANGUAGES, say
from .._common.user_folders import user_folder
from .._common.version import __version__
from .._documents.engine.sandbox import CodeCache
from .._documents.engine.symbols import as_mathematics, with_true_minus
from .._results import in_words, notes
from .._results.as_json import uncertainty_text, values_read
from .._workflow.review.service import WorklistService
from .._workflow.review.versions import keeps_its_corrections
from . import access, asking, pages, slips
from .changing import SendsRecordsBackError
from .context import State, actor, lab_name, news, state
from .pages import settings
from .views import wording

LARGEST_UPLOAD = 100 * 1024 * 1024
_POLICY = "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
# Python takes these from the registry of Windows, where other programs may have made scripts plain text.
_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml"}
_A_YEAR = 365 * 24 * 3600


def create_app(folder: Path, lang: str, **served: Any) -> Flask:
    """The workbench of a lab. `served` are the fields of State that say how it is reached."""
    app = Flask(__name__)
    app.extensions["xrfcal"] = running = State(folder.resolve(), lang, WorklistService(folder.resolve()), **served)
    app.config.update(
        MAX_CONTENT_LENGTH=LARGEST_UPLOAD,
        MAX_FORM_PARTS=5000,
        SECRET_KEY=secrets.token_bytes(),
        SESSION_COOKIE_NAME=f"xrfcal-{digest(bytes(running.folder))[:8]}",  # cookies know no ports
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=bool(running.certificate),
    )
    app.jinja_env.bytecode_cache = CodeCache()
    app.jinja_env.undefined = jinja2.StrictUndefined
    app.jinja_env.filters.update(with_true_minus=with_true_minus, as_mathematics=as_mathematics)
    app.jinja_env.globals.update(
        t=lambda key, /, **details: say(g.lang, key if "." in key else f"web.{key}", **details),
        statement=wording.statement,
        advice=wording.advice,
        remedy=wording.remedy,
        record_and_file=wording.record_and_file,
        keeps_its_corrections=keeps_its_corrections,
        state=state,
        news=news,
        lab_name=lab_name,
        actor=actor,
        token=lambda: g.token,
        can=access.can,
        doubt_keys=doubt_keys,
        shown_at=lambda: request.full_path.rstrip("?") if request.method == "GET" else "",
        nonce=secrets.token_hex,
        place_of=place_of,
        wording=in_words,
        notes=notes,
        values_read=values_read,
        uncertainty_text=uncertainty_text,
        version=__version__,
    )
    for module in pkgutil.iter_modules(pages.__path__, f"{pages.__name__}."):
        app.register_blueprint(import_module(module.name).pages)
    app.before_request(access.guard)
    app.before_request(slips.note_the_form)
    app.after_request(_headers)
    app.register_error_handler(XrfcalError, _trouble)
    app.register_error_handler(access.RefusedError, lambda trouble: _trouble(trouble, 403))
    app.register_error_handler(SendsRecordsBackError, _ask_before_sending_back)
    app.register_error_handler(HTTPException, _http_trouble)
    return app


def _ask_before_sending_back(found: SendsRecordsBackError) -> ResponseReturnValue:
    return asking.question("lapse", n=len(found.records), listed=found.records), 409


def _headers(response: Response) -> Response:
    if request.endpoint == "static" and response.status_code == 200:
        response.content_type = _TYPES[Path(request.path).suffix]
    response.headers["Content-Security-Policy"] = _POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    if request.args.get("lang") in LANGUAGES:
        response.set_cookie("xrfcal-lang", g.lang, max_age=_A_YEAR, samesite="Strict", httponly=True)
    return response


def _trouble(trouble: XrfcalError, status: int = 400) -> ResponseReturnValue:
    if page := slips.page_again(trouble.findings):
        return page, status
    typed = (
        [text for name in asking.TYPED for text in g.sent.fields.getlist(name) if text.strip()] if "sent" in g else []
    )
    remedies = settings.remedies(trouble.findings)
    return render_template("trouble.html", findings=trouble.findings, typed=typed, **remedies), status


def _http_trouble(trouble: HTTPException) -> ResponseReturnValue:
    findings = {
        413: error("too-large.upload", limit=LARGEST_UPLOAD // 2**20),
        500: error("request-refused.fault", path=user_folder()),
    }
    status = trouble.code or 500
    while status == 413 and request.environ["wsgi.input"].read(2**20):
        pass  # a browser shows no answer until it has sent everything
    return _trouble(XrfcalError(findings.get(status, error("request-refused.gone"))), status)
