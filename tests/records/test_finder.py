"""Kinds of layout beyond Appendix A's, and the traps in each."""

import io
from decimal import Decimal
from itertools import pairwise, product

import pytest

import xrfcal
from tests.records.test_house_forms import FORMS
from tests.records.test_layout import BLANKS, RUNS, with_rows
from tests.sheets.test_files import CLEAN, example_grid
from tests.support import (
    EXAMPLE,
    ROOT,
    checked,
    converted,
    edited,
    evaluated,
    found,
    placed,
    repacked,
    saved,
    word_text,
    workbook_of,
)
from tests.support.grid import Grid, xlsx
from xrfcal._records.workbook import read_records

HEADS = ["名称", "测量范围", "不确定度", "证书编号", "溯源单位", "有效期至"]


def rows_of(first, last, **cells):
    return Grid({place: value for place, value in example_grid(**cells).cells.items() if first <= place[0] <= last})


def house(name, change=None, **cells):
    (path,) = FORMS.glob(f"{name}-*")
    book = workbook_of(path, data_only=True)
    book.save("values.xlsx")
    return edited(change, source="values.xlsx", **cells)


def judged(data):
    (record,) = read_records(data)
    return xrfcal.evaluate(record)


def errors(evaluation):
    return [(each.code, each.cell) for each in evaluation.findings if each.level == "error"]


class TestSeveralSheets:
    @pytest.mark.parametrize("cuts", [(8,), (14,), (19,), (8, 14), (14, 19, 23)])
    def test_a_record_may_be_cut_anywhere_between_its_parts(self, cuts):
        ends = [0, *cuts, 99]
        records = read_records(xlsx(*(rows_of(a + 1, b) for a, b in pairwise(ends))))
        assert records == CLEAN
        assert placed(evaluated(records[0])) == []

    def test_a_finding_names_its_own_sheet(self):
        (finding,) = checked(xlsx(rows_of(1, 14), rows_of(15, 99, C17="ND"))).findings
        assert finding.sheet == "Sheet1"
        assert finding.cell == "C17"

    def test_each_cover_takes_the_data_after_it(self):
        sheets = rows_of(1, 14), rows_of(15, 99), rows_of(1, 14, I5="2"), rows_of(15, 99, B17=0.1)
        assert [(r.header.serial_no, str(r.points[0].values[0])) for r in read_records(xlsx(*sheets))] == [
            ("00731", "0.078"),
            ("2", "0.1"),
        ]

    @pytest.mark.parametrize("order", [(1, 0, 3, 2), (0, 2, 1, 3)])
    def test_in_another_order_no_data_gets_the_wrong_cover(self, order):
        sheets = rows_of(1, 14), rows_of(15, 99), rows_of(1, 14, I5="2"), rows_of(15, 99, B17=0.1)
        assert all(errors(evaluated(record)) for record in read_records(xlsx(*(sheets[at] for at in order))))

    def test_half_empty_forms_are_never_joined(self):
        def emptied(rows):
            cells = example_grid().cells
            kept = {p: v for p, v in cells.items() if p[0] not in rows or str(v).endswith("：") or "值" in str(v)}
            return Grid(kept)

        records = read_records(xlsx(emptied({17, 18, 19, 22, 26}), emptied(set(range(2, 9)))))
        assert [bool(errors(evaluated(record))) for record in records] == [True, True]

    def test_a_second_page_with_another_number_is_named(self):
        data = rows_of(15, 99)
        data.cells |= {(1, 1): "原始记录编号：", (1, 2): "YS-2"}
        assert errors(checked(xlsx(rows_of(1, 14), data))) == [("ambiguous", "B1")]

    def test_a_side_sheet_adds_the_end_and_the_labs_standard_and_the_rest_is_listed(self):
        side = [
            ["结束温度", 36.5],
            ["抽样说明", "随机"],
            HEADS,
            ["某校准装置", "(0～1) mg/kg", "/", "量标 1 号", "某局", "2025-01-01"],
        ]
        evaluation = checked(xlsx(example_grid(), Grid.of(side)))
        assert placed(evaluation) == [("environment", "B1"), ("equipment-expired", "F4"), ("not-read", "B2")]

    def test_a_record_with_a_certificates_title_is_a_record(self):
        assert read_records(edited(A1="校准证书")) == CLEAN

    def test_linked_sheets_that_disagree_are_named(self):
        def retyped(name, content):
            return content.replace(b"<v>21.7</v>", b"<v>36</v>") if name.endswith("sheet1.xml") else content

        data = repacked((FORMS / "more" / "04-entry-print.xlsx").read_bytes(), retyped)
        assert errors(judged(data)) == [("ambiguous", "C8")]

    def test_a_copy_is_no_second_record_unless_it_differs(self):
        assert read_records(xlsx(rows_of(15, 99), example_grid(), example_grid(), rows_of(1, 8))) == CLEAN
        assert len(read_records(xlsx(example_grid(), example_grid(B17=0.092)))) == 2
        assert len(read_records(xlsx(example_grid(), example_grid(K11="2029-01-01")))) == 2

    @pytest.mark.parametrize(
        ("name", "kind"),
        [
            *product(["08-with-certificate", "15-cover-data", "40-side-working"], ["xls", "ods"]),
            ("more/04-entry-print", "ods"),
        ],
    )
    def test_links_and_print_areas_in_the_other_formats(self, soffice, name, kind):
        path = FORMS / f"{name}.xlsx"
        records = read_records(converted(soffice, path, kind).read_bytes())
        assert records == read_records(path.read_bytes())
        assert found(xrfcal.evaluate(records[0]), "error") == []
        assert "not-read" not in found(xrfcal.evaluate(records[0]))


class TestWorkings:
    @pytest.mark.parametrize("title", ["不确定度评定", "附录 C", "表C.1 测量数据", "4. 示值误差的不确定度评定"])
    def test_tables_beneath_the_record_are_no_readings(self, title):
        rows = [
            ["标准偏差"],
            [title],
            ["测量重复性"],
            ["标准值", "测量值"],
            [0.11, *RUNS],
            HEADS,
            ["大米", 0.5, 0.1, "A1"],
        ]
        (record,) = read_records(with_rows(27, 27, rows))
        assert [record] == CLEAN
        assert placed(evaluated(record)) == []

    def test_a_second_table_of_unknown_purpose_is_no_more_points(self):
        rows = [[0.87, 0.887, 0.897, 0.907], ["复测"], ["标准值", "测量值"], [0.11, 0.1, 0.1, 0.1]]
        assert errors(checked(with_rows(19, 19, rows))) == [("ambiguous", "A22")]

    def test_columns_outside_the_print_area_are_no_readings(self):
        def change(sheet):
            sheet.print_area = "A1:L27"

        evaluation = checked(edited(change, M26=0.0195, N17=0.5, M7="环境温度", N7=36.5))
        assert [evaluation.record] == CLEAN
        assert placed(evaluation) == [("not-read", "N7")]

    def test_a_print_area_that_cuts_a_series_short_is_overruled(self):
        data = edited(lambda sheet: setattr(sheet, "print_area", "A1:K27"), source=io.BytesIO(xlsx(example_grid())))
        assert read_records(data) == CLEAN


class TestStandards:
    @pytest.mark.parametrize(
        "rows",
        [
            [
                HEADS,
                [
                    "大米粉",
                    "0.11、0.22、0.87、0.007 mg/kg",
                    "U=0.01、0.02、0.04、0.002 mg/kg, k=2",
                    "A1、A2、A3、A4",
                    "某院",
                    "2028-06-30",
                ],
            ],
            [
                ["名称", "测量范围/不确定度", "证书编号/有效期", "溯源单位"],
                [
                    "大米\n粉",
                    "0.11 mg/kg, U=0.01 mg/kg, k=2\n0.22 mg/kg, U=0.02 mg/kg, k=2",
                    "A1 / 2028.6.30\nA2（2028年6月）",
                    "某院",
                ],
                ["大米粉", "(0.87±0.04) mg/kg, k=2", "2028-06-30\nA3", "某院"],
                ["大米粉", "0.007 mg/kg/U=0.002 mg/kg(k=2)", "A4，有效期至2028/6/30", "某院"],
            ],
        ],
    )
    def test_cells_for_several_materials_or_columns(self, rows):
        evaluation = checked(with_rows(10, 14, rows))
        assert placed(evaluation) == []
        assert [(s.code, str(s.expanded), s.k, str(s.expiry)) for s in evaluation.standards] == [
            (f"A{n}", expanded, 2, "2028-06-30") for n, expanded in enumerate(("0.01", "0.02", "0.04", "0.002"), 1)
        ]

    def test_a_turned_table_with_cells_merged_across(self):
        grid = Grid(
            {(r if r < 10 else r + 10, c): v for (r, c), v in example_grid().cells.items() if not 10 <= r <= 14}
        )
        for row, (head, col) in enumerate(zip(HEADS, range(1, 12, 2), strict=True), 10):
            entries = [example_grid().cells[r, col] for r in range(11, 15)]
            grid.put(row, 1, head)
            for at, entry in enumerate(entries if len(set(entries)) > 1 else entries[:1], 2):
                grid.put(row, at, entry, across=1 if len(set(entries)) > 1 else 4)
        assert read_records(xlsx(grid)) == CLEAN

    def test_the_table_after_it_holds_no_standards(self):
        rows = [["开机检查"], ["管压", None, "50 kV", None, "正常", None, "A-1"], ["1. 示值误差"]]
        evaluation = checked(with_rows(15, 15, rows))
        assert len(evaluation.record.standards) == 4
        assert found(evaluation) == ["not-read"]

    def test_a_cell_with_too_few_lines_for_its_row_is_named(self):
        assert ("ambiguous", "K13") in errors(judged(house("38", K13="2028-07-14\n2028-02-12")))

    @pytest.mark.parametrize(
        ("name", "cells", "expected"),
        [
            ("38", {"E13": "U=0.01 mg/kg，k=2"}, ("ambiguous", "E13")),
            ("22", {"E13": "U=0.01 mg/kg，k=2", "D17": None}, ("material-uncertainty", "E13")),
            ("22", {"G13": "GBW(E)100361", "A16": None, "A17": None, "A18": None}, ("ambiguous", "G13")),
            ("19", {"F13": "GBW(E)109902/有效期至2025-06-30（2028-01-05领用）"}, ("not-a-date", "F13")),
        ],
    )
    def test_one_u_or_code_never_serves_several_materials_and_two_dates_are_no_expiry(self, name, cells, expected):
        assert expected in errors(judged(house(name, **cells)))

    def test_each_stacked_material_has_its_own_expiry(self):
        assert errors(judged(house("38", K13="2028-07-14\n2026-02-12\n2028-06-02"))) == [("material-expired", "K13")]

    def test_a_set_gives_the_u_that_separate_rows_give(self):
        # By hand: u(Cs) = 0.01, and the repeatability's s = 0.008375, so U = 2 × 3.598 %, rounded up.
        point = judged(house("22")).points[1]
        assert point.budget.s_source == "repeatability"
        assert point.material.code == "GBW(E)109903"
        assert point.reported.expanded == "7.2"

    @pytest.mark.parametrize(
        ("cells", "expected"),
        [
            ({"D17": None}, [("material-uncertainty", "E13")]),
            ({"A18": "GBW(E)100000"}, [("material-unknown", "C18")]),
            ({"K13": "2026-01-01"}, [("material-expired", "K13")] * 4),
        ],
    )
    def test_what_a_set_cannot_vouch_for(self, cells, expected):
        assert errors(judged(house("22", **cells))) == expected

    def test_a_u_beside_a_point_must_agree_with_its_row(self):
        assert errors(checked(edited(L16="标物不确定度", L17=0.01, L18=0.03))) == [("ambiguous", "L18")]

    def test_the_expiry_of_the_labs_standard_counts(self):
        assert found(judged(house("13", AL9="2026-01-31")), "deviation") == ["equipment-expired"]

    def test_a_lot_is_printed_only_marked_as_one(self, lab):
        lots = xrfcal.issue(saved("a.xlsx", G11="GBW(E)100361（批号：2501）"))[0]
        assert "|GBW(E)100361 批号 2501|" in word_text(lots.files["certificate"])
        assert "202511" not in word_text(xrfcal.issue(FORMS / "13-institute-long.xlsx")[0].files["certificate"])


class TestConditions:
    def test_too_warm_at_the_end_is_a_deviation(self):
        evaluation = judged((ROOT / "tests" / "faults" / "too-warm-at-the-end.xlsx").read_bytes())
        header = evaluation.record.header
        assert str(header.temperature) == "(26.4～36.5)"
        assert str(header.humidity) == "(50～86)"
        assert [each.cell for each in evaluation.findings if each.code == "environment"] == ["D12", "G12"]

    @pytest.mark.parametrize(
        "rows",
        [
            [[None, "开始", "结束"], ["温度", 23, 36], ["湿度", 50, 55]],
            [["温度", "开始", 23, "结束", 36], ["湿度", "开始", "50%", "结束", "55%"]],
            [["校准前", "温度", 23, "℃", "湿度", 50], ["校准后", "温度", 36, "℃", "湿度", 55]],
            [["时间", "温度", "湿度"], ["9:00", 23, 55], ["11:30", 36, 50]],
            [["温度（开始）", 23, "温度（结束）", 36, "开始湿度", 50, "结束湿度", 55]],
            [["温度：开始 23 ℃，结束 36 ℃", "湿度：开始：50%  结束：55%"]],
            [["环境条件", "开始：温度23℃ 湿度50%；结束：温度36℃ 湿度55%"]],
            [["温度", "23℃→36℃", "湿度(始/末)", "50/55"]],
        ],
    )
    def test_the_start_and_the_end_are_a_range(self, rows):
        header = checked(with_rows(7, 7, rows)).record.header
        assert str(header.temperature) == "(23～36)"
        assert str(header.humidity) == "(50～55)"

    @pytest.mark.parametrize(
        ("rows", "cell"),
        [
            ([["温度", "湿度"], [23, 50], [36, 50]], "A9"),
            ([["温度", 23, "湿度", 50], ["温度", 36]], "B8"),
            ([["环境条件", "23℃ 50% 36℃"]], "B7"),
        ],
    )
    def test_a_second_value_that_is_not_marked_is_named(self, rows, cell):
        assert ("ambiguous", cell) in errors(checked(with_rows(7, 7, rows)))

    def test_a_requirement_is_no_end_of_a_range(self):
        header = checked(with_rows(7, 7, [["环境条件", "23℃（要求15~35℃） 50%（≤80%）"]])).record.header
        assert header.temperature.high == 23
        assert header.humidity.high == 50

    def test_an_end_left_empty_gets_a_notice(self):
        assert ("condition-once", "D11") in placed(judged(house("24", D12=None)))


class TestEveryCell:
    def test_cells_that_were_not_read_get_one_notice(self):
        (finding,) = checked(edited(A29="探测器", B29="SDD-25", A31="仪器有异响")).findings
        assert finding.level == "notice"
        assert finding.code == "not-read"
        assert all(cell in xrfcal.message(finding) for cell in ("A29", "B29", "A31"))

    def test_a_second_value_under_a_vague_label_is_listed(self):
        assert placed(checked(edited(A29="仪器编号", B29="YQ-7"))) == [("not-read", "B29")]

    @pytest.mark.parametrize(("label", "value"), [("探测器状态：", "异常"), ("编号：", "00999")])
    def test_a_field_right_under_a_table_is_listed(self, label, value):
        assert placed(checked(edited(A28=label, C28=value))) == [("not-read", "C28")]

    def test_an_incidental_field_never_stops_a_record(self):
        evaluation = checked(edited(A29="测量时间", B29="9:30～11:00", C29="测量模式", D29="#REF!"))
        assert [evaluation.record] == CLEAN
        assert found(evaluation) == ["not-read", "not-read"]

    def test_a_counting_time_takes_its_labels_unit(self):
        assert checked(edited(A29="测量时间(s)", B29=180)).record.header.counting_time == "180 s"
        assert checked(edited(A29="测量时间", B29=180, C29="s")).record.header.counting_time == "180 s"

    def test_a_form_that_is_not_understood_is_said_so_once(self, run):
        saved("odd.xlsx", A2="甲", A3="乙", G3="丙", A4="丁", G4="戊")
        (finding,) = run("check", "odd.xlsx", "--json").json["records"][0]["findings"]
        assert finding["code"] == "form-unknown"
        assert all(text in finding["message"] for text in ("Record No., Customer", "xrfcal learn"))

    def test_two_fields_under_one_label(self):
        header = checked(edited(A5="型号/出厂编号", C5="XR/1 / 00731", G5=None, I5=None)).record.header
        assert header.model == "XR/1"
        assert header.serial_no == "00731"
        assert ("ambiguous", "C5") in errors(checked(edited(A5="型号/出厂编号", C5="XR/1/731", G5=None, I5=None)))


def test_one_table_in_micrograms_with_each_row_named():
    def row(name, certified, readings):
        return [name, certified, *(round(1000 * each) for each in readings)]

    points = [row("示值误差", 1000 * p.certified.value // 1, map(float, p.values)) for p in CLEAN[0].points]
    rows = [
        ["校准数据（单位：μg/kg）"],
        ["项目", "标准值", "测量值"],
        *points,
        row("重复性", 220, RUNS),
        row("检出限", 7, BLANKS),
    ]
    (record,) = read_records(with_rows(15, 27, [[float(v) if isinstance(v, Decimal) else v for v in r] for r in rows]))
    assert [record] == read_records(EXAMPLE.read_bytes())
