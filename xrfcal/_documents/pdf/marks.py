"""See to it that a draft or a specimen shows its mark on every page of its PDF."""

import threading
from collections.abc import Sequence
from typing import Any

from ..engine import stamps

PDFIUM = threading.Lock()  # the library may be used by only one thread at a time
_LEAST_SIZE = 5  # points
_LEAST_CONTRAST = 30  # of 255
_ASIDE = 10_000  # points; far enough to be off any page


def with_marks(pdf: bytes, marks: Sequence[str]) -> bytes:
    """The PDF, stamped on each page where one of these marks can't be seen. A mark starts with its Chinese word."""
    if not marks:
        return pdf
    import pypdfium2

    with PDFIUM, pypdfium2.PdfDocument(pdf) as opened:
        unmarked = {at for at, page in enumerate(opened) if not all(_shows(page, mark.split()[0]) for mark in marks)}
    return stamps.on_pdf(pdf, " ".join(marks), pages=unmarked) if unmarked else pdf


def _shows(page: Any, word: str) -> bool:
    """Whether the word is legible somewhere: the page must look different there without it."""
    from PIL import ImageChops
    from pypdfium2 import raw

    text = page.get_textpage()
    search = text.search(word)
    while found := search.get_next():
        left, bottom, right, top = text.get_charbox(found[0])
        width, height = page.get_size()
        if top - bottom < _LEAST_SIZE or left < 0 or bottom < 0 or right > width or top > height:
            continue
        margins = left, bottom, width - right, height - top
        with_it = page.render(scale=2, crop=margins).to_pil().convert("L")
        drawn = raw.FPDFText_GetTextObject(text, found[0])
        raw.FPDFPageObj_Transform(drawn, 1, 0, 0, 1, _ASIDE, 0)
        without_it = page.render(scale=2, crop=margins).to_pil().convert("L")
        raw.FPDFPageObj_Transform(drawn, 1, 0, 0, 1, -_ASIDE, 0)
        if any(ImageChops.difference(with_it, without_it).histogram()[_LEAST_CONTRAST:]):
            return True
    return False
