"""The guards before every request: the host's name, the origin, the login and the role."""

import re
import secrets

from flask import Response, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from .._calibration.findings import Term, error
from .._common.errors import XrfcalError
from .._common.messages import LANGUAGES, message
from .._lab import passwords, people
from .._lab.people import Person, Role
from .._workflow.lab import lab_log
from .._workflow.recovery.backup_schedule import Backups
from .._workflow.review.state_machine import TRANSITIONS
from . import asking
from .context import is_at_the_server, state

_LOGIN = ("account.login", "account.log_in")
_LARGEST_LOGIN = 64 * 1024
_ANYONE = tuple(Role)
# With accounts, the roles that may use each page. One that is not listed is closed to all.
_PAGES = {
    _ANYONE: """
        home.home record.page record.error_chart record.picture steps.draft steps.drafts jobs.job jobs.file
        lab.form materials.register materials.withdrawn delivery.labels delivery.mark archive.find archive.picture
        archive.search archive.ledger_file archive.certificate archive.file archive.batch archive.export
        archive.make_pdf archive.missing_pdfs archive.verify_form archive.verify trips.plan delivery.deliver
        instruments.due instruments.due_file instruments.history instruments.history_chart templates.file
        reports.yearly reports.make_yearly materials.chart
        reports.home reports.budget_form reports.budget reports.validate log.log log.workbook
        account.me account.resume account.password account.signature account.own_signature
        account.log_out account.https_certificate
        attachments.add attachments.change attachments.file attachments.picture attachments.lot
    """,
    (Role.CALIBRATOR,): """
        check.drop check.example check.correction check.same steps.choose steps.submit
        record.correct record.undo record.fill record.explain record.take_back
    """,
    (Role.CALIBRATOR, Role.APPROVER, Role.ADMIN): "instruments.change_customer",
    (Role.CHECKER,): "record.confirm steps.check",
    (Role.APPROVER,): "steps.approve archive.void",
    (Role.APPROVER, Role.ADMIN): "signing.home signing.unlock",
    TRANSITIONS["return"].roles: "steps.send_back",
    TRANSITIONS["remove"].roles: "steps.remove",
    (Role.ADMIN,): """
        lab.settings lab.certificate lab.advanced materials.start record.register
        lab.save lab.next_number lab.last_number lab.go_back teach.lesson teach.forget instruments.change
        ledgers.upload ledgers.preview ledgers.undo ledgers.add signing.change
        account.accounts account.add account.change account.seal account.current_seal
        templates.home templates.update templates.try_out templates.take templates.set_picture templates.picture
        own.start own.upload own.compare own.answer own.take own.pages_of own.picture
        computer.browse computer.open_lab computer.try_again computer.backups computer.back_up
        computer.ask_restore computer.restore computer.network computer.ask_quit computer.quit_
    """,
}
ROLES = {endpoint: roles for roles, endpoints in _PAGES.items() for endpoint in endpoints.split()}
# What is left when there is no lab, or nobody can log in to it.
_RESCUE = re.compile(
    r"jobs\.job|computer\.(?:browse|open_lab|try_again|ask_restore|restore|begin_anew|ask_quit|quit_)$"
)
_RESTORE = re.compile(r"jobs\.job|computer\.(?:browse|open_lab|ask_restore|restore)$")
_NEED_ACCOUNTS = re.compile(
    r"record\.explain|log\.|account\.(?!accounts$|add$|https)|steps\.(?:submit|check|approve|send_back)$"
)


class RefusedError(XrfcalError):
    """A request that is not allowed, and is answered with 403."""


def guard() -> ResponseReturnValue | None:
    asked = (request.args.get("lang"), request.cookies.get("xrfcal-lang"))
    g.lang = next((lang for lang in asked if lang in LANGUAGES), state().lang)
    g.is_locked = False
    g.lab, g.lab_config, g.person, g.roster, g.token = None, None, None, {}, state().token
    # A foreign name that resolves to this computer must not get a page, which would hold the token.
    if re.sub(":[0-9]{1,5}$", "", request.headers.get("Host", "")).lower() not in state().hosts:
        return Response(message(error("request-refused.host", names=state().hosts), g.lang), 403, mimetype="text/plain")
    if request.endpoint == "static":
        return None
    if re.search("MSIE |Trident/", request.user_agent.string):
        return render_template("old-browser.html")
    changes_something, own = request.method not in ("GET", "HEAD"), request.host_url.rstrip("/")
    is_foreign = request.headers.get("Origin", own) != own
    if changes_something and (
        is_foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")
    ):
        raise RefusedError(error("request-refused"))
    if state().process.quitting.is_set():
        return _farewell()
    if not state().is_chosen and not _RESCUE.match(request.endpoint or ""):
        return redirect(url_for("computer.browse", purpose="lab"), 303)
    if not _admit():
        if changes_something and request.endpoint != "account.log_out":
            asking.keep_for_after_the_login()
        return redirect(
            url_for("account.login", next=None if changes_something else request.full_path.rstrip("?")), 303
        )
    if changes_something and not secrets.compare_digest(request.form.get("token", "").encode(), g.token.encode()):
        raise RefusedError(error("request-refused"))
    if g.person:
        if request.endpoint not in (None, "account.resume"):
            asking.forget_own_unsent()
        try:
            lab_log.note(state().folder)
        except XrfcalError:
            # A slip in lab.toml must keep nobody logged in, and nobody from mending it.
            if not (request.endpoint or "").startswith(("account.", "computer.", "jobs.", "lab.go_back")):
                raise
    return None


def _farewell() -> ResponseReturnValue:
    process = state().process
    is_over = process.finished.is_set()
    failure = is_over and is_at_the_server() and Backups(state().folder).failure(g.lang)
    page = render_template("quitting.html", is_over=is_over, failure=failure, running=process.jobs.running())
    return page, 200 if request.method == "GET" else 503


def _roster() -> dict[str, Person]:
    roster = people.roster(state().folder) if state().is_chosen else {}
    if state().needs_accounts and not roster:
        raise XrfcalError(error("accounts-missing.gone"))
    return roster


def _admit() -> bool:
    """Find who asks, and raise if the page is closed to them. Returns False if a login must come first."""
    try:
        g.roster = _roster()
    except XrfcalError as trouble:
        g.is_locked = True
        state().needs_accounts |= trouble.findings[0].code == "accounts-missing"
        if can(request.endpoint or ""):
            return True
        raise
    state().needs_accounts = bool(g.roster)
    if g.roster and request.endpoint in _LOGIN:
        request.max_content_length = _LARGEST_LOGIN
        return True
    if g.roster:
        login = state().logins.resume(session.get("login", ""), g.roster)
        if login is None:
            return False
        g.person, g.token = g.roster[login.key], login.token
    if request.endpoint and not can(request.endpoint):
        roles = tuple(Term(f"duty.{role}") for role in ROLES.get(request.endpoint, ()))
        if g.person and request.endpoint.startswith("computer.") and not is_at_the_server():
            raise RefusedError(error("not-allowed.elsewhere"))
        raise RefusedError(error("not-allowed", roles=roles) if g.person and roles else error("not-allowed.here"))
    return True


def is_the_starters() -> bool:
    """Whether whoever is at the server is taken to have started it: unless a lab with accounts is served by command."""
    return state().process.by_shortcut or not (state().needs_accounts or passwords.file_exists(state().folder))


def can(endpoint: str) -> bool:
    """Whether whoever asks may use that page."""
    if endpoint.startswith("computer.") and not is_at_the_server():
        return False
    if g.is_locked or not state().is_chosen:
        # Nobody can log in, so whoever is at the server may restore. Only its starter may give up a lab's accounts.
        allowed = _RESCUE if is_the_starters() else _RESTORE
        return is_at_the_server() and bool(allowed.match(endpoint))
    if g.roster:
        return bool(g.person and g.person.may(*ROLES.get(endpoint, ())))
    return endpoint == "account.login" or not _NEED_ACCOUNTS.match(endpoint)
