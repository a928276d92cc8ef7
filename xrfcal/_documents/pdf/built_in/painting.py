"""Draw on a page of a PDF. Lengths are in points, from its lower left corner."""

import ctypes
import io
import re
from collections.abc import Sequence
from typing import Any

from PIL import ImageColor
from pypdf import PageObject, PdfReader, Transformation
from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject
from pypdfium2 import PdfDocument, raw

Point = tuple[float, float]
Colour = tuple[int, ...]
_LARGEST_PAGE = 1500


def rgb(colour: str) -> Colour:
    """A colour as Word writes it: `C00000`, `#c00000 [3204]` or `silver`. Anything else is black, as `auto` is."""
    name = colour.partition(" ")[0]
    try:
        return ImageColor.getrgb(f"#{name}" if re.fullmatch("[0-9A-Fa-f]{6}", name) else name)[:3]
    except ValueError:
        return 0, 0, 0


def line(start: Point, end: Point, width: float, colour: str, dashes: Sequence[float] = ()) -> str:
    """The PDF operators for one straight line."""
    shade = " ".join(f"{channel / 255:.3f}" for channel in rgb(colour))
    pattern = " ".join(f"{length:.2f}" for length in dashes)
    return f"{shade} RG {width:.2f} w [{pattern}] 0 d {start[0]:.2f} {start[1]:.2f} m {end[0]:.2f} {end[1]:.2f} l S"


def paint(page: PageObject, operators: str, *, over: bool, resources: bytes = b"<< >>") -> None:
    """Draw over the page's content, or beneath it. `resources` is the PDF dictionary of any fonts that it takes."""
    layer = PageObject.create_blank_page(None, page.mediabox.width, page.mediabox.height)
    layer[NameObject("/Resources")] = DictionaryObject.read_from_stream(io.BytesIO(resources), None)
    content = DecodedStreamObject()
    content.set_data(f"q {operators} Q".encode())
    layer[NameObject("/Contents")] = content
    page.merge_page(layer, over=over)


def fill_of(thing: Any) -> Colour:
    """The red, green, blue and opacity of something on a page that pypdfium2 has opened."""
    channels = [ctypes.c_uint() for _ in "rgba"]
    raw.FPDFPageObj_GetFillColor(thing, *channels)
    return tuple(channel.value for channel in channels)


def empty_document() -> Any:
    """A Word document with a page large enough for any one thing that `place_overlay` is to place."""
    import docx
    from docx.shared import Pt

    document = docx.Document()
    document.sections[0].page_width = document.sections[0].page_height = Pt(_LARGEST_PAGE)
    return document


def place_overlay(thing: bytes, page: PageObject, centre: Point, size: Point, rotation: float, *, over: bool) -> None:
    """Stretch all that a PDF of one page draws to this size, turn it clockwise, and lay it on the page."""
    with PdfDocument(thing) as document:
        lefts, bottoms, rights, tops = zip(*(drawn.get_bounds() for drawn in document[0].get_objects()), strict=True)
    left, bottom, right, top = min(lefts), min(bottoms), max(rights), max(tops)
    placing = (
        Transformation()
        .translate(-(left + right) / 2, -(bottom + top) / 2)
        .scale(size[0] / (right - left), size[1] / (top - bottom))
        .rotate(-rotation)
        .translate(*centre)
    )
    page.merge_transformed_page(PdfReader(io.BytesIO(thing)).pages[0], placing, over=over)
