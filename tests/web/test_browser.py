"""A day's work in real Chromium."""

import datetime
import re
import zipfile
from collections import Counter
from pathlib import Path

from playwright.sync_api import expect

import xrfcal
from tests.support import (
    EXAMPLE,
    SAMPLES,
    YEAR,
    another,
    measure,
    number,
    pdf_pages,
    register_materials,
    saved,
    word_text,
    workbook_of,
)
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.handing_out import handout


def drop(page, *paths):
    """As from the file manager, anywhere on the page."""
    files = [[Path(path).name, list(Path(path).read_bytes())] for path in paths]
    script = """files => {
        const carried = new DataTransfer();
        for (const [name, bytes] of files) carried.items.add(new File([new Uint8Array(bytes)], name));
        return carried;
    }"""
    page.wait_for_load_state()
    page.dispatch_event("h1", "drop", {"dataTransfer": page.evaluate_handle(script, files)})


def downloaded(page, role, name):
    with page.expect_download() as download:
        page.get_by_role(role, name=name).first.click()
    download.value.save_as(download.value.suggested_filename)
    return Path(download.value.suggested_filename)


def shows_its_chart(page):
    page.wait_for_load_state()
    return page.locator("figure img").first.evaluate("image => image.complete && image.naturalWidth > 0")


def test_drop_fix_issue_download_amend_and_void(page, run, soffice, poppler):
    for label, text in (("名字", "甲计量所"), ("地址", "甲路"), ("批准", "丁")):
        page.get_by_label(label).first.fill(text)
    page.get_by_role("button", name="建立").click()
    expect(page.get_by_text("实验室已建立")).to_be_visible()

    drop(page, saved("记录.xlsx", F22=None))
    page.get_by_role("link", name="F22").click()
    expect(page.locator("#cell-F22.marked.error")).to_be_in_viewport()
    expect(page.get_by_role("button", name="签发")).to_have_count(0)
    drop(page, saved("记录.xlsx", C7=36))
    expect(page.get_by_text("不满足规范 4.1")).to_be_visible()
    page.get_by_text("结果与不确定度").click()
    assert shows_its_chart(page)
    page.get_by_text("0.22 mg/kg · GBW").click()
    expect(page.get_by_text("5.38 %")).to_be_visible()

    page.get_by_label("接受偏离的理由").fill("客户同意")
    page.get_by_label("作符合性声明").check()
    page.get_by_text("更多", exact=True).click()
    draft = word_text(downloaded(page, "button", "证书草稿 Word"))
    assert all(wanted in draft for wanted in ("草稿 DRAFT", "客户同意", "符合性声明"))
    page.get_by_role("button", name="签发证书").dblclick()
    expect(page.get_by_role("link", name=number(1))).to_be_visible()
    page.reload()
    assert "客户同意" in word_text(downloaded(page, "link", "证书 Word"))
    assert len(pdf_pages(downloaded(page, "link", "证书 PDF"))) == 3

    page.get_by_role("link", name=number(1)).click()
    drop(page, saved("记录.xlsx", C7=26))
    expect(page.locator(".changes tbody")).to_have_text("环境温度 36 26")
    page.get_by_label("更正原因").fill("温度录入有误")
    page.get_by_text("更多", exact=True).click()
    page.get_by_label("同时生成 PDF").uncheck()
    page.get_by_role("button", name="签发替代证书").dblclick()
    page.get_by_role("link", name=f"{number(1)}-R1").click()
    expect(page.locator(".trail")).to_contain_text("温度录入有误")
    page.get_by_role("button", name="生成 PDF").click()
    expect(page.get_by_role("link", name="证书 PDF")).to_be_visible()

    page.get_by_role("link", name="XR-100 · 00731").click()
    assert shows_its_chart(page)
    page.go_back()
    page.locator("summary", has_text="作废").click()
    page.get_by_label("原因").fill("召回")
    page.get_by_label("不能撤销").check()
    page.get_by_role("button", name="作废").click()
    expect(page.locator("h1")).to_contain_text("已作废")
    assert [each["status"] for each in run("list", "--json").json["certificates"]] == ["void", "superseded"]


def test_from_an_empty_folder_to_the_first_pdf_in_eight_clicks_and_eight_fields(page, poppler):
    """A lab of one. Choosing a file counts as two clicks, and Tab leads from field to field."""
    clicks, typed = [1, 1], ("甲计量所", "甲路 1 号", "甲", f"JZ{YEAR}-0157")
    page.context.expose_function("clicked", lambda: clicks.append(1))
    page.context.add_init_script("addEventListener('mousedown', () => clicked(), true)")
    page.reload()
    expect(page.get_by_label("名字")).to_be_focused()
    for text in typed:
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(page.locator("output")).to_contain_text(f"JZ{YEAR}-0158")
    page.get_by_label("都是同一个人").click()
    page.get_by_role("button", name="建立").click()
    page.get_by_label("第一份原始记录").set_input_files(saved("记录.xlsx", G8="甲", K8=None))
    page.get_by_role("button", name="用这个").click()  # the calibrator as the checker
    page.get_by_role("button", name="签发证书").click()
    pages = pdf_pages(downloaded(page, "link", "证书 PDF"))
    assert f"JZ{YEAR}-0158" in pages[0]
    assert "样张" not in pages[0]
    assert len(clicks) <= 8
    assert len(LabFolder.open().settings.materials) == 4


def test_a_batch_in_english(page, lab):
    page.get_by_text("菜单").click()
    page.get_by_role("link", name="English").click()
    changes = ({}, {}, {"C7": 36}, {"B26": "ND"}, {"C19": 8.97})
    files = [saved(f"{n}.xlsx", **another(n) | more) for n, more in enumerate(changes, 1)]
    page.get_by_label("Drop your first record here").set_input_files([SAMPLES / "markup.xlsx", *files])
    expect(page.get_by_role("link", name="R&D <粮油> {{ 7*7 }} 公司")).to_be_visible()
    page.get_by_label("Select 示例粮食储备库 N1").uncheck()
    page.reload()
    expect(page.get_by_role("button", name="Issue 2")).to_be_visible()
    page.get_by_label("Select 示例粮食储备库 N1").check()
    page.get_by_text("With the selection").click()
    page.get_by_label("Make a PDF too").uncheck()
    page.get_by_role("button", name="Issue 3").click()
    expect(page.locator("h1")).to_have_text("Issued: 3.")
    with zipfile.ZipFile(downloaded(page, "button", "Download all")) as package:
        assert len(package.namelist()) == 6
    page.get_by_role("link", name="Quality records").click()
    page.get_by_role("link", name="Verify").click()
    page.get_by_role("button", name="Verify now").click()
    expect(page.get_by_text("The archive is intact. Certificates: 3")).to_be_visible()


def test_a_doubt_is_shown_at_its_cell_and_confirmed_with_a_reason(page, lab):
    page.reload()
    drop(page, saved("记录.xlsx", I3="同上"))
    expect(page.locator(".value.is-doubt")).to_have_text("同上")
    expect(page.get_by_role("button", name="签发证书")).to_be_disabled()
    page.get_by_text("没有错").click()
    page.locator("[name=confirm]").fill("已核对")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="签发证书")).to_be_enabled()
    page.get_by_role("button", name="签发证书").click()
    page.get_by_role("link", name=number(1)).click()
    expect(page.locator(".trail")).to_contain_text("已核对")


def test_the_example_by_keyboard_alone(page):
    def press(name, tag="BUTTON"):
        page.wait_for_load_state()
        for _ in range(30):
            page.keyboard.press("Tab")
            if (
                page.evaluate("document.activeElement.tagName + document.activeElement.textContent.trim()")
                == tag + name
            ):
                return page.keyboard.press("Enter")
        raise AssertionError(f"{name} can't be reached")

    press("打开示例记录")
    expect(page.get_by_role("button", name="签发样张")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1366
    press("跳过各项数值", "A")
    press("签发样张")
    expect(page.get_by_role("link", name="SPECIMEN-")).to_be_visible()


def test_a_trip_of_25_analyzers_for_6_customers(lab, page, soffice):
    """Only conditions, names and readings are typed. Choosing a file counts as two clicks."""
    long_ago = datetime.date.today() - datetime.timedelta(420)
    xrfcal.issue(
        [saved(f"old/{n}.xlsx", **another(n), C3=f"第{n % 6}库", C8=long_ago) for n in range(25)], confirm="已核对"
    )
    register_materials()
    page.context.expose_function("clicked", lambda: clicks.append(1))
    page.context.add_init_script("addEventListener('click', () => clicked(), true)")
    clicks = [1, 1]

    page.goto("/")
    page.get_by_role("link", name="安排外出").click()
    book = workbook_of(downloaded(page, "button", "生成外出记录表"))
    for n, sheet in enumerate(book.worksheets[:25]):
        measure(sheet, n)
    book.save("trip.xlsx")
    page.get_by_role("link", name="待办").click()
    drop(page, "trip.xlsx")
    page.get_by_role("button", name=re.compile("签发.*25")).click(timeout=120_000)
    page.get_by_role("button", name="交付").click(timeout=240_000)
    expect(page.get_by_text("6 个委托单位，共 25 份证书")).to_be_visible(timeout=120_000)
    with zipfile.ZipFile(downloaded(page, "link", "全部下载")) as delivery:
        folders = Counter(name.partition("/")[0] for name in delivery.namelist() if name.endswith("certificate.pdf"))
    assert folders == {"第0库": 5} | {f"第{n}库": 4 for n in range(1, 6)}
    assert len(clicks) == 8


def test_a_scanned_label_is_read_from_its_keys_whatever_the_input_method_makes_of_them(lab, run, page):
    run("issue", EXAMPLE)
    with LabFolder.open().archive() as archive:
        code = handout.label_code(archive, number(1))
    page.reload()
    page.fill("header [name=text]", "像人发拆了")
    keyboard = page.context.new_cdp_session(page)
    for char in (*code, "\n"):
        key = {":": "Semicolon", "-": "Minus", "\n": "Enter"}.get(
            char, f"{'Digit' if char.isdigit() else 'Key'}{char.upper()}"
        )
        shift = 8 * (char == ":" or char.isupper())
        event = {"type": "rawKeyDown", "key": "Process", "windowsVirtualKeyCode": 229, "code": key, "modifiers": shift}
        keyboard.send("Input.dispatchKeyEvent", event)
    expect(page.locator("h1")).to_have_text(f"{number(1)} ✓ 有效")


def test_a_value_is_clicked_and_typed_and_the_results_and_the_picture_follow(page, lab):
    xrfcal.issue(saved("old.xlsx", **another(1)))
    page.reload()
    drop(page, saved("记录.xlsx", C18=2.39, I3=None))
    expect(page.locator(".certificate.drawn")).to_be_visible()  # though the record has an error
    first = page.locator("#picture").screenshot()
    page.get_by_role("button", name="用这个").click()
    expect(page.locator("ins")).to_have_text("示例市粮库路 8 号")

    page.get_by_role("link", name="第 2 点 第 2 次测量值").click()
    page.keyboard.type("0.2.39")
    for _ in ("to the usual reasons", "with the first of them"):
        page.keyboard.press("Enter")
    expect(page.locator("#editor")).to_contain_text("0.2.39")  # refused, and still open
    page.keyboard.type("0.239")
    page.get_by_role("button", name="录入笔误").click()
    expect(page.locator(".series").nth(1)).to_contain_text("7.6 %")
    expect(page.locator("del")).to_have_text("2.390")
    expect(page.locator(".certificate.drawn")).to_be_visible()
    assert page.locator("#picture").screenshot() != first
    for part in (".pairs >> nth=0", ".series >> nth=-1", "text=签发证书"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollHeight") <= 768

    page.get_by_role("button", name="撤销").last.click()
    expect(page.locator("del")).to_have_count(0)
    page.reload()
    expect(page.locator(".series").nth(1)).to_contain_text("2.390")


def test_choices_and_unsaved_settings_are_not_lost(lab, page):
    drop(page, *(saved(f"{n}.xlsx", **another(n)) for n in (1, 2)))
    page.locator("[name=record]").first.uncheck()
    page.locator(".who a").last.click()
    with page.expect_response("**/records/choose"):
        page.get_by_label("作符合性声明").check()
    page.reload()
    expect(page.get_by_label("作符合性声明")).to_be_checked()

    page.get_by_role("link", name="设置").click()
    page.locator("[name=phone]").click()
    page.keyboard.type("12345")
    asked = []
    page.once("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    page.get_by_role("link", name="待办").click(no_wait_after=True)
    page.get_by_role("button", name="保存").click()
    expect(page.get_by_text("已保存")).to_be_visible()
    assert (asked, LabFolder.open().settings.phone) == (["beforeunload"], "12345")
    page.get_by_role("link", name="待办").click()
    expect(page.locator("[name=record]").first).not_to_be_checked()
