"""Labs' old certificates become templates. The files and truth.json are model-made and model-labelled."""

import hashlib
import io
import json
import re
import zipfile
from pathlib import Path

import pytest

import xrfcal
from tests.support import CHANGED, EXAMPLE, ROOT, edited, number, repacked
from tests.support.adoption import adopted, all_text, with_a_metafile
from tests.support.pages import converter, texts_of
from tests.support.web import picture
from xrfcal._adoption.adopt import adopt

FOLDER = ROOT / "tests" / "own-certificates"
TRUTH = json.loads((FOLDER / "truth.json").read_text(encoding="utf-8"))


def bare(text):
    return "".join(text.split())


def pictures_in(document):
    with zipfile.ZipFile(io.BytesIO(document)) as package:
        return {hashlib.sha256(package.read(name)).hexdigest() for name in package.namelist()}


@pytest.mark.parametrize("name", TRUTH)
def test_an_old_certificate_gives_ours_in_its_design(run, lab, name):
    truth = TRUTH[name]
    result, answers = adopted(run, FOLDER / name)
    assert len(answers) <= 6
    found = {entry["field"]: bare(entry["value"]) for entry in result["fields"]}
    assert {field: found.get(field) for field in truth["fields"]} == {k: bare(v) for k, v in truth["fields"].items()}

    template = Path("templates/certificate.docx").read_bytes()
    assert [text for text in truth["gone"] if bare(text) in all_text(template)] == []
    issued = Path(run("issue", EXAMPLE, "--json").json["issued"][0]["files"]["certificate"]).read_bytes()
    assert [text for text in truth["kept"] if bare(text) not in all_text(issued)] == []
    assert pictures_in(issued) >= set(truth["pictures_kept"])
    assert not pictures_in(issued) & set(truth["pictures_gone"])

    deviating = Path("adjusted.xlsx")
    deviating.write_bytes(edited(source=ROOT / "tests" / "house-forms" / "36-adjusted.xlsx", C9="36℃"))
    second = run("issue", deviating, "--accept-deviations", "客户同意", "--confirm", "已核对", "--json").json["issued"]
    amended = run(
        "amend",
        second[0]["number"],
        deviating,
        *CHANGED,
        "--accept-deviations",
        "客户同意",
        "--confirm",
        "已核对",
        "--json",
    )
    longest = Path(amended.json["issued"][0]["files"]["certificate"]).read_bytes()
    usual_pages, longer_pages = map(texts_of, converter("built-in").convert_all([issued, longest]))
    for wanted in ("调整前", "客户同意", "本证书替代"):
        assert wanted in "".join(longer_pages)
    for pages, its_number in ((usual_pages, number(1)), (longer_pages, second[0]["number"] + "-R1")):
        assert all(its_number in page for page in pages)
        for at, page in enumerate(pages[1:], 2):
            assert re.search(f"第{at}页|Page{at}|{at}/{len(pages)}", page)
        assert all(len(page) > 100 for page in pages[:-1])  # none is left empty


MORE = json.loads((FOLDER / "more" / "truth.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", MORE)
def test_nothing_old_stays_and_nothing_of_the_lab_goes(name):
    truth, adoption = MORE[name], adopt((FOLDER / "more" / name).read_bytes(), {}, {})
    text, pictures = all_text(adoption.template), pictures_in(adoption.template)
    assert [old for old in truth["gone"] if bare(old) in text] == []
    assert [own for own in truth["kept"] if bare(own) not in text] == []
    assert pictures >= set(truth["pictures_kept"])
    assert not pictures & set(truth["pictures_gone"])
    found = {item.choice: item.text for item in adoption.questions} | adoption.fields
    assert [field for field, value in truth["fields"].items() if bare(value) not in bare(found.get(field, ""))] == []


def test_an_open_question_or_a_wrong_answer_changes_nothing(run, lab):
    before, old = Path("templates/certificate.docx").read_bytes(), FOLDER / "05-text-box.docx"
    for answers, code in (
        ((), "old-certificate-open"),
        (("p2=model",), "old-certificate"),
        (("q9=keep",), "old-certificate"),
    ):
        ran = run("templates", "--from", old, *(f"--answer={answer}" for answer in answers), "--json")
        assert (ran.status, ran.codes) == (2, [code])
    assert run("templates", "--from", old, "--answer", "p2=remove", "--dry-run").status == 0
    assert run("templates", "--from", EXAMPLE, "--json").codes == ["old-certificate"]
    assert Path("templates/certificate.docx").read_bytes() == before


def test_a_logo_that_cannot_be_drawn_is_named_and_can_be_replaced(run, lab):
    def as_a_metafile(name, content):
        return b"\xd7\xcd\xc6\x9a" + bytes(40) if name.endswith(".png") else content

    Path("old.docx").write_bytes(repacked((FOLDER / "01-cover-table.docx").read_bytes(), as_a_metafile))
    findings = run("templates", "--from", "old.docx", "--dry-run", "--json").json["findings"]
    assert "old-certificate-picture" in [finding["code"] for finding in findings]
    Path("logo.png").write_bytes(picture("blue")[0].getvalue())
    assert run("templates", "--from", "old.docx", "--answer", "p1=logo.png", "--json").json["findings"] == []
    assert xrfcal.issue(EXAMPLE, pdf=True)[0].files["pdf"].exists()


def test_a_wmf_logo_is_replaced_by_a_png_that_is_given(run, lab):
    Path("old.docx").write_bytes(with_a_metafile(FOLDER / "01-cover-table.docx"))
    Path("logo.png").write_bytes(picture("blue")[0].getvalue())
    assert run("templates", "--from", "old.docx", "--answer", "p1=logo.png").status == 0
    (outcome,) = xrfcal.issue(EXAMPLE, pdf=True)
    assert b"/Image" in outcome.files["pdf"].read_bytes()
