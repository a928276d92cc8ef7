"""Prove that the archive is as it was written. It reads in short steps, so others can go on issuing."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from .._calibration.findings import Finding, error
from .._common.errors import XrfcalError
from .._results.as_json import Json, results_json
from . import enclosures, fingerprints, stored_inputs
from .events import chain, journal
from .store import Archive

_STEP = 200
_MOST_PROBLEMS = 1000
_LOWEST_ID = -(2**63)
_CONTENTS_AFTER = """
    SELECT DISTINCT sha256 FROM files new WHERE event > ?
    AND NOT EXISTS (SELECT 1 FROM files old WHERE old.sha256 = new.sha256 AND old.event <= ?)
"""
_RESULTS = ("points", "before_adjustment", "repeatability", "detection_limit", "verdict")
Progress = Callable[[int, int], None] | None  # is told how many events are done, of how many


@dataclass(frozen=True)
class Problem:
    number: str | None  # the certificate affected, where that can be told
    finding: Finding


@dataclass
class Verification:
    head: str = chain.START
    events: int = 0
    certificates: int = 0
    files: int = 0
    problems: list[Problem] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.problems

    def report(self, number: str | None, key: str, **details: object) -> None:
        if len(self.problems) < _MOST_PROBLEMS:
            self.problems.append(Problem(number, error(key, number=number or "?", **details)))


def verify_path(path: Path, *, head: str = "", recompute: bool = False, progress: Progress = None) -> Verification:
    """Verify an archive's file. `head` is a hash that was noted earlier. Damage is a result, and never raised."""
    unopened = Verification()
    with _damage_as_a_problem(unopened), Archive(path) as archive:
        return verify(archive, head=head, recompute=recompute, progress=progress)
    return unopened


def verify(
    archive: Archive, *, after: int = 0, head: str = "", recompute: bool = False, progress: Progress = None
) -> Verification:
    """Verify the whole archive; or only what was added `after` that event, in one that was sound until then."""
    outcome = Verification(head=str(chain.hash_at(archive, after)))
    with _damage_as_a_problem(outcome):
        if not after:
            check_tables(archive, outcome)
        _check_events(archive, outcome, head, recompute, progress, after)
        contents = archive.rows(_CONTENTS_AFTER, [after, after]) if after else _in_steps(archive, "sha256", "blobs")
        for row in contents:  # each once, however many certificates share it
            _check_blob(archive, row["sha256"], outcome)
        enclosures.read(archive)
        if not after and (line := archive.value("PRAGMA integrity_check(5)")) != "ok":
            raise archive.damaged(ValueError(line))
    return outcome


@contextmanager
def _damage_as_a_problem(outcome: Verification) -> Iterator[None]:
    try:
        yield
    except XrfcalError as trouble:
        if trouble.findings[0].code != "archive-damaged":
            raise
        outcome.problems.append(Problem(None, trouble.findings[0]))


def _in_steps(archive: Archive, columns: str, table: str, first: int = _LOWEST_ID) -> Iterator[sqlite3.Row]:
    sql = f"SELECT rowid AS place, {columns} FROM {table} WHERE rowid >= ? ORDER BY rowid LIMIT {_STEP}"
    while first < 2**63 and (rows := archive.rows(sql, [first])):
        yield from rows
        first = rows[-1]["place"] + 1


def _check_events(
    archive: Archive, outcome: Verification, head: str, recompute: bool, progress: Progress, after: int
) -> None:
    total, last = journal.last_id(archive), after
    reached = chain.START.startswith(head)
    columns = "kind, number_key, CAST(body AS BLOB) AS body, hash"
    for row in _in_steps(archive, columns, "events", after + 1 if after else _LOWEST_ID):
        event = row["place"]
        follows = event <= last + 1
        if not follows:
            outcome.report(None, "altered.missing", first=last + 1, last=event - 1)
        sound = chain.link(outcome.head, row["body"]) == row["hash"]
        body = _body(row["body"]) if sound else None
        if body:
            _check_index(archive, row, body, outcome)
            if recompute and "certificate" in body:
                _recompute(archive, body, outcome)
        elif follows:
            outcome.report(_number_of(archive, event), "altered.event", event=event)
        outcome.head, last = str(row["hash"]), max(event, 0)
        outcome.events += 1
        outcome.certificates += row["kind"] in ("issue", "amend")
        reached = reached or (sound and outcome.head.startswith(head))
        if progress:
            progress(event, max(total, event))
    if not reached:
        outcome.report(None, "head-not-found", head=head)


def _body(data: bytes) -> Json | None:
    try:
        body = json.loads(data)
        chain.indexed(body)
        return dict(body) if {"id", "kind", "number", "number_key"} <= body.keys() else None
    except (ValueError, LookupError, TypeError, AttributeError):
        return None


def _number_of(archive: Archive, event: int) -> str | None:
    sql = "SELECT coalesce(number, number_key) FROM events LEFT JOIN certificates USING (number_key) WHERE id = ?"
    number = archive.value(sql, [event]) or archive.value("SELECT number FROM certificates WHERE event = ?", [event])
    return None if number is None else str(number)


def _check_index(archive: Archive, row: sqlite3.Row, body: Json, outcome: Verification) -> None:
    """Report where the searchable tables, which `list` and `show` display, differ from the event."""
    event, number = row["place"], body["number"]
    if (event, row["kind"], row["number_key"]) != (body["id"], body["kind"], body["number_key"]):
        outcome.report(number, "altered.index", table="events")
    for table, expected in chain.indexed(body).items():
        found = [dict(row) for row in archive.rows(f"SELECT * FROM {table} WHERE event = ?", [event])]
        are_all_there = all(_is_among(row, found) for row in expected)
        if len(found) != len(expected) or not are_all_there:
            outcome.report(number, "altered.index", table=table)
    for file in body["files"].values():
        if not archive.value("SELECT 1 FROM blobs WHERE sha256 = ?", [file["sha256"]]):
            outcome.report(number, "altered.file", name=file["name"])


def _is_among(expected: Json, rows: list[Json]) -> bool:
    return any(expected.items() <= row.items() for row in rows)


def _check_blob(archive: Archive, sha256: str, outcome: Verification) -> None:
    outcome.files += 1
    try:
        archive.read({"name": "", "sha256": sha256})
    except XrfcalError as trouble:
        if trouble.findings[0].code != "archive-damaged":
            raise
        sql = f"SELECT event, name FROM files WHERE sha256 = ? LIMIT {_MOST_PROBLEMS}"
        for event, name in archive.rows(sql, [sha256]):
            outcome.report(_number_of(archive, event), "altered.file", name=name)


def check_tables(archive: Archive, outcome: Verification) -> None:
    """Report definitions that are not ours, and rows that no event accounts for."""
    for name in archive.foreign_definitions():
        outcome.report(None, "altered.schema", name=name)
    for table in ("certificates", "materials", "files"):
        sql = f"SELECT DISTINCT event FROM {table} WHERE event NOT IN (SELECT id FROM events) LIMIT {_MOST_PROBLEMS}"
        for (event,) in archive.rows(sql):
            outcome.report(_number_of(archive, event), "altered.stray", table=table)
    if archive.value("SELECT 1 FROM blobs b WHERE NOT EXISTS (SELECT 1 FROM files f WHERE f.sha256 = b.sha256)"):
        outcome.report(None, "altered.stray", table="blobs")


def _recompute(archive: Archive, body: Json, outcome: Verification) -> None:
    try:
        values, results = (archive.read(body["files"][file_kind]).data for file_kind in ("values", "results"))
    except XrfcalError:
        return  # the check of the files reports it
    then, now = json.loads(results), results_json(stored_inputs.load_inputs(values).evaluate())
    keys = {fingerprints.of_stored(values, item) for item in fingerprints.KINDS}
    if archive.version > 2:
        keys.update(json.loads(fingerprints.of_stored_signs(values)))
    sql = "SELECT 1 FROM fingerprints WHERE key = ? AND event = ?"
    if archive.version > 1 and not all(archive.value(sql, [key, body["id"]]) for key in keys):
        outcome.report(body["number"], "altered.index", table="fingerprints")
    for name in filter(then.__contains__, _RESULTS):
        for place, before, after in _differences(name, then[name], now[name]):
            outcome.report(body["number"], "result-differs", name=place, before=before, after=after)


def _differences(name: str, then: object, now: object) -> Iterator[tuple[str, object, object]]:
    """Each stored result that differs today, with both values. A later release may report more than was stored."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            yield from _differences(f"{name}.{key}", then[key], now.get(key))
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for count, pair in enumerate(zip(then, now, strict=True), 1):
            yield from _differences(f"{name}.{count}", *pair)
    elif then != now:
        yield name, then, now
