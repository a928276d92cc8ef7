"""A worklist that is lost, empty or older is rebuilt from the archive."""

import io
import shutil
from pathlib import Path

import pytest

from tests.support import another, edited, number, two_sheets
from tests.support.review import checked, numbers, submitted
from tests.support.web import Client, Staff

LIST = Path("records/worklist.sqlite3")


def record(n):
    return edited(K8=None, **another(n))


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("lose", [LIST.unlink, lambda: LIST.write_bytes(b"")])
def test_reviews_come_back_and_the_rest_is_named(staff, run, lose, restarted):
    staff.approver.step("approve", checked(staff, record(1), "issued.xlsx"))
    checked(staff, record(2), "checked.xlsx")
    for n in (3, 4):
        staff.checker.step("return", submitted(staff, record(n), f"returned{n}.xlsx"), comment="改")
    staff.calibrator.step("remove", staff.calibrator.entries[-1].id)
    staff.calibrator.drop(record(5), "unsubmitted.xlsx")
    lose()
    if restarted:
        app = Client().app
        staff = Staff.of(app)
    page = staff.calibrator.get("/").text
    assert "from the archive (2)" in page
    assert "could not be put back: unsubmitted.xlsx." in page
    assert [(each.file, each.uploader) for each in staff.calibrator.entries] == [
        ("checked.xlsx", "校准员甲"),
        ("returned3.xlsx", "校准员甲"),
    ]
    assert staff.calibrator.stages() == ["returned", "checked"]
    staff.approver.step("approve", staff.calibrator.entries[0].id)
    assert sorted(numbers(run)) == [number(1), number(2)]


def test_an_older_list_gets_the_right_sheet_of_a_workbook(staff):
    staff.calibrator.drop(record(1))
    shutil.copy(LIST, "older")
    second, _ = staff.calibrator.drop(two_sheets(), "two.xlsx")
    staff.calibrator.step("submit", second, conformity="on")
    shutil.copy("older", LIST)
    assert staff.checker.stages() == ["ready", "submitted"]
    assert staff.calibrator.entries[-1].position == 1
    assert staff.calibrator.entries[-1].choices.conformity


def test_an_amendment_comes_back_as_one(staff, run):
    staff.approver.step("approve", checked(staff))
    staff.calibrator.post(
        "/records/correction", number=number(1), files=(io.BytesIO(edited(K8=None, I3="新地址")), "a.xlsx")
    )
    staff.calibrator.step("submit", staff.calibrator.entries[-1].id, reason="地址有误")
    LIST.unlink()
    assert staff.checker.stages() == ["submitted"]
    staff.checker.step("check", staff.calibrator.entries[0].id)
    staff.approver.step("approve", staff.calibrator.entries[0].id)
    assert f"{number(1)}-R1" in numbers(run)


def test_a_lab_without_accounts_is_told_which_files_to_drop_again(lab):
    client = Client()
    client.drop(edited(), "甲库.xlsx")
    LIST.unlink()
    assert "could not be put back: 甲库.xlsx" in client.get("/").text
    assert "could not be put back: 甲库.xlsx" in Client().get("/").text
    client.drop(edited(), "甲库.xlsx")
    assert "put back" not in client.get("/").text


def test_what_an_older_list_lacks_is_named_also_after_an_upgrade(lab):
    client = Client()
    client.drop(record(1), "1.xlsx")
    shutil.copy(LIST, "older")
    client.drop(record(2), "2.xlsx")
    Path("records/.worklist-names.json").unlink()  # version 0.2.0 kept none
    client.get("/")
    shutil.copy("older", LIST)
    assert "could not be put back: 2.xlsx." in client.get("/").text


def test_a_list_that_was_emptied_on_purpose_is_not_called_lost(staff):
    staff.checker.step("return", submitted(staff), comment="改")
    staff.calibrator.step("remove", staff.calibrator.entries[0].id)
    assert "put back" not in staff.calibrator.get("/").text
    assert staff.calibrator.entries == ()
