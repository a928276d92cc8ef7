"""Templates with what Word puts in: sections, drawings, controls, equations and watermarks."""

import re
import shutil
import zipfile
from pathlib import Path

import docx
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

import xrfcal
from tests.documents.test_templates import PIXEL, TEMPLATE, rendered, template
from tests.support import EXAMPLE, ROOT, converted, number, pdf_pages, repacked, saved, word_text

pytestmark = pytest.mark.usefixtures("lab")


def install(name):
    shutil.copy(ROOT / "tests" / "faults" / f"{name}.certificate.docx", TEMPLATE)


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name).decode() for name in package.namelist() if name.endswith(".xml")}


def refusal(run):
    ran = run("issue", EXAMPLE, "--json")
    assert ran.status == 2
    assert ran.codes == ["template"]
    assert run("list", "--json").json["certificates"] == []
    return ran.out


def test_a_section_break_on_a_tag_survives(soffice, poppler):
    install("section-break-on-tag")
    assert all("草稿DRAFT" in page for page in pdf_pages(converted(soffice, rendered(draft=True), "pdf")))
    assert all(number(1) in page for page in pdf_pages(converted(soffice, rendered(), "pdf")))


@pytest.mark.parametrize("name", ["bound-control", "watermark", "word-online"])
def test_no_tag_is_left_in_any_part(name):
    install(name)
    texts = parts(rendered()).values()
    assert not [text for text in texts if re.search(r"\{[{%]", text)]
    assert all(any(wanted in text for text in texts) for wanted in (number(1), "示例粮食储备库"))


def test_a_body_of_another_name_gets_the_usual_one():
    install("word-online")
    path = rendered()
    assert docx.Document(path).part.partname == "/word/document.xml"
    assert "示例粮食储备库" in parts(path)["word/document.xml"]


def test_a_bound_control_shows_its_value_in_the_pdf(soffice, poppler):
    install("bound-control")
    cover = pdf_pages(converted(soffice, rendered(), "pdf"))[0]
    assert "示例粮食储备库" in cover
    assert "{" not in cover


def test_a_loop_across_cells_without_tr_is_refused_with_advice(run):
    install("loop-without-tr")
    assert "{%tr" in refusal(run)


def test_drawings_in_a_loop_get_ids_of_their_own():
    install("picture-in-loop")
    ids = [
        found
        for text in parts(rendered()).values()
        for found in re.findall(r'docPr [^>]*?\bid="(\d+)"|docPr id="(\d+)"', text)
    ]
    assert len(ids) == len(set(ids)) >= 3


def test_a_relationship_to_nothing_does_no_harm(run):
    shutil.copy(ROOT / "tests" / "faults" / "dangling.budget.docx", "templates/budget.docx")
    assert run("budget", next((ROOT / "records" / "budgets").glob("*.xlsx")), "--out", "out").status == 0
    assert docx.Document(next(Path("out").glob("*.docx"))).inline_shapes


def test_arithmetic_on_page_numbers_gets_a_notice(run):
    install("pages-less-one")
    findings = run("templates", "--json").json["templates"][0]["findings"]
    assert ("notice", "template-pages") in [(each["level"], each["code"]) for each in findings]


@pytest.mark.parametrize("at", [1, 3, 5])
@pytest.mark.parametrize("opening", ["{%p if replaces %}", "{%p if not replaces %}", "{%p for p in points %}"])
def test_a_logo_anchored_on_a_tag_stays_once(opening, at):
    document = template(opening, "a", "{%p else %}", "b", "{%p endfor %}" if "for" in opening else "{%p endif %}")
    Path("logo.png").write_bytes(PIXEL)
    document.paragraphs[at].add_run().add_picture("logo.png")
    document.save(TEMPLATE)
    assert len(docx.Document(rendered()).inline_shapes) == 1


def test_a_tag_in_an_equation_is_filled():
    document = template("")
    equation = f"<m:oMath {nsdecls('m')}><m:r><m:t>U={{{{ points</m:t></m:r><m:r><m:t>[1].U }}}}</m:t></m:r></m:oMath>"
    document.paragraphs[1]._p.append(parse_xml(equation))
    document.save(TEMPLATE)
    assert "U=10.8" in re.sub("<[^>]*>", "", parts(rendered())["word/document.xml"])


@pytest.mark.parametrize(
    ("tag", "filled"), [("{{ '草稿' if mark else number }}", True), ("{{ 证书编号 }}", True), ("{{ 证书的号 }}", False)]
)
def test_any_tag_in_a_watermark_is_filled_or_refused(run, tag, filled):
    source = (ROOT / "tests" / "faults" / "watermark.certificate.docx").read_bytes()
    TEMPLATE.write_bytes(
        repacked(source, lambda _, part: part.replace(b'string="{{ number }}"', f'string="{tag}"'.encode()))
    )
    if filled:
        assert any(f'string="{number(1)}"' in text for text in parts(rendered()).values())
    else:
        refusal(run)


def test_users_text_may_look_like_a_tag():
    (outcome,) = xrfcal.issue(saved("a.xlsx", C3="{{ customer }} {%p if x %}"))
    assert "{{ customer }} {%p if x %}" in word_text(outcome.files["certificate"])


def test_a_tag_that_would_be_printed_is_refused(run):
    template("{% raw %}{{ customer }}{% endraw %}")
    refusal(run)


def test_a_section_may_not_lose_its_number(run):
    document = docx.Document()
    document.sections[0].header.paragraphs[0].text = "{% if replaces %}{{ number }}{% endif %}"
    document.save(TEMPLATE)
    refusal(run)


def test_a_section_that_never_had_the_number_gets_a_notice(run):
    document = template()
    document.add_section()
    document.add_paragraph("{{ customer }}")
    document.save(TEMPLATE)
    ran = run("issue", EXAMPLE)
    assert ran.status == 0
    assert re.search(r"template-omits.*[Ss]ection.* 2", ran.out)


def test_a_first_page_with_a_header_of_its_own_is_noticed_and_marked(run):
    document = docx.Document(TEMPLATE)
    document.sections[0].different_first_page_header_footer = True
    document.save(TEMPLATE)
    assert "template-omits" in run("templates").out
    assert word_text(rendered(draft=True), ("header",)).count("草稿 DRAFT") >= 2


def test_a_draft_is_marked_even_where_the_template_hides_its_mark():
    template("{% if replaces %}{{ mark }}{% endif %}")
    assert "草稿 DRAFT" in word_text(rendered(draft=True), ("header",))
