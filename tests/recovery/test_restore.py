import datetime
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import CHANGED, EXAMPLE, ROOT, YEAR, another, edited, number, saved
from tests.support.disks import disk_is_full, killed_at
from tests.support.web import PASSWORD, Client, add_staff, picture
from xrfcal._archive.events.chain import digest
from xrfcal._lab import people
from xrfcal._web.app import create_app

pytestmark = pytest.mark.usefixtures("lab")


def setting(old, new):
    path = Path("lab.toml")
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def issue(run, n, *more, **cells):
    return run("issue", saved(f"in/{n}.xlsx", **another(n) | cells), "--json", *more)


def issued(ran):
    return ran.json["issued"][0]["number"]


def alter(sql, *parameters):
    with closing(sqlite3.connect("b.sqlite3")) as database, database:
        database.execute(sql, parameters)


def test_the_whole_lab_comes_back_as_it_was_today(run):
    issue(run, 1)
    setting('rounding = "spec"', 'rounding = "two-digit"')
    run("learn", EXAMPLE, "--as", "甲表")
    Path("templates/budget.docx").write_bytes(b"edited")
    Path("templates/logo.png").write_bytes(picture("red")[0].read())
    Client().drop(edited(**another(2)))
    add_staff()
    people.set_seal(Path(), b"seal", by="")
    assert run("backup", "b.sqlite3").status == run("restore", "b.sqlite3", "新 100%;a").status == 0
    new = Path("新 100%;a")
    for path in (Path("lab.toml"), Path("passwords.json"), *Path("forms").iterdir(), *Path("templates").iterdir()):
        assert (new / path).read_bytes() == path.read_bytes()
    admin = Client(app=create_app(new, "en"))
    admin.log_in("管理员丁", PASSWORD)
    assert admin.listed() == ["YS-N2"]
    assert admin.get("/accounts/seal.png").data == b"seal"
    assert b"scrypt" not in (new / "records/archive.sqlite3").read_bytes()
    assert run("verify", "--recompute", "--lab", new).status == 0


def test_no_number_is_ever_reused(run):
    issue(run, 1)
    run("backup", "b.sqlite3")
    issue(run, 2), issue(run, 3)
    run("amend", number(1), "in/1.xlsx", *CHANGED)
    run("void", number(2), "--reason", "错")
    said = run("restore", "b.sqlite3", "new", "--json").json
    assert said["ends"]["number"] == number(1)
    assert said["ends"]["date"][:10] == str(datetime.date.today())
    assert [tuple(each.values()) for each in said["undone"]] == [
        ("issue", number(2)),
        ("issue", number(3)),
        ("amend", f"{number(1)}-R1"),
        ("void", number(2)),
    ]
    assert issue(run, 4, "--lab", "new").codes == ["last-number"]
    assert run("amend", number(1), "in/1.xlsx", *CHANGED, "--lab", "new", "--json").codes == ["last-number"]
    for wrong in (number(2), "3", "", f"XRF-{YEAR + 1}-0001", f"XRF-{YEAR - 1}-0900", "0"):
        assert run("restore", "b.sqlite3", "new", "--last-number", wrong, "--json").codes == ["last-number"]
    assert run("restore", "b.sqlite3", "new", "--last-number", number(5).lower()).status == 0
    assert issue(run, 4, "--lab", "new", I2=number(4)).codes == ["number-in-use"]
    assert issued(issue(run, 4, "--lab", "new")) == number(6)
    assert issued(run("amend", number(1), "in/1.xlsx", *CHANGED, "--lab", "new", "--json")) == number(7)
    assert run("verify", "--recompute", "--lab", "new").status == 0
    assert issued(run("amend", number(6), "in/4.xlsx", *CHANGED, "--lab", "new", "--json")) == f"{number(6)}-R1"


def restored(run, last, *more, backup="b.sqlite3", to="new"):
    return run("restore", backup, to, "--last-number", last, "--json", *more)


def test_the_worklist_names_a_typed_number_that_is_spent(run):
    run("backup", "b.sqlite3")
    restored(run, number(5))
    client = Client(app=create_app(Path("new"), "en"))
    client.drop(edited(I2=number(3)))
    assert number(3) in client.get("/").text


def test_later_backups_beside_it_tell_what_was_undone(run):
    issue(run, 1)
    run("backup", "b.sqlite3")
    issue(run, 2)
    run("backup", "c.sqlite3")
    assert restored(run, number(1), "--lab", "in").codes == ["last-number"]


def test_what_the_old_lab_issues_while_the_new_one_waits_counts(run):
    issue(run, 1)
    run("backup", "b.sqlite3")
    run("restore", "b.sqlite3", "new")
    issue(run, 2)
    assert restored(run, number(1)).codes == ["last-number"]
    assert restored(run, number(2)).status == 0


def test_an_old_lab_that_was_restored_itself_counts(run):
    issue(run, 1)
    run("backup", "a/b.sqlite3")
    issue(run, 2)
    run("backup", "b.sqlite3")
    restored(run, number(50), backup="a/b.sqlite3", to="old")
    assert restored(run, number(2), "--lab", "old").codes == ["last-number"]
    issue(run, 3, "--lab", "old")
    assert [each["number"] for each in restored(run, number(51), "--lab", "old").json["undone"]] == [
        number(50),
        number(51),
    ]


def test_numbers_of_a_later_pattern_stay_spent(run, monkeypatch):
    issue(run, 1)
    run("backup", "b.sqlite3")
    setting("XRF-{year}", "JZ{year}")
    assert restored(run, issued(issue(run, 2))).status == 0
    monkeypatch.chdir("new")
    setting("XRF-{year}", "JZ{year}")
    assert issued(issue(run, 3)) == f"JZ{YEAR}-0002"


def test_the_copies_tell_what_was_undone_when_the_archive_is_gone(run):
    issue(run, 1)
    run("backup", "b.sqlite3")
    issue(run, 2)
    Path("records/archive.sqlite3").unlink()
    assert run("restore", "b.sqlite3", "new", "--last-number", number(1), "--json").codes == ["last-number"]
    assert not Path("new").exists()
    assert number(2) in run("restore", "b.sqlite3", "new").out


def test_a_version_1_backup_has_the_settings_of_its_last_certificate(run):
    stored = ROOT / "tests/archive/version-1"
    before = shutil.copy(stored / "records/archive.sqlite3", "b.sqlite3"), digest(Path("b.sqlite3").read_bytes())
    said = run("restore", "b.sqlite3", "new", "--json").json
    assert [each["code"] for each in said["findings"]] == ["restored", "last-number"]
    for name in ("lab.toml", "templates/certificate.docx", "templates/record.docx"):
        assert Path("new", name).read_bytes() == (stored / name).read_bytes()
    head = (stored / "head.txt").read_text(encoding="ascii").strip()
    assert run("verify", "--head", head, "--recompute", "--lab", "new").status == 0
    assert digest(Path("b.sqlite3").read_bytes()) == before[1]


def test_a_lab_that_has_issued_nothing_is_backed_up_too(run):
    run("backup", "b.sqlite3")
    run("restore", "b.sqlite3", "new", "--last-number", "0")
    assert issued(issue(run, 1, "--lab", "new")) == number(1)


def test_a_restored_program_is_not_run(run):
    setting('libreoffice = ""', "libreoffice = 'C:\\any.exe'")
    run("backup", "b.sqlite3")
    assert "any.exe" in run("restore", "b.sqlite3", "new").out
    assert b"any.exe" not in Path("new/lab.toml").read_bytes()


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE enclosures SET data = 'x' WHERE name = 'lab.toml'",
        "DELETE FROM enclosures WHERE name = 'templates/record.docx'",
        "UPDATE enclosures SET name = '../out.toml' WHERE name = 'templates/record.docx'",
    ],
)
def test_a_damaged_backup_restores_nothing(run, sql):
    run("backup", "b.sqlite3")
    alter(sql)
    Path("new").mkdir()
    assert run("restore", "b.sqlite3", "new", "--json").codes == ["backup-unsound"]
    assert list(Path("new").iterdir()) == []


def test_a_folder_with_anything_in_it_is_left_alone(run):
    run("backup", "b.sqlite3")
    assert [run("restore", "b.sqlite3", each, "--json").codes for each in (".", "lab.toml")] == [["file-exists"]] * 2
    assert run("restore", "lab.toml", "new", "--json").codes == ["archive-damaged"]


def test_a_later_backup_beside_it_is_pointed_out(run):
    issue(run, 1)
    run("backup", "a.sqlite3")
    issue(run, 2)
    run("backup", "b.sqlite3")
    assert "b.sqlite3" in run("restore", "a.sqlite3", "one").out
    assert "a.sqlite3" not in run("restore", "b.sqlite3", "two").out


@pytest.mark.parametrize("step", ["_files_of", "_unpack", "rename_over"])
def test_a_killed_restore_does_not_block_the_next(run, step):
    issue(run, 1)
    run("backup", "b.sqlite3")
    killed_at(f"xrfcal._workflow.recovery.restore.{step}", "restore", "b.sqlite3", "new")
    assert list(Path("new").iterdir())
    assert restored(run, number(1)).status == run("verify", "--lab", "new").status == 0
    assert not list(Path("new").rglob(".xrfcal-*"))


@pytest.mark.parametrize("last", [(), ("--last-number", number(1))])
def test_nor_does_one_that_was_killed_after_it_wrote_the_settings(run, last):
    issue(run, 1)
    run("backup", "b.sqlite3")
    killed_at("shutil.rmtree", "restore", "b.sqlite3", "new", *last)
    assert Path("new/lab.toml").exists()
    assert run("restore", "b.sqlite3", "new", *last).status == 0
    assert not list(Path("new").rglob(".xrfcal-*"))
    assert issue(run, 2, "--lab", "new").codes == ([] if last else ["last-number"])


def test_a_backup_whose_last_write_was_cut_short_is_restored_without_being_written_to(run):
    issue(run, 1)
    run("backup", "live.sqlite3")
    Path("stick").mkdir()
    with closing(sqlite3.connect("live.sqlite3")) as writer:
        writer.execute("PRAGMA cache_size = 1")  # so that the half-made change reaches the file
        writer.execute("UPDATE enclosures SET data = randomblob(100000)")
        for ending in ("", "-journal"):
            shutil.copy(f"live.sqlite3{ending}", f"stick/b.sqlite3{ending}")
    before = {path: path.read_bytes() for path in Path("stick").iterdir()}
    assert before[Path("stick/b.sqlite3")] != Path("live.sqlite3").read_bytes()
    assert run("restore", "stick/b.sqlite3", "new").status == 0
    assert restored(run, number(1), backup="stick/b.sqlite3").status == 0
    assert {path: path.read_bytes() for path in Path("stick").iterdir()} == before


def test_a_restore_names_the_disk_that_is_full(run, monkeypatch):
    run("backup", "b.sqlite3")
    monkeypatch.setattr("xrfcal._archive.database.Database.copy_to", lambda self, path: disk_is_full(self))
    monkeypatch.setattr("xrfcal._workflow.recovery.disks.free_space", lambda folder: 0)
    said = restored(run, "0", "--lang", "en").json["findings"][0]["message"]
    assert "is full" in said
    assert "new" in said
    assert "b.sqlite3" not in said
    assert not Path("new").exists()


def test_a_backup_that_was_cut_short_points_to_the_other_copy(run):
    run("backup", "b.sqlite3")
    Path("b.sqlite3").write_bytes(Path("b.sqlite3").read_bytes()[:100_000])
    assert "the other copy" in run("restore", "b.sqlite3", "new", "--lang", "en").err
