"""Convert Word files with dxpdf. This runs in a process of its own, since dxpdf may crash or hang."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import dxpdf
import pypdfium2
from pikepdf import Pdf

from ...engine.package import Package
from ..joining import saved_pdf
from . import borders, features, floating, page_fields, painting, places, receive, searchable, send, strikes, watermarks
from .adapting import Adapted, adapted
from .few_fonts import FewFonts
from .floating import FloatingPicture

_DPI = 300
_MOST_PASSES = 4
_AT_A_TIME = 16  # documents that share their fonts
_FONTS = FewFonts(Path(f"fonts-{os.getpid()}"))


class _LosesContentError(Exception):
    """The PDF would lose content. The arguments are the names of the features that would be lost."""


def main(names: Sequence[str]) -> None:
    """Write a PDF beside each Word file; or a .txt with the features that a PDF would lose."""
    if not names:
        _serve()
    for first in range(0, len(names), _AT_A_TIME):
        documents = {}
        for path in map(Path, names[first : first + _AT_A_TIME]):
            with suppress(Exception):  # the missing PDF tells of it
                documents[path] = adapted(path.read_bytes())
        _FONTS.provide_for(document.package for document in documents.values())
        for path, document in documents.items():
            with suppress(BaseException):  # a panic is no Exception
                try:
                    path.with_suffix(".pdf").write_bytes(converted(document))
                except _LosesContentError as trouble:
                    path.with_suffix(".txt").write_text(" ".join(trouble.args), encoding="ascii")


def _serve() -> None:
    """Answer each document on standard input with its PDF, or with no bytes, until the input is closed."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that nothing that a library prints gets among them
    with suppress(EOFError):
        while True:
            received, pdf = receive(sys.stdin.buffer), b""
            with suppress(BaseException):
                document = adapted(received)
                _FONTS.provide_for([document.package])
                pdf = converted(document)
            send(answers, pdf)


def converted(document: Adapted) -> bytes:
    if lost := features.unsupported_features(document.package, features.LOSES_CONTENT):
        raise _LosesContentError(*lost)
    drawn, pdf, pages = _convert_with_page_numbers(document)
    unplaced = {picture for picture in document.pictures if picture.is_in_the_body}
    sheets = [painting.Sheet(pdf, page, []) for page in pdf.pages]
    with pdf, pypdfium2.PdfDocument(drawn) as opened:
        for at, (page, sheet) in enumerate(zip(pages, sheets, strict=True)):
            as_drawn = opened[at] if document.pictures or document.strikes else None
            pictures = list(floating.on_page(document.pictures, page, as_drawn))
            unplaced -= {picture for picture, _ in pictures}
            if document.strikes:
                painting.paint(sheet, strikes.lines(document.strikes, as_drawn), over=True)
            _draw_overlays(document, page, sheet, pictures)
        if unplaced:
            raise _LosesContentError("stray-picture")
        searchable.repair_character_maps(pdf)
        return saved_pdf(pdf)


def _draw_overlays(
    document: Adapted,
    page: places.Page,
    sheet: painting.Sheet,
    pictures: Sequence[tuple[FloatingPicture, painting.Point]],
) -> None:
    """Draw a page's pictures, watermarks and borders. Each underlay goes beneath all else, so the top one is first."""

    def lay(overlay: FloatingPicture | watermarks.Watermark, centre: painting.Point, *, over: bool) -> None:
        size = overlay.box.width, overlay.box.height
        painting.place_overlay(_pdf_of_overlay(overlay), sheet, centre, size, overlay.box.rotation, over=over)

    rising = sorted(pictures, key=lambda placed: (placed[0].is_in_the_body, placed[0].height_order))
    for picture, centre in rising:
        if not picture.is_behind:
            lay(picture, centre, over=True)
    for story in (page.header, page.footer):
        for watermark in document.watermarks.get(story or "", ()):
            lay(watermark, page.centre_of(watermark.box), over=False)
    for picture, centre in reversed(rising):
        if picture.is_behind:
            lay(picture, centre, over=False)
    borders.draw(page, sheet)


def _convert_with_page_numbers(document: Adapted) -> tuple[bytes, Pdf, list[places.Page]]:
    """dxpdf's PDF, also opened, and its pages. A page number that changes width can move what follows it."""
    package = document.package
    for _ in range(_MOST_PASSES):
        drawn = dxpdf.convert(package.saved(), image_dpi=_DPI)
        opened = Pdf.open(io.BytesIO(drawn))
        pages = places.pages_of(package, opened)
        joined = [frame.join_if_on_one_page(places.bookmarks_in(opened)) for frame in document.frames]
        if not page_fields.update_values(document.page_fields, opened, pages, package.main) and not any(joined):
            return drawn, opened, pages
    raise ValueError("the page numbers do not settle")


@lru_cache(maxsize=8)  # a batch has the same seal and watermark in every document
def _pdf_of_overlay(overlay: watermarks.Watermark | FloatingPicture) -> bytes:
    """A PDF of nothing but this watermark or picture."""
    document = (
        watermarks.as_document(overlay) if isinstance(overlay, watermarks.Watermark) else floating.as_document(overlay)
    )
    _FONTS.provide_for([Package(document)])
    return bytes(dxpdf.convert(document, image_dpi=_DPI))
