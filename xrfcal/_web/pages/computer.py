"""What is done at the server's own computer: pick the lab's folder, back up, restore, and quit."""

import datetime
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from flask import Blueprint, abort, current_app, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events import trail
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.naming import numbered
from ..._common.writing import exists, writing
from ..._lab import people
from ..._lab.folder import enclosing_lab, is_a_lab
from ..._workflow.instruments.overview import Overview
from ..._workflow.recovery import resume
from ..._workflow.recovery.backup_schedule import Backups, users_own_folder
from ..._workflow.recovery.restore import restore as restored
from ..._workflow.review.service import WorklistService
from ..._yearly.drift_watch import DriftWatch
from .. import access, asking
from ..context import actor, lab, new_token, state, tell_done, typed
from ..server.desktop import FolderLock, ShortcutMemory, program_folder
from ..server.job_queue import Job, Show
from ..server.logins import Logins
from ..views import folders
from . import jobs

pages = Blueprint("computer", __name__)

_NEW_FOLDERS = {"lab": "校准实验室", "backups": "xrfcal 备份", "restore": ""}


def _path(name: str) -> Path:
    return folders.typed_path(request.values.get(name, ""))


@pages.get("/folders/<purpose>")
def browse(purpose: str) -> ResponseReturnValue:
    if purpose not in _NEW_FOLDERS:
        abort(404)
    wanted = None
    with suppress(XrfcalError):
        wanted = _path("path")
    shown = folders.listing(wanted)
    if purpose == "restore" and users_own_folder().is_dir():  # it is hidden, and the lab may be gone that knew of it
        shown.places.append(users_own_folder())
    is_it = is_a_lab(shown.path) if purpose == "lab" else bool(shown.backups)
    is_empty = not any(shown.path.iterdir()) and shown.path not in shown.places
    labs = (path for path, is_one in shown.folders if is_one and purpose == "lab" and not state().is_chosen)
    suggested = shown.path if is_it or is_empty else next(labs, shown.path / _NEW_FOLDERS[purpose])
    return render_template(
        "folders.html",
        purpose=purpose,
        shown=shown,
        written_at=folders.written_at,
        suggested=suggested,
        remembered=ShortcutMemory.read().folder,
    )


def _outside_the_program(folder: Path) -> Path:
    """The folder, unless it lies within the program's own, which an upgrade replaces."""
    if (program := program_folder()) and folder.resolve().is_relative_to(program.resolve()):
        raise XrfcalError(error("usage.in-the-program", path=folder))
    return folder


def _made(folder: Path) -> Path:
    with writing(folder):
        _outside_the_program(folder).mkdir(exist_ok=True)
    return folder


def _switch(folder: Path) -> ResponseReturnValue:
    """Serve another lab's folder from the next request on. Logins and open pages end with the old one."""
    old, folder = state(), folder.resolve()
    if old.is_chosen and old.folder == folder:
        return redirect(url_for("home.home"), 303)
    if old.process.jobs.running():
        raise XrfcalError(error("request-refused.busy"))
    if old.process.serves_others and not people.roster(folder):
        raise XrfcalError(error("accounts-required"))
    if old.process.by_shortcut:
        replace(ShortcutMemory.read(), folder=str(folder)).write()
    if old.process.address:
        claim = FolderLock(folder)
        if elsewhere := claim.take_or_find():
            return render_template("elsewhere.html", address=elsewhere)
        old.process.hold(claim)
    new = replace(old, folder=folder, service=WorklistService(folder), logins=Logins(), token=new_token())
    new.overview, new.drift, new.news, new.unsent = Overview(), DriftWatch(), {}, {}
    new.is_chosen, new.needs_accounts = True, old.process.serves_others
    current_app.extensions["xrfcal"] = new
    return redirect(url_for("home.home"), 303)


@pages.post("/folders/lab")
def open_lab() -> ResponseReturnValue:
    if g.is_locked and not access.is_the_starters() and not people.roster(_path("path")):
        raise XrfcalError(error("accounts-required"))
    return _switch(enclosing_lab(_path("path")) or _made(_path("path")))


@pages.post("/folders/again")
def try_again() -> ResponseReturnValue:
    """Open the remembered folder, which was out of reach."""
    if not exists(state().folder):
        raise XrfcalError(error("settings.no-folder", path=state().folder))
    return _switch(state().folder)


@pages.get("/backup")
def backups() -> ResponseReturnValue:
    kept = Backups(state().folder)
    shares_a_disk = False
    with suppress(OSError, XrfcalError):
        lab()
        shares_a_disk = bool(kept.plan.target) and Path(kept.plan.target).stat().st_dev == state().folder.stat().st_dev
    about = {"warning": kept.warning(g.lang), "shares_a_disk": shares_a_disk, "remembered": ShortcutMemory.read()}
    return render_template("backups.html", plan=kept.plan, own_folder=users_own_folder(), **about)


@pages.post("/backup")
def back_up() -> ResponseReturnValue:
    """Back up now: into a new folder, if the form gives one."""
    kept = Backups(lab().folder)
    if lab().is_example:
        raise XrfcalError(error("account.no-lab"))
    target = _outside_the_program(_path("path")) if "path" in request.form else None
    onward = url_for("computer.backups")

    def work(job: Job) -> Show:
        if target:
            kept.choose(target)
        else:
            kept.run(by_hand=True)
        if kept.plan.failure:
            return lambda: redirect(onward, 303)
        return partial(jobs.done, "backed-up", onward)

    return jobs.start("backing-up", work)


@pages.get("/restore")
def ask_restore() -> ResponseReturnValue:
    beside = state().folder.parent if state().is_chosen else folders.places()[0]
    names = numbered(f"{_NEW_FOLDERS['lab']} {datetime.date.today()}")
    suggested = next(beside / name for name in names if not exists(beside / name))
    return render_template("restore.html", file=_path("file"), suggested=suggested)


@pages.post("/restore")
def restore() -> ResponseReturnValue:
    file, folder, old, by = _path("file"), _outside_the_program(_path("path")), state().folder, actor()

    def work(job: Job) -> Show:
        outcome = restored(file, folder, last_number=None, old=old, by=by)
        findings = [finding for finding in outcome.findings if finding.code != "last-number"]
        about = {"event": trail.event_json(outcome.event), "certificates": outcome.certificates, "findings": findings}
        return lambda: render_template("restored.html", folder=folder, **about)

    return jobs.start("restoring", work)


@pages.post("/restore/none")
def begin_anew() -> ResponseReturnValue:
    resume.begin_anew(lab(), typed("number"))
    state().needs_accounts = state().process.serves_others or bool(g.roster)
    return redirect(url_for("home.home"), 303)


@pages.post("/network")
def network() -> ResponseReturnValue:
    if "network" in request.form and not g.roster:
        raise XrfcalError(error("accounts-required"))
    ShortcutMemory(str(state().folder), "network" in request.form).write()
    tell_done("saved")
    return redirect(url_for("computer.backups"), 303)


@pages.get("/quit")
def ask_quit() -> ResponseReturnValue:
    names = tuple(state().logins.present(g.roster))
    return asking.question(
        "quit-all" if g.roster else "quit", asking.SentForm(request.path, endpoint="", fields=()), names=names
    )


@pages.post("/quit")
def quit_() -> ResponseReturnValue:
    state().process.quitting.set()
    return redirect(url_for("home.home"), 303)  # every page now tells how far that is
