"""The completed record shows each correction as on paper, and the certificate only the new value."""

import shutil
import zipfile

import pytest
from lxml import etree

from tests.support import ROOT, W, saved, word_text

OLDER_TEMPLATE = ROOT / "tests" / "archive" / "version-2" / "templates" / "record.docx"


def struck_texts(path):
    with zipfile.ZipFile(path) as package:
        body = etree.fromstring(package.read("word/document.xml"))
    return ["".join(run.itertext()) for run in body.iter(f"{W}r") if run.find(f"{W}rPr/{W}strike") is not None]


@pytest.mark.parametrize("has_the_field", [True, False])
def test_the_record_strikes_the_old_value_through_beside_the_new_one(run, lab, has_the_field):
    if not has_the_field:
        shutil.copy(OLDER_TEMPLATE, "templates/record.docx")
    given = (
        "--set",
        "points.2.readings.2=0.239",
        "--set",
        "customer=<b>{{ 乙 }}&",
        "--reason",
        "与仪器核对",
        "--by",
        "示例丙",
    )
    files = run("issue", saved("a.xlsx", C18=2.39), *given, "--json").json["issued"][0]["files"]
    old_values = ["2.390 mg/kg", "示例粮食储备库"]
    assert struck_texts(files["record"]) == (old_values if has_the_field else [])  # else they stand in added lines
    for text in (*old_values, "第 2 点 第 2 次测量值", "0.239 mg/kg", "<b>{{ 乙 }}&", "示例丙", "与仪器核对"):
        assert text in word_text(files["record"])
    for text in ("2.39", "示例粮食储备库", "与仪器核对"):
        assert text not in word_text(files["certificate"])


def test_a_record_with_no_corrections_has_no_such_list(run, lab):
    files = run("issue", saved("a.xlsx"), "--json").json["issued"][0]["files"]
    assert "更正记录" not in word_text(files["record"])
