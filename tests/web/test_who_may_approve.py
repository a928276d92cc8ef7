"""Nobody checks their own work, however it reached the list; and an old page changes no account."""

from pathlib import Path

import pytest

from tests.support import another, edited, number, saved
from tests.support.review import checked, submitted
from tests.support.web import PASSWORD, Client, Staff, add_staff, fields, logged_in
from xrfcal._lab import people
from xrfcal._lab.folder import LabFolder


@pytest.fixture
def colleague(staff):
    """A second calibrator, who is named on the forms. The first one may now check too."""
    people.set_duties(Path(), "校准员甲", ["calibrator", "checker", "approver"], "", by="")
    people.add(Path(), "同事戊", ["calibrator"], "", PASSWORD, by="")
    return logged_in(staff.calibrator.app, "同事戊")


def form(**cells):
    return edited(G8="同事戊", K8=None, **cells)


@pytest.mark.parametrize("names", ["同事戊和核验员乙", "核验员乙&同事戊", "同事戊 and 核验员乙"])
def test_one_of_two_calibrators_cannot_check(staff, colleague, names):
    record = submitted(staff._replace(calibrator=colleague), edited(G8=names, K8=None))
    assert "calibrated this" in staff.checker.step("check", record).text
    assert staff.checker.step("confirm", record, confirm="无误").status_code == 400


@pytest.mark.parametrize(
    ("cells", "is_removed"), [({}, True), ({}, False), ({"B17": 0.08}, True), ({"C2": "YS-9", "I5": "9"}, False)]
)
def test_a_colleagues_submission_keeps_the_history(staff, colleague, run, cells, is_removed):
    first = submitted(staff, form())
    staff.checker.step("return", first, comment="改")
    if is_removed:
        staff.calibrator.step("remove", first)
    again = submitted(staff._replace(calibrator=colleague), form(**cells), "renamed.xlsx")
    assert staff.calibrator.step("check", again).status_code == 409
    staff.checker.step("confirm", again, confirm="无误")
    assert staff.checker.step("check", again).status_code == 200
    assert "Issued: 0" in staff.calibrator.step("approve", again).text
    staff.approver.step("approve", again)
    trail = [(each["kind"], each["by"]) for each in run("show", number(1), "--json").json["trail"]]
    assert [by for kind, by in trail if kind == "submit"] == ["校准员甲", "同事戊"]
    assert run("export", number(1), "--out", "out").status == 0


def test_nor_can_one_whom_an_earlier_version_named(staff, colleague):
    checker, approver = staff[1:3]
    approver.step(
        "return", submitted(staff._replace(calibrator=colleague), edited(G8="同事戊、核验员乙", K8=None)), comment="改"
    )
    assert "calibrated this" in checker.step("check", submitted(staff._replace(calibrator=colleague), form())).text


def test_another_record_has_no_such_history(staff, colleague):
    first = submitted(staff, form())
    staff.checker.step("return", first, comment="改")
    staff.calibrator.step("remove", first)
    assert checked(staff._replace(calibrator=colleague, checker=staff.calibrator), form(**another(1)), "b.xlsx")


@pytest.mark.parametrize(
    ("names", "account"),
    [("Li Ming\nWang Wu", "Wang Wu"), ("Li\nWang", "Li"), ("甲某2026.3.12\n乙某2026.3.12", "甲某")],
)
def test_nor_can_one_of_two_on_two_lines_of_a_cell(staff, names, account):
    people.add(Path(), account, ["checker", "approver"], "", PASSWORD, by="")
    record = submitted(staff, edited(G8=names, K8=None))
    assert "calibrated this" in logged_in(staff.checker.app, account).step("check", record).text


def test_an_old_tab_gives_no_role_back(staff):
    people.set_duties(Path(), "核验员乙", ["checker", "approver"], "", by="")
    seen = fields(staff.admin.get("/accounts").text, "seen")[0]
    staff.admin.post("/accounts/change", name="核验员乙", role="checker", seen=seen)
    old_tab = staff.admin.post(
        "/accounts/change", name="核验员乙", role=["checker", "approver"], title="组长", seen=seen
    )
    assert old_tab.status_code == 400
    assert people.roster(Path())["核验员乙"].roles == ("checker",)
    assert staff.admin.post("/accounts/change", name="核验员乙", role="checker", seen=seen).status_code == 200
    assert staff.admin.post("/accounts/change", name="校准员甲", role="checker", seen=seen).status_code == 200


def test_a_double_click_adds_one_account_and_reports_no_failure(staff):
    given = {"name": "同事戊", "role": "checker", "password": PASSWORD, "repeat": PASSWORD}
    assert [staff.admin.post("/accounts", nonce=nonce, **given).status_code for nonce in "aab"] == [200, 200, 400]


def test_a_certificate_that_one_person_issued_alone_is_amended_by_three(lab, run):
    LabFolder.open().update({"allow_same_person": True}, ())
    run("issue", saved("a.xlsx", K8="校准员甲"))
    LabFolder.open().update({"allow_same_person": False}, ())
    add_staff()
    staff = Staff.of(Client().app)
    staff.calibrator.post("/records/correction", number=number(1), archived="")
    record, _ = staff.calibrator.correct(staff.calibrator.entries[-1].id, "place", "二号库")
    staff.calibrator.step("submit", record, reason="更正")
    staff.checker.step("confirm", record, confirm="现由我核验")
    staff.checker.step("check", record)
    staff.approver.step("approve", record)
    newest = run("list", "--json").json["certificates"][0]
    assert (newest["number"], newest["checker"]) == (f"{number(1)}-R1", "核验员乙")
