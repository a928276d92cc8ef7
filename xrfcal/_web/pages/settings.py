"""Edit the lab's settings or go back to the last good ones, and download the form."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from enum import StrEnum
from itertools import zip_longest
from typing import Any, NamedTuple

from flask import Blueprint, Response, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import digest
from ..._archive.events.restores import Restores
from ..._archive.numbering import Numbering, Restart
from ..._calibration.findings import Finding, error
from ..._calibration.method.rounding import plain
from ..._calibration.method.specification import LIMITS, Band
from ..._common.errors import XrfcalError
from ..._common.messages import say
from ..._common.text import one_line
from ..._lab.folder import PICTURES
from ..._lab.settings import FIGURES, MATERIAL_KEYS, Settings
from ..._workflow.lab import lab_log, lab_settings
from ..._workflow.recovery import last_good, resume
from ..changing import change_the_lab
from ..context import actor, archive, download, is_at_the_server, lab, state, tell, tell_done, typed
from ..views import wording

pages = Blueprint("lab", __name__)
_DEFAULTS = {field.name: field.default for field in fields(Settings)}
_PAGES = {  # the keys that each shows, by its endpoint
    "lab.settings": ("name", "name_en", "address", "postcode", "phone", "email", "accreditation", "statements"),
    "lab.certificate": (
        "number_pattern", "restart", "first_number", "spec_title", "spec_code", "approver", "approver_title",
        "interval_months", "print_interval", "rounding", "rule",
    ),
    "lab.advanced": ("form_language", "pdf", "libreoffice"),
    "account.accounts": ("allow_same_person",),
}  # fmt: skip
_LOST = {"archive-missing", "archive-damaged"}


def _keys(page: str) -> list[str]:
    """A page's settings. LibreOffice's path is a program to run, so only the server sets it."""
    return [key for key in _PAGES[page] if key != "libreoffice" or is_at_the_server()]


class Figure(NamedTuple):
    """A box for one key of [cmc] or [limits]."""

    name: str
    label: str
    text: str
    usual: str  # what an empty box means


def _figures(table: str) -> list[Figure]:
    settings, boxes = lab().settings, []
    for key in FIGURES[table]:
        value, usual = getattr(getattr(settings, table), key), getattr(_DEFAULTS[table], key)
        what = settings.limits.range_of(Band(key)) if key in list(Band) else say(g.lang, f"setting.limits.{key}")
        text = "" if value == usual else plain(value)
        boxes.append(Figure(f"{table}_{key}", f"{what} ({LIMITS[key]})", text, plain(usual) if usual else ""))
    return boxes


def _page(page: str) -> str:
    if lab().is_example:
        return render_template("setup.html")
    restored_program, next_number = "", ""
    with suppress(XrfcalError), archive() as held:
        restored_program = next(
            (restore.program for restore in reversed(Restores.of(held).restores) if restore.program), ""
        )
        next_number = lab_settings.next_number(held, lab().settings)
    return render_template(
        "settings.html",
        page=page,
        keys=[key for key in _keys(page) if not (g.person and key.startswith("approver"))],
        figures={table: _figures(table) for table in FIGURES},
        restored_program=restored_program,
        next_number=next_number,
        defaults=_DEFAULTS,
        choices={key: list(type(default)) for key, default in _DEFAULTS.items() if isinstance(default, StrEnum)},
        values=vars(lab().settings),
        seen=digest(lab().source or b""),
        forms=[name for name, _ in lab().form_sources],
        pictures=PICTURES,
        unplaced=lab_settings.fields_without_a_place(state().folder, PICTURES),
    )


@pages.get("/settings")
def settings() -> ResponseReturnValue:
    return _page("lab.settings")


@pages.get("/settings/certificate")
def certificate() -> ResponseReturnValue:
    return _page("lab.certificate")


@pages.get("/settings/advanced")
def advanced() -> ResponseReturnValue:
    return _page("lab.advanced")


@pages.post("/settings")
def save() -> ResponseReturnValue:
    """Save the settings that the form has. `page` says which page sent it, and so which boxes were left unticked."""
    if lab().is_example or typed("seen") != digest(lab().source or b""):
        raise XrfcalError(error("settings.changed"))
    page, before = typed("page"), lab().settings
    values, rows, removed = _typed_values(page), _typed_materials(), set(request.form.getlist("remove", int))
    kept = [{} if at in removed else row for at, row in enumerate(rows)]
    lab_settings.require_usable(values, before)
    if page == "materials.register":
        lab_settings.require_each_lot_once(kept)
    if values.get("first_number", before.first_number) != before.first_number:
        _next_number_as_typed()
    change_the_lab(lambda changed: changed.update(values, kept))
    tell_done("saved")
    withdrawn = [sum(bool(material.withdrawn) for material in its.materials) for its in (before, lab().settings)]
    if withdrawn[1] > withdrawn[0]:
        return redirect(url_for("materials.withdrawn"), 303)
    return redirect(url_for(page if page in (*_PAGES, "materials.register") else "lab.settings"), 303)


def _typed_values(page: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key in _keys(page) if page in _PAGES else ():
        if key in request.form or isinstance(_DEFAULTS[key], bool):
            values[key] = _value(key)
    for table, keys in FIGURES.items():
        sent = [key for key in keys if f"{table}_{key}" in request.form]
        values[table] = {key: typed(f"{table}_{key}").removesuffix("%").strip() for key in sent}
    return values


def _typed_materials() -> list[dict[str, str]]:
    columns = [map(one_line, request.form.getlist(f"material_{key}")) for key in MATERIAL_KEYS]
    return [dict(zip(MATERIAL_KEYS, row, strict=True)) for row in zip_longest(*columns, fillvalue="")]


def _next_number_as_typed() -> str:
    """The next number under the form's pattern. Raises if that is invalid, or if a new first number has no effect."""
    present = lab().settings
    pattern, first, restart = (
        typed(key) if key in request.values else getattr(present, key)
        for key in ("number_pattern", "first_number", "restart")
    )
    numbering = Numbering(pattern, first, Restart(restart) if restart in list(Restart) else present.restart)
    return lab_settings.next_number_under(numbering, lab())


@pages.get("/settings/number")
def next_number() -> ResponseReturnValue:
    """Say which number would be next, while the pattern is being edited."""
    try:
        text = say(g.lang, "web.next-number", number=_next_number_as_typed())
    except XrfcalError as trouble:
        text = wording.statement(trouble.findings[0])
    return Response(text, mimetype="text/plain")


@pages.post("/settings/last-number")
def last_number() -> ResponseReturnValue:
    resumed = resume.state_last_number(lab(), typed("number"), actor())
    tell(resumed.notices)
    tell_done("resumed", number=resumed.next_number)
    return redirect(url_for("home.home"), 303)


def remedies(findings: Sequence[Finding]) -> dict[str, object]:
    """What the page of this trouble can offer: the last good settings, or a backup."""
    codes = {finding.code for finding in findings}
    has_no_settings = "settings" in codes and g.lab is None
    return {
        "changed": last_good.changed_lines(state().folder) if has_no_settings else None,
        "is_lost": g.is_locked or has_no_settings or bool(codes & _LOST),
        "is_gone": "archive-missing" in codes
        or any(finding._key == "accounts-missing.archive" for finding in findings),
    }


@pages.post("/settings/last-good")
def go_back() -> ResponseReturnValue:
    last_good.go_back(state().folder)
    lab_log.note(state().folder, actor())
    tell_done("last-good")
    return redirect(url_for("lab.settings"), 303)


def _value(key: str) -> object:
    if isinstance(_DEFAULTS[key], bool):
        return key in request.form
    if key == "statements":
        return "\n".join(filter(None, map(one_line, request.form[key].splitlines())))
    whole = request.form.get(key, type=int) if isinstance(_DEFAULTS[key], int) else None
    return typed(key) if whole is None else whole


@pages.get("/download/form")
def form() -> ResponseReturnValue:
    from ..._records.form import FORM_NAME

    return download(FORM_NAME, lab().blank_form(g.lang))
