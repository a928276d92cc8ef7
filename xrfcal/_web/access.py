"""The guards before every request: the host's name, the origin, the login and the role."""

import re
import secrets

from flask import Response, g, redirect, request, url_for
from flask.typing import ResponseReturnValue
from flask_login import current_user

from .._calibration.findings import Term, error
from .._common.errors import XrfcalError
from .._common.messages import LANGUAGES, message
from .._lab import people
from .._lab.folder import SETTINGS_FILE
from .._lab.people import Role
from .._workflow import changes
from .._workflow.review.rules import STEPS
from .shared import state

_LOGIN = ("account.login", "account.log_in")
_LARGEST_LOGIN = 64 * 1024
_ANYONE = tuple(Role)
# With accounts, the roles that may use each page. One that is not listed is closed to all.
_PAGES = {
    _ANYONE: (
        "check.home check.review check.error_chart steps.draft steps.drafts jobs.job lab.form lab.template"
        " lab.withdrawn archive.search archive.ledger_file archive.certificate archive.file archive.batch"
        " archive.export archive.make_pdf archive.due archive.history archive.history_chart archive.verify_form"
        " archive.verify log.log log.workbook account.me account.password account.signature account.own_signature"
        " account.log_out account.https_certificate"
    ),
    (Role.CALIBRATOR,): (
        "check.drop check.example check.correction check.again check.namesake steps.choose steps.submit"
    ),
    (Role.CHECKER,): "steps.confirm steps.check",
    (Role.APPROVER,): "steps.approve archive.void",
    STEPS["return"][0]: "steps.send_back",
    STEPS["remove"][0]: "steps.remove",
    (Role.ADMIN,): (
        "lab.settings lab.save lab.update_templates teach.lesson teach.forget"
        " account.accounts account.add account.change account.seal account.current_seal"
    ),
}
ROLES = {endpoint: roles for roles, endpoints in _PAGES.items() for endpoint in endpoints.split()}
_NEED_ACCOUNTS = re.compile(r"log\.|account\.(?!accounts$|add$|https)|steps\.(?:submit|check|approve|send_back)$")


class RefusedError(XrfcalError):
    """Answered with 403."""


def guard() -> ResponseReturnValue | None:
    asked = (request.args.get("lang"), request.cookies.get("xrfcal-lang"))
    g.lang = next((lang for lang in asked if lang in LANGUAGES), state().lang)
    g.lab, g.setup, g.person, g.roster, g.token = None, None, None, {}, state().token
    # A foreign name that resolves to this computer must not get a page, which would hold the token.
    if re.sub(":[0-9]{1,5}$", "", request.headers.get("Host", "")).lower() not in state().hosts:
        return Response(message(error("request-refused.host", names=state().hosts), g.lang), 403, mimetype="text/plain")
    if request.endpoint == "static":
        return None
    changes_something, own = request.method not in ("GET", "HEAD"), request.host_url.rstrip("/")
    is_foreign = request.headers.get("Origin", own) != own
    if changes_something and (
        is_foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")
    ):
        raise RefusedError(error("request-refused"))
    if not _admit():
        return redirect(
            url_for("account.login", next=None if changes_something else request.full_path.rstrip("?")), 303
        )
    if changes_something and not secrets.compare_digest(request.form.get("token", "").encode(), g.token.encode()):
        raise RefusedError(error("request-refused"))
    if g.person:
        try:
            changes.note(state().folder)
        except XrfcalError:
            if not (request.endpoint or "").startswith("account."):  # a slip in lab.toml must keep nobody logged in
                raise
    return None


def _admit() -> bool:
    """False if a login must come first."""
    g.roster = people.roster(state().folder)
    if (g.roster and not (state().folder / SETTINGS_FILE).exists()) or (state().needs_accounts and not g.roster):
        raise XrfcalError(error("accounts-missing.gone"))
    state().needs_accounts = bool(g.roster)
    if g.roster and request.endpoint in _LOGIN:
        request.max_content_length = _LARGEST_LOGIN
        return True
    if g.roster and not current_user.is_authenticated:
        return False
    if g.roster:
        g.person, g.token = g.roster[current_user.key], current_user.token
    if request.endpoint and not can(request.endpoint):
        roles = tuple(Term(f"duty.{role}") for role in ROLES.get(request.endpoint, ()))
        raise RefusedError(error("not-allowed", roles=roles) if g.person and roles else error("not-allowed.here"))
    return True


def can(endpoint: str) -> bool:
    if g.roster:
        return bool(g.person and g.person.may(*ROLES.get(endpoint, ())))
    return endpoint == "account.login" or not _NEED_ACCOUNTS.match(endpoint)
