"""What a certificate and its record state, with the packaged templates and with those of version 0.2.0."""

import re
import shutil
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xrfcal
from tests.support import ROOT, evaluated, material, record, saved, series, word_text
from xrfcal._calibration.method.rounding import Rounding
from xrfcal._calibration.method.uncertainty import Capability
from xrfcal._calibration.method.verdicts import Rule
from xrfcal._documents.certificate.fields import IssueDetails
from xrfcal._documents.certificate.pair import CalibrationTemplates
from xrfcal._lab.folder import LabFolder

ADJUSTED = ROOT / "tests" / "house-forms" / "36-adjusted.xlsx"
FIGURE = r"(-?[0-9]+(?:\.[0-9]+)?)"
LIMITS = {"0.11": Decimal("0.05"), "0.22": Decimal("0.055"), "0.87": Decimal("0.1305")}  # Table 1, in mg/kg


@pytest.fixture(params=["packaged", "released"])
def templates(request, lab):
    if request.param == "released":
        shutil.copytree(ROOT / "tests" / "archive" / "version-2" / "templates", "templates", dirs_exist_ok=True)


def configure(line, table=""):
    path = Path("lab.toml")
    others = re.sub(f"(?m)^{line.split()[0]} = .*", "", path.read_text(encoding="utf-8"))
    path.write_text(f"{line}\n{others}\n{table}", encoding="utf-8")


def read_with_a_calculator(page, certified):
    """The error, U and limit of a point: from its row, or from a note where that has more digits."""
    row = next(line for line in page.splitlines() if line.startswith(f"{certified}|") and "±" in line)
    error, expanded, limit = re.findall(f"{FIGURE} (?:mg/kg|%)", row)
    if note := re.search(f"{certified} mg/kg 点示值误差的未修约值为 {FIGURE}(?:.*U={FIGURE})?", page):
        error, expanded = note[1], note[2] or expanded
    return abs(Fraction(error)), Fraction(expanded), Fraction(limit), row


def verdict_by_jjf_1094(error, expanded, limit):
    if expanded <= limit / 3:
        return "符合" if error <= limit else "不符合"
    if error <= limit - expanded:
        return "符合"
    return "不符合" if error >= limit + expanded else "待定"


@st.composite
def near_a_boundary(draw):
    """A point whose error lies near its limit, or near the limit plus or minus U."""
    certified = draw(st.sampled_from(sorted(LIMITS)))
    expanded = LIMITS[certified] * draw(st.integers(15, 60)) / 100
    offset = LIMITS[certified] + expanded * draw(st.sampled_from([-1, 0, 1]))
    centre = Decimal(certified) + offset * draw(st.sampled_from([-1, 1]))
    step = Decimal(draw(st.sampled_from(["0.01", "0.001", "0.0001"])))
    readings = [centre.quantize(step) + step * draw(st.integers(-2, 2)) for _ in range(3)]
    table = [material(certified, str(expanded)), material("0.3"), material("0.007")]
    runs, blank = series("0.3", "0.3 0.31 " * 3 + "0.3"), series("0.007", "0 0.01 " * 5 + "0.02")
    return record([series(certified, " ".join(map(str, readings)))], runs, blank, table)


@pytest.mark.usefixtures("templates")
@settings(max_examples=250)
@given(
    near_a_boundary(),
    st.sampled_from(Rule),
    st.sampled_from(Rounding),
    st.sampled_from([Capability(), Capability(Decimal("0.015"), Decimal("8.32"), Decimal("4.96"))]),
    st.booleans(),
)
def test_a_reader_with_a_calculator_reaches_our_verdict(a_record, rule, rounding, cmc, conformity):
    evaluation = evaluated(a_record, rule=rule, rounding=rounding, cmc=cmc)
    documents = CalibrationTemplates(LabFolder.open()).render(evaluation, IssueDetails("N-1", conformity=conformity))
    page = word_text(documents["certificate"]).replace("−", "-")
    (point,) = a_record.points
    certified = str(point.certified)
    error, expanded, limit, row = read_with_a_calculator(page, certified)

    true_error = sum(map(Fraction, point.values)) / 3 - Fraction(certified)
    assert (error <= limit) == (abs(true_error) <= Fraction(LIMITS[certified]))
    if conformity:
        stated = row.rpartition("|")[2].split()[0]
        assert verdict_by_jjf_1094(error, expanded if rule is Rule.GUARDED else 0, limit) == stated

    note = re.search(f"{certified} mg/kg 点平均值的未修约值为 {FIGURE}", page)
    from_mean = Fraction(note[1] if note else row.split("|")[1]) - Fraction(certified)
    if "%" in row:
        from_mean *= 100 / Fraction(certified)
    printed = Decimal(re.search(f"{FIGURE} (?:mg/kg|%)", row)[1])
    assert abs(from_mean - Fraction(printed)) <= 2 * Fraction(10) ** printed.as_tuple().exponent


@pytest.mark.usefixtures("templates")
def test_an_error_past_its_limit_is_noted_once_above_the_closing_line_with_no_verdict():
    (outcome,) = xrfcal.issue(saved("a.xlsx", B17=0.163, C17=0.164, D17=0.165, E17=None, F17=None, G17=None, H17=None))
    page = word_text(outcome.files["certificate"])
    assert page.count("未修约值为 0.054 mg/kg") == 1
    assert page.index("未修约值为") < page.index("以下空白")
    assert "符合" not in page


@pytest.mark.usefixtures("templates")
@pytest.mark.parametrize("role", ["certificate", "record"])
def test_errors_before_adjustment_have_their_u(role):
    # The mean is 0.26367, and the repeatability's s is 0.008552. So u² = (0.008552 / √3 / 0.22)² +
    # (0.26367 × 0.01 / 0.22²)², which makes u = 5.892 % and U = 11.8 %.
    (outcome,) = xrfcal.issue(ADJUSTED)
    text = word_text(outcome.files[role])
    assert re.search(r"0\.264\|19\.8 %", text)
    assert re.search(r"19\.8 %.*\|11\.8 %|调整前 0\.22 mg/kg 点示值误差的扩展不确定度 U=11\.8 %", text)


@pytest.mark.parametrize(
    ("expanded", "more"),
    [(None, {}), ("0.6", {}), ("0.02", {"k": None, "uncertainty_text": "U=0.02 mg/kg, k=?"})],
    ids=["none", "larger than the value", "unreadable k"],
)
def test_an_error_before_adjustment_has_no_u_from_a_doubtful_material(expanded, more):
    usual = record()
    table = [*usual.standards, material("0.5", expanded, **more)]
    adjusted = replace(usual, standards=tuple(table), before=(series("0.5", "0.6 0.61 0.62"),))
    evaluation = evaluated(adjusted)
    assert evaluation.before_adjustment[0].reported.error == "22.0"
    assert evaluation.before_adjustment[0].budget is None
    assert evaluation.findings == ()


def test_a_certificate_from_before_that_rule_recomputes_without_u(lab, run, monkeypatch):
    method = LabFolder.method
    with monkeypatch.context() as earlier:
        earlier.setattr(LabFolder, "method", lambda *given: replace(method(*given), u_before_adjustment=False))
        (outcome,) = xrfcal.issue(ADJUSTED)
    assert run("show", outcome.number, "--json").json["results"]["before_adjustment"][0]["U"] is None
    assert run("verify", "--recompute").status == 0
    assert "other options" not in run("issue", ADJUSTED).out


@pytest.mark.usefixtures("templates")
def test_the_record_shows_how_s_was_scaled_and_what_the_cmc_replaced():
    # 0.008552 × 0.87 / 0.22 = 0.0338. Then u² = (0.0338 / √3 / 0.87)² + (0.897 × 0.02 / 0.87²)², so U = 6.53 %.
    configure('rounding = "spec"', "[cmc]\nhigh = 7")
    (outcome,) = xrfcal.issue(saved("a.xlsx", **dict.fromkeys(("E19", "F19", "G19", "H19"))))
    text = word_text(outcome.files["record"])
    assert re.search("s=0.0338 mg/kg.*0.008552×0.87/0.22.*xrfcal 的规则，非附录 C", text)
    assert re.search("U=6.53 %.*CMC（7 %）", text)
    assert text.count("xrfcal 的规则") == 1  # the other two points have Appendix C's seven readings


def test_the_record_says_when_a_point_before_adjustment_borrows_the_repeatability(lab):
    (outcome,) = xrfcal.issue(ADJUSTED, draft=True)
    borrowing = word_text(outcome.files["record"]).count("重复性是调整之后测量的")
    assert borrowing == len(outcome.evaluation.before_adjustment) > 0
