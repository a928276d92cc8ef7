"""Findings as a page words them: with its buttons and labels, where a terminal has commands and keys."""

import re
from collections.abc import Sequence
from dataclasses import replace

from flask import g, request

from ..._calibration.findings import Finding, FormField, Term
from ..._common import messages
from ..._common.messages import say
from ..._results.in_words import label_name, taught_field_name, value_name
from ..._workflow.review.work_item import WorkItem
from ..access import can

# The page on which a finding is mended, by its key or its code.
_REMEDIES = {
    "backup-due": "computer.backups",
    "cmc-rounding": "lab.certificate",
    "form-file": "lab.advanced",
    "key-expiring": "signing.home",
    **{f"pdf-failed.key-{cause}": "signing.home" for cause in ("locked", "wrong", "missing", "expired")},
    "material-drifts": "materials.register",
    "material-withdrawn": "materials.register",
    "no-libreoffice": "lab.advanced",
    "register-differs": "materials.register",
    "same-person": "account.accounts",
    "settings.empty": "lab.settings",
    "specification-code": "lab.certificate",
    "template": "templates.home",
}
_NORMAL = ("not-measured",)  # a trip's spare sheets


def remedy(finding: Finding) -> str | None:
    """The endpoint of the page where this person can mend a finding's cause, unless they are on it."""
    endpoint = _REMEDIES.get(finding._key) or _REMEDIES.get(finding.code)
    is_elsewhere = endpoint and request.blueprint != endpoint.partition(".")[0] and request.blueprint != "setup"
    return endpoint if endpoint and is_elsewhere and can(endpoint) else None


def is_for_this_person(notice: Finding) -> bool:
    """Whether a notice says something unusual, which this person can act on."""
    is_anothers = notice.code in _REMEDIES and not notice.doubt and not can(_REMEDIES[notice.code])
    return notice.code not in _NORMAL and not is_anothers


def statement(finding: Finding) -> str:
    return messages.statement(_labelled(finding), g.lang, on_a_page=True)


def advice(finding: Finding) -> str:
    return messages.advice(_labelled(finding), g.lang, on_a_page=True)


def _labelled(finding: Finding) -> Finding:
    key, allowed = str(finding._details.get("key")), finding._details.get("allowed")
    if finding.code == "learn":
        fields = {key: field for key, field in finding._details.items() if isinstance(field, FormField)}
        named = {key: taught_field_name(field, g.lang) for key, field in fields.items()}
        return replace(finding, _details={**finding._details, **named})
    if finding.code != "settings":
        return finding
    if row := re.fullmatch(r"\[\[materials\]\] #([0-9]+) (\w+)", key):
        label = value_name(f"material:{row[1]}:{row[2]}", g.lang)
    elif key.startswith("[labels] "):
        label = label_name(key.removeprefix("[labels] "), g.lang)
    else:
        label = value_name("setting:" + re.sub(r"\[(\w+)\] ", r"\1.", key), g.lang)
    is_about_quotes = allowed in ("kind.int", "kind.cmc-low", "kind.cmc-relative")
    details = {"key": label} | ({"allowed": Term(f"{allowed}.typed")} if is_about_quotes else {})
    return replace(finding, _details={**finding._details, **details})


def records_named(items: Sequence[WorkItem]) -> str:
    """One record by its customer and instrument, or several by their count."""
    if len(items) > 1:
        return say(g.lang, "web.n-records", n=len(items))
    return " ".join(filter(None, (items[0].header.customer, items[0].header.serial_no))) or items[0].entry.file


def record_and_file(item: WorkItem) -> str:
    """A record, so that it can be told from another that resembles it."""
    names = " · ".join(filter(None, (item.header.customer, item.header.serial_no, item.header.record_no)))
    return f"{names} ({item.entry.file})"
