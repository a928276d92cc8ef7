"""The Flask application, and the guards that keep other sites out of it."""

import re
import secrets
from pathlib import Path

import jinja2
from flask import Flask, Response, g, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from .._calibration.findings import error, place_of
from .._common.errors import XrfcalError
from .._common.messages import LANGUAGES, advice, message, say, statement
from .._common.version import __version__
from .._documents.symbols import minus
from .._results import in_words
from .._results.as_json import uncertainty_text
from . import archive_pages, check_pages, jobs, lab_pages, teach_pages
from .shared import State, state

LARGEST_UPLOAD = 100 * 1024 * 1024
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?")
_POLICY = "default-src 'self'; frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
_A_YEAR = 365 * 24 * 3600


def create_app(folder: Path, lang: str) -> Flask:
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_UPLOAD, MAX_FORM_PARTS=5000)
    app.extensions["xrfcal"] = State(folder.resolve(), lang)
    app.jinja_env.undefined = jinja2.StrictUndefined
    app.jinja_env.filters["minus"] = minus
    app.jinja_env.globals.update(
        t=lambda key, /, **details: say(g.lang, key if "." in key else f"web.{key}", **details),
        statement=lambda finding: statement(finding, g.lang),
        advice=lambda finding: advice(finding, g.lang),
        token=lambda: state().token,
        nonce=secrets.token_hex,
        place_of=place_of,
        wording=in_words,
        uncertainty_text=uncertainty_text,
        version=__version__,
    )
    for module in (check_pages, archive_pages, lab_pages, teach_pages, jobs):
        app.register_blueprint(module.pages)
    app.before_request(_guard)
    app.after_request(_headers)
    app.register_error_handler(XrfcalError, _trouble)
    app.register_error_handler(HTTPException, _http_trouble)
    return app


def _guard() -> ResponseReturnValue | None:
    asked = (request.args.get("lang"), request.cookies.get("xrfcal-lang"))
    g.lang = next((lang for lang in asked if lang in LANGUAGES), state().lang)
    g.lab = None
    # A foreign name that resolves to this computer must not get a page, which would hold the token.
    if not _OWN_HOST.fullmatch(request.headers.get("Host", "")):
        return Response(message(error("request-refused.host"), g.lang), 403, mimetype="text/plain")
    if request.method not in ("GET", "HEAD"):
        own = request.host_url.rstrip("/")
        if (
            request.headers.get("Origin", own) != own
            or request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")
            or not secrets.compare_digest(request.form.get("token", "").encode(), state().token.encode())
        ):
            return _trouble(XrfcalError(error("request-refused")), 403)
    return None


def _headers(response: Response) -> Response:
    policy = _POLICY + ("; style-src 'unsafe-inline'" if response.mimetype == "image/svg+xml" else "")
    response.headers["Content-Security-Policy"] = policy
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    if request.args.get("lang") in LANGUAGES:
        response.set_cookie("xrfcal-lang", g.lang, max_age=_A_YEAR, samesite="Strict", httponly=True)
    return response


def _trouble(trouble: XrfcalError, status: int = 400) -> ResponseReturnValue:
    return render_template("trouble.html", findings=trouble.findings), status


def _http_trouble(trouble: HTTPException) -> ResponseReturnValue:
    findings = {413: error("too-large.upload", limit=LARGEST_UPLOAD // 2**20), 500: error("request-refused.fault")}
    status = trouble.code or 500
    return _trouble(XrfcalError(findings.get(status, error("request-refused.gone"))), status)
