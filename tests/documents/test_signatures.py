"""Signatures and seals as people photograph and scan them. The pictures are drawn here, so their ink is known."""

import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, PngImagePlugin

import xrfcal
from tests.support import ROOT
from xrfcal._documents.images.signatures import SEAL, SIGNATURE, prepared_logo, prepared_signature

NAVY, RED = (20, 30, 110), (205, 40, 40)
WRITING = (400, 100)  # its width and height


def signed(size=(1600, 1200), at=(600, 500), ink=NAVY, zoom=1):
    """Two "characters" with a gap between them, and a dot at the far corner."""
    picture = Image.new("RGB", size, "white")
    pen = ImageDraw.Draw(picture)

    def on_paper(*points):
        return [(at[0] + x * zoom, at[1] + y * zoom) for x, y in points]

    pen.line(on_paper((0, 2), (100, 2), (10, 98), (100, 98)), ink, 5 * zoom)
    for y in (10, 50, 90):
        pen.line(on_paper((240, y), (360, y)), ink, 5 * zoom)
    pen.ellipse(on_paper((386, 86), (400, 100)), ink)
    return picture


def photographed(picture, shadow=False):
    """On yellowish paper that darkens to one side, with noise."""
    pixels = np.asarray(picture.filter(ImageFilter.GaussianBlur(1)), float)
    pixels *= np.linspace(0.88, 0.62, picture.width)[None, :, None] * (1, 0.97, 0.88)
    if shadow:
        pixels[:, 750:] *= 0.65
    pixels += np.random.default_rng(1).normal(0, 4, pixels.shape)
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def specked(picture):
    pen, seeded = ImageDraw.Draw(picture), np.random.default_rng(2)
    for x, y in seeded.random((40, 2)) * picture.size:
        pen.ellipse((x, y, x + 3, y + 3), "black")
    return picture


def on_a_desk():
    desk = Image.fromarray(np.random.default_rng(3).integers(40, 90, (1200, 1600, 1), np.uint8).repeat(3, axis=2))
    sheet = signed((1200, 900), (400, 400))
    desk.paste(sheet, (250, 100))
    return photographed(desk)


def whole_page():
    """A4 at 300 dpi, with the scanner's edge and two punched holes."""
    page = specked(signed((2480, 3508), (1500, 2600)))
    pen = ImageDraw.Draw(page)
    pen.line((12, 0, 20, 3508), "black", 6)
    for y in (1280, 2220):
        pen.ellipse((110, y, 180, y + 70), "black")
    return page


def file_of(picture, kind="PNG", **options):
    output = io.BytesIO()
    picture.save(output, kind, **options)
    return io.BytesIO(output.getvalue())


def sideways():
    exif = Image.Exif()
    exif[0x0112] = 6
    return file_of(photographed(signed()).rotate(90, expand=True), "JPEG", exif=exif)


def clear_already():
    picture = Image.new("RGBA", (1600, 1200), (0, 0, 0, 0))
    picture.paste(NAVY, mask=signed().convert("L").point(lambda value: 255 - value))
    return file_of(picture)


PICTURES = {
    "photograph": lambda: file_of(specked(photographed(signed())), "JPEG"),
    "shadow across it": lambda: file_of(photographed(signed(), shadow=True), "JPEG"),
    "on a desk": lambda: file_of(on_a_desk(), "JPEG"),
    "whole page": lambda: file_of(whole_page()),
    "pale ink": lambda: file_of(specked(signed(ink=(150, 150, 170)))),
    "cut close": lambda: file_of(signed((401, 101), (0, 0))),
    "16-bit grey": lambda: file_of(Image.fromarray(np.asarray(photographed(signed()).convert("L"), np.uint16) * 257)),
    "black and white": lambda: file_of(signed().convert("1", dither=Image.Dither.NONE)),
    "CMYK": lambda: file_of(signed().convert("CMYK"), "JPEG"),
    "held sideways": sideways,
    "clear already": clear_already,
}


@pytest.mark.parametrize("name", PICTURES)
def test_a_signature_is_cut_to_its_ink_on_clear_paper_at_its_printed_size(name):
    png = prepared_signature(PICTURES[name](), SIGNATURE)
    picture = Image.open(io.BytesIO(png))
    assert picture.width / picture.info["dpi"][0] * 25.4 == pytest.approx(32, abs=0.1)
    assert picture.width / picture.height == pytest.approx(WRITING[0] / WRITING[1], rel=0.06)
    alpha = np.asarray(picture.getchannel("A").resize(WRITING))
    assert (alpha[:, 115:225] > 0).mean() < 0.005  # the gap between the characters
    assert alpha[44:56, 260:340].max(axis=0).min() > 200  # the middle stroke of the second
    assert len(png) < 15_000


def test_a_photographed_seal_keeps_its_solid_star_and_its_colours():
    picture = Image.new("RGB", (1600, 1200), "white")
    pen = ImageDraw.Draw(picture)
    pen.ellipse((400, 200, 1200, 1000), outline=RED, width=22)
    pen.regular_polygon((800, 600, 140), 5, fill=RED)
    pen.rectangle((620, 820, 980, 860), NAVY)  # as a date stamp has
    png = prepared_signature(file_of(specked(photographed(picture)), "JPEG"), SEAL)
    seal = Image.open(io.BytesIO(png))
    assert seal.size == pytest.approx((472, 472), abs=3)  # 40 mm at 300 dpi
    assert seal.getpixel((236, 236)) == pytest.approx((*RED, 255), abs=25)
    assert seal.getpixel((236, 378)) == pytest.approx((*NAVY, 255), abs=30)
    assert seal.getpixel((236, 90))[3] == 0
    assert len(png) < 40_000


def test_a_logo_keeps_its_solid_colours():
    picture = Image.new("RGB", (900, 900), "white")
    picture.paste(NAVY, (100, 100, 800, 500))
    picture.paste((250, 220, 120), (100, 500, 800, 800))
    logo = Image.open(io.BytesIO(prepared_logo(file_of(picture))))
    assert logo.size == (260, 260)  # 22 mm
    assert logo.getpixel((130, 220)) == (250, 220, 120, 255)


def png_that_claims(width, height):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    return io.BytesIO(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", b""))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: png_that_claims(12000, 9000), "12000 × 9000 pixels"),
        (lambda: png_that_claims(60000, 60000), "60000 × 60000 pixels"),
        (lambda: io.BytesIO(file_of(photographed(signed()), "JPEG").read(9000)), "damaged"),
        (lambda: file_of(specked(photographed(Image.new("RGB", (1600, 1200), "white"))), "JPEG"), "No ink"),
        (lambda: file_of(Image.new("RGB", (1, 1))), "No ink"),
        (lambda: file_of(signed(), "GIF"), "no PNG or JPEG"),
    ],
)
def test_a_refusal_gives_the_true_cause(make, cause):
    with pytest.raises(xrfcal.XrfcalError) as refused:
        prepared_signature(make(), SIGNATURE)
    assert cause in xrfcal.message(refused.value.findings[0], "en")


@pytest.mark.skipif(sys.platform != "linux", reason="the peak of memory is read as Linux reports it")
@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_50_megapixels_take_under_300_mb(kind):
    signed((8160, 6144), (3000, 2500), zoom=5).save("big", kind, compress_level=1)
    code = (
        "import xrfcal._web.app; from xrfcal._documents.images.signatures import *;"
        "open('small', 'wb').write(prepared_signature(open('big', 'rb'), SIGNATURE));"
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.check_output(
        [sys.executable, "-c", f"import sys; sys.path[0] = {str(ROOT)!r}; {code}"], text=True
    )
    assert int(status.partition("VmHWM:")[2].split()[0]) * 1024 < 300e6
    with Image.open(Path("small")) as small:
        assert small.width / small.height == pytest.approx(4, rel=0.06)


def test_a_png_with_a_note_called_progressive_is_no_jpeg():
    notes, file = PngImagePlugin.PngInfo(), io.BytesIO()
    notes.add_text("progressive", "1")
    Image.new("RGB", (60, 60), RED).save(file, "PNG", pnginfo=notes)
    assert prepared_logo(io.BytesIO(file.getvalue())).startswith(b"\x89PNG")
