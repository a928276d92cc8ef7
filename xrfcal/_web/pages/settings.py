"""Set the lab up, edit its settings or go back to the last good ones, and download the form."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from enum import StrEnum
from itertools import zip_longest

from flask import Blueprint, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ..._archive.events.chain import digest
from ..._archive.events.restores import Restores
from ..._calibration.findings import Finding, error
from ..._calibration.rounding import plain
from ..._calibration.specification import Band
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._lab.editing import materials_as_typed
from ..._lab.folder import LabFolder
from ..._lab.settings import ALL_DOUBTS, MATERIAL_KEYS, NEEDED_TO_ISSUE, Settings
from ..._records.vocabulary import EXTENSIBLE
from ..._workflow import lab_log, lab_settings
from ..._workflow.archive_queries import relying_on_withdrawn
from ..._workflow.recovery import last_good, resume
from ..context import actor, archive, changing_the_lab, download, is_at_the_server, lab, state, tell, typed

pages = Blueprint("lab", __name__)
_DEFAULTS = {field.name: field.default for field in fields(Settings)}
_GROUPS = {
    "lab": ("name", "name_en", "address", "postcode", "phone", "email", "accreditation", "approver", "approver_title"),
    "certificates": ("spec_title", "spec_code", "number_pattern", "first_number", "interval_months", "print_interval"),
    "method": ("rounding", "rule", "spread", "allow_same_person", "hold_doubts"),
    "pdf": ("form_language", "pdf", "libreoffice"),
}
_LOST = {"archive-missing", "archive-damaged"}
_SPARE_ROWS, _LEAST_ROWS = 2, 5


@pages.post("/setup")
def setup() -> ResponseReturnValue:
    given = {key: typed(key) for key in (*NEEDED_TO_ISSUE, "approver_title", "spec_code")}
    lab_settings.set_up(lab(), given, is_accredited=typed("accredited") == "yes")
    return redirect(url_for("lab.settings", saved="made"), 303)


def _groups() -> dict[str, tuple[str, ...]]:
    """The settings that the page shows. LibreOffice's path is a program to run, so only the server sets it."""
    return _GROUPS if is_at_the_server() else _GROUPS | {"pdf": _GROUPS["pdf"][:-1]}


def _restored_program() -> str:
    with suppress(XrfcalError), archive() as held:
        return next((each.program for each in reversed(Restores.of(held).restores) if each.program), "")
    return ""


def _page(values: dict[str, object], materials: list[dict[str, str]], findings: tuple[Finding, ...] = ()) -> str:
    spare_rows = 0 if findings else max(_SPARE_ROWS, _LEAST_ROWS - len(materials))
    return render_template(
        "settings.html",
        groups=_groups(),
        label_kinds=EXTENSIBLE,
        restored_program=_restored_program(),
        defaults=_DEFAULTS,
        choices={key: list(type(default)) for key, default in _DEFAULTS.items() if isinstance(default, StrEnum)},
        values=values,
        materials=materials + [dict.fromkeys(MATERIAL_KEYS, "")] * spare_rows,
        invalid={finding._details.get("key") for finding in findings},
        findings=findings,
        seen=digest(lab().source or b""),
        saved=typed("saved") in ("made", "saved") and typed("saved"),
        forms=[name for name, _ in lab().form_sources],
    )


@pages.get("/settings")
def settings() -> ResponseReturnValue:
    cmc = {band: "" if value is None else plain(value) for band, value in vars(lab().settings.cmc).items()}
    labels = {kind: [name for each, name in lab().settings.labels if each == kind] for kind in EXTENSIBLE}
    return _page(vars(lab().settings) | {"cmc": cmc, "labels": labels}, materials_as_typed(lab().source or b""))


@pages.post("/settings")
def save() -> ResponseReturnValue:
    if lab().is_example or typed("seen") != digest(lab().source or b""):
        raise XrfcalError(error("settings.changed"))
    values = {key: _value(key) for keys in _groups().values() for key in keys}
    values["labels"] = {
        kind: [name.strip() for name in re.split("[;；]", typed(f"label_{kind}")) if name.strip()]
        for kind in EXTENSIBLE
        if f"label_{kind}" in request.form
    }
    values["cmc"] = {band.value: typed(f"cmc_{band}").removesuffix("%").strip() for band in Band}
    columns = [map(one_line, request.form.getlist(f"material_{key}")) for key in MATERIAL_KEYS]
    rows = [dict(zip(MATERIAL_KEYS, row, strict=True)) for row in zip_longest(*columns, fillvalue="")]
    removed = set(request.form.getlist("remove", int))
    try:
        lab_settings.require_usable(values, lab().settings)
        with changing_the_lab():
            lab().update(values, [{} if at in removed else row for at, row in enumerate(rows)])
    except XrfcalError as trouble:
        return _page(values, rows, trouble.findings), 400
    counts = [
        sum(bool(m.withdrawn) for m in each.settings.materials) for each in (lab(), LabFolder.open(state().folder))
    ]
    return redirect(url_for("lab.withdrawn" if counts[1] > counts[0] else "lab.settings", saved="saved"), 303)


@pages.get("/materials/withdrawn")
def withdrawn() -> ResponseReturnValue:
    with archive() as held:
        return render_template("withdrawn.html", found=relying_on_withdrawn(held, lab()), saved=bool(typed("saved")))


@pages.post("/settings/last-number")
def last_number() -> ResponseReturnValue:
    resume.state_last_number(lab(), typed("number"), actor())
    with archive() as held:
        tell(resume.skipped(held, lab().settings.numbering))
    return redirect(url_for("check.home"), 303)


def remedies(findings: Sequence[Finding]) -> dict[str, object]:
    """What the page of this trouble can offer: the last good settings, or a backup."""
    codes = {each.code for each in findings}
    has_no_settings = "settings" in codes and g.lab is None
    return {
        "changed": last_good.changed_lines(state().folder) if has_no_settings else None,
        "is_lost": g.is_locked or has_no_settings or bool(codes & _LOST),
        "is_gone": "archive-missing" in codes or any(each._key == "accounts-missing.archive" for each in findings),
    }


@pages.post("/settings/last-good")
def go_back() -> ResponseReturnValue:
    last_good.go_back(state().folder)
    lab_log.note(state().folder, actor())
    return redirect(url_for("lab.settings", saved="saved"), 303)


def _value(key: str) -> object:
    if key == "hold_doubts" and key in request.form:
        return lab().settings.hold_doubts or ALL_DOUBTS
    if isinstance(_DEFAULTS[key], bool):
        return key in request.form
    if key not in request.form and (isinstance(_DEFAULTS[key], StrEnum) or key == "libreoffice"):
        return str(getattr(lab().settings, key))
    whole = request.form.get(key, type=int) if isinstance(_DEFAULTS[key], int) else None
    return typed(key) if whole is None else whole


@pages.get("/download/form")
def form() -> ResponseReturnValue:
    from ..._records.form import FORM_NAME

    return download(FORM_NAME, lab().blank_form(g.lang))
