import io
import os
import subprocess
import sys
from pathlib import Path

import docx
import pikepdf
import pytest

import xrfcal
from tests.support import CONFIRM, EXAMPLE, SAMPLES, another, number, pdf_pages, saved
from xrfcal._documents.pdf import glyphs, libreoffice, running, text_check
from xrfcal._documents.pdf.converter import Converter

pytestmark = pytest.mark.usefixtures("lab")
posix = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for LibreOffice is a shell script")


def lost_text(document, pdf):
    return text_check.lost_text(document, text_check.texts_of(pdf))


def stand_in(path, script):
    path = Path(path).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n", encoding="ascii")
    path.chmod(0o755)
    return path


def use(program):
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b'libreoffice = ""', f"libreoffice = '{program}'".encode()))


def choose(maker):
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b'pdf = "auto"', f'pdf = "{maker}"'.encode()))


def test_a_batch_starts_libreoffice_once_and_archives_each_pdf(run, soffice, poppler, monkeypatch):
    started = []
    real = subprocess.Popen
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "Popen", lambda command, **more: started.append(command) or real(command, **more))
        first, again = (
            run("issue", SAMPLES / "two-instruments.xlsx", "--pdf", "--json", *CONFIRM).json["issued"] for _ in range(2)
        )
    assert len(started) == 1
    assert [each["files"] for each in first] == [each["files"] for each in again]
    for each in first:
        pages = pdf_pages(each["files"]["pdf"])
        assert len(pages) == 3
        assert all(each["number"] in page and f"第{count}页共3页" in page for count, page in enumerate(pages, 1))
        assert run("verify", each["files"]["pdf"], "--json").json["matches"][0]["role"] == "pdf"


def test_a_long_batch_is_shared_by_two_libreoffices_and_keeps_its_order(soffice, monkeypatch):
    monkeypatch.setattr("xrfcal._documents.pdf.converter.cores", lambda: 8)
    started, real = [], running.start
    monkeypatch.setattr(
        running, "start", lambda command, *more, **named: started.append(command) or real(command, *more, **named)
    )
    names = [f"sheet {n:02}" for n in range(21)]
    pdfs = Converter(soffice).convert_all(word([name], header="") for name in names)
    assert [text_check.texts_of(pdf)[0].strip() for pdf in pdfs] == names
    assert len({command[1] for command in started}) == 2  # their profiles


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have these fonts themselves")
@pytest.mark.parametrize(
    ("named", "drawn"),
    [
        ("Times New Roman", "LiberationSerif"),
        ("Arial", "LiberationSans"),
        ("Courier New", "LiberationMono"),
        ("No Such Font", "DejaVuSans"),
    ],
)
def test_a_font_that_is_not_installed_gets_its_stand_in(named, drawn):
    document, output = docx.Document(), io.BytesIO()
    document.add_paragraph().add_run("0.237 mg/kg").font.name = named
    document.save(output)
    (pdf,) = Converter(None).convert_all([output.getvalue()])
    with pikepdf.open(io.BytesIO(pdf)) as opened:
        fonts = {str(font.BaseFont).partition("+")[2] for font in glyphs.fonts_of(opened)}
    assert fonts in ({drawn}, {named.replace(" ", "") + "PSMT"}, {named + "MT"})


def test_drafts_and_amendments_have_pdfs_too(run, soffice, poppler):
    (draft,) = run("issue", EXAMPLE, "--draft", "--pdf", "--json").json["issued"]
    assert all("草稿DRAFT" in page for page in pdf_pages(draft["files"]["pdf"]))
    Path(draft["files"]["pdf"]).unlink()
    Path(draft["files"]["pdf"]).mkdir()  # as unwritable as one that a viewer holds open
    blocked = run("issue", EXAMPLE, SAMPLES / "markup.xlsx", "--draft", "--pdf", "--json")
    assert blocked.codes == ["cannot-write"]
    assert len(blocked.json["issued"]) == 1
    run("issue", EXAMPLE)
    (amended,) = run("amend", number(1), saved("a.xlsx", I5="2"), "--reason", "更正", "--pdf", "--json").json["issued"]
    assert f"替代编号为{number(1)}" in pdf_pages(amended["files"]["pdf"])[1]


def test_without_libreoffice_no_number_is_spent(run):
    use("nowhere")
    choose("libreoffice")
    ran = run("issue", EXAMPLE, "--pdf")
    assert ran.status == 2
    assert "install LibreOffice" in ran.err
    assert not Path("records/archive.sqlite3").exists()
    assert run("issue", EXAMPLE).status == 0


@posix
def test_libreoffice_is_found_in_its_windows_folder(monkeypatch):
    program = stand_in("Program Files/LibreOffice/program/soffice.exe", "")
    monkeypatch.setenv("PATH", os.devnull)
    assert libreoffice.find_libreoffice(str(program.parent.parent)) == str(program)
    monkeypatch.setenv("PROGRAMFILES", str(program.parents[2]))
    assert libreoffice.find_libreoffice("") == str(program)


@posix
@pytest.mark.parametrize("script", ["sleep 600", "exit 1", "echo %PDF-cut-short > 1.pdf"])
def test_a_conversion_that_hangs_or_fails_leaves_the_certificate(run, monkeypatch, script):
    use(stand_in("soffice", script))
    monkeypatch.setattr(running, "PATIENCE", 0.5)
    ran = run("issue", EXAMPLE, "--pdf", "--json")
    (issued,) = ran.json["issued"]
    assert ran.status == 2
    assert issued["number"] == number(1)
    assert issued["files"]["pdf"] is None
    assert issued["findings"][-1]["code"] == "pdf-failed"
    assert run("verify", "--json").json["events"] == 1


def test_with_no_libreoffice_the_built_in_converter_makes_a_searchable_pdf(run, poppler):
    use("nowhere")
    (issued,) = run("issue", EXAMPLE, "--pdf", "--json").json["issued"]
    cover, _, results = pdf_pages(issued["files"]["pdf"])
    assert all(text in cover for text in ("示例粮食储备库", "第1页共3页", "荧光定量食品重金属检测仪"))
    assert "0.220.2377.6%10.8%±25%" in results
    assert run("verify", issued["files"]["pdf"]).status == 0


@pytest.mark.parametrize("maker", ["built-in", "libreoffice"])
@pytest.mark.parametrize("name", ["甲\U00031350粮库", "A\u0378B 粮库"], ids=["Chinese", "Latin"])
def test_a_character_that_no_font_has_is_never_a_bad_pdf(run, soffice, maker, name):
    choose(maker)
    ran = run("issue", saved("a.xlsx", C3=name), saved("b.xlsx", C3="甲℃±镉①粮库", **another(1)), "--pdf", "--json")
    lacking, whole = ran.json["issued"]
    assert ran.status == 2
    assert lacking["files"]["pdf"] is None
    assert [each["code"] for each in lacking["findings"] if name in each["message"]] == ["pdf-failed"]
    assert whole["files"]["pdf"]


@pytest.mark.parametrize("maker", ["auto", "built-in"])
def test_where_dxpdf_is_not_installed_pdfs_need_libreoffice_and_no_number_is_spent(run, monkeypatch, maker):
    monkeypatch.setitem(sys.modules, "dxpdf", None)
    use("nowhere")
    choose(maker)
    assert run("issue", EXAMPLE, "--pdf", "--json").codes == ["no-libreoffice"]
    assert run("templates").status == 0
    assert run("issue", EXAMPLE, "--json").json["issued"][0]["number"] == number(1)


LONG = "本证书的校准结果仅对被校对象有效，不确定度为 10.8 %，包含因子为 2。"
SAID = ["0.11", "7", "0.11", "−0.02 mg/kg", LONG]


def word(paragraphs, header="XRF-2026-0007"):
    document, output = docx.Document(), io.BytesIO()
    document.sections[0].header.paragraphs[0].text = header
    for text in paragraphs:
        document.add_paragraph(text)
    document.save(output)
    return output.getvalue()


@pytest.mark.parametrize(
    ("at", "printed"),
    [
        (0, ""),
        (1, ""),
        (2, "0.1"),
        (3, "0.02 mg/kg"),
        *((4, LONG.replace(old, new)) for old, new in (("10.8", "10."), ("10.8", "10.3"), ("本", ""), ("。", ""))),
    ],
)
def test_any_lost_character_or_figure_is_named(at, printed):
    (pdf,) = Converter(None).convert_all([word([*SAID[:at], printed, *SAID[at + 1 :]])])
    assert lost_text(word(SAID), pdf) is not None


def test_a_page_number_never_stands_in_for_a_lost_digit(run):
    (issued,) = run("issue", EXAMPLE, "--json").json["issued"]
    whole, output = Path(issued["files"]["certificate"]).read_bytes(), io.BytesIO()
    document = docx.Document(io.BytesIO(whole))
    node = next(each for each in document.element.iter("{*}t") if (each.text or "").startswith("3.1"))
    node.text = node.text[1:]
    document.save(output)
    assert lost_text(whole, *Converter(None).convert_all([output.getvalue()])).startswith("3.1")


def test_an_equation_that_the_built_in_converter_cannot_draw_is_named():
    document, output = docx.Document(), io.BytesIO()
    root = "<m:r><m:t>s/</m:t></m:r><m:rad><m:deg/><m:e><m:r><m:t>n</m:t></m:r></m:e></m:rad>"
    document.add_paragraph("u=")._p.append(
        docx.oxml.parse_xml(f"<m:oMath {docx.oxml.ns.nsdecls('m')}>{root}</m:oMath>")
    )
    document.save(output)
    (finding,) = Converter(None).convert([output.getvalue()])
    assert "equations" in xrfcal.message(finding, "en")


def test_a_sign_from_a_second_font_may_be_drawn_late(soffice):
    said = "It was 36 ℃ ① ≈ here; it may be (15～35) ℃."
    right, wrong = Converter(libreoffice.find_libreoffice("")).convert_all(
        [word([said]), word([said.replace("36", "63")])]
    )
    assert [lost_text(word([said]), each) for each in (right, wrong)] == [None, said]


def test_a_lost_header_is_named():
    (pdf,) = Converter(None).convert_all([word(SAID, "XRF-2026-")])
    assert lost_text(word(SAID), pdf) == "XRF-2026-0007"


def test_a_paragraph_may_run_over_a_page(poppler):
    Path("long.pdf").write_bytes(
        *Converter(None).convert_all([word(["".join(f"第{n}-{at}句，" for at in range(150)) for n in range(9)])])
    )
    assert len(pdf_pages("long.pdf")) > 2
