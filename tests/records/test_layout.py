"""Single traits, and the traps among them. test_mixes.py combines the ordinary ones."""

import io
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles import Font

import xrfcal
from tests.sheets.test_files import CLEAN, example_grid, refusal
from tests.support import (
    EXAMPLE,
    MATERIALS,
    READINGS,
    SAMPLES,
    checked,
    converted,
    edited,
    evaluated,
    found,
    pdf_pages,
    placed,
    saved,
    series,
    workbook_of,
)
from tests.support.grid import WRITERS, Grid, xlsx
from xrfcal._records.workbook import read_records

PASTED = SAMPLES / "pasted-from-word.xlsx"
RUNS, BLANKS = ([float(value) for value in READINGS[key].split()] for key in ("0.22", "0.007"))


_GRID = example_grid()


def with_rows(first, last, rows):
    """The example with its rows from first to last replaced."""
    cells = example_grid().cells
    grid = Grid(
        {(row if row < first else row + 40, col): v for (row, col), v in cells.items() if not first <= row <= last}
    )
    grid.cells |= {(row + first - 1, col): value for (row, col), value in Grid.of(rows).cells.items()}
    return xlsx(grid)


@pytest.mark.parametrize(
    ("first", "last", "rows"),
    [
        (8, 8, [["校准日期", 2026, "年", 3, "月", 12, "日", "校准员", "校准员甲", "核验员", "核验员乙"]]),
        (8, 8, [["校准日期", "校准员", "核验员"], ["2026-03-12", "校准员甲", "核验员乙"]]),
        (7, 7, [["环境条件", "23.5℃", "55%RH"]]),
        (7, 7, [["温湿度：23.5℃/55%RH"]]),
        (3, 3, [["委托单位", "名称", "示例粮食储备库"], [None, "地址", "：", "示例市粮库路 8 号"]]),
        (5, 5, [["型号规格：XR-100。"], ["出厂编号 00731    管理编号 /"]]),
        (8, 8, [["校准日期：2026-03-12  校准员：校准员甲 2026.3.12  核验员：核验员乙（签字）  年  月  日"]]),
        (
            14,
            14,
            [
                ["原始记录编号：", "YS-2026-0312-01", "第2页 共2页"],
                [_GRID.cells.get((14, col)) for col in range(1, 12)],
            ],
        ),
        (18, 18, [["原始记录编号：", "YS-2026-0312-01", None, "第2页 共2页"], [0.22, *RUNS]]),
        (20, 21, [["2. 测量重复性（标准值：0.22 mg/kg）"]]),
        (27, 27, [["说明"], ["环境温度：(15~35)℃，相对湿度：≤80%"], [], ["稳定性"], ["测量值", 1.5, 2.5]]),
        (7, 7, [["环境条件：温度23.5℃，湿度55%RH"]]),
        (5, 5, [["型号规格：XR-100   管理编号：/   出厂编号：00731"]]),
        (5, 5, [["型号规格 Model", "XR-100", "出厂编号/Serial No.", "00731"], ["出厂编号", "00731"]]),
        (1, 1, [["示例计量检测所  地址：示例市计量路 1 号  电话：000"], [], [], ["校准原始记录"]]),
        (22, 22, [["测量值(mg/kg)", " ".join(map(str, RUNS))]]),
        (22, 22, [["测量值(mg/kg)：" + "，".join(map(str, RUNS))]]),
        (22, 22, [["测量值(mg/kg)", *RUNS, "/", "/"]]),
        (22, 22, [[f"测量值{n}" for n in range(1, 8)], RUNS]),
        (20, 22, [["2. 测量重复性  单位：μg/kg"], ["标准值", 220], ["测量值", *(round(v * 1000) for v in RUNS)]]),
        (20, 22, [[2, "测量重复性"], ["标准值", 0.22, "mg/kg"], ["测量值", *RUNS]]),
        (20, 22, [["测量重复性", "标准值", 0.22], [None, "测量值", *RUNS]]),
        (
            20,
            27,
            [
                ["重复性", None, None, "检出限"],
                ["标准值", 0.22, None, "标准值", 0.007],
                ["序号", "测量值", None, "序号", "测量值"],
                *([*((n + 1, RUNS[n]) if n < 7 else (None, None)), None, n + 1, BLANKS[n]] for n in range(11)),
            ],
        ),
        (27, 27, [["标准偏差", "检出限"], [0.0065, 0.02], ["4. 稳定性"], ["测量值", 1.5, 2.5]]),
    ],
)
def test_another_layout_gives_the_same_record(first, last, rows):
    (record,) = read_records(with_rows(first, last, rows))
    assert [record] == CLEAN
    assert placed(evaluated(record)) == []


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"B17": None}, [("missing-reading", "B17")]),
        ({"B17": None, "B18": None, "B19": None}, [("missing-reading", f"B{row}") for row in (17, 18, 19)]),
        ({"F18": None}, [("missing-reading", "F18")]),
        ({"B22": None}, [("missing-reading", "B22")]),
        ({"L26": None}, [("missing-reading", "L26")]),
        ({"H19": "待补"}, [("not-a-number", "H19")]),
        ({"H22": "待补"}, [("not-a-number", "H22")]),
        ({"A18": None}, [("ambiguous", "A18"), ("band-missing", None)]),
        ({"B25": None}, [("missing-field", "B25")]),
        ({"I5": None}, [("missing-field", "I5")]),
        ({"I5": "/"}, [("missing-field", "I5")]),
        ({"I5": "管理编号"}, [("missing-field", "I5")]),
        ({"C8": "03/04/2026"}, [("ambiguous", "C8")]),
        ({"A29": "出厂编号：00732"}, [("ambiguous", "A29")]),
        ({"A22": "测量值(mg/L)"}, [("ambiguous", "A22")]),
        ({"K11": "05/06/2028"}, [("ambiguous", "K11")]),
        ({"C11": "(0.11±0.02) mg/kg"}, [("ambiguous", "E11")]),
        ({"C11": "(0.11±0.01) mg/kg", "E11": "U=0.03 mg/kg（见证书）"}, [("ambiguous", "E11")]),
        ({"C11": "(0.11±0.01) mg/kg", "E11": "Urel=30%, k=2"}, [("ambiguous", "E11")]),
        ({"E10": "标准不确定度", "E12": None}, [("material-uncertainty", None)] * 3),
        ({"K8": "年  月  日"}, [("missing-field", "K8")]),
        ({"I4": 0, "C3": "请填写"}, [("missing-field", "C3"), ("missing-field", "I4")]),
        ({"L18": "作废"}, [("ambiguous", "L18")]),
        ({"B16": "测量值（调整前）"}, [("ambiguous", "B16"), ("missing-reading", None)]),
        ({"I16": None, "I17": 0.087}, [("ambiguous", "I17")]),
        ({"I16": "测量结果", "I17": 0.09}, []),
        ({"A29": "工作曲线校正：", "B29": "是", "D29": "否", "E29": "√"}, [("ambiguous", "B29")]),
        ({"A29": "环境温度", "B29": "23.5", "C29": "实测", "D29": 36.5}, [("ambiguous", "D29"), ("not-read", "C29")]),
        ({"I22": 0.235}, [("reading-count", "I22")]),
        ({"K7": "电压 250 V"}, [("environment", "K7")]),
        ({"B17": 0.0784}, [("resolution-differs", "B17"), ("hidden-digits", "B17")]),
        ({"I17": 0.09, "J17": -0.02, "K17": 0.02, "J18": "7.6%", "K18": "U=10.8%", "J19": 0.031, "B23": 3.6}, []),
        (
            {"I17": 0.087, "K18": "10.1%", "H27": 0.03},
            [("typed-result-differs", cell) for cell in ("I17", "K18", "H27")],
        ),
        ({"I17": "#DIV/0!", "J17": "见附页", "L17": "合格"}, []),
    ],
)
def test_a_finding_names_its_cell(cells, expected):
    assert placed(checked(edited(**cells))) == expected


@pytest.mark.parametrize("at", range(2, 13))
def test_an_empty_column_through_the_whole_sheet_changes_nothing(at):
    grid = Grid({(row, col + (col >= at)): value for (row, col), value in example_grid().cells.items()})
    assert read_records(xlsx(grid)) == CLEAN


@pytest.mark.parametrize("label", ["平均", "某值"])
def test_a_figure_under_a_column_of_readings_is_no_reading(label):
    rows = [["序号", "测量值"], *enumerate(BLANKS[:10], 1), [label, 0.01]]
    assert "missing-reading" in found(checked(with_rows(26, 26, rows)))


def test_equipment_must_be_legible_and_a_k_may_have_its_own_cell():
    material = ["大米粉", None, 0.87, None, "U=0.06", "k=3", "A-1", None, "某院", None, "2025.7.1-2028.6.30止"]
    thermometer = ["温湿度计", None, "(0~50)℃", None, "u=0.1℃", None, "B-1", None, "某院", None, "03/04/2020"]
    evaluation = checked(with_rows(13, 13, [material, thermometer, ["使用前状态", None, "正常"]]))
    assert placed(evaluation) == [("ambiguous", "K14")]
    assert evaluation.points[2].reported.u_certified == "0.02"
    assert len(evaluation.standards) == 5


def test_what_the_checker_cannot_see_is_not_used():
    def change(sheet):
        sheet.row_dimensions[19].hidden = True
        sheet["C17"].font = Font(strike=True)

    assert {("ambiguous", "C17"), ("ambiguous", "B19")} <= set(placed(checked(edited(change))))


@pytest.mark.parametrize(
    ("cells", "field", "value"),
    [
        ({"I6": "委托单位"}, "place", "委托单位"),
        ({"I6": "客户 化验室"}, "place", "客户 化验室"),
        ({"G8": "校准员 甲"}, "calibrator", "校准员 甲"),
        ({"C3": "温度 计量有限公司"}, "customer", "温度 计量有限公司"),
        ({"C3": "示例粮库（一分库）"}, "customer", "示例粮库（一分库）"),
        ({"I3": "新地址"}, "customer_address", "新地址"),
        ({"K7": "大气压：101 kPa"}, "other", "大气压：101 kPa"),
        ({"I2": "共 2 页"}, "certificate_no", ""),
        ({"I6": "□本所  ☑委托方现场"}, "place", "委托方现场"),
        ({"A29": "外观检查：□符合 □不符合"}, "appearance", ""),
        ({"A29": "客户联系方式", "B29": "联系人：某甲 电话：000"}, "customer_contact", "联系人：某甲 电话：000"),
        ({"A29": "备注", "B29": "校准员：某丙补测"}, "remarks", "校准员：某丙补测"),
        ({"M2": "请勿修改"}, "certificate_no", ""),
        ({"source": PASTED, "A3": "委托单位：客户 甲   地址：某路 8 号，2 楼"}, "customer_address", "某路 8 号，2 楼"),
        ({"A29": "分辨力(μg/kg)", "B29": 10}, "resolution", Decimal("0.01")),
    ],
)
def test_a_value_that_looks_like_a_label_is_kept_as_typed(cells, field, value):
    assert getattr(checked(edited(**cells)).record.header, field) == value


def test_a_relative_uncertainty_and_cells_shared_down_the_standards_table():
    def change(sheet):
        for row in range(11, 15):
            sheet.unmerge_cells(f"K{row}:L{row}")
        sheet.merge_cells("K11:L14")

    evaluation = checked(edited(change, E12="Urel=5%, k=2", I12="同上", C14="<0.01", B25="＜0.01"))
    assert placed(evaluation) == []
    assert evaluation.points[1].reported.u_certified == "0.0055"
    assert {(each.supplier, str(each.expiry)) for each in evaluation.standards} == {
        ("示例标准物质研制单位", "2028-06-30")
    }


def test_records_beside_instructions_unfilled_forms_and_each_other():
    filled = example_grid()
    unfilled = Grid({place: v for place, v in filled.cells.items() if isinstance(v, str) and place != (5, 9)})
    instructions = Grid.of([["出厂编号", "按铭牌填写"], ["1. 示值误差"], ["测量值", "每点测 3 次"]])
    first, second = example_grid(I5="1").cells, example_grid(I5="2").cells
    stacked = Grid(first | {(row + 30, col): v for (row, col), v in second.items()})
    records = read_records(xlsx(instructions, filled, unfilled, stacked))
    assert [(each.header.serial_no, found(evaluated(each))) for each in records] == [
        ("00731", []),
        ("1", []),
        ("2", []),
    ]
    assert refusal(xlsx(instructions, unfilled)) == "no-record"


def test_a_record_on_a_hidden_sheet_is_passed_over_with_a_notice():
    def change(sheet):
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"

    assert found(checked(edited(change))) == ["hidden-sheet"]


def test_a_lab_adds_its_own_labels(lab, run):
    saved("own.xlsx", G5="机台码", A22="仪器读值", K10="截止")
    assert set(run("check", "own.xlsx", "--json").codes) == {"missing-field", "missing-reading"}
    with Path("lab.toml").open("a", encoding="utf-8") as file:
        file.write('[labels]\nserial_no = ["机台码"]\nreadings = "仪器读值"\nstandard_expiry = ["截止"]\n')
    assert xrfcal.read("own.xlsx") == CLEAN


def test_explain_gives_the_cell_of_every_value(run):
    sources = run("check", EXAMPLE, "--explain", "--json").json["records"][0]["sources"]
    cells = {each["field"]: (each["cell"], each["value"]) for each in sources}
    assert cells["serial_no"] == ("I5", "00731")
    assert cells["blank.readings.3"] == ("D26", "0.018")
    assert cells["standards.2.uncertainty"] == ("E12", "U=0.02 mg/kg, k=2")
    assert all(cell for cell, _ in cells.values())
    assert "测量重复性 第 5 次测量值" in run("check", EXAMPLE, "--explain", "--lang", "zh").out


@settings(max_examples=300)
@given(
    st.dictionaries(
        st.tuples(st.integers(1, 28), st.integers(1, 13)),
        st.sampled_from(["", 1, 2, 3, "第1次", "单位", *_GRID.cells.values()])
        | st.text(st.characters(min_codepoint=32, codec="utf-8"), max_size=8),
        max_size=12,
    )
)
def test_no_change_of_cells_crashes_the_reader(changes):
    for record in read_records(WRITERS["csv-utf8"](Grid(_GRID.cells | changes))):
        evaluation = evaluated(record)
        assert all(xrfcal.message(finding, "zh") for finding in evaluation.findings)
        assert found(evaluation, "error") or evaluation.verdict


class TestBlankForm:
    @pytest.fixture
    def form(self, lab, run):
        with Path("lab.toml").open("a", encoding="utf-8") as file:
            for value, (expanded, code) in MATERIALS.items():
                file.write(f'[[materials]]\nname = "=大米粉"\ncode = "{code}"\nvalue = {value}\nsupplier = "示例"\n')
                file.write(f'uncertainty = "U={expanded} mg/kg, k=2"\nexpiry = 2028-06-30\n')
        assert run("form", "form.xlsx").status == 0
        return Path("form.xlsx")

    def test_unfilled_it_holds_no_record(self, form):
        assert refusal(form.read_bytes()) == "no-record"

    def test_filled_in_it_gives_appendix_c(self, form):
        book = workbook_of(form)
        sheet = book.active
        typed = {
            "C3": "YS-1",
            "C4": "粮库",
            "I4": "某路",
            "I5": "某厂",
            "C6": "XR",
            "I6": "00731",
            "I7": "现场",
            "C8": 23.5,
        }
        typed |= {
            "G8": 55,
            "C9": "2026-03-12",
            "G9": "甲",
            "K9": "乙",
            "K10": "220V 50Hz",
            "C11": "符合要求",
            "G11": "未校正",
        }
        for address, value in (typed | {"K11": 0.001, "B32": 0.22, "B36": 0.007, "M24": "GBW(E)100360"}).items():
            assert sheet[address].fill.fill_type == "solid"
            sheet[address] = value
        for row, key in ((23, "0.11"), (24, "0.22"), (25, "0.87"), (34, "0.22"), (38, "0.007")):
            for col, value in enumerate([key, *READINGS[key].split()], 1):
                if col > 1 or row < 30:
                    sheet.cell(row, col, float(value))
        output = io.BytesIO()
        book.save(output)
        evaluation = checked(output.getvalue(), spec_code="")
        header = evaluation.record.header
        assert placed(evaluation) == []
        assert [point.reported.expanded for point in evaluation.points] == ["0.02", "10.8", "5.2"]
        assert evaluation.repeatability.reported.value == "3.6"
        assert evaluation.detection_limit.reported.value == "0.020"
        assert header.adjusted == "未校正"
        assert str(header.frequency) == "50"
        assert header.remarks == ""
        assert sheet["I6"].number_format == "@"
        assert evaluation.standards[0].name == "=大米粉"
        assert {rule.type for rule in sheet.data_validations.dataValidation} == {"decimal", "date", "list"}

    def test_it_has_room_for_the_errors_before_adjustment(self, form):
        typed = {"A23": 0.11, "B23": 0.1, "C23": 0.11, "D23": 0.12, "A42": 0.22, "B42": 0.3, "D42": 0.31, "F42": 0.32}
        (record,) = read_records(edited(source=form, **typed, C44="WT-1", I45="180 s"))
        assert record.before == (series("0.22", "0.3 0.31 0.32"),)
        assert record.points == (series("0.11", "0.1 0.11 0.12"),)
        assert record.header.order_no == "WT-1"
        assert record.header.counting_time == "180 s"
        assert record.findings == ()

    def test_it_prints_on_one_page(self, form, soffice, poppler):
        assert len(pdf_pages(converted(soffice, form, "pdf"))) == 1

    def test_it_never_replaces_a_file(self, form, run):
        form.write_bytes(b"filled in")
        assert run("form", form, "--json").codes == ["file-exists"]
        assert form.read_bytes() == b"filled in"
