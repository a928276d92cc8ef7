"""Set a property of a paragraph, run, row or section. They must keep their order, or Word calls the file corrupt."""

from lxml import etree

from .styles import value_of
from .tags import Element, W

_ORDER = {
    "pPr": """pStyle keepNext keepLines pageBreakBefore framePr widowControl numPr suppressLineNumbers pBdr shd tabs
        suppressAutoHyphens kinsoku wordWrap overflowPunct topLinePunct autoSpaceDE autoSpaceDN bidi adjustRightInd
        snapToGrid spacing ind contextualSpacing mirrorIndents suppressOverlap jc textDirection textAlignment
        textboxTightWrap outlineLvl divId cnfStyle rPr sectPr pPrChange""",
    "rPr": """rStyle rFonts b bCs i iCs caps smallCaps strike dstrike outline shadow emboss imprint noProof snapToGrid
        vanish webHidden color spacing w kern position sz szCs highlight u effect bdr shd fitText vertAlign rtl cs em
        lang eastAsianLayout specVanish oMath""",
    "tcPr": "cnfStyle tcW gridSpan hMerge vMerge tcBorders shd noWrap tcMar textDirection tcFitText vAlign hideMark",
    "sectPr": """headerReference footerReference footnotePr endnotePr type pgSz pgMar paperSrc pgBorders lnNumType
        pgNumType cols formProt vAlign noEndnote titlePg textDirection bidi rtlGutter docGrid printerSettings""",
}
_USUAL_CELL_MARGIN = 108  # twentieths of a point


def made(name: str, **attributes: object) -> Element:
    return etree.Element(W + name, {W + key: str(value) for key, value in attributes.items()})


def text_element(text: str) -> Element:
    element = etree.Element(f"{W}t", {"{http://www.w3.org/XML/1998/namespace}space": "preserve"})
    element.text = text
    return element


def properties_of(parent: Element, name: str = "rPr") -> Element:
    """The w:rPr of a run, the w:pPr of a paragraph or the w:tcPr of a cell, which is made if it has none."""
    properties = parent.find(W + name)
    if properties is None:
        parent.insert(0, properties := etree.Element(W + name))
    return properties


def put(properties: Element, child: Element) -> None:
    """Give these properties that child, in its proper place and instead of any of its kind."""
    order = [W + name for name in _ORDER[etree.QName(properties).localname].split()]
    for old in properties.findall(str(child.tag)):
        properties.remove(old)
    earlier = order[: order.index(str(child.tag))] if child.tag in order else order
    properties.insert(sum(other.tag in earlier for other in properties), child)


def remove(element: Element) -> None:
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def span_of(cell: Element) -> int:
    return int(value_of(cell.find(f"{W}tcPr"), "gridSpan") or 1)


def inner_width(cell: Element) -> float:
    """The width of a cell between its margins, in points."""
    table = next(cell.iterancestors(f"{W}tbl"))
    first = sum(map(span_of, cell.itersiblings(f"{W}tc", preceding=True)))
    columns = table.findall(f"{W}tblGrid/{W}gridCol")[first : first + span_of(cell)]
    width = sum(float(column.get(f"{W}w", 0)) for column in columns)
    for side in ("left", "right"):
        stated = [*cell.findall(f"{W}tcPr/{W}tcMar/{W}{side}"), *table.findall(f"{W}tblPr/{W}tblCellMar/{W}{side}")]
        width -= float(stated[0].get(f"{W}w", 0)) if stated else _USUAL_CELL_MARGIN
    return width / 20
