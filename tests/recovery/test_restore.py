import datetime
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import EXAMPLE, ROOT, YEAR, another, edited, number, saved
from tests.support.web import PASSWORD, Client, add_staff, picture
from xrfcal._archive.chain import digest
from xrfcal._lab import people
from xrfcal._web.app import create_app
from xrfcal._workflow.recovery import backup_schedule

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
    assert "YS-N2" in admin.log_in("管理员丁", PASSWORD).text
    assert admin.get("/accounts/seal.png").data == b"seal"
    assert b"scrypt" not in (new / "records/archive.sqlite3").read_bytes()
    assert run("verify", "--recompute", "--lab", new).status == 0


def test_no_number_is_ever_reused(run):
    issue(run, 1)
    run("backup", "b.sqlite3")
    issue(run, 2), issue(run, 3)
    run("amend", number(1), "in/1.xlsx", "--reason", "更正")
    run("void", number(2), "--reason", "错")
    said = run("restore", "b.sqlite3", "new", "--json").json
    assert (said["ends"]["number"], said["ends"]["date"][:10]) == (number(1), str(datetime.date.today()))
    assert [tuple(each.values()) for each in said["undone"]] == [
        ("issue", number(2)),
        ("issue", number(3)),
        ("amend", f"{number(1)}-R1"),
        ("void", number(2)),
    ]
    assert issue(run, 4, "--lab", "new").codes == ["last-number"]
    assert run("amend", number(1), "in/1.xlsx", "--reason", "更正", "--lab", "new", "--json").codes == ["last-number"]
    for wrong in (number(2), "3", "", f"XRF-{YEAR + 1}-0001", f"XRF-{YEAR - 1}-0900", "0"):
        assert run("restore", "b.sqlite3", "new", "--last-number", wrong, "--json").codes == ["last-number"]
    assert run("restore", "b.sqlite3", "new", "--last-number", number(5).lower()).status == 0
    assert issue(run, 4, "--lab", "new", I2=number(4)).codes == ["number-in-use"]
    assert issued(issue(run, 4, "--lab", "new")) == number(6)
    assert issued(run("amend", number(1), "in/1.xlsx", "--reason", "更正", "--lab", "new", "--json")) == number(7)
    assert run("verify", "--recompute", "--lab", "new").status == 0
    assert (
        issued(run("amend", number(6), "in/4.xlsx", "--reason", "更正", "--lab", "new", "--json")) == f"{number(6)}-R1"
    )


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
    assert (restored(run, number(1)).codes, restored(run, number(2)).status) == (["last-number"], 0)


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
    assert (run("restore", "b.sqlite3", "new", "--json").codes, list(Path("new").iterdir())) == (["backup-unsound"], [])


def test_a_folder_with_anything_in_it_is_left_alone(run):
    run("backup", "b.sqlite3")
    assert [run("restore", "b.sqlite3", each, "--json").codes for each in (".", "lab.toml")] == [["file-exists"]] * 2
    assert run("restore", "lab.toml", "new", "--json").codes == ["archive-damaged"]


def test_a_failed_backup_blames_its_target(run, monkeypatch):
    def full(self, path):
        with self.guarded():
            trouble = sqlite3.OperationalError("database or disk is full")
            trouble.sqlite_errorcode = sqlite3.SQLITE_FULL
            raise trouble

    issue(run, 1)
    assert "archive.sqlite3" not in run("backup", "lab.toml/b.sqlite3").err
    monkeypatch.setattr("xrfcal._archive.database.Database.copy_to", full)
    ran = run("backup", "stick/b.sqlite3", "--json")
    assert (ran.codes, "b.sqlite3" in ran.out, "archive.sqlite3" in ran.out) == (["cannot-write"], True, False)
    assert list(Path("stick").iterdir()) == []


@pytest.fixture
def backups(tmp_path_factory):
    made = backup_schedule.Backups(Path())
    made.choose(tmp_path_factory.mktemp("stick"), 2)
    return made


def test_daily_backups_prune_only_this_labs_own(run, backups):
    stick = Path(backups.plan.target)
    run("backup", stick / "archive-20200101-000000.sqlite3")
    for n in range(4):
        issue(run, n)
        assert backups.is_due(closing=True)
        backups.run()
        if n == 0:
            Path(backups.plan.made[0]["file"]).write_bytes(b"another's file, under that name")
    assert (backups.is_due(closing=True), backups.warning("en"), len(list(stick.iterdir()))) == (False, None, 4)
    shutil.copytree(".", stick / "copied")
    for _ in range(3):
        backup_schedule.Backups(stick / "copied").run()
    assert all(Path(each["file"]).exists() for each in backups.plan.made)


def test_two_computers_on_one_lab_each_prune_their_own(backups, monkeypatch):
    for computer in "abababab":
        monkeypatch.setattr("socket.gethostname", lambda name=computer: name)
        assert backup_schedule.Backups(Path()).is_due() == (not backups.plan.made)
        backup_schedule.Backups(Path()).run()
    assert len(list(Path(backups.plan.target).iterdir())) == 2


def test_a_backup_with_what_the_archive_has_lost_is_never_pruned(run, backups):
    issue(run, 1)
    shutil.copy("records/archive.sqlite3", "older")
    issue(run, 2)
    backups.run()
    whole = Path(backups.plan.made[0]["file"])
    shutil.copy("older", "records/archive.sqlite3")
    for _ in range(3):
        backups.run()
    assert whole.exists()


def test_an_old_or_failed_backup_is_warned_of(run, backups, monkeypatch):
    backups.run()
    later = datetime.datetime.now() + datetime.timedelta(8)
    monkeypatch.setattr(backup_schedule, "now", lambda: later)
    assert (backups.is_due(), backups.warning("en")._key) == (True, "backup-due.old")
    shutil.rmtree(backups.plan.target)
    backups.run()
    assert (backups.warning("en")._key, Path(backups.plan.target).exists()) == ("backup-due.failed", False)
