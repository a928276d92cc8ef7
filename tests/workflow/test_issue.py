"""Numbers, issuing twice, amending and voiding."""

import datetime
import errno
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.sheets.test_files import example_grid
from tests.support import CONFIRM, EXAMPLE, SAMPLES, YEAR, number, saved, word_text
from tests.support.grid import WRITERS
from xrfcal._archive.numbering import Numbering

pytestmark = pytest.mark.usefixtures("lab")


def numbers(ran):
    return [each["number"] for each in ran.json["issued"]]


def statuses(run):
    return {each["number"]: each["status"] for each in run("list", "--json").json["certificates"]}


def setting(key, value):
    path = Path("lab.toml")
    lines = path.read_text(encoding="utf-8").splitlines()
    path.write_text(
        "\n".join(f"{key} = {value}" if line.startswith(f"{key} =") else line for line in lines), encoding="utf-8"
    )


def test_a_typed_number_is_used_once_and_the_sequence_skips_it(run):
    typed = [number(2), None, None, number(2).lower(), "见附页"]
    ran = run("issue", *(saved(f"{n}.xlsx", C2=f"YS-{n}", I2=each) for n, each in enumerate(typed)), "--json", *CONFIRM)
    assert numbers(ran) == [number(2), number(1), number(3)]
    assert ran.codes == ["number-in-use", "number-invalid"]


def test_a_lab_sets_the_pattern_and_where_to_start(run):
    setting("number_pattern", '"化/{yy}-{seq:03}"')
    setting("first_number", f'"化/{YEAR % 100}-120"')
    ran = run("issue", SAMPLES / "two-instruments.xlsx", "--json", *CONFIRM)
    assert numbers(ran) == [f"化/{YEAR % 100}-120", f"化/{YEAR % 100}-121"]
    assert Path(ran.json["issued"][0]["files"]["certificate"]).parent == Path("certificates")
    assert Numbering("A{year}{seq:04}", "A20260120").first_on(datetime.date(2027, 1, 1)) == "A20270001"


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "csv-gbk"])
def test_the_same_record_saved_again_returns_its_certificate(run, kind):
    (first,) = run("issue", EXAMPLE, "--json").json["issued"]
    issued = Path(first["files"]["certificate"]).read_bytes()
    shutil.rmtree("certificates")
    Path("again").write_bytes(WRITERS[kind](example_grid(I2=number(1), I17=0.09)))
    (again,) = run("issue", "again", "--json").json["issued"]
    assert again["number"] == number(1)
    assert again["existing"] is True
    assert len(statuses(run)) == 1
    assert Path(again["files"]["certificate"]).read_bytes() == issued


def test_other_options_do_not_silently_change_an_issued_certificate(run):
    run("issue", EXAMPLE)
    assert "To change it, use xrfcal amend" in run("issue", EXAMPLE, "--conformity").out


@pytest.mark.parametrize("cells", [{"B17": 0.079}, {"I5": "731"}, {"I2": "OTHER-1"}, {"E11": "U=0.02 mg/kg, k=2"}])
def test_other_content_under_the_same_record_number_points_to_amend(run, cells):
    run("issue", EXAMPLE)
    ran = run("issue", saved("a.xlsx", **cells), "--json")
    assert ran.codes == ["record-exists"]
    assert f"xrfcal amend {number(1)}" in ran.out


def test_amending(run):
    first, revised = number(1), f"{number(1)}-R1"
    run("issue", EXAMPLE, "--conformity", *CONFIRM)
    corrected = saved("a.xlsx", I2=first, B19=0.917, I3="新地址")
    (issued,) = run("amend", first, corrected, "--reason", "录入有误", "--by", "某甲", "--json", *CONFIRM).json[
        "issued"
    ]
    text = word_text(issued["files"]["certificate"])
    assert all(wanted in text for wanted in (revised, f"替代编号为 {first}", "录入有误", "符合性声明"))
    assert statuses(run) == {first: "superseded", revised: "valid"}

    event = run("show", first, "--json").json["trail"][-1]
    assert event["kind"] == "amend"
    assert event["by"] == "某甲"
    assert event["reason"] == "录入有误"
    changes = {each["field"]: (each["before"], each["after"]) for each in event["changes"]}
    assert changes["customer_address"] == ("示例市粮库路 8 号", "新地址")
    assert changes["points.3.readings.1"] == ("0.887", "0.917")
    assert changes["points.3.error"] == ("3.1 %", "4.3 %")  # 0.907 / 0.87
    assert "0.887 → 0.917" in run("show", revised, "--lang", "zh").out

    assert numbers(run("issue", corrected, "--json", *CONFIRM)) == [revised]
    assert run("issue", EXAMPLE, "--json", *CONFIRM).codes == ["superseded"]
    assert run("amend", first, corrected, "--reason", "再", "--json", *CONFIRM).codes == ["superseded"]
    assert numbers(run("amend", revised, EXAMPLE, "--reason", "再", "--json", *CONFIRM)) == [f"{first}-R2"]
    assert numbers(run("issue", EXAMPLE, SAMPLES / "markup.xlsx", "--json", *CONFIRM)) == [f"{first}-R2", number(2)]
    assert run("verify", "--recompute").status == 0


def test_an_amendment_that_is_refused_changes_nothing(run):
    run("issue", EXAMPLE, SAMPLES / "markup.xlsx", *CONFIRM)
    for wanted, file, reason, code in (
        ("NONE-1", EXAMPLE, "理由", "unknown-certificate"),
        (number(1), EXAMPLE, " ", "reason-missing"),
        (number(1), saved("a.xlsx", F22=None), "理由", "missing-reading"),
        (number(1), saved("b.xlsx", C2="YS-9", I5="9"), "理由", "wrong-record"),
        (number(1), saved("c.xlsx", C2="YS-9", C8="2026-03-11"), "理由", "wrong-record"),
        (number(1), saved("d.xlsx", C2="YS-2026-0312-07"), "理由", "record-exists"),
        (number(1), "gone.xlsx", "理由", "unreadable"),
    ):
        assert run("amend", wanted, file, "--reason", reason, "--json", *CONFIRM).codes == [code]
    assert set(statuses(run).values()) == {"valid"}


def test_voiding(run):
    run("issue", EXAMPLE)
    assert run("void", number(1), "--reason", "召回").status == 0
    assert run("show", number(1), "--json").json["trail"][-1]["reason"] == "召回"
    for again in (
        ["void", number(1), "--reason", "再"],
        ["amend", number(1), EXAMPLE, "--reason", "再"],
        ["issue", EXAMPLE],
    ):
        assert run(*again, "--json").codes == ["void"]
    revised = f"{number(1)}-R1"
    assert numbers(run("amend", number(1), EXAMPLE, "--reason", "误作废", "--reissue", "--json")) == [revised]
    assert run("amend", number(1), EXAMPLE, "--reason", "再", "--reissue", "--json").codes == ["superseded"]
    assert numbers(run("issue", EXAMPLE, "--json")) == [revised]
    assert statuses(run) == {number(1): "void", revised: "valid"}


def test_a_changed_register_does_not_pass_for_the_issued_result(run):
    record = saved("a.xlsx", **dict.fromkeys(f"{col}13" for col in "ACEGIK"))
    settings = Path("lab.toml").read_text(encoding="utf-8")
    for expanded in ("0.04", "0.09"):
        entry = f'[[materials]]\ncode = "A"\nvalue = 0.87\nuncertainty = {expanded}\nexpiry = 2028-06-30'
        Path("lab.toml").write_text(settings + entry, encoding="utf-8")
        assert ("use xrfcal amend" in run("issue", record, *CONFIRM).out) == (expanded == "0.09")


@pytest.mark.parametrize(
    "cells", [{"G12": "GBW(E)100360（批号2301）"}, {"A12": "GBW(E) 100360 Rice flour", "G12": "C-77"}]
)
def test_a_recall_finds_a_code_wherever_it_was_typed(run, cells):
    run("issue", saved("a.xlsx", **cells))
    assert len(run("list", "--material", "GBW(E)100360", "--json").json["certificates"]) == 1


def test_a_specimen_does_not_block_the_real_certificate(run):
    record = saved("a.xlsx", I2="JZ-1")
    Path("lab.toml").rename("later")
    run("issue", record)
    Path("later").rename("lab.toml")
    assert run("verify").status == 0
    assert numbers(run("issue", record, "--json")) == ["JZ-1"]


def test_a_copy_that_cannot_be_written_leaves_the_certificate_safe(run, monkeypatch):
    def locked(self, target):
        raise PermissionError(errno.EACCES, "used by another process")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        patch.setattr("xrfcal._common.writing._PAUSES", (0.01, 0.01))
        ran = run("issue", EXAMPLE)
    assert ran.status == 0
    assert "safe in the archive" in ran.out
    assert list(Path("certificates").iterdir()) == []
    assert Path(run("issue", EXAMPLE, "--json").json["issued"][0]["files"]["certificate"]).exists()


def test_a_copy_that_was_changed_is_never_replaced(run):
    copy = Path(run("issue", EXAMPLE, "--json").json["issued"][0]["files"]["certificate"])
    copy.write_bytes(b"signed")
    again = Path(run("issue", EXAMPLE, "--json").json["issued"][0]["files"]["certificate"])
    assert copy.read_bytes() == b"signed"
    assert again.stem[-3:] == "(2)"


def test_a_lost_archive_does_not_restart_the_numbers(run):
    run("issue", EXAMPLE)
    Path("records/archive.sqlite3").unlink()
    assert run("verify", "--json").codes == ["archive-missing"]
    assert run("issue", SAMPLES / "markup.xlsx", "--json").codes == ["number-in-use"]
    Path("certificates").rename("elsewhere")
    assert run("issue", SAMPLES / "markup.xlsx", "--out", "elsewhere", "--json").codes == ["number-in-use"]


def test_identical_content_is_stored_once_and_nothing_can_be_changed(run):
    run("issue", SAMPLES / "two-instruments.xlsx", *CONFIRM)
    with closing(sqlite3.connect("records/archive.sqlite3")) as database:
        # Each has its own two documents, values, layout and results. They share the workbook and the lab's files.
        assert database.execute("SELECT count(*) FROM blobs").fetchone() == (2 * 5 + 6,)
        assert database.execute("PRAGMA journal_mode").fetchone() == ("delete",)
        for sql in ("DELETE FROM blobs", "UPDATE certificates SET customer = ''", "DELETE FROM events"):
            with pytest.raises(sqlite3.IntegrityError, match="only grows"):
                database.execute(sql)


@pytest.mark.parametrize(
    ("label", "field", "before", "after"),
    [
        ("客户联系方式", "customer_contact", "1012345678", "01012345678"),
        ("备注", "remarks", "1e3", "1000"),
        ("测量时间", "counting_time", "180", "180.0"),
        ("抽样说明", "sampling", "1_0", "10"),
    ],
)
def test_text_that_looks_like_a_number_is_compared_as_text(lab, run, label, field, before, after):
    run("issue", saved("a.xlsx", A29=f"{label}：{before}"))
    corrected = saved("b.xlsx", A29=f"{label}：{after}")
    assert run("issue", corrected, "--json").codes == ["record-exists"]
    run("amend", number(1), corrected, "--reason", "更正")
    changes = run("show", f"{number(1)}-R1", "--json").json["trail"][-1]["changes"]
    assert changes == [{"field": field, "before": before, "after": after}]
