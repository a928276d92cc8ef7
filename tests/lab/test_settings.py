import re
from dataclasses import fields
from pathlib import Path

import pytest

import xrfcal
from tests.support import EXAMPLE, number, saved, word_text
from xrfcal._lab.settings import Settings


def test_init_makes_a_lab_that_can_issue_at_once(run, monkeypatch):
    name = 'R&D "甲" \\ 所'
    assert run("init", "我的 实验室", "--name", name, "--address", "某路", "--approver", "丁").status == 0
    monkeypatch.setenv("XRFCAL_LAB", "我的 实验室")
    saved("我的 实验室/records/a.xlsx")
    (issued,) = run("issue", "我的 实验室/records", "--json").json["issued"]
    assert issued["number"] == number(1)
    assert name in word_text(issued["files"]["certificate"])
    assert Path("我的 实验室/records/archive.sqlite3").exists()
    assert run("init", "我的 实验室", "--json").codes == ["file-exists"]


def test_a_lab_with_no_name_can_check_but_not_issue(run):
    run("init")
    assert run("check", EXAMPLE).status == 0
    assert run("issue", EXAMPLE, "--json").codes == ["settings"] * 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16"])
def test_settings_open_however_notepad_saved_them(lab, encoding):
    path = Path("lab.toml")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert xrfcal.Lab.open()._inner.settings == lab._inner.settings


def test_the_commented_file_shows_every_key_and_its_examples_work(lab):
    path = Path("lab.toml")
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", path.read_text(encoding="utf-8")), encoding="utf-8")
    settings = xrfcal.Lab.open()._inner.settings
    assert settings.materials[0].code == "GBW(E)100361"
    assert len(settings.labels) == 3
    assert all(re.search(rf"(?m)^\[*{field.name}\b", path.read_text(encoding="utf-8")) for field in fields(Settings))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('adress = "x"', "adress. Is address meant?"),
        ('rounding = "up"', "rounding"),
        ("phone = 123", "phone"),
        ("interval_months = true", "interval_months"),
        ("interval_months = 0", "interval_months"),
        ("\nname = “甲”", "Line 2"),
        ('number_pattern = "JZ{year}"', "number_pattern"),
        ('number_pattern = "{seq}{0.__class__}"', "number_pattern"),
        ('first_number = "120"', "first_number"),
        ("format = 2\nnew = 1", "newer"),
        ('[labels]\nserial = ["a"]', "serial_no"),
        ('[labels]\nrule = "guarded"', "Move it above"),
        ('[[materials]]\ncode = "A"\nvalue = "high"\nexpiry = 2028-01-01', "#1 value"),
        ('[[materials]]\ncode = "A"\nvalue = 0.1\nexpiry = 2028-01-01\nuncertainty = "2级"', "#1 uncertainty"),
        ("materials = 1", "materials"),
    ],
)
def test_a_wrong_setting_is_named(run, text, named):
    Path("lab.toml").write_text(text, encoding="utf-8")
    ran = run("check", EXAMPLE)
    assert ran.status == 2
    assert named in ran.err


def test_a_lab_that_cannot_be_found_is_never_taken_for_the_example(run):
    assert run("issue", EXAMPLE, "--lab", "typo", "--json").codes == ["settings"]
    Path("lab.toml.txt").touch()
    assert run("issue", EXAMPLE, "--json").codes == ["settings"]
