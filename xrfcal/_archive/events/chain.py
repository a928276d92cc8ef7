"""The event log. Each event's hash covers its body and the hash before it."""

import datetime
import getpass
import hashlib
import json
import sqlite3
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..._calibration.findings import Term
from ..._calibration.traceability import code_key
from ..._common.text import printable
from ..._common.version import __version__
from ..database import Database

START = "0" * 64
# The columns of an event, with the hash before it.
WITH_PREVIOUS = (
    f"SELECT id, body, hash, coalesce((SELECT hash FROM events p WHERE p.id = e.id - 1), '{START}') AS previous"
    " FROM events e"
)
Body = dict[str, Any]


@dataclass(frozen=True)
class File:
    name: str
    data: bytes


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def link(previous: str, body: bytes) -> str:
    return digest(previous.encode() + b"\n" + body)


def holds(row: sqlite3.Row) -> bool:
    return bool(link(str(row["previous"]), str(row["body"]).encode()) == row["hash"])


def head(database: Database) -> str:
    return str(database.value("SELECT hash FROM events ORDER BY id DESC LIMIT 1") or START)


def hash_at(database: Database, event: int) -> str | None:
    return database.value("SELECT hash FROM events WHERE id = ?", [event]) if event else START


def check_tail(database: Database) -> None:
    """Never build on an event that does not hold."""
    last = database.rows("SELECT CAST(body AS BLOB) AS body, hash FROM events ORDER BY id DESC LIMIT 2")
    if last and link(str(last[1]["hash"]) if last[1:] else START, last[0]["body"]) != last[0]["hash"]:
        raise database.damaged(Term("cause.event"))


def append(
    database: Database, kind: str, number: str, *, by: str, reason: str, files: Mapping[str, File], **more: object
) -> None:
    """Inside a transaction. `more` may hold the `certificate` row and its `materials`."""
    last = database.rows("SELECT id, hash FROM events ORDER BY id DESC LIMIT 1")
    event, previous = (last[0]["id"] + 1, last[0]["hash"]) if last else (1, START)
    user = _user()
    body: Body = {
        "id": event,
        "kind": kind,
        "number": number,
        "number_key": code_key(number),
        "at": datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
        "by": by or user,
        "user": user,
        "reason": reason,
        "software": __version__,
        "files": {role: {"name": file.name, "sha256": digest(file.data)} for role, file in files.items()},
        **more,
    }
    text = json.dumps(body, ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    database.insert(
        "events", id=event, kind=kind, number_key=body["number_key"], body=text, hash=link(previous, text.encode())
    )
    for role, file in files.items():
        sha256 = body["files"][role]["sha256"]
        if not database.value("SELECT 1 FROM blobs WHERE sha256 = ?", [sha256]):
            database.insert("blobs", sha256=sha256, data=file.data)
    for table, rows in indexed(body).items():
        for row in rows:
            database.insert(table, event=event, **row)


def indexed(body: Body) -> dict[str, list[dict[str, Any]]]:
    """The rows that repeat an event in the searchable tables."""
    return {
        "certificates": [body["certificate"]] if "certificate" in body else [],
        "materials": [{"code_key": key} for key in body.get("materials", ())],
        "files": [{"role": role, **file} for role, file in body["files"].items()],
    }


def _user() -> str:
    try:
        return printable(getpass.getuser())
    except (OSError, KeyError, ImportError):  # an account with no name
        return "unknown"
