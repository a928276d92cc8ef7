"""What a certificate must print, whatever its template."""

import io
import shutil
from pathlib import Path

import docx
import pytest

from tests.documents.test_certificate import crowded
from tests.support import CONFIRM, EXAMPLE, ROOT, SAMPLES, number, saved, word_text
from tests.support.review import numbers
from tests.support.web import Client, Staff, add_staff, picture
from tests.support.word import ALL_THAT_IS_REQUIRED

TEMPLATE = Path("templates/certificate.docx")
FAULTS = ROOT / "tests" / "faults"
WHOLE = "{{ number }} " + ALL_THAT_IS_REQUIRED

pytestmark = pytest.mark.usefixtures("lab")


def template(old="", new="", hidden=""):
    assert old in WHOLE
    document = docx.Document()
    document.add_paragraph().add_run(WHOLE.replace(old, new)).font.hidden = False
    document.add_paragraph().add_run(hidden).font.hidden = True
    document.save(TEMPLATE)


def test_a_half_tagged_template_prints_no_certificate(run):
    shutil.copy(FAULTS / "half-tagged.certificate.docx", TEMPLATE)
    assert run("templates", "--json").codes == ["template"]
    assert run("issue", EXAMPLE, "--json").codes == ["template"]
    assert numbers(run) == []


def test_a_template_for_three_points_is_named_beforehand_and_refuses_a_fourth(run):
    shutil.copy(FAULTS / "three-points-only.certificate.docx", TEMPLATE)
    assert run("templates", "--json").codes == ["template"]
    assert "Point 4" in Client().get("/").text
    Path("a.xlsx").write_bytes(crowded())
    assert run("issue", "a.xlsx", "--accept-deviations", "客户同意", *CONFIRM, "--json").codes == ["template"]


@pytest.mark.parametrize("name", ["half-tagged", "three-points-only"])
def test_the_workbench_takes_neither(name):
    upload = io.BytesIO((FAULTS / f"{name}.certificate.docx").read_bytes()), "a.docx"
    assert 'class="primary"' not in Client().post("/templates/certificate/try", template=upload).text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("{{ number }}", "XRF-2025-0001"),
        ("{{ customer }}", "示例粮食储备库"),  # the same words, but typed
        ("{{ customer }}", "{{ customer[:4] }}"),
        ("{{ customer_address }}", "{% if customer_address %}见封面{% endif %}"),
        ("{{ serial_no }}", "{{ record_no }}"),
        ("{{ date }}", "{{ issue_date }}"),
        ("{{ date }}", "{{ date[:9] }}"),
        ("{{ temperature }}", "{{ points[1].limit }}"),
        ("{{ s.code }}", "{{ s.name }}"),
        ("in standards", "in standards[:3]"),
        ("in points", "in points if p.relative"),
        ("{{ p.error }}", "{{ p.error | replace('−', '') }}"),
        ("{{ p.U }}", ""),
        ("{{ detection_limit.result.zh }}", "{{ detection_limit.limit }}"),
    ],
)
def test_whatever_leaves_out_a_required_value_spends_no_number(run, old, new):
    template(old, new)
    assert run("issue", saved("a.xlsx", I5="0312", C7=25), "--json").codes == ["template"]
    assert numbers(run) == []


def test_hidden_text_is_not_printed(run):
    template("{{ model }}", "", hidden="{{ model }}")
    assert "Model" in run("issue", EXAMPLE).out
    assert numbers(run) == []


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("in points", "in points[:7]"),
        ("in points", "in points if p.verdict.en == 'Pass'"),
        ("{{ b.error }}", "{{ b.mean }}"),
        ("in deviations", "in deviations[:1]"),
        ("{{ deviation_reason }}", ""),
        ("{{ amendment_reason }}", ""),
        ("{{ verdict.zh }}", "符合"),
        ("{{ rule.zh }}", ""),
    ],
)
def test_a_gap_that_a_usual_certificate_does_not_meet_is_found_by_the_trial(run, old, new):
    template(old, new)
    assert "was tried with eight points" in Client().get("/").text
    assert run("issue", EXAMPLE).status == 0


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("{{ date }}", "{{ date[:4] }}年{{ date[7:9] | int }}月{{ date[12:14] }}日"),
        ("{{ date }}", "{{ date | replace(' 年 ', '.') | replace(' 月 ', '.') | replace(' 日', '') }}"),
        ("{{ temperature }}", "{{ temperature.split()[0] }}℃"),
        ("{{ customer }}", "{{ customer[:4] }} {{ customer[4:] }}"),
        ("{{ p.error }} {{ p.U }}", "{% set both = p.error ~ '±' ~ p.U %}{{ both }}"),
        ("{{ d.zh }}", "{{ d.en }}"),
    ],
)
def test_a_tag_may_rework_its_value(run, old, new):
    template(old, new)
    assert 'role="alert"' not in Client().get("/").text
    assert run("issue", SAMPLES / "too-warm.xlsx", "--accept-deviations", "客户同意", "--conformity").status == 0


def test_a_lab_is_told_that_its_seal_and_signatures_have_no_place(run):
    add_staff()
    staff = Staff.of(Client().app)
    staff.admin.post("/accounts/seal", picture=picture("red", (400, 400)))
    staff.checker.post("/me/signature", picture=picture("blue"))
    template()
    (notice,) = run("templates", "--lang", "zh", "--json").json["templates"][0]["findings"]
    assert "校准专用章、核验员签名。" in notice["message"]


def test_templates_writes_a_specimen_and_spends_no_number(run):
    draft = run("templates", "--json").json["templates"][0]["draft"]
    assert "样张" in word_text(draft)
    assert run("issue", EXAMPLE, "--json").json["issued"][0]["number"] == number(1)
