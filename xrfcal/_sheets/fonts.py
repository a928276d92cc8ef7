"""Text as its fonts show it: raised, struck through, or in a font of symbols."""

import re
import string
from collections.abc import Iterable
from typing import NamedTuple

UNKNOWN = "\ufffd"
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁽⁾ᵃᵇᶜᵈᵉ"
_RAISED = str.maketrans("0123456789+-−()abcde", RAISED)
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_PRIVATE = 0xF000  # Office also stores a symbol font's characters from here on
_UNCHANGED = "0123456789.,:;()[]+=<>/%_!?"
_GREEK, _GREEK_CAPITALS = "αβχδεφγηιϕκλμνοπθρστυϖωξψζ", "ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ"  # as Symbol has them, from a to z
# What each font draws for a character. Forms use them for tick boxes, and Symbol for μ and Δ.
_SYMBOLS = {
    "wingdings": dict(zip("þýxüûo¨pqrnl¡m¤", "☑☒☒✓✗☐☐☐☐☐■☑☐☐☑", strict=True)),
    "wingdings 2": dict(zip("RQSTPO£*¢", "☑☒☒☒✓✗☐☐■", strict=True)),
    "wingdings 3": {},
    "webdings": dict(zip("acgr", "✓☐■✗", strict=True)),
    "symbol": dict(zip(string.ascii_lowercase, _GREEK, strict=True))
    | dict(zip(string.ascii_uppercase, _GREEK_CAPITALS, strict=True))
    | dict(zip(f"£³´Ö±°-~¸¹»¥®¬·¢²å×{_UNCHANGED}", f"≤≥×√±°−~÷≠≈∞→←•′″∑·{_UNCHANGED}", strict=True)),
}


class Font(NamedTuple):
    face: str = ""
    struck: bool = False
    rise: int = 0  # 1 for a superscript, -1 for a subscript


PLAIN = Font()
Run = tuple[str, Font]


def seen(runs: Iterable[Run]) -> tuple[str, bool]:
    """Return the text as shown, and whether any of it is struck through. 10 and a raised 3 are 10³, never 103."""
    runs = [(text, font) for text, font in runs if text]
    mixed = len({font.rise for _, font in runs}) > 1
    whole = ""
    for text, font in runs:
        if (symbols := _SYMBOLS.get(font.face.lower())) is not None:
            text = "".join(_symbol(char, symbols) for char in text)
        if mixed and font.rise > 0:
            text = text.translate(_RAISED)
        elif mixed and font.rise < 0 and re.search("[0-9]$", whole):  # C₀ is a name, but 0.078₁ is no number
            text = text.translate(_LOWERED)
        whole += text
    return whole, any(font.struck and text.strip() for text, font in runs)


def _symbol(char: str, symbols: dict[str, str]) -> str:
    code = ord(char) - _PRIVATE if 0 <= ord(char) - _PRIVATE < 256 else ord(char)
    return chr(code) if code > 255 or chr(code).isspace() else symbols.get(chr(code), UNKNOWN)


def is_of_symbols(face: str) -> bool:
    """Whether a font draws symbols in place of letters, as Wingdings does."""
    return face.lower() in _SYMBOLS
