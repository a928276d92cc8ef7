"""The five examples. docs/budgets.md credits the papers, and says where they disagree with their own data."""

import math
import statistics
from pathlib import Path

import docx
import pytest

from tests.budget.test_workbook import budget
from tests.support import ROOT, edited, word_text

EXAMPLES = ROOT / "records" / "budgets"


def near(text):
    """A figure, to within half of its last digit."""
    return pytest.approx(float(text), abs=0.5001 * 10 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    ("name", "value", "expanded", "u_c0", "reported"),
    [
        ("cadmium-in-shrimp", "1.587", "0.084", "0.0508", ("1.587", "0.084")),
        # 13.09 with the standards' 1.01 % as printed. The example has their raw data, which give 1.02 %.
        ("lead-in-blood", "135", "13.1", "4.43", ("135", "13")),
        ("nickel-in-soil-wide", "43.53", "5.03", "0.0241", ("43.5", "5.0")),
        ("nickel-in-soil-narrow", "43.53", "1.22", "0.00435", ("43.5", "1.2")),
        ("copper-in-brandy", "0.600", "0.0056", None, ("0.6000", "0.0056")),
    ],
)
def test_the_values_recomputed_from_the_papers_data(run, name, value, expanded, u_c0, reported):
    result = run("budget", EXAMPLES / f"{name}.xlsx", "--json").json
    codes = [each["code"] for each in result["findings"]]  # the wide line's six points leave 4 degrees of freedom
    assert result["value"] == near(value)
    assert result["U"] == near(expanded)
    assert codes == (["low-coverage"] if "wide" in name else [])
    assert (result["reported"]["value"], result["reported"]["U"]) == reported
    assert sum(each["share"] for each in result["components"]) == pytest.approx(100)
    lines = [each["u"] / each["value"] * each["line"]["c0"] for each in result["components"] if each["line"]]
    assert lines == ([near(u_c0)] if u_c0 else [])


@pytest.mark.parametrize(
    ("value", "relative", "fields", "printed"),
    [
        (1.6, [0.047, 0.0013, 0.00084, 0.017, 0.012, 0.0037], {"有效位数": 1}, ("1.6", "0.2")),
        (43.5, [0.000018, 0.00082, 0.00069, 0.013, 0.0055], {"修约": "就近"}, ("43.5", "1.2")),
        # The paper rounds u to 2.5 and doubles it. Its rounded components give 5.07.
        (43.5, [0.000018, 0.00082, 0.00069, 0.058, 0.0055], {"修约": "就近", "包含因子": 1}, ("43.5", "2.5")),
    ],
    ids=["cadmium", "nickel-narrow", "nickel-wide"],
)
def test_a_printed_result_from_its_printed_components(value, relative, fields, printed):
    result = budget(
        [{"符号": "x", "估计值": value, "方法": "标准不确定度", "数值": u, "相对于": "是"} for u in relative], **fields
    )
    assert (result.reported_value, result.reported_expanded) == printed


def test_leads_printed_components_give_its_printed_4_92_percent():
    # It then prints 4.92 % × 135 as 6.63, and U as 13.26; the product is 6.64.
    result = budget(
        [{"符号": "x", "估计值": 135, "方法": "标准不确定度", "数值": f"{u}%"} for u in (1.01, 3.39, 2.59, 2.25)]
    )
    assert 100 * result.u / 135 == pytest.approx(4.92, abs=0.01)
    assert result.expanded == pytest.approx(13.26, abs=0.05)


@pytest.mark.parametrize(("p", "expanded"), [(6, 13.09), (2, 16.53)])
def test_lead_with_its_printed_component_of_the_standards(run, p, expanded):
    glassware = {f"{col}{row}": None for col in "EFGHIJKL" for row in range(9, 25)}
    printed = glassware | {"F9": "标准不确定度", "G9": "1.01%", "J8": p}
    Path("a.xlsx").write_bytes(edited(source=EXAMPLES / "lead-in-blood.xlsx", **printed))
    assert run("budget", "a.xlsx", "--json").json["U"] == pytest.approx(expanded, abs=0.01)


def test_a_line_from_the_samples_readings_follows_the_formula():
    x, y, sample = [0, 1, 2, 3, 4], [0.02, 0.98, 2.05, 2.96, 4.01], [1.5, 1.7]
    slope, intercept = statistics.linear_regression(x, y)
    s = math.sqrt(sum((b - intercept - slope * a) ** 2 for a, b in zip(x, y, strict=True)) / 3)
    c0 = (1.6 - intercept) / slope
    result = budget([{"符号": "x", "方法": "校准曲线", "测量值": sample}], line=list(zip(x, y, strict=True)))
    assert result.value == pytest.approx(c0)
    assert result.dof == pytest.approx(3)
    assert result.u == pytest.approx(s / slope * math.sqrt(1 / 2 + 1 / 5 + (c0 - 2) ** 2 / 10))


def test_the_report_has_the_table_and_both_charts(run):
    path = run("budget", EXAMPLES / "cadmium-in-shrimp.xlsx", "--out", "out", "--json").json["report"]
    text = word_text(path)
    for wanted in (
        "(1.587 ± 0.084) mg/kg, k=2",
        "y = 0.07822 x + 0.02437",
        "|3.336 μg/L|0.0508|A|16|0.4758|",
        "w = C0 × f",
    ):
        assert wanted in text
    assert len(docx.Document(path).inline_shapes) == 2
    assert run("budget", EXAMPLES / "copper-in-brandy.xlsx", "--out", "a.docx").status == 0
    assert len(docx.Document("a.docx").inline_shapes) == 1
