"""Find characters that a PDF names but does not show. Where no font has one, a converter prints a box or a blank."""

import io
import logging
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from pypdf import PdfReader

_MAY_LOOK_MISSING = "□☐☒▯"
_UNSEEN = ("Z", "Cf", "Cc", "Mn")  # the kinds of character that may draw nothing
_MAPPING = re.compile(rb"<([0-9A-Fa-f]{2})> *<([0-9A-Fa-f]+)>")

logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates in LibreOffice's fonts


def line_with_missing_glyph(pdf: bytes) -> str | None:
    """The first line of the PDF's text with a character that no font could draw, or None."""
    pages = PdfReader(io.BytesIO(pdf)).pages
    fonts = {
        font.idnum: font.get_object() for page in pages for font in page.get("/Resources", {}).get("/Font", {}).values()
    }
    missing = {"\0", *(char for font in fonts.values() for char in _missing_in(font))}  # dxpdf names them as NUL
    for line in (line for page in pages for line in page.extract_text().split("\n")):
        if missing & set(line):
            return line.replace("\0", "□").strip()
    return None


def _missing_in(font: Any) -> Iterator[str]:
    """The characters that a font draws with its "undefined" glyph. LibreOffice gives them codes like any other."""
    if "/FontDescriptor" not in font:
        return
    descriptor = font["/FontDescriptor"]  # unlike `get`, this follows a reference
    if font.get("/Subtype") == "/Type1" and "/FontFile" in descriptor:
        codes = {int(glyph) for glyph in re.findall(rb"dup ([0-9]+) */\.notdef", descriptor["/FontFile"].get_data())}
    elif font.get("/Subtype") == "/TrueType" and "/FontFile2" in descriptor:
        codes = _undefined_in_truetype(descriptor["/FontFile2"].get_data())
    else:
        return
    for code, meant in _MAPPING.findall(font["/ToUnicode"].get_data().rpartition(b"endcodespacerange")[2]):
        for char in bytes.fromhex(meant.decode()).decode("utf-16-be") if int(code, 16) in codes else "":
            if char not in _MAY_LOOK_MISSING and not unicodedata.category(char).startswith(_UNSEEN):
                yield char


def _undefined_in_truetype(program: bytes) -> set[int]:
    """The codes whose outline is that of the font's first glyph, or is empty."""
    from fontTools.ttLib import TTFont

    font = TTFont(io.BytesIO(program))
    font.setGlyphOrder([f"glyph{at}" for at in range(font["maxp"].numGlyphs)])

    def outline(name: str) -> list[tuple[float, float]]:
        return list(font["glyf"][name].getCoordinates(font["glyf"])[0])

    undefined = outline("glyph0")
    return {code for code, name in font["cmap"].tables[0].cmap.items() if outline(name) in (undefined, [])}
