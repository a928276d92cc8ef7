"""Teaching a form in real Chromium: one whose labels are unknown, over two sheets."""

import re
from pathlib import Path

from playwright.sync_api import expect

import xrfcal
from tests.support import ROOT, number, saved, strange
from tests.web.test_browser import drop
from tests.workflow.test_learn import RIGHT, SERIES


def point_at(page, field, place):
    page.locator(f"[name=field][value='{field}']").check()
    for count, area in enumerate(place.split(",")):
        sheet, first, last, piece = re.fullmatch(r"(.*!)?(\w+)(?::(\w+))?(?:#(\d))?", area).groups()
        cells = [page.locator(f"[data-prefix='{sheet or ''}'] [data-cell={each}]") for each in (first, last or first)]
        if last:
            cells[0].drag_to(cells[1])
        else:
            (cells[0].locator(f"[data-piece='{piece}']") if piece else cells[0]).click(modifiers=["Control"] * count)
        expect(page.locator("form[aria-busy]")).to_have_count(0)


def value_of(page, field):
    return page.locator(f"[data-field='{field}'] output")


def test_teach_by_clicking_and_dragging_then_issue(lab, page):
    Path("作业单.xlsx").write_bytes(strange.workbook())
    drop(page, "作业单.xlsx")
    page.get_by_role("link", name="教 xrfcal 认这份记录表").click()
    expect(page.get_by_role("button", name="保存记录表")).to_be_disabled()

    point_at(page, "points.readings", "数!B4:H6")
    expect(page.locator(".outcome")).to_contain_text("请先指定")
    point_at(page, "customer", "D3")
    expect(value_of(page, "customer")).to_have_text(RIGHT.customer_address)
    for field, place in strange.PLACES.items():
        point_at(page, field, place)
    expect(value_of(page, "temperature")).to_have_text("(23.5～24)")
    expect(page.locator(".results")).to_contain_text("10.8 %")
    expect(page.locator("[data-prefix='数!'] [data-cell=L12]")).to_have_class(re.compile("is-readings"))
    page.screenshot(path="teach.png")

    page.get_by_role("button", name="保存记录表").click()
    expect(page.get_by_text("按已教的记录表“作业单”读取")).to_be_visible()
    assert [(each.header, each.series) for each in xrfcal.read("作业单.xlsx")] == [(RIGHT, SERIES)]
    page.get_by_role("button", name="签发证书").click()
    expect(page.get_by_role("link", name=number(1))).to_be_visible()

    page.get_by_role("link", name="设置").click()
    page.get_by_role("link", name="高级").click()
    page.get_by_role("button", name="删除 作业单").click()
    expect(page.get_by_text("已教过的记录表")).to_have_count(0)
    assert [path.name for path in Path("forms").iterdir()] == ["作业单.toml.removed"]


def test_a_form_is_taught_by_saying_yes_to_the_marked_cells(lab, page):
    lab._inner.update({"spec_code": ""}, ())  # the form cites its own lab's
    page.reload()
    drop(page, ROOT / "tests" / "unknown-forms" / "18-grain-station.xlsx")
    expect(page.locator("#cell-H2.marked")).to_be_visible()
    page.get_by_role("button", name="是", exact=True).first.click()
    expect(page.locator(".asking")).to_contain_text("2026年1月20日")
    expect(page.locator(".asked")).to_be_in_viewport()
    page.get_by_role("button", name="是", exact=True).click()
    expect(page.get_by_text("已学会记录表")).to_be_visible()
    expect(page.locator(".pairs").first).to_contain_text("2026-LH-0578")
    expect(page.get_by_role("button", name="签发证书")).to_be_enabled()


def test_teaching_by_clicks_moves_on_to_the_next_missing_field(lab, page):
    drop(page, saved("own.xlsx", A5="机器", C5="XR-100 / 00731", G5=None, I5=None))
    page.get_by_role("link", name="教 xrfcal 认这份记录表").click()
    page.locator("[data-cell=C5] [data-piece='1']").click()
    expect(page.locator("[name=field][value=serial_no]")).to_be_checked()
    page.locator("[data-cell=C5] [data-piece='2']").click()
    expect(value_of(page, "model")).to_have_text("XR-100")
    expect(value_of(page, "serial_no")).to_have_text("00731")
    point_at(page, "customer", "C5#1")
    expect(page.locator(".outcome")).to_contain_text("型号规格")
    assert not re.search("[a-z]+[_.][a-z]+", page.locator("form.lesson").inner_text())
