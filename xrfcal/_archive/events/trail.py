"""One certificate's whole story."""

import sqlite3
from collections.abc import Mapping

from ..._calibration.evaluation import Evaluation
from ..._calibration.record import Record
from ..._results.as_json import Json, is_the_same_value, results_json, values_read
from .. import attachments
from ..store import Archive
from . import chain, journal
from .chain import File
from .kinds import Event, Issue, StoredFile

_EVENT_KEYS = (
    "id",
    "kind",
    "number",
    "at",
    "by",
    "user",
    "reason",
    "software",
    "replaces",
    "options",
    "changes",
    "account",
    "record_no",
    "person",
    "about",
    "undone",
    "corrections",
    "explanation",
)
_CIRCUMSTANCES = ("settings", "certificate_template", "record_template")


def changes(before: Record, after: Record) -> list[Json]:
    """The values that differ between two records, apart from the certificate's number on the form."""
    old, new = ({name: value for name, value, _ in values_read(record)} for record in (before, after))
    return [
        {"field": name, "before": old.get(name), "after": new.get(name)}
        for name in old | new
        if name != "certificate_no" and not is_the_same_value(name, old.get(name), new.get(name))
    ]


def printed(results: Json) -> dict[str, str | None]:
    """The results that a certificate states, by name."""
    stated = {name: results[name] for name in ("rounding", "rule", "verdict")}
    for at, point in enumerate(results["points"], 1):
        stated |= {f"points.{at}.{name}": f"{point['reported'][name]} {point['unit']}" for name in ("error", "U")}
        stated[f"points.{at}.mean"] = point["reported"]["mean"]
        stated[f"points.{at}.material"] = point["material"]
    for at, point in enumerate(results.get("before_adjustment", ()), 1):
        stated[f"before.{at}.error"] = f"{point['reported']['error']} {point['unit']}"
        if point["reported"]["U"]:
            stated[f"before.{at}.U"] = f"{point['reported']['U']} {point['unit']}"
    return stated | {
        "repeatability.rsd": results["repeatability"]["reported"],
        "blank.result": results["detection_limit"]["reported"],
    }


def amendment(archive: Archive, number: str, evaluation: Evaluation, chosen: Json) -> list[Json]:
    """What an amendment of `number` changes: values read, printed results and choices."""

    def state(results: Json, options: Json) -> dict[str, str | None]:
        choices = {
            "conformity": str(options["conformity"]).lower(),
            "accept_deviations": options["accept_deviations"] or None,
        }
        return printed(results) | choices

    before = state(archive.results(number), archive.issue_event(number).options)
    return changes(archive.inputs(number).record, evaluation.record) + differing(
        before, state(results_json(evaluation), chosen)
    )


def circumstances(archive: Archive, number: str, files: Mapping[str, File]) -> list[Json]:
    """The settings and templates that are not those of `number`, by their digests."""
    old = {
        file_kind: file["sha256"] for file_kind, file in archive.files(number).items() if file_kind in _CIRCUMSTANCES
    }
    return differing(
        old, {file_kind: chain.digest(file.data) for file_kind, file in files.items() if file_kind in _CIRCUMSTANCES}
    )


def differing(before: Mapping[str, str | None], after: Mapping[str, str | None]) -> list[Json]:
    names = (name for name in {**before, **after} if before.get(name) != after.get(name))
    return [{"field": name, "before": before.get(name), "after": after.get(name)} for name in names]


def story(archive: Archive, number: str) -> Json:
    """The document of `show --json`. The trail covers all revisions."""
    certificate = archive.get(number)
    events = [event for member in archive.family(certificate) for event in archive.events(member.number)]
    steps = [row for event in events if isinstance(event, Issue) for row in _review_rows(archive, event)]
    events += map(chain.event_of, steps)
    events += attachments.events_of(archive, attachments.owners_of(archive, number))
    return {
        "certificate": archive.as_rows([certificate])[0],
        "results": archive.results(number),
        "corrections": archive.issue_event(certificate.number).corrections or [],
        "files": archive.files(number),
        "attachments": [file.as_json() for file in attachments.of_certificate(archive, number)],
        "trail": [event_json(event) for event in sorted(events, key=lambda event: event.id)],
    }


def event_json(event: Event) -> Json:
    """An event as `show --json` and the pages give it. Every kind has the same keys."""
    return {key: getattr(event, key, None) for key in _EVENT_KEYS}


def _review_rows(archive: Archive, issue: Issue) -> list[sqlite3.Row]:
    """The steps that led to a certificate: its own case's, and those of the cases that the record had before."""
    if not issue.case:
        return []
    own = journal.of_case(issue.case)
    earlier = [journal.of_case(case) for step in journal.read(archive, own) for case in step.follows or ()]
    rows = [row for subject in earlier for row in journal.rows(archive, subject) if row["id"] < issue.id]
    return sorted((*rows, *journal.rows(archive, own)), key=lambda row: row["id"])


def submitted_before(archive: Archive, issue: Issue) -> dict[int, StoredFile]:
    """The other versions of a certificate's workbook that were submitted for review, by event."""
    steps = map(chain.event_of, _review_rows(archive, issue))
    workbooks = {step.id: step.files["workbook"] for step in steps if step.kind == "submit"}
    return {event: file for event, file in workbooks.items() if file["sha256"] != issue.files["workbook"]["sha256"]}


def with_proof(archive: Archive, number: str) -> Json:
    """A certificate's story, with its events as they are hashed."""
    rows = [*_review_rows(archive, archive.issue_event(number)), *archive.event_rows(number)]
    for owner in attachments.owners_of(archive, number):
        rows += journal.rows(archive, owner.subject)
    rows.sort(key=lambda row: row["id"])
    document = {key: value for key, value in story(archive, number).items() if key != "results"}
    return document | {"events": [dict(row) for row in rows]}
