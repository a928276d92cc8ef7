"""The lab's files inside a backup. They have a table of their own, so the backup still works as an archive."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass

from .._calibration.findings import Term, error
from .._common.errors import XrfcalError
from . import schema
from .database import Database
from .events import chain

_LIST = "backup.json"
_FORMAT = 2  # in 1, every content was enclosed, and the worklist as one file


@dataclass(frozen=True)
class Enclosures:
    made: str  # the local time
    head: str  # of the archive at that time
    files: Mapping[str, bytes]  # by their paths in the lab's folder


def put(database: Database, files: Mapping[str, bytes]) -> None:
    """Store the files in a backup, inside a transaction. What it or its archive has already is not written again."""
    now = datetime.datetime.now().astimezone().isoformat()
    listed = {"format": _FORMAT, "made": now, "head": chain.head(database), "names": sorted(files)}
    wanted = {}
    for name, data in {**files, _LIST: json.dumps(listed).encode()}.items():
        sha256 = chain.digest(data)
        is_archived = database.value("SELECT 1 FROM blobs WHERE sha256 = ?", [sha256])
        wanted[name, sha256, 0 if is_archived else len(data)] = b"" if is_archived else data
    if not _has_the_table(database):
        database.rows(schema.ENCLOSURES)
    present = {tuple(row) for row in database.rows("SELECT name, sha256, length(data) FROM enclosures")}
    for name, _, _ in present - wanted.keys():
        database.rows("DELETE FROM enclosures WHERE name = ?", [name])
    for key in wanted.keys() - present:
        database.insert("enclosures", name=key[0], sha256=key[1], data=wanted[key])


def _has_the_table(database: Database) -> bool:
    return bool(database.value("SELECT 1 FROM sqlite_master WHERE name = 'enclosures'"))


def made(database: Database) -> str:
    """When a backup was made. Empty if it does not say."""
    sql = "SELECT json_extract(CAST(data AS TEXT), '$.made') FROM enclosures WHERE name = ?"
    return str(database.value(sql, [_LIST]) or "") if _has_the_table(database) else ""


def drop(database: Database) -> None:
    """Erase the enclosed files without a trace, since they hold the hashes of passwords."""
    database.rows("PRAGMA secure_delete = ON")
    database.rows("DROP TABLE IF EXISTS enclosures")


def read(database: Database) -> Enclosures | None:
    """The files in a backup, or None if it encloses none. Raises if one is damaged or missing."""
    if not _has_the_table(database):
        return None
    files = {}
    for name, sha256, data in database.rows("SELECT name, sha256, CAST(data AS BLOB) FROM enclosures"):
        files[name] = data or database.value("SELECT CAST(data AS BLOB) FROM blobs WHERE sha256 = ?", [sha256]) or b""
        if chain.digest(files[name]) != sha256:
            raise database.damaged(Term("cause.file"), name)
    try:
        listed = json.loads(files.pop(_LIST))
        if listed["format"] > _FORMAT:
            raise XrfcalError(error("archive-newer", path=database.path))
        if odd := set(listed["names"]) ^ set(files):
            raise database.damaged(Term("cause.file"), *sorted(map(str, odd)))
        return Enclosures(listed["made"], listed["head"], files)
    except (LookupError, ValueError, TypeError) as trouble:
        raise database.damaged(Term("cause.file"), _LIST) from trouble
