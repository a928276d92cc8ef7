import datetime
import random
from dataclasses import replace
from decimal import Decimal

import pytest
from scipy import stats

from tests.support import READINGS, evaluated, found, material, placed, record, series
from xrfcal._calibration.checks.plausibility import GRUBBS
from xrfcal._calibration.record import Span, Standard
from xrfcal._common.messages import statement

TABLE = record().standards


def span(low, high=None):
    return Span(Decimal(low), Decimal(high or low))


@pytest.mark.parametrize(
    ("header", "codes"),
    [
        ({}, []),
        ({"temperature": span("15", "35"), "humidity": span("80"), "voltage": span("198", "242")}, ["header-odd"] * 3),
        ({"temperature": span("14.9")}, ["environment"]),
        ({"temperature": span("30", "35.1")}, ["environment"]),
        ({"humidity": span("80.1")}, ["environment"]),
        ({"voltage": span("243"), "frequency": span("48.9")}, ["environment", "environment"]),
        ({"date": datetime.date(2026, 6, 1)}, []),
        ({"date": datetime.date(2026, 6, 2)}, ["future-date"]),
        ({"received": datetime.date(2026, 3, 13)}, ["date-order"]),
        ({"checker": "校准员 甲"}, ["same-person"]),
        ({"calibrator": "校准员甲、核验员乙"}, ["same-person"]),
        ({"customer": "", "serial_no": ""}, ["missing-field", "missing-field"]),
        ({"calibrator": "甲某 乙某", "checker": "甲某"}, ["same-person"]),
        ({"calibrator": "A Name", "checker": "B Name", "appearance": "无破损"}, []),
        ({"appearance": "不合格，窗口破损"}, ["appearance"]),
        ({"place": ""}, ["place-missing"]),
    ],
)
def test_the_header(header, codes):
    evaluation = evaluated(record(**header))
    assert found(evaluation) == codes
    assert evaluation.verdict == "pass"


def test_a_lab_may_let_one_person_check_their_own_work():
    assert found(evaluated(record(checker="校准员甲"), allow_same_person=True)) == []


@pytest.mark.parametrize(
    ("typed", "code", "printed", "codes"),
    [
        ("", "", "《规范》", ["specification-code"]),
        ("规范", "JJF 1-2026", "JJF 1-2026 《规范》", []),
        ("JJF（示例）1—2026 规范", "", "JJF（示例）1—2026 规范", []),
        ("JJF 1-2026", "JJF1-2026", "JJF1-2026 《规范》", []),
        ("LS/T 6115-2016", "", "LS/T 6115-2016", ["specification-differs"]),
        ("JJF 2-2020 旧规范", "JJF 1-2026", "JJF 2-2020 旧规范", ["specification-differs"]),
    ],
)
def test_the_specification_that_is_printed(typed, code, printed, codes):
    evaluation = evaluated(record(basis=typed), spec_title="规范", spec_code=code)
    assert evaluation.basis == printed
    assert found(evaluation) == codes


@pytest.mark.parametrize(
    ("parts", "deviations"),
    [
        ({"points": [series("0.11")]}, ["band-missing", "band-missing"]),
        ({"repeatability": series("0.87")}, ["material-range"]),
        ({"blank": series("0.01", READINGS["0.007"]), "standards": [*TABLE, material("0.01")]}, ["material-range"]),
        ({"blank": series("<0.01", READINGS["0.007"])}, []),
        ({"blank": series("<0.01", READINGS["0.007"]), "standards": [*TABLE, material("<0.01", None)]}, []),
        ({"repeatability": series("0.22", READINGS["0.22"] + " 0.235")}, ["reading-count"]),
        ({"blank": series("0.007", "0.004 " * 11)}, ["no-spread"]),
        ({"blank": series("0.007", "0 " * 6 + "0.004 " * 5)}, ["no-spread"]),
        ({"blank": series("0.007", "0 " * 6 + "0.004 " * 4 + "-0.001")}, []),
        ({"repeatability": series("0.22", "0 " * 7)}, ["mean-not-positive"]),
    ],
)
def test_deviations(parts, deviations):
    evaluation = evaluated(record(**parts))
    assert found(evaluation, "deviation") == deviations
    assert found(evaluation, "error") == []


def test_a_blank_with_no_spread_has_no_detection_limit():
    evaluation = evaluated(record(blank=series("0.007", "0 " * 11)))
    assert evaluation.detection_limit.value is None
    assert evaluation.verdict == "undecided"


def test_some_zero_blanks_get_a_notice():
    assert found(evaluated(record(blank=series("0.007", "0 " * 3 + "0.004 0.006 " * 4)))) == ["blank-clipped"]


@pytest.mark.parametrize("power", [3, -3])
@pytest.mark.parametrize(("item", "value"), [("blank", "0.007"), ("repeatability", "0.22")])
def test_a_series_in_the_wrong_unit_is_an_error(item, value, power):
    readings = " ".join(str(Decimal(each).scaleb(power)) for each in READINGS[value].split())
    assert found(evaluated(record(**{item: series(value, readings)})), "error") == ["ambiguous"]


def test_too_few_readings_leave_the_other_results():
    evaluation = evaluated(record([series("0.11", "0.1 0.1"), series("0.22"), series("0.87")]))
    assert found(evaluation) == ["missing-reading"]
    assert len(evaluation.points) == 2
    assert evaluation.verdict is None


@pytest.mark.parametrize(
    ("first", "codes"),
    [
        ([], ["material-unknown"]),
        ([TABLE[0], TABLE[0]], []),
        ([TABLE[0], material("0.11", "0.02")], ["ambiguous"]),
        ([material("0.11", None)], ["material-uncertainty"]),
        ([material("0.11", "10")], ["material-uncertainty", "near-limit", "uncertainty-over-limit"]),
        ([material("0.11", code="GBW(E)100360")], ["ambiguous"]),
        ([material("0.11", name="大米粉中铅")], ["ambiguous"]),
        ([TABLE[0], Standard("温度计")], ["equipment-undated"]),
        ([material("0.11", k=None)], ["coverage-factor-assumed"]),
        ([material("0.11", expiry=datetime.date(2026, 3, 12))], []),
        ([material("0.11", expiry=datetime.date(2026, 3, 11))], ["material-expired"]),
        ([material("0.11", expiry=None)], ["missing-field"]),
        ([TABLE[0], material("0.5", expiry=datetime.date(2020, 1, 1))], ["unused-material-expired"]),
        ([TABLE[0], Standard("温度计", expiry=datetime.date(2020, 1, 1))], ["equipment-expired"]),
    ],
)
def test_each_series_traces_to_one_valid_material(first, codes):
    assert found(evaluated(record(standards=[*first, *TABLE[1:]]))) == codes


def test_a_code_picks_between_materials_of_one_value():
    points = [series("0.11"), series("0.22", "0.22 0.23 0.24", code="rm-b"), series("0.87")]
    repeated = series("0.22", code="GBW（E）100360")
    evaluation = evaluated(record(points, repeated, standards=[*TABLE, material("0.22", "0.01", "RM-B")]))
    assert found(evaluation) == []
    assert evaluation.points[1].budget.s_source == "range"
    assert found(evaluated(record([series("0.11", code="GBW(E)100360"), *points[2:]])), "error") == ["ambiguous"]


def test_the_register_serves_only_where_the_form_has_no_row():
    registered = replace(TABLE[0], expanded=Decimal("0.012"))
    without = evaluated(record(standards=TABLE[1:]), register=(registered,))
    assert set(found(without)) == {"material-from-register", "material-unregistered"}  # it has no other
    assert without.points[0].reported.u_certified == "0.006"
    assert evaluated(record(), register=(registered,)).points[0].reported.u_certified == "0.005"
    for row in (replace(TABLE[0], expanded=None), replace(TABLE[0], certified=None, expanded=None)):
        final = evaluated(record(standards=[row, *TABLE[1:]]), register=(registered,))
        assert found(final, "error") == ["material-uncertainty"]


@pytest.mark.parametrize(
    ("readings", "cells"),
    [
        ("0.247 0.239 0.224 0.239 0.328 0.246 0.237", ["R5"]),
        ("0.247 2.39 0.224", ["R2"]),
        ("0.247 0.239 0.0224", ["R3"]),
        ("247 0.239 0.224", ["R1"]),
        ("0.22 0.22 0.22 0.22 0.22 0.22 0.221", []),
    ],
)
def test_a_likely_slip_is_named_and_kept(readings, cells):
    evaluation = evaluated(record([series("0.22", readings)]))
    assert [cell for code, cell in placed(evaluation) if code == "outlier"] == cells
    assert float(evaluation.points[0].mean) == pytest.approx(sum(map(float, readings.split()[:3])) / 3)


@pytest.mark.parametrize("count", GRUBBS)
def test_grubbs_critical_values_follow_from_students_t(count):
    t = stats.t.isf(0.01 / (2 * count), count - 2)
    assert float(GRUBBS[count]) == pytest.approx(
        (count - 1) / count**0.5 * (t**2 / (count - 2 + t**2)) ** 0.5, abs=6e-4
    )


def test_notices_are_rare_on_good_data():
    chance = random.Random(1)

    def good(value, count):
        return series(value, " ".join(f"{chance.gauss(float(value), 0.008):.3f}" for _ in range(count)))

    records = [
        record([good(v, 3) for v in ("0.11", "0.22", "0.87")], good("0.22", 7), good("0.007", 11)) for _ in range(300)
    ]
    # Two tests at 1 % each make 2 % to be expected.
    assert sum(bool(evaluated(each).findings) for each in records) <= 12


@pytest.mark.parametrize(
    "mode",
    [
        "初筛",
        "快筛模式",
        "快速筛查（60 s）",
        "快 速 筛 选",
        "初篩",
        "半定量快筛",
        "初筛，未复筛",
        "快筛（未做定量）",
        "筛查模式",
    ],
)
def test_a_screening_mode_is_a_deviation(mode):
    assert found(evaluated(record(mode=mode)), "deviation") == ["mode"]


@pytest.mark.parametrize(
    "mode", ["", "定量", "复筛", "精测", "快速定量", "初筛后复筛", "定量（非快筛）", "模式 2", "精测（不用快筛）"]
)
def test_any_other_mode_is_no_finding(mode):
    assert found(evaluated(record(mode=mode))) == []


@pytest.mark.parametrize(
    ("readings", "stated", "unstated"),
    [("0.01 " * 11, "全部相同", "为零"), ("0 " * 7 + "0.01 " * 4, "有 7 个为零", "相同")],
)
def test_a_blank_without_spread_states_only_what_was_found(readings, stated, unstated):
    (finding,) = evaluated(record(blank=series("0.007", readings))).findings
    assert stated in statement(finding, "zh")
    assert unstated not in statement(finding, "zh")
