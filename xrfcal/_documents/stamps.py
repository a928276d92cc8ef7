"""Stamp every page of a certificate that is no longer valid. The archive's own bytes never change."""

import io
import re
import zipfile
from html import escape

from lxml import etree

from .package import Package, parsed, store
from .tags import W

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


def on_word(document: bytes, word: str, line: str) -> bytes:
    """In every header, and in the text itself, for a template that has none."""
    package, output = Package(document), io.BytesIO()
    with zipfile.ZipFile(output, "w") as result:
        for count, (name, content) in enumerate(package.parts.items()):
            root = parsed(content) if name in package.stories.values() else None
            if root is not None and root.tag in (f"{W}hdr", f"{W}document"):
                story = root if root.tag == f"{W}hdr" else next(root.iter(f"{W}body"))
                if story is root:
                    own = root.findall(f"{W}p") or [etree.SubElement(root, f"{W}p")]
                    own[0].append(etree.fromstring(_WATERMARK.format(count=count, word=escape(word))))
                if story is root or not _heads_its_first_page(root):
                    story.insert(0, etree.fromstring(_IN_WORD.format(line=escape(line))))
                content = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
            store(result, name, content)
    return output.getvalue()


def _heads_its_first_page(document: etree._Element) -> bool:
    section = next(document.iter(f"{W}sectPr"), document)
    wanted = "default" if section.find(f"{W}titlePg") is None else "first"
    return any(each.get(f"{W}type") == wanted for each in section.findall(f"{W}headerReference"))


def on_pdf(pdf: bytes, word: str, line: str) -> bytes:
    """In two of the fonts that a reader supplies itself. So it needs no converter, and can't fail for want of one."""
    from pypdf import PageObject, PdfWriter
    from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

    writer, output = PdfWriter(clone_from=io.BytesIO(pdf)), io.BytesIO()
    for page in writer.pages:
        width, height = float(page.mediabox.width), float(page.mediabox.height)
        size, turn = min(width * 0.95 / _width(word), 90), 0.7071
        reach, small = _width(word) * size / 2 * turn, min(width * 0.9 / _width(line), 12)
        across = f"{turn} {turn} -{turn} {turn} {width / 2 - reach + size / 4:.1f} {height / 2 - reach - size / 4:.1f}"
        above = f"1 0 0 1 {(width - _width(line) * small) / 2:.1f} {height - 25:.1f}"
        drawn = DecodedStreamObject()
        texts = f"BT {above} Tm {_shown(line, small)} ET /Pale gs BT {across} Tm {_shown(word, size)} ET"
        drawn.set_data(f"q 0.75 0 0 rg {texts} Q".encode())
        stamp = PageObject.create_blank_page(None, width, height)
        stamp[NameObject("/Resources")] = DictionaryObject.read_from_stream(io.BytesIO(_RESOURCES), None)
        stamp[NameObject("/Contents")] = drawn
        page.merge_page(stamp)
    writer.write(output)
    return output.getvalue()


_RESOURCES = b"""<< /ExtGState << /Pale << /ca 0.4 >> >> /Font <<
/Latin << /Type /Font /Subtype /Type1 /BaseFont /Helvetica-Bold /Encoding /WinAnsiEncoding >>
/Song << /Type /Font /Subtype /Type0 /BaseFont /STSong-Light /Encoding /UniGB-UTF16-H /DescendantFonts [ <<
  /Type /Font /Subtype /CIDFontType0 /BaseFont /STSong-Light
  /CIDSystemInfo << /Registry (Adobe) /Ordering (GB1) /Supplement 4 >>
  /FontDescriptor << /Type /FontDescriptor /FontName /STSong-Light /Flags 6 /FontBBox [ -25 -254 1000 880 ]
    /ItalicAngle 0 /Ascent 880 /Descent -120 /CapHeight 880 /StemV 93 >> >> ] >> >> >>"""


def _width(text: str) -> float:
    return sum(0.62 if char.isascii() else 1 for char in text)


def _shown(text: str, size: float) -> str:
    pieces = (
        ("Latin", each.encode()) if each.isascii() else ("Song", each.encode("utf-16-be"))
        for each in re.findall("[ -~]+|[^ -~]+", text)
    )
    return " ".join(f"/{font} {size:.1f} Tf <{data.hex()}> Tj" for font, data in pieces)
