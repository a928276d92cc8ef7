"""The lab's own certificate, on the workbench's pages."""

import io
import re
from pathlib import Path

import docx
from playwright.sync_api import expect

from tests.support import EXAMPLE, ROOT, pdf_pages, word_text
from tests.support.web import Client
from tests.web.test_browser import downloaded

FOLDER = ROOT / "tests" / "own-certificates"


def test_from_an_old_certificate_to_the_first_pdf_in_ten_clicks(lab, page, poppler):
    """Choosing a file counts as two clicks."""
    clicks = [1, 1]
    page.context.expose_function("clicked", lambda: clicks.append(1))
    page.context.add_init_script("addEventListener('mousedown', () => clicked(), true)")
    page.reload()
    page.get_by_role("link", name="使用本单位的证书格式").click()
    with page.expect_file_chooser() as chooser:
        page.locator("form.drop label").click()
    chooser.value.set_files(FOLDER / "03-bilingual-signed.docx")
    expect(page.locator(".items:visible select")).to_have_value("remove")  # its QR code
    page.wait_for_load_state()
    assert page.locator(".paper img").evaluate_all("all => all.map(image => image.naturalWidth > 0)") == [True, True]
    assert "示例东部" not in word_text(Path("templates/certificate.docx"))
    page.get_by_role("button", name="启用这个格式").click()
    with page.expect_file_chooser() as chooser:
        page.locator("form.drop label").click()
    chooser.value.set_files(EXAMPLE)
    page.get_by_role("button", name="签发证书").click()
    cover, *_, results = pdf_pages(downloaded(page, "link", "证书 PDF"))
    assert len(clicks) <= 10
    assert "示例东部量值技术研究院" in cover
    assert "示例粮食储备库" in cover
    assert "10.8" in results


def uploaded(client, data, name="旧.docx"):
    return client.post("/own-certificate", files=(io.BytesIO(data), name))


def test_any_text_can_be_given_a_field_or_removed_and_an_unanswered_question_takes_nothing(lab):
    document, output = docx.Document(FOLDER / "01-cover-table.docx"), io.BytesIO()
    document.paragraphs[3].insert_paragraph_before("<b>业务号</b>：QD-88172")
    document.save(output)
    client = Client()
    page = uploaded(client, output.getvalue())
    address = page.request.path
    assert "<b>业务号" not in page.text
    assert "1 questions are still open" in client.post(f"{address}/take").text

    statement = "本证书未加盖校准专用章无效。"
    page = client.post(address, text=statement, field="remove", **{"answer:q1": "order_no"})
    shown = dict(re.findall(r'<select name="(answer:[^"]*)".*?<option value="(\w+)" selected', page.text))
    assert (shown["answer:q1"], shown[f"answer:{statement}"]) == ("order_no", "remove")
    client.post(f"{address}/take", **shown)
    text = word_text(Path("templates/certificate.docx"))
    assert "</b>：{{ 委托单号 or '/' }}" in text
    assert statement not in text


def test_a_doc_file_is_told_how_to_become_a_docx(lab):
    assert "Save As" in uploaded(Client(), b"\xd0\xcf\x11\xe0" + bytes(600), "旧.doc").text
