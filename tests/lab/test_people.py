"""Accounts, as whoever has the lab's folder manages them."""

import io
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import xrfcal
from tests.support import EXAMPLE, number, saved
from xrfcal._lab import passwords

pytestmark = pytest.mark.usefixtures("lab")


@pytest.fixture
def users(run, monkeypatch):
    def call(*arguments, password=b"correct horse\r\n"):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(password), encoding="utf-8"))
        flags = ["--password-stdin"] if arguments[0] in ("add", "reset") else []
        return run("users", *arguments, "--json", *flags)

    return call


def events():
    with closing(sqlite3.connect("records/archive.sqlite3")) as archive:
        return [json.loads(body) for (body,) in archive.execute("SELECT body FROM events")]


def test_the_first_account_is_an_admin_and_the_last_admin_stays(users):
    users("add", "甲", "--role", "calibrator")
    listed = users("add", "乙", "--role", "approver", "--role", "checker", "--title", "所长").json["users"]
    assert [(each["name"], each["roles"], each["title"]) for each in listed] == [
        ("甲", ["calibrator", "admin"], ""),
        ("乙", ["checker", "approver"], "所长"),
    ]
    assert users("disable", "甲").codes == ["account"]
    assert [each["disabled"] for each in users("disable", "乙").json["users"]] == [False, True]


@pytest.mark.parametrize(
    ("arguments", "password"),
    [
        (("add", " ａ", "--role", "admin"), b"long enough"),
        (("add", "b", "--role", "boss"), b"long enough"),
        (("add", "b", "--role", "admin"), b"short"),
        (("add", " ", "--role", "admin"), b"long enough"),
        (("reset", "b"), b"long enough"),
    ],
)
def test_a_slip_changes_nothing(users, arguments, password):
    users("add", "A", "--role", "admin")
    events_before, hashes_before = events(), Path(passwords.FILE).read_bytes()
    assert users(*arguments, password=password).codes == ["account"]
    assert events() == events_before
    assert Path(passwords.FILE).read_bytes() == hashes_before


def test_a_reset_is_logged_and_no_password_or_hash_reaches_the_archive(users):
    users("add", "甲", "--role", "admin")
    users("reset", "甲", password="新的密码八个字符\n".encode("gbk"))
    assert [passwords.is_right(Path(), "甲", each) for each in ("correct horse", "新的密码八个字符")] == [False, True]
    assert events()[-1]["kind"] == "password-reset"
    stored = Path("records/archive.sqlite3").read_bytes()
    assert not [each for each in ("scrypt", "correct horse", "新的密码") if each.encode() in stored]


@pytest.mark.parametrize("lost", [False, True])
def test_with_accounts_commands_only_draft_and_check(users, run, lost):
    run("issue", EXAMPLE)
    users("add", "甲", "--role", "approver")
    if lost:
        Path(passwords.FILE).unlink()
    for command in (
        ("issue", EXAMPLE),
        ("amend", number(1), EXAMPLE, "--reason", "a"),
        ("void", number(1), "--reason", "a"),
    ):
        assert run(*command, "--json").codes == ["approval-required"]
    assert [each.code for each in xrfcal.issue(EXAMPLE)[0].findings] == ["approval-required"]
    assert [
        run(*each).status for each in (("issue", EXAMPLE, "--draft"), ("check", EXAMPLE), ("list",), ("verify",))
    ] == [0] * 4


def test_the_forms_checker_may_stay_empty_only_with_accounts(users, run):
    path = saved("a.xlsx", K8=None)
    assert run("check", path, "--json").codes == ["missing-field"]
    users("add", "甲", "--role", "admin")
    assert run("check", path).status == 0


def test_a_password_is_hashed_at_full_cost(monkeypatch):
    monkeypatch.undo()
    assert passwords.hashed("correct horse").startswith("scrypt:32768:8:1$")
