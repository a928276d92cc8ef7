"""The yearly report. Its expected figures are worked out here, from Appendix C's readings."""

import datetime
import math
import shutil
import statistics
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from tests.support import CONFIRM, EXAMPLE, ROOT, another, number, register_materials, saved, word_text
from tests.support.drifting import ROWS, as_table, as_workbooks, year
from tests.support.web import Client, fields
from xrfcal._lab.folder import LabFolder
from xrfcal._yearly import drift


def reported(run, of=2026):
    ran = run("report", "--year", of, "--json")
    assert ran.status == 0
    made = ran.json
    head, *rows = openpyxl.load_workbook(made["files"]["workbook"]).active.rows
    return made, word_text(made["files"]["report"]), [[cell.value for cell in row] for row in (head, *rows)]


def test_an_empty_year_says_so(lab, run):
    made, text, rows = reported(run)
    assert (made["certificates"], made["materials"], len(rows)) == (0, [], 1)
    assert "There is no valid certificate of this year" in text


def test_the_years_work_is_counted_with_its_exceptions(lab, run):
    run("issue", saved("1.xlsx", **another(1)), *CONFIRM)
    run("issue", saved("2.xlsx", **another(2) | {"C3": "乙粮库", "B19": 1.187, "C19": 1.197, "D19": 1.207}), *CONFIRM)
    run(
        "issue",
        saved("3.xlsx", **another(3), C7=41, C8=datetime.date(2026, 2, 3)),
        "--accept-deviations",
        "客户同意",
        *CONFIRM,
    )
    run("issue", saved("4.xlsx", **another(4)), *CONFIRM)
    run("issue", saved("5.xlsx", **another(5), C8=datetime.date(2025, 12, 31)), *CONFIRM)
    run("void", number(4), "--reason", "委托撤销")
    run("amend", number(1), "--set", "customer_address=新路 2 号", "--reason", "地址有误", *CONFIRM)
    made, text, rows = reported(run)
    lines = text.splitlines()
    assert made["certificates"] == 3
    for row in (
        "2026-02|1|0|0 %",
        "2026-03|2|1|50.0 %",
        "示例粮食储备库|2|0|0 %",
        "乙粮库|1|1|100 %",
        "XR-100|3|1|33.3 %",
    ):
        assert row in lines
    assert any(line.endswith("Error, high band|3|1|33.3 %") for line in lines)
    for certificate, reason in ((f"{number(1)}-R1", "地址有误"), (number(4), "委托撤销"), (number(3), "客户同意")):
        assert any(certificate in line and line.endswith(reason) for line in lines)
    assert sorted(row[0] for row in rows[1:]) == sorted([f"{number(1)}-R1", number(2), number(3)] * 5)
    assert [each["uses"] for each in made["materials"]] == [3] * 4
    assert "JJF 1033" not in text


def test_the_smallest_u_is_before_rounding_and_before_the_cmc(lab, run):
    LabFolder.open().update({"cmc": {"high": "9"}}, [])
    run("issue", EXAMPLE)
    run("issue", saved("wider.xlsx", **another(1) | {"B19": 0.8, "C19": 0.9, "D19": 1.0}), *CONFIRM)
    reads_low = {f"{col}19": 0.5 + n / 1000 for n, col in enumerate("BCDEFGH")}
    assert run("issue", saved("fails.xlsx", **another(2) | reads_low), *CONFIRM).status == 0
    made, text, rows = reported(run)
    assert "c2 = −114.9" in text  # 100 / 0.87
    assert "Not judged: it has fewer than 30 uses (3)" in text
    assert "Not judged: it is a blank" in text
    readings = [cell.value for cell in openpyxl.load_workbook(EXAMPLE).active[19][1:8] if cell.value is not None]
    mean, s = statistics.mean(readings[:3]), statistics.stdev(readings)
    ideal = 200 * math.hypot(s / math.sqrt(3) / 0.87, 0.02 / 0.87)
    expected = 200 * math.hypot(s / math.sqrt(3) / 0.87, mean * 0.02 / 0.87**2)
    assert made["capability"][2] == {"band": "high", "smallest": pytest.approx(ideal), "number": number(1), "cmc": 9}
    assert f"|2|{ideal:.2f} %|{number(1)}|" in text
    (high,) = (row for row in rows if row[0] == number(1) and row[11] == 0.87)
    assert high[15:17] == [9, pytest.approx(expected)]


def test_a_lot_is_known_however_it_is_written_and_two_lots_stay_two(lab, run):
    sheet = openpyxl.load_workbook(EXAMPLE).active
    expiry = next(cell.column_letter for cell in sheet[10] if "有效期" in str(cell.value))
    changes = ({}, {"G11": "GBW(E)100361/2501"}, {"G11": "GBW(E)100361 批号 2501"}, {f"{expiry}12": "2029-01-31"})
    for n, cells in enumerate(changes, 1):
        assert run("issue", saved(f"{n}.xlsx", **another(n) | cells)).status == 0
    lots = [(each["code"], each["lot"], each["uses"]) for each in reported(run)[0]["materials"]]
    assert lots[1:4] == [("GBW(E)100361", "2501", 4), ("GBW(E)100360", None, 3), ("GBW(E)100360", None, 1)]


def test_a_material_of_the_register_is_the_lot_that_was_in_use(lab, run):
    register_materials(lot="2301", expiry="2024-06-30")
    register_materials(lot="2501")
    run(
        "issue",
        saved("a.xlsx", lambda sheet: [setattr(cell, "value", None) for cell in sheet[11] if cell.value]),
        *CONFIRM,
    )
    made, text, _ = reported(run)
    assert made["materials"][1]["lot"] == "2501"
    assert "0.11 mg/kg，U = 0.01 mg/kg" in text


def test_a_blank_below_a_bound_keeps_its_certified_value_and_a_name_has_one_row(lab, run):
    run("issue", saved("1.xlsx", **another(1) | {"B25": "<0.01", "C3": "粮库（一库）"}))
    run("issue", saved("2.xlsx", **another(2) | {"C3": "粮库(一库)"}))
    made, text, _ = reported(run)
    assert made["materials"][0]["uses"] == 2
    assert "粮库（一库）|2|0|" in text


def test_users_text_stays_text(lab, run):
    def as_text(sheet):
        sheet["C3"].data_type = "s"

    name = "=1+1<b>&{{ year }}"
    run("issue", saved("a.xlsx", as_text, C3=name))
    made, text, _ = reported(run)
    cell = openpyxl.load_workbook(made["files"]["workbook"]).active["D2"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert f"{name}|1|" in text


@pytest.mark.parametrize("version", ["version-1", "version-2", "version-3"])
def test_the_certificates_of_earlier_releases_are_reported(run, version):
    shutil.copytree(ROOT / "tests" / "archive" / version, ".", dirs_exist_ok=True)
    valid = [each for each in run("list", "--json").json["certificates"] if each["status"] == "valid"]
    made, _, rows = reported(run)
    assert made["certificates"] == len(valid) > 0
    assert {row[0] for row in rows[1:]} == {each["number"] for each in valid}


def test_a_material_is_read_off_the_weighted_line_through_the_others():
    calibrations = list(year(1, 1))
    means = {float(certified): np.mean(calibrations[0][1][row]) for row, (certified, _) in ROWS.items() if row != 22}
    for lot in drift.lots(as_table(calibrations)):
        x = np.array([each for each in means if each != lot.certified])
        gain, offset = np.polyfit(x, [means[each] for each in x], 1, w=1 / np.hypot(0.005, 0.02 * x))
        assert lot.values == [pytest.approx((means[lot.certified] - offset) / gain)]


@pytest.mark.parametrize(
    ("count", "drifting", "size", "named"),
    [
        (200, "0.22", 2, [0.22]),
        (200, "0.11", -3, [0.11]),
        (200, None, 0, []),
        (2000, "0.22", 0.6, []),  # it is plain to see, but within its U
        (29, "0.22", 5, []),
        (30, "0.22", 5, [0.22]),
    ],
)
def test_only_the_lot_that_drifts_is_named(count, drifting, size, named):
    assert [each.certified for each in drift.lots(as_table(year(2, count, drifting, size))) if each.drifts] == named


def test_the_blank_is_never_judged():
    blank = drift.lots(as_table(year(3, 200, "0.007", 20)))[0]
    assert (blank.certified, blank.change, blank.drifts) == (0.007, None, False)


def test_the_workbench_shows_a_drifting_lot_and_makes_the_report(lab, run):
    first_day = datetime.date.today() - datetime.timedelta(361)
    Path("in").mkdir()
    for n, data in enumerate(as_workbooks(year(4, 32, "0.22", 4, first_day))):
        Path(f"in/{n}.xlsx").write_bytes(data)
    assert run("issue", "in", "--accept-deviations", "试验", *CONFIRM).status == 0
    client = Client()
    page = client.get("/materials").text
    assert (page.count("drift.png"), page.count("It may have drifted")) == (3, 1)
    assert "No drift is seen" not in page  # the other two lots' lines follow it
    assert client.get("/materials/drift.png?code=GBW(E)100360&lot=&certified=0.22").data.startswith(b"\x89PNG")
    assert "GBW(E)100360" in client.get("/").text.partition('class="banner')[2]
    made = client.post("/reports/yearly", year=fields(client.get("/reports/yearly").text, "year")[0])
    assert client.get(f"{made.request.path}/report").data.startswith(b"PK")


def test_a_small_lab_meets_no_chart(lab, run):
    run("issue", EXAMPLE)
    assert "drift" not in Client().get("/materials").text
