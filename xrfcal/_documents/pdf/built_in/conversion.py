"""Convert Word files with dxpdf. This runs in a process of its own, since dxpdf may crash or hang."""

import io
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import dxpdf
from pypdf import PdfReader, PdfWriter

from . import borders, features, page_fields, painting, places, searchable, shapes, strikes, watermarks
from .adapting import Adapted, adapted

_DPI = 300
_MOST_TURNS = 3


def main(names: Sequence[str]) -> None:
    """Write a PDF beside each Word file; or a .txt with the features that a PDF would lose."""
    for path in map(Path, names):
        with suppress(BaseException):  # a panic is no Exception; the missing PDF tells of it
            document = adapted(path.read_bytes())
            if lost := [name for name in features.lacking(document.package) if name in features.LOSING]:
                path.with_suffix(".txt").write_text(" ".join(lost), encoding="ascii")
            else:
                path.with_suffix(".pdf").write_bytes(converted(document))


def converted(document: Adapted) -> bytes:
    drawn, pages = _with_its_page_numbers(document)
    pdf, output = PdfWriter(clone_from=io.BytesIO(drawn)), io.BytesIO()
    strikes.draw(document.strikes, pdf)
    for picture, at, centre in shapes.stand_ins(drawn, document.pictures) if document.pictures else ():
        size = picture.size[0] / shapes.EMU, picture.size[1] / shapes.EMU
        painting.lay(_alone(picture), pdf.pages[at], centre, size, picture.rotation, over=not picture.is_behind)
    for page, sheet in zip(pages, pdf.pages, strict=True):
        borders.draw(page, sheet)
        for watermark in (
            each for story in (page.header, page.footer) for each in document.watermarks.get(story or "", ())
        ):
            box = watermark.box
            centre = watermarks.centre_on(page, box)
            painting.lay(_alone(watermark), sheet, centre, (box.width, box.height), box.rotation, over=False)
        sheet.compress_content_streams()
    searchable.mend(pdf)
    pdf.compress_identical_objects()
    pdf.write(output)
    return output.getvalue()


def _with_its_page_numbers(document: Adapted) -> tuple[bytes, list[places.Page]]:
    """dxpdf's PDF and its pages. A number that changes its width can move what follows it, so it may take turns."""
    package = document.package
    for _ in range(_MOST_TURNS):
        drawn = dxpdf.convert(package.saved(), image_dpi=_DPI)
        opened = PdfReader(io.BytesIO(drawn))
        pages = places.pages_of(package, opened)
        if not page_fields.work_out(document.page_fields, opened, pages, package.main):
            return drawn, pages
    raise ValueError("the page numbers do not settle")


@lru_cache(maxsize=8)  # a batch has the same seal and watermark in every document
def _alone(thing: watermarks.Watermark | shapes.FloatingPicture) -> bytes:
    """A PDF of nothing but that."""
    document = watermarks.as_document(thing) if isinstance(thing, watermarks.Watermark) else shapes.as_document(thing)
    return bytes(dxpdf.convert(document, image_dpi=_DPI))
