import operator
import os
from pathlib import Path

import pytest

from tests.support import EXAMPLE, another, saved, word_text
from xrfcal._documents.certificate import pair
from xrfcal._workflow.records import parallel


def test_helpers_take_their_shares_and_the_order_is_kept():
    assert list(parallel.mapped(abs, range(100), 3)) == list(range(100))
    assert len(set(parallel.mapped(operator.call, [os.getpid] * 100, 2))) == 2


@pytest.mark.usefixtures("lab")
def test_a_shared_batch_is_judged_as_one(run, monkeypatch):
    monkeypatch.setattr(parallel, "_HEAD_START", 1)
    monkeypatch.setattr(parallel, "_LEAST_SHARE", 2)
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
def test_a_kept_template_gives_the_same_document_and_one_that_is_cut_short_is_not_used(run, monkeypatch):
    def drafted():
        pair._cached_template.cache_clear()
        return word_text(run("issue", EXAMPLE, "--draft", "--json").json["issued"][0]["files"]["certificate"])

    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    first, again, kept = drafted(), drafted(), list(Path().rglob("__jinja2_*"))
    assert any("校准".encode() in file.read_bytes() for file in kept)
    for file in kept:
        file.write_bytes(file.read_bytes()[:500])
    assert first == again == drafted()
