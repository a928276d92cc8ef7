"""Only one folder issues: not a copy, and not the old folder once another has taken over."""

import shutil
from pathlib import Path

import pytest

import xrfcal
from tests.support import CHANGED, CONFIRM, ROOT, another, edited, number, saved
from tests.support.web import Client, fields


@pytest.fixture
def office():
    return xrfcal.Lab.create("office", name="甲", address="乙", approver="丙").folder


@pytest.fixture
def issue(run):
    def in_folder(folder, n, *more):
        ran = run("issue", saved(f"{n}.xlsx", **another(n)), "--lab", folder, "--json", *more)
        return ran.codes[0] if ran.codes else ran.json["issued"][0]["number"]

    return in_folder


@pytest.mark.parametrize("has_issued", [True, False])
def test_a_copy_checks_and_drafts_but_does_not_issue(run, office, issue, has_issued):
    if has_issued:
        issue(office, 1)
    shutil.copytree(office, "laptop")
    assert issue("laptop", 2) == "last-number"
    assert xrfcal.issue("2.xlsx", lab=xrfcal.Lab.open("laptop"))[0].findings[-1].code == "last-number"
    assert issue("laptop", 2, "--draft") is None
    assert run("check", "2.xlsx", "--lab", "laptop").status == 0
    assert issue(office, 2) == number(1 + has_issued)


def test_nor_does_it_amend_or_void(run, office, issue):
    issue(office, 1)
    shutil.copytree(office, "laptop")
    assert run("amend", number(1), *CHANGED, "--lab", "laptop", "--json").codes == ["last-number"]
    assert run("void", number(1), "--reason", "错", "--lab", "laptop", "--json").codes == ["last-number"]


def test_a_copy_without_the_hidden_files_is_one_too(run, office, issue):
    issue(office, 1)
    shutil.copytree(office, "laptop", ignore=shutil.ignore_patterns(".*"))
    assert issue("laptop", 2) == "last-number"
    assert run("last-number", number(4), "--lab", "laptop").status == 0
    assert issue("laptop", 2) == number(5)


def test_one_sign_may_change_at_a_time(office, issue, monkeypatch):
    renamed = office.rename("新名字")
    assert issue(renamed, 1) == number(1)
    monkeypatch.setattr("socket.gethostname", lambda: "a colleague's, through a share")
    assert issue(renamed, 2) == number(2)
    shutil.copytree(renamed, "new disk")
    shutil.rmtree(renamed)
    Path("new disk").rename(renamed)
    assert issue(renamed, 3) == number(3)
    assert issue(renamed.rename("again"), 4) == number(4)


def test_the_same_path_on_another_computer_is_a_copy(office, issue, monkeypatch):
    shutil.copytree(office.rename("aside"), office)
    monkeypatch.setattr("socket.gethostname", lambda: "laptop")
    assert issue(office, 1) == "last-number"


def test_a_copy_takes_over_and_gives_the_lab_back(run, office, issue):
    issue(office, 1)
    shutil.copytree(office, "laptop")
    issue(office, 2)
    assert run("last-number", number(1), "--lab", "laptop", "--json").codes == ["last-number"]
    assert issue(office, 3) == number(3)
    said = run("last-number", number(3), "--lab", "laptop", "--json").json
    assert (said["next_number"], said["stopped"]) == (number(4), [str(office.resolve())])
    assert [each["number"] for each in said["undone"]] == [number(2), number(3)]
    assert issue("laptop", 4) == number(4)
    assert str(Path("laptop").resolve()) in run("issue", saved("5.xlsx", **another(5)), "--lab", office).out.replace(
        "\n", ""
    )
    assert run("last-number", number(3), "--lab", office, "--json").codes == ["last-number"]
    assert run("last-number", number(4), "--lab", office).status == 0
    assert (issue("laptop", 5), issue(office, 5)) == ("last-number", number(5))
    assert run("verify", "--recompute", "--lab", office).status == 0


@pytest.mark.parametrize("told", [("--lab", "office"), ()])
def test_a_drill_leaves_the_old_lab_alone_and_taking_over_stops_it(run, office, issue, told):
    issue(office, 1)
    run("backup", "b.sqlite3", "--lab", office)
    run("restore", "b.sqlite3", "new", *told)
    assert issue(office, 2) == number(2)
    assert run("last-number", number(2), "--lab", "new").status == 0
    assert (issue(office, 3), issue("new", 3)) == ("last-number", number(3))


def test_another_lab_in_the_old_place_is_left_alone(run, office, issue):
    issue(office, 1)
    run("backup", "b.sqlite3", "--lab", office)
    shutil.rmtree(office)
    xrfcal.Lab.create(office, name="另一所", address="乙", approver="丙")
    issue(office, 2)
    assert (
        run("restore", "b.sqlite3", "new", "--last-number", number(1), "--lab", office, "--json").json["undone"] == []
    )
    assert issue(office, 3) == number(2)


def test_the_lab_itself_takes_a_stated_number_as_used(run, office, issue):
    issue(office, 1)
    assert run("last-number", number(7), "--lab", office).status == 0
    assert issue(office, 2) == number(8)
    assert run("amend", number(1), *CHANGED, "--lab", office, "--json").json["issued"][0]["number"] == f"{number(1)}-R1"


def test_a_lab_of_an_earlier_release_takes_its_first_place_of_writing(run, issue):
    shutil.copytree(ROOT / "tests/archive/version-1", "read")
    assert run("list", "--lab", "read").status == 0
    shutil.copytree("read", "written")
    assert issue("written", 1, *CONFIRM) != "last-number"
    shutil.copytree("written", "copy")
    assert issue("copy", 2, *CONFIRM) == "last-number"


def test_the_workbench_says_where_the_lab_is_and_opens_it_or_takes_over(run, office, issue):
    laptop = shutil.copytree(office, Path("laptop"))
    copy = Client(folder=laptop)
    record, _ = copy.drop(edited())
    assert "is a copy of the lab" in copy.get(f"/records/{record}").text
    assert "is a copy of the lab" in copy.step("issue", record).text
    assert f"will be {number(1)}" in copy.post("/settings/last-number", number="0").text
    assert number(1) in copy.step("issue", record).text
    old = Client(folder=office)
    page = old.get("/").text
    assert "no longer issues" in page
    assert "no longer issues" not in old.post("/folders/lab", path=fields(page, "path")).text
    assert old.app.extensions["xrfcal"].folder == laptop.resolve()
