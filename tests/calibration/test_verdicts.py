"""Values exactly on each limit. The expected values are worked out by hand in the comments."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tests.support import evaluated, found, material, record, series
from xrfcal._calibration.method.exact import Root
from xrfcal._calibration.method.verdicts import Rule, guarded
from xrfcal._results.notes import rounding_notes


def point(certified, readings, expanded="0.01", **method):
    table = [material(certified, expanded), material("0.3001"), material("0.007")]
    return evaluated(record([series(certified, readings)], series("0.3001", "0.301 " * 7), standards=table), **method)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("hundredths", range(1, 101))
def test_an_error_on_its_limit_passes_and_one_just_beyond_fails(hundredths, sign):
    certified = Decimal(hundredths) / 100
    limit = Decimal("0.05") if hundredths < 20 else certified * Decimal("0.25" if hundredths < 40 else "0.15")
    for beyond, verdict in ((0, "pass"), (Decimal("0.000001"), "fail")):
        mean = certified + sign * (limit + beyond)
        readings = f"{mean - Decimal('0.002')} {mean} {mean + Decimal('0.002')}"
        assert point(str(certified), readings).points[0].verdict == verdict


@pytest.mark.parametrize(("certified", "band"), [("0.199", "low"), ("0.2", "mid"), ("0.399", "mid"), ("0.4", "high")])
def test_the_certified_value_picks_the_band(certified, band):
    assert point(certified, "0.3 0.3 0.3").points[0].band == band


def test_an_rsd_of_exactly_ten_percent_passes():
    # Six deviations of 0.022 and one of 0: s = 0.022, a tenth of the mean.
    item = evaluated(record(repeatability=series("0.22", "0.198 0.242 " * 3 + "0.220"))).repeatability
    assert item.reported.value == "10.0"
    assert item.verdict == "pass"


def test_an_rsd_that_prints_as_the_limit_but_fails_gets_more_digits():
    # s = 0.0251 and the mean is 0.25: 10.04 %.
    evaluation = evaluated(record(repeatability=series("0.22", "0.2249 0.2751 " * 3 + "0.25")))
    assert evaluation.repeatability.reported.value == "10.0"
    assert evaluation.verdict == "fail"
    assert "10.04 %" in rounding_notes(evaluation, "en")[0]


@pytest.mark.parametrize(("step", "verdict"), [("0.016666", "pass"), ("0.016667", "fail")])
def test_the_detection_limit_is_judged_unrounded(step, verdict):
    # Ten deviations of one step and one of 0: s is the step, so 3s is 0.049998 or 0.050001.
    item = evaluated(record(blank=series("0.007", f"{step} -{step} " * 5 + "0"))).detection_limit
    assert item.reported.value == "0.050"
    assert item.verdict == verdict


def test_an_error_that_prints_as_the_limit_but_fails_gets_more_digits():
    evaluation = point("0.25", "0.3126 0.3126 0.3126")
    assert evaluation.points[0].reported.error == "25.0"
    assert evaluation.verdict == "fail"
    assert "25.04 %" in rounding_notes(evaluation, "zh")[0]
    assert rounding_notes(evaluated(record()), "zh") == []


@pytest.mark.parametrize(
    ("mean", "error"), [("0.125", "0.02"), ("0.135", "0.02"), ("0.145", "0.04"), ("0.109", "0.00")]
)
def test_an_error_on_a_tie_rounds_to_even(mean, error):
    assert point("0.11", f"{mean} " * 3).points[0].reported.error == error


def test_an_uncertainty_of_exactly_two_hundredths_is_not_rounded_up():
    # s = 0.015 gives u(mean)² = 0.000075, and u(Cs)² = 0.000025: u is 0.01.
    reported = point("0.11", "0.095 0.125 " * 3 + "0.110").points[0].reported
    assert reported.expanded == "0.02"


def test_equal_readings_keep_the_uncertainty_of_the_resolution():
    budget = point("0.11", "0.11 " * 7).points[0].budget
    assert float(budget.u_mean) == pytest.approx(0.001 / 12**0.5)
    stated = evaluated(record([series("0.11", "0.11 " * 7)], resolution=Decimal("0.01"))).points[0].budget
    assert float(stated.u_mean) == pytest.approx(0.01 / 12**0.5)


@pytest.mark.parametrize(
    ("error", "expanded", "verdict"),
    [
        ("15", "5", "pass"),
        ("15.01", "5", "fail"),
        ("15", "5.01", "undecided"),
        ("9", "6", "pass"),
        ("-9.01", "6", "undecided"),
        ("20.99", "6", "undecided"),
        ("-21", "6", "fail"),
        ("0", "16", "undecided"),
    ],
)
def test_the_guard_band_of_jjf_1094(error, expanded, verdict):
    assert guarded(Fraction(error), Root.of(Fraction(expanded)), Decimal(15)) == verdict


def test_a_point_in_the_guard_band_is_undecided_or_gets_a_notice():
    near = record([series("0.11"), series("0.22", "0.261 0.263 0.265"), series("0.87")])
    assert evaluated(near).verdict == "pass"
    assert found(evaluated(near)) == ["near-limit"]
    strict = evaluated(near, rule=Rule.GUARDED)
    assert strict.verdict == "undecided"
    assert found(strict) == []
