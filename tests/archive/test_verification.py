import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import CONFIRM, EXAMPLE, SAMPLES, number, saved
from xrfcal._archive import schema
from xrfcal._calibration.method import statistics

ARCHIVE = Path("records/archive.sqlite3")


@pytest.fixture(autouse=True)
def _four_events(lab, run):
    run("issue", EXAMPLE, SAMPLES / "markup.xlsx", *CONFIRM)
    run("amend", number(1), saved("a.xlsx", I3="新地址"), "--reason", "更正", *CONFIRM)
    run("void", number(2), "--reason", "有误")
    assert run("verify", "--json").json["events"] == 4


def tamper(*statements):
    with closing(sqlite3.connect(ARCHIVE)) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {trigger}")
        for statement in statements:
            assert database.execute(statement).rowcount


def test_a_change_to_any_column_of_any_table_is_found(run):
    sound = ARCHIVE.read_bytes()
    with closing(sqlite3.connect(ARCHIVE)) as database:
        columns = [
            (table, row[1]) for table in schema.TABLES for row in database.execute(f"PRAGMA table_info({table})")
        ]
    rows = {
        "events": "id = 2",
        "certificates": "event = 2",
        "materials": "event = 2 AND code_key = 'gbw(e)100361'",
        "files": "event = 2 AND role = 'workbook'",
        "blobs": "sha256 = (SELECT sha256 FROM files WHERE event = 2 AND role = 'certificate')",
    }
    assert len(columns) > 30
    for table, column in columns:
        tamper(f"UPDATE {table} SET {column} = 77 WHERE {rows[table]}")
        ran = run("verify", "--json")
        assert ran.status == 1, (table, column)
        assert ran.json["ok"] is False, (table, column)
        assert number(2) in [problem["number"] for problem in ran.json["problems"]], (table, column)
        ARCHIVE.write_bytes(sound)


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM events WHERE id = 2",
        "DELETE FROM certificates WHERE event = 2",
        "DELETE FROM materials WHERE event = 2",
        "INSERT INTO materials VALUES (2, 'other')",
        "DELETE FROM blobs WHERE sha256 IN (SELECT sha256 FROM files WHERE event = 2)",
        "UPDATE events SET body = replace(body, '有误', '无误') WHERE id = 4",
        "UPDATE events SET kind = 'attach' WHERE id = 4",
        f"INSERT INTO events VALUES ({-(2**63)}, 'void', '{number(2).lower()}', 'x', 'x')",
    ],
)
def test_other_changes_name_the_certificate(run, statement):
    tamper(statement)
    assert number(2) in [problem["number"] for problem in run("verify", "--json").json["problems"]]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE events SET body = replace(body, '示例', '别的') WHERE id = 2",
        "UPDATE certificates SET customer = '别的' WHERE event = 2",
        "UPDATE blobs SET data = x'00'",
    ],
)
def test_what_was_altered_is_not_shown_or_exported_as_true(run, statement):
    tamper(statement)
    assert run("show", number(2), "--json").codes == ["archive-damaged"]
    assert run("export", number(2), "--out", "out", "--json").codes == ["archive-damaged"]


def test_a_change_to_the_schema_is_found_and_makes_nothing_valid(run):
    tamper("ALTER TABLE certificates ADD COLUMN status TEXT DEFAULT 'valid'")
    assert run("verify", "--json").codes == ["altered"]
    assert run("show", number(2), "--json").json["certificate"]["status"] == "void"


@pytest.mark.parametrize("column", ["verdict", "date"])
def test_a_damaged_value_is_reported_by_list(run, column):
    tamper(f"UPDATE certificates SET {column} = 'x'")
    assert run("list", "--due", 1, "--json").codes == ["archive-damaged"]


def test_only_a_head_written_down_shows_that_the_end_was_cut_off(run):
    head = run("verify", "--json").json["head"]
    sound = ARCHIVE.read_bytes()
    run("issue", SAMPLES / "three-readings.xlsx")
    assert [run("verify", "--head", each).status for each in (head, head[:16].upper(), head[:8], "")] == [0, 0, 2, 2]
    ARCHIVE.write_bytes(sound)
    tamper("DELETE FROM events WHERE id = 4")
    assert run("verify").status == 0
    assert run("verify", "--head", head, "--json").codes == ["head-not-found"]


def test_a_file_is_recognised_with_its_status(run):
    for pattern, status, code in (
        ("*0001-R1_证书*", "valid", 0),
        ("*0001_证书*", "superseded", 1),
        ("*0002_原始*", "void", 1),
    ):
        ran = run("verify", next(Path("certificates").glob(pattern)), "--json")
        assert ran.status == code
        assert ran.json["matches"][0]["status"] == status
    assert "(Workbook). Status: Valid" in run("verify", "a.xlsx").out
    assert run("verify", SAMPLES / "gbk.csv", "--json").codes == ["not-archived"]


def test_recomputing_uses_the_stored_method_and_reports_a_difference(run, monkeypatch):
    run("issue", SAMPLES / "guard-band.xlsx", "--rule", "guarded", "--rounding", "two-digit")
    assert run("verify", "--recompute").status == 0
    monkeypatch.setattr(statistics, "detection_limit", lambda readings: 2 * statistics.standard_deviation(readings))
    ran = run("verify", "--recompute")
    assert ran.status == 1
    assert run("verify").status == 0
    assert "detection_limit.reported was stored as 0.020, and now computes as 0.013" in ran.out


def test_a_trigger_named_like_sqlites_own_is_found(run):
    with closing(sqlite3.connect(ARCHIVE)) as database:
        database.execute("ANALYZE")
        assert run("verify").status == 0
        database.execute("CREATE TRIGGER sqlite1 AFTER INSERT ON events BEGIN SELECT 1; END")
    assert run("verify", "--json").codes == ["altered"]


def test_a_backup_restores(run):
    head = run("backup", "备份.sqlite3", "--json").json["head"]
    assert run("backup", "备份.sqlite3", "--json").codes == ["file-exists"]
    tamper("UPDATE certificates SET model = 'x'")
    assert run("backup", "bad.sqlite3").status == 2
    assert not Path("bad.sqlite3").exists()
    shutil.copy("备份.sqlite3", ARCHIVE)
    assert run("verify", "--head", head).status == 0


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda data: b"", "archive-damaged"),
        (lambda data: b"not a database" * 100, "archive-damaged"),
        (lambda data: data[: len(data) // 2], "archive-damaged"),
        (lambda data: data.replace(b"CREATE TABLE events", b"CREATE T\xc1BLE events"), "archive-damaged"),
        (lambda data: data[:8192] + b"\xff" * 40960 + data[49152:], "archive-damaged"),
        (lambda data: data[:60] + (99).to_bytes(4) + data[64:], "archive-newer"),  # user_version
    ],
)
def test_a_damaged_or_newer_archive_is_left_untouched(run, spoil, code):
    spoilt = spoil(ARCHIVE.read_bytes())
    ARCHIVE.write_bytes(spoilt)
    for arguments in (
        ["issue", SAMPLES / "gbk.csv"],
        ["list"],
        ["void", number(1), "--reason", "x"],
        ["backup", "b"],
        ["verify"],
    ):
        ran = run(*arguments, "--json")
        assert code in ran.codes
        assert ran.status == (1 if (arguments, code) == (["verify"], "archive-damaged") else 2)
    assert ARCHIVE.read_bytes() == spoilt


def test_a_migration_happens_whole_or_not_at_all(run, monkeypatch):
    before, released = ARCHIVE.read_bytes(), schema.MIGRATIONS
    added = "ALTER TABLE certificates ADD COLUMN more TEXT"
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, (added, "a mistake")])
    assert run("void", f"{number(1)}-R1", "--reason", "召回").status == 2
    assert ARCHIVE.read_bytes() == before
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, (added,)])
    assert run("verify").status == 0
    assert ARCHIVE.read_bytes() == before
    assert run("void", f"{number(1)}-R1", "--reason", "召回").status == 0
    assert int.from_bytes(ARCHIVE.read_bytes()[60:64]) == len(released) + 1
