import json
import os
import subprocess
from pathlib import Path

import pytest

import xrfcal
from tests.support import CONFIRM, EXAMPLE, SAMPLES, XRFCAL, YEAR, number, saved, word_text
from xrfcal._cli import load_commands


def test_with_no_lab_a_specimen_is_issued_into_its_own_archive(run):
    before = EXAMPLE.read_bytes()
    ran = run("issue", EXAMPLE)
    assert ran.status == 0
    assert all(wanted in ran.out for wanted in ("10.8 %", "Pass", f"SPECIMEN-{YEAR}-0001"))
    assert [path.name for path in Path("records").iterdir()] == ["specimens.sqlite3"]
    assert len(list(Path("certificates").glob("*.docx"))) == 2
    assert EXAMPLE.read_bytes() == before


def test_check_writes_nothing_and_a_draft_archives_nothing(run):
    assert run("check", EXAMPLE).status == 0
    assert list(Path().iterdir()) == []
    first, second = run("issue", EXAMPLE, saved("a.xlsx", I5="2"), "--draft", "--out", "drafts", "--json").json[
        "issued"
    ]
    assert first["number"] is None
    assert not Path("records").exists()
    assert "00731" in word_text(first["files"]["certificate"])
    assert "00731" not in word_text(second["files"]["certificate"])


def test_a_bad_record_stops_no_other_and_the_worst_status_wins(lab, run):
    batch = [
        SAMPLES / name
        for name in ("missing-reading.xlsx", "too-warm.xlsx", "out-of-limits.xlsx", "two-instruments.xlsx")
    ]
    assert run("check", *batch[1:]).status == 1
    assert run("check", *batch).status == 2
    leads = [line.split()[0] for line in run("check", *batch).out.splitlines() if ".xlsx" in line]
    assert leads == ["Error", *["Doubt"] * 4]  # the samples share their readings
    ran = run("issue", *batch, "--json", *CONFIRM)
    assert ran.status == 2
    assert ran.codes == ["missing-reading", "deviations-not-accepted"]
    assert [each["number"] for each in ran.json["issued"]] == [number(1), number(2), number(3)]
    assert run("issue", batch[1], "--accept-deviations", " ", *CONFIRM).status == 2
    assert run("issue", *batch[1:], "--accept-deviations", "客户同意", *CONFIRM).status == 0


def test_results_are_given_even_if_a_name_is_missing(run):
    (record,) = run("check", saved("a.xlsx", C3=None), "--json").json["records"]
    assert record["verdict"] == "pass"
    assert record["findings"][0]["cell"] == "C3"
    assert record["sheet"] == "原始记录"


@pytest.mark.parametrize(
    "arguments", [["check"], ["check", "a", "--rule", "x"], ["issue", "a", "--wrong"], ["nonsense"], ["void", "1"]]
)
def test_wrong_usage_is_still_one_json_document(run, arguments):
    ran = run(*arguments, "--json", "--lang", "zh")
    assert ran.status == 2
    assert ran.codes == ["usage"]


@pytest.mark.parametrize("lang", ["zh", "en"])
@pytest.mark.parametrize("name", ["", *load_commands()])
def test_help_has_examples(run, name, lang):
    ran = run(*name.split(), "--lang", lang, "--help")
    assert ran.status == 0
    assert f"xrfcal {name}" in ran.out.split("示例：" if lang == "zh" else "Examples:")[1]


def test_a_name_that_the_system_refuses_is_no_traceback(run):
    assert run("form", "a" * 300, "--json").codes == ["cannot-write"]


def test_version(run):
    assert run("--version").out == f"xrfcal {xrfcal.__version__}\n"


def test_the_language_is_the_systems(run, monkeypatch):
    monkeypatch.setenv("LC_ALL", "zh_CN.UTF-8")
    assert "测量重复性" in run("check", EXAMPLE).out


@pytest.mark.parametrize("encoding", ["gbk", "cp1252", "ascii"])
def test_any_console_encoding_survives(encoding):
    saved("a.xlsx", C3="𠮷 [red]µ[/red] − _x001B_[2J")

    def output(*more):
        done = subprocess.run(
            [*XRFCAL, "check", "a.xlsx", "--lang", "zh", *more],
            env=os.environ | {"PYTHONIOENCODING": encoding},
            capture_output=True,
            check=True,
        )
        return done.stdout.decode(encoding)

    text = output("--explain")
    assert "10.8 %" in text
    assert "[red]" in text
    assert "\x1b" not in text
    assert ("符合" in text) == (encoding == "gbk")
    assert json.loads(output("--json"))["records"][0]["header"]["customer"].startswith("𠮷")


def test_the_same_job_from_python(lab):
    (record,) = xrfcal.read(EXAMPLE)
    assert xrfcal.evaluate(record, rounding="two-digit").points[1].reported.expanded == "11"
    good, bad = xrfcal.issue([EXAMPLE, SAMPLES / "not-detected.xlsx"], lab=lab, confirm="已核对")
    assert good.number == number(1)
    assert good.files["record"].exists()
    assert bad.refused
    assert "D26" in xrfcal.message(bad.findings[0], "zh")
    with pytest.raises(xrfcal.XrfcalError, match="was not found"):
        xrfcal.read("gone.xlsx")


@pytest.mark.parametrize(
    ("asked", "written"), [("台账.xls", "台账.xlsx"), ("台账", "台账.xlsx"), ("a.csv", "a.csv.xlsx")]
)
def test_the_ledger_has_the_extension_of_its_kind(run, asked, written):
    assert run("list", "--xlsx", asked, "--json").json["file"] == written
    assert [path.name for path in Path().iterdir()] == [written]


def test_a_micro_sign_prints_as_mu_on_a_gbk_console():
    environment = os.environ | {"PYTHONIOENCODING": "gbk"}
    done = subprocess.run([*XRFCAL, "show", "5 \xb5g"], env=environment, capture_output=True, check=False)
    assert "5 \u03bcg" in done.stderr.decode("gbk")
