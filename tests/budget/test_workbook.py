"""Components, models and bad input. Expected values are worked out by hand."""

from math import inf, sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xrfcal
from tests.support import EXAMPLE
from tests.support.budgets import GIVEN, HEADINGS, X, budget
from tests.support.grid import WRITERS

LINE = [(0, 0.1), (1, 1.0), (2, 2.1)]


def refusal(rows, **more):
    with pytest.raises(xrfcal.XrfcalError) as raised:
        budget(rows, **more)
    assert all(xrfcal.message(finding, "zh") for finding in raised.value.findings)
    return [(finding.code, finding.cell) for finding in raised.value.findings]


@pytest.mark.parametrize(
    ("row", "value", "u", "dof"),
    [
        (X | {"方法": "贝塞尔法", "测量值": [1, 2, 3]}, 10, 1, 2),
        (X | {"方法": "贝塞尔法", "测量值": ["1 2 3"], "相对于": "是", "平均次数": 4}, 10, 10 / 2 / 2, 2),
        ({"符号": "x", "方法": "极差法", "测量值": [1, 2, 3], "平均次数": 3}, 2, 2 / 1.69 / sqrt(3), 1.8),
        (X | {"方法": "证书", "数值": 0.6, "k": "k=3"}, 10, 0.2, inf),
        (X | {"方法": "certificate", "数值": "４％", "k": 2, "自由度": 50}, 10, 0.2, 50),
        (X | {"方法": "均匀分布", "数值": "±0.3 mL", "单位": "mL", "使用次数": 2}, 10, 0.3 / sqrt(3) * sqrt(2), inf),
        (X | {"方法": "三角分布", "数值": "0.03 mL", "相对于": "25 mL"}, 10, 10 * 0.03 / 25 / sqrt(6), inf),
        (X | {"方法": "正态分布", "数值": 1.96, "k": 1.96}, 10, 1, inf),
        (X | {"方法": "标准不确定度", "数值": "2%", "单位": "%", "相对于": "否"}, 10, 2, inf),
        (X | {"方法": "温度", "数值": "5℃"}, 10, 10 * 5 * 2.1e-4 / sqrt(3), inf),
        (X | {"方法": "温度", "数值": 5, "k": "三角", "膨胀系数": "1.1×10-3"}, 10, 10 * 5 * 1.1e-3 / sqrt(6), inf),
        ({"符号": "x", "方法": "回收率（修正）", "测量值": [88, "90%", 0.92], "平均次数": 3}, 0.9, 0.02 / sqrt(3), 2),
        ({"符号": "x", "单位": "%", "方法": "回收率(修正)", "测量值": [88, 90, 92]}, 90, 2, 2),
        (
            X | {"方法": "温度", "数值": "±5°C", "膨胀系数": "1.1×10⁻³/℃", "自由度": "∞"},
            10,
            10 * 5 * 1.1e-3 / sqrt(3),
            inf,
        ),
        (
            X | {"方法": "矩形", "数值": "0.03 ug", "单位": "μg", "相对于": 25, "k": "√3"},
            10,
            10 * 0.03 / 25 / sqrt(3),
            inf,
        ),
        ({"符号": "x", "估计值": "12.5%", "方法": "证书", "数值": "U=0.2%", "k": 2, "相对于": "否"}, 0.125, 0.001, inf),
        ({"符号": "x", "方法": "回收率(不修正)", "测量值": [88, 90, 92]}, 1, 0.02 / 0.9, 2),
    ],
)
def test_each_kind_of_component(row, value, u, dof):
    result = budget([row])
    assert result.value == pytest.approx(value)
    assert result.u == pytest.approx(u)
    assert result.dof == pytest.approx(dof)


@pytest.mark.parametrize("kind", WRITERS)
def test_sensitivities_shares_and_effective_degrees_of_freedom(kind):
    rows = [X | GIVEN | {"自由度": 4}, {"符号": "质量", "估计值": 2, "自由度": 9} | GIVEN, {"符号": "C₀", "估计值": 3}]
    result = budget(rows, kind=kind, 模型="w ＝ x² ÷ 质量 − C0")
    # ∂w/∂x = 10 and ∂w/∂m = −25, so the contributions are 1 and 2.5.
    assert [row.sensitivity for row in result.rows] == pytest.approx([10, -25])
    assert [row.share for row in result.rows] == pytest.approx([100 / 7.25, 625 / 7.25])
    assert result.value == pytest.approx(47)
    assert result.dof == pytest.approx(7.25**2 / (1 / 4 + 2.5**4 / 9))


def test_superscripts_are_powers():
    assert budget([X | GIVEN], 模型="x × 10⁶ × 10⁻⁴").value == pytest.approx(1000)


@pytest.mark.parametrize("label", ["k", "扩展因子", "Coverage factor k"])
def test_the_coverage_factor_by_other_names(label):
    assert budget([X | GIVEN], **{label: 3}).expanded == pytest.approx(0.3)


def test_a_component_as_large_as_its_input_gets_a_notice():
    assert [finding.code for finding in budget([X | GIVEN | {"数值": 6}]).findings] == ["large-component"]


def test_every_part_of_a_calibration_table_counts_or_is_named():
    sample = [{"符号": "x", "单位": "mg/L", "方法": "校准曲线", "测量值": [1]}]
    twice = [(1, 2, 3), (2, 4, 4.5), (3, 6, 7)]
    assert budget(sample, line=twice, heads=("浓度(mg/L)", "吸光度1", "吸光度2")).dof == pytest.approx(4)
    assert refusal(sample, line=twice, heads=("浓度", "吸光度", "吸光度(平均值)")) == [("ambiguous", "C13")]
    assert refusal(sample, line=LINE, heads=("浓度(μg/L)", "吸光度")) == [("ambiguous", "A13")]
    assert refusal(sample, line=[*LINE, ("100 ng/L", 1)]) == [("ambiguous", "A16")]
    assert refusal([X | GIVEN], line=LINE) == [("budget", "A13")]


def test_a_symbol_used_twice_is_one_quantity():
    assert budget([X | GIVEN], 模型="2*x - x + ln(exp(1)) * sqrt(4) * lg(10)").u == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("u", "digits", "rounding", "expected"),
    [
        (0.1, 1, "向上", ("12.2", "0.2")),
        (0.15, 1, "向上", ("12.2", "0.3")),
        (0.101, 1, "向上", ("12.2", "0.3")),
        (0.125, 1, "就近", ("12.2", "0.2")),
        (0.4999, 2, "up", ("12.2", "1.0")),
        (0.0612, 2, "nearest", ("12.25", "0.12")),
    ],
)
def test_rounding_by_jjf_1059_1(u, digits, rounding, expected):
    result = budget([X | GIVEN | {"估计值": 12.25, "数值": u}], 有效位数=digits, 修约方式=rounding)
    assert (result.reported_value, result.reported_expanded) == expected


def test_a_sample_outside_its_line_gets_a_notice():
    for c0, codes in ((2, []), (2.5, ["outside-line"])):
        result = budget([{"符号": "x", "方法": "校准曲线", "数值": c0, "平均次数": 1}], line=LINE, k="95%")
        assert [finding.code for finding in result.findings] == codes


@pytest.mark.parametrize(
    "model",
    [
        *(
            "__import__('os').getcwd()",
            "x.real",
            "x[0]",
            "[x for x in ()]",
            "x if x else x",
            "'a'",
            "1000 x",
            "x #1",
            "x == 1",
        ),
        *(
            "log(x)",
            "x % 2",
            "x + 1j",
            "x + True",
            "(" * 300 + "x",
            "x / 0",
            "ln(x - 10)",
            "(-x)^0.5",
            "x * 9^9^9^9",
            "x - x",
            "x * y",
        ),
    ],
)
def test_a_model_is_only_arithmetic_with_a_value(model):
    assert refusal([X | GIVEN], 模型=model) == [("model", "B3")]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([X | {"方法": "猜测", "数值": 1}], ("budget", "D10")),
        ([X | {"数值": 1}], ("missing-field", "D10")),
        ([X | {"方法": "证书", "数值": 1}], ("missing-field", "G10")),
        ([X | {"方法": "正态分布", "数值": 1, "k": "2%"}], ("not-a-number", "G10")),
        ([X | {"方法": "矩形分布", "数值": 1, "k": 2}], ("ambiguous", "G10")),
        ([X | GIVEN | {"单位": "g", "数值": "0.5 mg"}], ("ambiguous", "E10")),
        ([X | GIVEN | {"单位": "%", "数值": "2%"}], ("ambiguous", "E10")),
        ([X | GIVEN | {"估计值": "12.5%", "数值": "0.2%"}], ("ambiguous", "E10")),
        ([X | GIVEN | {"方法": "标准不确定度(相对)"}], ("budget", "D10")),
        ([X | GIVEN | {"相对于": "100%"}], ("not-a-number", "F10")),
        ([X | GIVEN | {"相对于": "10³"}], ("not-a-number", "F10")),
        ([X | {"方法": "证书", "数值": 1, "k": 95}], ("not-a-number", "G10")),
        ([X | {"方法": "温度", "数值": 1, "膨胀系数": "0.12%"}], ("not-a-number", "K10")),
        ([X | GIVEN, GIVEN | {"符号": "备注"}], ("model", "B11")),
        ([X | GIVEN | {"数值": -1}], ("not-a-number", "E10")),
        ([X | GIVEN | {"使用次数": 1.5}], ("not-a-number", "I10")),
        ([X | GIVEN | {"估计值": 0, "数值": "1%"}], ("budget", "D10")),
        ([{"符号": "x"} | GIVEN], ("missing-field", "B10")),
        ([X | GIVEN, {"估计值": 5} | GIVEN], ("ambiguous", "B11")),
        ([X | GIVEN, X | GIVEN | {"符号": "X"}], ("model", "B11")),
        ([X | {"方法": "贝塞尔法", "测量值": [1, "ND", 3]}], ("not-a-number", "M10")),
        ([X | {"方法": "贝塞尔法", "测量值": [1, None, 3]}, {"测量值": [4, 5]}], ("missing-reading", "M10")),
        ([X | {"方法": "贝塞尔法", "测量值": [1]}], ("budget", "L10")),
        ([X | {"方法": "极差法", "测量值": [7] * 10}], ("budget", "L10")),
        ([X | {"方法": "回收率(修正)", "测量值": [88, 92]}], ("ambiguous", "B10")),
        ([X | {"方法": "校准曲线", "测量值": [1]}], ("budget", "D10")),
    ],
)
def test_bad_input_names_its_cell(rows, expected):
    assert refusal(rows) == [expected]


@pytest.mark.parametrize(
    ("line", "code"),
    [(LINE[:2], "budget"), ([(0, 1), (1, 1), (2, 1)], "budget"), ([*LINE, (3, None), (None, 4)], "missing-field")],
)
def test_a_line_that_cannot_be_fitted(line, code):
    assert {found for found, _ in refusal([{"符号": "x", "方法": "校准曲线", "测量值": [1]}], line=line)} == {code}


def test_a_file_with_no_budget(run):
    assert run("form", "--budget", "blank.xlsx").status == 0
    assert [run("budget", path, "--json").codes for path in ("blank.xlsx", EXAMPLE)] == [["no-record"]] * 2


_WORDS = [
    "x",
    "是",
    "0",
    "1",
    "2",
    "-1",
    "1e29",
    "1e-29",
    "5%",
    "贝塞尔法",
    "极差法",
    "证书",
    "温度",
    "校准曲线",
    "回收率(修正)",
    "标准不确定度",
]


@settings(max_examples=300)
@given(
    st.lists(
        st.dictionaries(st.sampled_from(HEADINGS[:-1]), st.sampled_from(_WORDS), max_size=3), min_size=1, max_size=2
    ),
    st.lists(st.sampled_from(_WORDS[2:9]), max_size=3),
)
def test_no_row_crashes_the_evaluator(rows, readings):
    start = X | ({"方法": "贝塞尔法", "测量值": readings} if readings else GIVEN)
    try:
        outcome = budget([start | row for row in rows], line=LINE).reported_expanded
    except xrfcal.XrfcalError as trouble:
        outcome = str(trouble)
    assert outcome
