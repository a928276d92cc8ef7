"""Teach a form: the sheet with our guess marked on it, and the corrections so far."""

import re
from collections.abc import Mapping
from pathlib import Path

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._calibration.findings import Finding
from ..._common.errors import XrfcalError
from ..._records.taught.corrections import COLUMNS
from ..._workflow import changes, learn
from ..._workflow.learn import Trial
from ..._workflow.review.standing import Standing
from ..context import actor, lab, setup, standing_of, standings, state, typed
from ..views.form_draft import lesson_view
from .worklist import to_the_list

pages = Blueprint("teach", __name__)


def _posted(prefix: str) -> dict[str, str]:
    return {key.removeprefix(prefix): value.strip() for key, value in request.form.items() if key.startswith(prefix)}


def _with_changes(corrections: Mapping[str, str]) -> dict[str, str]:
    """Each place that differs from what the page showed is a correction. A whole column replaces its rows'."""
    shown, changed = _posted("shown:"), dict(corrections)
    for name, place in _posted("place:").items():
        if place != shown.get(name):
            table, _, part = name.partition(".")
            rows = rf"{table.removesuffix('s')}[0-9]+\.{part}" if name in COLUMNS else ""
            changed = {each: its for each, its in changed.items() if not re.fullmatch(rows, each)} | {name: place}
    return changed


@pages.route("/teach/<wanted>", methods=["GET", "POST"])
def lesson(wanted: str) -> ResponseReturnValue:
    standing, before = standing_of(wanted), _posted("given:")
    name, corrections = typed("name") or Path(standing.checked.file).stem, _with_changes(before)
    try:
        trial = learn.try_out(lab(), name, standing.checked.data, corrections)
    except XrfcalError as trouble:  # the last correction makes no sense, and is undone
        return _page(
            standing, name, before, learn.try_out(lab(), name, standing.checked.data, before), trouble.findings
        )
    if "save" in request.form and corrections == before:
        try:
            with changes.made_by(state().folder, actor()):
                learn.save(lab(), name, trial, replacing="replace" in request.form)
        except XrfcalError as trouble:
            return _page(standing, name, corrections, trial, trouble.findings)
        g.lab = None
        with state().desk.lock:
            return to_the_list(state().desk.read_again([each for each in standings() if each.outdated], setup()))
    return _page(standing, name, corrections, trial, ())


def _page(
    standing: Standing, name: str, corrections: Mapping[str, str], trial: Trial, troubles: tuple[Finding, ...]
) -> str:
    view = lesson_view(trial, corrections, g.lang)
    troubles = tuple(each for each in troubles if each not in trial.findings)
    return render_template(
        "teach.html", standing=standing, name=name, corrections=corrections, trial=trial, troubles=troubles, view=view
    )


@pages.post("/forms/forget")
def forget() -> ResponseReturnValue:
    with changes.made_by(state().folder, actor()):
        learn.forget(lab(), request.form.get("name", ""))
    return redirect(url_for("lab.settings"), 303)
