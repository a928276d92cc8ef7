"""PDFs with nothing else installed, through dxpdf."""

import copy
import io
import re
import sys
import unicodedata
import zipfile
from collections.abc import Iterator, Mapping, Sequence

from lxml import etree

from ...package import Package, parsed, store
from ...tags import Element, W
from ..faithful import LOOK_ALIKES

_SCRIPT = """
import sys, dxpdf
for name in sys.argv[1:]:
    try:
        dxpdf.convert_file(name, name.removesuffix("docx") + "pdf", image_dpi=300)
    except BaseException:  # a panic is no Exception
        pass
"""
_CHINESE = re.compile(
    "([\u2103\u2116\u2160-\u217f\u2460-\u26ff\u2e80-\u9fff\uf900-\ufaff\ufe30-\uffef\U00020000-\U0003ffff]+)"
)
_ON_WINDOWS = {
    "宋体": "SimSun",
    "黑体": "SimHei",
    "楷体": "KaiTi",
    "仿宋": "FangSong",
    "微软雅黑": "Microsoft YaHei",
    "等线": "DengXian",
}
_SANS = re.compile("黑|等线|Hei|DengXian|Sans")
_MAPPED = re.compile(rb"([0-9]+) beginbf(char|range)(.*?)endbf\2", re.DOTALL)


def command(names: Sequence[str]) -> list[str]:
    return [sys.executable, "-P", "-c", _SCRIPT, *names]


def with_chinese_fonts(document: bytes) -> bytes:
    """dxpdf ignores a run's Chinese font, and takes whatever the system offers: Japanese forms, or nothing at all.

    So Chinese text gets runs of its own, with that font as their only one.
    """
    package, output = Package(document), io.BytesIO()
    listed = package.parts.get("word/styles.xml")
    styles = _styles(parsed(listed)) if listed else {}
    with zipfile.ZipFile(output, "w") as result:
        for name, content in package.parts.items():
            if name in package.stories.values():
                root = parsed(content)
                etree.strip_elements(root, f"{W}sdtPr", f"{W}sdtEndPr")
                etree.strip_tags(root, f"{W}sdt", f"{W}sdtContent", f"{W}smartTag")  # it leaves out what these hold
                for run in list(root.iter(f"{W}r")):
                    if _CHINESE.search("".join(text.text or "" for text in run.iterchildren(f"{W}t"))):
                        _split(run, _installed(_font_of(run, styles)))
                content = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
            store(result, name, content)
    return output.getvalue()


def _styles(root: Element) -> dict[str | None, Element]:
    """By id. The default paragraph style stands under None, and the document's defaults under the empty id."""
    found: dict[str | None, Element] = {each.get(f"{W}styleId"): each for each in root.iter(f"{W}style")}
    for each in root.iter(f"{W}rPrDefault", f"{W}style"):
        if each.tag == f"{W}rPrDefault":
            found[""] = each
        elif (each.get(f"{W}default"), each.get(f"{W}type")) == ("1", "paragraph"):
            found[None] = each
    return found


def _font_of(run: Element, styles: Mapping[str | None, Element]) -> str:
    def named(element: Element | None, path: str, attribute: str = "val") -> str | None:
        found = None if element is None else element.find("/".join(W + step for step in path.split()))
        return None if found is None else found.get(W + attribute)

    def lineage(style: str | None) -> Iterator[Element]:
        for _ in styles:  # a style may be based on itself
            if style in styles:
                yield styles[style]
                style = named(styles[style], "basedOn") or "?"

    paragraph = next(run.iterancestors(f"{W}p"), None)
    sources = run, *lineage(named(run, "rPr rStyle") or "?"), *lineage(named(paragraph, "pPr pStyle")), *lineage("")
    return next(filter(None, (named(each, "rPr rFonts", "eastAsia") for each in sources)), "宋体")


def _installed(font: str) -> str:
    if sys.platform == "linux":
        return "Noto Sans CJK SC" if _SANS.search(font) else "Noto Serif CJK SC"
    return _ON_WINDOWS.get(font.removesuffix("_GB2312"), font)


def _split(run: Element, font: str) -> None:
    properties = run.find(f"{W}rPr")
    for child in [each for each in run if each is not properties]:
        for at, text in enumerate(_CHINESE.split(child.text or "") if child.tag == f"{W}t" else [None]):
            if text == "":
                continue
            piece = etree.Element(f"{W}r")
            own = etree.Element(f"{W}rPr") if properties is None else copy.deepcopy(properties)
            piece.extend([own, child if text is None else copy.copy(child)])
            if text:
                piece[1].text = text
                piece[1].set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
            if at % 2:
                etree.strip_elements(own, f"{W}rFonts")
                names = {W + script: font for script in ("ascii", "hAnsi", "eastAsia")}
                own.insert(len(own.findall(f"{W}rStyle")), etree.Element(f"{W}rFonts", names))
            run.addprevious(piece)
    parent = run.getparent()
    assert parent is not None
    parent.remove(run)


def searchable(pdf: bytes) -> bytes:
    """Where two characters share a glyph, dxpdf records the first: the radical ⽰ for 示. No search would find that."""
    from pypdf import PdfWriter

    writer, output = PdfWriter(clone_from=io.BytesIO(pdf)), io.BytesIO()
    for page in writer.pages:
        for font in page.get("/Resources", {}).get("/Font", {}).values():
            if "/ToUnicode" in font.get_object():
                table = font.get_object()["/ToUnicode"]
                table.set_data(_MAPPED.sub(_remapped, table.get_data()))
    writer.write(output)
    return output.getvalue()


def _remapped(block: re.Match[bytes]) -> bytes:
    pairs = []
    for line in block[3].decode().split("\n"):
        if codes := re.findall("<(\\w+)>", line):
            first, last, start = int(codes[0], 16), int(codes[-2], 16), int(codes[-1], 16)
            pairs += [
                (f"{code:0{len(codes[0])}X}", f"{start + code - first:0{len(codes[-1])}X}")
                for code in range(first, last + 1)
            ]
    lines = [f"<{code}> <{_meant(char)}>" for code, char in pairs]
    hundreds = (lines[at : at + 100] for at in range(0, len(lines), 100))  # the most that a block may hold
    return "\n".join("\n".join([f"{len(each)} beginbfchar", *each, "endbfchar"]) for each in hundreds).encode()


def _meant(code: str) -> str:
    if len(code) != 4 or not 0x2E80 <= int(code, 16) <= 0x301C:
        return code
    char = chr(int(code, 16)).translate(LOOK_ALIKES)
    return (unicodedata.normalize("NFKC", char) if char < "\u2fe0" else char).encode("utf-16-be").hex().upper()
