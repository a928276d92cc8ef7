"""Labs' old certificates become templates. The files and truth.json are model-made and model-labelled."""

import hashlib
import io
import json
import re
import zipfile
from pathlib import Path

import pytest

from tests.support import CHANGED, EXAMPLE, ROOT, edited, number
from tests.support.adoption import adopted, all_text
from tests.support.pages import converter, texts_of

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
