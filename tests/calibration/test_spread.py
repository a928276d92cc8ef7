"""Where s comes from, and the least U that a lab may print. The figures are worked by hand."""

from dataclasses import replace
from decimal import Decimal
from math import sqrt

import pytest

from tests.support import evaluated, found, record, series
from tests.support.simulated import COVERAGE, coverage
from xrfcal._calibration.record import TypedResult
from xrfcal._calibration.uncertainty import Capability, SpreadRule
from xrfcal._calibration.verdicts import Rule

LARGER = {"spread": SpreadRule.LARGER}
RUNS = "0.220 0.210 0.230 0.210 0.230 0.210 0.230"  # s is 0.01


def point(certified, readings, **method):
    result = evaluated(record([series(certified, readings)], series("0.22", RUNS)), **method)
    return result.points[0]


@pytest.mark.parametrize(
    ("certified", "readings", "own", "larger"),
    [
        ("0.11", "0.110 0.111 0.112", ("0.0012", "range"), ("0.0100", "repeatability")),  # 0.002 / 1.69
        ("0.11", "0.100 0.110 0.130", ("0.0178", "range"), ("0.0178", "range")),
        ("0.22", "0.200 0.220 0.240", ("0.0100", "repeatability"), ("0.0237", "range")),
        ("0.87", "0.860 0.870 0.880", ("0.0118", "range"), ("0.0395", "repeatability")),  # 0.01 × 0.87 / 0.22
        ("0.87", "0.860 0.870 0.880 0.960", ("0.0485", "range"), ("0.0485", "range")),  # 0.1 / 2.06
        ("0.11", "0.1000 0.1000 0.1169", ("0.01000", "range"), ("0.01000", "repeatability")),  # a tie
        ("0.87", "0.870 0.869 0.871 0.869 0.871 0.869 0.871", ("0.0010", "series"), ("0.0010", "series")),
    ],
)
def test_each_rule_takes_s_from_its_own_source(certified, readings, own, larger):
    both = (point(certified, readings), point(certified, readings, **LARGER))
    assert [(each.reported.s, each.budget.s_source) for each in both] == [own, larger]


def test_the_larger_s_enters_u():
    # u(mean) = 0.039545 / √3 = 0.022832; with u(Cs) = 0.02 that is 0.030353 / 0.87, and twice that 6.98 %.
    assert point("0.87", "0.860 0.870 0.880", **LARGER).reported.expanded == "7.0"


def test_appendix_c_is_the_same_under_both_rules():
    assert [each.reported.expanded for each in evaluated(record(), **LARGER).points] == ["0.02", "10.8", "5.2"]


def test_95_percent_is_claimed_only_where_it_holds():
    three = record([series("0.11"), series("0.22"), series("0.87", "0.887 0.897 0.907")])
    claims = [each.covers_95_percent for each in (evaluated(record()), evaluated(three), evaluated(three, **LARGER))]
    assert claims == [True, False, True]


@pytest.mark.parametrize(("noise", "spread"), [("at the limits", "own"), ("at the limits", "larger")])
def test_simulated_coverage_is_that_of_the_manual(noise, spread):
    """The benchmark does every row, with more calibrations."""
    for obtained, expected in zip(coverage(noise, spread, 800), COVERAGE[noise, spread], strict=True):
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
        return point("0.87", "0.940 0.940 0.940", rule=Rule.GUARDED, **more).verdict

    # At 0.940 the error is 8.05 % and U is 4.97 %, within a third of the limit of 15 %.
    assert verdict() == "pass"
    assert verdict(cmc=Capability(high=Decimal(8))) == "undecided"


@pytest.mark.parametrize(
    ("typed", "differs"),
    [
        ("4.9", False),
        ("7.0", False),
        ("4.8", False),
        ("6.0", True),
    ],  # the range, the RSD, and s alone: 4.86, 6.98, 4.79
)
@pytest.mark.parametrize("method", [{}, LARGER])
def test_a_typed_u_may_follow_any_usual_rule(typed, differs, method):
    given = TypedResult("expanded", typed, ((Decimal(typed), True),), "K9")
    measured = replace(series("0.87", "0.860 0.870 0.880"), typed=(given,))
    result = evaluated(record([measured], series("0.22", RUNS)), **method)
    assert ("typed-result-differs" in found(result)) == differs
