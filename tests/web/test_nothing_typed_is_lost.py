"""A slip in a form, a failed request or a stray key loses nothing that was typed."""

from pathlib import Path

import pytest
from lxml import html
from playwright.sync_api import expect

import xrfcal
from tests.support import EXAMPLE, edited, number, saved
from tests.support.review import numbers, submitted
from tests.support.web import PASSWORD, Client
from tests.web.test_browser import drop


def send(client, address, action, nth=0, /, **typed):
    """Fills in a page's form and sends it, as a browser does. Gives the field with the error, and that error."""
    path = action.partition("?")[0]
    page = html.fromstring(client.get(address).text)
    form = page.xpath("//form[starts-with(@action, $path) or .//button[@formaction = $path]]", path=path)[nth]
    sent = {}
    for name, value in form.form_values():
        sent.setdefault(name, []).append(value)
    response = client.post(action, **sent | typed)
    assert response.status_code in (400, 409)
    again = html.fromstring(response.text)
    (box,) = again.xpath("//*[@aria-invalid]")
    (form,) = box.iterancestors("form")
    assert all(fold.get("open") is not None for fold in box.iterancestors("details"))
    for name, value in typed.items():
        if name not in ("password", "repeat", "old", "action"):
            values = value if isinstance(value, list) else [value]
            assert [text for its_name, text in form.form_values() if its_name == name][: len(values)] == values
    assert PASSWORD not in response.text
    return box, box.xpath("string(ancestor::*[span[@class='trouble']][1]/span[@class='trouble'])")


@pytest.mark.parametrize(
    ("address", "action", "typed", "field", "said"),
    [
        (
            "/accounts",
            "/accounts",
            {"name": "<甲>", "role": ["checker"], "password": "x", "repeat": "x"},
            "password",
            "8 to",
        ),
        ("/accounts", "/accounts", {"name": "甲", "password": PASSWORD, "repeat": "x"}, "repeat", "differ"),
        ("/due", "/instruments", {"customer": "甲库", "serial_no": "7", "date": "去年"}, "date", "去年"),
        ("/due", "/instruments", {"customer": "甲库", "serial_no": "00731", "model": "XR-100"}, "serial_no", "known"),
        ("/settings", "/settings", {"name": "乙所", "phone": "1", "address": " "}, "address", "empty"),
        ("/settings/certificate", "/settings", {"cmc_mid": "七", "rule": "guarded"}, "cmc_mid", "七"),
        ("/settings/advanced", "/settings", {"libreoffice": "D:/none"}, "libreoffice", "no LibreOffice"),
        ("/verify", "/verify", {"head": "abc"}, "head", "abc"),
        ("/folders/backups", "/backup", {"path": "relative"}, "path", "whole path"),
        (
            f"/archive/certificate?number={number(1)}",
            "/archive/void",
            {"reason": " ", "by": "甲"},
            "reason",
            "No reason",
        ),
    ],
)
def test_an_error_stands_beside_its_field_and_the_form_keeps_what_was_typed(lab, address, action, typed, field, said):
    xrfcal.issue(EXAMPLE)
    box, error = send(Client(), address, action, **typed)
    assert box.name == field
    assert said in error


def test_so_does_the_set_up():
    assert (
        send(Client(), "/", "/setup", name="甲", address="乙", approver="丙", alone="yes", last_number="无")[0].name
        == "last_number"
    )


def test_the_register_marks_the_cell_of_the_right_row(lab):
    rows = {"material_code": ["A", "B"], "material_value": ["0.2", "多"], "material_expiry": ["2028-06-30"] * 2}
    assert send(Client(), "/materials", "/settings", **rows)[0].value == "多"


def test_of_one_form_for_each_person_the_right_one_is_marked(staff):
    box, _ = send(staff.admin, "/accounts", "/accounts/change", 2, action="reset", password="x", repeat="x")
    assert next(box.iterancestors("form")).fields["name"] == "批准人丙"


def test_a_step_or_a_fill_that_a_slip_stopped_keeps_the_selection(staff):
    record = submitted(staff)
    assert send(staff.checker, "/", "/records/return", record=[record], comment=" ")[0].name == "comment"
    record, _ = staff.calibrator.drop(edited(C2="YS-2", I5="2", C3="乙库", C8=None))
    assert send(staff.calibrator, "/", "/records/fill", record=[record], value="某天")[0].name == "value"


@pytest.fixture
def typing(page, lab):
    """A record's page, with a new reading typed and not saved."""
    page.reload()
    drop(page, saved("记录.xlsx"))
    page.get_by_role("link", name="第 2 点 第 2 次测量值").click()
    page.keyboard.type("0.249")
    return page


def assert_it_can_still_be_saved(page):
    expect(page.locator("#editor [name=value]")).to_have_value("0.249")
    page.get_by_role("button", name="录入笔误").click()
    expect(page.locator("ins")).to_have_text("0.249")


def test_the_old_value_is_not_issued_while_a_correction_is_unsaved(typing, run):
    typing.keyboard.press("Enter")
    typing.get_by_role("button", name="签发证书").click()
    expect(typing.locator("#editor")).to_contain_text("还没有保存")
    typing.get_by_role("link", name="型号规格").click()
    assert_it_can_still_be_saved(typing)
    assert numbers(run) == []


def test_a_dragged_selection_and_an_input_methods_escape_keep_the_text(typing):
    box = typing.locator("#editor [name=value]")
    box.hover()
    typing.mouse.down()
    typing.mouse.move(20, 20)
    typing.mouse.up()
    box.dispatch_event("keydown", {"key": "Escape", "isComposing": True})
    assert_it_can_still_be_saved(typing)


@pytest.mark.parametrize("failure", ["connection", "server"])
def test_a_request_that_fails_keeps_the_text(typing, failure):
    settings = Path("lab.toml").read_bytes()
    if failure == "connection":
        typing.route("**/correct", lambda route: route.abort(), times=1)
    else:
        Path("lab.toml").write_bytes(b"=")
    typing.get_by_role("button", name="录入笔误").click()
    expect(typing.locator("#editor .trouble")).to_contain_text("连不上" if failure == "connection" else "lab.toml")
    Path("lab.toml").write_bytes(settings)
    assert_it_can_still_be_saved(typing)


def test_cancelling_frees_the_page(typing, run):
    typing.get_by_role("link", name="取消").click()
    typing.get_by_role("button", name="签发证书").click()
    expect(typing.get_by_role("link", name=number(1))).to_be_visible()
