"""Make the text of dxpdf's PDFs searchable."""

import re
import unicodedata

from pikepdf import Pdf

from ..glyphs import fonts_of
from ..text_check import LOOK_ALIKES

_A_LOOK_ALIKE = re.compile(rb"<(?:2[EF]|30)[0-9A-F]{2}>")
_MAPPED = re.compile(rb"([0-9]+) beginbf(char|range)(.*?)endbf\2", re.DOTALL)


def repair_character_maps(pdf: Pdf) -> None:
    """Map glyphs to the usual characters. dxpdf records the radical ⽰ for 示, which no search would find."""
    for font in fonts_of(pdf):
        if "/ToUnicode" in font and _A_LOOK_ALIKE.search(table := font.ToUnicode.read_bytes()):
            font.ToUnicode.write(_MAPPED.sub(_remapped, table))


def _remapped(block: re.Match[bytes]) -> bytes:
    lines = []
    for line in block[3].decode().split("\n"):
        if codes := re.findall("<(\\w+)>", line):
            first, last, start = int(codes[0], 16), int(codes[-2], 16), int(codes[-1], 16)
            for code in range(first, last + 1):
                char = f"{start + code - first:0{len(codes[-1])}X}"
                lines.append(f"<{code:0{len(codes[0])}X}> <{_searchable_code(char)}>")
    hundreds = (lines[at : at + 100] for at in range(0, len(lines), 100))  # the most that a block may hold
    return "\n".join("\n".join([f"{len(hundred)} beginbfchar", *hundred, "endbfchar"]) for hundred in hundreds).encode()


def _searchable_code(code: str) -> str:
    if len(code) != 4 or not 0x2E80 <= int(code, 16) <= 0x301C:
        return code
    char = chr(int(code, 16)).translate(LOOK_ALIKES)
    return (unicodedata.normalize("NFKC", char) if char < "\u2fe0" else char).encode("utf-16-be").hex().upper()
