"""The whole chain in plain words, and each version of a workbook that was submitted."""

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from ..._archive.events import journal, trail
from ..._archive.events.kinds import CLASSES
from ..context import archive, typed
from .certificates import workbook_download

pages = Blueprint("log", __name__)
_PAGE = 50
_TOPICS = list(dict.fromkeys(its_class.topic for its_class in CLASSES.values()))


def _event_id(name: str) -> int:
    return min(max(request.args.get(name, 2**62, int), 0), 2**62)


@pages.get("/log")
def log() -> ResponseReturnValue:
    topic = typed("topic") if typed("topic") in _TOPICS else None
    kinds = [kind for kind, its_class in CLASSES.items() if topic in (None, its_class.topic)]
    with archive() as held:
        events = list(map(trail.event_json, journal.before(held, _event_id("before"), kinds, _PAGE + 1)))
    has_more = len(events) > _PAGE
    return render_template("log.html", events=events[:_PAGE], has_more=has_more, topics=_TOPICS, topic=topic)


@pages.get("/log/workbook")
def workbook() -> ResponseReturnValue:
    with archive() as held:
        found = journal.before(held, _event_id("event") + 1, ["submit"], 1)
        if not found or found[0].id != _event_id("event"):
            abort(404)
        return workbook_download(held, found[0].files["workbook"])
