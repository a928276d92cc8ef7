"""Rewrite shapes that dxpdf would lose or misplace as ones that it draws correctly."""

from lxml import etree

from ...engine.package import Package
from ...engine.properties import inner_width
from ...engine.tags import Element, R, W

A = "{http://schemas.openxmlformats.org/drawingml/2006/main}"
WP = "{http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing}"
SHAPE_URI = "http://schemas.microsoft.com/office/word/2010/wordprocessingShape"
NAMESPACES = {
    "w": W.strip("{}"),
    "r": R.strip("{}"),
    "w14": "http://schemas.microsoft.com/office/word/2010/wordml",
    "m": "http://schemas.openxmlformats.org/officeDocument/2006/math",
    "wp": WP.strip("{}"),
    "a": A.strip("{}"),
    "pic": "http://schemas.openxmlformats.org/drawingml/2006/picture",
    "wps": SHAPE_URI,
}
EMU = 12700  # to a point
_DRAWN_AS = {"straightConnector1": "line", "roundRect": "rect"}
_ALIGNMENTS = {"left": 0, "inside": 0, "center": 0.5, "right": 1, "outside": 1}


def simplify(package: Package) -> None:
    for _, root in package.story_trees():
        for geometry in root.iter(f"{A}prstGeom"):
            name = geometry.get("prst", "")
            geometry.set("prst", _DRAWN_AS.get(name, name))
        for cell in root.iter(f"{W}tc"):
            for anchor in cell.findall(f"{W}p//{WP}anchor"):
                _place_in_cell(anchor, cell)
    styles = package.linked("styles")
    # dxpdf measures a drawing's place from its cell only in a table that has a style.
    if styles is not None and styles.find(f"{W}style[@{W}type='table'][@{W}default='1']") is None:
        etree.SubElement(styles, f"{W}style", {f"{W}type": "table", f"{W}default": "1", f"{W}styleId": "xrfcal"})


def _place_in_cell(anchor: Element, cell: Element) -> None:
    for position in anchor.findall(f"{WP}positionH"):
        position.set("relativeFrom", "column")
        for alignment in position.findall(f"{WP}align"):
            room = inner_width(cell) * EMU - size_of(anchor)[0]
            alignment.tag = f"{WP}posOffset"
            alignment.text = str(round(room * _ALIGNMENTS.get(alignment.text or "", 0)))


def size_of(anchor: Element) -> tuple[int, int]:
    """A drawing's width and height, in EMU."""
    extent = next(anchor.iter(f"{WP}extent"))
    return int(extent.get("cx", 0)), int(extent.get("cy", 0))
