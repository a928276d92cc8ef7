"""Nothing of one customer reaches another, and the lab's secrets are closed to the computer's other users."""

import hashlib
import io
import stat
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

from tests.support import EXAMPLE, another, edited, number, saved, two_sheets
from tests.support.keys import KEY_PASSWORD, pfx
from tests.support.web import Client, add_staff
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.lab import signing_key

pytestmark = pytest.mark.usefixtures("lab")
on_unix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such rights")


def with_a_second_sheet(state="visible", is_measured=True, customer="另一粮库"):
    def change(sheet):
        other = sheet.parent.copy_worksheet(sheet)
        other.sheet_state = state
        for address, value in (another(3) | {"C3": customer}).items():
            other[address] = value if is_measured or isinstance(value, str) else None
        if not is_measured:
            other["C9"] = None

    return edited(change)


@pytest.mark.parametrize("second", [{}, {"state": "hidden"}, {"is_measured": False}, {"customer": None}])
def test_a_workbook_with_another_customers_record_is_left_out_with_its_digest(run, second):
    Path("trip.xlsx").write_bytes(data := with_a_second_sheet(**second))
    run("issue", "trip.xlsx")
    ran = run("export", number(1), "--out", "out", "--json")
    (finding,) = ran.json["findings"]
    assert (ran.status, finding["code"]) == (0, "workbook-left-out")
    assert hashlib.sha256(data).hexdigest() in finding["message"]
    contents = [path.read_bytes() for path in Path("out").rglob("*.*")]
    assert data not in contents
    assert not any("另一粮库".encode() in content for content in contents)
    for flag in ("--whole-workbook", "--all"):
        assert run("export", number(1), flag, "--out", flag[2:], "--json").json["findings"] == []
        assert Path(flag[2:], number(1), "workbook/trip.xlsx").read_bytes() == data


def test_one_customers_workbook_is_exported(run):
    Path("trip.xlsx").write_bytes(two_sheets())
    run("issue", "trip.xlsx")
    assert run("export", number(1), "--out", "out", "--json").json["findings"] == []
    assert Path("out", number(1), "workbook/trip.xlsx").exists()


def test_the_workbench_leaves_it_out_too_and_warns_before_it_gives_it(run):
    Path("trip.xlsx").write_bytes(data := with_a_second_sheet())
    run("issue", "trip.xlsx")
    client = Client()
    names = zipfile.ZipFile(io.BytesIO(client.get(f"/archive/export?number={number(1)}").data)).namelist()
    assert [name for name in names if "xlsx" in name or "left-out" in name] == ["未导出_left-out.txt"]
    address = f"/archive/file?number={number(1)}&role=workbook"
    assert "other customers" in client.get(address).text
    assert client.get(f"{address}&whole=1").data == data


@pytest.mark.parametrize("typed", ["../x1", "．．／x1", "..\\x1", 'x"1'])
def test_no_name_of_a_download_is_a_path(run, typed):
    (issued,) = run("issue", saved("a.xlsx", I2=typed), "--confirm", "是", "--json").json["issued"]
    header = Client().get("/archive/export", query_string={"number": issued["number"]}).headers["Content-Disposition"]
    assert header.startswith("attachment; filename=x1.zip;")
    assert not set("/\\") & set(header)


@pytest.mark.parametrize("size", [(40_000_000, 1), (1, 40_000_000), (19_000, 1), (1, 19_000)])
@pytest.mark.parametrize("path", ["/templates/logo", "/accounts/seal"])
def test_a_picture_that_is_a_mere_line_is_refused_or_taken_but_never_fails(size, path):
    add_staff()
    admin, file = Client(), io.BytesIO()
    admin.log_in("管理员丁")
    Image.new("1", size).save(file, "PNG")
    response = admin.post(path, picture=(io.BytesIO(file.getvalue()), "a.png"))
    assert "no side may have more" in response.text if max(size) > 20_000 else response.status_code in (200, 400)


def secrets():
    paths = (*Path("records").glob("*.sqlite3"), *Path().glob("*.pfx"), *Path().glob("passwords.json"))
    return {path.name: stat.S_IMODE(path.stat().st_mode) for path in paths}


@on_unix
@pytest.mark.parametrize(("folders", "files"), [(0o755, 0o600), (0o775, 0o660)])
def test_secrets_are_made_for_their_owner_and_for_a_group_that_shares_the_lab(run, folders, files):
    for folder in (".", "records"):
        Path(folder).chmod(folders)
    run("issue", EXAMPLE)
    Client().drop(edited(**another(1)))
    signing_key.install(LabFolder.open(), pfx(kind="ec"), KEY_PASSWORD)
    add_staff()
    assert secrets() == dict.fromkeys(
        ("archive.sqlite3", "worklist.sqlite3", "signing-key.pfx", "passwords.json"), files
    )


@on_unix
def test_those_that_exist_are_closed_and_their_group_keeps_its_rights(run):
    run("issue", EXAMPLE)
    signing_key.install(LabFolder.open(), pfx(kind="ec"), KEY_PASSWORD)
    Path("records/archive.sqlite3").chmod(0o664)
    Path("signing-key.pfx").chmod(0o644)
    Client().get("/")
    assert secrets() == {"archive.sqlite3": 0o660, "signing-key.pfx": 0o640}
