"""What once took a terminal, Notepad or Word."""

import errno
import io
import os
import re
import zipfile
from pathlib import Path

import docx
import pytest

import xrfcal
from tests.support import EXAMPLE, ROOT, another, number, saved, word_text
from tests.support.web import Client, fields, picture
from xrfcal._calibration.findings import error
from xrfcal._common.messages import catalogue, statement

pytestmark = pytest.mark.usefixtures("lab")


def linked(client, page, role):
    return client.get(re.search(rf'href="(/jobs/\w+/{role})"', page.text)[1]).data


def save(client, **values):
    form = dict(re.findall(r'name="(\w+)" value="([^"]*)"', client.get("/settings").text))
    return client.post("/settings", **form | values)


def test_validation_and_a_budget():
    client = Client("zh")
    assert "校准" in word_text(linked(client, client.post("/reports/validation"), "report"))
    assert len(list(Path("reports").iterdir())) == 1
    example = client.get("/download/budget?example=nickel-in-soil-wide.xlsx").data
    page = client.post("/reports/budget", files=(io.BytesIO(example), "镍.xlsx"))
    assert "(43.5 ± 5.0) mg/kg" in page.text  # as the paper prints it
    assert "43.5 ± 5.0" in word_text(linked(client, page, "report"))
    assert client.get("/download/budget?example=../appendix-c.xlsx").status_code == 404


def test_where_each_value_came_from():
    client = Client()
    pages = [client.drop(EXAMPLE.read_bytes())[1]]
    xrfcal.issue(EXAMPLE)
    pages.append(client.get(f"/archive/certificate?number={number(1)}").text)
    assert all("<td>Serial No.</td><td>I5</td><td>00731</td>" in page for page in pages)


def uploaded(client, text):
    document, output = docx.Document(ROOT / "templates/certificate.docx"), io.BytesIO()
    document.add_paragraph(text)
    document.save(output)
    return client.post("/templates/certificate/try", template=(io.BytesIO(output.getvalue()), "新.docx"))


def test_a_template_is_checked_and_previewed_before_it_is_taken():
    client, old = Client(), Path("templates/certificate.docx").read_bytes()
    save(client, pdf="built-in")
    faulty, sound = uploaded(client, "{{ custmer }}"), uploaded(client, "致 {{ customer }}")
    assert "Is customer meant?" in faulty.text
    assert client.post("/templates/certificate/take", job=fields(faulty.text, "job")).status_code == 404
    assert client.post("/templates/record/take", job=fields(sound.text, "job")).status_code == 404
    assert linked(client, sound, "pdf").startswith(b"%PDF")
    assert "SPECIMEN" in word_text(linked(client, sound, "word"))
    assert Path("templates/certificate.docx").read_bytes() == old
    client.post("/templates/certificate/take", job=fields(sound.text, "job"))
    assert "致 示例粮食储备库" in word_text(xrfcal.issue(EXAMPLE)[0].files["certificate"])
    assert old in [path.read_bytes() for path in Path("templates").iterdir()]


def test_a_logo_needs_no_word():
    client = Client()
    client.post("/templates/logo", picture=picture("blue"))
    with zipfile.ZipFile(xrfcal.issue(EXAMPLE)[0].files["certificate"]) as package:
        assert len([name for name in package.namelist() if name.endswith(".png")]) == 1
    client.post("/templates/logo", remove="")
    assert client.get("/templates/logo.png").status_code == 404


def test_missing_pdfs_are_made_for_valid_certificates(run):
    xrfcal.issue([saved(f"{n}.xlsx", **another(n)) for n in range(3)])
    run("void", number(2), "--reason", "错")
    client = Client()
    save(client, pdf="built-in")
    assert "Make the 2 missing PDFs" in client.get("/archive").text
    assert "missing PDFs" not in client.post("/archive/pdfs").text
    assert ["pdf" in run("show", number(n), "--json").json["files"] for n in (1, 2, 3)] == [True, False, True]


@pytest.mark.parametrize("broken", [b'name = "x', b"rounding = 3", b"\xff\xfe\xff", None])
@pytest.mark.parametrize("was_served", [True, False])
def test_broken_settings_get_the_last_good_ones(broken, was_served):
    good, client = Path("lab.toml").read_bytes(), Client()
    xrfcal.issue(EXAMPLE)
    if was_served:
        client.get("/")
    Path("lab.toml").write_bytes(broken) if broken else Path("lab.toml").unlink()
    assert "Go back to the last good settings" in client.get("/archive").text
    client.post("/settings/last-good")
    assert Path("lab.toml").read_bytes() == good
    assert broken is None or Path("lab-broken.toml").read_bytes() == broken


# No page can show these: they are a command's own, or about the text of a broken lab.toml.
NOT_FOR_PAGES = re.compile(
    r"old-certificate\.(?:answer|options)|usage(\.(form|missing|one-record|option|set|users|value))?$|port-in-use|settings\.(enc|mis|new|syn|txt|unk)|file-exists.lab"
    r"|ledger\.field"
)


@pytest.mark.parametrize("lang", ["zh", "en"])
def test_no_message_on_a_page_names_a_command_or_a_key(lang):
    words = catalogue(lang)
    assert set(words["on-page"]) <= set(words["finding"])
    texts = {
        key: " ".join(own or usual for usual, own in zip(parts, words["on-page"].get(key, ("", "")), strict=True))
        for key, parts in words["finding"].items()
        if not NOT_FOR_PAGES.match(key)
    }
    commands = (
        r"xrfcal (?:init|form|check|issue|amend|list|export|verify|templates|learn|users|backup|restore|import)\b"
    )
    named = re.compile(rf"{commands}|--[a-z]|lab\.toml|\b[a-z]+_[a-z]+\b")
    assert [key for key, text in (texts | words["web"]).items() if named.search(re.sub(r"\{\w+\}", "", text))] == []


def test_a_slip_in_the_settings_is_named_by_its_label_in_chinese():
    page = save(
        Client("zh"), shown_at="", interval_months="abc", cmc_mid="x", material_code="A", material_value="?"
    ).text
    (shown,) = re.findall(r'(?s)<ul class="findings">.*?</ul>', page)
    assert re.findall("[a-z_]{4,}", re.sub("<.*?>|&#?\\w+;", "", shown)) == []


@pytest.mark.parametrize("cause", [errno.EACCES, errno.ENOSPC, errno.ENOENT, errno.EIO])
def test_the_systems_english_does_not_leak(cause):
    finding = error("cannot-write", path="甲", cause=OSError(cause, os.strerror(cause)))
    assert re.search("[a-z]", statement(finding, "zh")) is None
    assert os.strerror(cause) in statement(finding, "en")
