"""`serve --host`, on loopback addresses only, and a record's whole way in Chromium."""

import hashlib
import socket
import ssl
from contextlib import closing
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support import another, edited, number, saved, word_text
from tests.support.review import submitted
from tests.support.web import PASSWORD, add_staff
from tests.web.test_browser import downloaded, drop
from xrfcal._web.server import https

HOST, MADE = "127.0.0.2", Path("https/made-by-xrfcal.pem")
pytestmark = pytest.mark.usefixtures("lab")


def status(url, trusted, path="/", **headers):
    """The certificate is verified, with its name."""
    with closing(
        HTTPSConnection(urlsplit(url).netloc, context=ssl.create_default_context(cafile=trusted), timeout=8)
    ) as link:
        link.request("GET", path, headers=headers)
        return link.getresponse().status, hashlib.sha256(link.sock.getpeercert(True)).hexdigest()


def test_another_address_takes_accounts(run):
    assert run("serve", "--host", HOST, "--no-browser", "--json").codes == ["accounts-required"]


def test_it_is_https_with_a_certificate_that_lasts_and_keeps_its_guards(serve):
    add_staff()
    server, told = serve("--host", HOST)
    url = urlsplit(told["url"])
    with pytest.raises(ssl.SSLCertVerificationError):  # as a browser does at first
        status(told["url"], None)
    with socket.create_connection((HOST, url.port)):  # a silent client holds nobody up
        assert status(told["url"], MADE) == (303, told["fingerprint"].replace(" ", ""))
    assert status(told["url"], MADE, "/login", Host="example.org")[0] == 403
    with closing(HTTPConnection(url.netloc)) as plain:
        plain.request("GET", "/")
        assert b"https://" in plain.getresponse().read()
    server.kill()
    assert serve("--host", HOST)[1]["fingerprint"] == told["fingerprint"]


@pytest.mark.parametrize("options", [(), ("--host", "127.0.0.1")])
def test_an_upload_over_the_limit_gets_its_message(serve, options):
    """Like a browser, the client sends everything before it looks for an answer."""
    address = urlsplit(serve(*options)[1]["url"]).netloc
    link = (
        HTTPSConnection(address, context=ssl.create_default_context(cafile=MADE))
        if options
        else HTTPConnection(address)
    )
    with closing(link):
        link.request("POST", "/records", bytes(101 * 2**20), {"Content-Type": "multipart/form-data; boundary=x"})
        response = link.getresponse()
        assert response.status == 413
        assert b"100 MB" in response.read()


def test_the_labs_own_certificate_is_used_or_named(serve, run):
    add_staff()
    own = https.identity(Path("elsewhere"), HOST).certificate.fingerprint
    certificate, start, key = Path("elsewhere", MADE.name).read_text(encoding="ascii").partition("-----BEGIN PRIVATE")
    Path("https").mkdir()
    Path("https/certificate.pem").write_text(certificate, encoding="ascii")
    assert run("serve", "--host", HOST, "--port", 0, "--json").codes == ["https"]
    Path("https/key.pem").write_text(start + key, encoding="ascii")
    assert status(serve("--host", HOST)[1]["url"], "https/certificate.pem") == (303, own.replace(" ", ""))


def test_the_worklist_survives_a_kill(serve, window):
    server, told = serve()
    page = window(told["url"])
    drop(page, saved("记录.xlsx"))
    expect(page.get_by_role("button", name="签发证书")).to_be_visible()
    server.kill()
    expect(window(serve()[1]["url"]).get_by_role("link", name="示例粮食储备库")).to_be_visible()


def test_a_dropped_folder_gives_its_workbooks(serve, window):
    page = window(serve()[1]["url"])
    for n, name in enumerate(("trip/a.xlsx", "trip/甲库/b.xlsx", "trip/甲库/notes.docx"), 1):
        saved(name, **another(n))
    carried = {"items": [], "files": [str(Path("trip").resolve())], "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": kind, "x": 400, "y": 300, "data": carried})
    expect(page.locator("[name=record]")).to_have_count(2)


def log_in(page, name):
    page.get_by_label("姓名").fill(name)
    page.get_by_label("密码").fill(PASSWORD)
    page.get_by_role("button", name="登录").click()
    expect(page.locator("header summary")).to_contain_text(name)
    return page


def test_three_people_take_two_records_to_their_certificates(serve, window):
    add_staff()
    url = serve("--host", HOST)[1]["url"]
    calibrator, checker = (log_in(window(url), name) for name in ("校准员甲", "核验员乙"))
    drop(calibrator, saved("1.xlsx", K8=None, B17=0.087), saved("2.xlsx", **another(1), K8=None, C7=36, I3="同上"))
    calibrator.get_by_label("全选").check()
    calibrator.get_by_text("统一处理").click()
    calibrator.get_by_label("偏离的理由").fill("客户同意")
    calibrator.get_by_role("button", name="提交 2 份").click()
    expect(calibrator.get_by_role("link", name="等别人 2")).to_be_visible()

    checker.reload()
    checker.locator("tr", has_text="00731").get_by_role("link").click()
    checker.get_by_label("退回意见").fill("第一个读数有误")
    checker.keyboard.press("Enter")
    expect(checker.get_by_role("button", name="核验通过")).to_be_disabled()  # it has gone on to the second
    checker.get_by_text("没有错").click()
    checker.get_by_role("button", name="与铭牌或原始资料核对").click()
    checker.get_by_role("button", name="核验通过").click()
    expect(checker.get_by_text("已核验通过：示例粮食储备库 N1")).to_be_visible()

    calibrator.reload()
    expect(calibrator.get_by_text("第一个读数有误")).to_be_visible()
    drop(calibrator, saved("1.xlsx", K8=None))
    calibrator.get_by_role("button", name="提交核验").click()
    expect(calibrator.get_by_role("link", name="等别人 2")).to_be_visible()
    checker.reload()
    checker.get_by_role("link", name="逐份核验").click()
    expect(checker.locator(".changes tbody").first).to_contain_text("0.087 0.078")
    checker.get_by_role("button", name="核验通过").dblclick()
    expect(checker.get_by_role("link", name="等我处理 0")).to_be_visible()

    approver = log_in(window(url, width=390), "批准人丙")
    approver.get_by_label("全选").check()
    expect(approver.get_by_role("button", name="批准所选 2 份")).to_be_in_viewport()
    approver.get_by_role("button", name="批准所选 2 份").dblclick()
    expect(approver.locator("h1")).to_have_text("已签发 2 份")
    approver.goto("/archive?text=N1")
    approver.get_by_role("link", name="XRF-").click()
    approver.get_by_text("Word 文件与导出").click()
    text = word_text(downloaded(approver, "link", "证书 Word"))
    assert all(wanted in text for wanted in ("批准人丙 技术负责人", "核验员乙", "客户同意"))

    admin = log_in(window(url, width=390), "管理员丁")
    record = approver.goto("/?stage=issued") and approver.locator(".who a").first.get_attribute("href")
    paths = ["/", record, record.replace("records", "teach"), "/archive", f"/archive/certificate?number={number(1)}"]
    paths += ["/due?days=3650", "/history?serial=00731", "/verify", "/log", "/settings", "/accounts", "/me"]
    paths += ["/?view=deliver", "/materials", "/settings/certificate", "/settings/advanced", "/reports"]
    assert [
        path
        for path in paths
        if not admin.goto(path).ok or admin.evaluate("document.documentElement.scrollWidth") > 390
    ] == []


@pytest.mark.parametrize("pause", [0, 150, 400])
def test_the_second_of_two_clicks_never_passes_the_next_record(staff, serve, window, pause):
    for n in (1, 2):
        submitted(staff, edited(**another(n), K8=None), f"{n}.xlsx")
    checker = log_in(window(serve()[1]["url"]), "核验员乙")
    checker.get_by_role("link", name="逐份核验").click()
    button = checker.get_by_role("button", name="核验通过")
    box = button.bounding_box()
    button.click()
    checker.wait_for_timeout(pause)
    checker.mouse.down(click_count=2)
    checker.mouse.up(click_count=2)
    expect(checker.locator("h1")).to_contain_text("N2")
    assert button.bounding_box() == box  # so the second click was on it
    checker.wait_for_timeout(500)
    assert sorted(staff.calibrator.stages()) == ["checked", "submitted"]
