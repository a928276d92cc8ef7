"""Events are dataclasses, and their stored JSON is what the releases wrote."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.support import ROOT
from xrfcal._archive.events import kinds
from xrfcal._common.messages import catalogue


@pytest.mark.parametrize("version", [1, 2])
def test_every_released_event_would_be_stored_again_as_it_is(version):
    shutil.copy(ROOT / f"tests/archive/version-{version}/records/archive.sqlite3", "a.sqlite3")
    with closing(sqlite3.connect("a.sqlite3")) as archive:
        stored = [json.loads(body) for (body,) in archive.execute("SELECT body FROM events")]
    assert stored
    assert [kinds.from_stored(each).as_stored() for each in stored] == stored


def test_every_kind_has_its_words_and_all_words_a_kind():
    words = catalogue("en")["event"]
    assert set(words) == {*kinds.CLASSES, "lab-changed-outside"}


def test_what_a_later_release_adds_is_passed_over():
    assert kinds.from_stored({"kind": "void", "reason": "错", "new": 1}).reason == "错"
    assert kinds.from_stored({"kind": "new", "id": 7}).id == 7
