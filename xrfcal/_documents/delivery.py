"""What goes to a customer besides the certificates: a handover list, and labels for the instruments."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import docx
import segno
from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_ROW_HEIGHT_RULE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Mm, Pt
from docx.table import Table

from .._archive.store import Certificate
from .._common.text import printable
from .._common.writing import saved_bytes
from .engine.wrapping import in_lines_of

# The common A4 sheet of 21 labels, each 63.5 by 38.1 mm, in mm.
_ACROSS, _DOWN, _WIDTH, _HEIGHT, _GAP, _LEFT, _TOP = 3, 7, 63.5, 38.1, 2.5, 7.2, 15.1
LABELS_ON_A_SHEET = _ACROSS * _DOWN
_LATIN = "Times New Roman"
_QR_SIZE, _PADDING = 18, 2
_POINTS_A_MM = 72 / 25.4


@dataclass(frozen=True)
class Label:
    certificate: Certificate
    lab: str
    due: str  # empty unless the lab prints intervals
    code: str  # the text of its QR code
    mark: str


@cache
def _empty_document() -> bytes:
    """python-docx's own has 160 styles and more parts, which each step would read and write again."""
    document = docx.Document()
    styles = document.styles.element
    kept = {"Normal", "TableNormal", "TableGrid", "Header", "HeaderChar", "DefaultParagraphFont"}
    for element in styles.xpath("w:latentStyles | w:style"):
        if element.get(qn("w:styleId")) not in kept:
            styles.remove(element)
    for element in styles.xpath("w:docDefaults//w:rFonts"):  # the theme's, which a converter would search for
        element.attrib.clear()
        element.attrib.update({qn(f"w:{script}"): _LATIN for script in ("ascii", "hAnsi", "cs")})
    for key, relationship in list(document.part.rels.items()):
        if not relationship.reltype.endswith(("styles", "settings")):
            del document.part.rels[key]
    return saved_bytes(document)


def _new_document(margins: Sequence[float]) -> Document:
    document = docx.Document(io.BytesIO(_empty_document()))
    section, style = document.sections[0], document.styles["Normal"]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.top_margin, section.right_margin, section.bottom_margin, section.left_margin = map(Mm, margins)
    style.font.name, style.font.size = _LATIN, Pt(10.5)
    style.element.rPr.rFonts.set(qn("w:eastAsia"), "宋体")
    style.paragraph_format.space_after, style.paragraph_format.line_spacing = Pt(0), 1
    document.core_properties.author = document.core_properties.comments = ""
    return document


def _write(paragraph: Any, text: str, size: float = 10.5, *, centred: bool = False, after: float = 0) -> Any:
    paragraph.add_run(printable(text)).font.size = Pt(size)
    paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER if centred else None
    paragraph.paragraph_format.space_after = Pt(after)
    return paragraph


def _table(document: Document, widths: Sequence[float], rows: int) -> Table:
    table: Table = document.add_table(rows, len(widths))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Mm(width)
        for cell in column.cells:
            cell.width, cell.vertical_alignment = Mm(width), WD_CELL_VERTICAL_ALIGNMENT.CENTER
    return table


def handover(lab: str, certificates: Sequence[Certificate], replaced: Mapping[str, Sequence[str]], mark: str) -> bytes:
    """One customer's handover list. `replaced` has the earlier numbers of each amended certificate."""
    document = _new_document((22, 20, 20, 20))
    if mark:
        _write(document.sections[0].header.paragraphs[0], mark, 12, centred=True)
    _write(document.add_paragraph(), in_lines_of(lab, 39), 12, centred=True, after=4)
    _write(document.add_paragraph(), "校准证书交接单", 18, centred=True)
    _write(document.add_paragraph(), "Handover of Calibration Certificates", centred=True, after=14)
    _write(document.add_paragraph(), in_lines_of(f"委托单位 Customer：{certificates[0].customer}", 45), after=8)
    heads = (
        "序号\nNo.",
        "证书编号\nCertificate No.",
        "仪器名称\nInstrument",
        "型号规格\nModel",
        "出厂编号\nSerial No.",
        "校准日期\nDate",
    )
    rows = [(str(n), c.number, c.instrument, c.model, c.serial_no, c.date) for n, c in enumerate(certificates, 1)]
    table = _table(document, (12, 38, 42, 26, 29, 23), len(rows) + 1)
    table.style = "Table Grid"
    for row, texts in zip(table.rows, [heads, *rows], strict=True):
        row.height = Mm(9)
        properties = row._tr.get_or_add_trPr()
        properties.append(properties.makeelement(qn("w:cantSplit")))
        if texts is heads:
            properties.append(properties.makeelement(qn("w:tblHeader")))
        for cell, text in zip(row.cells, texts, strict=True):
            _write(cell.paragraphs[0], text, 9, centred=True)
    for certificate in certificates:
        if earlier := replaced.get(certificate.number):
            chinese = f"证书 {certificate.number} 替代 {'、'.join(earlier)}。原证书不再有效，请交回。　□ 已交回"
            english = f"{certificate.number} replaces {', '.join(earlier)}. Please return what it replaces."
            _write(document.add_paragraph(), f"{chinese}\n{english}").paragraph_format.space_before = Pt(8)
    line = "＿" * 10
    for text, before in (
        (f"以上共 {len(rows)} 份，已核对无误。 Certificates in all: {len(rows)}, checked and received.", 8),
        (f"移交人 Handed over by：{line}　　日期 Date：{line}", 30),
        (f"接收人 Received by：{line}　　　日期 Date：{line}", 30),
    ):
        written = _write(document.add_paragraph(), text).paragraph_format
        written.space_before, written.keep_with_next = Pt(before), True
    return saved_bytes(document)


def labels(listed: Sequence[Label | None]) -> bytes:
    """Sheets of labels. None leaves a place empty."""
    document = _new_document((_TOP, 0, 5, _LEFT))
    widths = [*(_WIDTH - _QR_SIZE - 2 * _PADDING, _QR_SIZE + 2 * _PADDING, _GAP) * _ACROSS][:-1]
    for first in range(0, len(listed), LABELS_ON_A_SHEET):
        on_the_sheet = listed[first : first + LABELS_ON_A_SHEET]
        rows = -(-len(on_the_sheet) // _ACROSS)
        _shrink_paragraph(document.add_paragraph()).page_break_before = bool(first)
        table = _table(document, widths, rows)
        margins = table._tbl.tblPr.makeelement(qn("w:tblCellMar"))
        margins.extend(
            margins.makeelement(qn(f"w:{side}"), {qn("w:w"): "0", qn("w:type"): "dxa"}) for side in ("left", "right")
        )
        table._tbl.tblPr.insert_element_before(margins, "w:tblLook")
        for row in table.rows:
            row.height, row.height_rule = Mm(_HEIGHT), WD_ROW_HEIGHT_RULE.EXACTLY
        for at, label in enumerate(on_the_sheet):
            if label:
                _fill_label(label, *table.rows[at // _ACROSS].cells[at % _ACROSS * 3 :][:2])
    _shrink_paragraph(document.add_paragraph())
    return saved_bytes(document)


def _shrink_paragraph(paragraph: Any) -> Any:
    paragraph.paragraph_format.line_spacing = Pt(1)
    return paragraph.paragraph_format


def _fill_label(label: Label, words: Any, picture: Any) -> None:
    certificate = label.certificate
    facts = {
        "证书": certificate.number,
        "出厂编号": certificate.serial_no,
        "校准日期": certificate.date,
        "建议复校": label.due,
    }
    lines = [
        (label.mark or "已校准 CALIBRATED", 10.0),
        *((f"{name} {text}", 8.0) for name, text in facts.items() if text),
        (label.lab, 8.0),
    ]
    room = (_WIDTH - _QR_SIZE - 4 * _PADDING) * _POINTS_A_MM
    widths = [sum(0.6 if char.isascii() else 1 for char in text) * size for text, size in lines]

    def height(scale: float) -> float:
        return sum(
            -(-width * scale // room) * size * scale * 1.3 for width, (_, size) in zip(widths, lines, strict=True)
        )

    # A label can't grow, so long names make all its text smaller.
    scale = next(
        (sixteenths / 16 for sixteenths in range(16, 6, -1) if height(sixteenths / 16) <= (_HEIGHT - 6) * _POINTS_A_MM),
        0.4,
    )
    for at, (text, size) in enumerate(lines):
        written = _write(words.add_paragraph() if at else words.paragraphs[0], text, size * scale).paragraph_format
        written.left_indent, written.line_spacing = Mm(_PADDING), Pt(size * scale * 1.3)
    picture.paragraphs[0].add_run().add_picture(io.BytesIO(_qr_code(label.code)), width=Mm(_QR_SIZE))


@lru_cache(maxsize=256)  # each label is on its customer's sheet, and on that of all
def _qr_code(text: str) -> bytes:
    png = io.BytesIO()
    segno.make_qr(text, error="m").save(png, kind="png", scale=12, border=2)
    return png.getvalue()
