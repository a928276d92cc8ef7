"""The events that are about no certificate: accounts, the lab's files, and the steps of a record's review.

They stand in the same chain, each under a subject. A subject has a space in it, which no certificate's key has.
"""

import json
import sqlite3
from collections.abc import Mapping, Sequence

from ..._calibration.findings import Term
from ..database import Database
from . import chain
from .chain import Body, File

ACCOUNTS, LAB, SEAL, RESTORES = "the accounts", "the lab", "the seal", "the restores"
INSTRUMENTS, TRIPS, CLOCK = "the instruments", "the trips", "the clock"


def of_case(case: str) -> str:
    """A case is a record through all its versions."""
    return f"case {case}"


def add(
    database: Database,
    subject: str,
    kind: str,
    *,
    by: str,
    reason: str = "",
    files: Mapping[str, File] | None = None,
    **more: object,
) -> None:
    """Inside a transaction. `by` is an account, or empty for what was done in the lab's folder."""
    more = {"account": bool(by)} | more
    chain.append(database, kind, "", by=by, reason=reason, files=files or {}, number_key=subject, **more)


def read(database: Database, subject: str, most: int = -1) -> list[Body]:
    """The latest events of a subject, the oldest of them first."""
    return _checked(database, "number_key = ?", [subject], most)[::-1]


def rows(database: Database, subject: str) -> list[sqlite3.Row]:
    """With their hashes."""
    return _checked_rows(database, "number_key = ?", [subject], -1)[::-1]


def before(database: Database, event: int, kinds: Sequence[str], most: int) -> list[Body]:
    """Events of these kinds, whatever they are about, the newest first."""
    return _checked(database, f"id < ? AND kind IN ({', '.join('?' * len(kinds))})", [event, *kinds], most)


def last_with_settings(database: Database) -> list[Body]:
    """The last event that holds the lab's settings and templates, if there is one."""
    return before(database, 2**62, ("issue", "amend", "lab-noted", "lab-changed"), 1)


def last_steps(database: Database, listed: Sequence[str]) -> dict[str, int]:
    """The last event of each case that is listed or was never approved."""
    sql = (
        "SELECT substr(number_key, 6), max(id) FROM events WHERE number_key GLOB 'case *' GROUP BY number_key"
        " HAVING NOT max(kind = 'approve') OR substr(number_key, 6) IN (SELECT value FROM json_each(?)) ORDER BY 2"
    )
    return {row[0]: row[1] for row in database.rows(sql, [json.dumps(listed)])}


def last_id(database: Database) -> int:
    return int(database.value("SELECT max(id) FROM events") or 0)


def _checked(database: Database, where: str, parameters: Sequence[object], most: int) -> list[Body]:
    return [json.loads(row["body"]) for row in _checked_rows(database, where, parameters, most)]


def _checked_rows(database: Database, where: str, parameters: Sequence[object], most: int) -> list[sqlite3.Row]:
    found = database.rows(f"{chain.WITH_PREVIOUS} WHERE {where} ORDER BY id DESC LIMIT {most}", parameters)
    for row in found:
        if not chain.holds(row):
            raise database.damaged(Term("cause.event"), row["id"])
    return found
