"""The notes beneath the results. The expected values are worked out by hand in the comments."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from tests.calibration.test_verdicts import point
from tests.support import evaluated, material, record, series
from xrfcal._calibration.method.exact import Root
from xrfcal._calibration.method.more_digits import for_guard_band
from xrfcal._calibration.method.uncertainty import Capability
from xrfcal._calibration.method.verdicts import Rule
from xrfcal._results.notes import rounding_notes

GUARDED_WITH_CMC = {"rule": Rule.GUARDED, "cmc": Capability(low=Decimal("0.015"))}


def test_a_verdict_that_turns_on_u_states_the_error_and_u():
    # U = 0.015 is within a third of 0.05, so 0.04 passes. With the printed U of 0.02 it would be undecided.
    evaluation = point("0.11", "0.15 0.15 0.15", **GUARDED_WITH_CMC)
    assert evaluation.points[0].reported.expanded == "0.02"
    assert evaluation.points[0].verdict == "pass"
    assert "未修约值为 0.040 mg/kg，未修约的 U=0.015 mg/kg" in rounding_notes(evaluation, "zh")[0]


def test_u_has_no_second_value_where_no_verdict_is_stated():
    evaluation = point("0.11", "0.15 0.15 0.15", **GUARDED_WITH_CMC)
    assert "U=" not in "".join(rounding_notes(evaluation, "zh", with_verdicts=False))


def test_a_u_of_exactly_a_third_of_the_limit_is_cut_and_not_rounded():
    shown = for_guard_band(
        Fraction("0.04"), Root.of(Fraction(1, 60)), Decimal("0.04"), Decimal("0.02"), Decimal("0.05")
    )
    assert shown[1].endswith("666")


def test_an_error_past_its_limit_is_noted_though_it_is_undecided_either_way():
    evaluation = point("0.11", "0.164 0.164 0.164", "0.03", rule=Rule.GUARDED)
    assert evaluation.points[0].reported.error == "0.05"
    assert "0.054 mg/kg" in rounding_notes(evaluation, "en", with_verdicts=False)[0]


def test_a_mean_that_does_not_give_the_error_gets_more_digits():
    # The mean 0.23667 prints as 0.24, which would give 9.1 %. 0.237 would give 7.7 %, and 0.2367 gives 7.6 %.
    coarse = [series("0.22", "0.24 0.24 0.23")]
    evaluation = evaluated(
        record(coarse, series("0.22", "0.22 0.23 " * 3 + "0.22"), series("0.007", "0 0.01 " * 5 + "0.02"))
    )
    assert evaluation.points[0].reported.error == "7.6"
    assert rounding_notes(evaluation, "zh") == ["0.22 mg/kg 点平均值的未修约值为 0.2367 mg/kg。"]


def test_results_that_the_resolution_limits_say_so():
    # Ten blanks of 0.01 and one of 0.02 have s = 0.01 / √11, so 3s = 0.0090.
    flat = record([series("0.22", "0.22 " * 3)], series("0.22", "0.22 " * 7), series("0.007", "0.01 " * 10 + "0.02"))
    of_repeatability, of_limit = rounding_notes(evaluated(flat), "en")
    assert "0.0 % is limited by the resolution of 0.01 mg/kg" in of_repeatability
    assert "below the resolution of 0.01 mg/kg" in of_limit


def test_a_computed_u_is_shown_below_the_cmc_that_replaced_it():
    # u² = (0.003 / 1.69 / √3 / 0.4)² + (0.39767 × 0.01 / 0.16)², so U = 4.997 %.
    (result,) = point("0.40", "0.399 0.396 0.398", "0.02", cmc=Capability(high=Decimal(5))).points
    assert result.reported.computed == "4.997"


def test_the_mean_gives_the_error_of_the_note_beside_it():
    # The mean is 0.45333, and the error −5.56 %. 0.453 gives the printed −5.6 % too, but −5.625 % is undecided.
    table = [material("0.48", "0.02"), material("0.3"), material("0.007")]
    runs, blank = series("0.3", "0.3 0.31 " * 3 + "0.3"), series("0.007", "0 0.01 " * 5 + "0.02")
    (result,) = evaluated(record([series("0.48", "0.42 0.46 0.48")], runs, blank, table), rule=Rule.GUARDED).points
    assert result.reported.guard_band == ("-5.56", "9.40")
    assert result.reported.finer_mean == "0.4533"


def test_a_budget_before_adjustment_has_the_records_one_resolution():
    usual = record([series("0.22", "0.22 " * 3)], series("0.22", "0.22 " * 7), series("0.007", "0 0.01 " * 5 + "0.02"))
    (before,) = evaluated(replace(usual, before=(series("0.87", "0.901 " * 3),))).before_adjustment
    assert before.reported.u_mean == "0.0029"  # 0.01 / √12
