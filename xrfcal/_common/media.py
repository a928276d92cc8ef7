"""Tell a picture or a PDF by its first bytes, and never by its name."""

import re

PDF = "application/pdf"
_STARTS = {
    "image/jpeg": rb"\xff\xd8\xff",
    "image/png": rb"\x89PNG\r\n",
    "image/gif": rb"GIF8[79]a",
    "image/webp": rb"RIFF.{4}WEBP",
    "image/bmp": rb"BM.{4}\0{4}",
    "image/tiff": rb"II\*\0|MM\0\*",
    "image/heic": rb".{4}ftyp(?:hei[cx]|mif1)",
    PDF: rb"%PDF-",
}


def media_type_of(data: bytes) -> str:
    """Empty for any other kind of file."""
    return next((media_type for media_type, start in _STARTS.items() if re.match(start, data[:16], re.DOTALL)), "")
