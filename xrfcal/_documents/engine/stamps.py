"""Stamp the pages of a Word file or a PDF: as a draft, a specimen, or a certificate that is no longer valid."""

import re
from collections.abc import Container
from html import escape

from lxml import etree

from .package import Package
from .sections import sections_of
from .tags import Element, R, W

# A frame at the page's top, which takes no room; and across the page, what Word itself makes for a watermark.
_IN_WORD = f"""<w:p xmlns:w="{W.strip("{}")}"><w:pPr>
<w:framePr w:w="10500" w:wrap="around" w:hAnchor="page" w:vAnchor="page" w:xAlign="center" w:y="260"/>
<w:spacing w:before="0" w:after="0" w:line="300" w:lineRule="exact"/><w:jc w:val="center"/></w:pPr>
<w:r><w:rPr><w:b/><w:color w:val="C00000"/><w:sz w:val="24"/></w:rPr><w:t>{{line}}</w:t></w:r></w:p>"""
_WATERMARK = f"""<w:r xmlns:w="{W.strip("{}")}" xmlns:v="urn:schemas-microsoft-com:vml"
xmlns:o="urn:schemas-microsoft-com:office:office">
<w:pict><v:shapetype id="_x0000_t136" coordsize="21600,21600" o:spt="136" adj="10800"
path="m0,0l21600,0m0,21600l21600,21600e">
<v:path textpathok="t"/><v:textpath on="t" fitshape="t"/></v:shapetype>
<v:shape id="PowerPlusWaterMarkObject{{count}}" type="#_x0000_t136" fillcolor="#C00000" stroked="f" o:allowincell="f"
style="position:absolute;width:460pt;height:80pt;rotation:315;z-index:-1;mso-position-horizontal:center;\
mso-position-horizontal-relative:margin;mso-position-vertical:center;mso-position-vertical-relative:margin">
<v:fill opacity=".4"/>
<v:textpath style="font-family:'宋体';font-size:1pt" string="{{word}}"/></v:shape></w:pict></w:r>"""
_EMPTY_HEADER = f"""<w:hdr xmlns:w="{W.strip("{}")}"><w:p><w:pPr>
<w:spacing w:before="0" w:after="0" w:line="20" w:lineRule="exact"/></w:pPr></w:p></w:hdr>"""
_HEADER_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.header+xml"


def on_word(document: bytes, line: str, watermark: str = "") -> bytes:
    """The Word document with `line` at the top of every page, and any `watermark` across it."""
    package = Package(document)
    for count, header in enumerate(_headers_of_all_pages(package)):
        if watermark:
            paragraphs = header.findall(f"{W}p") or [etree.SubElement(header, f"{W}p")]
            paragraphs[0].append(etree.fromstring(_WATERMARK.format(count=count, word=escape(watermark))))
        header.insert(0, etree.fromstring(_IN_WORD.format(line=escape(line))))
    return package.saved()


def _headers_of_all_pages(package: Package) -> list[Element]:
    """The root of each header that some page prints. Pages that have none are given an empty one."""
    body = next(package.tree(package.main).iter(f"{W}body"))
    if body.find(f"{W}sectPr") is None:
        etree.SubElement(body, f"{W}sectPr")
    added: dict[str, str] = {}  # by kind; later sections inherit them
    names = []
    for section in sections_of(package):
        for kind in section.kinds:
            if kind not in section.headers and kind not in added:
                added[kind] = package.add_part("header", ".xml", _HEADER_TYPE, _EMPTY_HEADER.encode())
                link = {f"{W}type": kind, f"{R}id": package.add_link(package.main, "header", added[kind])}
                section.properties.insert(0, etree.Element(f"{W}headerReference", link))
            names.append(section.headers.get(kind) or added[kind])
    return [package.tree(name) for name in dict.fromkeys(names)]


def on_pdf(pdf: bytes, line: str, watermark: str = "", pages: Container[int] | None = None) -> bytes:
    """The PDF with `line` at the top of every page, or of `pages` counted from 0, and any `watermark` across it.

    They are set in two of the fonts that a reader supplies itself, so this can't fail for want of a converter.
    """
    from ..pdf.built_in.painting import Sheet, paint
    from ..pdf.joining import saved_pdf, unsigned

    opened = unsigned(pdf)
    for at, page in enumerate(opened.pages):
        if pages is not None and at not in pages:
            continue
        sheet = Sheet(opened, page, [])
        width, height = sheet.size
        size = min(width * 0.9 / _width(line), 12)
        left = (width - _width(line) * size) / 2
        texts = f"BT 1 0 0 1 {left:.1f} {height - 25:.1f} Tm {_text_operators(line, size)} ET"
        if watermark:
            texts += _watermark_operators(watermark, width, height)
        paint(sheet, f"0.75 0 0 rg {texts}", over=True, resources=_RESOURCES)
    return saved_pdf(opened)


def _watermark_operators(text: str, width: float, height: float) -> str:
    """The PDF operators that draw pale text along the diagonal of a page."""
    size, turn = min(width * 0.95 / _width(text), 90), 0.7071
    reach = _width(text) * size / 2 * turn
    start = f"{width / 2 - reach + size / 4:.1f} {height / 2 - reach - size / 4:.1f}"
    return f" /Pale gs BT {turn} {turn} -{turn} {turn} {start} Tm {_text_operators(text, size)} ET"


_RESOURCES = b"""<< /ExtGState << /Pale << /ca 0.4 >> >> /Font <<
/Latin << /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold /Encoding /WinAnsiEncoding >>
/Song << /Type /Font /Subtype /Type0 /BaseFont /STSong-Light /Encoding /UniGB-UTF16-H /DescendantFonts [ <<
  /Type /Font /Subtype /CIDFontType0 /BaseFont /STSong-Light
  /CIDSystemInfo << /Registry (Adobe) /Ordering (GB1) /Supplement 4 >>
  /FontDescriptor << /Type /FontDescriptor /FontName /STSong-Light /Flags 6 /FontBBox [ -25 -254 1000 880 ]
    /ItalicAngle 0 /Ascent 880 /Descent -120 /CapHeight 880 /StemV 93 >> >> ] >> >> >>"""


def _width(text: str) -> float:
    """About how wide the text is, in multiples of its size."""
    return sum(0.62 if char.isascii() else 1 for char in text)


def _text_operators(text: str, size: float) -> str:
    pieces = (
        ("Latin", piece.encode()) if piece.isascii() else ("Song", piece.encode("utf-16-be"))
        for piece in re.findall("[ -~]+|[^ -~]+", text)
    )
    return " ".join(f"/{font} {size:.1f} Tf <{data.hex()}> Tj" for font, data in pieces)
