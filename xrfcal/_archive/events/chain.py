"""The event log. Each event's hash covers its body and the hash before it."""

import datetime
import getpass
import hashlib
import json
import sqlite3
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Term
from ..._common.text import printable
from ..._common.version import __version__
from ..database import Database
from .kinds import Event, Json, StoredFile, from_stored

START = "0" * 64
# The columns of an event, with the hash before it.
WITH_PREVIOUS = (
    f"SELECT id, body, hash, coalesce((SELECT hash FROM events p WHERE p.id = e.id - 1), '{START}') AS previous"
    " FROM events e"
)


class File(NamedTuple):
    name: str
    data: bytes


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@lru_cache(maxsize=1)
def workbook_digest(data: bytes) -> str:
    """The digest of a workbook, which a trip asks for several times for each of its sheets."""
    return digest(data)


def link(previous: str, body: bytes) -> str:
    return digest(previous.encode() + b"\n" + body)


def matches_its_hash(row: sqlite3.Row) -> bool:
    return bool(link(str(row["previous"]), str(row["body"]).encode()) == row["hash"])


def head(database: Database) -> str:
    return str(database.value("SELECT hash FROM events ORDER BY id DESC LIMIT 1") or START)


def hash_at(database: Database, event: int) -> str | None:
    return database.value("SELECT hash FROM events WHERE id = ?", [event]) if event else START


def check_tail(database: Database) -> None:
    """Raise if the last event does not match its hash, so that nothing is built on it."""
    last = database.rows("SELECT CAST(body AS BLOB) AS body, hash FROM events ORDER BY id DESC LIMIT 2")
    if last and link(str(last[1]["hash"]) if last[1:] else START, last[0]["body"]) != last[0]["hash"]:
        raise database.damaged(Term("cause.event"))


def event_of(row: sqlite3.Row) -> Event:
    return from_stored(json.loads(row["body"]))


def append(database: Database, event: Event, files: Mapping[str, File]) -> None:
    """Add an event and its files to the chain, inside a transaction."""
    last = database.rows("SELECT id, hash FROM events ORDER BY id DESC LIMIT 1")
    next_id, previous = (last[0]["id"] + 1, last[0]["hash"]) if last else (1, START)
    user = computer_user()
    event = replace(
        event,
        id=next_id,
        number_key=event.number_key or code_key(event.number),
        at=datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
        by=event.by or user,
        user=user,
        software=__version__,
        files={file_kind: _as_stored(file_kind, file) for file_kind, file in files.items()},
    )
    body = event.as_stored()
    text = json.dumps(body, ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    database.insert(
        "events",
        id=event.id,
        kind=event.kind,
        number_key=str(event.number_key),
        body=text,
        hash=link(previous, text.encode()),
    )
    for file_kind, file in files.items():
        sha256 = event.files[file_kind]["sha256"]
        if not database.value("SELECT 1 FROM blobs WHERE sha256 = ?", [sha256]):
            database.insert("blobs", sha256=sha256, data=file.data)
    for table, rows in indexed(body).items():
        for row in rows:
            database.insert(table, event=event.id, **row)


def _as_stored(file_kind: str, file: File) -> StoredFile:
    sha256 = workbook_digest(file.data) if file_kind == "workbook" else digest(file.data)
    return {"name": file.name, "sha256": sha256}


def indexed(body: Json) -> dict[str, list[Json]]:
    """The rows that repeat an event's stored JSON in the searchable tables."""
    return {
        "certificates": [body["certificate"]] if "certificate" in body else [],
        "materials": [{"code_key": key} for key in body.get("materials", ())],
        "files": [{"role": file_kind, **file} for file_kind, file in body["files"].items()],
    }


def computer_user() -> str:
    """The name of whoever is logged in to the computer."""
    try:
        return printable(getpass.getuser())
    except (OSError, KeyError, ImportError):  # an account with no name
        return "unknown"


def content(database: Database, file: Mapping[str, str]) -> bytes:
    """The bytes of a file that an event names. Raises if they are missing or altered."""
    data = database.value("SELECT CAST(data AS BLOB) FROM blobs WHERE sha256 = ?", [file["sha256"]])
    if data is None or digest(data) != file["sha256"]:
        raise database.damaged(Term("cause.file"), file["name"])
    return bytes(data)
