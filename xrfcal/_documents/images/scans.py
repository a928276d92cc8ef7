"""Open a photograph or a scan of any size that phones and scanners make, in little memory."""

import math
import warnings
from typing import IO

from PIL import Image, ImageOps
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.writing import saved_bytes

# A "50-megapixel" camera has a little over 50 million. Decoded, each takes 4 bytes.
MOST_PIXELS = 52_000_000
_MOST_BYTES_TO_DECODE = 4 * MOST_PIXELS
_LONGEST_SIDE = 20_000  # rows are converted whole, a strip of them at a time
_WORKING_PIXELS = 9_000_000  # a sheet of A4 at 300 dpi
_STRIP = 32  # rows of the reduced picture that are made at a time
_ORIENTATION = 0x0112  # its EXIF tag


def open_picture(file: IO[bytes]) -> Image.Image:
    """The picture, upright, in RGBA, and reduced to a size to work on. Raises XrfcalError with the true cause."""
    original = _undecoded(file)
    size = {"width": original.width, "height": original.height}
    if original.width * original.height > MOST_PIXELS:
        raise XrfcalError(error("picture.pixels", **size, limit=MOST_PIXELS // 10**6))
    if max(original.size) > _LONGEST_SIDE:
        raise XrfcalError(error("picture.side", **size, limit=_LONGEST_SIDE))
    if _progressive_jpeg_bytes(original) > _MOST_BYTES_TO_DECODE:
        raise XrfcalError(error("picture.progressive"))
    try:
        with warnings.catch_warnings(action="ignore"):
            shrink = _reduction_factor(original)
            original.draft(None, (original.width // shrink, original.height // shrink))
            picture = _reduced(original)
            picture.getexif()[_ORIENTATION] = original.getexif().get(_ORIENTATION, 1)
            original.close()
            ImageOps.exif_transpose(picture, in_place=True)
    except Exception as trouble:  # any kind of damage
        raise XrfcalError(error("picture.damaged")) from trouble
    return picture


def _undecoded(file: IO[bytes]) -> Image.Image:
    """The picture with only its header read. `Image.open` would refuse a very large one without telling its size."""
    start = file.read(4)
    file.seek(0)
    if not start.startswith((b"\x89PNG", b"\xff\xd8")):
        raise XrfcalError(error("picture"))
    try:
        with warnings.catch_warnings(action="ignore"):
            return PngImageFile(file) if start == b"\x89PNG" else JpegImageFile(file)
    except Exception as trouble:  # any kind of damage
        raise XrfcalError(error("picture.damaged")) from trouble


def _progressive_jpeg_bytes(picture: Image.Image) -> float:
    """The memory to decode a progressive JPEG, which is held whole at two bytes a sample. 0 for other pictures."""
    if picture.format != "JPEG" or not picture.info.get("progressive"):
        return 0
    samples: list[int] = [across * down for _, across, down, _ in getattr(picture, "layer", ())]
    return 2 * picture.width * picture.height * sum(samples) / max(samples)


def _reduction_factor(picture: Image.Image) -> int:
    return math.ceil(math.sqrt(picture.width * picture.height / _WORKING_PIXELS))


def _reduced(original: Image.Image) -> Image.Image:
    """The picture reduced to RGBA strip by strip, since converting the whole would hold it in memory twice."""
    shrink = _reduction_factor(original)
    result = Image.new("RGBA", (math.ceil(original.width / shrink), math.ceil(original.height / shrink)))
    for top in range(0, original.height, _STRIP * shrink):
        strip = original.crop((0, top, original.width, min(top + _STRIP * shrink, original.height)))
        if strip.mode.startswith("I"):  # 16-bit grey, which converting would clip to white
            strip = strip.convert("I").point(lambda value: value / 257).convert("L")
        result.paste(strip.convert("RGBA").reduce(shrink), (0, top // shrink))
    return result


def as_png(picture: Image.Image, dpi: int) -> bytes:
    """The picture as a PNG without its original's metadata, such as where a photograph was taken."""
    picture.info.clear()
    return saved_bytes(picture, "PNG", dpi=(dpi, dpi))
