"""The lab's files inside a backup. They have a table of their own, so the backup still works as an archive."""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass

from .._calibration.findings import Term, error
from .._common.errors import XrfcalError
from . import chain, schema
from .database import Database

_LIST, _FORMAT = "backup.json", 1


@dataclass(frozen=True)
class Enclosures:
    made: str  # the local time
    head: str  # of the archive at that time
    files: Mapping[str, bytes]  # by their paths in the lab's folder


def put(database: Database, files: Mapping[str, bytes]) -> None:
    made = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
    listed = {"format": _FORMAT, "made": made, "head": chain.head(database), "names": sorted(files)}
    with database.transaction():
        drop(database)
        database.rows(schema.ENCLOSURES)
        for name, data in {**files, _LIST: json.dumps(listed).encode()}.items():
            database.insert("enclosures", name=name, sha256=chain.digest(data), data=data)


def drop(database: Database) -> None:
    """Without a trace, since they hold the hashes of passwords."""
    database.rows("PRAGMA secure_delete = ON")
    database.rows("DROP TABLE IF EXISTS enclosures")


def read(database: Database) -> Enclosures | None:
    """None for a plain archive, or a backup from before they were kept. Raises if one is damaged or missing."""
    if not database.value("SELECT 1 FROM sqlite_master WHERE name = 'enclosures'"):
        return None
    files = {}
    for name, sha256, data in database.rows("SELECT name, sha256, CAST(data AS BLOB) FROM enclosures"):
        if chain.digest(data) != sha256:
            raise database.damaged(Term("cause.file"), name)
        files[name] = data
    try:
        listed = json.loads(files.pop(_LIST))
        if listed["format"] > _FORMAT:
            raise XrfcalError(error("archive-newer", path=database.path))
        if odd := set(listed["names"]) ^ set(files):
            raise database.damaged(Term("cause.file"), *sorted(map(str, odd)))
        return Enclosures(listed["made"], listed["head"], files)
    except (LookupError, ValueError, TypeError) as trouble:
        raise database.damaged(Term("cause.file"), _LIST) from trouble
