"""Small Word documents, written as XML."""

import io

import docx
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm
from PIL import Image

NAMESPACES = (
    f'{nsdecls("w", "r", "wp", "a", "pic", "m")} xmlns:v="urn:schemas-microsoft-com:vml"'
    ' xmlns:o="urn:schemas-microsoft-com:office:office"'
    ' xmlns:wps="http://schemas.microsoft.com/office/word/2010/wordprocessingShape"'
)
EMU_A_MM = 36000
ALL_THAT_IS_REQUIRED = (
    "{{ customer }} {{ customer_address }} {{ instrument }} {{ model }} {{ serial_no }} {{ date }} {{ basis }} "
    "{{ temperature }} {{ humidity }} {% for s in standards %}{{ s.code }} {% endfor %}"
    "{% for p in points %}{{ p.error }} {{ p.U }} {% endfor %}{{ repeatability.result.zh }} "
    "{{ detection_limit.result.zh }} {% for b in before_adjustment %}{{ b.error }} {% endfor %}"
    "{% for d in deviations %}{{ d.zh }}{% endfor %}{{ deviation_reason }} {{ replaces }} {{ amendment_reason }}"
    "{% if conformity %}{{ verdict.zh }} {{ rule.zh }}{% endif %}"
)


def a4():
    """A document with margins of 20 mm, and no space between its paragraphs."""
    document = docx.Document()
    section, style = document.sections[0], document.styles["Normal"]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Mm(20)
    style.paragraph_format.space_after, style.paragraph_format.line_spacing = 0, 1
    style.font.name = "Times New Roman"
    return document


def element(xml):
    """One element, whose prefixes need no declarations."""
    return parse_xml(f"<w:p {NAMESPACES}>{xml}</w:p>")[0]


def write(container, *runs, properties=""):
    """Add a paragraph to a document, a header or a cell."""
    paragraph = container.add_paragraph()
    paragraph._p.extend(parse_xml(f"<w:p {NAMESPACES}><w:pPr>{properties}</w:pPr>{''.join(runs)}</w:p>"))
    return paragraph


def text(words, properties=""):
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{words}</w:t></w:r>'


def field(*code, result="99"):
    """A field of Word's. A part of its code may be another field."""
    begin, separate, end = (f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>' for kind in ("begin", "separate", "end"))
    parts = "".join(each if each[0] == "<" else f"<w:r><w:instrText>{each}</w:instrText></w:r>" for each in code)
    return begin + parts + (separate + text(result) if result else "") + end


def link_to_picture(part, colour, kind="PNG"):
    """The id of a new picture of one colour."""
    output = io.BytesIO()
    Image.new("RGB", (60, 30), colour).save(output, kind)
    name = PackURI(f"/word/media/{len(part.rels)}{colour}.{kind.lower()}")
    picture = Part(name, f"image/{kind.lower()}", output.getvalue(), part.package)
    return part.relate_to(picture, "http://schemas.openxmlformats.org/officeDocument/2006/relationships/image")


def _outline(geometry, turn):
    size = f'<a:ext cx="{30 * EMU_A_MM}" cy="{15 * EMU_A_MM}"/>'
    return f'<a:xfrm {turn}><a:off x="0" y="0"/>{size}</a:xfrm><a:prstGeom prst="{geometry}"><a:avLst/></a:prstGeom>'


def picture(link, turn=""):
    return (
        '<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic><pic:nvPicPr>'
        f'<pic:cNvPr id="1" name="a"/><pic:cNvPicPr/></pic:nvPicPr><pic:blipFill><a:blip r:embed="{link}"/>'
        f"<a:stretch><a:fillRect/></a:stretch></pic:blipFill><pic:spPr>{_outline('rect', turn)}</pic:spPr></pic:pic>"
        "</a:graphicData>"
    )


def shape(geometry):
    return (
        '<a:graphicData uri="http://schemas.microsoft.com/office/word/2010/wordprocessingShape"><wps:wsp><wps:cNvSpPr/>'
        f'<wps:spPr>{_outline(geometry, "")}<a:ln w="25400"><a:solidFill><a:srgbClr val="0000FF"/></a:solidFill></a:ln>'
        "</wps:spPr><wps:bodyPr/></wps:wsp></a:graphicData>"
    )


def floating(graphic, across=f"<wp:posOffset>{10 * EMU_A_MM}</wp:posOffset>"):
    """A drawing of 30 by 15 mm, at the top of its paragraph."""
    return (
        '<w:r><w:drawing><wp:anchor simplePos="0" relativeHeight="1" behindDoc="0" locked="0" layoutInCell="1"'
        f' allowOverlap="1"><wp:simplePos x="0" y="0"/><wp:positionH relativeFrom="column">{across}</wp:positionH>'
        '<wp:positionV relativeFrom="paragraph"><wp:posOffset>0</wp:posOffset></wp:positionV>'
        f'<wp:extent cx="{30 * EMU_A_MM}" cy="{15 * EMU_A_MM}"/><wp:wrapNone/><wp:docPr id="1" name="a"/>'
        f"<a:graphic>{graphic}</a:graphic></wp:anchor></w:drawing></w:r>"
    )


def older(vml):
    """A drawing as Word saves it in a document that was once a .doc file."""
    return f"<w:r><w:pict>{vml}</w:pict></w:r>"


def text_box(paragraphs):
    content = f"<v:textbox><w:txbxContent>{paragraphs}</w:txbxContent></v:textbox>"
    return older(f'<v:shape type="#_x0000_t202" style="position:absolute;width:150mm;height:40mm">{content}</v:shape>')
