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
from pypdf import PageObject, PdfReader, PdfWriter

from . import borders, features, floating, page_fields, painting, places, receive, searchable, send, strikes, watermarks
from .adapting import Adapted, adapted
from .floating import FloatingPicture

_DPI = 300
_MOST_PASSES = 3


class _LosesContentError(Exception):
    """The PDF would lose content. The arguments are the names of the features that would be lost."""


def main(names: Sequence[str]) -> None:
    """Write a PDF beside each Word file; or a .txt with the features that a PDF would lose."""
    if not names:
        _serve()
    for path in map(Path, names):
        with suppress(BaseException):  # a panic is no Exception; the missing PDF tells of it
            try:
                path.with_suffix(".pdf").write_bytes(converted(adapted(path.read_bytes())))
            except _LosesContentError as trouble:
                path.with_suffix(".txt").write_text(" ".join(trouble.args), encoding="ascii")


def _serve() -> None:
    """Answer each document on standard input with its PDF, or with no bytes, until the input is closed."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that nothing that a library prints gets among them
    with suppress(EOFError):
        while True:
            document, pdf = receive(sys.stdin.buffer), b""
            with suppress(BaseException):
                pdf = converted(adapted(document), only_to_look_at=True)
            send(answers, pdf)


def converted(document: Adapted, *, only_to_look_at: bool = False) -> bytes:
    """The document's PDF. One that is only looked at is made sooner, with our own drawing as a film."""
    if lost := [name for name in features.unsupported_features(document.package) if name in features.LOSES_CONTENT]:
        raise _LosesContentError(*lost)
    drawn, pages = _convert_with_page_numbers(document)
    pdf, output = PdfWriter(clone_from=None if only_to_look_at else io.BytesIO(drawn)), io.BytesIO()
    unplaced = {picture for picture in document.pictures if picture.is_in_the_body}
    with pypdfium2.PdfDocument(drawn) as opened:
        for as_drawn in opened if only_to_look_at else ():
            pdf.add_blank_page(*as_drawn.get_size())
        for page, as_drawn, sheet in zip(pages, opened, pdf.pages, strict=True):
            pictures = list(floating.on_page(document.pictures, page, as_drawn))
            unplaced -= {picture for picture, _ in pictures}
            if document.strikes:
                painting.paint(sheet, strikes.lines(document.strikes, as_drawn), over=True)
            _draw_overlays(document, page, sheet, pictures)
    if unplaced:
        raise _LosesContentError("stray-picture")
    if only_to_look_at:
        pdf.write(output)
        return _with_film(drawn, output.getvalue())
    searchable.repair_character_maps(pdf)
    pdf.compress_identical_objects()
    pdf.write(output)
    return output.getvalue()


def _with_film(pdf: bytes, film: bytes) -> bytes:
    """A PDF with another's pages laid over it, so that they hide nothing. pypdf would take long to copy its fonts."""
    output = io.BytesIO()
    with pypdfium2.PdfDocument(pdf) as target, pypdfium2.PdfDocument(film) as source:
        for at, page in enumerate(target):
            layer = source.page_as_xobject(at, target).as_pageobject()
            pypdfium2.raw.FPDFPageObj_SetBlendMode(layer, b"Multiply")
            page.insert_obj(layer)
            page.gen_content()
        target.save(output)
    return output.getvalue()


def _draw_overlays(
    document: Adapted, page: places.Page, sheet: PageObject, pictures: Sequence[tuple[FloatingPicture, painting.Point]]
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
    sheet.compress_content_streams()


def _convert_with_page_numbers(document: Adapted) -> tuple[bytes, list[places.Page]]:
    """dxpdf's PDF and its pages. A page number that changes width can move what follows, so it may take passes."""
    package = document.package
    for _ in range(_MOST_PASSES):
        drawn = dxpdf.convert(package.saved(), image_dpi=_DPI)
        opened = PdfReader(io.BytesIO(drawn))
        pages = places.pages_of(package, opened)
        if not page_fields.update_values(document.page_fields, opened, pages, package.main):
            return drawn, pages
    raise ValueError("the page numbers do not settle")


@lru_cache(maxsize=8)  # a batch has the same seal and watermark in every document
def _pdf_of_overlay(overlay: watermarks.Watermark | FloatingPicture) -> bytes:
    """A PDF of nothing but this watermark or picture."""
    document = (
        watermarks.as_document(overlay) if isinstance(overlay, watermarks.Watermark) else floating.as_document(overlay)
    )
    return bytes(dxpdf.convert(document, image_dpi=_DPI))
