"""A lab as version 0.4.0 stored it: its own certificate and limits, instruments, attachments. It must always open."""

import shutil
from pathlib import Path

import pytest

from tests.support import CHANGED, CONFIRM, saved, word_text
from tests.support.web import Client

FAILED, RETURNED = "V4-202701-001", "V4-202701-002"


@pytest.fixture(autouse=True)
def _old_lab():
    shutil.copytree(Path(__file__).with_name("version-4"), ".", dirs_exist_ok=True)


def test_it_verifies_and_keeps_its_limits_and_attachments(run):
    assert run("verify", "--recompute", "--head", Path("head.txt").read_text(encoding="ascii")).status == 0
    shown = run("show", RETURNED, "--json").json
    assert shown["results"]["points"][1]["limit"] == 20
    assert [(one["name"], one["original"], one["after_issue"], one["withdrawn"]) for one in shown["attachments"]] == [
        ("纸质记录.png", True, False, None),
        ("铭牌.png", False, True, "另一台"),
    ]
    run("export", "--all", "--out", "out")
    assert len(list(Path("out").rglob("*标准物质证书.png"))) == 1


def test_its_instruments_keep_their_ids(run):
    (joined,) = run("history", "N1", "--json").json["instruments"]
    assert (joined["id"], joined["joined"]) == ("ID1-1", ["ID1-2"])
    assert [one["number"] for one in joined["calibrations"]] == [FAILED, RETURNED]
    ones = run("history", "1#", "--json").json["instruments"]
    assert sorted((one["id"], one["customer"], one["retired"]) for one in ones) == [
        ("ID1-3", "甲库（新）", False),
        ("ID1-4", "乙库", True),
    ]


def test_its_own_certificate_and_its_taught_form_still_work(run):
    assert run("last-number", RETURNED).status == 0  # this folder is a copy
    (issued,) = run("amend", RETURNED, *CHANGED, *CONFIRM, "--json").json["issued"]
    assert f"校准结果见证书 {FAILED}" in word_text(issued["files"]["certificate"])
    assert "纸质记录.png" in word_text(issued["files"]["record"])
    assert run("check", saved("a.xlsx", G5="机台码"), "--json").json["records"][0]["form"] == "作业单"


def test_its_waiting_record_keeps_its_correction_and_its_file():
    client = Client()
    page = client.get(f"/records/{client.entries[0].id}").text
    assert all(words in page for words in ("<ins>二号库</ins>", "打印件.txt"))
