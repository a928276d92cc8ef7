import hashlib
import sqlite3
import tracemalloc
from pathlib import Path

import docx
import pytest

import xrfcal
from tests.support import CHANGED, EXAMPLE, another, number, saved, word_text
from tests.support.web import picture

pytestmark = pytest.mark.usefixtures("lab")
FIRST = number(1)


def photograph(name="铭牌.jpg", colour="red"):
    Path(name).write_bytes(picture(colour, kind="JPEG")[0].getvalue())
    return Path(name)


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def attached(run, wanted=FIRST):
    return run("show", wanted, "--json").json["attachments"]


def test_the_completed_record_lists_them_and_the_certificate_does_not():
    plate, paper = photograph(), photograph("纸质.jpg", "blue")
    (outcome,) = xrfcal.issue(EXAMPLE, attach=plate, original=[paper])
    record, certificate = (word_text(outcome.files[kind]) for kind in ("record", "certificate"))
    for words in ("铭牌.jpg", sha256(plate), sha256(paper), "原始记录是纸质记录（附件 纸质.jpg），工作簿是它的转录件"):
        assert record.count(words) == 1
        assert words not in certificate


def test_a_labs_own_record_template_gets_them_as_lines():
    own = docx.Document()
    own.add_paragraph("{{ record_no }}")
    own.save("templates/record.docx")
    (outcome,) = xrfcal.issue(EXAMPLE, original=photograph())
    assert all(words in word_text(outcome.files["record"]) for words in (sha256(Path("铭牌.jpg")), "转录件"))


def test_one_added_after_issue_is_marked_so_and_changes_no_document(run):
    run("issue", EXAMPLE, "--attach", photograph())
    files, late = run("show", FIRST, "--json").json["files"], photograph("打印.jpg", "blue")
    assert run("attach", FIRST, late, "--note", "=打印件", "--by", "甲", "--json").json["added"] == 1
    story = run("show", FIRST, "--json").json
    assert story["files"] == files
    assert [(one["name"], one["after_issue"]) for one in story["attachments"]] == [
        ("铭牌.jpg", False),
        ("打印.jpg", True),
    ]
    wanted = {"sha256": sha256(late), "size": late.stat().st_size, "note": "=打印件", "original": False, "by": "甲"}
    assert wanted.items() <= story["attachments"][1].items()
    assert [event["kind"] for event in story["trail"]] == ["file-added", "issue", "file-added"]
    assert "Added after issue" in run("show", FIRST).out


def test_the_same_file_is_attached_once(run):
    for _ in range(2):
        run("issue", EXAMPLE, "--attach", photograph())
    assert run("attach", FIRST, "铭牌.jpg", "--original", "--json").json["added"] == 0
    assert [one["original"] for one in attached(run)] == [True]


def test_they_follow_an_amendment_unless_they_were_withdrawn(run):
    run("issue", EXAMPLE, "--attach", photograph(), "--attach", photograph("错.jpg", "blue"))
    assert run("attach", FIRST, "错.jpg", "--withdraw", " ", "--json").codes == ["reason-missing"]
    run("attach", FIRST, "错.jpg", "--withdraw", "另一台")
    (issued,) = run("amend", FIRST, *CHANGED, "--attach", photograph("新.jpg", "green"), "--json").json["issued"]
    listed = [(one["name"], one["withdrawn"], one["after_issue"]) for one in attached(run, issued["number"])]
    assert listed == [("铭牌.jpg", None, False), ("错.jpg", "另一台", False), ("新.jpg", None, False)]
    record = word_text(issued["files"]["record"])
    assert [name in record for name, _, _ in listed] == [True, False, True]
    run("export", issued["number"], "--out", "one")
    run("export", "--all", "--out", "all")
    assert [len(list(Path(folder).rglob("*错.jpg"))) for folder in ("one", "all")] == [0, 2]


def test_a_folder_is_no_attachment(run):
    Path("照片").mkdir()
    assert "照片 is a folder" in run("issue", EXAMPLE, "--attach", "照片").err


@pytest.mark.parametrize(("size", "code"), [(0, "unreadable"), (30 * 2**20 + 1, "too-large"), (None, "unreadable")])
def test_a_bad_file_stops_all_and_spends_no_number(run, size, code):
    if size is not None:
        Path("bad.bin").write_bytes(bytes(size))
    assert run("issue", EXAMPLE, "--attach", "bad.bin", "--json").codes == [code]
    assert run("issue", EXAMPLE, "--json").json["issued"][0]["number"] == FIRST
    assert run("attach", FIRST, photograph(), "bad.bin", "--json").codes == [code]
    assert attached(run) == []


def test_a_refused_record_or_a_batch_stores_none(run):
    assert run("issue", EXAMPLE, saved("b.xlsx", **another(2)), "--attach", photograph(), "--json").codes == ["usage"]
    assert run("issue", saved("c.xlsx", C7=36), "--attach", "铭牌.jpg").status == 2
    run("issue", EXAMPLE)
    assert attached(run) == []


def test_they_are_backed_up_exported_and_verified_but_never_delivered(run):
    plate = photograph()
    run("issue", EXAMPLE, "--attach", plate)
    run("backup", "b.sqlite3")
    run("restore", "b.sqlite3", "new")
    run("export", FIRST, "--out", "out", "--lab", "new")
    (exported,) = Path("out", FIRST, "attachments").iterdir()
    assert exported.read_bytes() == plate.read_bytes()
    assert f"{sha256(plate)}  attachments/{exported.name}" in Path("out", FIRST, "SHA256SUMS").read_text("utf-8")
    assert run("verify", plate, "--json").json["matches"] == [
        {"number": FIRST, "status": "valid", "role": "attachment"}
    ]
    run("deliver", FIRST, "--out", "delivery")
    assert {path.suffix for path in Path("delivery").rglob("*.*")} == {".pdf"}
    archive = sqlite3.connect("records/archive.sqlite3")
    archive.executescript(f"DROP TRIGGER blobs_no_update; UPDATE blobs SET data = 'x' WHERE sha256 = '{sha256(plate)}'")
    archive.close()
    assert "铭牌.jpg" in run("verify", "--json").json["problems"][0]["message"]


def test_no_command_holds_them_all_in_memory(run):
    run("issue", EXAMPLE)
    for n in range(20):
        Path(f"{n}.bin").write_bytes(bytes([n]) * 2**20)
    files = sorted(Path().glob("*.bin"))
    for command in (["attach", FIRST, *files], ["export", FIRST, "--out", "out"], ["verify"], ["backup", "b.sqlite3"]):
        tracemalloc.start()
        assert run(*command).status == 0
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 12 * 2**20


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "PDF"])
def test_a_picture_given_as_a_record_is_told_where_it_belongs(run, kind):
    Path("a.xlsx").write_bytes(picture("red", kind=kind)[0].getvalue())
    assert "xrfcal attach" in run("check", "a.xlsx").out
