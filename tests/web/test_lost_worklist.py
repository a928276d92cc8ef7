"""A worklist that is lost, empty or older is rebuilt from the archive."""

import io
import shutil
from pathlib import Path

import pytest

from tests.support import another, edited, number, two_sheets
from tests.support.review import checked, numbers, submitted
from tests.support.web import STAFF, Client, logged_in

LIST = Path("records/worklist.sqlite3")


def record(n):
    return edited(K8=None, **another(n))


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("lose", [LIST.unlink, lambda: LIST.write_bytes(b"")])
def test_reviews_come_back_and_the_rest_is_named(staff, run, lose, restarted):
    staff[2].step("approve", checked(staff, record(1), "issued.xlsx"))
    checked(staff, record(2), "checked.xlsx")
    for n in (3, 4):
        staff[1].step("return", submitted(staff, record(n), f"returned{n}.xlsx"), comment="改")
    staff[0].step("remove", staff[0].entries[-1].id)
    staff[0].drop(record(5), "unsubmitted.xlsx")
    lose()
    if restarted:
        app = Client().app
        staff = [logged_in(app, name) for name in STAFF]
    page = staff[1].get("/").text
    assert "from the archive (2)" in page
    assert "could not be put back: unsubmitted.xlsx." in page
    assert [(each.file, each.uploader) for each in staff[0].entries] == [
        ("checked.xlsx", "校准员甲"),
        ("returned3.xlsx", "校准员甲"),
    ]
    assert staff[0].stages() == ["checked", "returned"]
    staff[2].step("approve", staff[0].entries[0].id)
    assert sorted(numbers(run)) == [number(1), number(2)]


def test_an_older_list_gets_the_right_sheet_of_a_workbook(staff):
    staff[0].drop(record(1))
    shutil.copy(LIST, "older")
    second, _ = staff[0].drop(two_sheets(), "two.xlsx")
    staff[0].step("submit", second, conformity="on")
    shutil.copy("older", LIST)
    assert staff[1].stages() == ["ready", "submitted"]
    assert staff[0].entries[-1].position == 1
    assert staff[0].entries[-1].choices.conformity


def test_an_amendment_comes_back_as_one(staff, run):
    staff[2].step("approve", checked(staff))
    staff[0].post("/records/correction", number=number(1), files=(io.BytesIO(edited(K8=None, I3="新地址")), "a.xlsx"))
    staff[0].step("submit", staff[0].entries[-1].id, reason="地址有误")
    LIST.unlink()
    assert staff[1].stages() == ["submitted"]
    staff[1].step("check", staff[0].entries[0].id)
    staff[2].step("approve", staff[0].entries[0].id)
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
    staff[1].step("return", submitted(staff), comment="改")
    staff[0].step("remove", staff[0].entries[0].id)
    assert "put back" not in staff[0].get("/").text
    assert staff[0].entries == ()
