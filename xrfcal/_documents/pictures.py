"""Put pictures into a filled-in document, where their fields left a marker."""

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from . import output
from .package import docx_bytes, store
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
    for part in [each for each in document.part.package.iter_parts() if hasattr(each, "new_pic_inline")]:
        parent: Any = SimpleNamespace(part=part)
        for element in list(parent.part.element.iter(f"{W}r")):
            if element.text.startswith(MARKER):
                picture, element.text = pictures[int(element.text[1:])], ""
                shape = Run(element, parent).add_picture(io.BytesIO(picture.png))
                shape._inline.attrib.update(_NO_MARGINS)
                if picture.floats:
                    _float(shape._inline, picture.floats)
    saved, result = io.BytesIO(docx_bytes(document)), io.BytesIO()
    with zipfile.ZipFile(saved) as stamped, zipfile.ZipFile(result, "w") as package:
        names = [name for name in stamped.namelist() if name.endswith(".xml") and b":docPr" in stamped.read(name)]
        renumbered = dict(output.finish_parts({name: stamped.read(name).decode() for name in names}, ""))
        for name in stamped.namelist():
            store(package, name, renumbered.get(name) or stamped.read(name))
    return result.getvalue()


def _float(inline: Any, side: str) -> None:
    from docx.oxml import parse_xml

    anchor, (extent, *rest) = parse_xml(_BEHIND_THE_TEXT.format(side)), list(inline)
    anchor.insert(3, extent)
    anchor.extend(rest)
    inline.getparent().replace(inline, anchor)
