"""Put pictures into a filled-in document, where their fields left a marker."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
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
    '<wp:positionH relativeFrom="column"><wp:align>{}</wp:align></wp:positionH>'
    '<wp:positionV relativeFrom="paragraph"><wp:posOffset>-250000</wp:posOffset></wp:positionV>'
    "<wp:wrapNone/></wp:anchor>"
)


@dataclass(frozen=True)
class Picture:
    """A field that prints as an image, at the size that the PNG states. One that floats takes no room."""

    png: bytes
    floats: str = ""  # left or center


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
    return zipped(parts | dict(output.finish_parts(with_ids, "")))


def _float(inline: Any, side: str) -> None:
    from docx.oxml import parse_xml

    anchor, (extent, *rest) = parse_xml(_BEHIND_THE_TEXT.format(side)), list(inline)
    anchor.insert(3, extent)
    anchor.extend(rest)
    inline.getparent().replace(inline, anchor)
