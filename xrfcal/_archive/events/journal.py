"""The events that are about no certificate: accounts, the lab's files, and the steps of a record's review.

They stand in the same chain, each under a subject. A subject has a space in it, which no certificate's key has.
"""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Generic, TypeVar, cast

from ..._calibration.findings import Term
from ..database import Database
from . import chain, kinds

E = TypeVar("E", bound=kinds.Event)


class Subject(str, Generic[E]):
    """What a series of events is about. E is their class."""


ACCOUNTS = Subject[kinds.AccountChange]("the accounts")
LAB = Subject[kinds.LabChange]("the lab")
SEAL = Subject[kinds.LabChange]("the seal")
RESTORES = Subject[kinds.Restore | kinds.Resumption]("the restores")
INSTRUMENTS = Subject[kinds.InstrumentChange]("the instruments")
IMPORTS = Subject[kinds.Import]("the imports")
TRIPS = Subject[kinds.Trip]("the trips")
CLOCK = Subject[kinds.DateConfirmation]("the clock")


def of_case(case: str) -> Subject[kinds.ReviewStep]:
    """The subject of a case, which is a record through all its versions."""
    return Subject(f"case {case}")


def add(database: Database, subject: Subject[E], event: E, files: Mapping[str, chain.File] | None = None) -> None:
    """Log an event, inside a transaction. Its `by` is an account, or empty for what was done in the lab's folder."""
    account = bool(event.by) if event.account is None else event.account
    chain.append(database, replace(event, number_key=subject, account=account), files or {})


def read(database: Database, subject: Subject[E], most: int = -1) -> list[E]:
    """The latest events of a subject, the oldest of them first."""
    return cast(list[E], [chain.event_of(row) for row in rows(database, subject, most)])


def between(database: Database, subject: Subject[E], after: int, last: int) -> list[E]:
    """A subject's events after one and up to another, in no certain order."""
    found = _verified_rows(database, "number_key = ? AND id > ? AND id <= ?", [subject, after, last], -1)
    return cast(list[E], [chain.event_of(row) for row in found])


def rows(database: Database, subject: str, most: int = -1) -> list[sqlite3.Row]:
    """The rows of those events, with their hashes."""
    return _verified_rows(database, "number_key = ?", [subject], most)[::-1]


def before(database: Database, event: int, wanted: Sequence[str], most: int) -> list[kinds.Event]:
    """The events of the wanted kinds before that one, whatever they are about, the newest first."""
    where = f"id < ? AND kind IN ({', '.join('?' * len(wanted))})"
    return [chain.event_of(row) for row in _verified_rows(database, where, [event, *wanted], most)]


def has_accounts(database: Database) -> bool:
    return bool(rows(database, ACCOUNTS, 1))


def last_with_settings(database: Database) -> list[kinds.Event]:
    """The last event that holds the lab's settings and templates, if there is one."""
    return before(database, 2**62, ("issue", "amend", "lab-noted", "lab-changed"), 1)


def last_steps(database: Database, listed: Sequence[str]) -> dict[str, int]:
    """The id of the last step of each case that is listed or was never approved."""
    sql = (
        "SELECT substr(number_key, 6), max(id) FROM events WHERE number_key GLOB 'case *' GROUP BY number_key"
        " HAVING NOT max(kind = 'approve') OR substr(number_key, 6) IN (SELECT value FROM json_each(?)) ORDER BY 2"
    )
    return {row[0]: row[1] for row in database.rows(sql, [json.dumps(listed)])}


def last_id(database: Database) -> int:
    return int(database.value("SELECT max(id) FROM events") or 0)


def _verified_rows(database: Database, where: str, parameters: Sequence[object], most: int) -> list[sqlite3.Row]:
    found = database.rows(f"{chain.WITH_PREVIOUS} WHERE {where} ORDER BY id DESC LIMIT {most}", parameters)
    for row in found:
        if not chain.matches_its_hash(row):
            raise database.damaged(Term("cause.event"), row["id"])
    return found
