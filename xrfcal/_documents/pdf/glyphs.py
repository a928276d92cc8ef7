"""Find characters that a PDF names but does not show. Where no font has one, a converter prints a box or a blank."""

import io
import logging
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from pikepdf import Array, Dictionary, Page, Pdf

_MAY_LOOK_MISSING = "□☐☒▯"
_UNSEEN = ("Z", "Cf", "Cc", "Mn")  # the kinds of character that may draw nothing
_FONT_OR_TEXT = re.compile(rb"(/F[0-9]+) [0-9.]+ Tf|<([0-9A-F]+)> Tj")
_MAPPING = re.compile(rb"<([0-9A-Fa-f]{2})> *<([0-9A-Fa-f]+)>")

logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates in LibreOffice's fonts


def fonts_of(pdf: Pdf) -> list[Any]:
    fonts = {}
    for page in pdf.pages:
        for _, font in page.resources.get("/Font", Dictionary()).items():
            fonts[font.objgen] = font
    return list(fonts.values())


def line_with_missing_glyph(pdf: bytes, pages: Sequence[str]) -> str | None:
    """The first line of the pages' text with a character that no font could draw, or None."""
    with Pdf.open(io.BytesIO(pdf)) as opened:
        missing = {char for font in fonts_of(opened) for char in _missing_in(font)}
        if any(map(_draws_glyph_0, opened.pages)):
            return "□"
    return next((line.strip() for line in "\n".join(pages).splitlines() if missing & set(line)), None)


def _draws_glyph_0(page: Page) -> bool:
    """dxpdf draws a character that it has no font for with that glyph, and does not say which character it was."""
    contents = page.obj.get("/Contents", Array())
    streams = contents.as_list() if isinstance(contents, Array) else [contents]
    fonts = page.resources.get("/Font", Dictionary()).items()
    code_digits = {name.encode(): 4 if font.Subtype == "/Type0" else 2 for name, font in fonts}
    digits = 2
    for font, codes in _FONT_OR_TEXT.findall(b"\n".join(stream.read_bytes() for stream in streams)):
        if font:
            digits = code_digits[font]
        if b"0" * digits in codes and any(not int(codes[at : at + digits], 16) for at in range(0, len(codes), digits)):
            return True
    return False


def _missing_in(font: Any) -> Iterator[str]:
    """The characters that a font draws with its "undefined" glyph. LibreOffice gives them codes like any other."""
    if "/FontDescriptor" not in font:
        return
    descriptor = font["/FontDescriptor"]
    if font.get("/Subtype") == "/Type1" and "/FontFile" in descriptor:
        codes = {int(glyph) for glyph in re.findall(rb"dup ([0-9]+) */\.notdef", descriptor["/FontFile"].read_bytes())}
    elif font.get("/Subtype") == "/TrueType" and "/FontFile2" in descriptor:
        codes = _undefined_in_truetype(descriptor["/FontFile2"].read_bytes())
    else:
        return
    for code, meant in _MAPPING.findall(font["/ToUnicode"].read_bytes().rpartition(b"endcodespacerange")[2]):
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
