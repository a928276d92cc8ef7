"""Corrections in the workbench. In the example, point 2's second reading is C18 = 0.239."""

import io
import re
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

import xrfcal
from tests.support import EXAMPLE, another, edited, number, saved, word_text
from tests.support.review import numbers
from tests.support.web import Client, Staff, add_staff, fields
from xrfcal._documents.pdf import built_in
from xrfcal._lab import people

READING = "points.2.readings.2"


@pytest.fixture
def client(lab):
    return Client()


def corrections(run, certificate=1):
    shown = run("show", certificate if isinstance(certificate, str) else number(certificate), "--json").json
    return [(each["field"], each["before"], each["after"], each["by"]) for each in shown["corrections"]]


def drop_together(client, *workbooks):
    client.post("/records", files=[(io.BytesIO(data), f"{n}.xlsx") for n, data in enumerate(workbooks)])
    return [entry.id for entry in client.entries]


def test_a_lab_of_one_corrects_and_issues_with_no_further_question(client, run):
    record, _ = client.drop(edited(C18=2.39))
    record, _ = client.correct(record, READING, "0.239")
    client.step("issue", record)
    assert corrections(run) == [(READING, "2.390", "0.239", "校准员甲")]


def test_a_page_that_showed_the_old_value_cannot_issue_or_correct_the_new_one(client, run):
    old, _ = client.drop(edited())
    issue = client.prepare("issue", old)
    new, _ = client.correct(old, READING, "0.249")
    issue()
    assert numbers(run) == []
    assert client.post(f"/records/{old}/correct", field="model", value="X", reason="r").status_code == 400
    assert client.get(f"/records/{old}").request.path == f"/records/{new}"


def test_a_corrected_record_keeps_its_place_on_the_list(client):
    first, second = drop_together(client, edited(), edited(**another(1)))
    first, _ = client.correct(first, "model", "XR-2")
    assert [entry.id for entry in client.entries] == [first, second]


@pytest.mark.parametrize(("value", "reason"), [("0.2.39", "r"), ("0.239", " ")])
def test_an_unreadable_value_or_a_missing_reason_changes_nothing(client, value, reason):
    record, _ = client.drop(edited(C18=2.39))
    page = client.post(f"/records/{record}/correct", field=READING, value=value, reason=reason)
    assert page.status_code == 422
    assert f'name="value" value="{value}"' in page.text
    assert client.entries[0].corrections == ()


def test_a_value_corrected_twice_before_anyone_saw_it_has_one_correction(client):
    record, _ = client.drop(edited(C18=2.39))
    record, _ = client.correct(record, READING, "0.293")
    record, _ = client.correct(record, READING, "0.239")
    assert [(each.before, each.after) for each in client.entries[0].corrections] == [("2.390", "0.239")]
    client.correct(record, READING, "2.390")
    assert client.entries[0].corrections == ()


def test_the_page_shows_and_takes_milligrams_on_a_form_in_micrograms(client):
    record, _ = client.drop(edited(A22="测量值(μg/kg)", **{f"{col}22": 240 + n for n, col in enumerate("BCDEFGH")}))
    assert "<ins>0.247</ins>" in client.correct(record, "repeatability.readings.1", "0.247")[1]


def test_a_confirmed_doubt_is_asked_again_only_if_its_own_value_is_corrected(client):
    record, _ = client.drop(edited(C3="同上"))
    client.step("confirm", record, confirm="r")
    record, page = client.correct(record, "model", "XR-2")
    assert fields(page, "doubt") == []
    assert fields(client.correct(record, "customer", "待填")[1], "doubt") == ["placeholder C3"]


def test_a_new_version_keeps_only_the_corrections_whose_cells_hold_the_old_values(client):
    record, _ = client.drop(edited(C18=2.39, I3=None))
    record, _ = client.correct(record, READING, "0.239")
    client.correct(record, "customer_address", "甲路")
    _, page = client.drop(edited(C18=2.39, I3="乙路"))
    assert len(client.entries) == 1
    assert "no longer hold the old values: Customer address" in page
    assert re.findall("<ins>(.*?)</ins>", page) == ["0.239"]
    _, page = client.drop(edited(C18=2.39, I3=None))
    assert re.findall("<ins>(.*?)</ins>", page) == ["0.239"]


def test_the_workbook_of_a_corrected_certificate_is_shown_as_issued(client, run):
    record, _ = client.drop(edited(C2=None))
    record, _ = client.correct(record, "record_no", "YS-1")
    client.step("issue", record)
    record, page = client.drop(edited(lambda sheet: setattr(sheet, "title", "乙"), C2=None), "b.xlsx")
    assert f"as {number(1)}, with corrections" in page
    assert client.post(f"/records/{record}/correct", field="record_no", value="YS-2").status_code == 400


def test_a_selection_is_filled_only_where_it_is_empty(client):
    records = drop_together(client, edited(C8=None), edited(**another(1), C8=None), edited(**another(2)))
    assert '<option value="date">' in client.get("/").text
    assert client.post("/records/fill", record=records, field="date", value="someday").status_code == 409
    page = client.post("/records/fill", record=records, field="date", value="2026年5月6日")
    assert "Records filled in: 2" in page.text
    assert [len(entry.corrections) for entry in client.entries] == [1, 1, 0]
    assert '<option value="date">' not in page.text


def test_a_selection_never_gets_its_observations_filled(client):
    record, _ = client.drop(edited(C7=None))
    assert client.post("/records/fill", record=record, field="temperature", value="20").status_code == 409


def test_only_the_records_that_were_dropped_together_suggest_a_date(client):
    first, _ = drop_together(client, edited(C8=None), edited(**another(1), C8="2026-05-06"))
    assert "2026-05-06" in fields(client.get(f"/records/{first}").text, "value")
    assert "2026-05-06" not in fields(client.drop(edited(**another(2), C8=None), "b.xlsx")[1], "value")


def test_a_certificate_is_amended_with_no_file(client, run):
    run("issue", saved("a.xlsx", I3=None), "--set", "customer_address=甲路", "--by", "甲")
    page = client.post("/records/correction", number=number(1), archived="").text
    assert "Undo" not in page
    record, page = client.correct(client.entries[0].id, "serial_no", "00713", "nameplate")
    assert 'name="reason" value="nameplate" required' in page
    client.step("issue", record, reason="nameplate")
    assert corrections(run, f"{number(1)}-R1") == [
        ("customer_address", None, "甲路", "甲"),
        ("serial_no", "00731", "00713", "甲"),
    ]


@pytest.mark.skipif(not built_in.is_installed(), reason="dxpdf is not installed")
@pytest.mark.parametrize("cells", [{}, {"I3": None, "C8": None}, {"B22": "ND", "B26": None}, {"E12": None, "A19": 0.5}])
def test_a_record_with_errors_still_has_its_picture(client, cells):
    record, _ = client.drop(edited(**cells))
    picture = Image.open(io.BytesIO(client.get(f"/records/{record}/certificate.png").data))
    assert round(picture.height / picture.width / 2**0.5) == 3  # A4 pages


class TestWithAccounts:
    @pytest.fixture
    def record(self, staff):
        record, _ = staff.calibrator.drop(edited(K8=None, C18=2.39))
        record, _ = staff.calibrator.correct(record, READING, "0.239")
        staff.calibrator.step("submit", record)
        return record

    def test_the_checker_sees_a_correction_that_helps_and_must_confirm_it(self, staff, record, run):
        assert "2.390 → 0.239 (校准员甲" in staff.checker.get(f"/records/{record}").text
        assert staff.checker.step("check", record).status_code == 409
        staff.checker.step("confirm", record, confirm="seen")
        staff.checker.step("check", record)
        assert "2.390 → 0.239" in staff.approver.get(f"/records/{record}").text
        staff.approver.step("approve", record)
        assert corrections(run) == [(READING, "2.390", "0.239", "校准员甲")]
        assert "2.390" in word_text(next(Path("certificates").glob("*_record.docx")))

    def test_a_record_under_review_cannot_be_corrected(self, staff, record):
        for path, form in (("correct", {"value": "0.2", "reason": "r"}), ("undo", {})):
            assert staff.calibrator.post(f"/records/{record}/{path}", field=READING, **form).status_code == 400

    def test_once_it_is_sent_back_a_submitted_correction_stays_and_can_be_corrected_again(self, staff, record):
        staff.checker.step("return", record, comment="r")
        assert staff.calibrator.post(f"/records/{record}/undo", field=READING).status_code == 400
        staff.calibrator.correct(record, READING, "0.238")
        assert [each.after for each in staff.calibrator.entries[0].corrections] == ["0.239", "0.238"]

    def test_a_lost_worklist_gets_the_corrections_back(self, staff, record):
        Path("records/worklist.sqlite3").unlink()
        later = Staff.of(Client().app)
        assert later.checker.stages() == ["submitted"]
        assert later.checker.entries[0].corrections[0].after == "0.239"

    def test_a_correction_that_is_changed_in_the_worklists_file_lapses_the_review(self, staff, record):
        (entry,) = staff.calibrator.entries
        forged = replace(entry, id="0" * 16, corrections=(replace(entry.corrections[0], reason="another"),))
        staff.calibrator.state.service.worklist.write([forged], remove=[entry.id])
        assert staff.checker.stages() == ["returned"]

    def test_nobody_checks_a_record_that_named_them_before_its_correction(self, staff):
        record, _ = staff.calibrator.drop(edited(K8=None, G8="核验员乙"))
        record, _ = staff.calibrator.correct(record, "calibrator", "校准员甲")
        staff.calibrator.step("submit", record)
        assert "核验员乙 calibrated" in staff.checker.step("check", record).text

    def test_nobody_checks_a_record_that_they_corrected(self, lab):
        record, _ = Client().drop(edited(K8=None))  # before there were accounts, so it is nobody's
        add_staff()
        people.set_duties(Path(), "核验员乙", ["calibrator", "checker"], "", by="")
        staff = Staff.of(Client().app)
        staff.calibrator.get("/")
        record, _ = staff.checker.correct(staff.checker.entries[0].id, "model", "XR-2")
        assert staff.calibrator.step("submit", record).status_code == 200
        assert "核验员乙 calibrated" in staff.checker.step("check", record).text

    def test_a_calibrators_explanation_reaches_the_checker_who_still_confirms(self, staff):
        record, page = staff.calibrator.drop(edited(K8=None, C3="同上"))
        staff.calibrator.post(f"/records/{record}/explain", doubt=fields(page, "doubt"), confirm="就叫这个名字")
        staff.calibrator.step("submit", record)
        assert "就叫这个名字" in staff.checker.get(f"/records/{record}").text
        assert staff.checker.step("check", record).status_code == 409


def test_commands_suggest_the_last_address_and_the_trips_date(run, lab):
    xrfcal.issue(EXAMPLE)
    paths = saved("a.xlsx", **another(1), I3=None, C8=None), saved("b.xlsx", **another(2), C8="2026-05-06", C3="乙库")
    findings = run("check", *paths, "--json").json["records"][0]["findings"]
    assert [each["suggestions"] for each in findings if each["level"] == "error"] == [
        [{"field": "customer_address", "place": None, "value": "示例市粮库路 8 号"}],
        [{"field": "date", "place": None, "value": "2026-05-06"}],
    ]


def test_an_amendment_with_no_file_is_refused_if_the_workbook_now_reads_otherwise(run, lab):
    run("issue", EXAMPLE)
    run("learn", EXAMPLE, "--as", "swapped", "--cell", "model=I4", "--cell", "manufacturer=C5")
    client = Client()
    assert client.post("/records/correction", number=number(1), archived="").status_code == 400
    assert client.entries == ()


def test_a_confirmation_is_for_its_own_doubt_and_value_and_can_be_taken_back(client, run):
    record, _ = client.drop(edited(C3="同上", B17=0.22, C17=0.23, D17=0.24, E17=None, F17=None, G17=None, H17=None))
    client.post(f"/records/{record}/confirm", doubt="placeholder C3", confirm="名称无误")
    page = client.post(f"/records/{record}/confirm", doubt="far-off B17", confirm="读数无误").text
    assert "disabled" not in page
    record, page = client.correct(record, "points.1.readings.3", "0.241")
    assert "读数无误" in page  # the error that the doubt states is still 0.12 mg/kg
    record, page = client.correct(record, "points.1.readings.3", "0.27")
    assert "读数无误" not in page
    assert "名称无误" in page
    assert "名称无误" not in client.post(f"/records/{record}/take-back", answered="placeholder C3").text
    client.step("confirm", record, confirm="都已核对")
    client.step("issue", record)
    assert run("show", number(1), "--json").json["trail"][0]["options"]["confirm"] == "都已核对"


def test_the_checker_confirms_all_corrections_with_one_answer(staff):
    record, _ = staff.calibrator.drop(edited(K8=None, A29="备注：作废", K12="2026-03-10"))
    record, _ = staff.calibrator.correct(record, "date", "2026-03-09")
    record, _ = staff.calibrator.correct(record, "remarks", "")
    staff.calibrator.step("submit", record)
    page = staff.checker.get(f"/records/{record}").text
    assert page.count('class="question ') == 1
    assert "corrected: 2026-03-12 → 2026-03-09" in page
    assert "corrected: 作废 → –" in page
    assert staff.checker.step("check", record).status_code == 409
    assert staff.calibrator.post(f"/records/{record}/take-back", answered=fields(page, "doubt")).status_code == 400
