"""The shortcut, quitting, and backups in the browser."""

import json
import os
import re
import shutil
import socket
import subprocess
import threading
import urllib.parse
import urllib.request
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import xrfcal
from tests.support import EXAMPLE, XRFCAL, another, edited, number
from tests.support.web import Client, add_staff, fields, logged_in
from xrfcal._web.app import create_app
from xrfcal._web.context import TlsCertificate
from xrfcal._web.server.process import Process
from xrfcal._workflow.recovery.backup_schedule import Backups

ODD = "实验室 100%25;a"
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, path="", /, **form):
    data = urllib.parse.urlencode(form | {"token": fields(fetch(url), "token")[0]}).encode() if path else None
    with OPENER.open(url + path, data) as response:
        return response.read().decode()


@pytest.fixture
def launch():
    with ExitStack() as stack:

        def start(*words, cwd=None):
            command = [*XRFCAL, *words, "--no-browser", "--json", "--lang", "en"]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, cwd=cwd))
            stack.callback(process.kill)
            return process, json.loads(process.stdout.readline())["url"]

        yield start


def test_the_shortcut_asks_once_remembers_and_finds_itself(launch):
    with socket.socket() as squatter:
        with suppress(OSError):  # another test may have it
            squatter.bind(("127.0.0.1", 8048))
            squatter.listen()
        first, url = launch("start")
    assert "Where is the lab" in fetch(url)
    assert launch("start")[1] == url
    fetch(url, "folders/lab", path=f'"{Path(ODD).absolute()}"')
    fetch(url, "setup", name="甲所", address="甲路", approver="丁")
    second, found = launch("start")
    assert found == url
    assert second.wait() == 0
    assert Path(ODD, "lab.toml").exists()
    assert launch("serve", cwd=Path(ODD, "records"))[1] == url
    fetch(url, "quit")
    assert first.wait(60) == 0

    Path(ODD).rename("unplugged")
    _, url = launch("start")
    assert "be reached" in fetch(url)
    assert not Path(ODD).exists()
    Path("unplugged").rename(ODD)
    assert "甲所" in fetch(url, "folders/again")


def test_quitting_waits_for_a_batch_and_says_so(lab):
    client, go_on = Client(), threading.Event()
    process = client.state.process
    process.jobs.start("k", "issuing", "", lambda job: job.advance(3, 25) or go_on.wait())
    watcher = threading.Thread(target=process.watch, args=[Path])
    watcher.start()
    client.raw.post("/quit", data={"token": client.token})
    waiting = client.raw.get("/").text
    refused = client.raw.post("/records/example", data={"token": client.token})
    assert "3 / 25" in waiting
    assert "first finishes" in waiting
    assert refused.status_code == 503
    assert not process.finished.wait(0.2)
    go_on.set()
    assert "is closed" in client.get("/").text
    process.stopped.set()
    watcher.join()


def test_a_lost_computer_in_the_browser(lab, tmp_path_factory):
    stick, new = tmp_path_factory.mktemp("stick"), tmp_path_factory.mktemp("new") / ODD
    xrfcal.issue(EXAMPLE)
    client = Client()
    assert "never been backed up" in client.get("/").text
    assert client.post("/backup", path=str(Path("records").absolute())).status_code == 400
    client.post("/backup", path=str(stick / "备份"))
    assert "backed up" not in client.get("/").text

    client = Client(app=create_app(Path("nowhere"), "en", process=Process(by_shortcut=True), is_chosen=False))
    (file,) = (stick / "备份").iterdir()
    assert file.name in client.get("/folders/restore", query_string={"path": str(file.parent)}).text
    assert f"ends at certificate {number(1)}" in client.post("/restore", file=str(file), path=str(new)).text
    page = client.post("/folders/lab", path=str(new)).text
    client.state = client.app.extensions["xrfcal"]
    (client.token, *_), record = fields(page, "token"), edited(**another(1))
    assert "last number really used" in client.step("issue", client.drop(record)[0]).text
    client.post("/settings/last-number", number=number(4))
    assert "restored from a backup" in client.get(f"/verify?code={number(3)}").text
    assert number(5) in client.step("issue", client.drop(record)[0]).text


def test_with_no_backup_a_new_archive_goes_on_after_the_last_number(lab):
    xrfcal.issue(EXAMPLE)
    shutil.move("records", "gone")
    client = Client()
    assert "Begin a new archive" in client.get("/").text
    assert {client.post("/restore/none", number=each).status_code for each in ("0", number(0))} == {400}
    client.post("/restore/none", number=number(3))
    assert number(4) in client.step("issue", client.drop(edited(**another(1)))[0]).text


def test_folders_and_programs_are_only_for_the_servers_own_computer(lab):
    add_staff()
    admin = logged_in(create_app(Path(), "en", certificate=TlsCertificate(b"", "", False)), "管理员丁")
    admin.raw.environ_base["REMOTE_ADDR"] = "127.0.0.9"
    assert {admin.get(path).status_code for path in ("/backup", "/folders/lab", "/restore")} == {403}
    assert {admin.post(path).status_code for path in ("/backup", "/folders/lab", "/restore", "/quit")} == {403}
    page = admin.get("/settings").text
    form = dict(re.findall(r'name="(\w+)" value="([^"]*)"', page)) | {"libreoffice": "any.exe", "phone": "123"}
    admin.post("/settings", **form)
    assert b"123" in Path("lab.toml").read_bytes()
    assert b"any.exe" not in Path("lab.toml").read_bytes()


def test_a_lab_whose_accounts_are_lost_can_be_restored_from_the_shortcut(lab):
    add_staff()
    Path("records/archive.sqlite3").unlink()
    client = Client(app=create_app(Path(), "en", process=Process(by_shortcut=True)))
    assert [client.get(path).status_code for path in ("/", "/settings", "/folders/restore")] == [400, 400, 200]
    client.post("/restore/none", number=number(3))
    assert client.get("/settings").status_code == 200
    assert Path("passwords-lost.json").exists()


def test_what_a_lost_archive_had_issued_is_not_offered_again(lab):
    client = Client()
    client.step("issue", client.drop(edited())[0])
    Path("records/archive.sqlite3").unlink()
    client.post("/restore/none", number=number(1))
    assert "no longer has" in client.get("/").text


def test_a_failed_backup_is_shown_on_quitting(lab):
    client = Client()
    Backups(Path()).choose(stick := Path(f"{Path.cwd()}-stick"))
    shutil.rmtree(stick)
    client.drop(edited())
    client.raw.post("/quit", data={"token": client.token})
    client.state.process.stopped.set()
    client.state.process.watch(Path)
    assert "in no backup" in client.get("/").text


@pytest.mark.parametrize("left", [0, 900])
def test_settings_that_were_cut_short_never_become_the_last_good_ones(lab, left):
    client, whole = Client(), Path("lab.toml").read_bytes()
    client.get("/")
    Path("lab.toml").write_bytes(whole[: whole.rfind(b"\n", 0, left) + 1])
    assert "cut short" in client.get("/").text
    client.post("/settings/last-good")
    assert Path("lab.toml").read_bytes() == whole


def test_the_last_good_settings_are_the_newest(lab):
    client, path = Client(), Path("lab.toml")
    client.get("/")
    os.utime(".last-good-lab.toml", (1e9, 1e9))
    path.write_bytes(path.read_bytes().replace(b'rounding = "spec"', b'rounding = "two-digit"'))
    xrfcal.issue(EXAMPLE)
    path.unlink()
    client.post("/settings/last-good")
    assert b'rounding = "two-digit"' in path.read_bytes()


def test_a_program_that_is_not_there_is_not_saved(lab):
    slip = {"libreoffice": "nowhere", "page": "lab.advanced"}
    client, before = Client(), Path("lab.toml").read_bytes()
    form = dict(re.findall(r'name="(\w+)" value="([^"]*)"', client.get("/settings").text))
    assert client.post("/settings", **form | slip).status_code == 400
    assert Path("lab.toml").read_bytes() == before


def test_a_lab_with_accounts_whose_archive_is_lost_is_restored_at_the_server(lab, run):
    add_staff()
    run("backup", backup := Path("b.sqlite3").resolve())
    client = Client()
    Path("records/archive.sqlite3").unlink()
    assert 'href="/folders/restore"' in client.get("/").text
    new = f"{Path.cwd()}-restored"
    assert "Work in this lab" in client.post("/restore", file=str(backup), path=new).text
    client.post("/folders/lab", path=new)
    assert "last number really used" in logged_in(client.app, "管理员丁").get("/").text
