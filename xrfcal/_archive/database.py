"""Open the archive's file, migrate it, and run transactions on it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from .._calibration.findings import Term, error
from .._common import privacy
from .._common.errors import XrfcalError
from .._common.writing import exists, rename_new, scratch_beside, writing
from . import fingerprints, schema

_WAIT_SECONDS = 60
_CHECKED_ON_WRITING = 8 * 1024 * 1024  # a larger file's pages are left to `verify`, which may take its time
_TROUBLE = {
    sqlite3.SQLITE_BUSY: "archive-busy",
    sqlite3.SQLITE_LOCKED: "archive-busy",
    sqlite3.SQLITE_FULL: "archive-unwritable",
    sqlite3.SQLITE_IOERR: "archive-unwritable",
    sqlite3.SQLITE_IOERR_READ: "archive-damaged.unreadable",
    sqlite3.SQLITE_IOERR_SHORT_READ: "archive-damaged.unreadable",
    sqlite3.SQLITE_READONLY: "archive-unwritable",
    sqlite3.SQLITE_CANTOPEN: "archive-unwritable",
    sqlite3.SQLITE_PERM: "archive-unwritable",
}


class Database:
    """An archive's SQLite file. Unless `create` is set, a missing one reads as empty, and no file is made.

    An older one is read as it is, so that it opens from a disc too. It is migrated before it is written to.
    """

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        with self.guarded():
            if create and not exists(path):
                _create(path)
            self.exists = exists(path)
            self._connection = _connect(path if self.exists else ":memory:")
        try:
            with self.guarded():
                self._prepare()
        except BaseException:
            self.close()
            raise

    @classmethod
    def begun_in(cls, path: Path, version: int) -> Self:
        """An archive with no events, of that version, in a file that is empty."""
        try:
            with closing(_connect(path)) as connection:
                _migrate(connection, version)
        except sqlite3.Error as trouble:
            raise XrfcalError(error("archive-unwritable", path=path, cause=trouble)) from trouble
        return cls(path)

    def _prepare(self) -> None:
        if not self.exists:
            _migrate(self._connection)
        elif self.value("PRAGMA application_id") != schema.APPLICATION_ID or self.version < 1:
            raise self.damaged(Term("cause.no-archive"))
        elif self.version > len(schema.MIGRATIONS):
            raise XrfcalError(error("archive-newer", path=self.path))

    @property
    def version(self) -> int:
        return int(self.value("PRAGMA user_version"))

    def migrate(self, head: str) -> None:
        """Bring the archive to today's version, and keep a copy as it was. `head` goes into that copy's name."""
        self.rows("DROP TABLE IF EXISTS temp.fingerprints")  # it would hide the real one
        if self.version < len(schema.MIGRATIONS):
            kept = self.path.with_stem(f"{self.path.stem}-version-{self.version}-{head[:8]}")
            with writing(kept), scratch_beside(kept) as scratch, suppress(FileExistsError):
                self.copy_to(scratch)
                rename_new(scratch, kept)
            self.upgrade(len(schema.MIGRATIONS))

    def complete_for_reading(self) -> None:
        """Give an archive that is not migrated the tables of today, for as long as this connection lasts."""
        if self.version < len(schema.MIGRATIONS):
            for statement in schema.FOR_READING:
                self.rows(statement)

    def upgrade(self, version: int) -> None:
        """Migrate it to that version, and keep no copy."""
        if self.version < version:
            with self.guarded():
                _migrate(self._connection, version)

    def check_pages(self) -> None:
        if self.exists and self.path.stat().st_size <= _CHECKED_ON_WRITING:
            outcome = self.value("PRAGMA quick_check(1)")
            if outcome != "ok":
                raise self.damaged(ValueError(outcome))

    def foreign_definitions(self) -> list[str]:
        """Tables, columns or triggers that our migrations did not make. They could change what a query says."""
        with self.guarded(), closing(_connect(":memory:")) as fresh:
            _migrate(fresh, self.version)
            fresh.execute(schema.ENCLOSURES)
            return sorted(name for name, _ in _definitions(self._connection) - _definitions(fresh))

    def damaged(self, *cause: object) -> XrfcalError:
        return XrfcalError(error("archive-damaged", path=self.path, cause=cause))

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Turn SQLite's errors into findings."""
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as trouble:  # the second, from damage to the schema
            code = getattr(trouble, "sqlite_errorcode", 0)
            key = _TROUBLE.get(code) or _TROUBLE.get(code & 0xFF, "archive-damaged")
            raise XrfcalError(error(key, path=self.path, cause=trouble)) from trouble

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """A transaction that takes the write lock at once, so that what it reads still holds at the commit."""
        with self.guarded(), _transaction(self._connection):
            yield

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep all writers out, and write nothing."""
        self.rows("BEGIN IMMEDIATE")
        try:
            yield
        finally:
            self._connection.rollback()

    @contextmanager
    def part(self) -> Iterator[None]:
        """A part of a transaction, which is undone by itself if it fails."""
        self.rows("SAVEPOINT part")
        try:
            yield
        except BaseException:
            try:
                self.rows("ROLLBACK TO part")
                self.rows("RELEASE part")
            except XrfcalError:  # then nothing of the transaction may be committed
                self._connection.rollback()
            raise
        self.rows("RELEASE part")

    @property
    def is_in_a_transaction(self) -> bool:
        """Whether a transaction is under way. SQLite ends one by itself after some failures, such as a full disk."""
        return self._connection.in_transaction

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """A transaction that only reads, so that many queries see one state. Writers wait until it ends."""
        with self.guarded(), _transaction(self._connection, "DEFERRED"):
            yield

    def rows(self, sql: str, parameters: Sequence[object] = ()) -> list[sqlite3.Row]:
        """All rows of a query at once, since an open cursor would keep other processes from committing."""
        with self.guarded():
            return self._connection.execute(sql, parameters).fetchall()

    def value(self, sql: str, parameters: Sequence[object] = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def insert(self, table: str, **columns: object) -> None:
        self.rows(
            f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})", [*columns.values()]
        )

    def copy_to(self, path: Path) -> None:
        """Copy the archive to a new file. Writers wait until the copy is made."""
        privacy.create_closed(path)
        with self.guarded(), closing(_connect(path)) as target:
            self._connection.backup(target)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _connect(path: Path | str) -> sqlite3.Connection:
    """A connection with SQLite's default journal, since WAL needs shared memory, which a network share lacks."""
    connection = sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)
    connection.row_factory = sqlite3.Row
    connection.create_function("fingerprint", 2, fingerprints.of_stored, deterministic=True)
    connection.create_function("signs", 1, fingerprints.of_stored_signs, deterministic=True)
    try:
        connection.execute("PRAGMA synchronous = EXTRA")  # also syncs the folder once the journal is deleted
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA temp_store = MEMORY")  # else each record of a batch writes a temporary file too
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def _transaction(connection: sqlite3.Connection, kind: str = "IMMEDIATE") -> Iterator[None]:
    connection.execute(f"BEGIN {kind}")
    try:
        yield
        connection.execute("COMMIT")
    finally:
        if connection.in_transaction:
            connection.execute("ROLLBACK")


def _migrate(connection: sqlite3.Connection, until: int | None = None) -> None:
    with _transaction(connection):
        (version,) = connection.execute("PRAGMA user_version").fetchone()  # another process may have done it
        for reached, statements in enumerate(schema.MIGRATIONS[version:until], version + 1):
            for statement in statements:
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {reached}")


def _definitions(connection: sqlite3.Connection) -> set[tuple[str, str]]:
    """The definitions of its tables and indexes, without the statistics that SQLite's ANALYZE keeps."""
    listed = "SELECT name, sql FROM sqlite_master WHERE NOT (type = 'table' AND name GLOB 'sqlite_stat[1-4]')"
    return {tuple(row) for row in connection.execute(listed)}


def _create(path: Path) -> None:
    """Make an archive's file, whole or not at all. So an empty one is damage, and never restarts the numbers."""
    with writing(path), scratch_beside(path) as scratch:
        privacy.create_closed(scratch)
        with closing(_connect(scratch)) as connection:
            _migrate(connection)
        with suppress(FileExistsError):  # another process was first
            rename_new(scratch, path)
