"""Who signs a certificate, and the pictures of their signatures and of the seal."""

from typing import IO, TYPE_CHECKING, NamedTuple

from ..._calibration.findings import error
from ..._common.errors import XrfcalError

if TYPE_CHECKING:
    from PIL.Image import Image

SIGNATURE, SEAL, LOGO = (32, 9), (40, 40), (35, 22)  # mm; the picture fits into that
_DPI = 300
_WHITE = 225  # in a logo, what is lighter in every colour


class Signer(NamedTuple):
    name: str = ""
    title: str = ""
    signature: bytes = b""


class Signers(NamedTuple):
    calibrator: Signer
    checker: Signer
    approver: Signer
    seal: bytes = b""


def prepared_signature(file: IO[bytes], box: tuple[int, int]) -> bytes:
    """A photograph or scan of a signature or a seal as a PNG: its ink alone, at the size that it prints in `box`."""
    from . import scans

    picture = scans.open_picture(file)

    from . import ink  # only now, since its libraries and a large original would not fit in memory together

    writing = ink.cut_out(picture)
    if writing is None:
        raise XrfcalError(error("picture.blank"))
    return scans.as_png(ink.on_clear_paper(writing, _size_within(writing, box)), _DPI)


def prepared_logo(file: IO[bytes]) -> bytes:
    """A logo as a PNG of its printed size. It keeps its colours, and only what is white becomes clear."""
    from PIL import ImageChops

    from . import scans

    picture = scans.open_picture(file)
    red, green, blue, alpha = picture.split()
    is_ink = ImageChops.darker(ImageChops.darker(red, green), blue).point(lambda value: 255 if value < _WHITE else 0)
    picture.putalpha(ImageChops.darker(alpha, is_ink))
    if not (bounds := picture.getbbox()):
        raise XrfcalError(error("picture.blank"))
    logo = picture.crop(bounds)
    return scans.as_png(logo.resize(_size_within(logo, LOGO)), _DPI)


def _size_within(picture: "Image", box: tuple[int, int]) -> tuple[int, int]:
    """The largest size in pixels at which the picture fits a box in mm."""
    width, height = (round(mm * _DPI / 25.4) for mm in box)
    scale = min(width / picture.width, height / picture.height)
    return max(1, round(picture.width * scale)), max(1, round(picture.height * scale))
