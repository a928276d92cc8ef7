"""The archive's tables. To change them, add a migration; a released one never changes.

`events` is the truth. `certificates`, `materials` and `files` repeat parts of each event's body so
that they can be searched, and `verify` holds them against it. `fingerprints` does the same for the values.
"""

APPLICATION_ID = int.from_bytes(b"XRFC")
TABLES = ("events", "certificates", "materials", "files", "blobs")  # those that the events account for


def _only_growing(*tables: str) -> list[str]:
    return [
        f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table}"
        " BEGIN SELECT RAISE(ABORT, 'the archive only grows'); END"
        for table in tables
        for action in ("update", "delete")
    ]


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
    *_only_growing(*TABLES),
)

# `fingerprint` is fingerprints.of_stored, which every connection has.
STORED_FINGERPRINTS = """
    SELECT key, event FROM (
        SELECT fingerprint(data, item) AS key, event FROM files JOIN blobs USING (sha256)
        JOIN (SELECT 'repeatability' AS item UNION SELECT 'blank' UNION SELECT 'both') WHERE role = 'values'
    ) WHERE key IS NOT NULL"""
_VERSION_2 = (
    """CREATE TABLE fingerprints (
        key TEXT NOT NULL,
        event INTEGER NOT NULL REFERENCES events,
        PRIMARY KEY (key, event)
    ) WITHOUT ROWID""",
    f"INSERT INTO fingerprints {STORED_FINGERPRINTS}",
    *_only_growing("fingerprints"),
)

# `signs` is fingerprints.of_stored_signs. They are of the record both as written and as corrected.
STORED_SIGNS = """
    SELECT sign.value AS key, event FROM files CROSS JOIN blobs USING (sha256) CROSS JOIN json_each(signs(data)) AS sign
    WHERE role = 'values'"""
_VERSION_3 = (f"INSERT OR IGNORE INTO fingerprints {STORED_SIGNS}",)

# Only a backup has it, whatever its version.
ENCLOSURES = "CREATE TABLE enclosures (name TEXT NOT NULL, sha256 TEXT NOT NULL, data BLOB NOT NULL)"

# Migration n takes an archive from version n to version n + 1.
MIGRATIONS: list[tuple[str, ...]] = [_VERSION_1, _VERSION_2, _VERSION_3]
# What reading needs of them. A temporary table hides the stored one of its name.
FOR_READING = (
    f"CREATE TEMP TABLE IF NOT EXISTS fingerprints AS {STORED_FINGERPRINTS} UNION ALL {STORED_SIGNS}",
    "CREATE INDEX IF NOT EXISTS temp.fingerprints_by_key ON fingerprints (key, event)",
)
