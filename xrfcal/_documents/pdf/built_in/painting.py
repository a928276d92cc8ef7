"""Draw on a page of a PDF. Lengths are in points, from its lower left corner."""

import ctypes
import io
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

from pikepdf import Matrix, Name, Object, Page, Pdf
from PIL import ImageColor
from pypdfium2 import PdfDocument, raw

Point = tuple[float, float]
Colour = tuple[int, ...]
_LARGEST_PAGE = 1500


class Sheet(NamedTuple):
    pdf: Pdf
    page: Page
    sources: list[Pdf]  # of what is laid on it. They must stay open until it is saved.

    @property
    def size(self) -> Point:
        left, bottom, right, top = map(float, self.page.mediabox.as_list())
        return right - left, top - bottom


@lru_cache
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


def paint(sheet: Sheet, operators: str, *, over: bool, resources: bytes = b"<< >>") -> None:
    """Draw over the page's content, or beneath it. `resources` is the PDF dictionary of any fonts that it takes."""
    about = {"Type": Name.XObject, "Subtype": Name.Form, "Resources": Object.parse(resources)}
    _lay(sheet, sheet.pdf.make_stream(operators.encode(), BBox=sheet.page.mediabox, **about), Matrix(), over=over)


def _lay(sheet: Sheet, form: Object, placing: Matrix, *, over: bool) -> None:
    page = sheet.page
    name = next(name for n in count() if (name := f"/Layer{n}") not in page.resources.get("/XObject", {}))
    page.add_resource(form, Name.XObject, Name(name))
    drawing = b"\nq " + placing.encode() + f" cm {name} Do Q\n".encode()
    if over:  # the page's own content may leave the graphics state changed
        page.contents_add(b"q\n", prepend=True)
        page.contents_add(b"\nQ" + drawing)
    else:
        page.contents_add(drawing, prepend=True)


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


def place_overlay(thing: bytes, sheet: Sheet, centre: Point, size: Point, rotation: float, *, over: bool) -> None:
    """Stretch all that a PDF of one page draws to this size, turn it clockwise, and lay it on the page."""
    with PdfDocument(thing) as document:
        lefts, bottoms, rights, tops = zip(*(drawn.get_bounds() for drawn in document[0].get_objects()), strict=True)
    left, bottom, right, top = min(lefts), min(bottoms), max(rights), max(tops)
    placing = (
        Matrix()
        .translated(*centre)
        .rotated(-rotation)
        .scaled(size[0] / (right - left), size[1] / (top - bottom))
        .translated(-(left + right) / 2, -(bottom + top) / 2)
    )
    source = Pdf.open(io.BytesIO(thing))
    sheet.sources.append(source)
    _lay(sheet, sheet.pdf.copy_foreign(source.pages[0].as_form_xobject()), placing, over=over)
