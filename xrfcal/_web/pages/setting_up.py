"""Set a lab up from a few answers."""

import datetime
import re

from flask import Blueprint, Response, g, redirect, url_for
from flask.typing import ResponseReturnValue

from ..._archive.numbering import Numbering
from ..._common.errors import XrfcalError
from ..._common.messages import say
from ..._lab.settings import NEEDED_TO_ISSUE, Settings
from ..._workflow.lab import lab_settings
from ..context import lab, tell_done, typed
from ..views import wording

pages = Blueprint("setup", __name__)


@pages.post("/setup")
def set_up() -> ResponseReturnValue:
    given = {key: typed(key) for key in (*NEEDED_TO_ISSUE, "approver_title", "spec_code")}
    answers = {"is_accredited": typed("accredited") == "yes", "is_one_person": typed("alone") == "yes"}
    lab_settings.set_up(lab(), given, last_number=typed("last_number"), **answers)
    tell_done("set-up")
    return redirect(url_for("home.home"), 303)


@pages.get("/setup/number")
def next_number() -> ResponseReturnValue:
    """Say which number would follow the one that is being typed."""
    today = datetime.date.today()
    try:
        numbering = Numbering.after(typed("last_number"), today) if typed("last_number") else Settings().numbering
        text = say(g.lang, "web.next-number", number=numbering.first_on(today))
        if "month" in numbering.fields:
            text += " " + say(g.lang, "web.has-a-month")
        if fixed := re.search("[0-9]+", re.sub("{.*?}", " ", numbering.pattern)):  # the lab may mean them otherwise
            text += " " + say(g.lang, "web.fixed-digits", digits=fixed[0])
    except XrfcalError as trouble:
        text = wording.statement(trouble.findings[0])
    return Response(text, mimetype="text/plain")
