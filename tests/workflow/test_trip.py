import datetime
import io
from pathlib import Path

import pytest

from tests.support import (
    CHANGED,
    CONFIRM,
    another,
    edited,
    measure,
    number,
    register_materials,
    saved,
    word_text,
    workbook_of,
)
from tests.support.web import Client

pytestmark = pytest.mark.usefixtures("lab")
LONG_AGO = datetime.date.today() - datetime.timedelta(420)
ODD = "=乙库[1]:'/" + "长" * 40


@pytest.fixture(autouse=True)
def _last_year(lab, run):
    for n, customer, date in ((1, "甲库", LONG_AGO), (2, "甲库", datetime.date.today()), (3, ODD, LONG_AGO)):
        saved(f"old/{n}.xlsx", lambda sheet, c=customer: set_text(sheet["C3"], c), **another(n), C8=date)
    run("issue", "old", *CONFIRM)
    register_materials()


def set_text(cell, text):
    cell.value, cell.data_type = text, "s"


def planned(run, *words):
    return [
        each["serial_no"] for each in run("form", "trip.xlsx", *words, "--json").json["sheets"] if each["serial_no"]
    ]


@pytest.mark.parametrize(
    ("words", "serials"),
    [
        (["--again", "n2", "N3", "--again", "N2"], ["N3", "N2"]),
        (["--customer", "甲库"], ["N1", "N2"]),
        (["--due", 30], ["N3", "N1"]),
        (["--due", 30, "--customer", "甲"], ["N1"]),
    ],
)
def test_instruments_are_chosen(run, words, serials):
    assert planned(run, *words) == serials


def test_no_workbook_is_made_of_what_is_unknown_or_retired(run):
    run("instrument", "retire", "N3", "--reason", "报废")
    for words in (["--again", "N1", "N9"], ["--customer", "乙库"], ["--customer", "XR-100"]):
        assert run("form", "trip.xlsx", *words, "--json").codes == ["unknown-instrument"]
    assert not Path("trip.xlsx").exists()


def test_a_sheet_has_what_is_known_and_nothing_of_the_last_visit(run):
    register_materials(expiry="2020-01-01", lot="old")
    planned(run, "--again", "N3")
    sheet, *spares = workbook_of("trip.xlsx")
    assert [(sheet[cell].value, sheet[cell].data_type) for cell in ("C4", "I6")] == [(ODD, "s"), ("N3", "s")]
    assert [sheet[cell].value for cell in ("A23", "A24", "A25", "B32", "B36")] == [0.11, 0.22, 0.87, 0.22, 0.007]
    assert {sheet[cell].value for cell in ("I3", "C8", "G8", "C9", "G9", "K9", "B23", "B34", "B38", "I18")} == {None}
    assert [(each["C4"].value, each["I6"].value) for each in spares] == [(ODD, None)] * 3


def test_record_numbers_are_nobody_elses(run):
    day = f"YS{datetime.date.today():%y%m%d}-"
    run("issue", saved("a.xlsx", **another(4) | {"C2": f"{day}02"}), *CONFIRM)
    Client().drop(edited(**another(5) | {"C2": f"{day}03"}))
    run("backup", "b.sqlite3")
    run("restore", "b.sqlite3", "new")
    trips = [
        run("form", f"{n}.xlsx", "--due", 0, "--json", "--lab", lab).json for n, lab in enumerate((".", ".", "new"))
    ]
    book = workbook_of(io.BytesIO(Client().post("/trip", number=number(1)).data))
    numbers = [each["record_no"] for trip in trips for each in trip["sheets"]] + [sheet["C3"].value for sheet in book]
    assert len({*numbers, f"{day}02", f"{day}03"}) == 3 * 5 + 4 + 2


def test_what_was_not_measured_is_passed_over_with_one_notice(run):
    planned(run, "--again", "N1", "N2", "N3")
    assert run("check", "trip.xlsx", "--json").codes == ["no-record"]
    book = workbook_of("trip.xlsx")
    for sheet in book:
        sheet["C9"] = datetime.date.today()  # typed on all sheets at once
    measure(book.worksheets[1], 1)
    measure(book.worksheets[3], 2, C4="丙库", I4="丙路", I5="丙厂", C6="X", I6="N8", C7="JJF(示例) 1-2026", I7="现场")
    book.save("trip.xlsx")
    ran = run("issue", "trip.xlsx", "--json", *CONFIRM)
    notices = [each for entry in ran.json["issued"] for each in entry["findings"] if each["code"] == "not-measured"]
    assert ran.status == 0
    assert len(ran.json["issued"]) == 2
    assert len(notices) == 1
    assert "(4)" in notices[0]["message"]
    assert "N2 甲库" not in word_text(ran.json["issued"][0]["files"]["record"])
    book.worksheets[2]["B23"] = "ND"
    book.save("begun.xlsx")
    assert "not-a-number" in run("check", "begun.xlsx", "--json").codes


def test_what_is_not_known_is_not_prefilled(run):
    run("issue", saved("a.xlsx", **another(4) | {"I6": "本院化学实验室302"}), *CONFIRM)
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().partition(b"\n[[materials]]")[0].rstrip())
    with settings.open("a", encoding="utf-8") as file:
        for name, value in (("大米粉", 0.23), ("大米粉", 0.24), ("自制质控样", 0.5), ("大米粉", 0.6)):
            file.write(f'\n[[materials]]\nname = "{name}"\ncode = "M{value}"\nvalue = "{value}"\n')
            file.write('uncertainty = "U=0.02 mg/kg, k=2"\nexpiry = "2099-06-30"\n')
    planned(run, "--again", "N4")
    sheet = workbook_of("trip.xlsx").active
    assert [sheet[cell].value for cell in ("I7", "A23", "A24", "B32")] == [None, None, 0.6, None]


def test_of_two_lots_the_technician_names_the_one_used(run):
    register_materials(lot="B2")
    planned(run, "--again", "N1")
    book = workbook_of("trip.xlsx")
    measure(book.active, 1)
    book.save("trip.xlsx")
    assert set(run("check", "trip.xlsx", "--json").codes) == {"ambiguous"}
    for cell, row in {"M27": 18, "M28": 19, "M29": 20, "F36": 19, "F40": 21}.items():
        book.active[cell] = book.active[f"I{row}"].value
    book.save("trip.xlsx")
    assert run("check", "trip.xlsx", "--json").codes == []


def codes_of_the_plan(run):
    return [
        (finding["code"], finding["message"].split(".")[0][:21])
        for finding in run("form", "--again", "N1", "--json").json["findings"]
    ]


def with_expiry(code, days):
    settings = Path("lab.toml")
    before, _, after = settings.read_text("utf-8").rpartition(f'code = "{code}"')
    after = after.replace("2099-06-30", str(datetime.date.today() + datetime.timedelta(days)), 1)
    settings.write_text(f'{before}code = "{code}"{after}', "utf-8")


def test_planning_warns_of_what_has_expired_or_soon_will(run):
    assert codes_of_the_plan(run) == []
    with_expiry("GBW(E)100361", 31)
    with_expiry("GBW(E)100360", 30)
    with_expiry("GBW(E)100352", -1)
    assert codes_of_the_plan(run) == [
        ("material-expires", "Material GBW(E)100352"),
        ("material-expires", "Material GBW(E)100360"),
        ("material-lacking", "There is no valid mat"),
    ]
    assert len(list(Path().glob("*trip*.xlsx"))) == 2
    first_page, due_list = (Client().get(path).text for path in ("/", "/due"))
    assert ["GBW(E)100360" in first_page, "GBW(E)100361" in first_page, "≥0.4 mg/kg" in due_list] == [True, False, True]


def test_last_times_errors_are_shown_and_never_read(run):
    planned(run, "--again", "N1")
    book = workbook_of("trip.xlsx")
    assert f"{number(1)}，示值误差 0.11 mg/kg 点 -0.02 mg/kg、0.22 mg/kg 点 8.0 %" in book.active["A47"].value
    assert run("check", "trip.xlsx", "--json").codes == ["no-record"]
    measure(book.active, 7)
    book.save("trip.xlsx")
    (record,) = run("check", "trip.xlsx", "--json").json["records"]
    assert (record["before_adjustment"], record["header"]["certificate_no"]) == ([], None)
    assert [finding["code"] for finding in record["findings"]] == ["not-measured"]


@pytest.mark.parametrize(("days_ago", "readings", "is_a_return"), [(9, 0.6, True), (9, 0.87, False), (200, 0.6, False)])
def test_a_return_visit_refers_to_the_failure(run, days_ago, readings, is_a_return):
    date = datetime.date.today() - datetime.timedelta(days_ago)
    first = saved(
        "first.xlsx", **another(4) | {f"{col}19": readings + at / 500 for at, col in enumerate("BCDEFGH")}, C8=date
    )
    run("issue", first, *CONFIRM)
    planned(run, "--again", "N4")
    book = workbook_of("trip.xlsx")
    assert ("复校" in book.active["A47"].value) == is_a_return
    measure(book.active, 7, G11="已重新校正")
    book.save("trip.xlsx")
    issued = run("issue", "trip.xlsx", "--json").json["issued"]
    assert bool(issued) == is_a_return
    for one in issued:
        for document in ("certificate", "record"):
            assert word_text(one["files"][document]).count(f"此前（{date}）的校准结果见证书 {number(4)}") == 1


def visit(run, n, days_ago, reading=0.87, **cells):
    """Issues a calibration of the analyzer 1#, and gives its certificate's text."""
    high = {f"{col}19": reading + at / 500 for at, col in enumerate("BCDEFGH")}
    date = datetime.date.today() - datetime.timedelta(days_ago)
    path = saved(f"{n}.xlsx", **another(n) | high | {"I5": "1#", "C8": date} | cells)
    return word_text(run("issue", path, *CONFIRM, "--json").json["issued"][0]["files"]["certificate"])


def test_another_instruments_failure_is_never_referred_to(run):
    visit(run, 4, 9, 0.6)
    assert "复校；" not in visit(run, 5, 5, C5="XR-900")


def test_an_amendment_refers_to_what_came_before_its_calibration(run):
    visit(run, 4, 9, 0.6)
    visit(run, 5, 9, 0.61)
    visit(run, 6, 2)
    amended = [run("amend", number(n), *CHANGED, *CONFIRM, "--json").json["issued"][0] for n in (4, 5)]
    first, second = (word_text(one["files"]["certificate"]) for one in amended)
    assert "复校；" not in first
    assert f"见证书 {number(4)}-R1" in second


def test_a_sheet_that_is_used_for_another_customers_number_1_is_another_instrument(run):
    visit(run, 4, 300)
    record_no = run("form", "trip.xlsx", "--again", "1#", "--json").json["sheets"][0]["record_no"]
    visit(run, 5, 0, C2=record_no, C3="丁库")
    assert len(run("history", "1#", "--json").json["instruments"]) == 2
    visit(run, 6, 0)
    run("amend", number(6), "--set", "customer=戊库", "--reason", "更正", *CONFIRM)
    assert len(run("history", "1#", "--json").json["instruments"]) == 3
