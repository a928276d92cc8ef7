"""A lab as format version 2 stored it, with accounts, a taught form and records under review. It must always open."""

import io
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from tests.support import word_text
from tests.support.web import STAFF, Client, logged_in


@pytest.fixture(autouse=True)
def _old_lab():
    shutil.copytree(Path(__file__).with_name("version-2"), ".", dirs_exist_ok=True)


def test_it_verifies_and_recomputes(run):
    assert run("verify", "--recompute", "--head", Path("head.txt").read_text(encoding="ascii")).status == 0
    trail = run("show", "V2-2026-0002", "--json").json["trail"]
    assert [each["kind"] for each in trail] == ["submit", "return", "submit", "check", "approve", "issue"]
    assert [run(*each).status for each in (["export", "--all", "--out", "out"], ["templates"], ["users", "list"])] == [
        0
    ] * 3


def test_its_people_log_in_and_finish_its_worklist():
    app = Client().app
    calibrator, checker, approver, _ = (logged_in(app, name) for name in STAFF)
    assert sorted(checker.listed()) == ["YS-N2", "YS-N3"]
    assert checker.listed(stage="issued") == ["YS-N1"]
    assert "To deliver <b>0" in checker.get("/").text  # that release recorded no deliveries
    calibrator.get("/")
    record = calibrator.entries[-1].id
    calibrator.step("submit", record, accept_deviations="客户同意")
    checker.step("confirm", record, confirm="台账不全")  # that release did not doubt a material that the register lacks
    checker.step("check", record)
    link = re.search(r'href="(/archive/file[^"]*certificate)"', approver.step("approve", record).text)[1]
    certificate = approver.get(link.replace("&amp;", "&")).data
    assert "0.87|0.900|3.4 %|6.0 %" in word_text(certificate)  # U is its CMC
    assert sum(name.endswith(".png") for name in zipfile.ZipFile(io.BytesIO(certificate)).namelist()) == 2
