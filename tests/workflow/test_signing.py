"""Signed PDFs, as poppler judges them."""

import io
import zipfile
from pathlib import Path

import pytest

from tests.support import EXAMPLE, number
from tests.support.keys import KEY_PASSWORD, pdfsig, pfx
from tests.support.review import checked
from tests.support.web import Client, Staff, add_staff
from xrfcal._lab.folder import LabFolder

pytestmark = pytest.mark.usefixtures("lab", "poppler")
VALID = "Signature is Valid"


def sign_with(data, converter="built-in"):
    Path("key.pfx").write_bytes(data)
    LabFolder.open().update({"signing_key": "key.pfx", "pdf": converter}, ())


def issued(run, *more):
    (only,) = run("issue", EXAMPLE, "--pdf", *more, "--json").json["issued"]
    return only


@pytest.fixture
def unlocked(monkeypatch):
    monkeypatch.setenv("XRFCAL_KEY_PASSWORD", KEY_PASSWORD)


@pytest.mark.parametrize(("converter", "kind"), [("built-in", "rsa"), ("built-in", "ec"), ("libreoffice", "rsa")])
def test_the_archived_and_delivered_pdf_is_signed_and_one_changed_byte_shows(run, unlocked, soffice, converter, kind):
    sign_with(pfx(kind=kind), converter)
    path = Path(issued(run)["files"]["pdf"])
    assert all(each in pdfsig(path) for each in (VALID, "甲计量所", "ETSI.CAdES.detached", "Total document signed"))
    assert run("verify", path).status == 0
    run("deliver", number(1), "--out", "out")
    assert next(Path("out").rglob(path.name)).read_bytes() == path.read_bytes()
    data = bytearray(path.read_bytes())
    data[data.index(b"stream") + 40] ^= 1
    Path("changed.pdf").write_bytes(data)
    assert "Digest Mismatch" in pdfsig("changed.pdf")


def test_no_draft_and_no_joined_or_stamped_copy_has_a_signature(run, unlocked):
    sign_with(pfx())
    paths = [issued(run, "--draft")["files"]["pdf"]]
    issued(run)
    paths.append(run("deliver", number(1), "--out", "out", "--json").json["customers"][0]["print"])
    run("void", number(1), "--reason", "r")
    Path("void.pdf").write_bytes(Client().get(f"/archive/file?number={number(1)}&role=pdf").data)
    for path in (*paths, "void.pdf"):
        assert "does not contain any signatures" in pdfsig(path)


@pytest.mark.parametrize(
    ("days", "password", "cause"),
    [(365, None, "is locked"), (365, "wrong", "password is wrong"), (-1, KEY_PASSWORD, "valid only from")],
)
def test_a_key_that_cannot_sign_gives_no_pdf_and_the_certificate_stands(run, monkeypatch, days, password, cause):
    sign_with(pfx(days))
    if password:
        monkeypatch.setenv("XRFCAL_KEY_PASSWORD", password)
    first = issued(run)
    assert first["number"] == number(1)
    assert any(each["code"] == "pdf-failed" and cause in each["message"] for each in first["findings"])
    assert "pdf-failed" in run("deliver", number(1), "--out", "out", "--json").codes
    assert list(Path().rglob("*.pdf")) == []
    sign_with(pfx())
    monkeypatch.setenv("XRFCAL_KEY_PASSWORD", KEY_PASSWORD)
    assert VALID in pdfsig(issued(run)["files"]["pdf"])


def test_a_pdf_that_is_archived_already_stays_as_it_is_and_needs_no_key(run):
    before = Path(issued(run)["files"]["pdf"]).read_bytes()
    sign_with(pfx())
    assert run("deliver", number(1), "--out", "out").status == 0
    assert next(Path("out").rglob("*certificate.pdf")).read_bytes() == before


@pytest.mark.parametrize(("days", "is_warned"), [(29, True), (32, False)])
def test_it_warns_30_days_before_the_key_expires(run, unlocked, days, is_warned):
    sign_with(pfx(days))
    assert ("key-expiring" in [each["code"] for each in issued(run)["findings"]]) == is_warned
    assert ("key for signing PDFs expires" in Client().get("/").text) == is_warned


def test_the_admin_gives_the_key_an_approver_unlocks_it_and_nothing_keeps_either(run, monkeypatch):
    add_staff()
    LabFolder.open().update({"pdf": "built-in"}, ())
    staff, key = Staff.of(Client().app), pfx()
    record = checked(staff)
    assert "/signing" not in staff.approver.get("/").text
    assert staff.admin.post("/signing", key=(io.BytesIO(key), "a.pfx"), password="wrong").status_code == 400
    assert (
        "belongs to 甲计量所"
        in staff.admin.post("/signing", key=(io.BytesIO(key), "a.pfx"), password=KEY_PASSWORD).text
    )

    monkeypatch.setattr("xrfcal._workflow.signing_key._PASSWORDS", {})  # as after a restart
    assert ["/signing" in each.get("/").text for each in staff] == [False, False, True, True]
    assert "is locked" in staff.approver.step("approve", record, pdf="on").text
    assert staff.approver.post("/signing/unlock", password="wrong").status_code == 400
    staff.approver.post("/signing/unlock", password=KEY_PASSWORD)
    staff.calibrator.post("/archive/pdf", number=number(1))
    Path("a.pdf").write_bytes(staff.calibrator.get(f"/archive/file?number={number(1)}&role=pdf").data)
    assert VALID in pdfsig("a.pdf")

    run("backup", "copy.sqlite3")
    run("restore", "copy.sqlite3", "../restored-without-key")
    export = zipfile.ZipFile(io.BytesIO(staff.admin.get(f"/archive/export?number={number(1)}").data))
    files = (
        each for folder in (Path(), Path("../restored-without-key")) for each in folder.rglob("*") if each.is_file()
    )
    contents = [each.read_bytes() for each in files] + [export.read(name) for name in export.namelist()]
    assert not any(KEY_PASSWORD.encode() in each for each in contents)
    assert sum(key[200:260] in each for each in contents) == 1  # its own file


@pytest.mark.parametrize(
    ("days", "password", "said", "asks"),
    [(365, "wrong", "password is wrong", True), (-3, KEY_PASSWORD, "valid only from", False)],
)
def test_the_workbench_says_why_a_key_cannot_sign(monkeypatch, days, password, said, asks):
    sign_with(pfx(days))
    monkeypatch.setenv("XRFCAL_KEY_PASSWORD", password)
    assert said in Client().get("/").text
    page = Client().get("/signing").text
    assert "It is unlocked" not in page
    assert ("/signing/unlock" in page) == asks
    Path("key.pfx").unlink()
    assert "No backup holds it" in Client().get("/").text


def test_a_file_that_is_no_key_is_called_so():
    assert "is no .pfx" in Client().post("/signing", key=(io.BytesIO(b"-----BEGIN"), "a.pem"), password="").text
