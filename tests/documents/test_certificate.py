import hashlib
import re
import subprocess
import zipfile
from pathlib import Path

import docx
import pytest

import xrfcal
from tests.sheets.test_files import example_grid
from tests.support import (
    CONFIRM,
    EXAMPLE,
    READINGS,
    ROOT,
    SAMPLES,
    converted,
    number,
    pdf_pages,
    python_in,
    saved,
    word_text,
)
from tests.support.grid import Grid, xlsx

OPTIONAL = {"A29": "接收日期：2026-03-10", "A30": "抽样说明：未抽样", "A31": "工作曲线校正：已重新校正"}
CLAUSE_6 = {
    "a": ["校准证书"],
    "b": ["甲计量所", "甲市甲路1号"],
    "c": ["校准地点Place|委托方化验室"],
    "d": [f"证书编号：{number(1)}", "第1页共1页"],
    "e": ["示例粮食储备库", "示例市粮库路8号"],
    "f": ["荧光定量食品重金属检测仪", "XR-100", "00731", "示例仪器有限公司"],
    "g": ["calibration|2026年03月12日", "receipt|2026年03月10日"],
    "h": ["Sampling|未抽样"],
    "i": ["JJF(示例)1-2026《荧光定量食品重金属检测仪校准规范》"],
    "j": ["0.87mg/kg|U=0.04mg/kg,k=2|GBW(E)100352|示例标准物质研制单位|2028-06-30", "RM-EXAMPLE-01"],
    "k": ["23.5℃", "55%"],
    "l": [
        "U(k=2)",
        "0.11|0.090|−0.02mg/kg|0.02mg/kg|±0.05mg/kg",
        "0.22|0.237|7.6%|10.8%|±25%",
        "0.87|0.897|3.1%|5.2%|±15%",
    ],
    "m": ["对校准规范的偏离", "无。"],
    "n": ["批准人Approvedby||批准人丁所长"],
    "o": ["仅对被校对象有效"],
    "p": ["未经本实验室书面批准，不得部分复制"],
    "Appendix B": [
        "大米粉中镉",
        "环境温度",
        "其他",
        "1.示值误差",
        "2.测量重复性",
        "0.22|7|3.6%|≤10%",
        "3.检出限",
        "0.007|11|0.020mg/kg",
        "以下空白",
    ],
    "5.1": ["已重新校正"],
}


def issued(path=EXAMPLE, role="certificate", **options):
    (outcome,) = xrfcal.issue(path, **options)
    assert not outcome.refused, outcome.findings
    return outcome.files[role]


def squeezed(path):
    return word_text(path).replace(" ", "")


def test_the_certificate_has_every_item_of_clause_6_and_appendix_b(lab):
    text = squeezed(issued(saved("a.xlsx", **OPTIONAL), confirm="已核对"))
    assert [(item, wanted) for item, texts in CLAUSE_6.items() for wanted in texts if wanted not in text] == []
    assert not re.search(r"[{}]|None[^.]|样张|草稿|符合|复校", text)


def test_it_states_nothing_that_the_record_lacks(lab):
    assert not re.search("接收日期|抽样|工作曲线|外观|供电|替代", word_text(issued()))


def test_its_typography(lab):
    path = issued()
    document = docx.Document(path)
    standards = next(table for table in document.tables if "溯源单位" in table.cell(0, 4).text)
    assert [run.text for run in standards.cell(1, 2).paragraphs[0].runs if run.italic] == ["U", "k"]
    assert standards.rows[0]._tr.xpath("w:trPr/w:tblHeader")
    assert document.sections[0].left_margin == document.sections[0].right_margin
    with zipfile.ZipFile(path) as package:
        styles, header = package.read("word/styles.xml").decode(), package.read("word/header1.xml").decode()
    assert set(re.findall('w:(?:eastAsia|ascii)="([^"]+)"', styles)) == {"宋体", "黑体", "Times New Roman", "zh-CN"}
    assert set(re.findall("instrText>([A-Z]+)<", header)) == {"PAGE", "NUMPAGES"}


def test_conformity_is_stated_with_its_rule_when_asked_for(lab):
    text = squeezed(issued(SAMPLES / "out-of-limits.xlsx", conformity=True, rule="guarded", confirm="已核对"))
    for wanted in ("20.6%|7.2%|±15%|待定", "0.063mg/kg|≤0.05mg/kg|不符合", "结论为“不符合”", "JJF1094"):
        assert wanted in text


def test_deviations_are_printed_with_the_reason(lab):
    text = squeezed(issued(SAMPLES / "blank-clipped.xlsx", accept_deviations="客户同意 <&>"))
    for wanted in ("1.检出限的11个测量值中有", "客户同意<&>", "0.007|11|无法确定"):
        assert wanted in text


def test_the_interval_is_printed_only_where_the_lab_turns_it_on(lab):
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b"print_interval = false", b"print_interval = true"))
    assert "复校时间间隔为12个月" in squeezed(issued())


def test_the_record_has_every_reading_the_budgets_and_its_origin(lab):
    text = squeezed(issued(role="record"))
    for readings in READINGS.values():
        assert readings.replace(" ", "")[15:] in text
    for wanted in (
        "0.11|0.078|0.092|0.099|0.090|−0.02mg/kg|0.02mg/kg|±0.05mg/kg|符合",
        "s=0.0086mg/kg，本点7次测量",
        # 100/0.22 = 454.5, and 100 × 0.23667/0.22² = 489.0
        "|0.0049|454.5|2.24",
        "|0.01|−489|4.89",
        "u=5.38%",
        hashlib.sha256(EXAMPLE.read_bytes()).hexdigest(),
        f"xrfcal{xrfcal.__version__}",
    ):
        assert wanted in text
    text = squeezed(issued(SAMPLES / "on-the-limit.xlsx", "record", confirm="已核对"))
    assert all(wanted in text for wanted in ("极差法", "重复性测量（7次）", "［提示］A18"))


@pytest.mark.parametrize("role", ["certificate", "record"])
def test_users_text_comes_out_as_typed(lab, role):
    text = word_text(issued(SAMPLES / "markup.xlsx", role, confirm="已核对"))
    assert all(typed in text for typed in ("R&D <粮油> {{ 7*7 }} 公司", "<b>示例</b> & Co.", "=1+1"))
    assert "AB|" in word_text(issued(saved("a.xlsx", C3="A_x0001_B", I3="<0.01 &"), role, confirm="已核对")).replace(
        "\n", "|"
    )


def test_drafts_and_specimens_are_marked():
    assert "样张 SPECIMEN" in word_text(issued(), ("header",))
    assert "草稿 DRAFT" in word_text(issued(draft=True, role="record"), ("header",))


def crowded(**more):
    """Eight points, long names, every optional field and three deviations."""
    long = {
        "C3": "某某省某某市某某区粮食和物资储备局直属第三粮食储备库有限责任公司某某分库",
        "I3": "某某省某某市某某区某某街道某某工业园区某某大道 1288 号综合楼三层化验室",
    }
    long |= {
        "I4": "某某某某分析仪器技术（某某）股份有限公司 Example Analytical Instruments Co., Ltd.",
        "C7": 36,
        "G7": 85,
        "K7": "电压 250 V，50 Hz",
    }
    cells = example_grid(
        **long, **more, **OPTIONAL, A32="客户联系方式：某某 000-0000 0000", A33="外观检查：符合要求"
    ).cells
    grid = Grid({(row + 5 * (row > 14) + 5 * (row > 19), col): value for (row, col), value in cells.items()})
    for at, value in enumerate((0.05, 0.16, 0.32, 0.48, 1.28)):
        row = [
            "大米粉成分分析标准物质",
            f"{value} mg/kg",
            "Urel=6%, k=2",
            f"RM-{at}",
            "某某省计量科学研究院标准物质研究中心",
            "2028-06",
        ]
        grid.cells |= {(15 + at, 1 + 2 * col): text for col, text in enumerate(row)}
        grid.cells |= {(25 + at, 1 + col): round(value + 0.003 * col, 3) for col in range(4)}
    return xlsx(grid)


def test_long_names_and_eight_points_keep_to_three_pages(run, soffice, poppler):
    name = "某某省某某市计量测试检定所（国家某某产品质量检验检测中心）"
    xrfcal.Lab.create(".", name=name, address=name * 2, approver="批准人丁", approver_title="副所长、高级工程师")
    Path("a.xlsx").write_bytes(crowded())
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b"print_interval = false", b"print_interval = true"))
    issued("a.xlsx", conformity=True, accept_deviations="现场条件所限", confirm="已核对")
    ran = run(
        "amend", number(1), "a.xlsx", "--reason", "更正", "--accept-deviations", "客户同意", "--pdf", "--json", *CONFIRM
    )
    pages = pdf_pages(ran.json["issued"][0]["files"]["pdf"])
    assert len(pages) == 3
    for count, (page, title) in enumerate(zip(pages, ("校准证书", "校准说明", "校准结果"), strict=True), 1):
        assert all(wanted in page for wanted in (title, number(1), f"第{count}页共3页"))
    assert "1.28" in pages[2]


def test_the_packaged_templates_are_what_their_script_makes(tmp_path):
    subprocess.run([*python_in(ROOT / "templates" / "source", "build"), tmp_path], check=True)
    packaged = sorted((ROOT / "templates").glob("*.docx"))
    assert [path.name for path in packaged] == sorted(path.name for path in tmp_path.glob("*.docx"))
    for path in packaged:
        with zipfile.ZipFile(path) as ours, zipfile.ZipFile(tmp_path / path.name) as built:
            assert {name: ours.read(name) for name in ours.namelist()} == {
                name: built.read(name) for name in built.namelist()
            }


def test_errors_before_adjustment_stand_in_both_documents(lab):
    # (0.272 + 0.265 + 0.254) / 3 = 0.26367, which is 19.8 % over 0.22.
    (outcome,) = xrfcal.issue(ROOT / "tests" / "house-forms" / "36-adjusted.xlsx")
    certificate, record = (word_text(outcome.files[role]).splitlines() for role in ("certificate", "record"))
    assert "0.22|0.264|19.8 %|11.8 %" in certificate
    assert "0.22|0.272    0.265    0.254|0.264|19.8 %|11.8 %" in record
    assert "调整" not in word_text(issued())


def test_an_amendment_lists_what_changed(lab, run):
    issued()
    ran = run("amend", number(1), saved("a.xlsx", I3="新地址", B18=0.250), "--reason", "更正", "--json")
    text = word_text(ran.json["issued"][0]["files"]["certificate"])
    assert all(
        wanted in text
        for wanted in (
            "|示例市粮库路 8 号|新地址",
            "|0.247 mg/kg|0.250 mg/kg",
            "|0.237 mg/kg|0.238 mg/kg",
            "|7.6 %|8.0 %",
        )
    )


def test_a_point_of_three_readings_shows_both_estimates_and_states_its_coverage(lab):
    assert "95 %" in word_text(issued(saved("a.xlsx", **dict.fromkeys(("E19", "F19", "G19", "H19"))), draft=True))
    # The range gives 0.020 / 1.69, and the repeatability 0.008552 × 0.87 / 0.22.
    assert re.search("0.0338.*0.0118", word_text(issued("a.xlsx", "record", draft=True)))


def test_a_statement_of_conformity_refers_to_the_deviations(lab):
    text = word_text(issued(saved("a.xlsx", C7=36), conformity=True, accept_deviations="客户同意"))
    assert re.search("符合性声明.*偏离", text)


def test_the_record_is_signed_on_a_page_with_its_results_and_the_cover_fills_its_page(lab, soffice, poppler):
    (outcome,) = xrfcal.issue(EXAMPLE)
    pages = pdf_pages(converted(soffice, outcome.files["record"], "pdf"))
    assert len(pages) == 2
    assert all(wanted in pages[1] for wanted in ("核验员签字", "结论", "合成标准不确定度"))
    cover = converted(soffice, outcome.files["certificate"], "pdf")
    boxes = subprocess.run(["pdftotext", "-bbox", "-l", "1", cover, "-"], capture_output=True, check=True).stdout
    assert max(map(float, re.findall(rb'yMax="([0-9.]+)"', boxes))) > 0.85 * 842  # A4, in points


@pytest.mark.parametrize("role", ["certificate", "record"])
def test_absolute_and_relative_errors_stand_under_headings_of_their_own(lab, role):
    rows = [
        line for line in squeezed(issued(role=role)).splitlines() if re.match(r"标准值.*示值误差|0\.[0-9]+\|.*±", line)
    ]
    told = [re.search("(?:相对)?示值误差|^0[^|]*", line)[0] for line in rows]
    assert told == ["示值误差", "0.11", "相对示值误差", "0.22", "0.87"]
