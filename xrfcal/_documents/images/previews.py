"""Show an attachment at a size for the screen, the right way up."""

import io
import warnings

from PIL import Image, ImageOps

from ..._calibration.findings import error
from ..._common import media
from ..._common.errors import XrfcalError
from ..._common.writing import saved_bytes
from ..pdf import marks
from .scans import MOST_PIXELS

_MOST_PAGES = 6
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "BMP", "TIFF")


def preview(data: bytes, side: int, *, is_a_thumbnail: bool) -> bytes:
    """A JPEG of a picture or of a PDF's first pages, each at most `side` pixels wide and high."""
    try:
        with warnings.catch_warnings(action="ignore"):
            is_a_pdf = media.media_type_of(data) == media.PDF
            pages = _pages(data, side, 1 if is_a_thumbnail else _MOST_PAGES) if is_a_pdf else [_upright(data, side)]
    except Exception as trouble:  # any kind of damage, or a password
        raise XrfcalError(error("picture.damaged")) from trouble
    whole = Image.new("RGB", (max(page.width for page in pages), sum(page.height for page in pages)), "white")
    top = 0
    for page in pages:
        whole.paste(page, (0, top), page)
        top += page.height
    return saved_bytes(whole, "JPEG", quality=85)


def _upright(data: bytes, side: int) -> Image.Image:
    picture = Image.open(io.BytesIO(data), formats=_FORMATS)
    picture.draft(None, (side, side))  # a JPEG is then decoded at a fraction of its size
    if picture.width * picture.height > MOST_PIXELS or max(picture.size) > MOST_PIXELS // 1000:
        raise ValueError(picture.size)
    picture.thumbnail((side, side))
    return ImageOps.exif_transpose(picture).convert("RGBA")


def _pages(data: bytes, side: int, most: int) -> list[Image.Image]:
    import pypdfium2

    with marks.PDFIUM, pypdfium2.PdfDocument(data) as opened:
        pages = [opened[at] for at in range(min(len(opened), most))]
        if not pages:
            raise ValueError(len(opened))
        return [page.render(scale=side / max(page.get_size())).to_pil().convert("RGBA") for page in pages]
