"""The records dropped into the workbench, in a file that outlasts it. Their review is in the archive's chain."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from ..._archive.events.chain import digest
from ..._calibration.corrections import Correction
from ..._calibration.findings import Finding, doubt_keys, doubted_values, error
from ..._common import migrations, privacy
from ..._common.errors import XrfcalError
from ..._common.writing import exists, writing
from .listed_names import ListedNames

FILE = Path("records", "worklist.sqlite3")
IN_A_BACKUP = "worklist/"
_ENTRIES = f"{IN_A_BACKUP}entries.jsonl"
_FORMAT = 1
_MOST_MB = 300
_FORMER_IDS_KEPT = 50
_TABLES = (
    "CREATE TABLE entries (place INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, sha256 TEXT NOT NULL, body TEXT)",
    "CREATE TABLE workbooks (sha256 TEXT NOT NULL UNIQUE, data BLOB NOT NULL)",
    f"PRAGMA user_version = {_FORMAT}",
)


def new_id() -> str:
    return os.urandom(8).hex()


@dataclass(frozen=True)
class Choices:
    """What is chosen for one record. A reason is printed on its certificate."""

    conformity: bool = False
    accept_deviations: str = ""
    reason: str = ""  # of an amendment


@dataclass(frozen=True)
class Confirmation:
    """Why one doubt is unfounded. With accounts it only explains that, and the checker confirms."""

    key: str  # of the doubt
    reason: str
    values: str | None = None  # that the doubt stated; None if those were not kept

    def is_for(self, doubt: Finding) -> bool:
        return self.key in doubt_keys(doubt) and self.values in (None, doubted_values(doubt))


@dataclass(frozen=True)
class Entry:
    """One record of a workbook. Its id stands for what a page showed, so another version or reading has a new one.

    It is stored by field name, so a new field needs a default.
    """

    file: str
    sha256: str
    position: int  # among the workbook's records
    records: int  # how many that had when it was last read
    config_digest: str  # of the lab's settings, forms and templates when it was last read
    dropped: str  # the date
    uploader: str = ""
    amends: str = ""
    reissue: bool = False  # that certificate was void already
    rounding: str | None = None
    rule: str | None = None
    choices: Choices = field(default_factory=Choices)
    confirmations: tuple[Confirmation, ...] = ()
    is_not: tuple[str, ...] = ()  # the cases that someone has said are other calibrations
    replaced: str = ""  # the file of its earlier version, if that had other values
    number: str = ""  # of its certificate
    corrections: tuple[Correction, ...] = ()
    trip: str = ""  # the same for the records that were dropped together
    former_ids: tuple[str, ...] = ()  # so that an older address still leads to it
    case: str = field(default_factory=new_id)  # the same through all its versions
    id: str = field(default_factory=new_id)

    def came_with(self, other: "Entry") -> bool:
        """Whether the two were dropped together, and so were meant as two records."""
        return self.sha256 == other.sha256 or self.trip == other.trip != ""

    def is_told_apart_from(self, other: "Entry") -> bool:
        return other.case in self.is_not or self.case in other.is_not

    def renewed(self, *, void: Callable[[str], bool]) -> "Entry":
        """The entry under a new id, without the confirmations whose keys are `void`."""
        return replace(
            self,
            id=new_id(),
            former_ids=(*self.former_ids, self.id)[-_FORMER_IDS_KEPT:],
            confirmations=tuple(given for given in self.confirmations if not void(given.key)),
        )


class Worklist:
    """The file of the worklist's entries and their workbooks. Reading it makes no file."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE

    def entries(self) -> tuple[Entry, ...]:
        if not exists(self._path):
            return ()
        with self._opened() as connection:
            return _entries(connection)

    def workbook(self, sha256: str) -> bytes:
        with self._opened() as connection:
            (data,) = connection.execute("SELECT data FROM workbooks WHERE sha256 = ?", [sha256]).fetchone()
            return bytes(data)

    def lost_files(self, listed: Iterable[Entry]) -> list[str]:
        """The names of the files whose records vanished from the list in the last week, and were not dropped again."""
        before = ListedNames.read(self._path.parent)
        if before.updated(_names(listed), _names(listed)) != before:
            self.write()
        return list(dict.fromkeys(file for file, _ in ListedNames.read(self._path.parent).lost.values()))

    def as_files(self) -> dict[str, bytes]:
        """The list as files for a backup. Each workbook is a file of its own, so that it is written only once."""
        if not self.entries():
            return {}
        with self._opened() as connection:
            connection.execute("BEGIN")
            bodies = [body for (body,) in connection.execute("SELECT body FROM entries ORDER BY place")]
            files = {
                IN_A_BACKUP + sha256: bytes(data) for sha256, data in connection.execute("SELECT * FROM workbooks")
            }
            for name, data in files.items():
                if name != IN_A_BACKUP + digest(data):
                    raise ValueError(name)
            return files | {_ENTRIES: "\n".join(bodies).encode()}

    def fill_from(self, files: Mapping[str, bytes]) -> None:
        """Fill the list from the files that `as_files` gave."""
        if _ENTRIES in files:
            entries = [_entry(body) for body in files[_ENTRIES].decode().split("\n")]
            self.write(entries, workbooks={entry.sha256: files[IN_A_BACKUP + entry.sha256] for entry in entries})

    def write(
        self,
        put: Iterable[Entry] = (),
        *,
        remove: Iterable[str] = (),
        workbooks: Mapping[str, bytes] | None = None,
        in_place_of: Mapping[str, str] | None = None,
    ) -> None:
        """Put entries on the list and remove others, in one transaction. One that is there already keeps its place.

        So does one whose id has changed, if `in_place_of` gives its new id by its old one.
        """
        with writing(self._path), suppress(FileExistsError):
            self._path.parent.mkdir(exist_ok=True)
            privacy.create_closed(self._path)
        with self._opened() as connection:
            connection.execute("BEGIN IMMEDIATE")
            before = _names(_entries(connection))
            connection.executemany("DELETE FROM entries WHERE id = ?", ([entry_id] for entry_id in remove))
            renamed = [(new, old) for old, new in (in_place_of or {}).items()]
            connection.executemany("UPDATE entries SET id = ? WHERE id = ?", renamed)
            connection.executemany("INSERT OR IGNORE INTO workbooks VALUES (?, ?)", (workbooks or {}).items())
            connection.executemany(
                "INSERT INTO entries (id, sha256, body) VALUES (?, ?, ?)"
                " ON CONFLICT DO UPDATE SET body = excluded.body",
                ((entry.id, entry.sha256, _stored(entry)) for entry in put),
            )
            connection.execute("DELETE FROM workbooks WHERE sha256 NOT IN (SELECT sha256 FROM entries)")
            if connection.execute("SELECT total(length(data)) FROM workbooks").fetchone()[0] > _MOST_MB * 2**20:
                raise XrfcalError(error("too-large.bench", limit=_MOST_MB))
            ListedNames.read(self._path.parent).updated(before, _names(_entries(connection))).write(self._path.parent)
            connection.execute("COMMIT")

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self._path, timeout=60, isolation_level=None)) as connection:
                _prepare(connection, self._path)
                yield connection
        except sqlite3.OperationalError as trouble:
            raise XrfcalError(error("worklist.unreachable", path=self._path, cause=trouble)) from trouble
        except (sqlite3.Error, ValueError, TypeError, LookupError) as trouble:
            raise XrfcalError(error("worklist", path=self._path, cause=trouble)) from trouble


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version > _FORMAT:
        raise XrfcalError(error("archive-newer", path=path))
    if version < _FORMAT:
        connection.executescript(f"BEGIN IMMEDIATE; {'; '.join(_TABLES)}; COMMIT")


def _names(entries: Iterable[Entry]) -> dict[str, str]:
    return {entry.case: entry.file for entry in entries if not entry.number}


def _entries(connection: sqlite3.Connection) -> tuple[Entry, ...]:
    return tuple(_entry(body) for (body,) in connection.execute("SELECT body FROM entries ORDER BY place"))


def _stored(entry: Entry) -> str:
    return json.dumps(asdict(entry))


def _entry(body: str) -> Entry:
    stored = migrations.of_an_entry(json.loads(body))
    stored["choices"] = Choices(**stored["choices"])
    stored["corrections"] = [Correction(**correction) for correction in stored.get("corrections", ())]
    stored["confirmations"] = [Confirmation(**given) for given in stored.get("confirmations", ())]
    for name, value in stored.items():
        if isinstance(value, list):
            stored[name] = tuple(value)
    return Entry(**stored)
