"""Draw the lines through struck text, which dxpdf leaves out.

Each struck run gets a colour that no other text has, and that no eye tells from its own. By that it is found again.
"""

import ctypes
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from pypdfium2 import raw

from ...engine.package import Package
from ...engine.styles import Styles
from ...engine.tags import W
from . import painting, runs
from .painting import Colour

_HEIGHT = 0.3  # of the line above the baseline, as a share of the text's size
_THICKNESS = 0.055


@dataclass
class _Stretch:
    """Text on a page that one line can run through, with its colour and position."""

    colour: Colour
    baseline: float
    size: float
    left: float
    right: float


def mark(package: Package, styles: Styles) -> dict[Colour, bool]:
    """Give struck runs their unique colours. Returns, for each colour, whether its line is double."""
    if not any(styles.may_have(root, "strike", "dstrike") for _, root in package.story_trees()):
        return {}
    every_run = [run for _, root in package.story_trees() for run in root.iter(f"{W}r")]
    colours = [painting.rgb(styles.run_value(run, "color")) for run in every_run]
    taken, shades = {(0, 0, 0), *colours}, dict[tuple[Colour, bool], Colour]()
    for run, colour in zip(every_run, colours, strict=True):
        is_double = styles.run_is(run, "dstrike")
        if is_double or styles.run_is(run, "strike"):
            if (colour, is_double) not in shades:
                shades[colour, is_double] = next(
                    similar for similar in _similar_colours(colour) if similar not in taken
                )
                taken.add(shades[colour, is_double])
            runs.set_colour(run, bytes(shades[colour, is_double]).hex())
    return {shade: is_double for (_, is_double), shade in shades.items()}


def _similar_colours(colour: Colour) -> Iterator[Colour]:
    for flips in product((1, 2, 3), repeat=3):
        yield tuple(channel ^ flip for channel, flip in zip(colour, flips, strict=True))


def lines(shades: Mapping[Colour, bool], page: Any) -> str:
    """The PDF operators for the lines on a page that pypdfium2 has opened."""
    drawn = []
    for stretch in _stretches(page):
        if stretch.colour in shades:
            middle, thickness = stretch.baseline + _HEIGHT * stretch.size, _THICKNESS * stretch.size
            for y in (middle - thickness, middle + thickness) if shades[stretch.colour] else (middle,):
                drawn.append(
                    painting.line((stretch.left, y), (stretch.right, y), thickness, bytes(stretch.colour).hex())
                )
    return " ".join(drawn)


def _stretches(page: Any) -> list[_Stretch]:
    """A page's text in stretches. One runs on through spaces between words, but not into the next cell."""
    stretches: list[_Stretch] = []
    for text in page.get_objects([raw.FPDF_PAGEOBJ_TEXT]):
        left, _, right, _ = text.get_bounds()
        if right <= left:  # a space
            continue
        size = ctypes.c_float()
        raw.FPDFTextObj_GetFontSize(text, size)
        look = painting.fill_of(text)[:3], round(text.get_matrix().f, 1), size.value
        last = stretches[-1] if stretches else None
        if last and (last.colour, last.baseline, last.size) == look and left - last.right < 2 * last.size:
            last.right = right
        else:
            stretches.append(_Stretch(*look, left, right))
    return stretches
