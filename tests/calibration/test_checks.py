"""Each printed input has a check, and each doubt is raised for its slip and not for what is proper."""

import datetime
import re
from dataclasses import fields, replace
from decimal import Decimal

import pytest

from tests.support import MATERIALS, evaluated, material, record, series
from xrfcal._calibration.checks.of_each_input import CHECKS, checked_by
from xrfcal._calibration.record import Header, Span
from xrfcal._common.messages import catalogue
from xrfcal._documents.certificate.fields import CertificateFields, StandardFields
from xrfcal._workflow.records.causes import by_cause

# The template's fields that come from the settings, from issuing, or from a calculation on other inputs.
NO_INPUTS = """limits next_date accreditation_mark conclusion elsewhere return_visit attachments transcription
    number mark issue_date replaces amendment_reason changes corrections lab calibrator_signature checker_signature
    approver_signature seal logo resolution_stated interval_months budgets states_coverage conformity verdict rule
    rounding rounding_notes deviations deviation_reason deviation_note findings workbook sheet sha256 software
"""
SERIES = {
    "points": "points",
    "before_adjustment": "before",
    "repeatability": "repeatability",
    "detection_limit": "blank",
}
PRINTED_FROM = {
    "basis_as_typed": ["basis"],
    "supply": ["voltage", "frequency"],
    "standards": [f"standards.{each.name}" for each in fields(StandardFields)],
    **{name: [f"{item}.certified", f"{item}.readings"] for name, item in SERIES.items()},
}
REGISTER = tuple(material(value, *more) for value, more in MATERIALS.items())


def doubts(a_record, **method):
    return [each for each in evaluated(a_record, **method).findings if each.doubt]


def codes(a_record, **method):
    return sorted({each.code for each in doubts(a_record, **method)})


def with_point(at, readings):
    points = [series(each) for each in ("0.11", "0.22", "0.87")]
    points[at] = series(str(points[at].certified), readings)
    return record(points)


def test_every_printed_input_has_a_check():
    printed = [each.name for each in fields(CertificateFields) if each.name not in NO_INPUTS.split()]
    inputs = {name for field in printed for name in PRINTED_FROM.get(field, [field])}
    assert inputs | {each.name for each in fields(Header)} == set(CHECKS)


def test_every_check_is_a_finding():
    known = {key.partition(".")[0] for key in catalogue("en")["finding"]}
    assert all(CHECKS.values())
    assert {code for each in CHECKS.values() for code in each} <= known


def test_appendix_c_has_no_doubt():
    assert codes(record(), register=REGISTER) == []


@pytest.mark.parametrize("text", ["待填", "xxx", "？？", "TBD"])
@pytest.mark.parametrize("name", [each.name for each in fields(Header) if each.type is str])
def test_a_placeholder_is_doubted_in_every_text_of_the_header(name, text):
    assert "placeholder" in codes(record(**{name: text}))


@pytest.mark.parametrize("part", ["name", "code", "certificate", "lot", "supplier"])
def test_so_it_is_in_the_table_of_standards(part):
    assert f"standards.{part}" in checked_by("placeholder")
    assert codes(record(standards=[replace(REGISTER[0], **{part: "待填"}), *REGISTER[1:]])) == ["placeholder"]


@pytest.mark.parametrize(
    "proper",
    [
        {"other": "无"},
        {"remarks": "无"},
        {"asset_no": "暂无"},
        {"place": "同委托单位地址"},
        {"model": "EDX-3200S"},
        {"model": "NX-100FA"},
        {"instrument": "X射线荧光光谱仪"},
        {"remarks": "调整后复测合格，无需重测"},
        {"remarks": "建议一年后重新校准"},
        *(
            {"remarks": text}
            for text in ("建议复测周期12个月", "仪器维修后需重新校准", "原证书作废，本证书替代", "**仅对被校仪器有效")
        ),
        {"adjusted": "有效"},
        {"adjusted": "否"},
        {"adjusted": "调整：无"},
        {"resolution": Decimal("0.001")},
        {"received": datetime.date(2026, 1, 5)},
        {"temperature": Span(Decimal(15), Decimal(18))},
    ],
    ids=str,
)
def test_proper_answers_are_no_doubts(proper):
    assert codes(record(**proper)) == []


@pytest.mark.parametrize(
    ("slip", "code"),
    [
        ({"model": "无"}, "placeholder"),
        ({"serial_no": "xr-100"}, "header-odd"),
        ({"certificate_no": "YS-1"}, "header-odd"),
        ({"temperature": Span(Decimal(15), Decimal(35))}, "header-odd"),
        ({"humidity": Span(Decimal(80), Decimal(80))}, "header-odd"),
        ({"instrument": "原子吸收分光光度计"}, "header-odd"),
        ({"basis": "JJF 1 原子荧光光度计"}, "header-odd"),
        ({"place": ""}, "place-missing"),
        ({"remarks": "本记录作废"}, "remark"),
        ({"remarks": "数据有误，重测"}, "remark"),
        ({"customer": "〃"}, "placeholder"),
        ({"customer": "**粮库"}, "placeholder"),
        ({"model": "/"}, "placeholder"),
        ({"remarks": "仪器未预热，需重测"}, "remark"),
        ({"remarks": "This record is void."}, "remark"),
        ({"adjusted": "已调整"}, "adjustment-differs"),
        ({"resolution": Decimal("0.01")}, "resolution-differs"),
        ({"received": datetime.date(2025, 3, 10)}, "old-date"),
    ],
    ids=str,
)
def test_slips_in_the_header(slip, code):
    assert codes(record(**slip)) == [code]


def test_errors_before_an_adjustment_that_the_form_denies():
    before = (series("0.11", "0.15 0.16 0.15"),)
    assert codes(replace(record(adjusted="未调整曲线"), before=before)) == ["adjustment-differs"]
    assert codes(replace(record(adjusted="是"), before=before)) == []


@pytest.mark.parametrize(
    ("slipped", "cell"),
    [
        (with_point(1, "0.247 0.239 0.424"), "R3"),  # +37.9 %; the other two give +10.5 %
        (record(repeatability=series("0.22", "0.247 0.239 0.224 0.329 0.228 0.246 0.237")), "R4"),  # RSD 14.3 %
        (record(blank=series("0.007", "0.012 0.003 0.081 0.007 0 0.015 0.009 0.021 0.004 0.011 0.006")), "R3"),
    ],
)
def test_one_reading_that_makes_its_item_fail(slipped, cell):
    assert [each.cell for each in doubts(slipped) if each.code == "decisive-reading"] == [cell]


@pytest.mark.parametrize("readings", ["0.281 0.279 0.284", "0.247 0.239 0.324"])  # all too high; passes with it
def test_no_reading_is_decisive_in_a_point_that_is_simply_off_or_passes(readings):
    assert "decisive-reading" not in codes(with_point(1, readings))


def test_a_row_copied_from_another_point_is_one_question():
    copied = with_point(2, "0.247 0.239 0.224 0.239 0.228 0.246 0.237")  # -72.8 %
    assert codes(copied) == ["copied-row", "far-off"]
    assert [each.code for each in by_cause(doubts(copied), copied)] == ["copied-row"]


def test_the_same_readings_before_and_after_adjustment():
    assert codes(replace(record(), before=record().points)) == ["copied-row"]


def test_one_point_far_off_is_doubted_unless_the_others_fail_too():
    assert codes(with_point(2, "0.587 0.597 0.607")) == ["far-off"]  # -31.4 %
    assert codes(with_point(2, "0.687 0.697 0.707")) == []  # -19.9 %
    low = [series("0.11"), series("0.22", "0.147 0.139 0.144"), series("0.87", "0.587 0.597 0.607")]
    assert codes(record(low, series("0.22", "0.147 0.139 0.144 0.139 0.148 0.146 0.137"))) == []


def test_a_repeatability_off_its_material_while_all_points_pass():
    assert codes(record(repeatability=series("0.22", "0.297 0.289 0.284 0.289 0.288 0.296 0.287"))) == ["far-off"]


def test_perfect_readings_are_doubted_only_with_three_decimals():
    points = [series(each, f"{each} {each} {each}") for each in ("0.11", "0.22", "0.87")]
    coarse = series("0.22", "0.22 0.23 0.22 0.21 0.22 0.22 0.23"), series("0.007", "0.01 0.02 0.01 " * 3 + "0 0.01")
    assert codes(record(points)) == ["too-perfect"]
    assert codes(record(points, *coarse)) == []


def test_one_reading_with_a_digit_more_than_all_others():
    (doubt,) = doubts(with_point(1, "0.247 0.2399 0.224"))
    assert (doubt.code, doubt.cell) == ("resolution-differs", "R2")


class TestRegister:
    @staticmethod
    def with_first(**changed):
        return record(standards=[replace(REGISTER[0], **changed), *REGISTER[1:]])

    def test_a_mistyped_code_is_doubted_with_the_nearest(self):
        (doubt,) = doubts(self.with_first(code="GBW(E)100316"), register=REGISTER)
        assert doubt.code == "material-unregistered"
        assert [(each.field, each.value) for each in doubt.suggestions] == [("standards.1.code", "GBW(E)100361")]

    def test_so_is_a_mistyped_lot(self):
        (doubt,) = doubts(self.with_first(lot="2310"), register=(replace(REGISTER[0], lot="2301"), *REGISTER[1:]))
        assert [(each.field, each.value) for each in doubt.suggestions] == [("standards.1.lot", "2301")]

    def test_a_lab_without_one_is_not_asked(self):
        assert codes(self.with_first(code="GBW(E)100316")) == []


@pytest.mark.parametrize("lang", ["zh", "en"])
def test_no_doubt_about_a_reading_says_to_drop_it(lang):
    texts = catalogue(lang)["finding"]
    for key in ("outlier", "decisive-reading", "spread-differs", "copied-row", "far-off", "too-perfect"):
        assert re.search("仪器保存的数据|analyzer's stored data", texts[key][1])
        assert not re.search("剔除|删除|舍去|drop|remove", texts[key][1])
