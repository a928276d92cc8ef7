"""Results in words, for the screen, the page and the documents alike."""

import re
from collections.abc import Iterable

from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding, Suggestion, Term
from .._calibration.method.results import Point, Spread
from .._calibration.method.rounding import plain
from .._calibration.method.uncertainty import Source
from .._common.messages import catalogue, field_in_words, say
from .as_json import Json

_BY_NO_PERSON = ("lapse", "lab-noted", "lab-upgraded")


def verdict_text(verdict: str | None, lang: str) -> str:
    return say(lang, f"verdict.{verdict or 'none'}")


def level_of(finding: Finding) -> str:
    """Return a finding's level, or `doubt`: a doubt is a notice, but is shown apart from the routine ones."""
    return "doubt" if finding.doubt else finding.level


def gravest_level(findings: Iterable[Finding]) -> str | None:
    """Return `error` or `doubt`, whichever is the gravest among the findings, or None if there is neither."""
    levels = {level_of(finding) for finding in findings if finding.code != "doubts-not-confirmed"}
    return next((level for level in ("error", "doubt") if level in levels), None)


def limit_text(item: Point | Spread) -> str:
    return f"{'±' if isinstance(item, Point) else '≤'}{plain(item.limit)} {item.unit}"


def spread_text(item: Spread, lang: str) -> str:
    return f"{item.reported.value} {item.unit}" if item.reported.value else say(lang, "text.not-determinable")


def source_text(point: Point, lang: str, *, before_adjustment: bool = False) -> str:
    """Say where a point's s came from. A source that C.3.1 does not give is marked as xrfcal's rule."""
    assert point.budget
    source, reported = point.budget.s_source, point.reported
    key = f"larger-{source}" if reported.smaller_s else source
    text = say(lang, f"source.{key}", n=point.budget.s_count, other=reported.smaller_s, scaling=reported.scaling)
    if before_adjustment and (reported.smaller_s or source is Source.REPEATABILITY):
        text = say(lang, "source.borrowed", source=text)
    if reported.smaller_s or source is Source.RANGE:
        text = say(lang, "source.our-rule", source=text)
    return text


def value_name(name: str, lang: str) -> str:
    """Return a value's name, such as `points.2.readings.3`, in words."""
    words = catalogue(lang)
    kind, colon, rest = name.partition(":")
    if name.startswith("setting:labels."):
        return f"{say(lang, 'web.labels')} {label_name(rest.removeprefix('labels.'), lang)}"
    if colon:  # one of the lab's settings, materials or forms
        which, _, key = rest.rpartition(":") if kind == "material" else ("", "", rest)
        tables = ("field", "standard") if kind == "material" else ("setting", "field")
        named = next((words[table][key] for table in tables if key in words[table]), key)
        return say(lang, f"changed.{kind}", which=which, name=rest if kind == "form" else named)
    return field_in_words(name, lang)


def label_name(kind: str, lang: str) -> str:
    """Return a key of the [labels] setting in words."""
    words, column = catalogue(lang), kind.removeprefix("standard_")
    if column == kind:
        return value_name(kind, lang)
    return f"{words['item']['standards']} {words['standard'].get(column, column)}"


def change_texts(change: Json, lang: str) -> tuple[str, str, str]:
    """Return the name of what an amendment changed, its value before, and its value after."""
    words = catalogue(lang)
    choices = {key.removeprefix("choice-"): text for key, text in words["web"].items() if key.startswith("choice-")}
    kind = change["field"].removeprefix("setting:")
    switches = dict.fromkeys(("conformity", "allow_same_person", "hold_doubts", "print_interval"), words["answer"])
    tables = {
        **switches,
        **dict.fromkeys(("spread", "rounding", "rule", "pdf", "form_language", "restart"), choices),
        "verdict": words["verdict"],
    }
    table = tables.get(kind, {})
    before, after = (table.get(change[key], change[key]) or "-" for key in ("before", "after"))
    before, after = (text[:12] if re.fullmatch("[0-9a-f]{64}", text) else text for text in (before, after))
    return value_name(change["field"], lang), before, after


def suggestion_text(suggestion: Suggestion, lang: str) -> str:
    """Ask whether a place holds a field, or say where a value comes from."""
    if suggestion.place:
        return say(lang, "text.is-it", value=suggestion.value, name=taught_field_name(suggestion.field, lang))
    return say(lang, f"text.from-{suggestion.source}", value=suggestion.value, number=suggestion.number)


def taught_field_name(name: str, lang: str) -> str:
    """Return a field of a form, such as `points.certified` or `standard2.code`, in words."""
    owner, _, part = name.rpartition(".")
    if not owner:
        return say(lang, "web.teach-free") if name == "free" else value_name(name, lang)
    stem = owner.rstrip("0123456789")
    words = say(lang, f"standard.{part}" if stem.startswith("standard") or part == "unit" else f"field.{part}")
    if stem != owner:
        return (
            f"{say(lang, 'counted.' + (stem if stem == 'before' else stem + 's'), n=owner.removeprefix(stem))} {words}"
        )
    return f"{say(lang, 'web.teach-set' if owner == 'standard_set' else f'item.{owner}')} {words}"


def correction_text(correction: Json, lang: str) -> str:
    """Say what was corrected, by whom, when and why, in one line."""
    name, before, after = change_texts(correction, lang)
    about = {"by": correction["by"], "at": correction["at"][:16].replace("T", " "), "reason": correction["reason"]}
    return say(lang, "text.correction", name=name, before=before, after=after, **about).strip()


def imported_text(entry: Json, lang: str) -> str:
    """Say what a ledger knew of an instrument's last calibration."""
    known = (
        say(lang, "text.pair", name=say(lang, f"field.{key}"), value=entry[key])
        for key in ("date", "due", "certificate_no")
        if entry[key]
    )
    return "  ".join((say(lang, "status.imported"), *known))


def result_rows(evaluation: Evaluation, lang: str) -> list[tuple[str, str, str, str, str, str, str]]:
    """Return rows of (item, certified value, mean, result, U, limit, verdict). Only final results have verdicts."""
    rows = []
    for point in evaluation.points:
        shown = point.reported
        expanded = f"{shown.expanded} {point.unit}" if shown.expanded else "-"
        figures = shown.certified, shown.mean, f"{shown.error} {point.unit}", expanded, limit_text(point)
        rows.append((say(lang, "field.error"), *figures, point.verdict or "none"))
    for name, item in (("repeatability", evaluation.repeatability), ("blank", evaluation.detection_limit)):
        if item:
            figures = item.reported.certified, item.reported.mean, spread_text(item, lang), "", limit_text(item)
            rows.append((say(lang, f"item.{name}"), *figures, item.verdict))
    for point in evaluation.before_adjustment:
        shown = point.reported
        expanded = f"{shown.expanded} {point.unit}" if shown.expanded else ""
        figures = shown.certified, shown.mean, f"{shown.error} {point.unit}", expanded, ""
        rows.append((say(lang, "item.before"), *figures, ""))
    return rows


def stored_rows(results: Json, lang: str) -> list[tuple[str, str, str, str, str]]:
    """Return archived results as rows of (item, certified value, result, U, verdict), with the figures as printed."""
    rows = []
    for point in results["points"]:
        error, expanded = (f"{point['reported'][name]} {point['unit']}" for name in ("error", "U"))
        rows.append((say(lang, "field.error"), point["certified_text"], error, expanded, point["verdict"]))
    for name, item in (("repeatability", results["repeatability"]), ("blank", results["detection_limit"])):
        value = f"{item['reported']} {item['unit']}" if item["reported"] else say(lang, "text.not-determinable")
        rows.append((say(lang, f"item.{name}"), item["certified_text"], value, "", item["verdict"]))
    for point in results.get("before_adjustment", ()):
        reported, unit = point["reported"], point["unit"]
        expanded = f"{reported['U']} {unit}" if reported["U"] else ""
        rows.append((say(lang, "item.before"), point["certified_text"], f"{reported['error']} {unit}", expanded, ""))
    return rows


def current_text(certificate: Json, lang: str) -> str:
    """Say which version of a replaced certificate counts now, or that none does."""
    return (
        say(lang, "text.current", number=certificate["current"])
        if certificate["current"]
        else say(lang, "text.none-current")
    )


def actor_text(event: Json, lang: str) -> str:
    """Say who caused an event: an account, or else the person named, with the computer's login if that differs."""
    if event["kind"] in _BY_NO_PERSON and not event["account"]:
        return say(lang, "text.by-itself")
    if event["account"] is False:
        return say(lang, "text.in-the-folder", user=event["user"])
    is_alone = event["account"] or event["by"] == event["user"]
    return str(event["by"]) if is_alone else f"{event['by']} ({event['user']})"


def event_text(event: Json, lang: str) -> str:
    person = event["person"] or {}
    duties = (*(Term(f"duty.{role}") for role in person.get("roles", ())), *filter(None, [person.get("title")]))
    kind = "lab-changed-outside" if event["kind"] == "lab-changed" and not event["account"] else event["kind"]
    about = {key: event[key] for key in ("number", "replaces", "record_no")} | (event["about"] or {})
    return say(lang, f"event.{kind}", name=person.get("name"), duties=duties, **about)


def reason_lines(event: Json, lang: str) -> list[str]:
    label = {"return": "comment", "confirm": "confirm"}.get(event["kind"], "reason")
    given = {key: (event["options"] or {}).get(key) for key in ("reason", "accept_deviations", "confirm")}
    given[label] = event["reason"] or given.get(label)
    given["explanation"] = event["explanation"]
    pairs = [
        say(lang, "text.pair", name=say(lang, f"field.{name}"), value=text) for name, text in given.items() if text
    ]
    pairs += [correction_text(correction, lang) for correction in event["corrections"] or ()]
    return pairs + [say(lang, f"text.undone-{lost['kind']}", number=lost["number"]) for lost in event["undone"] or ()]


def whose_limits(evaluation: Evaluation) -> str:
    """The key of the words for the limits that it was judged by."""
    return "text.limits-of-the-lab" if evaluation.method.limits.is_the_labs else "text.limits-of-table-1"
