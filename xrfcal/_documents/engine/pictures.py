"""Put pictures into a filled-in document, where their fields left a marker."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from ..._common.writing import saved_bytes
from . import output
from .package import zipped
from .tags import W

MARKER = "\ufdd2"  # a noncharacter, which no cleaned text holds
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing"
_NO_MARGINS = {f"dist{side}": "0" for side in "TBLR"}
_BEHIND_THE_TEXT = (
    f'<wp:anchor xmlns:wp="{_DRAWING}" simplePos="0" relativeHeight="1" behindDoc="1" locked="0" layoutInCell="1"'
    ' allowOverlap="1"><wp:simplePos x="0" y="0"/>'
    '<wp:positionH relativeFrom="{}">{}</wp:positionH><wp:positionV relativeFrom="{}">{}</wp:positionV>'
    "<wp:wrapNone/></wp:anchor>"
)
_ORIGINS = (
    "page", "margin", "column", "character", "paragraph", "line", "leftMargin", "rightMargin", "topMargin",
    "bottomMargin", "insideMargin", "outsideMargin",
)  # fmt: skip
_ALIGNMENTS = ("left", "center", "right", "top", "bottom", "inside", "outside")
_EMU = 36000  # in a mm
_A_LITTLE_ABOVE = -250000
# Across and then down: what it is measured from, and an alignment or the mm to the picture's centre.
Place = tuple[str, float | str, str, float | str | None]


@dataclass(frozen=True)
class Picture:
    """A field that prints as an image, at the size that the PNG states. One that floats takes no room."""

    png: bytes
    floats: Place | None = None


def beside_its_line(side: str) -> Place:
    """At the left or the center of the column, and a little above its paragraph."""
    return "column", side, "paragraph", None


def inline(value: object) -> object:
    """A filter for templates: a picture that stands in its line and takes room, where it would float."""
    return replace(value, floats=None) if isinstance(value, Picture) else value


def centred_at(value: object, across_from: str, across: float | str, down_from: str, down: float | str) -> object:
    """A filter for templates: a picture that floats with its centre so many mm from, say, the page's left and top."""
    for origin, position in ((across_from, across), (down_from, down)):
        if origin not in _ORIGINS or (isinstance(position, str) and position not in _ALIGNMENTS):
            raise ValueError(f"'{origin}' '{position}'")
    return replace(value, floats=(across_from, across, down_from, down)) if isinstance(value, Picture) else value


def insert_pictures(rendered: io.BytesIO, pictures: Sequence[Picture]) -> bytes:
    import docx
    from docx.text.run import Run

    document = docx.Document(rendered)
    for part in [part for part in document.part.package.iter_parts() if hasattr(part, "new_pic_inline")]:
        parent: Any = SimpleNamespace(part=part)
        for element in list(parent.part.element.iter(f"{W}r")):
            if element.text.startswith(MARKER):
                picture, element.text = pictures[int(element.text[1:])], ""
                shape = Run(element, parent).add_picture(io.BytesIO(picture.png))
                shape._inline.attrib.update(_NO_MARGINS)
                if picture.floats:
                    _float(shape._inline, picture.floats)
    with zipfile.ZipFile(io.BytesIO(saved_bytes(document))) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    with_ids = {name: xml.decode() for name, xml in parts.items() if name.endswith(".xml") and b":docPr" in xml}
    return zipped(parts | dict(output.finish_parts(with_ids)))


def _float(drawing: Any, place: Place) -> None:
    from docx.oxml import parse_xml

    extent, *rest = drawing
    across_from, across, down_from, down = place
    positions = across_from, _position(across, extent.cx), down_from, _position(down, extent.cy)
    anchor = parse_xml(_BEHIND_THE_TEXT.format(*positions))
    anchor.insert(3, extent)
    anchor.extend(rest)
    drawing.getparent().replace(drawing, anchor)


def _position(position: float | str | None, size: int) -> str:
    if isinstance(position, str):
        return f"<wp:align>{position}</wp:align>"
    return f"<wp:posOffset>{_A_LITTLE_ABOVE if position is None else round(position * _EMU - size / 2)}</wp:posOffset>"
