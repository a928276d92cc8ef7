"""Where s comes from, and the least U that a lab may print. The figures are worked by hand."""

from dataclasses import replace
from decimal import Decimal
from math import sqrt

import pytest

from tests.support import READINGS, evaluated, found, record, series
from tests.support.simulated import COVERAGE, coverage
from xrfcal._calibration.method.uncertainty import Capability, SpreadRule
from xrfcal._calibration.method.verdicts import Rule
from xrfcal._calibration.record import TypedResult
from xrfcal._results.in_words import source_text

RUNS = "0.220 0.210 0.230 0.210 0.230 0.210 0.230"  # s is 0.01


def point(certified, readings, **method):
    result = evaluated(record([series(certified, readings)], series("0.22", RUNS)), **method)
    return result.points[0]


@pytest.mark.parametrize(
    ("certified", "readings", "s", "source"),
    [
        ("0.11", "0.110 0.111 0.112", "0.0100", "repeatability"),
        ("0.11", "0.100 0.110 0.130", "0.0178", "range"),  # 0.03 / 1.69
        ("0.22", "0.200 0.220 0.240", "0.0100", "repeatability"),  # its own material, though the range gives 0.0237
        ("0.87", "0.860 0.870 0.880", "0.0395", "repeatability"),  # 0.01 × 0.87 / 0.22
        ("0.87", "0.860 0.870 0.880 0.960", "0.0485", "range"),  # 0.1 / 2.06
        ("0.11", "0.1000 0.1000 0.1169", "0.01000", "repeatability"),  # a tie
        ("0.87", "0.870 0.869 0.871 0.869 0.871 0.869 0.871", "0.0010", "series"),
    ],
)
def test_s_comes_from_the_first_rule_that_applies(certified, readings, s, source):
    result = point(certified, readings)
    assert (result.reported.s, result.budget.s_source) == (s, source)


@pytest.mark.parametrize(
    ("rule", "certified", "readings", "s"),
    [("own", "0.87", "0.860 0.870 0.880", "0.0118"), ("larger", "0.22", "0.200 0.220 0.240", "0.0237")],
)
def test_the_archive_recomputes_by_the_rule_that_it_was_issued_with(rule, certified, readings, s):
    assert point(certified, readings, spread=SpreadRule(rule)).reported.s == s


def test_the_larger_s_enters_u():
    # u(mean) = 0.039545 / √3 = 0.022832; with u(Cs) = 0.02 that is 0.030353 / 0.87, and twice that 6.98 %.
    assert point("0.87", "0.860 0.870 0.880").reported.expanded == "7.0"


def test_appendix_c_cut_to_three_readings_keeps_its_middle_point():
    # At 0.87: s = 0.008552 × 0.87 / 0.22, and U = 2 √((0.019526 / 0.87)² + (0.897 × 0.02 / 0.87²)²) = 6.53 %.
    three = [series(certified, READINGS[certified][:17]) for certified in ("0.11", "0.22", "0.87")]
    result = evaluated(record(three))
    assert [each.reported.expanded for each in result.points] == ["0.02", "10.8", "6.6"]
    assert ["xrfcal's rule" in source_text(each, "en") for each in result.points] == [True, False, True]
    assert result.covers_95_percent


def test_simulated_coverage_is_that_of_the_manual():
    """The benchmark does every row, with more calibrations."""
    for obtained, expected in zip(coverage("at the limits", 800), COVERAGE["at the limits"], strict=True):
        assert obtained == pytest.approx(expected, abs=3 * sqrt(expected * (100 - expected) / 800))


def test_u_is_never_below_the_cmc():
    cmc = Capability(Decimal("0.021"), Decimal("10.7"), Decimal("6"))  # Appendix C has 0.0138, 10.76 and 5.10
    points = evaluated(record(), cmc=cmc).points
    assert [(p.reported.expanded, p.budget.cmc_governs) for p in points] == [
        ("0.03", True),
        ("10.8", False),
        ("6.0", True),
    ]
    assert [p.reported.u for p in points] == ["0.007", "5.38", "2.55"]


def test_the_guard_band_is_as_wide_as_the_cmc():
    def verdict(**more):
        return point("0.87", "0.925 0.925 0.925", rule=Rule.GUARDED, **more).verdict

    # At 0.925 the error is 6.32 % and U is 7.17 %, which together are within the limit of 15 %.
    assert verdict() == "pass"
    assert verdict(cmc=Capability(high=Decimal(9))) == "undecided"


@pytest.mark.parametrize(
    ("typed", "differs"),
    [
        ("4.9", False),
        ("7.0", False),
        ("4.8", False),
        ("6.0", True),
    ],  # the range, the RSD, and s alone: 4.86, 6.98, 4.79
)
def test_a_typed_u_may_follow_any_usual_rule(typed, differs):
    given = TypedResult("expanded", typed, ((Decimal(typed), True),), "K9")
    measured = replace(series("0.87", "0.860 0.870 0.880"), typed=(given,))
    result = evaluated(record([measured], series("0.22", RUNS)))
    assert ("typed-result-differs" in found(result)) == differs
