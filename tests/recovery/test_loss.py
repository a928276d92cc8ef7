"""A lost or unreachable archive is never empty, and never green."""

import errno
import os
import shutil
from pathlib import Path

import pytest

from tests.support import EXAMPLE, SAMPLES, number
from tests.support.web import Client

QUESTIONS = (["list"], ["list", "--due", 30], ["verify"], ["export", "--all", "--out", "x"], ["backup", "b.sqlite3"])
PAGES = ("/", "/archive", "/due", "/archive/ledger")


@pytest.fixture(autouse=True)
def _issued(lab, run):
    run("issue", EXAMPLE)


def assert_refused(run):
    assert [each for each in QUESTIONS if run(*each).status == 0] == []
    assert {Client().get(page).status_code for page in PAGES} == {400}
    assert "✓" not in Client().post("/verify").text


@pytest.mark.parametrize(
    "lost", [["records/archive.sqlite3"], ["records", "certificates"], ["records", ".archive-begun"], ["lab.toml"]]
)
def test_what_is_gone_is_missed(run, lost):
    for name in lost:
        shutil.move(name, f"moved{len(name)}")
    assert_refused(run)
    assert run("issue", SAMPLES / "markup.xlsx").status == 2
    assert_refused(run)


@pytest.mark.parametrize("cause", [errno.EACCES, errno.EIO, errno.ELOOP])
def test_what_is_out_of_reach_is_missed_even_where_path_exists_hides_errors(run, monkeypatch, cause):
    def stat(path, **more):
        if str(path).endswith("archive.sqlite3"):
            raise OSError(cause, os.strerror(cause))
        return real(path, **more)

    shutil.rmtree("certificates")
    Path(".archive-begun").unlink()
    real = os.stat
    monkeypatch.setattr(os, "stat", stat)
    monkeypatch.setattr(Path, "exists", lambda path, **_: os.path.exists(path))  # noqa: PTH110 - as in Python 3.14
    assert_refused(run)
    assert os.strerror(cause) not in run("list", "--lang", "zh").err


def test_with_no_backup_a_lab_goes_on_from_a_new_first_number(run):
    Path("records/archive.sqlite3").unlink()
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b'first_number = ""', f'first_number = "{number(7)}"'.encode()))
    assert run("issue", SAMPLES / "markup.xlsx", "--json").json["issued"][0]["number"] == number(7)
