"""A lab's own limits, and a record that cites another specification."""

import io
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from tests.support import EXAMPLE, ROOT, evaluated, found, material, number, record, word_text
from tests.support.web import Client, fields
from xrfcal._calibration.method.specification import TABLE_1
from xrfcal._lab.folder import LabFolder

pytestmark = pytest.mark.usefixtures("lab")


def limit(**figures):
    LabFolder.open().update({"limits": figures}, ())


def documents(run, *more):
    (issued,) = run("issue", EXAMPLE, "--json", *more).json["issued"]
    return word_text(issued["files"]["certificate"]), word_text(issued["files"]["record"])


@pytest.mark.parametrize(
    ("key", "passes", "fails"),
    # Appendix C: −0.0203 mg/kg, 7.58 %, 3.10 % and an RSD of 3.61 %. The blank's 3s is 0.0196 mg/kg.
    [
        ("low", "0.021", "0.02"),
        ("mid", "7.6", "7.5"),
        ("high", "3.2", "3.1"),
        ("rsd", "3.7", "3.6"),
        ("detection_limit", "0.02", "0.019"),
    ],
)
def test_each_limit_decides_its_own_item(run, key, passes, fails):
    for figure, verdict in ((passes, "pass"), (fails, "fail")):
        limit(**{key: figure})
        assert run("check", EXAMPLE, "--json").json["records"][0]["verdict"] == verdict


@pytest.mark.parametrize("conformity", [(), ("--conformity",)])
def test_no_document_calls_them_table_1s_and_the_certificate_keeps_them(run, conformity):
    limit(mid="7")
    for text in documents(run, *conformity):
        assert "±7 %" in text
        assert "本实验室规定" in text
        assert "表 1" not in text
        assert "Table 1" not in text
    limit(mid="")
    assert run("verify", "--recompute").status == 0
    assert run("show", number(1), "--json").json["results"]["verdict"] == "fail"


def test_limits_that_equal_table_1s_are_table_1s(run):
    limit(mid="25.0")
    assert all("规范表 1" in text for text in documents(run))


def test_a_template_that_names_table_1_cannot_print_other_limits(run):
    Path("templates/certificate.docx").write_bytes(
        (ROOT / "tests/archive/version-2/templates/certificate.docx").read_bytes()
    )
    limit(rsd="8")
    assert run("issue", EXAMPLE, "--json").codes == ["template"]
    assert run("list", "--json").json["certificates"] == []


def test_the_settings_page_takes_them_and_the_blank_form_follows():
    client = Client()
    seen = fields(client.get("/settings/certificate").text, "seen")
    page = client.post("/settings", seen=seen, page="lab.certificate", limits_high="12 %", limits_low="").text
    assert fields(page, "limits_high") == ["12"]
    assert LabFolder.open().settings.limits == replace(TABLE_1, high=Decimal(12), is_the_labs=True)
    sheet = openpyxl.load_workbook(io.BytesIO(client.get("/download/form").data)).active
    assert any(",25,12)" in str(cell.value) for cell in sheet["L"])


@pytest.mark.parametrize("line", ["mid = 0", "low = 5", 'rsd = "10"', "middle = 20", "mid_from = 0.3"])
def test_a_limit_that_cannot_be_meant_is_refused(run, line):
    with Path("lab.toml").open("a", encoding="utf-8") as settings:
        settings.write(f"\n[limits]\n{line}\n")
    assert run("check", EXAMPLE, "--json").codes == ["settings"]


@pytest.mark.parametrize(
    ("typed", "is_doubted"),
    [
        ("JJF（京）113—2023", False),
        ("jjf 京 113-2023 校准规范", False),
        ("JJF(京) 113-23", False),
        ("参照 JJF(京)113", False),
        ("JJF(京)113-2018", True),
        ("JJF(京)1130-2023", True),
        ("JJF(湘)113-2023", True),
        ("JJG 810-1993", True),
        ("波长色散X射线荧光光谱仪检定规程", True),
    ],
)
def test_another_specification_is_a_doubt_and_another_spelling_is_not(typed, is_doubted):
    findings = evaluated(record(basis=typed), spec_code="JJF(京)113-2023").findings
    assert [finding.doubt for finding in findings if finding.code == "specification-differs"] == [True] * is_doubted


@pytest.mark.parametrize(
    ("name", "element"), [("大米粉中铅标准物质", "铅"), ("Rice flour, As", "As"), ("大米粉中铅、镉", "")]
)
def test_a_material_of_another_element_is_named_as_that(name, element):
    standards = [material(value, name=name) for value in ("0.11", "0.22", "0.87", "0.007")]
    evaluation = evaluated(record(standards=standards))
    assert {finding._details["element"] for finding in evaluation.findings if finding.code == "ambiguous"} == {
        element
    } - {""}
    assert "material-kind" not in found(evaluation)


@pytest.mark.parametrize(
    ("setting", "lang", "has_english"), [("zh", "en", False), ("both", "zh", True), ("as-shown", "zh", False)]
)
def test_the_record_and_the_yearly_report_follow_the_labs_language(run, setting, lang, has_english):
    LabFolder.open().update({"form_language": setting}, ())
    certificate, completed = documents(run, "--lang", lang)
    report = word_text(run("report", "--year", 2026, "--lang", lang, "--json").json["files"]["report"])
    assert "Calibration Certificate" in certificate
    assert "10.8 %" in completed
    for text in (completed, report):
        english = set(re.findall(r"\b[A-Za-z][a-z]{2,}\b", text)) - {"xrfcal", "appendix", "xlsx"}
        assert bool(english) == has_english, english
