"""Real processes: several at once, killed, and out of disk space."""

import json
import random
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import CONFIRM, XRFCAL, number, saved, word_text

pytestmark = pytest.mark.usefixtures("lab")

# Dies, with no clean-up of any kind, at the nth statement that writes to the archive or the nth copy.
DYING = """
import os, pathlib, sqlite3, sys
from xrfcal._cli import main

left = int(sys.argv.pop(1))
def step(statement="INSERT"):
    global left
    left -= statement.startswith(("CREATE TABLE", "INSERT", "COMMIT"))
    if not left:
        os._exit(9)
def connect(*args, real=sqlite3.connect, **kwargs):
    connection = real(*args, **kwargs)
    connection.execute("PRAGMA cache_size = 1")  # pages reach the file before the commit
    connection.set_trace_callback(step)
    return connection
def replace(self, target, real=pathlib.Path.replace):
    step()
    return real(self, target)
sqlite3.connect, pathlib.Path.replace = connect, replace
main()
"""


def batch(folder, count):
    for n in range(count):
        saved(f"{folder}/{n:02}.xlsx", C2=f"{folder}-{n}")
    return folder


def assert_whole(run, count):
    listed = run("list", "--json").json["certificates"]
    assert sorted(each["number"] for each in listed) == [number(n + 1) for n in range(count)]
    assert len({each["record_no"] for each in listed}) == count
    assert run("verify").status == 0
    for each in listed:
        (copy,) = Path("certificates").glob(f"{each['number']}_*certificate*.docx")
        assert f"Record No.|{each['record_no']}\n" in word_text(copy)


def test_processes_issuing_at_once_leave_no_gap_and_no_double(run):
    shared, own = batch("shared", 6), [batch(f"own{n}", 6) for n in range(4)]
    processes = [
        subprocess.Popen([*XRFCAL, "issue", *CONFIRM, folder, shared, "--json"], stdout=subprocess.PIPE)
        for folder in own
    ]
    backups = 0
    while any(process.poll() is None for process in processes) and backups < 20:
        if Path("records/archive.sqlite3").exists():
            backups += 1
            assert run("backup", f"backup{backups}").status == 0
        time.sleep(0.1)
    issued = [json.loads(process.communicate()[0])["issued"] for process in processes]
    assert [process.returncode for process in processes] == [0] * 4
    assert len({tuple(each["number"] for each in one[6:]) for one in issued}) == 1
    assert_whole(run, 30)


# Making the archive takes 6 steps, and the first certificate 25.
@pytest.mark.parametrize("step", [3, 6, 7, 12, 16, 24, 29, 30, 31, 32, 40])
def test_after_death_at_a_given_step_a_rerun_finishes_the_batch(run, step):
    died = subprocess.run(
        [sys.executable, "-c", DYING, str(step), "issue", *CONFIRM, batch("in", 2)], capture_output=True, check=False
    )
    assert died.returncode == 9
    assert run("verify").status == 0
    assert run("issue", "in", *CONFIRM).status == 0
    assert_whole(run, 2)


def test_after_kills_at_random_moments_a_rerun_finishes_the_batch(run):
    chance = random.Random(4)
    batch("in", 30)
    for _ in range(5):
        with subprocess.Popen([*XRFCAL, "issue", *CONFIRM, "in"], stdout=subprocess.PIPE) as process:
            next((line for line in process.stdout if line.startswith(b"Issued")), None)
            time.sleep(chance.uniform(0, 0.06))
            process.kill()
        assert run("verify").status == 0
    assert run("issue", "in", *CONFIRM).status == 0
    assert_whole(run, 30)


def test_after_a_full_disk_a_rerun_finishes_the_batch(run):
    resource = pytest.importorskip("resource", reason="this system can't limit the size of files")
    done = subprocess.run(
        [*XRFCAL, "issue", *CONFIRM, batch("in", 8), "--json"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (220_000, 220_000)),
        capture_output=True,
        check=False,
    )
    document = json.loads(done.stdout)
    assert done.returncode == 2
    assert done.stderr == b""
    assert bool(document["issued"])
    assert {each["findings"][-1]["code"] for each in document["refused"]} == {"archive-unwritable"}
    assert run("verify").status == 0
    assert run("issue", "in", *CONFIRM).status == 0
    assert_whole(run, 8)


def test_a_refusal_among_records_that_share_a_commit_spends_no_number(run):
    batch("in", 6)
    saved("in/02.xlsx", C2="in-2", C7=41)  # a deviation, which is found once its number is allotted
    saved("in/04.xlsx", C2="in-1", I5="another")  # the number of a record that is not committed yet
    done = run("issue", "in", "--json", *CONFIRM).json
    assert [each["number"] for each in done["issued"]] == [number(n) for n in (1, 2, 3, 4)]
    assert len(done["refused"]) == 2
    assert_whole(run, 4)


@pytest.mark.parametrize("step", [50, 80, 110])
def test_no_number_is_shown_or_copied_before_its_commit(run, step):
    died = subprocess.run(
        [sys.executable, "-u", "-c", DYING, str(step), "issue", *CONFIRM, batch("in", 6)],
        capture_output=True,
        check=False,
    )
    assert died.returncode == 9
    archived = {each["number"] for each in run("list", "--json").json["certificates"]}
    copied = {path.name.partition("_")[0] for path in Path("certificates").glob("XRF*")}
    assert {*re.findall("XRF-[0-9-]+", died.stdout.decode()), *copied} <= archived
    assert run("issue", "in", *CONFIRM).status == 0
    assert_whole(run, 6)
