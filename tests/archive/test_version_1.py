"""A lab as format version 1 stored it: archive, settings, templates and a filled-in form. It must always open."""

import shutil
from pathlib import Path

import pytest

from tests.support import EXAMPLE, word_text

FIRST = "V1-2026-0001"


@pytest.fixture(autouse=True)
def _old_lab():
    shutil.copytree(Path(__file__).with_name("version-1"), ".", dirs_exist_ok=True)


def test_it_verifies_and_recomputes(run):
    assert run("verify", "--recompute", "--head", Path("head.txt").read_text(encoding="ascii")).status == 0
    statuses = {each["number"]: each["status"] for each in run("list", "--json").json["certificates"]}
    assert statuses == {FIRST: "superseded", f"{FIRST}-R1": "valid", "V1-2026-0002": "void", "V1-2026-0003": "valid"}
    assert "0.887 → 0.917" in run("show", FIRST).out
    assert [
        run(*each).status for each in (["export", "--all", "--out", "out"], ["history", "00731"], ["templates"])
    ] == [0, 0, 0]


def test_its_form_is_still_the_same_record(run):
    (issued,) = run("issue", "records/form.xlsx", "--json").json["issued"]
    assert (issued["number"], issued["existing"]) == ("V1-2026-0003", True)


def test_its_settings_and_templates_still_issue(run):
    (issued,) = run("amend", f"{FIRST}-R1", EXAMPLE, "--reason", "更正", "--json").json["issued"]
    assert "0.22|0.237|7.6 %|10.8 %" in word_text(issued["files"]["certificate"])
    assert run("verify").status == 0
