"""Use the Windows build as a lab would. Its own python.exe runs this: trial.py CODE_PAGE FOLDER [SETUP.exe]"""

import datetime
import io
import json
import locale
import os
import re
import shutil
import subprocess
import sys
import time
import urllib.parse
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
PROGRAM = Path(sys.executable).parents[1]
EXAMPLES = Path(__file__).parents[2] / "records"
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))
OPENER.addheaders = [("Cookie", "xrfcal-lang=zh")]
sys.path.append(str(Path(__file__).parents[2]))  # for the helpers of the tests
code_page, folder, setup = sys.argv[1], Path(sys.argv[2]), sys.argv[3:]


def said(*words: object, status: int = 0) -> bytes:
    done = subprocess.run([sys.executable, "-m", "xrfcal", *map(str, words)], capture_output=True, check=False)
    assert done.returncode == status, (words[0], done.stdout, done.stderr)
    return done.stdout


def xrfcal(*words: object, lab: str = "lab") -> Any:
    return json.loads(said(*words, "--json", "--lab", folder / lab))


def eventually(attempt: Callable[[], T]) -> T:
    for _ in range(240):
        with suppress(OSError):
            if found := attempt():
                return found
        time.sleep(0.5)
    raise TimeoutError


def fetch(url: str, form: dict[str, str] | None = None) -> str:
    """It waits out a page that shows progress."""
    with OPENER.open(url, form and urllib.parse.urlencode(form).encode()) as response:
        page = response.read().decode()
    return eventually(lambda: fetch(response.url)) if 'http-equiv="refresh"' in page else page


def press(url: str, path: str, /, **form: object) -> str:
    token = re.findall('name="token" value="(.*?)"', fetch(url))[0]
    return fetch(f"{url}{path}", {name: str(value) for name, value in form.items()} | {"token": token})


def click() -> str:
    """The shortcut, or the program on the stick. Returns the address that it opened in the browser."""
    opened = Path(os.environ["TEMP"], "opened.txt")
    opened.unlink(missing_ok=True)
    note = "(lambda _, to, url: open(to, chr(119)).write(url))(*__import__('sys').argv)"  # BROWSER ends at a semicolon
    os.environ["BROWSER"] = f'python.exe -c "{note}" "{opened.as_posix()}" %s'  # it is found beside pythonw.exe
    os.startfile(next(Path.home().glob("Desktop/xrfcal*.lnk")) if setup else PROGRAM / "xrfcal-workbench.exe")
    return eventually(lambda: opened.read_text(encoding="ascii"))


def issue_sealed_and_signed(lab: Path) -> None:
    """Take the example through a review in a lab with a seal and a key, with the helpers of the tests."""
    from tests.support import edited
    from tests.support.keys import KEY_PASSWORD, pfx
    from tests.support.web import Staff, add_staff, picture
    from xrfcal._web.app import create_app

    xrfcal("init", "--name", "甲计量所", "--address", "甲路 1 号", "--approver", "批准人丁", lab=lab.name)
    add_staff(lab)
    staff = Staff.of(create_app(lab, "zh"))
    staff.admin.post("/accounts/seal", picture=picture("red", (300, 300)))
    staff.admin.post("/signing", key=(io.BytesIO(pfx()), "key.pfx"), password=KEY_PASSWORD)
    record, _ = staff.calibrator.drop(edited(K8=None, C8=datetime.date.today()))
    staff.calibrator.step("submit", record)
    staff.checker.step("check", record)
    staff.approver.step("approve", record, pdf="on")
    (pdf,) = (each.read_bytes() for each in (lab / "certificates").glob("*.pdf"))
    assert b"/ETSI.CAdES.detached" in pdf
    assert b"/Image" in pdf


def adopt_with_a_metafile(lab: str) -> None:
    """Windows can draw a WMF picture, so the logo becomes a PNG."""
    from tests.support.adoption import with_a_metafile

    old = folder / "旧证书.docx"
    old.write_bytes(with_a_metafile(EXAMPLES.with_name("tests") / "own-certificates" / "01-cover-table.docx"))
    xrfcal("init", "--name", "甲计量所", "--address", "甲路 1 号", "--approver", "批准人丁", lab=lab)
    assert xrfcal("templates", "--from", old, lab=lab)["template"]
    (made,) = xrfcal("issue", EXAMPLES / "appendix-c.xlsx", "--pdf", "--confirm", "示例", lab=lab)["issued"]
    assert b"/Image" in Path(made["files"]["pdf"]).read_bytes()
    print("an old certificate with a WMF logo: adopted, and issued with a PDF")


assert locale.getpreferredencoding() == code_page, locale.getpreferredencoding()
xrfcal("init", "--name", "甲计量所", "--address", "甲路 1 号", "--approver", "批准人丁")
(issued,) = xrfcal("issue", EXAMPLES / "appendix-c.xlsx", "--pdf", "--confirm", "示例")["issued"]
assert xrfcal("verify", issued["files"]["pdf"], "--recompute")["ok"]
if code_page == "cp936":
    assert "示例粮食储备库" in said("list", "--lab", folder / "lab").decode("gbk")
assert Path(xrfcal("deliver", issued["number"], "--out", folder / "交付")["customers"][0]["labels"]).exists()
xrfcal("backup", folder / "备份.sqlite3")
xrfcal("restore", folder / "备份.sqlite3", folder / "恢复", "--last-number", issued["number"])
assert xrfcal("list", lab="恢复") == xrfcal("list")
assert xrfcal("validate", lab="恢复")["ok"]
assert xrfcal("budget", EXAMPLES / "budgets/lead-in-blood.xlsx", "--out", folder)["reported"]["U"] == "13"
print("commands: set up, issued with a PDF, verified, delivered, backed up, restored, validated, made a budget")

shutil.copytree(folder / "lab", folder / "副本")
again = ["amend", issued["number"], "--set", "place=二号库", "--reason", "更正", "--confirm", "示例"]
assert b"last-number" in said(*again, "--json", "--lab", folder / "副本", status=2)
(folder / "恢复").rename(folder / "改名")
assert xrfcal(*again, lab="改名")["issued"]
print("a copied lab does not issue, and a renamed one does")

adopt_with_a_metafile("wmf")

issue_sealed_and_signed(folder / "signing")
print("three people: a certificate with a seal, as a signed PDF")

url = click()
assert "/folders/lab" in fetch(url)
assert "甲计量所" in press(url, "folders/lab", path=folder / "lab")
assert click() == url
if setup:
    assert subprocess.run([setup[0], "/S"], check=False).returncode == 2, "it upgraded a running program"
press(url, "backup", path=folder / "每日")
(daily,) = (folder / "每日").iterdir()
assert issued["number"] in press(url, "restore", file=daily, path=folder / "再恢复")
assert "确认通过" in press(url, "reports/validation")
assert "已关闭" in press(url, "quit")
url = click()
assert issued["number"] in fetch(f"{url}archive")
assert "已关闭" in press(url, "quit")
print("workbench: asked once, found itself, backed up, restored, validated, quit, remembered")
