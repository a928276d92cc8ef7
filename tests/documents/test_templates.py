"""Templates as labs edit them."""

import base64
import io
import shutil
import zipfile
from pathlib import Path

import docx
import pytest

import xrfcal
from tests.support import EXAMPLE, SAMPLES, W, converted, number, word_text
from tests.support.word import ALL_THAT_IS_REQUIRED

TEMPLATE = Path("templates/certificate.docx")
PIXEL = base64.b64decode("iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg==")

pytestmark = pytest.mark.usefixtures("lab")


def template(*paragraphs):
    """A paragraph is a text, or a list of runs."""
    document = docx.Document()
    document.sections[0].footer.paragraphs[0].text = ALL_THAT_IS_REQUIRED
    for runs in ("{{ number }}", *paragraphs):
        paragraph = document.add_paragraph()
        for run in [runs] if isinstance(runs, str) else runs:
            paragraph.add_run(run)
    document.save(TEMPLATE)
    return document


def rendered(**options):
    (outcome,) = xrfcal.issue(EXAMPLE, **options)
    return outcome.files["certificate"]


@pytest.mark.parametrize(
    ("paragraphs", "expected"),
    [
        ([["前{", "{ cus", "tomer }", "}后{{ model }}"]], "前示例粮食储备库后XR-100"),
        (["{{ other or “无” }}{# note #}"], "无"),
        (["{% if points|length > 2 and conformity %}a{% else %}b{% endif %}"], "b"),
        (
            ["{%p for p in points if p.relative %}", "{{ loop.index }}: {{ p.error }}", "{%p endfor %}"],
            "1: 7.6\n2: 3.1",
        ),
        (["{% set first = points[0] %}{{ first.U }}"], "0.02"),
        (["{{ '<a&b>' | safe }} { x } 5 %"], "<a&b> { x } 5 %"),
    ],
)
def test_tags(paragraphs, expected):
    template(*paragraphs)
    assert word_text(rendered(), ("document",)) == f"{number(1)}\n{expected}"


@pytest.mark.parametrize(
    ("paragraphs", "named"),
    [
        (["{{ custmer }}"], "custmer, in {{ custmer }}. Is customer meant?"),
        (["{%p if replaces %}", "{{ lab.nmae }}", "{%p endif %}"], "nmae"),
        (["{% for p in points %}{{ p.verdict.cn }}{% endfor %}"], "field cn"),
        (["{% for p in points %}{% endfor %}{{ p.error }}"], "field p,"),
        (["｛｛ customer ｝｝"], "full-width"),
        (["{{ customer }"], "unmatched"),
        (["{{ customer name }}"], "slip at {{ customer name }}"),
        (["{% if other %}"], "endif"),
        (["{%p if other %} text", "{%p endif %}"], "alone"),
        (["{%tr if other %}", "{%tr endif %}"], "alone"),
        (["{{ verdict }}"], "is not text"),
        (["{{ points[9].error }}"], "can't be filled"),
        (["{{ customer.__class__.__mro__ }}"], "unsafe"),
        (["{% include 'lab.toml' %}"], "can't be filled"),
    ],
)
def test_a_slip_is_named_beforehand_and_spends_no_number(run, paragraphs, named):
    template(*paragraphs)
    ran = run("templates")
    assert ran.status == 2
    assert "certificate.docx" in ran.out
    assert named in ran.out
    assert run("issue", EXAMPLE, "--json").codes == ["template"]
    assert run("list", "--json").json["certificates"] == []


def test_a_file_that_is_no_template_is_named(run):
    shutil.copy(EXAMPLE, TEMPLATE)
    assert run("issue", EXAMPLE, "--json").codes == ["template"]


def test_a_missing_template_falls_back_to_the_packaged_one():
    TEMPLATE.unlink()
    assert "校 准 证 书" in word_text(rendered())


def test_a_cell_keeps_a_paragraph_when_its_condition_is_false():
    document = template()
    cell = document.add_table(1, 1).cell(0, 0)
    cell.paragraphs[0].text = "{%p if replaces %}"
    cell.add_paragraph("{%p endif %}")
    document.save(TEMPLATE)
    assert len(docx.Document(rendered()).element.body.findall(f".//{W}tc/{W}p")) == 1


def test_a_table_that_is_left_with_no_rows_is_removed():
    document = template()
    for cell, text in zip(
        document.add_table(3, 1).column_cells(0),
        ("{%tr for d in deviations %}", "{{ d.zh }}", "{%tr endfor %}"),
        strict=True,
    ):
        cell.text = text
    document.save(TEMPLATE)
    assert docx.Document(rendered()).tables == []


def test_a_template_cannot_drop_the_mark(run):
    template()
    assert "草稿 DRAFT" in word_text(rendered(draft=True), ("header",))


def test_a_logo_is_kept():
    document = docx.Document(TEMPLATE)
    document.paragraphs[0].insert_paragraph_before().add_run().add_picture(io.BytesIO(PIXEL))
    document.save(TEMPLATE)
    assert len(docx.Document(rendered()).inline_shapes) == 1


@pytest.mark.parametrize("role", ["certificate", "record"])
def test_a_template_saved_again_by_libreoffice_gives_the_same_text(soffice, role):
    def draft():
        return xrfcal.issue(SAMPLES / "markup.xlsx", draft=True)[0].files[role]

    before, path = word_text(draft(), ("document",)), Path(f"templates/{role}.docx")
    shutil.copy(converted(soffice, path, "docx"), path)
    assert word_text(draft(), ("document",)).split() == before.split()
    with zipfile.ZipFile(draft()) as package:
        assert len(package.namelist()) == len(set(package.namelist()))


def test_every_listed_field_works_in_a_template(run):
    ran = run("templates", "--json")
    fields = ran.json["templates"][0]["fields"]
    assert ran.status == 0
    assert fields["points[0].error"] == "−0.02"
    assert fields["lab.name"] == "甲计量所"
    assert fields["corrections[0].after"] == "00731"
    empty_lists = ("rounding_notes", "deviations", "findings", "changes", "before_", "corrections", "attachments")
    template(*(f"{{% if {name} is defined %}}{{% endif %}}" for name in fields if not name.startswith(empty_lists)))
    assert run("templates").status == 0
