"""The workbench's guards and its less travelled pages, without a browser."""

import io
import re
import socket
import zipfile
from pathlib import Path

import docx
import openpyxl
import pytest
from lxml import etree

import xrfcal
from tests.support import EXAMPLE, SAMPLES, edited, number
from tests.support.web import Client


@pytest.fixture
def client(lab):
    return Client()


def on_the_bench(client):
    return sorted(client.listed())


def issued(run):
    return [each["number"] for each in run("list", "--json").json["certificates"]]


@pytest.mark.parametrize("host", ["example.org", "localhost.example.org", "127.0.0.1.example.org:8048"])
def test_a_foreign_host_header_gets_no_page(client, host):
    response = client.get("/", headers={"Host": host})
    assert response.status_code == 403
    assert client.state.token not in response.text


@pytest.mark.parametrize(
    "foreign",
    [
        {"token": ""},
        {"token": "令"},
        {"headers": {"Origin": "http://example.org"}},
        {"headers": {"Origin": "http://localhost:1"}},
        {"headers": {"Origin": "null"}},
        {"headers": {"Sec-Fetch-Site": "cross-site"}},
    ],
)
def test_a_cross_site_post_does_nothing(client, run, foreign):
    record, _ = client.drop(EXAMPLE.read_bytes())
    assert client.post("/issue", record=record, **foreign).status_code == 403
    assert issued(run) == []


def test_uploads_are_limited(client):
    response = client.raw.post(
        "/records",
        content_type="multipart/form-data; boundary=a",
        environ_overrides={"CONTENT_LENGTH": str(101 * 2**20)},
    )
    assert response.status_code == 413
    assert "100 MB" in response.text
    assert client.post("/records").status_code == 400


def test_names_and_cells_are_text(client):
    record, page = client.drop((SAMPLES / "markup.xlsx").read_bytes(), "../../<img src=x>.html")
    pages = [page, client.get("/").text, client.post("/issue", record=record).text]
    pages += [
        client.get(path).text
        for path in (
            f"/archive/certificate?number={number(1)}",
            "/archive?text=R%26D",
            "/history?serial=00731",
            "/due?days=3650",
        )
    ]
    assert not any("<b>示例" in each or "<img src=x" in each or "<粮油>" in each for each in pages)
    assert all("&lt;" in each for each in pages)
    response = client.get(f"/archive/file?number={number(1)}&role=workbook")
    assert response.mimetype == "application/octet-stream"
    assert response.headers["Content-Disposition"][:10] == "attachment"


@pytest.mark.parametrize("change", ["settings", "template", "file"])
def test_only_what_was_reviewed_is_issued(client, run, change):
    record, _ = client.drop(EXAMPLE.read_bytes())
    if change == "settings":
        Path("lab.toml").write_bytes(Path("lab.toml").read_bytes().replace(b'g = "spec"', b'g = "two-digit"'))
    elif change == "template":
        template = docx.Document("templates/record.docx")
        template.add_paragraph("more")
        template.save("templates/record.docx")
    else:
        client.drop(edited(B17=0.1))
    assert "changed after the review" in client.post("/issue", record=record).text
    assert issued(run) == []
    client.get("/")
    client.post("/issue", record=client.entries[0].id)
    assert issued(run) == [number(1)]


def test_a_form_sent_twice_issues_once(client, run):
    record, _ = client.drop(EXAMPLE.read_bytes())
    for nonce in "aab":
        assert number(1) in client.post("/issue", record=record, nonce=nonce).text
    record, page = client.drop(edited(I5="2"))
    assert f"Amend {number(1)} with it" in page
    client.post("/records/correction", record=record, number=number(1))
    for nonce in "aab":
        client.post("/issue", record=client.entries[-1].id, reason="更正", nonce=nonce)
    assert issued(run) == [f"{number(1)}-R1", number(1)]
    assert client.listed() == []


def test_an_amendment_for_another_customers_instrument_is_questioned(client, run):
    run("issue", EXAMPLE)
    record, _ = client.drop(edited(C3="另一库", I5="2"))
    assert "another calibration" in client.post("/records/correction", record=record, number=number(1)).text


def test_a_slip_in_a_template_shows_before_issuing(client):
    Path("templates/record.docx").write_bytes(b"")
    assert "record.docx is damaged" in client.get("/").text


def test_a_doubt_keeps_a_record_from_its_number_until_it_is_confirmed(client, run):
    wanted, page = client.drop(edited(C3="同上"))
    assert 'class="badge pass"' not in page.partition("values provisional")[0] + client.get("/").text
    assert "Issue 0<" in client.get("/").text
    client.post("/issue", record=wanted)
    assert issued(run) == []
    client.post(f"/records/{wanted}/confirm", doubt="placeholder C3", confirm=" ")
    assert "Issue 0<" in client.get("/").text
    client.post(f"/records/{wanted}/confirm", doubt="placeholder C3", confirm="客户就叫这个名字")
    client.post("/issue", record=wanted, nonce="another page")
    assert issued(run) == [number(1)]
    assert "客户就叫这个名字" in client.get("/archive/certificate", query_string={"number": number(1)}).text


def test_a_confirmation_does_not_cover_a_doubt_that_comes_later(client, run):
    wanted, _ = client.drop(edited(C3="同上"))
    client.post(f"/records/{wanted}/confirm", doubt="placeholder C3", confirm="无误")
    client.drop(edited(C2="YS-2"), "b.xlsx")
    client.post("/issue", record=wanted)
    assert issued(run) == []


@pytest.mark.parametrize("lang", ["zh", "en"])
def test_every_sample_has_a_page(lab, lang):
    client = Client(lang)
    client.post("/records", files=[(io.BytesIO(path.read_bytes()), path.name) for path in SAMPLES.iterdir()])
    assert len(client.entries) == 23
    paths = [
        "/",
        "/archive",
        "/due",
        "/history?serial=1",
        "/verify",
        "/settings",
        *(f"/records/{each.id}" for each in client.entries),
    ]
    assert {client.get(path).status_code for path in paths} == {200}
    assert [
        client.get(path).status_code for path in ("/records/1", "/archive?from=x", "/archive/certificate?number=1")
    ] == [404, 400, 400]


def test_the_chart_puts_each_error_where_its_axis_says(client):
    record, _ = client.drop(edited(B19=1.2, C19=1.2, D19=1.2))
    chart = etree.fromstring(client.get(f"/records/{record}/chart.svg").data.strip())
    heights = {each.text: float(each.get("y")) for each in chart.iter("{*}text") if each.get("y")}
    # 1.2 / 0.87 is 37.9 % over.
    assert heights["37.9"] == pytest.approx(heights["0"] + (heights["20"] - heights["0"]) * 37.9 / 20, abs=0.5)


def test_downloads(client, run):
    run("issue", EXAMPLE)
    assert openpyxl.load_workbook(io.BytesIO(client.get("/archive/ledger").data)).active["A2"].value == number(1)
    assert (
        openpyxl.load_workbook(io.BytesIO(client.get("/download/form").data)).active["A1"].value[:6] == "校准原始记录"
    )
    assert client.get("/download/templates/record").data == Path("templates/record.docx").read_bytes()
    assert (
        "SHA256SUMS" in zipfile.ZipFile(io.BytesIO(client.get(f"/archive/export?number={number(1)}").data)).namelist()
    )
    assert "Identical to what is archived" in client.post("/verify", file=(io.BytesIO(EXAMPLE.read_bytes()), "a")).text


def test_a_draft_opens_as_a_pdf(client, soffice):
    record, _ = client.drop(EXAMPLE.read_bytes())
    assert client.post(f"/records/{record}/draft/pdf").data.startswith(b"%PDF")
    assert not Path("records/archive.sqlite3").exists()


def test_editing_the_settings_keeps_the_comments(client):
    path = Path("lab.toml")
    with path.open("a", encoding="utf-8") as file:
        for code in "AB":
            file.write(
                f'# 关于 {code}\n[[materials]]\ncode = "{code}"\n'
                f"value = 0.20 # 证书值\nexpiry = 2028-06-30\n# 之后 {code}\n"
            )
        file.write('[labels]\nmodel = ["机型"]\n')
    comments = re.findall("(?m)^#.*", path.read_text(encoding="utf-8"))

    def form(**changed):
        fields = {"rounding": ["two-digit"], "rule": ["simple"]}
        for name, value in re.findall(
            r'<input (?:type="(?:text|hidden)" )?name="(\w+)" value="([^"]*)"', client.get("/settings").text
        ):
            fields.setdefault(name, []).append(value)
        return fields | changed

    stale, before = form(), path.read_bytes()
    response = client.post(
        "/settings",
        **form(page="lab.certificate", shown_at="/settings/certificate", number_pattern="JZ", spec_code="kept"),
    )
    assert response.status_code == 400
    assert 'value="kept"' in response.text
    assert path.read_bytes() == before
    added = {
        "material_code": ["A", "B2", "C", ""],
        "material_value": ["0.2", "0.2", "<0.01", ""],
        "material_expiry": ["2028-06-30"] * 3 + [""],
    }
    assert client.post("/settings", **form(name='乙"所', remove="0", **added)).status_code == 200
    assert client.post("/settings", **form(page="lab.certificate", print_interval="on")).status_code == 200
    settings = xrfcal.Lab.open()._inner.settings
    assert settings.name == '乙"所'
    assert settings.rounding == "two-digit"
    assert settings.print_interval
    assert settings.labels == (("model", "机型"),)
    assert [(each.code, str(each.certified)) for each in settings.materials] == [("B2", "0.20"), ("C", "<0.01")]
    assert re.findall("(?m)^#.*", path.read_text(encoding="utf-8")) == comments
    assert "nothing was saved" in client.post("/settings", **stale).text


def test_a_port_in_use_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert run("serve", "--port", taken.getsockname()[1], "--no-browser", "--json").codes == ["port-in-use"]


def test_scripts_keep_their_type_whatever_the_registry_says(monkeypatch):
    monkeypatch.setattr("mimetypes.guess_type", lambda *_, **__: ("text/plain", None))
    for name, kind in (("bench.js", "text/javascript"), ("style.css", "text/css"), ("icon.svg", "image/svg+xml")):
        with Client().raw.get(f"/static/{name}") as response:
            assert response.mimetype == kind
