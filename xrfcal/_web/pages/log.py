"""The whole chain in plain words, and each version of a workbook that was submitted."""

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from ..._archive.events import journal, trail
from ..context import archive, download, typed

pages = Blueprint("log", __name__)
_PAGE = 50
_TOPICS = {
    "certificates": ("issue", "amend", "void", "attach", "date-confirmed"),
    "review": ("submit", "confirm", "check", "approve", "return", "lapse", "recall", "withdraw"),
    "accounts": (
        *(f"account-{what}" for what in ("added", "changed", "disabled", "enabled")),
        *("password-reset", "password-changed", "signature-set", "signature-removed"),
    ),
    "settings": ("lab-noted", "lab-changed", "seal-set", "seal-removed"),
    "instruments": ("join", "separate", "retire", "reinstate", "trip"),
    "restores": ("restore", "resume"),
}


def _event_id(name: str) -> int:
    return min(max(request.args.get(name, 2**62, int), 0), 2**62)


@pages.get("/log")
def log() -> ResponseReturnValue:
    kinds = _TOPICS.get(typed("topic")) or [kind for each in _TOPICS.values() for kind in each]
    with archive() as held:
        events = list(map(trail.told, journal.before(held, _event_id("before"), kinds, _PAGE + 1)))
    about = {"topics": _TOPICS, "topic": typed("topic") if typed("topic") in _TOPICS else None}
    return render_template("log.html", events=events[:_PAGE], has_more=len(events) > _PAGE, **about)


@pages.get("/log/workbook")
def workbook() -> ResponseReturnValue:
    with archive() as held:
        found = [
            each
            for each in journal.before(held, _event_id("event") + 1, ["submit"], 1)
            if each["id"] == _event_id("event")
        ]
        file = held.read((found or abort(404))[0]["files"]["workbook"])
    return download(file.name, file.data)
