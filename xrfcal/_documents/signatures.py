"""Who signs a certificate, and the pictures of their signatures and of the seal."""

import io
import warnings
from dataclasses import dataclass

from .._calibration.findings import error
from .._common.errors import XrfcalError

LARGEST_PICTURE = 5 * 2**20
SIGNATURE, SEAL, LOGO = (32, 9), (40, 40), (35, 22)  # mm; the picture fits into that
_DPI = 300
_MOST_PIXELS = 50_000_000
_PAPER = 225  # what is lighter in every colour is the paper that it was scanned from


@dataclass(frozen=True)
class Signer:
    name: str = ""
    title: str = ""
    signature: bytes = b""


@dataclass(frozen=True)
class Signers:
    calibrator: Signer
    checker: Signer
    approver: Signer
    seal: bytes = b""


def prepared(data: bytes, box: tuple[int, int]) -> bytes:
    """A PNG or JPEG as a PNG of its printed size, cut to its ink, with the paper clear and nothing else of the file."""
    from PIL import Image, ImageChops, ImageOps

    unusable = XrfcalError(error("picture", limit=LARGEST_PICTURE // 2**20))
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as opened:
            if len(data) > LARGEST_PICTURE or opened.width * opened.height > _MOST_PIXELS:
                raise unusable
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except Exception as trouble:  # any kind of damage
        raise unusable from trouble
    red, green, blue, alpha = picture.split()
    ink = ImageChops.darker(ImageChops.darker(red, green), blue).point(lambda value: 255 * (value < _PAPER))
    picture.putalpha(ImageChops.darker(alpha, ink))
    if not (bounds := picture.getbbox()):
        raise unusable
    width, height = (round(mm * _DPI / 25.4) for mm in box)
    scale = min(width / (bounds[2] - bounds[0]), height / (bounds[3] - bounds[1]))
    size = max(1, round((bounds[2] - bounds[0]) * scale)), max(1, round((bounds[3] - bounds[1]) * scale))
    result, output = picture.crop(bounds).resize(size), io.BytesIO()
    result.info.clear()
    result.save(output, "PNG", dpi=(_DPI, _DPI))
    return output.getvalue()
