"""Logging in, one's own password and signature, and the admin's accounts and seal."""

from collections.abc import Sequence
from contextlib import suppress

from flask import Blueprint, Response, abort, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events import journal
from ..._archive.events.chain import digest
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, error
from ..._common.errors import XrfcalError
from ..._common.messages import say
from ..._documents.images import signatures
from ..._lab import passwords, people
from ..._lab.folder import ARCHIVE
from ..._lab.people import Person, Role
from ..._workflow.lab import lab_log
from ..._workflow.lab.lab_settings import fields_without_a_place
from .. import asking
from ..context import download, lab, once, state, tell_done, typed, uploaded_picture, work_items
from ..slips import OWN_PAGE
from ..views import wording

pages = Blueprint("account", __name__)
_STEPS = {  # the words on their buttons
    "steps.submit": "step-submit",
    "steps.check": "step-check",
    "steps.approve": "step-approve",
    "steps.send_back": "send-back",
    "steps.remove": "take-off",
    "archive.void": "void",
}


@pages.get("/login")
def login() -> ResponseReturnValue:
    return _login_page(()) if g.roster else redirect(url_for("home.home"))


def _login_page(findings: Sequence[Finding]) -> str:
    return render_template("login.html", findings=findings, has_unsent=bool(asking.unsent()))


@pages.post("/login")
def log_in() -> ResponseReturnValue:
    try:
        person = _proven(typed("name"), request.form.get("password", ""))
        _start(person)
    except XrfcalError as trouble:
        status = 429 if trouble.findings[0]._key == "login.wait" else 403
        return _login_page(trouble.findings), status
    if asking.unsent_of(person.name):
        return redirect(url_for("account.resume"), 303)
    return redirect(typed("next") if OWN_PAGE.fullmatch(typed("next")) else url_for("home.home"), 303)


@pages.get("/login/resume")
def resume() -> ResponseReturnValue:
    """Offer to send the form that came after its login had ended."""
    form = asking.unsent_of(g.person.name)
    if form is None:
        return redirect(url_for("home.home"))
    records = [item for item in work_items() if item.entry.id in form.values("record")] if form.values("record") else []
    about = [say(g.lang, f"web.{_STEPS[form.endpoint]}")] if form.endpoint in _STEPS else []
    about += [wording.records_named(records)] if records else form.values("number")
    return asking.question("again", form, about=" · ".join(about))


def _proven(name: str, password: str) -> Person:
    return state().logins.prove(state().folder, g.roster, name, password, request.remote_addr or "")


def _start(person: Person) -> None:
    session["login"] = state().logins.start(people.roster(state().folder)[code_key(person.name)]).id


@pages.post("/logout")
def log_out() -> ResponseReturnValue:
    state().logins.end(session.pop("login"))
    return redirect(url_for("account.login"), 303)


@pages.get("/me")
def me() -> ResponseReturnValue:
    lacking = fields_without_a_place(
        state().folder, [f"{role}_signature" for role in g.person.roles if role != Role.ADMIN]
    )
    return render_template("me.html", unplaced=lacking, https=state().certificate)


def _saved(onward: str) -> ResponseReturnValue:
    tell_done("saved")
    return redirect(url_for(onward), 303)


def _new_password() -> str:
    password = request.form.get("password", "")
    if password != request.form.get("repeat", password):
        raise XrfcalError(error("account.repeat"))
    return password


@pages.post("/me/password")
def password() -> ResponseReturnValue:
    person = _proven(g.person.name, request.form.get("old", ""))
    _start(people.set_password(state().folder, person.name, _new_password(), by=person.name))
    return _saved("account.me")


@pages.post("/me/signature")
def signature() -> ResponseReturnValue:
    people.set_signature(state().folder, g.person.name, uploaded_picture(signatures.SIGNATURE))
    return _saved("account.me")


@pages.get("/me/signature.png")
def own_signature() -> ResponseReturnValue:
    with Archive(state().folder / ARCHIVE) as held:
        return Response(people.picture(held, g.person.signature) or abort(404), mimetype="image/png")


@pages.get("/https/certificate")
def https_certificate() -> ResponseReturnValue:
    return download("xrfcal.crt", (state().certificate or abort(404)).der)


@pages.get("/accounts")
def accounts() -> ResponseReturnValue:
    with Archive(state().folder / ARCHIVE) as held:
        seen, everyone = journal.last_id(held), list(people.everyone(held).values())
        about: dict[str, object] = {"has_seal": bool(people.seal(held))}
    about["unplaced"] = fields_without_a_place(state().folder, ["seal"])
    about |= {"settings_seen": None, "allows_same_person": False}
    with suppress(XrfcalError):  # a slip in lab.toml keeps nobody from the accounts
        about["settings_seen"] = digest(lab().source or b"")
        about["allows_same_person"] = len(everyone) > 1 and lab().settings.allow_same_person
    kept = passwords.hashes(state().folder)
    about["without_password"] = [person.name for key, person in g.roster.items() if key not in kept]
    return render_template("accounts.html", people=everyone, seen=seen, roles=list(Role), **about)


@pages.post("/accounts")
def add() -> ResponseReturnValue:
    if lab().is_example:
        raise XrfcalError(error("account.no-lab"))
    given = typed("name"), request.form.getlist("role"), typed("title"), _new_password()
    person = once(lambda: people.add(state().folder, *given, by=g.person and g.person.name))
    if not g.person:
        lab_log.note(state().folder)
        _start(person)
        g.person = person
    return _saved("account.accounts")


@pages.post("/accounts/change")
def change() -> ResponseReturnValue:
    folder, name, by, action = state().folder, typed("name"), g.person.name, typed("action")
    if action == "reset":
        if code_key(name) == code_key(by):  # one's own takes the old password
            return redirect(url_for("account.me"), 303)
        people.set_password(folder, name, _new_password(), by=by)
    elif action in ("disable", "enable"):
        people.set_disabled(folder, name, action == "disable", by=by)
    else:
        seen = request.form.get("seen", type=int)
        people.set_duties(folder, name, request.form.getlist("role"), typed("title"), by=by, seen=seen)
    is_an_admin = people.roster(folder)[code_key(by)].may(Role.ADMIN)
    return _saved("account.accounts" if is_an_admin else "home.home")


@pages.post("/accounts/seal")
def seal() -> ResponseReturnValue:
    people.set_seal(state().folder, uploaded_picture(signatures.SEAL), by=g.person.name)
    return _saved("account.accounts")


@pages.get("/accounts/seal.png")
def current_seal() -> ResponseReturnValue:
    with Archive(state().folder / ARCHIVE) as held:
        return Response(people.seal(held) or abort(404), mimetype="image/png")
