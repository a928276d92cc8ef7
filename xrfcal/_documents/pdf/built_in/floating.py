"""Floating pictures. dxpdf paints one over all text before it, turns none, and lets it push a table's row apart.

So each gives way to an unseen rectangle. Where that lands, the picture is laid over or under the finished page.
"""

import copy
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lxml import etree
from PIL import Image
from pypdfium2 import raw

from ...._common.writing import saved_bytes
from ...engine.package import Package
from ...engine.tags import Element, R, W
from . import painting
from .places import Box, Page
from .shapes import EMU, SHAPE_URI, WP, A, size_of

# A stand-in is all but clear. Its red tells it from other shapes, and its green and blue are its place in our list.
_RED = 253
_STAND_IN = f"""<a:graphicData xmlns:a="{A.strip("{}")}" xmlns:wps="{SHAPE_URI}" uri="{SHAPE_URI}"><wps:wsp>
<wps:cNvSpPr/><wps:spPr><a:xfrm><a:off x="0" y="0"/><a:ext cx="{{cx}}" cy="{{cy}}"/></a:xfrm>
<a:prstGeom prst="rect"><a:avLst/></a:prstGeom>
<a:solidFill><a:srgbClr val="{_RED:X}{{at:04X}}"><a:alpha val="400"/></a:srgbClr></a:solidFill>
<a:ln><a:noFill/></a:ln></wps:spPr><wps:bodyPr/></wps:wsp></a:graphicData>"""
_FIRST = 0xFFFF  # the list counts down from white
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "WEBP")


@dataclass(frozen=True)
class FloatingPicture:
    data: bytes
    crop: tuple[tuple[str, str], ...]  # the attributes of its a:srcRect
    box: Box
    is_behind: bool
    height_order: int
    is_in_the_body: bool
    is_placed_by_its_box: bool  # and not by its stand-in, which then only tells the page


def take_out(package: Package) -> list[FloatingPicture]:
    """Put a stand-in in place of each floating picture, and of the fill of each rectangle behind the text."""
    taken: list[FloatingPicture] = []
    for story, root in package.story_trees():
        for anchor in root.findall(f".//{WP}anchor[{WP}wrapNone]"):
            data = _picture_in(anchor, package, story) or _split_off_fill(anchor)
            if data:
                taken.append(_floating_picture(anchor, data, is_in_the_body=story == package.main))
                _replace_with_stand_in(anchor, taken[-1], _FIRST - (len(taken) - 1))
    return taken


def _picture_in(anchor: Element, package: Package, story: str) -> bytes:
    """The anchor's picture file. Empty for a mirrored or unknown kind, which must stay for `features` to name."""
    blip = anchor.find(f"{A}graphic/{A}graphicData/{{*}}pic/{{*}}blipFill/{A}blip")
    if blip is None or any("1" in (element.get("flipH"), element.get("flipV")) for element in anchor.iter(f"{A}xfrm")):
        return b""
    data = package.parts.get(package.target(story, blip.get(f"{R}embed", "")) or "", b"")
    with suppress(OSError), Image.open(io.BytesIO(data), formats=_FORMATS):
        return data
    return b""


def _split_off_fill(anchor: Element) -> bytes:
    """Take out a rectangle's fill as a picture. Its outline and its text move to a copy, which dxpdf draws."""
    properties = anchor.find(f"{A}graphic/{A}graphicData/{{*}}wsp/{{*}}spPr[{A}solidFill]")
    if properties is None or not _is_behind(anchor) or properties.find(f"{A}prstGeom[@prst='rect']") is None:
        return b""
    fill = next(properties.iterchildren(f"{A}solidFill"))
    stated = fill.find(f"{A}srgbClr")
    colour = painting.rgb("white" if stated is None else stated.get("val", ""))
    properties.replace(fill, etree.Element(f"{A}noFill"))
    run = next(anchor.iterancestors(f"{W}r"))
    run.addnext(copy.deepcopy(run))
    return saved_bytes(Image.new("RGB", (8, 8), colour), "PNG")


def _is_behind(anchor: Element) -> bool:
    return anchor.get("behindDoc") in ("1", "true")


def _floating_picture(anchor: Element, data: bytes, *, is_in_the_body: bool) -> FloatingPicture:
    cells = list(anchor.iterancestors(f"{W}tc"))
    is_shaded = any(
        element.get(f"{W}fill", "auto") != "auto" for cell in cells for element in cell.findall(f"{W}tcPr/{W}shd")
    )
    (across, left), (down, top) = (_position(anchor, axis) for axis in "HV")
    rotation = int(next(anchor.iter(f"{A}xfrm"), anchor).get("rot", 0)) / 60000
    width, height = (emus / EMU for emus in size_of(anchor))
    is_from_the_page = across[0] in ("page", "margin") and down[0] in ("page", "margin")
    return FloatingPicture(
        data=data,
        crop=tuple(crop for rectangle in anchor.iter(f"{A}srcRect") for crop in rectangle.items()),
        box=Box(left, top, width, height, rotation, across, down),
        is_behind=(_is_behind(anchor) or not is_in_the_body) and not is_shaded,
        height_order=int(anchor.get("relativeHeight", 0)),
        is_in_the_body=is_in_the_body,
        is_placed_by_its_box=is_from_the_page and (not cells or anchor.get("layoutInCell") in ("0", "false")),
    )


def _position(anchor: Element, axis: str) -> tuple[tuple[str, str], float]:
    """An anchor's position on one axis, as ((origin, alignment), offset in points)."""
    position = next(anchor.iter(f"{WP}position{axis}"), anchor)
    placing = position.get("relativeFrom", ""), position.findtext(f"{WP}align", "")
    return placing, int(position.findtext(f"{WP}posOffset") or 0) / EMU


def _replace_with_stand_in(anchor: Element, picture: FloatingPicture, code: int) -> None:
    width, height = size_of(anchor)
    graphic = next(anchor.iter(f"{A}graphic"))
    graphic[:] = [etree.fromstring(_STAND_IN.format(cx=width, cy=height, at=code))]
    for position in anchor.iter(f"{WP}positionH", f"{WP}positionV") if picture.is_placed_by_its_box else ():
        position.set("relativeFrom", "column" if position.tag == f"{WP}positionH" else "paragraph")
        position[:] = [etree.Element(f"{WP}posOffset")]
        position[0].text = "0"


def as_document(picture: FloatingPicture) -> bytes:
    """A Word file with nothing but the picture."""
    document, png = painting.empty_document(), io.BytesIO()
    original = Image.open(io.BytesIO(picture.data))
    if original.format == "JPEG":  # saved again, since python-docx refuses some
        original.convert("RGB").save(png, "JPEG", quality=92)
    else:
        original.convert("RGBA").save(png, "PNG")
    inline = document.add_picture(png, round(picture.box.width * EMU), round(picture.box.height * EMU))._inline
    next(inline.iter(f"{A}blip")).addnext(etree.Element(f"{A}srcRect", dict(picture.crop)))
    return saved_bytes(document)


def on_page(
    pictures: Sequence[FloatingPicture], page: Page, opened: Any
) -> Iterator[tuple[FloatingPicture, painting.Point]]:
    """The pictures whose stand-ins are on a page that pypdfium2 has opened, each with its centre."""
    for shape in opened.get_objects([raw.FPDF_PAGEOBJ_PATH]) if pictures else ():
        red, green, blue, alpha = painting.fill_of(shape)
        if red == _RED and alpha <= 1:
            picture, (left, bottom, right, top) = pictures[_FIRST - (green * 256 + blue)], shape.get_bounds()
            centre = (left + right) / 2, (bottom + top) / 2
            yield picture, page.centre_of(picture.box) if picture.is_placed_by_its_box else centre
