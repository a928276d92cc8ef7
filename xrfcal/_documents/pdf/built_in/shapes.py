"""Drawings that dxpdf would lose or misplace.

In a table it does not place a floating picture by its cell, and makes the row as high as the picture. It
also turns no picture. So such a picture gives way to an unseen rectangle, and is laid over that afterwards.
"""

import ctypes
import io
from collections.abc import Sequence
from dataclasses import dataclass

from lxml import etree

from ...package import Package
from ...styles import value_of
from ...tags import Element, R, W
from . import painting

A = "{http://schemas.openxmlformats.org/drawingml/2006/main}"
WP = "{http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing}"
SHAPE_URI = "http://schemas.microsoft.com/office/word/2010/wordprocessingShape"
EMU = 12700  # to a point
_DRAWN_AS = {"straightConnector1": "line", "roundRect": "rect"}
_USUAL_CELL_MARGIN = 108  # twentieths of a point
_ALIGNMENTS = {"left": 0, "inside": 0, "center": 0.5, "right": 1, "outside": 1}
# A stand-in is all but clear. Its red and green tell it from other shapes, and its blue is its place in our list.
_RED, _GREEN = 253, 251
_STAND_IN = f"""<a:graphicData xmlns:a="{A.strip("{}")}" xmlns:wps="{SHAPE_URI}" uri="{SHAPE_URI}"><wps:wsp>
<wps:cNvSpPr/><wps:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="{{cx}}" cy="{{cy}}"/></a:xfrm>
<a:prstGeom prst="rect"><a:avLst/></a:prstGeom>
<a:solidFill><a:srgbClr val="{_RED:X}{_GREEN:X}{{at:02X}}"><a:alpha val="400"/></a:srgbClr></a:solidFill>
<a:ln><a:noFill/></a:ln></wps:spPr><wps:bodyPr/></wps:wsp></a:graphicData>"""


@dataclass(frozen=True)
class FloatingPicture:
    data: bytes
    size: tuple[int, int]  # in EMU
    crop: tuple[tuple[str, str], ...]  # the attributes of its a:srcRect
    rotation: float  # degrees, clockwise
    is_behind: bool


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
            room = _inner_width(cell) * EMU - _size(anchor)[0]
            alignment.tag = f"{WP}posOffset"
            alignment.text = str(round(room * _ALIGNMENTS.get(alignment.text or "", 0)))


def _size(anchor: Element) -> tuple[int, int]:
    extent = next(anchor.iter(f"{WP}extent"))
    return int(extent.get("cx", 0)), int(extent.get("cy", 0))


def _inner_width(cell: Element) -> float:
    """The width of a cell between its margins, in points."""
    table = next(cell.iterancestors(f"{W}tbl"))
    *before, span = (
        int(value_of(each.find(f"{W}tcPr"), "gridSpan") or 1)
        for each in (*cell.itersiblings(f"{W}tc", preceding=True), cell)
    )
    columns = table.findall(f"{W}tblGrid/{W}gridCol")[sum(before) : sum(before) + span]
    width = sum(float(each.get(f"{W}w", 0)) for each in columns)
    for side in ("left", "right"):
        stated = [*cell.findall(f"{W}tcPr/{W}tcMar/{W}{side}"), *table.findall(f"{W}tblPr/{W}tblCellMar/{W}{side}")]
        width -= float(stated[0].get(f"{W}w", 0)) if stated else _USUAL_CELL_MARGIN
    return width / 20


def take_out_pictures(package: Package) -> list[FloatingPicture]:
    """Put a stand-in in place of each picture that dxpdf would get wrong, and return the pictures."""
    taken: list[FloatingPicture] = []
    for story, root in package.story_trees():
        for content in root.findall(f".//{WP}anchor[{WP}wrapNone]/{A}graphic/{A}graphicData[{{*}}pic]"):
            anchor = next(content.iterancestors(f"{WP}anchor"))
            picture = _picture(anchor, package, story)
            if picture and (picture.rotation or next(anchor.iterancestors(f"{W}tc"), None) is not None):
                width, height = picture.size
                content.addprevious(etree.fromstring(_STAND_IN.format(cx=width, cy=height, at=len(taken))))
                next(content.iterancestors()).remove(content)
                taken.append(picture)
    return taken


def _picture(anchor: Element, package: Package, story: str) -> FloatingPicture | None:
    """None for a picture that stays, for `features` to name: one that is mirrored, or is no PNG or JPEG."""
    link = next((each.get(f"{R}embed", "") for each in anchor.iter(f"{A}blip")), "")
    data = package.parts.get(package.target(story, link) or "", b"")
    turn = next((dict(each.items()) for each in anchor.iter(f"{A}xfrm")), {})
    if not data.startswith((b"\x89PNG", b"\xff\xd8")) or "1" in (turn.get("flipH"), turn.get("flipV")):
        return None
    crop = tuple(each for rectangle in anchor.iter(f"{A}srcRect") for each in rectangle.items())
    fills = {
        each.get(f"{W}fill") for cell in anchor.iterancestors(f"{W}tc") for each in cell.findall(f"{W}tcPr/{W}shd")
    }
    is_behind = anchor.get("behindDoc") in ("1", "true") and fills <= {"auto", None}  # shading would hide it
    return FloatingPicture(data, _size(anchor), crop, int(turn.get("rot", 0)) / 60000, is_behind)


def as_document(picture: FloatingPicture) -> bytes:
    """A Word file with nothing but the picture."""
    from PIL import Image

    document, png = painting.empty_document(), io.BytesIO()
    Image.open(io.BytesIO(picture.data)).convert("RGBA").save(png, "PNG")  # python-docx refuses some JPEGs
    inline = document.add_picture(png, *picture.size)._inline
    next(inline.iter(f"{A}blip")).addnext(etree.Element(f"{A}srcRect", dict(picture.crop)))
    return painting.saved(document)


def stand_ins(pdf: bytes, pictures: Sequence[FloatingPicture]) -> list[tuple[FloatingPicture, int, painting.Point]]:
    """Each picture with the page and the centre of its stand-in. One in a header has a stand-in on several pages."""
    import pypdfium2

    found = []
    with pypdfium2.PdfDocument(pdf) as document:
        for at, page in enumerate(document):
            for shape in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_PATH]):
                red, green, blue, alpha = channels = [ctypes.c_uint() for _ in "rgba"]
                pypdfium2.raw.FPDFPageObj_GetFillColor(shape, *channels)
                if (red.value, green.value) == (_RED, _GREEN) and alpha.value <= 1:
                    left, bottom, right, top = shape.get_bounds()
                    found.append((pictures[blue.value], at, ((left + right) / 2, (bottom + top) / 2)))
    return found
