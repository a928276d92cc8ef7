"""Bring a copy of the archive up to date. The archive only grows, so the copy needs only the events that it lacks.

Each question to the archive is brief, and none is open while the copy is written. So a slow disk holds nobody up.
"""

from .database import Database
from .events import chain, journal

_EVENTS_AT_A_TIME = 100
_TABLES = {"events": "id", "certificates": "event", "materials": "event", "files": "event", "fingerprints": "event"}


def continues(archive: Database, copy: Database) -> bool:
    """Whether the archive has all that the copy has. It may have been put back to an older state, or be another's."""
    return chain.hash_at(archive, journal.last_id(copy)) == chain.head(copy)


def add_missing(copy: Database, archive: Database) -> None:
    """Add to the copy the events that it lacks, inside its transaction. The archive must continue it."""
    tables = [name for name in _TABLES if name != "fingerprints" or copy.version > 1]
    last = journal.last_id(archive)
    for first in range(journal.last_id(copy) + 1, last + 1, _EVENTS_AT_A_TIME):
        span = first, min(first + _EVENTS_AT_A_TIME - 1, last)
        for table in tables:
            for row in archive.rows(f"SELECT * FROM {table} WHERE {_TABLES[table]} BETWEEN ? AND ?", span):
                if table == "files":
                    _add_content(copy, archive, row["sha256"])
                copy.insert(table, **dict(row))


def _add_content(copy: Database, archive: Database, sha256: str) -> None:
    if not copy.value("SELECT 1 FROM blobs WHERE sha256 = ?", [sha256]):
        for row in archive.rows("SELECT * FROM blobs WHERE sha256 = ?", [sha256]):
            copy.insert("blobs", **dict(row))
