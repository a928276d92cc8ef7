"""Signed PDFs, as poppler judges them."""

import io
import os
import subprocess
import zipfile
from pathlib import Path

import pytest
from cryptography.x509.oid import ExtendedKeyUsageOID as Purpose

from tests.support import CONFIRM, EXAMPLE, XRFCAL, another, number, saved
from tests.support.keys import KEY_PASSWORD, joined, pdfsig, pfx
from tests.support.review import checked
from tests.support.web import Client, Staff, add_staff, picture
from xrfcal import XrfcalError
from xrfcal._documents.pdf.signing import SigningKey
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

    monkeypatch.setattr("xrfcal._workflow.lab.signing_key._PASSWORDS", {})  # as after a restart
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


@pytest.mark.parametrize(
    ("usages", "purposes", "may_sign"),
    [
        ("encipher", (), False),
        ("sign encipher", (Purpose.SERVER_AUTH,), False),
        ("sign", (Purpose.SERVER_AUTH, Purpose.CLIENT_AUTH), False),
        ("sign", (Purpose.CLIENT_AUTH,), True),
        ("commit", (Purpose.EMAIL_PROTECTION,), True),
    ],
)
def test_a_key_is_taken_only_if_it_is_meant_for_signing_documents(usages, purposes, may_sign):
    key = io.BytesIO(pfx(kind="ec", usages=usages, purposes=purposes)), "key.pfx"
    page = Client().post("/signing", key=key, password=KEY_PASSWORD).text
    assert ("only for encryption" not in page) == Path("signing-key.pfx").exists() == may_sign


@pytest.mark.parametrize("order", [1, -1])
def test_of_several_keys_the_one_for_signing_is_picked(order):
    files = [pfx(900, "ec", "encipher"), pfx(-1, "ec", "sign commit"), pfx(300, "ec", "sign commit")]
    assert SigningKey.of(joined(*files[::order]), KEY_PASSWORD).expires == SigningKey.of(files[2], KEY_PASSWORD).expires
    with pytest.raises(XrfcalError, match="only for encryption"):
        SigningKey.of(joined(files[0], pfx(1, "ec", "encipher")), KEY_PASSWORD)


def test_a_ber_file_signs_without_a_warning_in_a_time_zone_that_has_no_name(unlocked):
    data = pfx(kind="ec")
    sign_with(b"\x30\x80" + data[4:] + b"\0\0")  # of indefinite length
    done = subprocess.run(
        [*XRFCAL, "issue", EXAMPLE, "--pdf", *CONFIRM], env=os.environ | {"TZ": "CST-8"}, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert VALID in pdfsig(next(Path("certificates").glob("*.pdf")))


def test_a_delivery_names_its_unsigned_pdfs(run, unlocked):
    issued(run)
    sign_with(pfx(kind="ec"), "libreoffice")
    run("issue", saved("2.xlsx", **another(2)))
    ran = run("deliver", number(1), number(2), "--out", "out", "--json")
    (finding,) = ran.json["findings"]
    assert (ran.status, finding["code"]) == (0, "pdf-unsigned")
    assert (number(1) in finding["message"], number(2) in finding["message"]) == (True, False)


def test_the_approver_learns_beforehand_of_a_locked_key_and_a_missing_signature():
    sign_with(pfx(kind="ec"))
    add_staff()
    staff = Staff.of(Client().app)
    staff.calibrator.post("/me/signature", picture=picture("blue"))
    record = checked(staff)
    for address in ("/", f"/records/{record}"):
        page = staff.approver.get(address).text
        assert "is locked" in page
        assert "lack the signature of 核验员乙, 批准人丙." in page
    assert "lack the signature" not in staff.checker.get(f"/records/{record}").text
