import io
import re
import zipfile
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support import EXAMPLE, edited, number, register_materials, word_text
from tests.support.review import checked
from tests.support.web import Client, picture
from tests.web.test_browser import drop

pytestmark = pytest.mark.usefixtures("lab")
LOT = "GBW(E)100360 2099-06-30"


def attach(client, name="铭牌.png", data=None, **owner):
    return client.post("/attachments", files=(io.BytesIO(data or picture("red")[0].getvalue()), name), **owner)


def ids(page):
    return list(dict.fromkeys(re.findall(r'href="/attachments/(\d+)"', page.text)))


def test_a_records_files_go_with_it_to_its_certificate(run):
    client = Client()
    client.drop(edited(C7=24))
    attach(client, case=client.entries[0].case)
    record, _ = client.drop(edited(C7=25))  # mended in Excel
    client.step("issue", record)
    assert [(one["name"], one["after_issue"]) for one in run("show", number(1), "--json").json["attachments"]] == [
        ("铭牌.png", False)
    ]
    assert "铭牌.png" in word_text(next(Path("certificates").glob("*record.docx")))
    assert "Added after issue" in attach(client, "b.txt", b"late", number=number(1)).text


def test_taking_a_record_with_files_off_the_list_asks_first():
    client = Client()
    record, _ = client.drop(EXAMPLE.read_bytes())
    attach(client, case=client.entries[0].case)
    assert client.step("remove", record).status_code == 409


def test_what_is_approved_includes_its_attachments(staff):
    record, _ = staff.calibrator.drop(EXAMPLE.read_bytes())
    case = staff.calibrator.entries[0].case
    assert attach(staff.checker, case=case).status_code == 400
    (file,) = ids(attach(staff.calibrator, "纸质.png", case=case))
    staff.calibrator.post("/attachments/change", case=case, file=file, original="on")
    staff.calibrator.step("submit", record)
    assert re.search('id="tab-attached" +checked', staff.checker.get(f"/records/{record}").text)
    assert attach(staff.calibrator, "b.txt", b"late", case=case).status_code == 400
    assert (
        staff.calibrator.post("/attachments/change", case=case, file=file, withdraw="", reason="x").status_code == 400
    )
    staff.checker.step("return", record, comment="缺铭牌照片")
    attach(staff.calibrator, "铭牌.txt", b"plate", case=case)
    staff.calibrator.step("submit", record)
    assert "<td>Attachment</td><td>-</td><td>铭牌.txt</td>" in staff.checker.get(f"/records/{record}").text
    staff.checker.step("check", record)
    staff.approver.step("approve", record)
    completed = word_text(next(Path("certificates").glob("*record.docx")))
    assert all(words in completed for words in ("（附件 纸质.png）", "铭牌.txt"))


def test_a_thumbnail_is_the_right_way_up_and_the_file_stays_as_it_was(run):
    run("issue", EXAMPLE)
    client, photograph, exif = Client(), io.BytesIO(), Image.Exif()
    exif[0x0112] = 6  # the camera was held upright
    Image.new("RGB", (900, 300)).save(photograph, "JPEG", exif=exif)
    (file,) = ids(attach(client, "a.jpg", photograph.getvalue(), number=number(1)))
    assert Image.open(io.BytesIO(client.get(f"/attachments/{file}/thumbnail.jpg").data)).size == (80, 240)
    assert client.get(f"/attachments/{file}").data == photograph.getvalue()


@pytest.mark.parametrize(
    ("name", "data", "shown_as", "preview"),
    [
        ("a.txt", picture("red", kind="PDF")[0].getvalue(), "application/pdf", 200),
        ("a.tif", picture("red", kind="TIFF")[0].getvalue(), "application/octet-stream", 200),
        ("a.png", b"\x89PNG\r\n cut short", "image/png", 400),
        ("<b>.jpg", b"<html><script>alert(1)</script>", "application/octet-stream", 404),
        ("a.svg", b"<svg onload='alert(1)'/>", "application/octet-stream", 404),
    ],
    ids=["pdf", "tiff", "damaged", "html", "svg"],
)
def test_only_pictures_and_pdfs_open_in_the_browser(run, name, data, shown_as, preview):
    run("issue", EXAMPLE)
    client = Client()
    page = attach(client, name, data, number=number(1))
    assert "<b>.jpg" not in page.text
    assert ("may be damaged" in page.text) == (preview == 400)
    assert client.get(f"/attachments/{ids(page)[0]}").mimetype == shown_as
    assert client.get(f"/attachments/{ids(page)[0]}/large.jpg").status_code == preview


def test_a_lots_papers_are_exported_with_the_certificates_that_used_it(run):
    run("issue", EXAMPLE)
    register_materials()
    settings, client = Path("lab.toml"), Client()
    assert ids(attach(client, "证书.pdf", b"%PDF-1", lot=LOT))
    assert attach(client, lot="GBW1 x").status_code == 404
    run("export", "--all", "--out", "out")
    assert [path.read_bytes() for path in Path("out").rglob("*证书.pdf")] == [b"%PDF-1"]
    settings.write_text(settings.read_text("utf-8").replace("2099-06-30", "2028-06-30"), "utf-8")
    attach(client, "证书.pdf", b"%PDF-2", lot="GBW(E)100360 2028-06-30")
    exported = zipfile.ZipFile(io.BytesIO(client.get("/archive/export", query_string={"number": number(1)}).data))
    assert [exported.read(name) for name in exported.namelist() if name.startswith("materials/")] == [b"%PDF-2"]


def test_a_picture_is_attached_by_dropping_it_and_opens_beside_the_values(page):
    Path("铭牌.png").write_bytes(picture("red")[0].getvalue())
    drop(page, "铭牌.png")
    expect(page.get_by_text("请打开它所属的记录")).to_be_visible()
    drop(page, EXAMPLE)
    expect(page.get_by_role("button", name="签发证书")).to_be_visible()
    drop(page, "铭牌.png")
    page.locator(".attachments a").click()
    expect(page.locator(".pane.attached img")).to_be_in_viewport()
    page.wait_for_function("() => document.querySelector('.pane.attached img').naturalWidth === 300")


def test_a_listed_record_keeps_its_files_if_it_is_issued_by_command(run):
    client = Client()
    client.drop(EXAMPLE.read_bytes())
    attach(client, case=client.entries[0].case)
    run("issue", EXAMPLE)
    assert [one["name"] for one in run("show", number(1), "--json").json["attachments"]] == ["铭牌.png"]


def test_an_amendment_is_not_approved_with_a_file_that_its_checker_never_saw(staff):
    staff.approver.step("approve", checked(staff))
    staff.calibrator.post("/records/correction", number=number(1), archived="")
    record, _ = staff.calibrator.correct(staff.calibrator.entries[-1].id, "place", "二号库")
    staff.calibrator.step("submit", record, reason="更正")
    staff.checker.step("check", record)
    attach(staff.calibrator, number=number(1))
    assert "changed since it was submitted" in staff.approver.step("approve", record).text
