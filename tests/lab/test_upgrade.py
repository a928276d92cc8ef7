"""Nothing needs to be set for a slip to be held, in a new lab and in one of each release."""

import datetime
import shutil
import tomllib
from pathlib import Path

import pytest

import xrfcal
from tests.support import ROOT, another, edited, saved
from tests.support.web import Client, Staff
from xrfcal._workflow.lab import lab_log

SETTINGS = Path("lab.toml")
SLIPS = [{"C5": "待填"}, {"C8": datetime.date(2016, 3, 12)}, {"C19": 8.97}, {"A29": "备注：作废"}, {"I6": None}]


def released(version):
    shutil.copytree(ROOT / "tests" / "archive" / f"version-{version}", ".", dirs_exist_ok=True)


def with_retired_settings():
    SETTINGS.write_bytes('spread = "own"  # 主任定的\r\nhold_doubts = false\r\n'.encode() + SETTINGS.read_bytes())


@pytest.mark.parametrize("kind", ["new", "with retired settings", "version 1"])
def test_commands_python_and_the_workbench_hold_each_slip_and_issue_a_good_record(run, kind):
    if kind == "version 1":
        released(1)
    else:
        xrfcal.Lab.create(".", name="甲所", address="甲路", approver="丁")
    if kind == "with retired settings":
        with_retired_settings()
    client = Client()
    for n, slip in enumerate(SLIPS, 11):
        path = saved("a.xlsx", **another(n) | slip)
        assert run("issue", path, "--json").codes == ["doubts-not-confirmed"]
        assert xrfcal.issue(path)[0].refused
        assert "Issued: 0" in client.step("issue", client.drop(path.read_bytes(), f"{n}.xlsx")[0]).text
    assert run("issue", saved("a.xlsx", **another(7))).status == 0
    assert xrfcal.issue(saved("a.xlsx", **another(8)))[0].number
    assert "Not issued" not in client.step("issue", client.drop(edited(**another(9)))[0]).text


@pytest.mark.parametrize("version", [2, 3])
def test_in_a_released_lab_with_accounts_the_checker_is_held_by_each_slip(run, version):
    released(version)
    staff = Staff.of(Client().app)
    for n, slip in enumerate(SLIPS, 11):
        record, _ = staff.calibrator.drop(edited(**another(n) | slip, K8=None), f"{n}.xlsx")
        assert staff.calibrator.step("submit", record).status_code == 200
        assert staff.checker.step("check", record).status_code == 409
    assert not {"spread", "hold_doubts"} & tomllib.loads(SETTINGS.read_text("utf-8")).keys()
    log = staff.admin.get("/log?topic=settings").text
    assert log.count("Upgraded lab.toml") == 1
    assert run("verify", "--recompute").status == 0


def test_retired_settings_go_once_with_their_comments_kept_and_that_is_logged(lab, run):
    with_retired_settings()
    comments = [line for line in SETTINGS.read_text("utf-8").splitlines() if line.startswith("#")]
    for n in (1, 2):
        run("issue", saved("a.xlsx", **another(n)))
    text = SETTINGS.read_text("utf-8")
    assert not {"spread", "hold_doubts"} & tomllib.loads(text).keys()
    assert all(each in text for each in (*comments, "# 主任定的"))
    assert run("verify", "--json").json["events"] == 3


def test_where_it_cannot_be_written_the_lab_works_as_it_is(lab, run, monkeypatch):
    def refuse(path, data):
        raise xrfcal.XrfcalError()

    monkeypatch.setattr(lab_log, "replace_file", refuse)
    with_retired_settings()
    (outcome,) = xrfcal.issue(saved("a.xlsx"))
    assert outcome.evaluation.method.spread == "combined"
    assert run("verify", "--json").json["events"] == 1


def test_a_new_lab_has_no_record_that_could_take_a_number(lab):
    assert list(Path("records").iterdir()) == []
