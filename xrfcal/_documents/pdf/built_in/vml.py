"""Word's older drawings (VML), which templates that were once .doc files are full of.

dxpdf loses or misplaces them, so pictures, lines, rectangles and text boxes are rewritten as today's drawings.
"""

import io
import re

from lxml import etree
from PIL import Image

from ...._common.writing import saved_bytes
from ...engine.package import Package
from ...engine.tags import Element, R, W
from . import painting
from .places import Box
from .shapes import EMU, NAMESPACES, SHAPE_URI

V, OFFICE = "{urn:schemas-microsoft-com:vml}", "{urn:schemas-microsoft-com:office:office}"
_POINTS = {"pt": 1, "in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4, "pc": 12, "px": 0.75, "": 0.75}
_WASHOUT = 0.7  # of white, in a picture that is a watermark
_DECLARATIONS = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
_INLINE = "<w:drawing {namespaces}><wp:inline>{extent}{graphic}</wp:inline></w:drawing>"
_ANCHORED = """<w:drawing {namespaces}><wp:anchor simplePos="0" relativeHeight="1" behindDoc="{behind}" locked="0"
 layoutInCell="{in_cell}" allowOverlap="1"><wp:simplePos x="0" y="0"/>
{position}{extent}{wrap}{graphic}</wp:anchor></w:drawing>"""
_GRAPHIC = '<wp:docPr id="1" name=""/><a:graphic><a:graphicData uri="{uri}">{content}</a:graphicData></a:graphic>'
_PICTURE = """<pic:pic><pic:nvPicPr><pic:cNvPr id="1" name=""/><pic:cNvPicPr/></pic:nvPicPr><pic:blipFill><a:blip/>
<a:srcRect {crop}/><a:stretch><a:fillRect/></a:stretch></pic:blipFill><pic:spPr>{outline}</pic:spPr></pic:pic>"""
_SHAPE = """<wps:wsp><wps:cNvSpPr/><wps:spPr>{outline}{fill}<a:ln w="{weight}">{stroke}</a:ln></wps:spPr>
{box}<wps:bodyPr {insets}/></wps:wsp>"""
_WRAPS = {
    **dict.fromkeys(("square", "tight", "through"), '<wp:wrapSquare wrapText="bothSides"/>'),
    "topAndBottom": "<wp:wrapTopAndBottom/>",
}


def css(element: Element) -> dict[str, str]:
    pairs = (declaration.partition(":") for declaration in element.get("style", "").split(";"))
    return {name.strip(): value.strip() for name, _, value in pairs}


def length(text: str) -> float:
    """A length such as `12.5pt` in points, or 0 if the text is no length."""
    match = re.fullmatch(r"\s*(-?[0-9]*\.?[0-9]+)(pt|in|cm|mm|pc|px|)\s*", text)
    return float(match[1]) * _POINTS[match[2]] if match else 0


def fraction(text: str) -> float:
    """A number that may be written in 65536ths, as `32768f` or `5898240fd`."""
    digits = text.rstrip("fd")
    return float(digits or 0) / (1 if digits == text else 65536)


def is_true(text: str) -> bool:
    return text.lower() not in ("f", "false")


def box_of(shape: Element) -> Box:
    style = css(shape)
    left, top = (length(style.get(f"margin-{side}", "")) + length(style.get(side, "")) for side in ("left", "top"))
    width, height = length(style.get("width", "")), length(style.get("height", ""))
    if shape.tag == f"{V}line":
        (x1, y1), (x2, y2) = (map(length, shape.get(end, "0,0").split(",")) for end in ("from", "to"))
        left, top, width, height = left + min(x1, x2), top + min(y1, y2), abs(x2 - x1), abs(y2 - y1)
    across, down = (
        (style.get(f"mso-position-{axis}-relative", "text"), style.get(f"mso-position-{axis}", "absolute"))
        for axis in ("horizontal", "vertical")
    )
    return Box(left, top, width, height, fraction(style.get("rotation", "")), across, down)


def modernize(package: Package) -> None:
    """Rewrite the VML drawings that we know as today's drawings. Any other w:pict stays, for `features` to name."""
    for story, root in package.story_trees():
        for holder in reversed(list(root.iter(f"{W}pict", f"{W}object"))):  # a text box may hold another
            shapes = [element for element in holder.iterchildren(f"{V}*") if element.tag != f"{V}shapetype"]
            drawing = _drawing(shapes[0], package, story) if len(shapes) == 1 else None
            if drawing is not None and (run := holder.getparent()) is not None:
                run.replace(holder, drawing)


def _geometry(shape: Element) -> str | None:
    kind = shape.get(f"{OFFICE}spt") or shape.get("type", "").removeprefix("#_x0000_t")
    if shape.tag == f"{V}line" or kind in ("20", "32"):
        return "line"
    if shape.tag in (f"{V}rect", f"{V}roundrect") or kind in ("1", "2", "202"):
        return "rect"
    return None


def _drawing(shape: Element, package: Package, story: str) -> Element | None:
    box, style = box_of(shape), css(shape)
    picture = next((element for element in shape.iter(f"{V}imagedata") if element.get(f"{R}id")), None)
    geometry = "rect" if picture is not None else _geometry(shape)
    if geometry is None or shape.tag == f"{V}group":
        return None
    size = f'cx="{round(box.width * EMU)}" cy="{round(box.height * EMU)}"'
    flips = " ".join(f'flip{name}="1"' for axis, name in ("xH", "yV") if axis in style.get("flip", ""))
    outline = f'<a:xfrm rot="{round(box.rotation * 60000)}" {flips}><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
    outline += f'<a:prstGeom prst="{geometry}"><a:avLst/></a:prstGeom>'
    graphic = _shape(shape, outline) if picture is None else _picture(picture, outline)
    parts = {"namespaces": _DECLARATIONS, "extent": f"<wp:extent {size}/>", "graphic": graphic}
    if style.get("position") == "absolute":
        wrap = _WRAPS.get(
            next((element.get("type", "") for element in shape.iterchildren("{*}wrap")), ""), "<wp:wrapNone/>"
        )
        position = _position("H", box.across, box.left) + _position("V", box.down, box.top)
        behind = int(style.get("z-index", "").startswith("-"))
        in_cell = int(is_true(shape.get(f"{OFFICE}allowincell", "t")))
        anchored = _ANCHORED.format(**parts, behind=behind, in_cell=in_cell, position=position, wrap=wrap)
        drawing = etree.fromstring(anchored)
    else:
        drawing = etree.fromstring(_INLINE.format(**parts))
    if picture is not None:
        next(drawing.iter("{*}blip")).set(f"{R}embed", _link_to(picture, package, story))
    for text_box in list(drawing.iter("{*}txbx")):
        text_box.extend(shape.findall(f"{V}textbox/{W}txbxContent"))
    return drawing


def _position(axis: str, placing: tuple[str, str], offset: float) -> str:
    origin, alignment = placing
    origin = origin if origin in ("page", "margin") else {"H": "column", "V": "paragraph"}[axis]
    where = f"<wp:posOffset>{round(offset * EMU)}</wp:posOffset>"
    if alignment in ("left", "center", "right", "top", "bottom"):
        where = f"<wp:align>{alignment}</wp:align>"
    return f'<wp:position{axis} relativeFrom="{origin}">{where}</wp:position{axis}>'


def _picture(picture: Element, outline: str) -> str:
    cuts = {side[0]: fraction(picture.get(f"crop{side}", "")) for side in ("left", "top", "right", "bottom")}
    crop = " ".join(f'{side}="{round(cut * 100_000)}"' for side, cut in cuts.items())
    content = _PICTURE.format(crop=crop, outline=outline)
    return _GRAPHIC.format(uri=NAMESPACES["pic"], content=content)


def _link_to(picture: Element, package: Package, story: str) -> str:
    """The id of the link to the picture, or to a pale copy where Word washes it out."""
    link_id = picture.get(f"{R}id", "")
    part = package.target(story, link_id)
    if part is None or fraction(picture.get("gain", "1")) >= 1:
        return link_id
    try:
        original = Image.open(io.BytesIO(package.parts[part])).convert("RGBA")
    except OSError:  # a kind of picture that `features` will name
        return link_id
    pale = Image.blend(original, Image.new("RGBA", original.size, "white"), _WASHOUT)
    pale.putalpha(original.getchannel("A"))
    return package.add_link(
        story, "image", package.add_part("media/pale", ".png", "image/png", saved_bytes(pale, "PNG"))
    )


def _shape(shape: Element, outline: str) -> str:
    def paint(switch: str, child: str, usual: str) -> str:
        details = next(shape.iterchildren(V + child), shape)
        if not is_true(shape.get(switch, "t")) or not is_true(details.get("on", "t")):
            return "<a:noFill/>"
        colour = bytes(painting.rgb(details.get("color") or shape.get(f"{child}color", usual))).hex()
        return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>'

    text_box = shape.find(f"{V}textbox")
    stated = [] if text_box is None else text_box.get("inset", "").split(",")
    insets = (
        inset.strip() or usual for inset, usual in zip([*stated, *[""] * 4], ("7.2pt", "3.6pt") * 2, strict=False)
    )
    content = _SHAPE.format(
        outline=outline,
        fill=paint("filled", "fill", "white"),
        stroke=paint("stroked", "stroke", "black"),
        weight=round(length(shape.get("strokeweight", "0.75pt")) * EMU),
        box="" if text_box is None else "<wps:txbx/>",
        insets=" ".join(
            f'{side}Ins="{round(length(inset) * EMU)}"' for side, inset in zip("ltrb", insets, strict=True)
        ),
    )
    return _GRAPHIC.format(uri=SHAPE_URI, content=content)
