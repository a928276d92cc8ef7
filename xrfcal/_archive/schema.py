"""The archive's tables. To change them, add a migration; a released one never changes.

`events` is the truth. `certificates`, `materials` and `files` repeat parts of each event's body so
that they can be searched, and `verify` holds them against it.
"""

APPLICATION_ID = int.from_bytes(b"XRFC")
TABLES = ("events", "certificates", "materials", "files", "blobs")

_VERSION_1 = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY,
        kind TEXT NOT NULL,
        number_key TEXT NOT NULL,
        body TEXT NOT NULL,
        hash TEXT NOT NULL
    )""",
    "CREATE INDEX events_by_number ON events (number_key, kind)",
    """CREATE TABLE certificates (
        event INTEGER PRIMARY KEY REFERENCES events,
        number TEXT NOT NULL,
        number_key TEXT NOT NULL UNIQUE,
        series TEXT,
        sequence INTEGER,
        replaces_key TEXT UNIQUE,
        record_no TEXT NOT NULL,
        record_key TEXT NOT NULL,
        customer TEXT NOT NULL,
        instrument TEXT NOT NULL,
        manufacturer TEXT NOT NULL,
        model TEXT NOT NULL,
        serial_no TEXT NOT NULL,
        serial_key TEXT NOT NULL,
        calibrator TEXT NOT NULL,
        checker TEXT NOT NULL,
        date TEXT NOT NULL,
        issued TEXT NOT NULL,
        verdict TEXT NOT NULL,
        search_key TEXT NOT NULL,
        UNIQUE (series, sequence)
    )""",
    "CREATE INDEX certificates_by_record ON certificates (record_key)",
    "CREATE INDEX certificates_by_serial ON certificates (serial_key)",
    """CREATE TABLE materials (
        event INTEGER NOT NULL REFERENCES events,
        code_key TEXT NOT NULL,
        PRIMARY KEY (event, code_key)
    ) WITHOUT ROWID""",
    "CREATE TABLE blobs (sha256 TEXT NOT NULL UNIQUE, data BLOB NOT NULL)",
    """CREATE TABLE files (
        event INTEGER NOT NULL REFERENCES events,
        role TEXT NOT NULL,
        name TEXT NOT NULL,
        sha256 TEXT NOT NULL REFERENCES blobs (sha256),
        PRIMARY KEY (event, role)
    ) WITHOUT ROWID""",
    "CREATE INDEX files_by_content ON files (sha256)",
    *(
        f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table}"
        " BEGIN SELECT RAISE(ABORT, 'the archive only grows'); END"
        for table in TABLES
        for action in ("update", "delete")
    ),
)

# Migration n takes an archive from version n to version n + 1.
MIGRATIONS: list[tuple[str, ...]] = [_VERSION_1]
