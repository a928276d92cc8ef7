import os
import sys
from pathlib import Path

import pytest

from tests.support import EXAMPLE, another, saved, word_text
from xrfcal._common.cache import user_folder
from xrfcal._documents import pair
from xrfcal._workflow import parallel

PID = os.getpid()


def whose(item):
    return item, os.getpid()


def dies_abroad(item):
    if item[0] == 90 and item[1] != os.getpid():
        os._exit(1)
    return item[0]


def test_helpers_take_their_shares_and_the_order_is_kept():
    items, processes = zip(*parallel.mapped(whose, range(100), 3), strict=True)
    assert items == tuple(range(100))
    assert len(set(processes)) == 3


def test_what_a_helper_leaves_undone_is_done(monkeypatch):
    items = [(n, PID) for n in range(100)]
    assert list(parallel.mapped(dies_abroad, items, 2)) == list(range(100))
    monkeypatch.setattr(sys, "executable", "nowhere")
    assert list(parallel.mapped(dies_abroad, items, 2)) == list(range(100))


@pytest.mark.usefixtures("lab")
def test_a_shared_batch_is_judged_as_one(run, monkeypatch):
    monkeypatch.setattr(parallel, "_HEAD_START", 1)
    for n in range(5):
        saved(f"in/{n}.xlsx", **another(n))
    Path("in/3.xlsx").write_bytes(b"damaged")
    said = []
    for cores in (1, 2):
        monkeypatch.setattr("xrfcal._cli.record_commands.cores", lambda n=cores: n)
        said.append(run("check", "in", "--explain", "--json").json)
    assert said[0] == said[1]
    assert len(said[0]["records"]) == 5


@pytest.mark.usefixtures("lab")
def test_a_kept_template_gives_the_same_document_and_a_damaged_one_is_not_used(run):
    def drafted():
        pair._cached_template.cache_clear()
        return word_text(run("issue", EXAMPLE, "--draft", "--json").json["issued"][0]["files"]["certificate"])

    first, again, kept = drafted(), drafted(), list((user_folder() / "cache").iterdir())
    assert any("校准".encode() in each.read_bytes() for each in kept)
    for each in kept:
        each.write_bytes(each.read_bytes().replace("校准".encode(), "篡改".encode()))
    assert first == again == drafted()
