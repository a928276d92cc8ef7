"""The key that signs the lab's PDFs: give it, unlock it, or stop signing."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._workflow.lab import lab_log, signing_key
from ..context import actor, lab, state, tell_done

pages = Blueprint("signing", __name__)


@pages.get("/signing")
def home() -> ResponseReturnValue:
    obstacle = signing_key.obstacle(lab())
    is_locked = signing_key.needs_a_password(obstacle)
    shown = [obstacle] if obstacle and not is_locked else signing_key.warnings(lab())
    about = {"facts": signing_key.facts(lab()), "is_locked": is_locked, "can_sign": not obstacle}
    return render_template("signing.html", findings=shown, **about)


@pages.post("/signing/unlock")
def unlock() -> ResponseReturnValue:
    signing_key.unlock(lab(), request.form.get("password", ""))
    tell_done("unlocked")
    return redirect(url_for("home.home"), 303)


@pages.post("/signing")
def change() -> ResponseReturnValue:
    """Take a new key, or stop signing. Neither bears on a review."""
    if lab().is_example:
        raise XrfcalError(error("account.no-lab"))
    upload = request.files.get("key")
    with lab_log.made_by(state().folder, actor()):
        if "stop" in request.form:
            lab().update({"signing_key": ""}, ())
        else:
            signing_key.install(lab(), upload.read() if upload else b"", request.form.get("password", ""))
    tell_done("signing-stopped" if "stop" in request.form else "unlocked")
    return redirect(url_for("signing.home"), 303)
