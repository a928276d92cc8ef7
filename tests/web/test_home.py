"""What each person is shown and told."""

import datetime
import io
import re
import zipfile
from pathlib import Path

import pypdfium2
import pytest

import xrfcal
from tests.ledgers.test_reading import FOLDER, workbook
from tests.support import EXAMPLE, ROOT, YEAR, another, edited, measure, number, saved, two_sheets, workbook_of
from tests.support.review import checked, submitted
from tests.support.web import PASSWORD, Client, add_staff, fields
from xrfcal._archive.numbering import Numbering
from xrfcal._lab.folder import LabFolder
from xrfcal._web.server import logins
from xrfcal._workflow.handing_out import handout

WEB = ROOT / "xrfcal" / "_web"


def statuses(client, **filters):
    return re.findall(r'class="status is-\w+">(.*?)<', client.get("/", query_string=filters).text)


def drop_all(client, *workbooks):
    files = [
        (io.BytesIO(data), f"{client.token[:4]}{len(client.entries) + n}.xlsx") for n, data in enumerate(workbooks)
    ]
    return client.post("/records", files=files).text


def test_each_person_sees_what_waits_for_them(staff):
    checked(staff, edited(**another(1), K8=None), "1.xlsx")
    submitted(staff, edited(**another(2), K8=None), "2.xlsx")
    staff.calibrator.drop(edited(**another(3), K8=None), "3.xlsx")
    assert [each.listed(view="mine") for each in staff] == [["YS-N3"], ["YS-N2"], ["YS-N1"], []]
    assert staff.calibrator.listed(view="others") == ["YS-N1", "YS-N2"]


def test_the_newest_trip_comes_first_under_its_date_and_county(lab):
    client = Client("zh")
    for n, county in ((1, "示例甲县"), (3, "示例乙县")):
        drop_all(client, *(edited(**another(n + at), C3=county + name) for at, name in enumerate(("粮库", "米厂"))))
    assert re.findall("<h2>(.*?) <small>2 个单位，2 台", client.get("/").text) == [
        f"{'2026 年 ' if YEAR > 2026 else ''}3 月 12 日 · {county}" for county in ("示例乙县", "示例甲县")
    ]


def test_a_row_has_one_status_in_words(lab):
    client = Client()
    drop_all(client, edited(I3=None, C19=8.97), edited(**another(1)))
    first, second = statuses(client)
    assert re.fullmatch(".*Customer address.* And 1 more.", first)
    assert second == "Ready to issue"


def test_a_record_that_was_sent_back_says_why_and_then_that_it_is_mended(staff):
    record = submitted(staff)
    staff.checker.step("return", record, comment="地址有误")
    assert statuses(staff.calibrator) == ["核验员乙 sent it back: 地址有误"]
    record, _ = staff.calibrator.correct(record, "customer_address", "新址")
    assert statuses(staff.calibrator) == ["Mended, and ready to submit again"]
    staff.calibrator.step("submit", record)
    assert statuses(staff.checker) == ["Mended after it was sent back, and waiting to be checked"]


def test_a_sheet_that_was_issued_before_adds_no_row(lab):
    client = Client()
    client.drop(two_sheets())
    client.post("/issue", record=client.entries[0].id)
    page = client.drop(two_sheets(), "copy.xlsx")[1]
    assert f"not listed again: 1 ({number(1)})" in page
    assert set(client.listed()) == {"YS-2026-0312-19"}


@pytest.mark.parametrize("data", [b"PK", workbook(["品名", "数量"], ["大米", 3])], ids=["damaged", "no record"])
def test_a_file_that_is_no_record_is_reported_once_and_does_not_stay(lab, data):
    client = Client()
    assert "清单.xlsx was not taken" in client.drop(data, "清单.xlsx")[1]
    assert "清单.xlsx" not in client.get("/").text
    assert client.entries == ()


def test_a_dropped_ledger_is_previewed_and_does_not_stay(lab):
    client = Client()
    assert "Analyzers: 18" in client.drop((FOLDER / "01-plain.xlsx").read_bytes())[1]
    assert client.entries == ()


def test_unused_spare_sheets_get_no_notice(lab, run):
    run("issue", EXAMPLE)
    run("form", "trip.xlsx", "--again", "00731")
    book = workbook_of("trip.xlsx")
    measure(book.worksheets[0], 1)
    book.save("trip.xlsx")
    client = Client()
    page = client.drop(Path("trip.xlsx").read_bytes())[1]
    assert "passed over" in run("check", "trip.xlsx").out
    assert "passed over" not in page + client.get("/").text


def test_only_the_admin_is_told_that_there_is_no_backup(staff):
    staff.approver.step("approve", checked(staff))
    assert ["Go to the backups" in each.get("/").text for each in staff] == [False, False, False, True]


def test_records_are_read_again_by_themselves_and_no_older_page_issues_them(lab):
    client = Client()
    record, page = client.drop(edited(K8="校准员甲", I3="同上"))
    assert 'href="/accounts"' in page
    client.step("confirm", record, confirm="无误")
    issue = client.prepare("issue", record)
    client.post(
        "/settings", seen=fields(client.get("/settings").text, "seen"), page="account.accounts", allow_same_person="on"
    )
    assert issue().status_code == 400
    assert client.stages() == ["ready"]
    assert client.get(f"/records/{record}").status_code == 200


def test_saving_one_page_of_settings_leaves_the_others(lab):
    client = Client()

    def save(page, **values):
        client.post("/settings", seen=fields(client.get("/settings").text, "seen"), page=page, **values)
        return LabFolder.open().settings

    assert save("lab.certificate", print_interval="on", cmc_mid="6").print_interval
    settings = save("lab.settings", phone="1")
    assert settings.print_interval
    assert settings.cmc.mid == 6
    assert settings.name == "甲计量所"
    assert not save("lab.certificate").print_interval


class TestDelivery:
    @pytest.fixture
    def client(self, lab):
        xrfcal.issue([saved(f"{n}.xlsx", **another(n), C3=name) for n, name in enumerate(("甲库", "乙库", "乙库"), 1)])
        settings = Path("lab.toml")
        settings.write_bytes(settings.read_bytes().replace(b'pdf = "auto"', b'pdf = "built-in"'))
        return Client()

    @staticmethod
    def undelivered(client):
        return sorted(fields(client.get("/?view=deliver").text, "number"))

    def test_it_is_recorded_and_each_customers_folder_is_a_download(self, client, run):
        page = client.post("/deliver", number=[number(1), number(2)]).text
        folder = client.get(re.findall(r'href="(/jobs/\w+/folder\d)"', page)[1])
        names = zipfile.ZipFile(io.BytesIO(folder.data)).namelist()
        assert [name[:13] for name in names if name.startswith("XRF")] == [number(2)]
        assert self.undelivered(client) == [number(3)]
        assert run("show", number(1), "--json").json["trail"][-1]["kind"] == "deliver"
        assert run("verify", "--recompute").status == 0

    def test_so_it_is_by_command_or_by_hand_and_an_amendment_waits_anew(self, client, run):
        run("deliver", number(1), "--out", "out")
        client.post("/deliver/done", number=number(2))
        run("void", number(3), "--reason", "r")
        assert self.undelivered(client) == []
        run("amend", number(1), "--set", "model=XR-2", "--reason", "r")
        assert self.undelivered(client) == [f"{number(1)}-R1"]

    def test_labels_start_anywhere_on_a_sheet(self, client):
        pdf = pypdfium2.PdfDocument(client.post("/deliver/labels", number=[number(1), number(2)], first=21).data)
        text = pdf[0].get_textpage()
        left, _, _, top = text.get_charbox(text.search(number(1)).get_next()[0])
        assert 139.2 < left * 25.4 / 72 < 202.7  # the third column
        assert 243.7 < 297 - top * 25.4 / 72 < 281.8  # the seventh row
        assert number(2) in pdf[1].get_textpage().get_text_range()
        assert client.post("/deliver/labels", number=number(1), first=22).status_code == 400


def test_one_box_finds_a_certificate_a_label_a_record_and_an_imported_instrument(lab, run):
    run("issue", EXAMPLE)
    run("import", FOLDER / "01-plain.xlsx")
    imported = run("list", "--due", 3650, "--json").json["imported"][0]
    client = Client()
    client.drop(edited(**another(1), C3="待办的粮库"))
    with LabFolder.open().archive() as archive:
        label = handout.label_code(archive, number(1))

    def found(text):
        return client.get("/search", query_string={"text": text})

    assert found(number(1).lower()).request.path == "/archive/certificate"
    assert found(label).request.path == "/archive/certificate"
    assert found(label[:-8] + "0" * 8).status_code == 400
    assert number(1) in found("储备库 00731").text
    assert "Ready to issue" in found("待办的").text
    assert imported["customer"] in found(imported["serial_no"]).text


def test_a_certificates_page_shows_the_certificate(lab):
    xrfcal.issue(EXAMPLE)
    client = Client()
    (address,) = re.findall('<img src="(.*?)"', client.get(f"/archive/certificate?number={number(1)}").text)
    assert client.get(address).data.startswith(b"\x89PNG")


def let_an_hour_pass(monkeypatch):
    later = logins.clock() + 3600
    monkeypatch.setattr(logins, "clock", lambda: later)


def test_a_comment_outlasts_the_end_of_its_login(staff, monkeypatch):
    record = submitted(staff)
    send_back = staff.checker.prepare("return", record, comment="湿度 <b>有误")
    let_an_hour_pass(monkeypatch)
    assert "was not carried out" in send_back().text
    asked = staff.checker.log_in("核验员乙").text
    assert "<blockquote>湿度 &lt;b&gt;有误</blockquote>" in asked
    assert "Send back · 示例粮食储备库 00731" in asked
    assert "<blockquote>" in staff.checker.get("/login/resume").text  # the page is loaded again
    assert staff.checker.stages() == ["submitted"]
    assert "<blockquote>" not in staff.checker.get("/login/resume").text
    (action,) = re.findall(r'action="(/records[^"]*)"', asked)
    staff.checker.post(action, **{name: fields(asked, name) for name in ("record", "seen", "comment")})
    assert staff.checker.stages() == ["returned"]


def test_nobody_is_offered_the_step_of_another(staff, monkeypatch):
    send_back = staff.checker.prepare("return", submitted(staff), comment="湿度有误")
    let_an_hour_pass(monkeypatch)
    send_back()
    assert "湿度有误" not in staff.checker.log_in("批准人丙").text
    staff.checker.post("/logout")
    assert "湿度有误" in staff.checker.log_in("核验员乙").text


def test_what_a_script_sends_is_not_kept_for_after_a_login(staff, monkeypatch):
    choose = staff.calibrator.prepare("choose", staff.calibrator.drop(edited())[0], quietly="")
    let_an_hour_pass(monkeypatch)
    choose()
    assert staff.calibrator.log_in("校准员甲").request.path == "/"


def test_a_refused_step_shows_the_comment_that_was_typed(staff):
    record = submitted(staff)
    too_late = staff.checker.prepare("return", record, comment="湿度有误")
    staff.checker.step("check", record)
    staff.approver.step("return", record, comment="温度有误")
    assert "<blockquote>湿度有误" in too_late().text


def test_the_workbook_of_a_void_certificate_is_not_shown_as_issued(lab, run):
    client = Client()
    client.step("issue", client.drop(edited())[0])
    run("void", number(1), "--reason", "错")
    assert "badge void" in client.get(f"/records/{client.entries[0].id}").text
    page = client.drop(edited())[1]
    assert "Issued as" not in page
    assert "void" in page


def test_an_amendment_asks_for_its_reason(lab):
    xrfcal.issue(EXAMPLE)
    client = Client()
    client.post("/records/correction", number=number(1), archived="")
    assert statuses(client) == ["No value of the record has changed."]
    client.correct(client.entries[0].id, "model", "XR-2")
    assert statuses(client) == ["Give the reason for the amendment"]


def test_an_amendment_offers_the_reason_that_was_given_for_its_deviation(lab):
    xrfcal.issue(saved("a.xlsx", C7=36), accept_deviations="客户同意")
    page = Client().post("/records/correction", number=number(1), archived="").text
    assert fields(page, "accept_deviations") == ["客户同意"]


def test_the_admin_is_told_that_people_may_check_their_own_records(staff):
    assert "their own records" not in staff.admin.get("/accounts").text
    LabFolder.open().update({"allow_same_person": True}, ())
    assert "their own records" in staff.admin.get("/accounts").text


def test_a_record_from_before_the_accounts_doubts_its_calibrator_before_it_is_submitted(lab):
    client = Client()
    client.drop(edited(G8="别人", K8=None))
    add_staff()
    client.log_in("校准员甲")
    assert "别人" in statuses(client)[0]


def test_setting_up_keeps_the_labs_own_records():
    client = Client()
    client.post("/records/example")
    client.step("issue", client.drop(edited(**another(1)))[0])
    client.post("/setup", name="甲计量所", address="甲路", approver="丁", alone="yes")
    assert client.listed(view="mine") == ["YS-N1"]


def test_setting_up_says_that_a_month_in_the_number_stays():
    assert "12 stays as it is" in Client().get(f"/setup/number?last_number=HX{YEAR}12-015").text
    assert "stays" not in Client().get(f"/setup/number?last_number=HX{YEAR}-015").text


def test_a_password_is_never_kept_for_after_a_login(staff, monkeypatch):
    let_an_hour_pass(monkeypatch)
    staff.checker.post("/me/password", old=PASSWORD, password="another one")
    assert "another one" not in repr(staff.checker.state.unsent)
    assert "Please do it again" in staff.checker.log_in("核验员乙").text


def test_closing_the_workbench_asks_and_names_who_is_logged_in(staff):
    assert not re.search('action="/quit"', staff.admin.get("/").text)
    assert "核验员乙" in staff.admin.get("/quit").text
    assert not staff.admin.state.process.quitting.is_set()


@pytest.mark.parametrize(
    ("last", "following", "a_year_on"),
    [
        ("JZ2026-0157", "JZ2026-0158", "JZ2027-0001"),
        ("JZ2025-0931", "JZ2026-0001", "JZ2027-0001"),
        ("HX20260199", "HX20260200", "HX20270001"),
        ("26H-057", "26H-058", "27H-001"),
        ("C260157", "C260158", "C270001"),
        ("（2026）量字第157号", "（2026）量字第158号", "（2027）量字第001号"),
        ("JZ-2026", "JZ-2027", "JZ-2027"),
        ("No.000999", "No.001000", "No.001000"),
        ("JZ2026-0026-R1", "JZ2026-0027", "JZ2027-0001"),
        ("JZ２０２６-０１５７", "JZ2026-0158", "JZ2027-0001"),
        ("理化字第202612-0153号", "理化字第202612-0154号", "理化字第202701-0001号"),
        ("理化字第202603-0153号", "理化字第202612-0154号", "理化字第202701-0001号"),
        ("JZ2026-11-0153", "JZ2026-12-0154", "JZ2027-01-0001"),
        ("JZ2026-03-0153", "JZ2026-03-0154", "JZ2027-03-0001"),
        ("H2026120153", "H2026120154", "H2027010001"),
        ("H20261201", "H20261202", "H20270001"),
        ("L2612-017", "L2612-018", "L2701-001"),
    ],
)
def test_the_pattern_follows_from_the_last_number(last, following, a_year_on):
    numbering = Numbering.after(last, datetime.date(2026, 12, 20))
    assert numbering.first_on(datetime.date(2026, 12, 20)) == following
    assert numbering.first_on(datetime.date(2027, 1, 5)) == a_year_on


@pytest.mark.parametrize("last", ["不记得", "A{1}2"])
def test_a_set_up_that_is_refused_keeps_the_answers(last):
    page = Client().post("/setup", name="甲所", address="甲路", approver="丁", last_number=last, shown_at="/").text
    assert "No running number" in page
    assert fields(page, "address") == ["甲路"]
    assert not Path("lab.toml").exists()


def test_the_home_page_counts_what_is_due(lab):
    xrfcal.issue(saved("a.xlsx", C8=datetime.date.today() - datetime.timedelta(350)))
    assert "due within 30 days: 1" in Client().get("/").text


PAGES = """/ /?view=others /?view=deliver /archive /due /history?serial=00731 /materials /verify /reports /log /settings
    /settings/certificate /settings/advanced /accounts /backup /templates /me /materials/withdrawn""".split()  # noqa: SIM905


@pytest.mark.parametrize("is_full", [False, True])
def test_no_page_has_more_than_one_main_button(staff, is_full):
    paths = list(PAGES)
    if is_full:
        staff.approver.step("approve", checked(staff))
        paths += [f"/archive/certificate?number={number(1)}", "/due?days=3650"]
        for n, step in enumerate((checked, submitted), 1):
            paths.append(f"/records/{step(staff, edited(**another(n), K8=None), f'{n}.xlsx')}")
        drop_all(staff.calibrator, edited(**another(3)), edited(**another(4)))
    for client in staff:
        pages = {path: client.get(path) for path in paths}
        assert {page.status_code for page in pages.values()} <= {200, 403}
        assert [path for path, page in pages.items() if len(re.findall(r'class="[^"]*primary', page.text)) > 1] == []


def test_an_ie_core_is_told_to_switch_and_others_are_asked_for_chromium(lab):
    client = Client()
    assert "极速模式" in client.get("/", headers={"User-Agent": "Mozilla/5.0 (Trident/7.0; rv:11.0)"}).text
    assert '<meta name="renderer" content="webkit">' in client.get("/").text


# What Chromium first had after version 86, and a page might be tempted to use.
NEWER = re.compile(
    r":(?:has|is|where)\(|[ ;{](?:inset|translate|rotate|scale|aspect-ratio|text-wrap):"
    r"|(?:padding|margin|border)-(?:block|inline):"
    r"|@(?:container|layer)|\d[dsl]vh|color-mix|\.(?:at|findLast|toSorted|toReversed|showPicker)\("
    r"|structuredClone|Object\.(?:hasOwn|groupBy)|\bpopover\b|\binert\b"
)


def test_the_pages_keep_to_chromium_86():
    files = [*(WEB / "static").iterdir(), *(WEB / "templates").iterdir()]
    assert [(path.name, found) for path in files for found in NEWER.findall(path.read_text("utf-8"))] == []
