"""Published budgets that need more than first order and k = 2."""

from math import pi, sqrt

import pytest

from tests.support.budgets import GIVEN, X, budget
from xrfcal import XrfcalError
from xrfcal._budget import presentation


def row(symbol, value, method, amount, **more):
    return {"符号": symbol, "估计值": value, "方法": method, "数值": amount} | more


def codes(result):
    return [finding.code for finding in result.findings]


def test_gum_h1_the_end_gauge():
    # JCGM 100, H.1.3 and table H.1, in nm. The results stand in H.1.4 to H.1.7.
    result = budget(
        [
            row("ls", 50_000_623, "证书", 75, k=3, 自由度=18),
            row("d", 215, "标准不确定度", 13, 平均次数=5, 自由度=24),
            row(None, None, "正态分布", 10, k="95%", 自由度=5),
            row(None, None, "正态分布", 20, k=3, 自由度=8),
            row("αs", 11.5e-6, "矩形分布", 2e-6),
            row("θ", -0.1, "标准不确定度", 0.2),
            row(None, None, "反正弦分布", 0.5),
            row("δα", 0, "矩形分布", 1e-6, 自由度=50),
            row("δθ", 0, "矩形分布", 0.05, 自由度=2),
        ],
        单位="nm",
        模型="l = ls + d - ls*(δα*θ + αs*δθ)",
        包含因子="99%",
    )
    assert [round(each.u, digits) for each, digits in zip(result.rows[1:7], (1, 1, 1, 7, 1, 2), strict=True)] == [
        *(5.8, 3.9, 6.7, 1.2e-6, 0.2, 0.35)
    ]
    assert round(result.u) == 32
    assert int(result.dof) == 16
    assert result.p == 0.99
    assert presentation.result_text(result) == "(50000838 ± 93) nm, k=2.92 (p=99 %)"
    assert round(result.monte_carlo.u) == 34
    assert codes(result) == ["non-linear"]


def test_ea_4_02_s4_has_a_second_order_term():
    # In nm. Its table enters δα × Δt by hand, as 11.8 nm, and gives 34.3 nm.
    result = budget(
        [
            row("ls", 50_000_020, "证书", 30, k=2),
            row("δlD", 0, "三角分布", 30),
            row("δl", -94, "标准不确定度", 12, 平均次数=5),
            row("δlC", 0, "矩形分布", 32),
            row("δt", 0, "矩形分布", 0.05),
            row("δα", 0, "三角分布", 2e-6),
            row("Δt", 0, "矩形分布", 0.5),
            row("δlV", 0, "矩形分布", 6.7),
        ],
        模型="ls + δlD + δl + δlC - 5e7*(11.5e-6*δt + δα*Δt) - δlV",
    )
    assert round(result.u, 1) == 32.2
    assert codes(result) == ["non-linear"]
    assert result.monte_carlo.u == pytest.approx(34.3, abs=0.1)


def test_the_trials_follow_each_distribution():
    # JCGM 101, 9.2.3: four rectangular inputs of u = 1 give [-3.88, 3.88]. The others' quantiles are in closed form.
    four = budget([row(name, 0, "矩形分布", sqrt(3)) for name in "abcd"], 模型="a+b+c+d")
    assert four.monte_carlo.low == pytest.approx(-3.88, abs=0.02)
    assert four.monte_carlo.high == pytest.approx(3.88, abs=0.02)
    assert codes(four) == []
    for method, end in (("矩形分布", 0.95), ("三角分布", 1 - sqrt(0.05)), ("反正弦分布", 0.99692)):
        assert budget([row("x", 0, method, 1)]).monte_carlo.high == pytest.approx(end, abs=0.003)
    assert budget([row("x", 0, "标准不确定度", 1, 自由度=4)]).monte_carlo.high == pytest.approx(2.776, abs=0.03)
    assert budget([X | GIVEN]).monte_carlo == budget([X | GIVEN]).monte_carlo


# Student's t, from the GUM's table G.2.
@pytest.mark.parametrize(
    ("typed", "dof", "k"),
    [("95%", 5, 2.57), (0.95, 5.9, 2.57), ("p=99 %", 2, 9.92), ("95.45%", None, 2.0), ("95%", 1, 12.71)],
)
def test_a_probability_in_place_of_k(typed, dof, k):
    result = budget([X | GIVEN | {"自由度": dof}], 包含因子=typed)
    assert round(result.k, 2) == k
    assert result.expanded == pytest.approx(0.1 * k, abs=5e-4)
    assert codes(result) == []


def test_a_probability_under_its_own_label_yields_to_a_k():
    assert [round(budget([X | GIVEN], 包含概率="99%", **more).k, 2) for more in ({}, {"包含因子": 2})] == [2.58, 2]


@pytest.mark.parametrize(
    ("k", "dof", "is_short"),
    [(2, 2, True), (2, 9, True), (2, 10, False), (3, 5, True), (3, 30, False), (2.78, 4, False)],
)
def test_a_fixed_k_that_covers_clearly_less(k, dof, is_short):
    assert codes(budget([X | GIVEN | {"自由度": dof}], 包含因子=k)) == (["low-coverage"] if is_short else [])


@pytest.mark.parametrize("kind", ["csv-utf8", "xlsx"])
@pytest.mark.parametrize("power", [-34, -120, 23, 120])
def test_numbers_of_any_size(kind, power):
    result = budget(
        [row("x", float(f"6.6e{power}"), "标准不确定度", float(f"1e{power - 2}"), 自由度=20)],
        kind=kind,
        模型="x/(2*pi)",
    )
    assert result.value / 10.0**power == pytest.approx(6.6 / 2 / pi)
    assert result.dof == pytest.approx(20)
    assert presentation.result_text(result) == f"(1.0504 ± 0.0032)×10^{power} g, k=2"
    assert codes(result) == []


def test_an_input_may_still_be_called_pi():
    assert budget([row("pi", 3, "标准不确定度", 0.1)], 模型="2*pi").value == 6


@pytest.mark.parametrize(
    ("model", "is_large"),
    [("a + x", False), ("a - x*1000", False), ("a*(1 + x)", False), ("a*x", True), ("a*(x - 0.0001)", True)],
)
def test_only_a_factor_is_too_uncertain_for_its_value(model, is_large):
    result = budget([row("a", 5, "标准不确定度", 0.01), row("x", 0.003, "标准不确定度", 0.002)], 模型=model)
    assert ("large-component" in codes(result)) == is_large


def test_a_refused_budget_has_the_usual_keys(run, lab):
    good, bad = (run("budget", each, "--json").json for each in ("records/budgets/lead-in-blood.xlsx", "lab.toml"))
    assert good.keys() == bad.keys()


@pytest.mark.parametrize("kind", ["csv-utf8", "xlsx"])
@pytest.mark.parametrize(("value", "u"), [(1.602176634e-19, 1e-27), (1.67262192369e-27, 5e-37), (12.3456001, 1e-7)])
def test_no_digit_is_taken_for_the_noise_of_single_precision(kind, value, u):
    assert budget([row("x", value, "标准不确定度", u)], kind=kind).value == value


def test_digits_that_are_not_kept_are_not_printed():
    with pytest.raises(XrfcalError, match="15 digits"):
        budget([row("x", "10000000.00000012", "标准不确定度", 2e-8)])


def test_a_divisor_with_few_degrees_of_freedom_needs_the_trials():
    rows = [row("x", 1, "标准不确定度", 0.001), row("y", 1, "标准不确定度", 0.06, 自由度=3)]
    result = budget(rows, 模型="x/y", 包含因子="99%")
    assert result.monte_carlo.high == pytest.approx(1 / (1 - 5.84 * 0.06), abs=0.02)
    assert codes(result) == ["non-linear"]


def test_the_degrees_of_freedom_shown_are_those_of_k():
    result = budget([X | GIVEN | {"自由度": 16.97}], 包含因子="95%")
    assert presentation.dof_text(result.dof) == "16.9"
    assert presentation.k_text(result) == "2.12"
