"""The page of a job: its progress, and then its result."""

import hashlib
from collections.abc import Callable
from concurrent.futures import wait

from flask import Blueprint, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._common.media import PDF
from ..context import actor, archive, download, state, tell_done
from ..server.job_queue import Job, Show

pages = Blueprint("jobs", __name__)
_BRIEF = 0.7  # seconds; work that is done by then never shows a progress page


def start(stage: str, work: Callable[[Job], Show], *inputs: bytes) -> ResponseReturnValue:
    """Start background work, and redirect to its page. The same form sent twice joins one job."""
    submitted = repr((request.path, list(request.form.items(multi=True)))).encode()
    key = hashlib.sha256(b"".join((submitted, *inputs))).hexdigest()[:24]
    state().process.jobs.start(key, stage, actor(), work)
    own(key).sent = g.sent
    return redirect(url_for("jobs.job", key=key), 303)


def done(key: str, onward: str, /, **details: object) -> ResponseReturnValue:
    """End a job that has no page of its own: say what it did, on that page."""
    tell_done(key, **details)
    return redirect(onward, 303)


def own(key: str) -> Job:
    found = state().process.jobs.get(key)
    return found if found and found.owner == actor() else abort(404)


@pages.get("/jobs/<key>/<file_kind>")
def file(key: str, file_kind: str) -> ResponseReturnValue:
    made = own(key).files.get(file_kind) or abort(404)
    for number in own(key).must_stay_valid:
        with archive() as held:
            held.require_valid(number)
    return download(made.name, made.data, shown_as=PDF if made.name.endswith(".pdf") else "")


@pages.get("/jobs/<key>")
def job(key: str) -> ResponseReturnValue:
    found = own(key)
    if wait([found.future], _BRIEF).done:
        g.sent = found.sent
        return found.future.result()()
    return render_template("progress.html", job=found)
