import io
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

from tests.support import another, number, pdf_pages, saved, word_text
from tests.support.web import Client
from xrfcal._documents import delivery
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.handing_out import handout

pytestmark = pytest.mark.usefixtures("lab", "poppler")


@pytest.fixture(autouse=True)
def _issued(lab, run):
    LabFolder.open().update({"pdf": "built-in"}, ())  # it starts sooner
    for n, customer in enumerate(("甲库", "../乙:库", "甲 库"), 1):
        saved(f"in/{n}.xlsx", **another(n), C3=customer)
    run("issue", "in")


def deliver(run, *numbers):
    return run("deliver", *numbers, "--out", "out", "--json")


def scan(path):
    if not shutil.which("zbarimg"):
        pytest.skip("zbarimg (zbar-tools) is not installed")
    subprocess.run(["pdftoppm", "-r", "200", "-png", "-singlefile", path, "label"], check=True)
    return sorted(
        subprocess.run(["zbarimg", "-q", "--raw", "label.png"], capture_output=True, check=True).stdout.decode().split()
    )


@pytest.mark.parametrize("maker", ["auto", "built-in"])
def test_each_customer_gets_a_folder(run, maker):
    LabFolder.open().update({"pdf": maker}, ())
    first, second = deliver(run, number(3), number(2), number(1), number(1)).json["customers"]
    assert first["numbers"] == [number(1), number(3)]
    assert second["numbers"] == [number(2)]
    assert Path(second["folder"]).parent == Path("out")
    pdfs = sorted(Path(first["folder"]).glob("*certificate.pdf"))
    assert [run("verify", each, "--json").json["matches"][0]["number"] for each in pdfs] == first["numbers"]
    pages = pdf_pages(first["print"])
    assert [("第1页" in page, bool(page)) for page in pages] == [
        (True, True),
        (False, True),
        (False, True),
        (False, False),
    ] * 2
    (handover,) = pdf_pages(Path(first["folder"], "交接单_handover.pdf"))
    assert [text in handover for text in (number(1), number(3), "接收人", number(2))] == [True, True, True, False]
    (labels,) = pdf_pages(first["labels"])
    assert [text in labels for text in (number(3), "N3", "2026-03-12", "甲计量所", "复校")] == [True] * 4 + [False]
    assert [code.split(":")[1] for code in scan(first["labels"])] == first["numbers"]


def test_a_label_has_a_due_date_where_the_lab_prints_intervals(run):
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b"print_interval = false", b"print_interval = true"))
    assert "2027-03-12" in pdf_pages(deliver(run, number(1)).json["customers"][0]["labels"])[0]


def test_a_scanned_label_says_how_its_certificate_stands(run):
    deliver(run, number(1), number(2), number(3))
    codes = scan("out/全部_all_校准标签_labels.pdf")
    run("amend", number(2), "in/2.xlsx", "--conformity", "--reason", "更正")
    run("void", number(3), "--reason", "错")
    typed = codes[0].swapcase().replace(":", "："), *codes[1:], f"{codes[0][:-8]}00000000"
    pages = [Client().get("/verify", query_string={"code": each}).text for each in typed]
    assert "badge valid" in pages[0]
    assert "badge superseded" in pages[1]
    assert f"{number(2)}-R1" in pages[1]
    assert "badge void" in pages[2]
    assert "badge valid" not in pages[3]


def test_what_is_no_longer_valid_is_not_delivered_and_downloads_stamped(run):
    client = Client()
    stale = client.post("/deliver", number=[number(1), number(2)]).request.path
    run("amend", number(1), "in/1.xlsx", "--conformity", "--reason", "更正")
    run("void", number(2), "--reason", "错")
    ran = deliver(run, number(1), number(2), number(3))
    assert ran.status == 2
    assert ran.codes == ["superseded", "void"]
    assert [each["numbers"] for each in ran.json["customers"]] == [[number(3)]]
    assert client.get(f"{stale}/all").status_code == 400
    for n, word in ((1, "SUPERSEDED"), (2, "VOID")):
        got = {
            role: client.get(f"/archive/file?number={number(n)}&role={role}")
            for role in ("certificate", "record", "pdf")
        }
        assert all(word in each.headers["Content-Disposition"] for each in got.values())
        assert all(word in word_text(got[role].data, ("header",)) for role in ("certificate", "record"))
        Path("got.pdf").write_bytes(got["pdf"].data)
        assert [word in page and number(n) in page for page in pdf_pages("got.pdf")] == [True] * 3
        with zipfile.ZipFile(io.BytesIO(client.post("/archive/batch", number=number(n)).data)) as batch:
            assert all(word in name for name in batch.namelist())
        with zipfile.ZipFile(io.BytesIO(client.get(f"/archive/export?number={number(n)}").data)) as export:
            name = f"{number(n)}_证书_certificate.docx"
            assert export.read(name) == Path("certificates", name).read_bytes()


def test_a_second_delivery_into_a_folder_names_its_own_files(run):
    deliver(run, number(1))
    ran = deliver(run, number(3), number(1))
    assert ran.status == 0
    assert ran.json["findings"][0]["code"] == "file-exists"
    assert ran.json["customers"][0]["print"][-7:] == "(2).pdf"


def test_an_amendments_handover_list_asks_for_the_old_certificates_back(run):
    run("amend", number(1), saved("a.xlsx", **another(1), C3="甲库", I3="新地址"), "--reason", "更正")
    run("amend", f"{number(1)}-R1", saved("a.xlsx", **another(1), C3="甲库", I3="更新的地址"), "--reason", "更正")
    (customer,) = deliver(run, f"{number(1)}-R2", number(3)).json["customers"]
    (page,) = pdf_pages(Path(customer["folder"], "交接单_handover.pdf"))
    assert f"替代{number(1)}、{number(1)}-R1。原证书不再有效，请交回" in page
    assert page.count("请交回") == 1


def test_a_folder_that_cannot_be_written_stops_no_other(run):
    Path("out").mkdir()
    Path("out/甲库").write_bytes(b"a file is in the way")
    ran = deliver(run, number(1), number(2))
    assert ran.status == 2
    assert ran.codes == ["cannot-write", "not-delivered"]
    assert [each["numbers"] for each in ran.json["customers"]] == [[number(2)]]


def test_papers_that_cannot_be_made_stop_no_others(run, monkeypatch):
    handover = delivery.handover
    monkeypatch.setattr(
        delivery,
        "handover",
        lambda lab, group, *more: b"?" if group[0].number == number(1) else handover(lab, group, *more),
    )
    settings = Path("lab.toml")
    settings.write_bytes(settings.read_bytes().replace(b'pdf = "auto"', b'pdf = "built-in"'))
    ran = deliver(run, number(1), number(2))
    assert ran.codes == ["pdf-failed", "not-delivered"]
    assert [each["numbers"] for each in ran.json["customers"]] == [[number(2)]]


def test_a_label_survives_an_input_methods_punctuation(run):
    run("issue", saved("typed.xlsx", **another(4), I2="化/26_1.2(a)"))
    with LabFolder.open().archive() as archive:
        code = handout.label_code(archive, "化/26_1.2(a)")
        changed = code.translate(
            {ord(a): b for a, b in zip(":/_.()", ("：", "、", "——", "。", "（", "）"), strict=True)}
        )
        assert handout.scanned(archive, changed).number == "化/26_1.2(a)"
    assert "Switch to English input" in Client().get("/verify", query_string={"code": f"{code[:-2]}啊"}).text
