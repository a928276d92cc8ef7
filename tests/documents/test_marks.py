"""A draft or a specimen has its mark on every page, whatever the template and the converter."""

import shutil
from pathlib import Path

import docx
import pytest
from docx.shared import Pt, RGBColor

import xrfcal
from tests.documents.test_pdf import choose
from tests.support import EXAMPLE, ROOT, converted
from tests.support.pages import box_of, pictures_of, texts_of
from tests.support.word import ALL_THAT_IS_REQUIRED

TEMPLATE = Path("templates/certificate.docx")
STAMP_RED = (191, 0, 0)


def three_pages():
    document = docx.Document()
    for _ in range(3):
        document.add_paragraph("{{ number }}").paragraph_format.page_break_before = True
    document.add_paragraph(ALL_THAT_IS_REQUIRED)
    return document


def on_the_cover_only():
    document = three_pages()
    document.paragraphs[0].add_run("{{ mark }}")
    return document


def in_a_header_that_later_pages_lack():
    document = three_pages()
    document.sections[0].header.paragraphs[0].text = "{{ mark }}"
    document.settings.odd_and_even_pages_header_footer = True
    document.add_section().different_first_page_header_footer = True
    document.add_paragraph("{{ number }}")
    return document


def in_a_header_as(**font):
    document = three_pages()
    run = document.sections[0].header.paragraphs[0].add_run("{{ mark }}")
    run.font.size, run.font.color.rgb = font.get("size"), font.get("colour")
    return document


TEMPLATES = {
    "nowhere": three_pages,
    "cover": on_the_cover_only,
    "some headers": in_a_header_that_later_pages_lack,
    "white": lambda: in_a_header_as(colour=RGBColor(255, 255, 255)),
    "tiny": lambda: in_a_header_as(size=Pt(1)),
    "watermark": lambda: docx.Document(ROOT / "tests" / "faults" / "mark-in-watermark.certificate.docx"),
}


@pytest.mark.parametrize("maker", ["built-in", "libreoffice"])
@pytest.mark.parametrize("name", TEMPLATES)
def test_every_page_of_a_drafts_pdf_shows_the_mark(lab, soffice, name, maker):
    choose(maker)
    TEMPLATES[name]().save(TEMPLATE)
    (outcome,) = xrfcal.issue(EXAMPLE, draft=True, pdf=True)
    pdf = outcome.files["pdf"].read_bytes()
    assert len(texts_of(pdf)) >= 3
    assert all("草稿" in page for page in texts_of(pdf))
    if name != "watermark":  # that is pale
        assert all(box_of(page, STAMP_RED) for page in pictures_of(pdf))


@pytest.mark.parametrize("name", ["nowhere", "cover", "some headers"])
def test_every_page_of_the_word_draft_has_the_mark_too(lab, soffice, name):
    TEMPLATES[name]().save(TEMPLATE)
    (outcome,) = xrfcal.issue(EXAMPLE, draft=True)
    pages = texts_of(converted(soffice, outcome.files["certificate"], "pdf").read_bytes())
    assert len(pages) >= 3
    assert all("草稿DRAFT" in page for page in pages)


def test_an_issued_specimen_is_marked_on_every_page():
    TEMPLATE.parent.mkdir()
    TEMPLATES["white"]().save(TEMPLATE)
    (outcome,) = xrfcal.issue(EXAMPLE, pdf=True)
    assert all(box_of(page, STAMP_RED) for page in pictures_of(outcome.files["pdf"].read_bytes()))


def test_a_page_that_shows_its_mark_is_not_stamped_and_a_certificate_has_none(lab):
    choose("built-in")
    (draft,) = xrfcal.issue(EXAMPLE, draft=True, pdf=True)
    assert [page.count("草稿") for page in texts_of(draft.files["pdf"].read_bytes())] == [2, 2, 2]  # header and footer
    shutil.copy(ROOT / "tests" / "faults" / "mark-in-watermark.certificate.docx", TEMPLATE)
    (issued,) = xrfcal.issue(EXAMPLE, pdf=True)
    assert not any("草稿" in page for page in texts_of(issued.files["pdf"].read_bytes()))
