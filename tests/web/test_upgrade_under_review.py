"""An upgrade sends a record under review back only if its values, results or verdict have changed."""

import shutil
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.support.review import checked, numbers
from tests.support.web import Client, logged_in
from xrfcal._calibration.findings import deviation
from xrfcal._workflow.records import evaluating as evaluate_records
from xrfcal._workflow.review import digests


def restarted():
    return logged_in(Client().app, "批准人丙")


@pytest.fixture
def record(staff, monkeypatch):
    """It was checked under a release that had other template fields."""
    with monkeypatch.context() as earlier:
        fields = digests.certificate_fields
        earlier.setattr(digests, "certificate_fields", lambda *given: replace(fields(*given), number="another"))
        return checked(staff)


def test_a_new_field_sends_nothing_back(record, run):
    restarted().step("approve", record)
    assert len(numbers(run)) == 1


@pytest.mark.parametrize(
    ("old", "new", "stage"),
    [("1-2026", "2-2026", "returned"), ("甲市甲路", "乙市乙路", "checked"), (" = ", "  = ", "checked")],
)
def test_the_labs_own_changes_still_count(record, old, new, stage):
    Path("lab.toml").write_bytes(Path("lab.toml").read_bytes().replace(old.encode(), new.encode()))
    assert restarted().stages() == [stage]


def other_values(evaluate):
    return lambda record, *more: evaluate(replace(record, header=replace(record.header, model="other")), *more)


def other_results(evaluate):
    def evaluated(record, *more):
        first, *others = record.blank.readings
        blank = replace(record.blank, readings=(replace(first, value=Decimal("0.02")), *others))
        return replace(evaluate(replace(record, blank=blank), *more), record=record)

    return evaluated


def a_new_deviation(evaluate):
    def evaluated(*given):
        found = evaluate(*given)
        return replace(found, findings=(*found.findings, deviation("mode", text="初筛")))

    return evaluated


@pytest.mark.parametrize("differently", [other_values, other_results, a_new_deviation])
def test_a_release_that_reads_or_computes_differently_sends_it_back(record, monkeypatch, differently):
    monkeypatch.setattr(evaluate_records, "evaluate", differently(evaluate_records.evaluate))
    assert restarted().stages() == ["returned"]


def test_the_reviews_of_version_0_2_outlast_the_upgrade_and_its_templates(run):
    shutil.copytree(ROOT / "tests/archive/version-2", ".", dirs_exist_ok=True)
    before = restarted().stages()
    assert {"submitted", "checked"} & set(before)
    assert "certificate.docx" in run("templates", "--update").out
    assert restarted().stages() == before
