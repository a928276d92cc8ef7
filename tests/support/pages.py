"""PDFs as pictures, through either converter."""

import io
import shutil

import numpy as np
import pypdfium2
import pytest

from xrfcal._documents.pdf.converter import Converter

PIXELS_A_MM = 4


def converter(name):
    if name == "built-in":
        return Converter(None)
    return Converter(shutil.which("soffice") or pytest.skip("LibreOffice is not installed"))


def saved_bytes(document):
    """A python-docx document as a file's bytes."""
    output = io.BytesIO()
    document.save(output)
    return output.getvalue()


def pictures_of(pdf):
    """Each page as an array of red, green and blue."""
    with pypdfium2.PdfDocument(pdf) as document:
        return [np.array(page.render(PIXELS_A_MM * 25.4 / 72).to_pil().convert("RGB"), np.int16) for page in document]


def texts_of(pdf):
    """Each page's text, without spaces."""
    with pypdfium2.PdfDocument(pdf) as document:
        return ["".join(page.get_textpage().get_text_bounded().split()) for page in document]


def box_of(page, colour, tolerance=40):
    """The left, top, right and bottom of all that has this colour, in mm. None if nothing has."""
    red, green, blue = (
        (page[..., at] >= level - tolerance) & (page[..., at] <= level + tolerance)
        for at, level in enumerate(np.broadcast_to(colour, 3).tolist())
    )
    rows, columns = np.nonzero(red & green & blue)
    if not len(rows):
        return None
    return tuple(float(each) / PIXELS_A_MM for each in (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1))
