import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support import ROOT, YEAR, python_in, word_text
from tests.support.web import Client
from xrfcal._documents.engine.symbols import as_mathematics
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.validate import report


def test_the_installed_copy_passes_and_the_report_can_be_signed(run):
    ran = run("validate", "--json")
    cases = {each["name"]: each for each in ran.json["cases"] if each["group"] == "monte-carlo"}
    assert ran.status == 0
    assert ran.json["ok"] is True
    assert cases["u: 0.22 mg/kg"]["expected"] == "5.42"
    assert cases["u: 0.22 mg/kg"]["obtained"] == "5.38"
    assert cases["coverage interval: 0.22 mg/kg"]["outcome"] == "information"
    text = word_text(ran.json["report"])
    for wanted in (
        f"{YEAR} 年",
        "通过 Passed",
        "NumAcc4|10000000.2|10000000.2|NIST",
        "确认人",
        f"GTC {ran.json['versions']['GTC']}",
    ):
        assert wanted in text


@pytest.mark.parametrize(
    ("module", "right", "wrong"),
    [
        ("_calibration/method/statistics.py", "(len(readings) - 1)", "len(readings)"),
        ("_calibration/method/statistics.py", "3 * standard_deviation", "2 * standard_deviation"),
        ("_calibration/method/uncertainty.py", "measured / certified**2", "1 / certified"),
        ("_calibration/method/verdicts.py", "square(value) <=", "square(value) <"),
        ("_calibration/method/rounding.py", "units % 2 == 1", "True"),
        ("_calibration/method/results.py", "band = limits.band_of(certified)", "band = 1 / 0"),
        ("_calibration/method/verdicts.py", "(Verdict.FAIL, None,", "(None,"),
        ("_calibration/method/uncertainty.py", "material.k or ", ""),
        ("_calibration/method/uncertainty.py", "sqrt(12)", "sqrt(3)"),
        ("_calibration/method/uncertainty.py", "max(Fraction(1), growth)", "growth"),
        ("_sheets/cells.py", '".15g"', '".7g"'),
    ],
)
def test_a_planted_fault_fails_validation(module, right, wrong):
    for folder in ("xrfcal", "templates", "records"):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("*.sqlite3"))
    source = Path("xrfcal", module)
    text = source.read_text(encoding="utf-8")
    assert text.count(right) == 1
    source.write_text(text.replace(right, wrong), encoding="utf-8")
    command = python_in(".", "xrfcal")
    done = subprocess.run([*command, "validate", "--json"], capture_output=True, check=False)
    assert done.returncode == 1
    assert "FAILED" in word_text(json.loads(done.stdout)["report"])


def test_the_digest_of_the_code_changes_with_any_part_of_the_package(monkeypatch):
    shutil.copytree(ROOT / "xrfcal", "xrfcal", ignore=shutil.ignore_patterns("__pycache__"))
    digests = [report.code_digest()]
    monkeypatch.setattr(report.resources, "files", Path)
    assert report.code_digest() == digests[0]
    for name in (
        "_calibration/method/specification.py",
        "__init__.py",
        "_sheets/values.py",
        "_common/messages/zh/terms.toml",
    ):
        path = Path("xrfcal", name)
        path.write_bytes(path.read_bytes() + b"#")
        assert report.code_digest() not in digests
        digests.append(report.code_digest())


def test_no_report_shows_a_settings_key_or_a_keyboards_signs(run):
    validation = word_text(run("validate", "--json").json["report"])
    assert not re.search("[“ ](?:own|larger)(?:”| 规则)|two-digit", validation)
    for path in (ROOT / "records" / "budgets").glob("*.xlsx"):
        assert "*" not in word_text(run("budget", path, "--out", "out", "--json").json["report"])


@pytest.mark.parametrize(
    ("typed", "printed"),
    [("w = C0 * f", "w = C0 × f"), ("pi*d**2/4", "π × d²/4"), ("sqrt(a-b)*10^-3", "√(a−b) × 10⁻³"), ("x^2.5", "x^2.5")],
)
def test_a_model_is_printed_as_mathematics(typed, printed):
    assert as_mathematics(typed) == printed


@pytest.mark.parametrize(("rounding", "codes"), [("spec", ["cmc-rounding"]), ("two-digit", [])])
def test_a_cmc_with_appendix_cs_rounding_gets_a_notice(lab, run, rounding, codes):
    LabFolder.open().update({"rounding": rounding, "cmc": {"mid": "7"}}, [])
    ran = run("validate", "--json")
    assert ran.status == 0
    assert [each["code"] for each in ran.json["findings"]] == codes
    assert Client().get("/settings/certificate").text.count("may print only two") == len(codes)
