"""`xrfcal backup FILE`, which writes one whole file."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import another, saved
from tests.support.disks import disk_is_full, killed_at
from xrfcal._archive.database import Database
from xrfcal._common import writing
from xrfcal._workflow.recovery import disks

pytestmark = pytest.mark.usefixtures("lab")


def test_a_failed_backup_blames_its_target(run, monkeypatch):
    run("issue", saved("in/1.xlsx"))
    assert "archive.sqlite3" not in run("backup", "lab.toml/b.sqlite3").err
    monkeypatch.setattr("xrfcal._archive.copying.add_missing", lambda copy, archive: disk_is_full(copy))
    ran = run("backup", "stick/b.sqlite3", "--json", "--lang", "en")
    assert ran.codes == ["cannot-write"]
    assert "b.sqlite3" in ran.out
    assert "archive.sqlite3" not in ran.out
    assert f"The disk {disks.disk_of(Path('stick'))} is full" in ran.json["findings"][0]["message"]
    assert list(Path("stick").iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="it limits a process's files as POSIX does")
def test_a_limit_on_one_files_size_is_not_called_a_full_disk(run):
    run("issue", saved("in/1.xlsx"))
    limited = "import resource as r, xrfcal._cli as c; r.setrlimit(r.RLIMIT_FSIZE, (100_000, 100_000)); c.main()"
    command = [sys.executable, "-c", limited, "backup", "stick/b.sqlite3", "--lang", "en"]
    assert b"FAT32" in subprocess.run(command, capture_output=True, check=False).stderr
    assert list(Path("stick").iterdir()) == []


def test_windows_calls_a_fat32_disk_full_though_it_has_room(monkeypatch):
    full = OSError(28, "No space left on device")
    monkeypatch.setattr(disks, "free_space", lambda folder: 60 * 2**30)
    assert disks.why_unwritable(Path("b.sqlite3"), full, 5 * 2**30)._key == "cannot-write.fat32"
    monkeypatch.setattr(disks, "free_space", lambda folder: 2**30)
    assert disks.why_unwritable(Path("b.sqlite3"), full, 5 * 2**30)._key == "cannot-write.full"


def test_a_folder_that_had_to_be_made_is_noticed(run):
    said = [run("backup", f"{Path.cwd()}-drive/{name}.sqlite3", "--json").json["findings"] for name in "ab"]
    assert [[each["code"] for each in findings] for findings in said] == [["folder-made"], []]


def test_the_next_backup_removes_what_a_killed_one_left(run):
    run("issue", saved("in/1.xlsx"))
    killed_at("xrfcal._workflow.recovery.backup.verify", "backup", "stick/b.sqlite3")
    assert list(Path("stick").iterdir())
    assert run("backup", "stick/b.sqlite3").status == 0
    assert [each.name for each in Path("stick").iterdir()] == ["b.sqlite3"]


def test_a_backup_in_progress_is_not_swept_away():
    with disks.locked_scratch_beside(Path("stick/b.sqlite3")) as scratch:
        scratch.touch()
        disks.sweep(Path("stick"))
        assert scratch.exists()


def test_issuing_goes_on_while_the_backups_disk_is_busy(run, monkeypatch):
    """At every write to the copy, the archive must be free. A command that had to wait would fail here."""
    run("issue", saved("in/0.xlsx", **another(0)))
    insert, statuses = Database.insert, []

    def slow(self, table, **row):
        if self.path.parent.name == "stick" and table in ("events", "blobs") and len(statuses) < 4:
            n = len(statuses) + 1
            statuses.append(run("issue", saved(f"in/{n}.xlsx", **another(n))).status)
        return insert(self, table, **row)

    monkeypatch.setattr(Database, "insert", slow)
    assert run("backup", "stick/b.sqlite3").status == 0
    assert statuses == [0, 0, 0, 0]
    assert run("restore", "stick/b.sqlite3", "new").status == 0


def test_a_rename_that_a_virus_scanner_holds_up_is_tried_again(monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "in use")] * 2

    def scanned(self, target):
        if refusals:
            raise refusals.pop()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", scanned)
    writing.replace_file(Path("a.txt"), b"whole")
    assert Path("a.txt").read_bytes() == b"whole"
    assert refusals == []
