"""List numbers, page numbers and symbols in the built-in converter, and the features that it names."""

import ctypes
import shutil
from pathlib import Path

import docx
import pypdfium2
import pytest
from docx.shared import Pt

import xrfcal
from tests.documents.test_pdf import choose
from tests.support import EXAMPLE, ROOT, W, number, word
from tests.support.pages import converter, saved_bytes, texts_of
from tests.support.word import ALL_THAT_IS_REQUIRED
from xrfcal._common.messages import catalogue
from xrfcal._documents.pdf.built_in.lists import in_chinese

TEMPLATE = Path("templates/certificate.docx")
NEW_PAGE = "<w:pageBreakBefore/>"


def printed(document, maker="built-in"):
    return texts_of(*converter(maker).convert_all([saved_bytes(document)]))


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (1, "一"),
        (10, "十"),
        (11, "十一"),
        (20, "二十"),
        (21, "二十一"),
        (101, "一百零一"),
        (110, "一百一十"),
        (1005, "一千零五"),
    ],
)
def test_numbers_in_chinese(value, words):
    assert in_chinese(value) == words


def test_chinese_lists_count_as_in_libreoffice():
    document = word.a4()
    levels = "".join(
        f'<w:lvl w:ilvl="{at}"><w:start w:val="1"/><w:numFmt w:val="{kind}"/>{more}<w:lvlText w:val="{label}"/></w:lvl>'
        for at, (kind, label, more) in enumerate(
            [("chineseCountingThousand", "%1、", ""), ("japaneseCounting", "（%2）", ""), ("lowerLetter", "%3)", "")]
        )
    )
    restart = '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="20"/></w:lvlOverride>'
    numbering = document.part.numbering_part.element
    numbering.insert(0, word.element(f'<w:abstractNum w:abstractNumId="50">{levels}</w:abstractNum>'))
    for list_id, override in ((50, ""), (51, restart)):
        numbering.append(word.element(f'<w:num w:numId="{list_id}"><w:abstractNumId w:val="50"/>{override}</w:num>'))
    document.styles["Normal"].font.size = 127000
    style = document.styles.add_style("Clause", 1).element.get_or_add_pPr()
    style.append(word.element('<w:numPr><w:numId w:val="50"/></w:numPr>'))
    word.write(document, word.text("x"), properties='<w:pStyle w:val="Clause"/>')
    for list_id, level in ((50, 1), (50, 2), (50, 2), (50, 1), (50, 0), (50, 1), (51, 0), (51, 0)):
        place = f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{list_id}"/></w:numPr>'
        word.write(document, word.text("x"), properties=place)
    expected = ["一、x（一）xa)xb)x（二）x二、x（一）x二十、x二十一、x"]
    assert printed(document) == expected
    assert printed(document, "libreoffice") == expected
    item = f'<w:p><w:pPr><w:numPr><w:numId w:val="51"/></w:numPr></w:pPr>{word.text("boxed")}</w:p>'
    word.write(document, word.text_box(item))
    assert printed(document)[0].endswith("二十二、boxed")


def test_page_numbers_in_the_text_and_sums_of_pages_are_worked_out():
    document = word.a4()
    word.write(document, word.text("cover of "), word.field("NUMPAGES"))
    section = document.add_section()
    section._sectPr.insert_element_before(word.element('<w:pgNumType w:start="1"/>'), "w:cols")
    section.header.is_linked_to_previous = False
    fields = word.field("PAGE", result=""), word.field("SECTIONPAGES"), word.field("=", word.field("NUMPAGES"), "-1")
    word.write(section.header, word.text("/").join(fields), word.text(";"))
    word.write(document, word.text("a"))
    word.write(document, word.text("page"), word.field(r"PAGE \* MERGEFORMAT"), properties=NEW_PAGE)
    assert printed(document) == ["coverof3", "1/2/2;a", "2/2/2;page2"]


def test_libreoffice_makes_no_pdf_with_a_sum_of_pages(lab, run, soffice):
    shutil.copy(ROOT / "tests" / "faults" / "pages-less-one.certificate.docx", TEMPLATE)
    (issued,) = run("issue", EXAMPLE, "--pdf", "--json").json["issued"]
    assert issued["files"]["pdf"] is None
    assert "= NUMPAGES - 1" in issued["findings"][-1]["message"]
    choose("built-in")
    (issued,) = run("issue", EXAMPLE, "--pdf", "--json").json["issued"]
    assert "less-one=2sectionpages=3" in texts_of(Path(issued["files"]["pdf"]).read_bytes())[0]


def test_tick_boxes_and_symbols_keep_their_meaning():
    document = word.a4()
    box = '<w:ffData><w:checkBox><w:default w:val="0"/><w:checked/></w:checkBox></w:ffData>'
    word.write(
        document,
        '<w:r><w:sym w:font="Wingdings 2" w:char="0052"/><w:sym w:font="Symbol" w:char="F0B1"/></w:r>',
        word.text("¨", '<w:rFonts w:ascii="Wingdings" w:hAnsi="Wingdings"/>'),
        word.field("FORMCHECKBOX", result="").replace('"begin"/>', f'"begin">{box}</w:fldChar>'),
        word.field(r"eq \o\ac(□,√)", result=""),
    )
    assert printed(document) == ["☑±☐☒☑"]


def _picture(document, kind="PNG", turn=""):
    return word.floating(word.picture(word.link_to_picture(document.part, "blue", kind), turn))


LOST = {
    "equation": lambda _: word.field(r"EQ \x \to(x)", result=""),
    "symbol": lambda _: '<w:r><w:sym w:font="Webdings" w:char="F0E9"/></w:r>',
    "chart": lambda _: word.floating('<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/chart"/>'),
    "shape": lambda _: word.floating(word.shape("ellipse")),
    "embedded": lambda _: "<w:r><w:object/></w:r>",
    "ruby": lambda _: (
        f"<w:r><w:ruby><w:rt>{word.text('ge')}</w:rt><w:rubyBase>{word.text('镉')}</w:rubyBase></w:ruby></w:r>"
    ),
    "turned-picture": lambda document: _picture(document, turn='flipH="1"'),
    "picture-format": lambda document: _picture(document, "TIFF"),
}
CHANGED = {
    "capitals": ("<w:caps/>", ""),
    "text-effects": ('<w:em w:val="dot"/>', ""),
    "turned-text": ("", '<w:textDirection w:val="tbRl"/>'),
    "line-styles": ("", '<w:pBdr><w:top w:val="wave" w:sz="6"/></w:pBdr>'),
    "fills": ('<w:shd w:val="diagStripe"/>', ""),
    "wrapping": ("", '<w:framePr w:w="2000"/>'),
}


def notices_of_the_template(run):
    findings = run("templates", "--json").json["templates"][0]["findings"]
    return [each["message"] for each in findings if each["code"] == "template-pdf"]


@pytest.mark.parametrize("name", LOST)
def test_a_feature_that_would_be_lost_is_named_beforehand_and_gives_no_pdf(lab, run, name):
    choose("built-in")
    document = word.a4()
    word.write(document, word.text("{{ number }} " + ALL_THAT_IS_REQUIRED), LOST[name](document))
    document.save(TEMPLATE)
    cause = catalogue("en")["pdf-feature"][name]
    (notice,) = notices_of_the_template(run)
    assert cause in notice
    assert "no PDF" in notice
    (outcome,) = xrfcal.issue(EXAMPLE, pdf=True)
    assert outcome.number == number(1)
    assert "pdf" not in outcome.files
    assert outcome.findings[-1].code == "pdf-failed"
    assert cause in xrfcal.message(outcome.findings[-1], "en")


@pytest.mark.parametrize("name", CHANGED)
def test_a_feature_that_changes_only_the_look_is_named_and_gives_a_pdf(lab, run, name):
    choose("built-in")
    document, (of_the_run, of_the_paragraph) = word.a4(), CHANGED[name]
    word.write(document, word.text("{{ number }} " + ALL_THAT_IS_REQUIRED, of_the_run), properties=of_the_paragraph)
    document.save(TEMPLATE)
    (notice,) = notices_of_the_template(run)
    assert catalogue("en")["pdf-feature"][name] in notice
    assert "pdf" in xrfcal.issue(EXAMPLE, pdf=True)[0].files


@pytest.mark.parametrize("name", ["", "page-border", "watermark-of-the-lab", "chinese-numbering", "struck-text"])
def test_what_is_drawn_gets_no_notice(lab, run, name):
    if name:
        shutil.copy(ROOT / "tests" / "faults" / f"{name}.certificate.docx", TEMPLATE)
    assert notices_of_the_template(run) == []


def test_a_lab_that_uses_libreoffice_hears_nothing_of_the_built_in_converter(lab, run):
    choose("libreoffice")
    document = word.a4()
    word.write(document, word.text("{{ number }} " + ALL_THAT_IS_REQUIRED), LOST["shape"](document))
    document.save(TEMPLATE)
    assert notices_of_the_template(run) == []


def test_text_that_runs_off_the_paper_gives_no_pdf():
    document = word.a4()
    table = document.add_table(1, 1)
    table.cell(0, 0).add_table(1, 1).cell(0, 0).text = "\n".join(f"line {n}" for n in range(90))
    (finding,) = converter("built-in").convert([saved_bytes(document)])
    assert finding.code == "pdf-failed"


def baselines(pdf):
    """How far down the first page each character stands, in points."""
    x, y, found = ctypes.c_double(), ctypes.c_double(), {}
    with pypdfium2.PdfDocument(pdf) as document:
        text = document[0].get_textpage()
        for at in range(text.count_chars()):
            pypdfium2.raw.FPDFText_GetCharOrigin(text, at, x, y)
            found[text.get_text_range(at, 1).strip()] = -y.value
    return {char: height for char, height in found.items() if char}


def test_lines_of_exact_height_stand_as_in_libreoffice():
    document = docx.Document()
    for text, size, line in (("甲", 26, 27), ("M", 11, 20), ("乙", 11, 40), ("N", 26, 60), ("丙", 11, 12)):
        paragraph = document.add_paragraph()
        font = paragraph.add_run(text).font
        font.size, font.name = Pt(size), "Times New Roman"
        paragraph.paragraph_format.line_spacing, paragraph.paragraph_format.space_after = Pt(line), Pt(0)
    ours, theirs = (converter(name).convert_all([saved_bytes(document)])[0] for name in ("built-in", "libreoffice"))
    assert baselines(ours) == pytest.approx(baselines(theirs), abs=1)


def test_a_font_with_two_names_a_greek_symbol_and_a_wide_space_are_drawn():
    document = docx.Document()
    cell = document.add_table(1, 1).cell(0, 0)
    document.tables[0].autofit, document.tables[0].columns[0].width, cell.width = False, Pt(80), Pt(80)
    cell.paragraphs[0].add_run("2026-03-12").font.name = "宋体;SimSun"  # in a stand-in for no font, it needs 82 pt
    cell.paragraphs[0].runs[0].font.size = Pt(13)
    document.add_paragraph("直　径").add_run("\uf066").font.name = "Symbol"
    (pdf,) = converter("built-in").convert_all([saved_bytes(document)])
    assert len({baselines(pdf)[digit] for digit in "20631"}) == 1
    assert texts_of(pdf) == ["2026-03-12直径φ"]


def test_a_list_number_that_no_font_has_gives_no_pdf():
    document = docx.Document()
    document.add_paragraph("x", "List Number")
    for level in document.part.numbering_part.element.iter(f"{W}lvlText"):
        level.set(f"{W}val", "\U00013000")
    (made,) = converter("built-in").convert([saved_bytes(document)])
    assert made.code == "pdf-failed"
