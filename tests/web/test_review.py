"""Submit, check, send back and approve."""

import io
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import docx
import pytest

from tests.support import EXAMPLE, ROOT, another, edited, number, register_materials, two_sheets, word_text
from tests.support.review import checked, numbers, submitted
from tests.support.web import PASSWORD, Client, fields, logged_in, picture
from xrfcal import XrfcalError
from xrfcal._lab import people
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.review.digests import LabConfig

SETTINGS = Path("lab.toml")


def file(client, role, of=None):
    return client.get("/archive/file", query_string={"number": of or number(1), "role": role}).data


def pictures(document):
    return [name for name in zipfile.ZipFile(io.BytesIO(document)).namelist() if name.endswith(".png")]


def setting(old, new):
    SETTINGS.write_bytes(SETTINGS.read_bytes().replace(old.encode(), new.encode()))


def test_the_certificate_and_its_trail_name_those_who_acted(staff, run):
    staff.approver.step("approve", checked(staff))
    text = word_text(file(staff.calibrator, "certificate"))
    assert all(
        wanted in text for wanted in ("Approved by||批准人丙 技术负责人", "Checked by||核验员乙", "by||校准员甲")
    )
    assert "批准人丁" not in text
    story = run("show", number(1), "--json").json
    assert [(each["kind"], each["by"]) for each in story["trail"]] == [
        ("submit", "校准员甲"), ("check", "核验员乙"), ("approve", "批准人丙"), ("issue", "批准人丙")
    ]  # fmt: skip
    assert story["certificate"]["checker"] == "核验员乙"
    assert run("verify", "--recompute").status == 0
    assert "Checked YS-2026-0312-01" in run("show", number(1)).out


def test_no_step_can_be_skipped(staff, run):
    record, _ = staff.calibrator.drop(EXAMPLE.read_bytes())
    assert staff.checker.step("check", record).status_code == 409
    staff.calibrator.step("submit", record)
    assert "Issued: 0" in staff.approver.step("approve", record).text
    assert numbers(run) == []
    assert staff.calibrator.step("remove", record).status_code == 409
    assert staff.calibrator.stages() == ["submitted"]


def test_a_review_outlasts_the_workbench(staff, run):
    record = checked(staff)
    logged_in(Client().app, "批准人丙").step("approve", record)
    assert numbers(run) == [number(1)]


def test_what_is_sent_back_keeps_both_versions_and_shows_their_differences(staff, run):
    first = edited(K8=None, B17=0.087)
    record = submitted(staff, first)
    assert staff.checker.step("return", record, comment=" ").status_code == 409
    staff.checker.step("return", record, comment="请核对第一个读数")
    assert "请核对第一个读数" in staff.calibrator.get("/").text
    record = submitted(staff)
    page = staff.checker.get(f"/records/{record}").text
    assert "<td>0.087</td><td>0.078</td>" in page
    assert staff.checker.get(re.search(r'"(/log/workbook[^"]*)', page)[1]).data == first
    staff.checker.step("check", record)
    staff.approver.step("approve", record)
    with zipfile.ZipFile(io.BytesIO(staff.admin.get(f"/archive/export?number={number(1)}").data)) as export:
        contents = [export.read(name) for name in export.namelist()]
    assert first in contents
    assert not any(b"scrypt" in each for each in contents)
    assert "0.087 → 0.078" in run("show", number(1)).out
    Path("first.xlsx").write_bytes(first)
    assert run("verify", "first.xlsx", "--json").codes == ["not-archived"]


@pytest.mark.parametrize("allowed", [False, True])
def test_nobody_checks_or_approves_what_they_calibrated_unless_the_lab_allows_it(staff, run, allowed):
    people.set_duties(Path(), "校准员甲", ["calibrator", "checker", "approver"], "", by="")
    if allowed:
        setting("allow_same_person = false", "allow_same_person = true")
    record = submitted(staff)
    assert (staff.calibrator.step("check", record).status_code == 200) == allowed
    staff.checker.step("check", record)
    staff.calibrator.step("approve", record)
    assert numbers(run) == [number(1)] * allowed


def test_nor_can_they_by_having_another_submit_it(staff):
    record = submitted(staff, edited(G8="核验员乙", K8=None))
    assert staff.checker.step("confirm", record, confirm="无误").status_code == 400
    assert staff.checker.step("check", record).status_code == 409


def test_another_name_on_the_form_is_a_doubt_for_the_checker(staff):
    record = submitted(staff, edited(G8="别人", K8="另一人"))
    assert "the form names 另一人, and the one who acts is 核验员乙" in staff.checker.get(f"/records/{record}").text
    assert staff.checker.step("check", record).status_code == 409
    staff.checker.step("confirm", record, confirm="表是旧的")
    staff.checker.step("check", record)
    staff.approver.step("approve", record)
    certificate, completed = (word_text(file(staff.calibrator, role)) for role in ("certificate", "record"))
    assert "别人" not in certificate
    assert "表是旧的" not in certificate
    assert "别人" in completed
    assert "表是旧的" in completed


def register(code):
    with SETTINGS.open("a", encoding="utf-8") as settings:
        settings.write(f'[[materials]]\ncode = "{code}"\nvalue = 0.22\nexpiry = 2028-06-30\n')


def edit_template(name):
    template = docx.Document(f"templates/{name}.docx")
    template.add_paragraph("more")
    template.save(f"templates/{name}.docx")


@pytest.mark.parametrize(
    ("change", "bears_on_it"),
    [
        (lambda: setting('g = "spec"', 'g = "two-digit"'), True),
        (lambda: setting("1-2026", "2-2026"), True),
        (lambda: setting("甲市甲路", "乙市乙路"), False),
        (lambda: register("GBW(E)100360"), True),
        (lambda: edit_template("record"), True),
        (lambda: register("RM-OTHER"), False),
        (lambda: setting('pdf = "auto"', 'pdf = "built-in" # note'), False),
        (lambda: edit_template("budget"), False),
    ],
)
def test_a_change_that_bears_on_a_checked_record_sends_it_back(staff, run, change, bears_on_it):
    register_materials(expiry="2028-06-30")
    approve = staff.approver.prepare("approve", checked(staff))
    change()
    approve()
    assert (numbers(run), staff.calibrator.stages()) == (([], ["returned"]) if bears_on_it else ([number(1)], []))
    assert "changed outside the workbench" in staff.calibrator.get("/log").text


def test_after_such_a_change_it_can_go_round_again(staff, run):
    record = checked(staff)
    setting('g = "spec"', 'g = "two-digit"')
    assert staff.calibrator.step("submit", record).status_code == 400  # its page was of the old settings
    (entry,) = staff.calibrator.entries
    for client, step in zip(staff, ("submit", "check", "approve"), strict=False):
        client.step(step, entry.id)
    assert [each["kind"] for each in run("show", number(1), "--json").json["trail"]][:4] == [
        "submit",
        "check",
        "lapse",
        "submit",
    ]


def test_a_submitted_record_is_never_replaced_silently(staff, run):
    record = checked(staff)
    staff.calibrator.drop(edited(K8=None, A40=" "))
    assert [each.id for each in staff.calibrator.entries] == [record]
    newer, page = staff.calibrator.drop(edited(K8=None, B17=0.08))
    assert "That one was submitted" in page
    assert "Issued: 0" in staff.approver.step("approve", record).text
    staff.calibrator.post(f"/records/{newer}/same", replace="1", case=fields(page, "case"), seen=fields(page, "seen"))
    assert staff.calibrator.stages() == ["returned"]
    assert "<td>0.078</td><td>0.080</td>" in staff.calibrator.get(f"/records/{newer}").text


@pytest.mark.parametrize("cells", [{"C11": "0.110 mg/kg"}, {"I22": "0.2?5"}])
def test_nor_is_a_new_version_ever_passed_over_silently(staff, cells):
    checked(staff)
    assert "That one was submitted" in staff.calibrator.drop(edited(K8=None, **cells))[1]


def test_a_damaged_taught_form_holds_records_up_and_loses_none(staff):
    staff.calibrator.drop(two_sheets())
    first, second = (each.id for each in staff.calibrator.entries)
    staff.calibrator.post("/records/submit", record=[first, second])
    staff.checker.step("check", first)
    staff.approver.step("approve", first)
    Path("forms").mkdir()
    Path("forms/x.toml").write_bytes(b"=")
    assert staff.calibrator.stages() == ["submitted"]
    assert staff.checker.step("check", second).status_code == 409
    Path("forms/x.toml").unlink()
    assert staff.checker.step("check", second).status_code == 200


def test_a_job_from_before_a_change_sends_nothing_back(staff):
    older = LabConfig.of(LabFolder.open("."))
    setting("1-2026", "2-2026")
    submitted(staff)
    staff.calibrator.state.service.drop([("b.xlsx", edited(**another(1)))], older, "校准员甲", lambda *_: None)
    assert staff.calibrator.stages() == ["ready", "submitted"]


def test_anothers_amendment_keeps_the_calibrator_who_then_cannot_check_it(staff):
    staff.approver.step("approve", checked(staff))
    people.add(Path(), "校准员戊", ["calibrator"], "", PASSWORD, by="")
    people.set_duties(Path(), "校准员甲", ["checker"], "", by="")
    other = logged_in(staff.calibrator.app, "校准员戊")
    other.post("/me/signature", picture=picture("blue"))
    other.post("/records/correction", number=number(1), files=(io.BytesIO(edited(K8=None, I3="新地址")), "a.xlsx"))
    record = other.entries[-1].id
    other.step("submit", record, reason="地址有误")
    assert [each.step("check", record).status_code for each in staff[:2]] == [409, 200]
    staff.approver.step("approve", record)
    amended = file(other, "certificate", f"{number(1)}-R1")
    assert "Calibrated by||校准员甲" in word_text(amended)
    assert pictures(amended) == []


def test_a_second_calibrator_on_the_form_is_not_dropped_unnoticed(staff):
    assert "the form names 校准员甲、别人" in staff.calibrator.drop(edited(G8="校准员甲、别人"))[1]


def test_one_sheet_of_a_workbook_is_corrected_while_the_other_stays_checked(staff):
    staff.calibrator.drop(two_sheets())
    first, second = (each.id for each in staff.calibrator.entries)
    staff.calibrator.post("/records/submit", record=[first, second])
    staff.checker.step("check", second)
    staff.checker.step("return", first, comment="地址有误")
    staff.calibrator.drop(two_sheets(I3="新地址"))
    assert "新地址" in staff.calibrator.get(f"/records/{staff.calibrator.entries[-1].id}").text
    assert staff.calibrator.stages() == ["returned", "checked"]


def test_another_calibrator_neither_replaces_nor_submits_it(staff):
    people.add(Path(), "校准员戊", ["calibrator"], "", PASSWORD, by="")
    other, (record, _) = logged_in(staff.calibrator.app, "校准员戊"), staff.calibrator.drop(EXAMPLE.read_bytes())
    assert [other.step(step, record).status_code for step in ("submit", "remove")] == [409, 409]
    staff.calibrator.step("submit", record)
    assert "a.xlsx (校准员甲)" in other.drop(edited(B17=0.08))[1]
    assert staff.checker.step("check", record).status_code == 200
    assert len(other.entries) == 2


def test_a_page_from_before_a_new_submission_checks_nothing(staff):
    record = submitted(staff)
    check, send_back = (
        staff.checker.prepare("check", record),
        staff.checker.prepare("return", record, comment="旧的意见"),
    )
    staff.approver.step("return", record, comment="请加符合性声明")
    staff.calibrator.step("submit", record, conformity="on")
    assert check().status_code == 409
    assert send_back().status_code == 409
    assert staff.calibrator.stages() == ["submitted"]


def test_people_who_act_at_once_get_one_outcome(staff, run):
    people.add(Path(), "批准人戊", ["approver"], "", PASSWORD, by="")
    second = logged_in(staff.calibrator.app, "批准人戊")
    for n in range(1, 6):
        record = checked(staff, edited(**another(n), K8=None), f"{n}.xlsx")
        presses = [each.prepare("approve", record) for each in (staff.approver, second)]
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda press: press(), [*presses, staff.checker.prepare("return", record, comment="等等")]))
    log = staff.calibrator.get("/log").text
    assert [len(re.findall(f"Approved YS-N{n}|Sent YS-N{n} back", log)) for n in range(1, 6)] == [1] * 5
    assert len(numbers(run)) == log.count("Approved YS")
    assert run("verify").status == 0


def test_a_refused_certificate_leaves_no_approval(staff):
    staff.approver.step("approve", checked(staff, edited(K8=None, I2="JZ-1")))
    staff.approver.step("approve", checked(staff, edited(**another(1), K8=None, I2="JZ-1"), "b.xlsx"))
    assert staff.calibrator.stages() == ["checked"]
    assert staff.calibrator.get("/log").text.count("Approved") == 1


def test_amending_and_voiding_take_an_approver(staff, run):
    staff.approver.step("approve", checked(staff))
    staff.calibrator.post(
        "/records/correction", number=number(1), files=(io.BytesIO(edited(K8=None, I3="新地址")), "a.xlsx")
    )
    record = staff.calibrator.entries[-1].id
    assert staff.calibrator.step("submit", record).status_code == 409
    staff.calibrator.step("submit", record, reason="地址有误")
    staff.checker.step("check", record)
    staff.approver.step("approve", record)
    assert "地址有误" in word_text(file(staff.calibrator, "certificate", f"{number(1)}-R1"))
    staff.approver.post("/archive/void", number=f"{number(1)}-R1", reason="召回", by="别人")
    assert [(each["kind"], each["by"]) for each in run("show", number(1), "--json").json["trail"]][-1] == (
        "void",
        "批准人丙",
    )


def test_a_signature_is_placed_only_by_its_owners_act_and_never_on_a_draft(staff):
    staff.calibrator.post("/me/signature", picture=picture("blue"))
    staff.approver.post("/me/signature", picture=picture("black", kind="JPEG"))
    staff.admin.post("/accounts/seal", picture=picture("red", (400, 400)))
    record = checked(staff)
    staff.checker.post("/me/signature", picture=picture("green"))  # after the check
    assert [
        pictures(staff.approver.post(f"/records/{record}/draft/{role}").data) for role in ("certificate", "record")
    ] == [[], []]
    staff.approver.step("approve", record)
    assert [len(pictures(file(staff.calibrator, role))) for role in ("certificate", "record")] == [3, 1]
    assert staff.calibrator.post("/me/signature", picture=(io.BytesIO(b"<svg/>"), "a.png")).status_code == 400


def test_a_template_with_no_place_for_a_signature_is_pointed_out(staff):
    assert "no place for this" not in staff.calibrator.get("/me").text
    Path("templates/certificate.docx").write_bytes(
        (ROOT / "tests/archive/version-1/templates/certificate.docx").read_bytes()
    )
    assert all("no place for this" in each.text for each in (staff.calibrator.get("/me"), staff.admin.get("/accounts")))


def test_the_log_tells_each_change_in_plain_words(staff):
    admin = staff.admin
    form = {
        name: [] for name in re.findall(r'<input (?:type="(?:text|hidden)" )?name="(\w+)"', admin.get("/settings").text)
    }
    form = {name: fields(admin.get("/settings").text, name) for name in form}
    added = {"material_code": ["RM-1"], "material_value": ["0.2"], "material_expiry": ["2028-06-30"]}
    admin.post("/settings", **form | added | {"rounding": "two-digit", "page": "lab.certificate"})
    record, _ = staff.calibrator.drop(EXAMPLE.read_bytes())
    admin.post(f"/teach/{record}", name="甲表", save="1")
    admin.post("/accounts/change", name="核验员乙", action="disable")
    log = re.sub(r"\s*<[^>]*>\s*", "|", staff.calibrator.get("/log").text)
    for wanted in (
        "Disabled 核验员乙",
        "Taught form 甲表",
        "Register, RM-1: Certified value||-||0.2",
        "As in Appendix C||U to two",
    ):
        assert wanted in log
    assert "outside the workbench" not in log


def last_kinds(count):
    with LabFolder.open().archive() as archive:
        return [kind for (kind,) in archive.rows("SELECT kind FROM events ORDER BY id")][-count:]


def test_viewing_shows_a_lapse_and_the_next_step_logs_it(staff):
    calibrator = staff.calibrator
    record = checked(staff)
    setting('g = "spec"', 'g = "two-digit"')
    assert calibrator.stages() == ["returned"]
    assert calibrator.get(f"/records/{record}").status_code == 200
    assert last_kinds(2) == ["check", "lab-changed"]
    calibrator.get("/")
    calibrator.step("submit", calibrator.entries[0].id)
    assert last_kinds(2) == ["lapse", "submit"]


@pytest.mark.parametrize("change", ["choose", "drop"])
def test_a_lapsed_record_that_was_touched_does_not_revive_when_the_setting_is_put_back(staff, change):
    checked(staff)
    setting('g = "spec"', 'g = "two-digit"')
    if change == "drop":
        staff.calibrator.drop(edited(K8=None))
    else:
        staff.calibrator.get("/")
        staff.calibrator.post("/records/choose", record=staff.calibrator.entries[0].id, conformity="on")
    setting('g = "two-digit"', 'g = "spec"')
    assert staff.calibrator.stages() == ["returned"]


def save(admin, **values):
    return admin.post(
        "/settings",
        seen=fields(admin.get("/settings").text, "seen"),
        page="lab.certificate" if {"rounding", "rule"} & set(values) else "lab.settings",
        **values,
    )


def test_a_change_says_first_how_many_it_sends_back_and_then_logs_their_lapses(staff):
    checked(staff)
    submitted(staff, edited(**another(1), K8=None), "b.xlsx")
    before = SETTINGS.read_bytes()
    asked = save(staff.admin, rounding="two-digit")
    assert "Records that this would send back: 2" in asked.text
    assert "<li>示例粮食储备库 · N1 · YS-N1 (b.xlsx)</li>" in asked.text
    assert SETTINGS.read_bytes() == before
    staff.admin.post("/settings", sure="", **{name: fields(asked.text, name) for name in ("seen", "page", "rounding")})
    assert last_kinds(3) == ["lab-changed", "lapse", "lapse"]


def test_the_letterhead_sends_nothing_back_and_is_printed_as_it_is_then(staff):
    record = checked(staff)
    assert staff.admin.post("/templates/logo", picture=picture("red")).status_code == 200
    assert save(staff.admin, phone="0000-123", name="乙计量所").status_code == 200
    staff.approver.step("approve", record)
    assert "0000-123" in word_text(file(staff.admin, "certificate"))


def test_a_person_whose_role_was_just_taken_away_cannot_finish_a_step(staff):
    with LabFolder.open().archive() as archive, pytest.raises(XrfcalError, match="pprover"):
        people.require(archive, "核验员乙", "approver")
