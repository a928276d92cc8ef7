"""The packaged templates as pictures: both converters must give the same pages, with each picture in its place."""

import datetime
import re
import shutil
from pathlib import Path

import pytest
from PIL import Image, ImageDraw

import xrfcal
from tests.documents.test_certificate import crowded
from tests.support import EXAMPLE, ROOT, pdf_lines, saved
from tests.support.pages import box_of, converter, pictures_of, texts_of
from tests.support.web import picture
from xrfcal._documents.certificate.fields import IssueDetails
from xrfcal._documents.certificate.pair import CalibrationTemplates
from xrfcal._documents.engine.wrapping import in_lines_of, width_of
from xrfcal._documents.images import signatures
from xrfcal._documents.images.signatures import Signer, Signers
from xrfcal._lab.folder import LabFolder

COLOURS = {
    "logo": (0, 170, 0),
    "calibrator": (0, 0, 255),
    "checker": (200, 0, 200),
    "approver": (0, 170, 200),
    "seal": (255, 60, 0),
}
LONG_NAME = "某某省某某市某某计量测试检定技术服务有限公司（国家某某产品质量检验检测中心）"


def signers():
    def signer(name, role, title=""):
        return Signer(name, title, signatures.prepared_signature(picture(COLOURS[role])[0], signatures.SIGNATURE))

    seal = signatures.prepared_signature(picture(COLOURS["seal"], (400, 400))[0], signatures.SEAL)
    approver = signer("批准人丙", "approver", "副所长、高级工程师")
    return Signers(signer("校准员甲", "calibrator"), signer("核验员乙", "checker"), approver, seal)


def documents(case):
    """The signed certificate and record of a lab with a logo."""
    name = LONG_NAME if case == "crowded" else "甲计量所"
    lab = xrfcal.Lab.create(case, name=name, address=name * 2, approver="批准人丙")
    logo = Image.new("RGB", (500, 500), "white")
    ImageDraw.Draw(logo).ellipse((0, 0, 499, 499), COLOURS["logo"])
    logo.save(f"{case}/templates/logo.png")
    details = IssueDetails("XRF-2026-0001", datetime.date(2026, 3, 13), signers=signers())
    workbook = ROOT / "tests" / "house-forms" / "36-adjusted.xlsx" if case == "adjusted" else EXAMPLE
    if case == "released":
        shutil.copytree(ROOT / "tests" / "archive" / "version-2" / "templates", f"{case}/templates", dirs_exist_ok=True)
    if case == "crowded":
        LabFolder.open(case).update(
            {"name_en": "Example Institute of Metrology", "accreditation": "授权证书号：0000"}, []
        )
        workbook = Path("crowded.xlsx")
        workbook.write_bytes(crowded(A34="管理编号：YQ-01"))
        change = {"field": "customer_address", "before": "旧地址", "after": "新地址"}
        details = details._replace(number="XRF-2026-0001-R1", replaces="XRF-2026-0001", amendment_reason="更正地址")
        details = details._replace(changes=(change,), conformity=True, deviation_reason="现场条件所限")
    evaluation = xrfcal.evaluate(xrfcal.read(workbook)[0], lab=lab, rule="guarded")
    return CalibrationTemplates(LabFolder.open(case)).render(evaluation, details)


def by_each_converter(files):
    return [converter(name).convert_all(files) for name in ("built-in", "libreoffice")]


@pytest.mark.parametrize("case", ["usual", "crowded", "adjusted"])
def test_both_converters_give_the_same_pages_with_each_picture_in_its_place(case):
    built_in, libreoffice = by_each_converter(list(documents(case).values()))
    assert len(texts_of(built_in[0])) == 3
    for ours, theirs, expected in zip(built_in, libreoffice, (set(COLOURS), {"calibrator", "checker"}), strict=True):
        assert [sorted(re.findall("[0-9]", page)) for page in texts_of(ours)] == [
            sorted(re.findall("[0-9]", page)) for page in texts_of(theirs)
        ]
        seen = set()
        for one, other in zip(pictures_of(ours), pictures_of(theirs), strict=True):
            for name, colour in COLOURS.items():
                assert box_of(one, colour) == pytest.approx(box_of(other, colour), abs=3), name
                if box_of(one, colour):
                    seen.add(name)
        assert seen == expected


@pytest.mark.parametrize("case", ["usual", "crowded"])
def test_the_seal_covers_nothing_and_the_logo_stands_beside_the_name(case):
    for (pdf,) in by_each_converter([documents(case)["certificate"]]):
        cover = pictures_of(pdf)[0]
        left, top, right, bottom = (round(mm * 4) for mm in box_of(cover, COLOURS["seal"]))
        assert (right - left) / 4 == pytest.approx(40, abs=1)
        assert box_of(cover[top - 2 : bottom + 2, left:right], (0, 0, 0), 110) is None  # no words and no rule
        left, top, right, bottom = (round(mm * 4) for mm in box_of(cover, COLOURS["logo"]))
        assert box_of(cover[top:bottom, right:], (0, 0, 0))[0] < 8  # the name starts within 8 mm of it
        assert ("本证书替代编号为XRF-2026-0001的证书" in texts_of(pdf)[0]) == (case == "crowded")


def test_with_the_template_of_version_2_the_seal_stays_off_the_signatures():
    (ours,), (theirs,) = by_each_converter([documents("released")["certificate"]])
    assert len(texts_of(ours)) == len(texts_of(theirs)) == 3
    seal, signature = (box_of(pictures_of(ours)[0], COLOURS[name]) for name in ("seal", "approver"))
    assert seal[2] < signature[0]
    assert seal[0] == pytest.approx(box_of(pictures_of(theirs)[0], COLOURS["seal"])[0], abs=3)


@pytest.mark.parametrize("ending", ["有限公司", "有限责任公司", "股份有限公司", "有限公司第三分公司"])
@pytest.mark.parametrize("length", range(20, 54, 3))
def test_a_name_never_breaks_inside_a_companys_form(length, ending):
    name = "某" * length + ending
    lines = in_lines_of(name, 26).split("\n")
    assert "".join(lines) == name
    assert max(map(width_of, lines)) <= 26
    assert any(ending.partition("第")[0] in line for line in lines)
    assert len(lines) == 1 or min(map(len, lines)) > 4


@pytest.mark.parametrize("maker", ["built-in", "libreoffice"])
def test_a_customers_name_that_just_overflows_its_line_keeps_its_ending_whole(lab, poppler, maker):
    (outcome,) = xrfcal.issue(saved("a.xlsx", C3="某" * 24 + "有限公司"), confirm="已核对")
    Path("a.pdf").write_bytes(*converter(maker).convert_all([outcome.files["certificate"].read_bytes()]))
    assert any(line.endswith("某有限公司") for line in pdf_lines("a.pdf"))
