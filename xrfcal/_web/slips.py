"""After a slip in any form, show its page again: with what was typed, and with the error beside its field."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from flask import current_app, g, request
from werkzeug.datastructures import MultiDict

from .._calibration.findings import Finding
from .views import wording

if TYPE_CHECKING:
    from lxml.html import HtmlElement

OWN_PAGE = re.compile(r"/(?![/\\])[!-~\u0080-\uffff]*")
# The fields that an error may be about, by its key or its code. Others are known by the text that the error quotes.
_FIELDS = {
    "account.exists": ("name",),
    "account.last-admin": ("role",),
    "account.name": ("name",),
    "account.password": ("password",),
    "account.repeat": ("repeat",),
    "account.roles": ("role",),
    "deviations-not-accepted": ("accept_deviations",),
    "last-number": ("number",),
    "login": ("old",),
    "pdf-failed.key-wrong": ("password",),
    "pdf-failed": ("key",),
    "picture": ("picture",),
    "reason-missing": ("comment", "confirm", "reason"),
    "usage.first-label": ("first",),
    "usage.backup-inside": ("path",),
    "usage.path": ("path",),
    "usage.future": ("date",),
    "usage.serial": ("serial_no",),
}
_STALE = ("review-outdated", "settings.changed", "account.changed")  # typing the same again would undo another's work
_NEW_ON_EACH_PAGE = ("token", "nonce", "seen")


class SentFields(NamedTuple):
    """A form that was sent: where to, and its fields. A password is kept as an empty text."""

    path: str
    fields: MultiDict[str, str]

    @property
    def page(self) -> str:
        """The address of the page that it was on. A form that was sent on after a question has that last."""
        return ["", *self.fields.getlist("shown_at")][-1]


def note_the_form() -> None:
    """Keep this request's form in `g.sent`, once the guards have let it through."""
    if request.method == "POST":
        kept = MultiDict[str, str]()
        for name, text in request.form.items(multi=True):
            kept.add(name, "" if name in ("password", "repeat", "old") else text)
        g.sent = SentFields(request.path, kept)


def page_again(findings: Sequence[Finding], *, only_beside_a_field: bool = False) -> str | None:
    """The page of the form that these errors refused. None if that is gone or out of date, or nothing was typed."""
    from lxml import html

    sent: SentFields | None = g.get("sent")
    is_stale = any(finding.code in _STALE or finding._key in _STALE for finding in findings)
    if sent is None or is_stale or not OWN_PAGE.fullmatch(sent.page):
        return None
    document = html.document_fromstring(_rendered(sent.page) or "<p>")
    forms = [form for form in document.forms if _is_the_one_sent(form, sent)]
    if not forms:
        return None
    form = max(forms, key=lambda form: len({_name(box) for box in _boxes(form)} & sent.fields.keys()))
    _fill(form, sent.fields)
    places = [_box_of(finding, _boxes(form)) for finding in findings]
    has_text = any(box.get("value") for box in _boxes(form) if box.get("type", "text") == "text")
    if all(box is None for box in places) and (only_beside_a_field or not has_text):
        return None
    for finding, box in zip(findings, places, strict=True):
        _show(finding, box, form)
    next(document.iter("body")).set("data-address", sent.page)
    return html.tostring(document, doctype="<!doctype html>", encoding="unicode")


def _rendered(address: str) -> str:
    """One of our pages, as whoever asks would get it now."""
    from werkzeug.test import create_environ

    headers = {name: request.headers.get(name, "") for name in ("Cookie", "Host")}
    environ = create_environ(
        address, request.host_url, headers=headers, environ_base={"REMOTE_ADDR": request.remote_addr}
    )
    with current_app.app_context(), current_app.request_context(environ):
        response = current_app.full_dispatch_request()
        try:
            return response.get_data(as_text=True) if response.mimetype == "text/html" else ""
        finally:
            response.close()


def _is_the_one_sent(form: "HtmlElement", sent: SentFields) -> bool:
    """Whether it goes to that address, with those hidden fields. A page may have one form for each of its rows."""
    targets = (form.get("action", ""), *(button.get("formaction", "") for button in form.iter("button")))
    hidden = [box for box in form.iterfind(".//input[@type='hidden']") if _name(box) not in _NEW_ON_EACH_PAGE]
    rows = {box.get("value") for box in _boxes(form) if _name(box) == "record"}
    return (
        sent.path in (target.partition("?")[0] for target in targets)
        and all(box.get("value") in sent.fields.getlist(_name(box)) for box in hidden)
        and (not rows or rows >= set(sent.fields.getlist("record")))
    )


def _boxes(form: "HtmlElement") -> list["HtmlElement"]:
    """The fields that a person fills in."""
    return [box for box in form.iter("input", "select", "textarea") if _name(box) and box.get("type") != "hidden"]


def _name(box: "HtmlElement") -> str:
    return box.get("name", "")


def _fill(form: "HtmlElement", fields: MultiDict[str, str]) -> None:
    from lxml.html import InputElement, SelectElement

    texts = {name: iter(fields.getlist(name)) for name in fields}
    for box in _boxes(form):
        name = _name(box)
        if isinstance(box, InputElement) and box.checkable:
            box.checked = box.get("value", "on") in fields.getlist(name)
        elif isinstance(box, InputElement) and name in texts:
            box.value = next(texts[name], "")
        elif box.tag == "textarea":
            box.text = fields.get(name, "")
        elif isinstance(box, SelectElement) and fields.get(name) in box.value_options:
            box.value = fields[name]


def _box_of(finding: Finding, boxes: Sequence["HtmlElement"]) -> "HtmlElement | None":
    """The field that an error is about, if that can be told."""
    key = str(finding._details.get("key", ""))  # a setting's
    if material := re.fullmatch(r"\[\[materials\]\] #([0-9]+) (\w+)", key):
        column = [box for box in boxes if _name(box) == f"material_{material[2]}"]
        return next(iter(column[int(material[1]) - 1 :]), None)
    setting = re.sub(r"\[(\w+)\] ", r"\1_", key)
    names = (setting, *(_FIELDS.get(finding._key) or _FIELDS.get(finding.code, ())))
    quoted = {str(detail) for detail in finding._details.values()} - {""}
    named = (box for box in boxes if _name(box) in names)
    quoting = (box for box in boxes if box.get("type", "text") == "text" and box.get("value", "").strip() in quoted)
    return next(named, next(quoting, None))


def _show(finding: Finding, box: "HtmlElement | None", form: "HtmlElement") -> None:
    """Put an error after its field, or else at the top of the form, and unfold what hides it."""
    note = form.makeelement("span", {"class": "trouble", "role": "alert"})
    note.text = f"{wording.statement(finding)} {wording.advice(finding)}".strip()
    if box is None:
        form.insert(0, note)
    else:
        box.attrib.update({"aria-invalid": "true", "autofocus": ""})
        group = next(box.iterancestors("fieldset"), None) if box.get("type") == "checkbox" else None
        holder = next(box.iterancestors()) if group is None else group
        holder.append(note)
    for fold in note.iterancestors("details"):
        fold.set("open", "")
