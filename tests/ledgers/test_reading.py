"""Labs' ledgers. The files beside this one are model-made and model-labelled."""

import datetime
import io
import json
import random
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest

import xrfcal
from tests.support import ROOT
from xrfcal._common.errors import XrfcalError
from xrfcal._ledgers.reading import Choices, read

FOLDER = Path(__file__).parent
TRUTH = json.loads((FOLDER / "truth.json").read_text(encoding="utf-8"))
HEADINGS = ["序号", "委托单位", "仪器名称", "型号", "出厂编号", "校准日期", "备注"]
NAME = "食品重金属检测仪"


def workbook(*rows, **other_sheets):
    book = openpyxl.Workbook()
    for sheet, its_rows in ((book.active, rows), *((book.create_sheet(n), r) for n, r in other_sheets.items())):
        for row in its_rows:
            sheet.append(row)
    book.save(output := io.BytesIO())
    return output.getvalue()


@contextmanager
def refused(words):
    with pytest.raises(XrfcalError) as trouble:
        yield
    assert words in xrfcal.message(trouble.value.findings[0], "en")


def row(serial="A1", date="2026-03-12", customer="甲库", name=NAME, remark=None):
    return [1, customer, name, "XR-100", serial, date, remark]


def instruments(*rows, **columns):
    return read(workbook(*rows), Choices(columns)).instruments


@pytest.mark.parametrize("name", TRUTH)
def test_a_ledger_imports_rightly_with_no_settings(run, lab, name):
    document = run("import", FOLDER / name, "--json").json
    found = {each["serial_no"]: each | {"address": each["customer_address"]} for each in document["instruments"]}
    assert len(document["instruments"]) == len(TRUTH[name]["instruments"])
    for expected in TRUTH[name]["instruments"]:
        assert {key: found[expected["serial_no"]][key] for key in expected} == expected
    assert len(document["skipped"]) >= TRUTH[name]["others"]
    assert (
        run("check", FOLDER / name, "--json")
        .json["records"][0]["findings"][0]["message"]
        .startswith("This is a ledger")
    )


@pytest.mark.parametrize(
    "typed",
    [
        "2026.3.12", "2026/03/12", "2026年3月12日", "20260312", 20260312, "26.3.12", "26年3月12日", "260312", 46093,
        "二〇二六年三月十二日", "2026-03-12 00:00:00", datetime.datetime(2026, 3, 12, 9, 30), "12 Mar 2026", "3月12日",
    ],
)  # fmt: skip
def test_any_spelling_of_a_date(typed):
    assert instruments(["2026年台账"], HEADINGS, row(date=typed))[0].date == "2026-03-12"


def test_a_column_tells_whether_its_dates_start_with_the_day():
    assert instruments(HEADINGS, row(date="03/04/2026"), row("A2", "25/04/2026"))[0].date == "2026-04-03"
    assert instruments(HEADINGS, row(date="03/04/2026"), row("A2", "04/25/2026"))[0].date == "2026-03-04"
    with refused("F2"):
        instruments(HEADINGS, row(date="03/04/2026"))


def test_a_date_that_cannot_be_read_is_named_and_loses_no_instrument():
    ledger = read(workbook(HEADINGS, row(date="下月")), Choices())
    assert ledger.instruments[0].date is None
    assert [each.cell for each in ledger.findings] == ["F2"]


@pytest.mark.parametrize("mark", ["同上", "〃", '"', None])
def test_a_ditto_mark_or_no_customer_stands_for_the_one_above(mark):
    assert [each.customer for each in instruments(HEADINGS, row(), row("A2", customer=mark))] == ["甲库", "甲库"]


def test_totals_and_repeated_headings_are_no_instruments():
    found = instruments(HEADINGS, row(), ["小计", None, None, None, 1], HEADINGS, row("A2"), ["制表：某甲"])
    assert [each.serial_no for each in found] == ["A1", "A2"]


@pytest.mark.parametrize(
    ("name", "is_taken"),
    [
        ("X射线荧光光谱仪", True),
        ("测镉仪", True),
        ("原子荧光光度计", False),
        ("真菌毒素荧光定量检测仪", False),
        ("水质重金属检测仪", False),
        ("重金属消解仪", False),
        ("镉空心阴极灯", False),
    ],
)
def test_only_heavy_metal_analyzers_are_taken(name, is_taken):
    assert bool(instruments(HEADINGS, row(name=name))) == is_taken


@pytest.mark.parametrize(
    ("remark", "retired"),
    [
        ("作废", []),
        ("证书作废", []),
        ("未停用", [False]),
        ("已报废", [True]),
        ("2025.3 停用", [True]),
        ("损坏，已报废", [True]),
    ],
)
def test_a_void_row_is_passed_over_and_a_scrapped_one_is_retired(remark, retired):
    assert [each.retired for each in instruments(HEADINGS, row(remark=remark))] == retired


def test_a_sheet_for_each_county_or_kind():
    headings = ["单位", "型号", "出厂编号", "检定日期"]
    sheets = {
        name: [headings, ["甲库", "M1", serial, "2026-03-12"]] for name, serial in (("甲县", "A1"), ("电子天平", "B1"))
    }
    assert [each.serial_no for each in read(workbook(**sheets), Choices()).instruments] == ["A1"]


def test_a_serial_number_that_excel_has_mangled_is_named():
    ledger = read(workbook(HEADINGS, row(1.234567890123456e17), row("A2")), Choices())
    assert [each.serial_no for each in ledger.instruments] == ["A2"]
    assert [each.cell for each in ledger.findings] == ["E2"]


def test_two_columns_for_one_field_are_refused_until_one_is_named():
    rows = [*HEADINGS, "检定日期"], [*row(), "2025-01-01"]
    with refused("--column date"):
        instruments(*rows)
    assert instruments(*rows, date="F")[0].date == "2026-03-12"
    assert instruments(*rows, date="检定日期")[0].date == "2025-01-01"


def test_one_serial_number_at_two_customers_is_two_instruments_unless_it_has_moved():
    assert len(instruments(HEADINGS, row("A001"), row("A001", customer="乙库"))) == 2
    (moved,) = instruments(HEADINGS, row("A001"), row("A001", "2025-03-12", customer="乙库"))
    assert moved.customer == "甲库"


def test_headings_that_are_not_known_can_all_be_named():
    rows = ["户", "机", "码"], ["甲库", "XR-100", "007"]
    with refused("No table"):
        instruments(*rows)
    assert instruments(*rows, customer="A", model="机", serial_no="C")[0].serial_no == "007"


@pytest.mark.parametrize(
    "remark",
    [
        "原证书 12 作废，本证书替代",
        "拟报废",
        "停用后重新启用",
        "旧机报废，此为新购",
        "证书作废重开",
        "首次数据无效，已复测合格",
    ],
)
def test_a_remark_that_is_not_plain_is_named_and_loses_no_instrument(remark):
    ledger = read(workbook(HEADINGS, row(remark=remark)), Choices())
    assert [each.retired for each in ledger.instruments] == [False]
    assert [each.cell for each in ledger.findings] == ["G2"]


def test_a_column_or_a_sheet_may_say_what_is_scrapped():
    flagged = instruments([*HEADINGS[:-1], "是否报废"], row(remark="是"), row("A2", remark="否"))
    assert [each.retired for each in flagged] == [True, False]
    assert read(workbook(已报废=[HEADINGS, row()]), Choices()).instruments[0].retired


def test_a_calibration_in_the_future_is_named_and_a_planned_one_is_due():
    ledger = read(workbook(HEADINGS, row(date="2062-01-05")), Choices())
    assert ledger.instruments[0].date is None
    assert [each.cell for each in ledger.findings] == ["F2"]
    assert instruments([*HEADINGS[:5], "计划校准日期"], row(date="2027-01-05")[:6])[0].due == "2027-01-05"


def test_a_date_in_three_columns():
    rows = [*HEADINGS[1:6], None, None], [None] * 4 + ["年", "月", "日"], ["甲库", NAME, "XR-100", "A1", 2026, 1, 5]
    book = openpyxl.load_workbook(io.BytesIO(workbook(*rows)))
    book.active.merge_cells("E1:G1")
    book.save(output := io.BytesIO())
    assert read(output.getvalue(), Choices()).instruments[0].date == "2026-01-05"


def test_a_customer_named_above_each_table():
    rows = [each for name in ("甲库", "乙库") for each in ([f"委托单位：{name}"], HEADINGS[2:], row(f"S{name}1")[2:])]
    assert [each.customer for each in instruments(*rows)] == ["甲库", "乙库"]


def test_a_missing_customer_or_column_of_dates_is_named():
    findings = read(workbook(HEADINGS[2:5], row()[2:5]), Choices()).findings
    assert [each._key for each in findings] == ["ledger.undated", "ledger.no-customer"]


def test_a_message_calls_a_text_files_sheet_csv():
    (undated,) = read(f"委托单位,仪器名称,型号,出厂编号\n甲库,{NAME},XR-100,A1".encode(), Choices()).findings
    assert "sheet “CSV”" in xrfcal.message(undated, "en")
    with refused("sheet “CSV”"):
        read(f"委托单位,仪器名称,出厂编号,校准日期,出厂编号\n甲库,{NAME},A1,2026-03-12,B2".encode(), Choices())


@pytest.mark.parametrize(
    ("rows", "serials"),
    [
        ([row("A101、A102")], ["A101", "A102"]),
        ([row(123, "2025-03-12"), row("00123")], ["00123"]),
        ([row("1#"), row("1#", "2026-04-01", "乙库")], ["1#", "1#"]),
    ],
)
def test_how_many_instruments_some_rows_are(rows, serials):
    assert [each.serial_no for each in instruments(HEADINGS, *rows)] == serials


def of_a_fault(name):
    return read((ROOT / "tests" / "faults" / f"{name}.ledger.xlsx").read_bytes(), Choices())


def test_short_serial_numbers_of_four_customers_are_four_instruments():
    assert [one.serial_no for one in of_a_fault("shared-serial").instruments] == ["1#", "1#", "001", "001"]


def test_a_date_of_making_is_no_maker_and_a_verifier_no_customer():
    ledger = of_a_fault("date-of-making")
    (only,) = ledger.instruments
    assert (only.customer, only.manufacturer, only.date, ledger.questions) == ("示例甲粮库", "", "2026-03-05", [])
    assert list(ledger.tables[0].left_out.values()) == ["制造日期", "检验单位"]


@pytest.mark.parametrize(
    ("heading", "interval", "due"),
    [
        ("周期", "6个月", "2026-09-11"),
        ("校准间隔", "半年", "2026-09-11"),
        ("周期", "一年半", "2027-09-11"),
        ("周期（月）", 3, "2026-06-11"),
        ("周期", 2, "2028-03-11"),
        ("周期", 180, "2026-09-07"),
        ("有效期", "两年", "2028-03-11"),
    ],
)
def test_a_ledgers_own_interval_counts(heading, interval, due):
    assert instruments([*HEADINGS, heading], [*row(), interval])[0].due == due


def test_the_order_of_the_columns_makes_no_difference():
    headings = [*HEADINGS, "证书状态", "仪器状态", "编号", "机身编号", "上次校准日期"]
    rows = [
        [*row("A101", "46093"), "有效", "在用", 1, "A101", "2025-03-01"],
        [*row("A102", remark="合格"), "作废", "在用", 2, "A102", None],
        [*row("A103", None), "有效", "停用", 3, "A103", "2025-03-01"],
    ]
    for seed in range(12):
        order = random.Random(seed).sample(range(len(headings)), len(headings))
        found = instruments(*([line[at] for at in order] for line in (headings, *rows)))
        expected = [("A101", "2026-03-12", False), ("A103", "2025-03-01", True)]
        assert [(one.serial_no, one.date, one.retired) for one in found] == expected


@pytest.mark.parametrize(
    ("value", "field"),
    [("2027-03-11", "due"), ("12个月", "interval"), ("作废", "status"), ("示例仪器厂", "manufacturer")],
)
def test_an_unknown_column_that_may_matter_is_asked_about(run, lab, value, field):
    Path("a.xlsx").write_bytes(workbook([*HEADINGS, "另一栏", "闲话"], [*row(), value, "好"], [*row("A2"), None, "好"]))
    asked = run("import", "a.xlsx", "--json")
    assert (asked.status, asked.codes, asked.json["added"]) == (2, ["ledger"], 0)
    assert f"--column {field}=H" in asked.json["findings"][0]["message"]
    assert [left["column"] for left in asked.json["left_out"]] == ["A", "H", "I"]
    assert run("import", "a.xlsx", "--dry-run", "--column", f"{field}=H").status == 0
    assert run("import", "a.xlsx", "--column", "ignore=H", "--json").json["added"] == 2


def test_no_instrument_falls_to_the_customer_above_an_unclear_banner(run, lab):
    rows = HEADINGS[2:], ["一、示例甲粮库"], row("A101")[2:], ["老王那边"], row("A102")[2:]
    Path("a.xlsx").write_bytes(workbook(*rows, [None, None, None, "2026-10-01", "复校"]))
    assert run("import", "a.xlsx", "--json").codes == ["ledger", "ledger"]
    found = run("import", "a.xlsx", "--row", "4=customer", "--row", "Sheet!6=sequel", "--json").json["instruments"]
    assert [(one["customer"], one["date"]) for one in found] == [
        ("示例甲粮库", "2026-03-12"),
        ("老王那边", "2026-10-01"),
    ]


def test_an_answered_banner_holds_below_repeated_headings():
    headings = ["序号", "仪器名称", "型号", "出厂编号", "校准日期"]
    first, second, third = ([1, NAME, "XR-100", serial, "2026-03-12"] for serial in ("A1001", "B2001", "B2002"))
    Path("a.xlsx").write_bytes(workbook(headings, ["甲市粮库"], first, ["金穗粮油"], second, headings, third))
    ledger = read(Path("a.xlsx").read_bytes(), Choices(answers={("Sheet", 4): "customer"}))
    assert [one.customer for one in ledger.instruments] == ["甲市粮库", "金穗粮油", "金穗粮油"]
