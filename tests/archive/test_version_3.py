"""A lab as version 0.3.0 stored it, with corrections, an imported ledger and a delivery. It must always open."""

import shutil
from pathlib import Path

import pytest

from tests.support.web import Client, Staff


@pytest.fixture(autouse=True)
def _old_lab():
    shutil.copytree(Path(__file__).with_name("version-3"), ".", dirs_exist_ok=True)


def test_it_verifies_and_keeps_its_corrections_ledger_and_delivery(run):
    assert run("verify", "--recompute", "--head", Path("head.txt").read_text(encoding="ascii")).status == 0
    shown = run("show", "V3-2026-0001-R1", "--json").json
    assert [each["after"] for each in shown["corrections"]] == ["示例市粮库路 9 号", "XR-101"]
    assert shown["trail"][-1]["kind"] == "deliver"
    assert [each["serial_no"] for each in run("list", "--due", "3650", "--json").json["imported"]] == ["L0001"]


def test_its_corrected_records_go_on_through_their_review(run):
    staff = Staff.of(Client().app)
    checked, waiting = staff.calibrator.entries
    assert [each.after for each in waiting.corrections] == ["N33"]
    record = staff.approver.get(f"/records/{checked.id}").request.path.rpartition("/")[2]
    assert "Issued: 0" in staff.approver.step("approve", record).text
    staff.checker.step("confirm", record, confirm="无误")  # that release did not doubt this correction
    staff.approver.step("approve", record)
    newest = run("list", "--json").json["certificates"][0]["number"]
    assert run("show", newest, "--json").json["results"]["points"][1]["readings"][2] == 0.23
