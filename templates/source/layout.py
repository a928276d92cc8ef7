"""The house style of the packaged templates, on python-docx.

In the text given to these functions, *U* is italic, _{s} a subscript, ^{2} a superscript, and a new
line starts a new paragraph. A line that starts with ~ is the English beneath a Chinese label.
That, and English between « and », is in the style Translation, which a lab that works in Chinese goes without.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT, WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_LINE_SPACING, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.oxml import serialize_part_xml
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table
from docx.text.paragraph import Paragraph

WIDTH = 166  # mm between the margins
LEFT, CENTRE, RIGHT = WD_ALIGN_PARAGRAPH.LEFT, WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.RIGHT
IF_ADJUSTED = "{{% if before_adjustment %}}{}{{% endif %}}"  # words that only an adjusted instrument needs
EXPANDED_IF_KNOWN = "{% if p.U %}{{ p.U }} {{ p.unit }}{% else %}/{% endif %}"
SONG, HEI = "宋体", "黑体"
# Name: Chinese font, size, points before, points after.
STYLES = {
    "Normal": (SONG, 10.5, 0, 0),
    "Title": (HEI, 34, 0, 0),
    "Subtitle": (HEI, 15, 0, 0),
    "Heading 1": (HEI, 16, 0, 0),
    "Heading 2": (HEI, 11, 8, 3),
    "Header": (SONG, 9.5, 0, 0),
    "Footer": (SONG, 8, 0, 0),
    "Lab Name": (HEI, 20, 0, 0),
    "Long Lab Name": (HEI, 15, 0, 0),
    "Cover Label": (HEI, 11, 0, 0),
    "Cover Value": (SONG, 12, 0, 0),
    "English": (SONG, 8, 0, 0),
    "Table Text": (SONG, 9, 0, 0),
    "Table Small": (SONG, 8, 0, 0),
    "Result": (SONG, 10.5, 0, 0),
    "Note": (SONG, 9.5, 3, 0),
    "Mark": (HEI, 12, 0, 0),
    "Tag": (SONG, 7, 0, 0),
}
_COLOURS = {"Mark": "C00000", "Tag": "2E74B5", "English": "404040"}
_MARKUP = re.compile(r"(\{\{.*?\}\}|\{%.*?%\}|\*[^*]+\*|[_^]\{[^}]*\}|‹[^›]*›)")
_KEPT_PARTS = ("styles", "settings", "officeDocument", "core-properties", "fontTable")


def xml(tag: str, body: str = "", **attributes: object) -> Any:
    named = " ".join(f'w:{name}="{value}"' for name, value in attributes.items())
    return parse_xml(f"<w:{tag} {nsdecls('w')} {named}>{body}</w:{tag}>")


def new_document(title: str, number: str, english: str) -> Document:
    """An empty A4 document, with `number` and the page count at the top of every page."""
    document = docx.Document()
    for relations in (document.part.rels, document.part.package.rels):
        for key in [key for key, rel in relations.items() if rel.reltype.rpartition("/")[2] not in _KEPT_PARTS]:
            del relations[key]
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title, "", ""
    properties.created = properties.modified = datetime.datetime(2026, 1, 1)
    mode = '<w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>'
    document.settings.element[:] = [xml("characterSpacingControl", val="compressPunctuation"), xml("compat", mode)]
    _define_styles(document)
    _describe_fonts(document)

    section = document.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = Mm((210 - WIDTH) / 2)
    section.top_margin, section.bottom_margin = Mm(26), Mm(18)
    section.header_distance, section.footer_distance = Mm(12), Mm(10)
    for grid in section._sectPr.findall(qn("w:docGrid")):
        section._sectPr.remove(grid)
    first, second = section.header.paragraphs[0], section.header.add_paragraph()
    for paragraph in (first, second):
        paragraph.style = document.styles["Header"]
        paragraph.paragraph_format.tab_stops.add_tab_stop(Mm(WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    write(first, f"{number}\t第 ‹PAGE› 页 共 ‹NUMPAGES› 页")
    second.paragraph_format.tab_stops.add_tab_stop(Mm(WIDTH / 2), WD_TAB_ALIGNMENT.CENTER)
    write(second, f"«{english}»\t", size=8)
    write(second, "{{ mark }}", size=10)
    second.runs[-1].font.color.rgb = RGBColor.from_string(_COLOURS["Mark"])
    write(second, "\t«Page ‹PAGE› of ‹NUMPAGES›»", size=8)
    rule(second)
    mark = section.footer.paragraphs[0]
    mark.style, mark.alignment = document.styles["Mark"], CENTRE
    write(mark, "{{ mark }}")
    return document


def _describe_fonts(document: Document) -> None:
    """Describe 宋体 and 黑体, so that a program that lacks them can pick a font of the same kind."""
    fonts = "".join(
        f'<w:font w:name="{name}"><w:altName w:val="{other}"/><w:charset w:val="86"/><w:family w:val="{family}"/></w:font>'
        for name, other, family in ((SONG, "SimSun", "roman"), (HEI, "SimHei", "swiss"))
    )
    document.part.part_related_by(RELATIONSHIP_TYPE.FONT_TABLE)._blob = serialize_part_xml(xml("fonts", fonts))


def _define_styles(document: Document) -> None:
    fonts = '<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman" w:cs="Times New Roman" w:eastAsia="{}"/>'
    language = '<w:lang w:val="en-GB" w:eastAsia="zh-CN"/>'
    defaults = f"<w:rPrDefault><w:rPr>{fonts.format(SONG)}{language}</w:rPr></w:rPrDefault><w:pPrDefault/>"
    document.styles.element[:] = [xml("docDefaults", defaults)]
    for name, (font, size, before, after) in STYLES.items():
        built_in = name.split()[0] in ("Normal", "Title", "Subtitle", "Heading", "Header", "Footer")
        style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=built_in)
        if name == "Normal":
            style.element.set(qn("w:default"), "1")
        else:
            style.base_style = document.styles["Normal"]
        style.quick_style = True
        style.font.name, style.font.size = "Times New Roman", Pt(size)
        style.element.rPr.rFonts.set(qn("w:eastAsia"), font)
        if name in _COLOURS:
            style.font.color.rgb = RGBColor.from_string(_COLOURS[name])
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
        # As high as the highest font needs, so that pages break alike whichever fonts and converter a computer has.
        style.paragraph_format.line_spacing = Pt(size * (1.2 if name in ("English", "Subtitle") else 1.45))
        style.paragraph_format.line_spacing_rule = WD_LINE_SPACING.AT_LEAST
        style.paragraph_format.keep_with_next = name.startswith("Heading") or None
    document.styles.add_style("Translation", WD_STYLE_TYPE.CHARACTER)


def write(paragraph: Paragraph, text: str, size: float | None = None) -> None:
    """Append text with this module's markup to a paragraph. ‹PAGE› becomes a live Word field."""
    for at, part in enumerate(re.split("[«»]", text)):
        _write(paragraph, part, size, is_a_translation=at % 2 == 1)


def _write(paragraph: Paragraph, text: str, size: float | None, *, is_a_translation: bool) -> None:
    for piece in filter(None, _MARKUP.split(text)):
        if piece[0] == "‹":
            steps = [xml("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end")]
            contents = [steps[0], xml("instrText", piece[1:-1]), steps[1], xml("t", "1"), steps[2]]
            runs = [paragraph.add_run() for _ in contents]
            for run, content in zip(runs, contents, strict=True):
                run._r.append(content)
        elif piece[0] == "*" and len(piece) > 2:
            runs = [paragraph.add_run(piece[1:-1])]
            runs[0].italic = True
        elif piece[:2] in ("_{", "^{"):
            runs = [paragraph.add_run(piece[2:-1])]
            setattr(runs[0].font, "subscript" if piece[0] == "_" else "superscript", True)
        else:
            runs = [paragraph.add_run(piece)]
        for run in runs:
            if size:
                run.font.size = Pt(size)
            if is_a_translation:
                run.style = "Translation"


def add(container: Any, text: str, style: str = "Normal", align: Any = None, before: float = 0) -> Paragraph:
    """Add paragraphs to a document or a cell. Returns the first."""
    added = []
    for line in text.split("\n"):
        name = "English" if line.startswith("~") else "Tag" if re.match(r"\{%(p|tr|tc) ", line) else style
        paragraph = container.add_paragraph(style=name)
        paragraph.alignment = align
        write(paragraph, f"«{line[1:]}»" if line.startswith("~") else line)
        added.append(paragraph)
    if before:
        added[0].paragraph_format.space_before = Pt(before)
    return added[0]


def heading(document: Document, chinese: str, english: str) -> None:
    write(add(document, f"{chinese}  ", "Heading 2"), f"«{english}»", size=9)


def page_title(document: Document, chinese: str, english: str, *, new_page: bool = False) -> None:
    add(document, chinese, "Heading 1", CENTRE).paragraph_format.page_break_before = new_page or None
    add(document, english if "«" in english else f"«{english}»", align=CENTRE).paragraph_format.space_after = Pt(4)


def rule(paragraph: Paragraph, side: str = "bottom") -> None:
    border = xml("pBdr", f'<w:{side} w:val="single" w:sz="6" w:space="3" w:color="000000"/>')
    paragraph._p.get_or_add_pPr().insert_element_before(border, "w:tabs", "w:spacing", "w:ind", "w:jc")


def table(document: Document, widths: Sequence[float], *, ruled: bool = True) -> Table:
    """Add a table with columns of `widths` mm. Its layout is fixed, so long text wraps and never widens a column."""
    made = document.add_table(0, len(widths))
    made.alignment, made.autofit = WD_TABLE_ALIGNMENT.CENTER, False
    for column, width in zip(made.columns, widths, strict=True):
        column.width = Mm(width)
    properties = made._tbl.tblPr
    properties.replace(properties.find(qn("w:tblW")), xml("tblW", w=Mm(sum(widths)).twips, type="dxa"))
    if ruled:
        weights = {"top": 8, "left": 8, "bottom": 8, "right": 8, "insideH": 4, "insideV": 4}
        sides = "".join(f'<w:{side} w:val="single" w:sz="{size}" w:color="000000"/>' for side, size in weights.items())
        properties.insert_element_before(xml("tblBorders", sides), "w:tblLayout")
    room = {"top": 15, "left": 60, "bottom": 15, "right": 60}
    margins = "".join(f'<w:{side} w:w="{twips}" w:type="dxa"/>' for side, twips in room.items())
    properties.insert_element_before(xml("tblCellMar", margins), "w:tblLook")
    return made


def row(
    made: Table,
    texts: Sequence[str | None],
    *,
    style: str | Sequence[str] = "Table Text",
    align: Any = CENTRE,
    height: float = 6,
    head: bool = False,
    keep: bool = False,
) -> list[Any]:
    """Add a row and return its cells. None joins a cell to the one on its left. A `head` row repeats on each page."""
    added = made.add_row()
    added.height = Mm(height)
    added._tr.get_or_add_trPr().insert(0, xml("cantSplit"))
    if head:
        added._tr.get_or_add_trPr().append(xml("tblHeader"))
    cells = list(added.cells)
    for at, text in enumerate(texts):
        if text is None:
            cells[at] = cells[at - 1].merge(cells[at])
    for at, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        if text is not None:
            for old in cell.paragraphs:
                cell._tc.remove(old._p)
            add(
                cell,
                text,
                style if isinstance(style, str) else style[at],
                align[at] if isinstance(align, list) else align,
            )
            if head:
                cell._tc.get_or_add_tcPr().append(xml("shd", val="clear", color="auto", fill="F2F2F2"))
            cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.CENTER
            for paragraph in cell.paragraphs if head or keep else ():
                paragraph.paragraph_format.keep_with_next = True
    return cells


def tag_row(made: Table, tag: str) -> None:
    row(made, [f"{{%tr {tag} %}}", *[None] * (len(made.columns) - 1)], align=LEFT, height=3)


def underline(cell: Any) -> None:
    border = xml("tcBorders", '<w:bottom w:val="single" w:sz="4" w:color="000000"/>')
    cell._tc.get_or_add_tcPr().insert_element_before(border, "w:shd", "w:vAlign")


def standards_table(document: Document) -> None:
    """Add Appendix A's table of standards, which both documents print."""
    made = table(document, [34, 23, 31, 27, 34, 17])
    heads = [
        "名称\n~Name",
        "测量范围\n~Range",
        "不确定度/准确度等级/最大允许误差\n~Uncertainty or class",
        "证书编号\n~Certificate No.",
        "溯源单位\n~Traceable to",
        "有效期至\n~Valid until",
    ]
    row(made, heads, head=True)
    tag_row(made, "for s in standards")
    code = "{{ s.code or '/' }}\n{%p if s.certificate %}\n{{ s.certificate }}\n{%p endif %}"
    others = [f"{{{{ s.{name} or '/' }}}}" for name in ("name", "range", "uncertainty", "supplier", "expiry")]
    others[3] = "{{ s.supplier | lines_of(11) or '/' }}"
    row(made, [*others[:3], code, *others[3:]], style="Table Small")
    tag_row(made, "endfor")


def error_tables(document: Document, points: str, fill: Callable[[str, str], None]) -> None:
    """Add a table of the absolute errors in `points` and one of the relative, each by `fill(heading, loop)`."""
    for head, chosen in (("示值误差\n~Indication error", "reject"), ("相对示值误差\n~Relative error", "select")):
        add(document, f"{{%p if {points} | {chosen}attr('relative') | list %}}")
        fill(head, f"for p in {points} if {'not p' if chosen == 'reject' else 'p'}.relative")
        gap(document, 3)
        add(document, "{%p endif %}")


def gap(document: Document, points: float) -> None:
    """Add an empty line of exactly this height."""
    add(document, "").paragraph_format.line_spacing = Pt(points)
    document.paragraphs[-1].paragraph_format.line_spacing_rule = WD_LINE_SPACING.EXACTLY


def changes_table(document: Document) -> None:
    """Add the table of what an amendment changed (ISO/IEC 17025, 7.8.8.1)."""
    add(document, "{%p if changes %}")
    made = table(document, [62, 52, 52])
    row(made, ["更正的内容« What changed»", "更正前« Before»", "更正后« After»"], head=True)
    tag_row(made, "for c in changes")
    both = "{{{{ c.{0}.zh | lines_of(17) }}}}«{{% if c.{0}.en != c.{0}.zh %}} {{{{ c.{0}.en }}}}{{% endif %}}»"
    row(made, [both.format(name) for name in ("name", "before", "after")], style="Table Small", align=LEFT, height=5)
    tag_row(made, "endfor")
    add(document, "{%p endif %}")


def facts_table(document: Document, pairs: Sequence[tuple[str, str]]) -> None:
    made = table(document, [46, 120])
    for pair in pairs:
        row(made, pair, align=LEFT, keep=pair is not pairs[-1])


def signatures(
    document: Document, origin: Sequence[tuple[str, str]], first: str, second: str, signed: Sequence[str] = ("", "")
) -> None:
    """Add a table that says where the figures came from, with two places to sign."""
    heading(document, "来源与签字", "Origin and signatures")
    made = table(document, [33, 50, 33, 50])
    for label, text in origin:
        row(made, [label, text, None, None], align=[CENTRE, LEFT, LEFT, LEFT], keep=True)
    row(made, [first, signed[0], second, signed[1]], height=12, keep=True)
    add(document, "计算软件« Software»：{{ software }}", "Note")


def amendment(document: Document) -> None:
    """Add what an amendment replaces, why, and what it changed."""
    add(
        document,
        "本证书替代编号为 {{ replaces }} 的证书，原证书不再有效。更正原因：{{ amendment_reason }}",
        "Heading 2",
    )
    add(
        document,
        "~This certificate replaces certificate {{ replaces }}, which is no longer valid, for the reason above.",
    )
    changes_table(document)


def new_block(title: str) -> Document:
    """An empty document with no header or footer, to be put into a certificate."""
    document = new_document(title, "", "")
    document.sections[0].header.is_linked_to_previous = document.sections[0].footer.is_linked_to_previous = True
    return document
