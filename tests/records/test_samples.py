"""Each sample gives what expected.json says. Its figures were calculated apart from xrfcal."""

import json

import pytest

from tests.support import SAMPLES

EXPECTED = json.loads((SAMPLES / "expected.json").read_text(encoding="utf-8"))


def assert_holds(actual, expected):
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(actual[key], value)
    elif isinstance(expected, list):
        for pair in zip(actual, expected, strict=True):
            assert_holds(*pair)
    else:
        assert actual == (pytest.approx(expected, rel=1e-12) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("name", EXPECTED)
def test_sample(run, name):
    expected = EXPECTED[name]
    options = [f"--{key}={value}" for key, value in expected.get("options", {}).items()]
    ran = run("check", SAMPLES / name, "--json", *options)
    records = ran.json["records"]
    findings = [finding for record in records for finding in record["findings"] if finding["level"] != "notice"]
    assert ran.status == expected["exit"]
    assert [finding["code"] for finding in findings] == expected["findings"]
    if "cell" in expected:
        assert findings[0]["cell"] == expected["cell"]
    if "records" in expected:
        assert_holds(records, expected["records"])
