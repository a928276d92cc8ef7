"""The workbench's automatic backups: two copies that are extended in turn."""

import datetime
import json
import lzma
import shutil
import socket
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import CONFIRM, ROOT, another, edited, saved
from tests.support.disks import disk_is_full, fails_with, killed_at
from tests.support.web import Client
from xrfcal._archive import copying
from xrfcal._archive.events import chain
from xrfcal._archive.store import Archive
from xrfcal._archive.verification import verify_path
from xrfcal._web.server import process
from xrfcal._workflow.recovery import backup_schedule, disks, pair
from xrfcal._workflow.recovery.backup_schedule import Backups
from xrfcal._workflow.review.worklist import Worklist

pytestmark = pytest.mark.usefixtures("lab")
ARCHIVE = Path("records/archive.sqlite3")


@pytest.fixture
def stick(tmp_path_factory):
    return tmp_path_factory.mktemp("stick")


@pytest.fixture
def backups(stick):
    backup_schedule.FILE.write_text(json.dumps({"target": str(stick)}), encoding="utf-8")
    return Backups(Path())


@pytest.fixture
def days(run, backups, monkeypatch):
    """A function that lets days pass. On each, one certificate is issued and the lab is backed up."""
    passed = []

    def let_pass(count):
        for _ in range(count):
            passed.append(datetime.datetime.now() + datetime.timedelta(len(passed)))
            monkeypatch.setattr(backup_schedule, "now", lambda: passed[-1])
            assert run("issue", saved(f"in/{len(passed)}.xlsx", **another(len(passed)))).status == 0
            backups.run()

    return let_pass


def sound(folder):
    """How many certificates each whole backup has."""
    counts = []
    for file in folder.glob("*.sqlite3"):
        if verify_path(file).ok:
            with Archive(file) as backup:
                counts.append(backup.value("SELECT count(*) FROM certificates"))
    return sorted(counts)


def pages(folder):
    """The 4 kB pages of all its files, each with its place."""
    files = {file.name: file.read_bytes() for file in folder.iterdir()}
    return {(name, at, data[at : at + 4096]) for name, data in files.items() for at in range(0, len(data), 4096)}


def size(folder):
    return sum(each.stat().st_size for each in folder.iterdir())


def spoil(file, which="min"):
    """Alter the first or the last certificate's Word file."""
    with closing(sqlite3.connect(file)) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
        one = f"SELECT sha256 FROM (SELECT sha256, {which}(event) FROM files WHERE role = 'certificate')"
        assert database.execute(f"UPDATE blobs SET data = x'00' WHERE sha256 = ({one})").rowcount == 1


def test_a_day_writes_about_what_it_added(run, days, stick):
    for n in range(100, 120):
        saved(f"many/{n}.xlsx", **another(n))
    run("issue", "many", *CONFIRM)
    days(2)
    before, smaller = pages(stick), ARCHIVE.stat().st_size
    days(2)
    # Each of the two copies takes what these two days added, and the one that was behind a third day's.
    added, written = ARCHIVE.stat().st_size - smaller, len(pages(stick) - before) * 4096
    assert written < 5 * added < ARCHIVE.stat().st_size
    assert sound(stick) == [23, 24]
    assert size(stick) < 3 * ARCHIVE.stat().st_size


def test_the_newest_copy_restores_the_lab_with_its_worklist(run, days, backups):
    days(3)
    Client().drop(edited(**another(9)))
    backups.run()
    assert run("restore", backups.plan.newest["file"], "new", "--json").json["certificates"] == 3
    assert Worklist(Path("new")).entries() == Worklist(Path()).entries() != ()


def test_it_is_due_after_any_work_and_only_then(days, backups):
    days(1)
    assert not backups.is_due()
    assert backups.warning("en") is None
    Client().drop(edited(**another(9)))
    assert backups.is_due()
    backups.run()
    Path("templates/budget.docx").write_bytes(b"edited")
    assert backups.is_due()


def test_the_workbench_backs_up_without_being_quit(run, backups, stick, monkeypatch):
    run_once, finished = Backups.run, threading.Semaphore(0)
    monkeypatch.setattr(Backups, "run", lambda self: (run_once(self), finished.release()))
    monkeypatch.setattr(process, "_BACKUP_PAUSE", 0.05)
    monkeypatch.setattr(process, "_LAST_PAGE", 0)
    workbench = process.Process()
    watcher = threading.Thread(target=workbench.watch, args=[Path.cwd])
    watcher.start()
    try:
        assert finished.acquire(timeout=120)
        run("issue", saved("in/1.xlsx"))
        while 1 not in sound(stick):
            assert finished.acquire(timeout=120)
    finally:
        workbench.quitting.set()
        watcher.join()


@pytest.mark.parametrize("earlier", [1, 2])
def test_a_whole_backup_outlives_a_pulled_stick(run, days, backups, stick, earlier):
    days(earlier)
    run("issue", saved("in/9.xlsx", **another(9)))
    killed_at("xrfcal._workflow.recovery.backup.verify")
    assert max(sound(stick)) == earlier
    backups.run()
    assert sound(stick) == [earlier, earlier + 1]
    assert len(list(stick.iterdir())) == 2


def test_a_copy_that_was_damaged_is_made_again(days, backups, stick):
    days(2)
    first, second = sorted(stick.iterdir())
    first.write_bytes(first.read_bytes()[:50_000])
    days(1)
    spoil(second)
    days(1)
    assert sound(stick) == [4, 4]
    assert backups.warning("en") is None


def test_damage_to_new_records_spoils_no_copy(run, days, backups, stick):
    days(2)
    run("issue", saved("in/9.xlsx", **another(9)))
    spoil(ARCHIVE, "max")
    for _ in range(3):
        backups.run()
    assert sound(stick) == [1, 2]
    assert backups.warning("en")._key == "backup-due.failed"


def test_damage_to_old_records_is_warned_of_and_new_ones_are_still_saved(days, backups, stick):
    days(2)
    spoil(ARCHIVE)
    days(2)
    assert sound(stick) == [3, 4]
    assert "is damaged or altered" in backups.warning("en")._details["text"]


def test_a_backup_with_what_the_archive_has_lost_is_kept(days, stick):
    days(1)
    shutil.copy(ARCHIVE, "older")
    days(1)
    shutil.copy("older", ARCHIVE)
    shutil.rmtree("certificates")
    with Archive(max(stick.iterdir())) as backup:
        lost = chain.head(backup)
    days(3)
    assert lost in [verify_path(each).head for each in stick.iterdir()]


def test_a_copied_lab_and_a_second_computer_have_copies_of_their_own(days, stick, tmp_path_factory, monkeypatch):
    days(2)
    before = pages(stick)
    copied = shutil.copytree(".", tmp_path_factory.mktemp("other") / "lab")
    monkeypatch.setattr("socket.gethostname", lambda: "another")
    for _ in range(3):
        Backups(copied).run()
        Backups(Path()).run()
    assert before <= pages(stick)
    assert len(list(stick.iterdir())) == 6


def test_an_old_or_failed_backup_is_warned_of(backups, monkeypatch):
    backups.run()
    later = datetime.datetime.now() + datetime.timedelta(8)
    monkeypatch.setattr(backup_schedule, "now", lambda: later)
    assert backups.is_due()
    assert backups.warning("en")._key == "backup-due.old"
    shutil.rmtree(backups.plan.target)
    backups.run()
    assert backups.warning("en")._key == "backup-due.failed"
    assert not Path(backups.plan.target).exists()


def test_the_plan_of_version_0_2_goes_on_and_its_daily_files_are_left_alone(run, stick):
    daily = stick / "archive-20260101-080000.sqlite3"
    head = run("backup", daily, "--json").json["head"]
    made = {"file": str(daily), "head": head, "stamp": pair.stamp(daily), "by": f"{socket.gethostname()} {Path.cwd()}"}
    plan = {"target": str(stick), "keep": 2, "made": [made], "last": "2026-01-03 08:00", "failure": {}}
    backup_schedule.FILE.write_text(json.dumps(plan), encoding="utf-8")
    for _ in range(3):
        Backups(Path()).run()
    assert daily.exists()
    assert sound(stick) == [0, 0, 0]


def test_until_a_folder_is_picked_it_backs_up_into_the_users_own_and_goes_on_asking(run, stick):
    def warnings(n):
        return [
            each["message"]
            for each in run("issue", saved(f"{n}.xlsx", **another(n)), "--json").json.get("findings", ())
        ]

    assert "never been backed up" in warnings(1)[0]
    backups = Backups(Path())
    assert backups.is_due()
    backups.run()
    assert sound(backup_schedule.users_own_folder()) == [1]
    assert "only on this computer" in warnings(2)[0]
    assert "only on this computer" in Client().get("/").text
    assert [each["code"] for each in run("backup", "records/b.sqlite3", "--json").json["findings"]] == ["backup-due"]
    assert len(warnings(3)) == 1
    run("backup", stick)
    assert warnings(4) == []


def test_a_folder_that_is_not_set_up_gets_no_backup(stick):
    assert not Backups(stick).is_due()


@pytest.mark.parametrize("refused", ["inside", "a file", "two deep", "full"])
def test_a_folder_that_is_refused_leaves_the_working_one(days, backups, stick, tmp_path_factory, monkeypatch, refused):
    days(1)
    other = tmp_path_factory.mktemp("other")
    (other / "file").touch()
    path = {"inside": Path("b").resolve(), "a file": other / "file", "two deep": other / "a/b", "full": other}[refused]
    monkeypatch.setattr(disks, "free_space", lambda folder: 0 if folder == other else 10**12)
    assert Client().post("/backup", path=str(path)).status_code == 400
    days(1)
    assert sound(stick) == [1, 2]
    assert backups.warning("en") is None


@pytest.mark.parametrize("code", [sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_CANTOPEN])
@pytest.mark.parametrize("query", ["PRAGMA application_id", "blobs"])
def test_a_copy_that_cannot_be_read_never_stops_the_sound_one(days, backups, stick, monkeypatch, code, query):
    days(2)
    bad, rows = min(stick.iterdir()), Archive.rows

    def failing(archive, sql, *parameters):
        if archive.path == bad and query in sql:
            fails_with(archive, code)
        return rows(archive, sql, *parameters)

    monkeypatch.setattr(Archive, "rows", failing)
    days(3)
    monkeypatch.setattr(Archive, "rows", rows)
    bad.unlink()
    assert sound(stick) == [5]


def test_a_backup_that_version_0_2_made_restores_whole(run):
    """That release made the file, from the lab in tests/archive/version-2."""
    stored = ROOT / "tests/archive/version-2"
    Path("b.sqlite3").write_bytes(lzma.decompress((ROOT / "tests/recovery/backup-0.2.0.sqlite3.xz").read_bytes()))
    assert run("restore", "b.sqlite3", "new").status == run("verify", "--recompute", "--lab", "new").status == 0
    for name in ("lab.toml", "passwords.json", "forms/甲表.toml", "templates/record.docx"):
        assert Path("new", name).read_bytes() == (stored / name).read_bytes()
    assert Worklist(Path("new")).entries() == Worklist(shutil.copytree(stored, Path("old"))).entries() != ()


@pytest.fixture
def holds(stick, monkeypatch):
    """A function that says how many bytes the stick holds."""
    add = copying.add_missing

    def limit(capacity):
        def add_if_there_is_room(copy, archive):
            if size(stick) - copy.path.stat().st_size + ARCHIVE.stat().st_size > capacity:
                disk_is_full(copy)
            add(copy, archive)

        monkeypatch.setattr(copying, "add_missing", add_if_there_is_room)
        monkeypatch.setattr(disks, "free_space", lambda folder: capacity - size(stick))

    return limit


def test_a_disk_with_room_for_one_copy_keeps_it_up_to_date(days, backups, stick, holds):
    days(2)
    holds(size(stick))
    days(2)
    assert sound(stick) == [4]
    assert "room for only one copy" in backups.warning("en")._details["text"]


def test_the_only_backup_is_not_removed_to_make_room(days, backups, stick, holds):
    days(1)
    holds(1000)
    days(1)
    assert sound(stick) == [1]
    assert "is full" in backups.plan.failure["en"]


def test_a_damaged_only_copy_makes_room_for_a_sound_one(days, stick, holds):
    days(1)
    holds(size(stick) * 1.5)
    spoil(next(stick.iterdir()))
    days(1)
    assert sound(stick) == [2]


def test_the_older_copy_points_to_the_newer_if_only_the_worklist_differs(run, backups, stick):
    backups.run()
    Client().drop(edited())
    backups.run()
    older, newer = sorted(stick.iterdir())
    assert newer.name in run("restore", older, "new").out
