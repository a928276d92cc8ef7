"""The line at the top of the form, as LibreOffice calculates it, against what `check` finds."""

import datetime
import io
import random
import re

import pytest

from tests.support import MATERIALS, converted, material, workbook_of
from xrfcal._calibration.evaluation import evaluate
from xrfcal._calibration.method.choices import Method
from xrfcal._records import form
from xrfcal._records.workbook import read_records

TODAY = datetime.date.today()
HEADER = {"C3": "Y1", "C4": "示例粮库", "I4": "示例路 1 号", "I5": "示例仪器厂", "C6": "XR-100", "I6": "00731"}
HEADER |= {"I7": "化验室", "C8": 23.5, "G8": 52, "C9": TODAY, "G9": "甲", "K9": "乙"}
RUNS, BLANKS = [f"{col}34" for col in "BCDEFGH"], [f"{col}38" for col in "BCDEFGHIJKL"]
# Each is what is typed, and the words that the line must then have.
FAULTS = [
    ({"G8": None}, "未填相对湿度"),
    ({"C6": "待填", "I7": " "}, "未填型号规格、校准地点"),
    ({"C9": None}, "未填校准日期"),
    ({"L38": None}, "检出限的测量值不足 11 个"),
    ({"D24": None}, "0.22 点的测量值不足 3 个"),
    ({"C34": None}, "重复性的测量值不足 7 个"),
    ({"C38": "未检出"}, "检出限的测量值中有文字"),
    ({"A23": None}, "未填标准值"),
    (dict.fromkeys(("A25", "B25", "C25", "D25")), "高含量区间（≥0.4 mg/kg）没有校准点"),
    ({"C8": 36}, "环境温度应为 (15～35) ℃"),
    ({"C8": "14.5～16℃"}, "环境温度应为"),
    ({"C8": -3}, "环境温度应为"),
    ({"C8": "36～30"}, "环境温度应为"),
    ({"K10": "250伏"}, "供电电压应为"),
    ({"G8": "85%RH"}, "相对湿度应为 ≤80 %"),
    ({"K10": "AC 250 V, 50 Hz"}, "供电电压应为"),
    ({"K8": "220V/60Hz"}, "供电频率应为"),
    ({"C45": "初筛"}, "测量模式是筛查"),
    ({"M15": "2020-01-31"}, "0.22 点的标准物质已过期；重复性的标准物质已过期"),
    ({"M17": "2020年6月"}, "检出限的标准物质已过期"),
    ({"M14": None}, "0.11 点的标准物质缺"),
    ({"F16": None}, "0.87 点的标准物质缺"),
    ({"A23": 0.12}, "0.12 点的标准物质不在表中"),
    ({"B32": 0.87}, "重复性应使用"),
    ({"C24": 2.2}, "0.22 点有测量值离群"),
    ({"B23": 0.05, "C23": 0.11, "D23": 0.19}, "0.11 点有测量值离群"),
    ({"D34": 0.33}, "重复性有测量值离群"),
    ({"F38": 0.07}, "检出限有测量值离群"),
    ({"B25": 0.7, "C25": 0.71, "D25": 0.705}, "0.87 点不符合；如要调整仪器，请先把误差记入"),
    (dict.fromkeys(BLANKS, 0), "检出限无法判定"),
    ({"G11": "已重新校正"}, "没有调整前的数据"),
    ({"A41": 0.22, "B41": 0.15}, "0.22 点调整前的测量值不足 3 个"),
]
HARMLESS = [
    {},
    {"C8": "23.5～24.1 ℃", "G8": "52%", "K10": "220 V，50 Hz", "C45": "定量"},
    {"C9": f"{TODAY:%Y.%m.%d}", "M14": f"{TODAY.year}年{TODAY.month}月", "M15": f"{TODAY:%Y/%m/%d}"},
    {"D14": "０.１１０ mg/kg", "D15": "220 μg/kg", "F15": "U=20 μg/kg, k=2", "B36": "<0.01"},
    {"C8": "23-25", "E23": "/", "A26": "/"},
    {"A18": "大米粉", "D18": "0.5 mg/kg", "F18": "U=0.02 mg/kg", "I18": "GBW1", "M18": "2020-01-31"},
]


def sound(seed):
    seeded, cells = random.Random(seed), dict(HEADER)
    for row, value in ((23, 0.11), (24, 0.22), (25, 0.87)):
        cells |= {f"A{row}": value} | {f"{col}{row}": round(seeded.gauss(value, 0.004), 3) for col in "BCD"}
    cells |= {"B32": 0.22} | {cell: round(seeded.gauss(0.22, 0.004), 3) for cell in RUNS}
    return cells | {"B36": 0.007} | {cell: round(seeded.gauss(0.007, 0.003), 3) for cell in BLANKS}


def blank_form(count=1, languages=("zh",), **options):
    sheets = [form.Prefill(f"s{at}") for at in range(count)]
    materials = [material(value, *rest) for value, rest in MATERIALS.items()]
    return workbook_of(io.BytesIO(form.workbook(sheets, materials, "", languages, **options)))


def calculated(soffice, typed, kind="xlsx", **options):
    book = blank_form(len(typed), **options)
    for at, (sheet, cells) in enumerate(zip(book, typed, strict=True)):
        for cell, value in (sound(at) | {"C3": f"Y{at}"} | cells).items():
            sheet[cell] = value
    book.save("typed.xlsx")
    return converted(soffice, "typed.xlsx", kind)


def lines(path):
    return [sheet["A2"].value for sheet in workbook_of(path, data_only=True)]


def is_held(record):
    evaluation = evaluate(record, Method(), TODAY)
    return evaluation.verdict != "pass" or any(one.level != "notice" or one.doubt for one in evaluation.findings)


def test_the_line_names_each_fault_that_the_office_would_find(soffice):
    path = calculated(soffice, [cells for cells, _ in FAULTS])
    for line, record, (_, words) in zip(lines(path), read_records(path.read_bytes()), FAULTS, strict=True):
        assert line.startswith("离场前请核对")
        assert words in line
        assert is_held(record), words


def test_the_line_and_the_office_agree_on_seeded_sheets(soffice):
    seeded = random.Random(36)
    slips = [{seeded.choice([*RUNS, *BLANKS, "B23", "C24"]): round(seeded.uniform(0, 0.3), 3)} for _ in range(14)]
    path = calculated(soffice, [*HARMLESS, *slips])
    may_leave = [line.startswith("可以离场") for line in lines(path)]
    assert may_leave == [not is_held(record) for record in read_records(path.read_bytes())]
    assert all(may_leave[: len(HARMLESS)])
    assert may_leave.count(False) > 5


@pytest.mark.parametrize("kind", ["xls", "ods", "csv:Text - txt - csv (StarCalc):44,34,76"])
def test_the_line_and_its_workings_are_never_read(soffice, kind):
    path = calculated(soffice, [{"G8": None, "L38": None, "C45": "初筛"}], kind, languages=("zh", "en"))
    (record,) = read_records(path.read_bytes())
    codes = [finding.code for finding in evaluate(record, Method(), TODAY).findings]
    assert sorted(set(codes) - {"specification-code"}) == ["missing-field", "missing-reading", "mode"]


def test_with_accounts_the_checker_is_not_asked_for(soffice):
    assert lines(calculated(soffice, [{"K9": None}], has_accounts=True))[0].startswith("可以离场")


def test_the_formulas_suit_excel_2010_and_the_xls_format():
    sheet = blank_form(languages=("zh", "en")).active
    formulas = [cell.value for row in sheet for cell in row if cell.data_type == "f"]
    formulas += [rule.formula[0] for area in sheet.conditional_formatting for rule in area.rules]
    known = """ABS AND ASC AVERAGE CHAR CHOOSE COUNT COUNTA COUNTIF DATE DEVSQ FIND IF IFERROR INDEX ISERROR ISNUMBER
        ISTEXT LARGE LEFT LEN LOWER MATCH MAX MEDIAN MID MIN MOD N NOT OR REPT RIGHT ROUND ROUNDDOWN SMALL STDEV
        SUBSTITUTE SUM SUMPRODUCT TODAY TRIM VALUE"""
    assert set(re.findall(r"([A-Z.]+)\(", " ".join(formulas))) <= set(known.split())
    assert max(map(len, formulas)) <= 1024
    assert max(len(text) for formula in formulas for text in re.findall('"([^"]*)"', formula)) <= 255


def test_the_workings_are_not_read_without_the_title_row(soffice):
    book = workbook_of(calculated(soffice, [{}]), data_only=True)
    for cell in (*book.active[1][13:], *book.active[2][13:]):
        cell.value = None
    book.save(changed := io.BytesIO())
    (record,) = read_records(changed.getvalue())
    assert (record.header.certificate_no, record.findings) == ("", ())


def test_a_form_that_was_pasted_without_its_workings_lets_nobody_leave(soffice):
    book = blank_form()
    book.active.delete_cols(14, 40)
    book.save("pasted.xlsx")
    assert lines(converted(soffice, "pasted.xlsx", "xlsx")) == ["离场前请核对："]
