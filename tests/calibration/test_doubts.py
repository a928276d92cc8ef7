"""The doubts and deviations that one record raises by itself, or against the register."""

import datetime
from dataclasses import replace
from decimal import Decimal

import pytest

from tests.support import MATERIALS, READINGS, evaluated, found, material, record, series
from tests.support.simulated import good_records


def against(register, a_record):
    """The record's evaluation with these entries in the register, beside those of its other materials."""
    others = (material(value, *more) for value, more in MATERIALS.items() if more[1] != ENTRY.code)
    return evaluated(a_record, register=(*register, *others))


def doubts(a_record, **method):
    return sorted((each.code, each.cell) for each in evaluated(a_record, **method).findings if each.doubt)


def with_points(**readings):
    return record(
        [series(value, readings.get(band)) for band, value in zip("abc", ("0.11", "0.22", "0.87"), strict=True)]
    )


def with_material(at="0.22", **change):
    return record(
        standards=[replace(material(v, *more), **(change if v == at else {})) for v, more in MATERIALS.items()]
    )


def test_appendix_c_has_no_doubt():
    assert doubts(record()) == []


def test_a_slipped_decimal_point_is_doubted_at_its_cell():
    raised = doubts(with_points(c="0.871 8.71 0.880"))
    assert {("outlier", "R2"), ("spread-differs", "R2"), ("uncertainty-over-limit", None)} <= set(raised)
    assert {each.level for each in evaluated(with_points(c="0.871 8.71 0.880")).findings if each.doubt} == {"notice"}


@pytest.mark.parametrize(("last", "is_a_doubt"), [("0.230", False), ("0.231", True)])
def test_an_outlier_is_a_doubt_beyond_ten_times_the_others_s(last, is_a_doubt):
    # The other six have a mean of 0.2205 and an s of 0.001049, which puts the line at 0.23099.
    readings = "0.219 0.220 0.220 0.221 0.221 0.222"
    result = evaluated(record(repeatability=series("0.22", f"{readings} {last}")))
    assert [each.doubt for each in result.findings if each.code == "outlier"] == [is_a_doubt]


@pytest.mark.parametrize(
    ("runs", "readings", "raised"),
    [
        ("0.220 0.219 0.221 0.219 0.221 0.219 0.221", "0.110 0.110 0.119", True),  # 0.009 / 1.69 is over 5 × 0.001
        ("0.220 0.219 0.221 0.219 0.221 0.219 0.221", "0.110 0.110 0.118", False),
        ("0.220 0.220 0.220 0.220 0.220 0.220 0.220", "0.110 0.110 0.115", False),  # five steps of the display
        ("0.220 0.220 0.220 0.220 0.220 0.220 0.220", "0.110 0.110 0.116", True),
    ],
)
def test_a_point_far_noisier_than_the_repeatability(runs, readings, raised):
    assert doubts(record([series("0.11", readings)], series("0.22", runs))) == (
        [("spread-differs", "R3")] if raised else []
    )


def test_certified_values_in_each_others_place():
    points = [series("0.11"), series("0.87", READINGS["0.22"]), series("0.22", READINGS["0.87"])]
    assert ("swapped", None) in doubts(record(points))
    assert doubts(with_points(b="0.400 0.401 0.402", c="0.600 0.601 0.602")) == []


def test_errors_before_adjustment_are_doubted_and_printed_like_the_others():
    swapped = (series("0.87", "0.272 0.265 0.254"), series("0.22", "0.945 0.950 0.942"))
    assert doubts(replace(record(), before=swapped)) == [("swapped", None)]
    (found_so,) = evaluated(replace(record(), before=(series("0.11", "0.2 0.2 0.2"),))).before_adjustment
    assert found_so.reported.mean == "0.200"
    assert found_so.reported.error == "0.090"


def test_a_series_on_the_wrong_material_is_doubted():
    assert ("outlier", "R1") in doubts(record(repeatability=series("0.22", READINGS["0.87"])))
    assert ("outlier", "R1") in doubts(record(blank=series("0.007", f"{READINGS['0.22']} 0.231 0.235 0.240 0.242")))


def test_errors_before_adjustment_contradict_no_adjustment():
    assert found(evaluated(replace(record(adjusted="否"), before=(series("0.22"),))), "error") == ["ambiguous"]


def test_a_mistyped_code_is_still_known_by_its_lot():
    gone = replace(ENTRY, lot="2502", withdrawn=EARLIER)
    assert found(against([gone], with_material(code="GBW(E)10036", lot="2502")), "error") == ["material-withdrawn"]


def test_a_month_on_the_form_does_not_outlast_the_registers_day():
    a_month = with_material(expiry=datetime.date(2026, 3, 31), expiry_is_month=True)
    assert found(against([replace(ENTRY, expiry=EARLIER)], a_month)) == ["register-differs"]
    assert found(against([replace(ENTRY, expiry=LATER)], a_month)) == []


def test_a_u_over_twice_the_limit():
    assert doubts(with_material("0.87", expanded=Decimal("0.4"))) == [("uncertainty-over-limit", None)]
    assert doubts(with_material("0.87", expanded=Decimal("0.2"))) == []


@pytest.mark.parametrize("field", ["customer", "customer_address", "serial_no"])
@pytest.mark.parametrize(
    "text",
    [
        "同上",
        "待填",
        "xxx",
        "ＸＸＸ",
        "（待补充）",
        "N/A",
        "??",
        "××粮库",
        "某某公司",
        "地址同上",
        "同客户地址",
        "见上",
        "请填写",
        "待提供",
        "SN-XXX",
    ],
)
def test_a_placeholder_is_doubted(field, text):
    assert doubts(record(**{field: text})) == [("placeholder", None)]


@pytest.mark.parametrize(
    "text", ["大同上庄粮库", "无锡市粮库", "XX1024", "Exxon", "NA-100", "测试技术研究所", "000123"]
)
def test_a_real_name_is_no_placeholder(text):
    assert doubts(record(customer=text, serial_no=text)) == []


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        *[(text, []) for text in ("符合", "未见异常", "无明显破损", "外观完好，未发现异常", "正常", "无破损、无污染")],
        *[(text, ["deviation"]) for text in ("测量窗口破损", "不符合", "不合格", "外壳完好，窗膜破裂", "显示异常")],
        *[
            (text, [])
            for text in ("未见有异常", "未发现有破损", "外观完好，无破损变形", "紧固件不松动", "窗口膜未破损")
        ],
        *[
            (text, [])
            for text in ("无破损/变形", "异常情况：无", "无影响仪器正常工作及计量性能的明显机械损伤", "undamaged")
        ],
        *[
            (text, [])
            for text in ("无划痕、松动或明显变形", "故障报警功能正常", "未见外壳破损", "无", "合 格", "不合格项：无")
        ],
        *[
            (text, ["deviation"])
            for text in ("无铭牌、测量窗口破损", "无法正常开机且窗口破损", "屏幕无显示 窗口膜破损")
        ],
        *[(text, ["deviation"]) for text in ("外观完好，窗口膜已破", "完好，窗口碎了", "测量窗口破损，外壳轻微划痕")],
        *[(text, ["deviation"]) for text in ("窗口膜破损；打印纸已更换", "外观正常，按键无反应", "无划痕但窗口破损")],
        *[
            (text, ["notice"])
            for text in ("见照片", "已查", "外壳轻微变形", "外壳破损，不影响使用", "窗膜破损，已更换")
        ],
        *[(text, ["notice"]) for text in ("符合/不符合", "外观完好，无铭牌")],
    ],
)
def test_only_a_plain_fault_in_appearance_is_a_deviation(text, levels):
    assert [each.level for each in evaluated(record(appearance=text)).findings if each.code == "appearance"] == levels


@pytest.mark.parametrize(
    ("name", "deviates"),
    [
        *[
            (name, True)
            for name in ("自制大米样品", "大米粉质控样", "小麦粉成分分析标准物质", "玉米粉", "土壤", "镉标准溶液")
        ],
        *[(name, True) for name in ("水稻土壤成分分析标准物质", "镉标准储备液", "实验室自行配制大米粉", "大麦粉")],
        *[(name, False) for name in ("大米粉（内部编号 BW-03）", "大米粉（非自制）")],
        *[(name, False) for name in ("大米粉成分分析标准物质", "糙米粉中镉", "标准物质", "镉标样")],
    ],
)
def test_a_material_that_is_not_certified_rice_is_a_deviation(name, deviates):
    assert found(evaluated(with_material(name=name)), "deviation") == (["material-kind"] if deviates else [])


def test_a_sample_listed_only_for_adjusting_is_no_deviation():
    listed = (*record().standards, material("0.5", name="自制校正样品"))
    assert found(evaluated(record(standards=listed)), "deviation") == []


ENTRY = material("0.22", *MATERIALS["0.22"])
EARLIER, SAME_DAY, LATER = (datetime.date(2026, 3, day) for day in (1, 12, 13))
OTHER_LOT = replace(material("0.24", "0.02", ENTRY.code), lot="B")


@pytest.mark.parametrize(
    ("register", "lot", "codes"),
    [
        ([ENTRY], "", []),
        ([replace(ENTRY, code="gbw（e）100360")], "", []),
        ([material("0.5")], "", ["material-unregistered"]),
        *[
            ([replace(ENTRY, code=code, withdrawn=EARLIER)], "", ["material-withdrawn"])
            for code in ("GBW(E)-100360", "GBW E100360", "GBW[E]100360")
        ],
        ([OTHER_LOT, ENTRY], "", []),
        ([OTHER_LOT], "", ["register-differs"]),
        ([material("0.22", "0.03", ENTRY.code)], "", ["register-differs"]),
        ([replace(ENTRY, expiry=EARLIER)], "", ["register-differs"]),
        ([replace(ENTRY, withdrawn=LATER)], "", []),
        ([replace(ENTRY, withdrawn=SAME_DAY)], "", ["material-withdrawn"]),
        ([replace(OTHER_LOT, withdrawn=EARLIER)], "", ["material-withdrawn"]),
        ([replace(OTHER_LOT, withdrawn=EARLIER), ENTRY], "", []),
        ([replace(ENTRY, lot="A", withdrawn=EARLIER), replace(ENTRY, lot="B")], "", ["register-differs"]),
        ([replace(ENTRY, lot="A", withdrawn=EARLIER), replace(ENTRY, lot="B")], "A", ["material-withdrawn"]),
        ([replace(ENTRY, lot="A", withdrawn=EARLIER), replace(ENTRY, lot="B")], "B", []),
    ],
)
def test_the_form_is_held_against_the_register(register, lot, codes):
    result = against(register, with_material(lot=lot))
    assert [(each.code, each.doubt) for each in result.findings] == [(c, c != "material-withdrawn") for c in codes]


@pytest.mark.parametrize("decimals", [2, 3])
def test_good_records_are_seldom_doubted(decimals):
    """The benchmark does this with 1,000, against an archive."""
    assert sum(bool(doubts(each)) for each in good_records(0, 300, decimals)) <= 9
