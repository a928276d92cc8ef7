import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import EXAMPLE, SAMPLES, number, pdf_pages, saved
from xrfcal._documents.pdf import libreoffice

pytestmark = pytest.mark.usefixtures("lab")
posix = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for LibreOffice is a shell script")


def stand_in(path, script):
    path = Path(path).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n", encoding="ascii")
    path.chmod(0o755)
    return path


def use(program):
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b'libreoffice = ""', f"libreoffice = '{program}'".encode()))


def test_a_batch_starts_libreoffice_once_and_archives_each_pdf(run, soffice, poppler, monkeypatch):
    started = []
    real = subprocess.Popen
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", lambda command, **more: started.append(command) or real(command, **more))
        first, again = (
            run("issue", SAMPLES / "two-instruments.xlsx", "--pdf", "--json").json["issued"] for _ in range(2)
        )
    assert len(started) == 1
    assert [each["files"] for each in first] == [each["files"] for each in again]
    for each in first:
        pages = pdf_pages(each["files"]["pdf"])
        assert len(pages) == 3
        assert all(each["number"] in page and f"第{count}页共3页" in page for count, page in enumerate(pages, 1))
        assert run("verify", each["files"]["pdf"], "--json").json["matches"][0]["role"] == "pdf"


def test_drafts_and_amendments_have_pdfs_too(run, soffice, poppler):
    (draft,) = run("issue", EXAMPLE, "--draft", "--pdf", "--json").json["issued"]
    assert all("草稿DRAFT" in page for page in pdf_pages(draft["files"]["pdf"]))
    Path(draft["files"]["pdf"]).unlink()
    Path(draft["files"]["pdf"]).mkdir()  # as unwritable as one that a viewer holds open
    blocked = run("issue", EXAMPLE, SAMPLES / "markup.xlsx", "--draft", "--pdf", "--json")
    assert (blocked.codes, len(blocked.json["issued"])) == (["cannot-write"], 1)
    run("issue", EXAMPLE)
    (amended,) = run("amend", number(1), saved("a.xlsx", I5="2"), "--reason", "更正", "--pdf", "--json").json["issued"]
    assert f"替代编号为{number(1)}" in pdf_pages(amended["files"]["pdf"])[1]


def test_without_libreoffice_no_number_is_spent(run):
    use("nowhere")
    ran = run("issue", EXAMPLE, "--pdf")
    assert (ran.status, "install LibreOffice" in ran.err, Path("records/archive.sqlite3").exists()) == (2, True, False)
    assert run("issue", EXAMPLE).status == 0


@posix
def test_libreoffice_is_found_in_its_windows_folder(monkeypatch):
    program = stand_in("Program Files/LibreOffice/program/soffice.exe", "")
    monkeypatch.setenv("PATH", os.devnull)
    assert libreoffice.find_libreoffice(str(program.parent.parent)) == str(program)
    monkeypatch.setenv("PROGRAMFILES", str(program.parents[2]))
    assert libreoffice.find_libreoffice("") == str(program)


@posix
@pytest.mark.parametrize("script", ["sleep 600", "exit 1", "echo %PDF-cut-short > 1.pdf"])
def test_a_conversion_that_hangs_or_fails_leaves_the_certificate(run, monkeypatch, script):
    use(stand_in("soffice", script))
    monkeypatch.setattr(libreoffice, "PATIENCE", 0.5)
    ran = run("issue", EXAMPLE, "--pdf", "--json")
    (issued,) = ran.json["issued"]
    assert (ran.status, issued["number"], issued["files"]["pdf"], issued["findings"][-1]["code"]) == (
        2,
        number(1),
        None,
        "pdf-failed",
    )
    assert run("verify", "--json").json["events"] == 1
