"""Show what the archive holds on the screen. These views print stored figures, and calculate nothing."""

from collections.abc import Iterator

from .._results.as_json import Json
from .._results.in_words import (
    actor_text,
    change_texts,
    current_text,
    event_text,
    imported_text,
    reason_lines,
    stored_rows,
)
from .screen import Screen, Styled

_MOST_SHOWN = 500  # a console keeps no more lines than a few thousand
_LISTED = ("number", "date", "customer", "serial_no")
_FACTS = (
    "record_no",
    "customer",
    "instrument",
    "manufacturer",
    "model",
    "serial_no",
    "date",
    "issued",
    "calibrator",
    "checker",
)


def _field_keys(*names: str) -> list[str]:
    return [f"field.{name}" for name in names]


def show_list(screen: Screen, document: Json) -> None:
    found = document["certificates"]
    rows = []
    for listed in found[:_MOST_SHOWN]:
        verdict, status = screen.term("verdict", listed["verdict"]), screen.term("status", listed["status"])
        if listed["replaced_by"]:
            status = f"{screen.say('status.' + listed['status'])}, {current_text(listed, screen.lang)}"
        rows.append([*(listed[name] for name in _LISTED), verdict, _states_conformity(screen, listed), status])
    if rows:
        screen.table(_field_keys(*_LISTED, "verdict", "conformity", "status"), rows)
    key = "text.found" if len(rows) == len(found) else "text.found-more"
    screen.line(screen.say(key, n=len(found), shown=len(rows)))
    for entry in document.get("imported", ())[:_MOST_SHOWN]:
        screen.line(f"{entry['id']}  {entry['customer']}  {entry['serial_no']}  ", imported_text(entry, screen.lang))


def _states_conformity(screen: Screen, certificate: Json) -> str:
    return screen.say("text.stated" if certificate["conformity"] else "text.not-stated")


def show_due(screen: Screen, document: Json) -> None:
    for key, names in (
        ("certificates", ("due", "customer", "customer_contact", "manufacturer", "serial_no", "number")),
        ("imported", ("due", "customer", "customer_contact", "manufacturer", "serial_no", "certificate_no")),
        ("materials", ("expiry", "code", "name")),
    ):
        if key == "imported" and not document[key]:
            continue
        screen.line((screen.say(f"text.due-{key}", n=len(document[key])), "bold"))
        listed = [row | {"customer": row["next_customer"]} if "next_customer" in row else row for row in document[key]]
        rows = [[*(row[name] or "" for name in names), _days_left(screen, row["days_left"])] for row in listed]
        if rows:
            screen.table(_field_keys(*names, "days_left"), rows)


def _days_left(screen: Screen, days: int | None) -> Styled:
    if days is None:
        return ""
    return (screen.say("text.overdue", n=-days), "red") if days < 0 else str(days)


def show_certificate(screen: Screen, story: Json) -> None:
    certificate, results = story["certificate"], story["results"]
    screen.line((certificate["number"], "bold"), "  ", screen.term("status", certificate["status"]))
    for name in (*_FACTS, "replaces", "replaced_by"):
        if certificate[name]:
            screen.line(screen.say("text.pair", name=screen.say(f"field.{name}"), value=certificate[name]))
    if certificate["replaced_by"]:
        screen.line((current_text(certificate, screen.lang), "bold"))
    stated = _states_conformity(screen, certificate)
    screen.line(screen.say("text.pair", name=screen.say("field.conformity"), value=stated))
    screen.line()
    headings = ("text.item", "text.certified", "text.result", "text.U", "field.verdict")
    screen.table(headings, _result_rows(screen, results))
    for finding in results["findings"][screen.lang]:
        level = "doubt" if finding.get("doubt") else finding["level"]
        screen.line(screen.term("level", level), f" [{finding['code']}] {finding['message']}")
    screen.line()
    screen.line((screen.say("text.files"), "bold"))
    for file_kind, file in story["files"].items():
        screen.line(f"  {file['sha256'][:16]}  {screen.say(f'role.{file_kind}')}  {file['name']}")
    if story["attachments"]:
        screen.line()
        show_attachments(screen, story["attachments"])
    screen.line()
    screen.line((screen.say("text.trail"), "bold"))
    for event in story["trail"]:
        when, who, what = event["at"].replace("T", " "), actor_text(event, screen.lang), event_text(event, screen.lang)
        screen.line(f"  {when}  {who}  {what}  (xrfcal {event['software']})")
        for reason in reason_lines(event, screen.lang):
            screen.line("      ", reason)
        for change in event["changes"] or ():
            name, before, after = change_texts(change, screen.lang)
            screen.line("      ", screen.say("text.pair", name=name, value=f"{before} → {after}"))


def show_attachments(screen: Screen, files: list[Json]) -> None:
    screen.line((screen.say("web.attachments"), "bold"))
    for file in files:
        marks = [screen.say(f"web.file-{key}") for key in ("original", "after_issue", "withdrawn") if file[key]]
        screen.line(
            "  " + "  ".join(filter(None, (file["sha256"][:16], file["name"], file["note"], *marks, file["withdrawn"])))
        )


def _result_rows(screen: Screen, results: Json) -> Iterator[list[Styled]]:
    for *texts, verdict in stored_rows(results, screen.lang):
        yield [*texts, screen.term("verdict", verdict) if verdict else ""]


def show_history(screen: Screen, instruments: list[Json]) -> None:
    if len(instruments) > 1:
        screen.line((screen.say("text.shared-serial", n=len(instruments)), "yellow"))
    for instrument in instruments:
        screen.line(
            ("  ".join(instrument[name] for name in ("id", "customer", "manufacturer", "model", "serial_no")), "bold")
        )
        if instrument["retired"]:
            screen.line((screen.say("web.retired"), "yellow"))
        if instrument["imported"]:
            screen.line(imported_text(instrument["imported"], screen.lang))
        rows: list[list[Styled]] = []
        for calibration in instrument["calibrations"]:
            *points, rsd, limit = stored_rows(calibration, screen.lang)
            errors = "\n".join(f"{certified}: {error} (U={expanded})" for _, certified, error, expanded, _ in points)
            verdict = screen.term("verdict", calibration["verdict"])
            rows.append([f"{calibration['date']}\n{calibration['number']}", errors, rsd[2], limit[2], verdict])
        if rows:
            screen.table(("field.date", "field.error", "field.rsd", "item.blank", "field.verdict"), rows)
        screen.line()
