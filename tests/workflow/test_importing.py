"""Imported instruments in the due list, trips and histories, by command and in the workbench."""

import datetime
import io
import re
from pathlib import Path

import pytest

import xrfcal
from tests.ledgers.test_reading import FOLDER, NAME, workbook
from tests.support import CONFIRM, EXAMPLE, another, measure, number, register_materials, saved, word_text, workbook_of
from tests.support.web import Client, Staff, add_staff, fields

HEADINGS = ["委托单位", "地址", "仪器名称", "制造厂", "型号", "出厂编号", "校准日期", "证书编号"]
LONG_AGO = datetime.date.today() - datetime.timedelta(400)


def ledger(maker="示例仪器有限公司", model="XR-100", date="2025-03-10", name="ledger.xlsx", certificate="OLD-1"):
    """The example's instrument, and another that is overdue."""
    rows = (
        ["示例粮食储备库", "甲路", NAME, maker, model, "00731", date, certificate],
        ["乙库", "乙路", NAME, "乙厂", "Y-1", "0042", LONG_AGO, number(1)],
    )
    Path(name).write_bytes(workbook(HEADINGS, *rows))
    return name


def due(run, days=30):
    return {each["serial_no"]: each for each in run("list", "--due", days, "--json").json["imported"]}


def test_imported_instruments_are_due_and_are_no_certificates(run, lab):
    run("import", ledger())
    assert due(run)["00731"]["due"] == "2026-03-10"
    assert due(run)["0042"]["days_left"] in (-35, -34)
    assert run("list", "--json").json["certificates"] == []
    assert run("history", "0042", "--json").json["instruments"][0]["imported"]["customer"] == "乙库"
    assert "before xrfcal" in run("history", "0042").out
    assert "乙库" in run("list", "--due", 30).out
    assert "2 rows" in run("list", "--due", 30, "--xlsx", "due.xlsx").out
    assert "0042" in [cell.value for row in workbook_of("due.xlsx").active for cell in row]
    assert run("verify", "--recompute").status == 0


def test_a_dry_run_stores_nothing_and_importing_twice_adds_nothing(run, lab):
    assert len(run("import", ledger(), "--dry-run", "--json").json["instruments"]) == 2
    assert not Path("records/archive.sqlite3").exists()
    assert run("import", "ledger.xlsx", "--json").json["added"] == 2
    assert run("import", ledger(name="again.xlsx"), "--json").json["added"] == 0
    assert run("verify", "--json").json["events"] == 1


def test_a_later_ledger_updates_an_instrument_and_an_older_one_does_not(run, lab):
    for date in ("2025-03-10", "2025-06-01", "2024-01-01"):
        run("import", ledger(date=date, certificate=date))
    assert due(run)["00731"]["date"] == "2025-06-01"


def test_a_mended_row_replaces_its_earlier_self_and_an_empty_cell_erases_nothing(run, lab):
    (key, _) = (one["id"] for one in run("import", ledger(), "--json").json["instruments"])
    row = ["示例粮食储备库", None, NAME, None, None, 731, "2024-03-10", "OLD-1"]
    Path("b.xlsx").write_bytes(workbook(HEADINGS, row))
    assert run("import", "b.xlsx", "--json").json["added"] == 1
    assert len(due(run)) == 2
    mended = due(run)["00731"]
    assert [mended[name] for name in ("id", "date", "customer_address", "model")] == [
        key,
        "2024-03-10",
        "甲路",
        "XR-100",
    ]


def test_instruments_with_one_short_serial_number_are_each_themselves(run, lab):
    Path("a.xlsx").write_bytes(workbook(HEADINGS, *([name, "", NAME, "", "", "1#", LONG_AGO] for name in "甲乙")))
    first, second = (one["id"] for one in run("import", "a.xlsx", "--json").json["instruments"])
    assert first in run("instrument", "retire", "1#", "--reason", "r").err
    assert [sheet["customer"] for sheet in run("form", "--again", second, "--json").json["sheets"]] == ["乙"] * 4
    run("instrument", "retire", first, "--reason", "r")
    assert due(run)["1#"]["id"] == second
    assert fields(Client().get("/due?days=3650&retired=1").text, "instrument")[0] == first


def test_names_that_are_corrected_on_a_trips_sheet_still_reach_the_instrument(run, lab):
    register_materials()
    run("import", ledger())
    key = due(run)["0042"]["id"]
    run("form", "trip.xlsx", "--again", "0042")
    book = workbook_of("trip.xlsx")
    measure(book.active, 1, I5="丙厂", C6="Z-9", I7="现场")
    book.save("trip.xlsx")
    assert run("issue", "trip.xlsx", *CONFIRM).status == 0
    assert "0042" not in due(run)
    (instrument,) = run("history", key, "--json").json["instruments"]
    assert (instrument["id"], instrument["model"], len(instrument["calibrations"])) == (key, "Z-9", 1)
    assert [one["id"] for one in run("list", number(1), "--json").json["imported"]] == [key]  # its ledger's number


@pytest.mark.parametrize(("answer", "count"), [("join", 1), ("separate", 2)])
def test_whether_it_is_the_same_one_is_asked_once(run, lab, answer, count):
    run("import", ledger("别厂", "X"))
    xrfcal.issue(EXAMPLE, confirm="已核对")
    client = Client()
    page = client.get("/due").text
    assert "Are these one instrument?" in page
    page = client.post("/history", action=answer, instrument=fields(page, "instrument")[:2], back="due").text
    assert "Are these one instrument?" not in page
    assert len(run("history", "00731", "--json").json["instruments"]) == count
    assert ("00731" in due(run)) == (answer == "separate")


def test_a_renamed_customer_has_one_name_everywhere(run, lab):
    for n, serial in enumerate(("A1001", "A1002")):
        xrfcal.issue(saved(f"{n}.xlsx", **another(n) | {"I5": serial}))
    same = {"customer_address": "示例市粮库路 8 号", "customer_contact": ""}
    client = Client()
    client.post("/history/customer", instrument="A1001", customer="新库", **same)
    xrfcal.issue(saved("c.xlsx", **another(3), C3="新库"))
    assert len(run("list", "新库", "--due", 3650, "--json").json["certificates"]) == 3
    exported = workbook_of(io.BytesIO(client.get("/due/export?days=3650").data)).active
    assert [row[3].value for row in exported.iter_rows(min_row=2)] == ["新库"] * 3
    assert "示例粮食储备库" not in word_text(run("report", "--year", 2026, "--json").json["files"]["report"])


def test_an_import_is_undone_by_another_event_and_outlasts_a_backup(run, lab):
    run("import", ledger())
    run("backup", "../imported.sqlite3")
    assert run("import", "ledger.xlsx", "--undo").status == 0
    assert due(run) == {}
    assert run("import", "ledger.xlsx", "--undo", "--json").codes == ["ledger"]
    run("restore", "../imported.sqlite3", "restored")
    assert len(run("list", "--due", 30, "--lab", "restored", "--json").json["imported"]) == 2


def test_a_later_ledger_counts_if_it_only_adds_a_number_or_scraps_an_instrument(run, lab):
    run("import", ledger())
    row = ["乙库", "乙路", NAME, "乙厂", "Y-1", "0042"]
    Path("b.xlsx").write_bytes(
        workbook(HEADINGS, [*row, LONG_AGO, number(1)], ["乙库", "", "天平", "", "", "T1", None, number(2)])
    )
    run("import", "b.xlsx")
    assert xrfcal.issue(EXAMPLE)[0].number == number(3)
    Path("c.xlsx").write_bytes(workbook([*HEADINGS, "备注"], [*row, None, None, "报废"]))
    run("import", "c.xlsx")
    assert "0042" not in due(run)


def test_their_numbers_are_in_use(run, lab):
    run("import", ledger())
    assert run("issue", saved("a.xlsx", I2="OLD-1"), "--json").codes == ["number-in-use"]
    assert xrfcal.issue(EXAMPLE)[0].number == number(2)


@pytest.mark.parametrize(
    ("maker", "model", "is_replaced"),
    [("示例仪器有限公司", "X", False), (None, "XR-100", True), ("示例仪器", "XR-100", True), ("别厂", "X", False)],
)
def test_a_later_certificate_replaces_the_entry(run, lab, maker, model, is_replaced):
    run("import", ledger(maker, model))
    (outcome,) = xrfcal.issue(EXAMPLE, confirm="已核对")
    assert ("00731" not in due(run)) == is_replaced
    assert len(run("history", "00731", "--json").json["instruments"]) == (1 if is_replaced else 2)
    run("void", outcome.number, "--reason", "r")
    assert "00731" in due(run)


@pytest.mark.parametrize("chosen", [("--due", 30, "--customer", "乙库"), ("--customer", "乙库"), ("--again", "0042")])
def test_a_trip_can_be_planned_in_the_first_year(run, lab, chosen):
    run("import", ledger())
    assert run("form", "trip.xlsx", *chosen, "--json").json["sheets"][0]["serial_no"] == "0042"
    texts = {cell.value for row in workbook_of("trip.xlsx").worksheets[0] for cell in row}
    assert {"乙库", "乙路", "乙厂", "Y-1", "0042"} <= texts
    assert number(1) not in texts


def test_an_imported_instrument_is_retired_and_reinstated(run, lab):
    run("import", ledger())
    run("instrument", "retire", "0042", "--reason", "r")
    assert "0042" not in due(run)
    run("instrument", "reinstate", "0042")
    assert "0042" in due(run)


def test_with_accounts_only_an_admin_imports_in_the_workbench(run, lab):
    add_staff()
    assert run("import", ledger(), "--json").codes == ["approval-required"]
    staff = Staff.of(Client().app)
    data = (FOLDER / "01-plain.xlsx").read_bytes()
    assert "An admin can import it" in staff.calibrator.drop(data)[1]
    preview = staff.admin.post("/import", files=(io.BytesIO(data), "台账.xlsx"))
    staff.admin.post(preview.request.path, store="", columns="({}, {})")
    assert len(due(run, 3650)) == 18
    assert "管理员丁" in staff.admin.get("/log").text
    assert staff.admin.entries == ()


class TestInTheWorkbench:
    @pytest.fixture
    def client(self, lab):
        return Client()

    def test_rows_and_columns_can_be_changed_before_anything_is_stored(self, client, run):
        page = client.post("/import", files=(io.BytesIO(Path(ledger()).read_bytes()), "台账.xlsx"))
        form = {"column:model:Sheet": "D", "proposed:2:Sheet": "take", "proposed:3:Sheet": "take", "take:3:Sheet": "on"}
        again = client.post(page.request.path, store="", columns="({}, {})", **form)
        assert due(run) == {}  # the changed column has not been seen yet
        assert "Left out by hand" in again.text
        client.post(page.request.path, store="", columns=fields(again.text, "columns")[0].replace("&#39;", "'"), **form)
        assert [(each["serial_no"], each["model"]) for each in due(run).values()] == [("0042", "乙厂")]
        client.post("/import/undo", event=re.search(r'name="event" value="(\d+)"', client.get("/due").text)[1])
        assert due(run) == {}

    def test_a_question_is_answered_and_one_serial_number_of_a_cell_unticked(self, client, run):
        data = workbook([*HEADINGS, "另一栏"], ["甲库", "", NAME, "", "X", "A101、A102", "2025-03-10", None, "半年"])
        page = client.post("/import", files=(io.BytesIO(data), "台账.xlsx"))
        form = {
            "asked:I:Sheet": "interval",
            "proposed:2:Sheet": "take",
            "proposed:2.1:Sheet": "take",
            "take:2:Sheet": "on",
        }
        assert all(f'name="{name}"' in page.text for name in form)
        again = client.post(page.request.path, **form)
        client.post(page.request.path, store="", columns=fields(again.text, "columns")[0].replace("&#39;", "'"), **form)
        assert {serial: one["due"] for serial, one in due(run).items()} == {"A101": "2025-09-09"}

    def test_an_instrument_is_added_by_hand_and_planned_for(self, client):
        given = {"customer": "<b>丙库", "serial_no": "C1", "model": "M"}
        assert "before xrfcal" in client.post("/instruments", **given).text
        assert client.post("/instruments", **given).status_code == 400
        assert "after today" in client.post("/instruments", customer="丁", serial_no="D1", date="2062-01-01").text
        trip = client.post("/trip", instrument=fields(client.get("/due").text, "instrument")[0]).data
        assert "<b>丙库" in {cell.value for row in workbook_of(io.BytesIO(trip)).worksheets[0] for cell in row}

    @pytest.mark.parametrize("serial", ["00731", "0042"])
    def test_a_customer_is_changed_for_the_next_trip(self, client, run, serial):
        run("import", ledger())
        xrfcal.issue(EXAMPLE)
        client.post(
            "/history/customer", instrument=serial, customer="新库", customer_address="新路", customer_contact="新号"
        )
        (sheet, *_) = run("form", "trip.xlsx", "--customer", "新库", "--json").json["sheets"]
        assert sheet["serial_no"] == serial
        texts = {cell.value for row in workbook_of("trip.xlsx").worksheets[0] for cell in row}
        assert {"新库", "新路", "新号"} <= texts
        assert "新路" in client.get("/due?days=3650").text
        assert run("list", "--json").json["certificates"][0]["customer"] == "示例粮食储备库"
