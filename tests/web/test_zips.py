"""Every member of a dropped zip is listed or accounted for, under its right name."""

import io
import zipfile
from pathlib import Path

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.support import EXAMPLE, ROOT, another, edited
from tests.support.web import Client
from xrfcal._common.errors import XrfcalError
from xrfcal._sheets import files
from xrfcal._workflow.review import uploads

FAULTS = ROOT / "tests/faults"


@pytest.fixture
def client(lab):
    return Client()


def zipped(members, packing=zipfile.ZIP_DEFLATED):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", packing) as package:
        for name, data in members.items():
            package.writestr(name, data)
    return output.getvalue()


def test_a_zip_gives_its_workbooks_under_their_names(client):
    inside = {"a/XXXX.xlsx": edited(), "b/XXXX.xlsx": edited(**another(1)), "a/~$a.xlsx": b"1", "a/photo.jpg": b"1"}
    client.drop(zipped(inside).replace(b"XXXX", "记录".encode("gbk")), "trip.zip")
    assert [each.file for each in client.entries] == ["记录.xlsx"] * 2
    assert "Issue 2<" in client.get("/").text
    client.drop(edited(B17=0.08), "记录.xlsx")
    assert "Issue 2<" in client.get("/").text


@pytest.mark.parametrize(
    ("members", "said"),
    [
        ({"a.txt": b"1"}, "holds none"),
        ({"a.txt": b"1"}, "passed over (1): a.txt"),
        ({f"{n}.csv": b"1" for n in range(501)}, "500"),
        ({"a.csv": bytes(101 * 2**20)}, "100 MB"),
    ],
)
def test_a_zip_beyond_the_limits_is_refused_whole(client, members, said):
    response = client.post("/records", files=(io.BytesIO(zipped(members)), "a.zip"))
    assert response.status_code == 400
    assert said in response.text
    assert client.entries == ()


def named(written):
    """The name that comes out of a zip whose one member has these bytes for a name, and no flag."""
    stand_in = "Q" * len(written)
    data = zipped({stand_in: b"1"}).replace(stand_in.encode(), written)
    return uploads.opened([("a.zip", data)]).workbooks[0][0]


def test_names_with_a_backslash_for_a_second_byte(client):
    client.drop((FAULTS / "gbk-names.zip").read_bytes(), "trip.zip")
    assert [each.file for each in client.entries] == [
        "记录-示例甲.xlsx",
        "记录-示例玕.xlsx",
        "记录-示例錦.xlsx",
        "示例誠米業.xlsx",
    ]


@pytest.mark.parametrize("name", ["校准", "校准1", "A校准"])
def test_gbk_that_is_valid_utf_8_too(name):
    assert name.encode("gbk").decode() != name
    assert named(f"{name}.xlsx".encode("gbk")) == f"{name}.xlsx"


@pytest.mark.parametrize("name", ["校准", "记录·一"])
def test_utf_8_without_its_flag(name):
    assert named(f"folder/{name}.xlsx".encode()) == f"{name}.xlsx"


@given(st.text(st.characters(min_codepoint=0x4E00, max_codepoint=0x9FA5), min_size=1, max_size=6))
def test_a_name_that_is_decoded_wrongly_never_loses_its_workbook(name):
    for written in (f"库/{name}.xlsx".encode(), f"库\\{name}.xlsx".encode("gbk"), name.encode("utf-16") + b"\\.xlsx"):
        assert named(written.replace(b"\0", b"0")).endswith(".xlsx")


def test_other_files_are_named_once(client):
    members = {"库/": b"", "库/1.xlsx": edited(), "库/2.xlsx.bak": edited(), "<b>.jpg": b"1"}
    page = client.drop(zipped(members), "a.zip")[1]
    assert "passed over (2): 2.xlsx.bak, &lt;b&gt;.jpg" in page
    assert "passed over" not in client.get("/").text


@pytest.mark.parametrize("packed", [b"Rar!\x1a\x07\x01\x00", b"7z\xbc\xaf\x27\x1c\x00\x04", zipped({"a.csv": b"1"})])
def test_what_must_be_unpacked_says_so(client, run, packed):
    assert "must be unpacked first" in client.drop(zipped({"记录.7z": packed}), "a.zip")[1]
    Path("a.rar").write_bytes(packed)
    assert "must be unpacked first" in run("check", "a.rar", "--lang", "en").out


def test_a_zip_that_was_cut_short_is_called_damaged(client, run):
    assert "zip is damaged" in client.drop((FAULTS / "cut-short.zip").read_bytes(), "trip.zip")[1]
    assert run("issue", FAULTS / "cut-short.zip", "--json").codes == ["unreadable"]


@given(st.integers(40, 30_000), st.sampled_from([zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED]))
def test_wherever_it_was_cut(length, packing):
    whole = zipped(dict.fromkeys(("甲.xlsx", "乙.xlsx", "丙.xlsx"), EXAMPLE.read_bytes()), packing)
    assume(length < len(whole))
    ((name, data),) = uploads.opened([("a.zip", whole[:length])]).workbooks
    with pytest.raises(XrfcalError) as raised:
        files.sheets(data)
    assert name == "a.zip"
    assert raised.value.findings[0]._key == "unreadable.cut-short"
