"""Tell the old certificate's pictures apart: the logo and marks stay, and signatures, the seal and a QR code go."""

import io
import warnings
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress

import numpy
from PIL import Image

from .._common.writing import saved_bytes
from .._documents.engine.package import Package
from .._documents.engine.tags import R, W
from .._documents.pdf.built_in import features
from .._sheets.values import fold
from . import positions, words
from .lines import Line, Lines, cells_below
from .pieces import KEEP, REMOVE, OldPicture, Piece

CHOICES = ("seal", *(f"{signer}_signature" for signer in words.SIGNERS), KEEP, REMOVE)
_SMALLEST_SEAL, _WIDEST_SIGNATURE, _BACKGROUND = 24, 60, 120  # mm
_TOP = 75  # mm of a page, within which a logo stands
_SAMPLE = 400  # pixels
_MOST_PIXELS = 40_000_000


def judged(package: Package, lines: Lines, pieces: Sequence[Piece], gone: Container[Line]) -> list[Piece]:
    signers = [piece for piece in pieces if piece.choice in words.SIGNERS]
    first_value = min((piece.line.index for piece in pieces if piece.choice != "number"), default=len(lines))
    found: list[Piece] = []
    for picture in _pictures(package, lines):
        if picture.line in gone:
            continue
        pixels = _pixels(picture.data)
        is_at_the_top = picture.line.page is None or (picture.line.index < first_value and not _is_far_down(picture))
        signer = _signer_beside(picture, signers, lines)
        if pixels is not None and _is_a_code(pixels):
            choice, is_settled = REMOVE, False  # it may also be the lab's own, for its web page
        elif pixels is not None and _is_a_seal(pixels, picture):
            is_a_mark = is_at_the_top and picture.width < _SMALLEST_SEAL * 1.4
            choice, is_settled = KEEP if is_a_mark else "seal", not is_at_the_top
        elif signer and picture.width < _WIDEST_SIGNATURE:
            choice = f"{signer}_signature"
            is_settled = all(other.choice != choice or other.line.page != picture.line.page for other in found)
        elif is_at_the_top or any(other.choice == KEEP and _is_the_same(other, picture) for other in found):
            choice, is_settled = KEEP, True
        else:
            choice, is_settled = _guess(picture, pixels, signers, found, lines), False
        found.append(Piece([], choice, is_settled, picture))
    return found


def _is_the_same(piece: Piece, picture: OldPicture) -> bool:
    return piece.picture is not None and piece.picture.data == picture.data


def _guess(
    picture: OldPicture, pixels: numpy.ndarray | None, signers: Sequence[Piece], found: Sequence[Piece], lines: Lines
) -> str:
    if picture.width > _BACKGROUND and picture.place:
        return KEEP
    beside = lines.text_of(picture.line.row if picture.line.row is not None else picture.line.paragraph)
    if words.SEAL.search(fold(beside)) and all(piece.choice != "seal" for piece in found):
        return "seal"
    if pixels is not None and pixels.shape[1] > pixels.shape[0] * 1.3 and picture.width < _WIDEST_SIGNATURE:
        for signer in sorted(signers, key=lambda piece: piece.line.index):
            choice = f"{signer.choice}_signature"
            if signer.line.page == picture.line.page and all(piece.choice != choice for piece in found):
                return choice
    return REMOVE


def _pictures(package: Package, lines: Lines) -> Iterator[OldPicture]:
    for story, root in package.story_trees():
        for link in root.iter("{*}blip", "{*}imagedata", "{*}chart", "{*}relIds"):
            holder = next(link.iterancestors(f"{W}drawing", f"{W}pict"), None)
            if holder is None:
                continue
            line = lines.within(next(holder.iterancestors(f"{W}p")))[0]
            data = package.parts.get(package.target(story, link.get(f"{R}embed") or link.get(f"{R}id", "")) or "", b"")
            width, place = positions.width_and_place(holder)
            yield OldPicture(holder, link, line, data, width, place)


def _is_far_down(picture: OldPicture) -> bool:
    down = picture.place[3] if picture.place else 0
    return down != "top" if isinstance(down, str) else down > _TOP


def _signer_beside(picture: OldPicture, signers: Sequence[Piece], lines: Lines) -> str:
    """The signer in whose place, line or row the picture stands."""
    line = picture.line
    if _is_far_down(picture) or (picture.place and picture.place[2] in ("page", "margin")):
        return ""
    nearby = [piece for piece in signers if line in (piece.line, piece.label)]
    if len(nearby) > 1:  # several in one line: the last one before the picture
        runs = list(line.paragraph.iter())
        reached = max((end for node, _, end in line.nodes if runs.index(node) < runs.index(picture.holder)), default=0)
        nearby = [piece for piece in nearby if piece.spans[0].start <= reached][-1:]
    if not nearby and line.row is not None:
        in_the_row = [piece for piece in signers if piece.label in lines.within(line.row)]
        nearby = [piece for piece in in_the_row if piece.label and piece.label.index < line.index][-1:]
    for piece in () if nearby else signers:
        if piece.label and piece.label.cell is not None and line.cell in cells_below(piece.label.cell)[:2]:
            nearby = [piece]
    return nearby[0].choice if nearby else ""


def _pixels(data: bytes) -> numpy.ndarray | None:
    """A small copy of the picture on white paper, as rows of red, green and blue. None if it can't be read."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as picture:
        if picture.width * picture.height <= _MOST_PIXELS:
            picture.thumbnail((_SAMPLE, _SAMPLE), Image.Resampling.NEAREST)
            paper = Image.new("RGBA", picture.size, "white")
            return numpy.asarray(Image.alpha_composite(paper, picture.convert("RGBA")).convert("RGB"), dtype=int)
    return None


def _is_a_code(pixels: numpy.ndarray) -> bool:
    """Whether it is a QR code or a bar code: about half dark, and striped in nearly every row."""
    dark = pixels.mean(axis=2) < 128
    rows, columns = numpy.flatnonzero(dark.any(axis=1)), numpy.flatnonzero(dark.any(axis=0))
    if not len(rows):
        return False
    dark = dark[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    stripes = (dark[:, 1:] != dark[:, :-1]).sum(axis=1)
    dark_corners = dark[numpy.ix_([0, -1], [0, -1])].sum()
    is_square = 0.8 < dark.shape[1] / dark.shape[0] < 1.25 and dark_corners >= 3
    is_barred = (dark[1:] == dark[:-1]).all(axis=1).mean() > 0.6
    return bool(0.3 < dark.mean() < 0.7 and (stripes >= 6).mean() > 0.7 and (is_square or is_barred))


def _is_a_seal(pixels: numpy.ndarray, picture: OldPicture) -> bool:
    """Whether it is large, roundish, and drawn in thin red lines."""
    ink = pixels[pixels.min(axis=2) < 200]
    is_red = (ink[:, 0] > ink[:, 1] + 40) & (ink[:, 0] > ink[:, 2] + 40)
    height, width, _ = pixels.shape
    is_thin = 0 < len(ink) < 0.5 * height * width
    return bool(is_thin and is_red.mean() > 0.7 and 0.6 < width / height < 1.7 and picture.width >= _SMALLEST_SEAL)


def can_be_drawn(data: bytes) -> bool:
    return bool(features.DRAWN_PICTURE.match(data))


def as_png(data: bytes) -> bytes:
    """A picture that the built-in converter can't draw, as a PNG. Empty if Pillow can't, as for WMF on Linux."""
    with suppress(Exception), Image.open(io.BytesIO(data)) as picture:
        if picture.format == "WMF":
            picture.load(dpi=300)  # type: ignore[call-arg]
        return saved_bytes(picture.convert("RGBA"), "PNG")
    return b""


def swap_file(package: Package, picture: OldPicture, png: bytes) -> None:
    part = package.add_part("media/picture", ".png", "image/png", png)
    link_id = package.add_link(picture.line.story, "image", part)
    picture.link.set(f"{R}embed" if picture.holder.tag == f"{W}drawing" else f"{R}id", link_id)
