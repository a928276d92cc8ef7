"""Labs' own forms give the right certificate with no configuration. The forms are model-made and model-labelled."""

import json
from decimal import Decimal

import pytest

import xrfcal
from tests.support import ROOT, word_text
from xrfcal._lab.folder import LabFolder

FORMS = ROOT / "tests" / "house-forms"
TRUTH = {
    folder / name: each.get("records", [each])
    for folder in (FORMS, FORMS / "more", FORMS / "later")
    for name, each in json.loads((folder / "truth.json").read_text(encoding="utf-8")).items()
}
FIELDS = {"record": "record_no", "cert": "certificate_no", "client": "customer", "address": "customer_address"}
FIELDS |= {"maker": "manufacturer", "serial": "serial_no", "temp": "temperature", "rh": "humidity", "by": "calibrator"}


def assert_is(record, truth):
    for key, expected in truth["header"].items():
        value = getattr(record.header, FIELDS.get(key, key))
        if key in ("temp", "rh"):
            ends = sorted(expected) if isinstance(expected, list) else [expected] * 2
            assert [float(value.low), float(value.high)] == ends
        else:
            assert str(value) == ("" if expected == "/" else expected)
    assert [(float(each.certified.value), list(map(float, each.values))) for each in record.series] == [
        (each["certified"], each["readings"]) for each in (*truth["points"], truth["repeatability"], truth["blank"])
    ]
    assert [(float(each.certified.value), list(map(float, each.values))) for each in record.before] == [
        (each["certified"], each["readings"]) for each in truth.get("before_adjustment", ())
    ]


@pytest.mark.parametrize("path", TRUTH, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_house_form_gives_the_right_certificate(lab, path):
    LabFolder.open().update({"spec_code": ""}, ())  # each form cites its own lab's
    for outcome, truth in zip(xrfcal.issue(path), TRUTH[path], strict=True):
        assert [each.code for each in outcome.findings if each.level != "notice"] == []
        assert_is(outcome.evaluation.record, truth)
        assert [(p.material.expanded, p.material.k) for p in outcome.evaluation.points] == [
            (Decimal(str(each["U"])), each["k"]) for each in truth["points"]
        ]
        text = word_text(outcome.files["certificate"])
        rows = [line.split("|") for line in text.splitlines() if line.count("|") == 5 and "GBW" in line]
        assert sorted((row[0], row[3].partition(" 批号 ")[0], row[4], row[5]) for row in rows) == sorted(
            (each["name"], each["certificate"], each["traceable_to"], each["valid_until"])
            for each in truth["standards"]
        )
        printed = [truth["header"].get(key, "") for key in ("order_no", "asset_no", "mode", "counting_time", "cert")]
        assert [each for each in (*printed, truth.get("standard_set", "")) if each not in text] == []


def test_a_bare_number_under_the_title_may_be_the_forms_own_and_is_not_guessed():
    (record,) = xrfcal.read(FORMS / "later" / "09-grain-station-columns.xlsx")
    assert [each.code for each in xrfcal.evaluate(record).findings if each.level != "notice"] == ["missing-field"]
