"""Struck text. dxpdf draws no line through it, but it notes where a link lies. So each struck run becomes a link."""

from collections.abc import Sequence
from dataclasses import dataclass

from lxml import etree
from pypdf import PdfWriter
from pypdf.generic import ArrayObject, NameObject

from ...package import Package
from ...styles import Styles
from ...tags import Element, R, W
from . import painting

_SCHEME = "xrfcal-strike:"
_HEIGHT = 0.3  # of the line above the baseline, as a share of the text's size
_THICKNESS = 0.055


@dataclass(frozen=True)
class Strike:
    is_double: bool
    colour: str
    size: float  # of the text, in points


def mark(package: Package, styles: Styles) -> list[Strike]:
    """Wrap each struck run in a link whose address is its place in the returned list."""
    strikes: list[Strike] = []
    for story, root in package.story_trees():
        for run in list(root.iter(f"{W}r")):
            is_double = styles.run_is(run, "dstrike")
            if (is_double or styles.run_is(run, "strike")) and run.find(f"{W}t") is not None:
                _link(run, package.add_link(story, "hyperlink", f"{_SCHEME}{len(strikes)}", external=True))
                size = float(styles.run_value(run, "sz") or 20) / 2
                strikes.append(Strike(is_double, styles.run_value(run, "color"), size))
    return strikes


def _link(run: Element, link_id: str) -> None:
    outer = next(run.iterancestors(f"{W}hyperlink"), None)
    if outer is not None and (paragraph := outer.getparent()) is not None:  # links don't nest
        at = paragraph.index(outer)
        paragraph[at : at + 1] = list(outer)
    link = etree.Element(f"{W}hyperlink", {f"{R}id": link_id})
    run.addprevious(link)
    link.append(run)


def draw(strikes: Sequence[Strike], pdf: PdfWriter) -> None:
    """Replace our links by lines."""
    for page in pdf.pages:
        kept, ours = ArrayObject(), []
        for link in page.get("/Annots", ()):
            address = str(link.get_object().get("/A", {}).get("/URI", ""))
            if address.startswith(_SCHEME):
                ours.append((strikes[int(address.removeprefix(_SCHEME))], link.get_object()["/Rect"]))
            else:
                kept.append(link)
        if ours:
            page[NameObject("/Annots")] = kept
            origins = painting.text_origins(page)
            lines = (_line(strike, box, origins) for strike, box in ours)
            painting.paint(page, " ".join(lines), over=True)


def _line(strike: Strike, box: Sequence[float], origins: Sequence[painting.Point]) -> str:
    """A link is as high as its line, which may be far higher than its text. So the text's own baseline is sought."""
    left, bottom, right, top = map(float, box)
    baselines = (y for x, y in origins if left - 1 <= x < right - 1 and bottom <= y <= top)
    middle = next(baselines, bottom + (top - bottom) / 4) + _HEIGHT * strike.size
    thickness = _THICKNESS * strike.size
    heights = (middle - thickness, middle + thickness) if strike.is_double else (middle,)
    return " ".join(painting.line((left, y), (right, y), thickness, strike.colour) for y in heights)
