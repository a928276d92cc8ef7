"""Draw page borders, which dxpdf leaves out."""

from ...engine.tags import Element, W
from . import painting
from .places import Page

_SIDES = ("top", "right", "bottom", "left")
_THIN = 0.75  # points
_GAPS = {"SmallGap": _THIN, "MediumGap": 1.5, "LargeGap": 3}
# Dashes and gaps in turn, as multiples of the line's width.
_DASHES = {
    "dotted": (1, 1),
    "dashed": (4, 4),
    "dashSmallGap": (4, 1),
    "dotDash": (4, 2, 1, 2),
    "dotDotDash": (4, 2, 1, 2, 1, 2),
}
_PAIRS = {"thinThick": "TW", "thickThin": "WT", "thinThickThin": "TWT"}  # thin and wide lines, from the inside
STYLES = {"single", "thick", "double", "triple", *_DASHES, *(pair + gap for pair in _PAIRS for gap in _GAPS)}


def draw(page: Page, sheet: painting.Sheet) -> None:
    borders = page.section.properties.find(f"{W}pgBorders")
    if borders is None or borders.get(f"{W}display") == ("notFirstPage" if page.is_first else "firstPage"):
        return
    stated = {side: borders.find(W + side) for side in _SIDES}
    sides = {
        side: element
        for side, element in stated.items()
        if element is not None and _style(element) not in ("nil", "none")
    }
    from_text = borders.get(f"{W}offsetFrom") != "page"
    insets = {side: _inset(side, sides.get(side), page, from_text=from_text) for side in _SIDES}
    width, height = sheet.size
    lines = []
    for side, border in sides.items():
        for offset, thickness in _strokes(border):
            left, right = insets["left"] + offset, width - insets["right"] - offset
            bottom, top = insets["bottom"] + offset, height - insets["top"] - offset
            half = thickness / 2
            start, end = {
                "top": ((left, top - half), (right, top - half)),
                "bottom": ((left, bottom + half), (right, bottom + half)),
                "left": ((left + half, bottom), (left + half, top)),
                "right": ((right - half, bottom), (right - half, top)),
            }[side]
            dashes = [dash * thickness for dash in _DASHES.get(_style(border), ())]
            lines.append(painting.line(start, end, thickness, border.get(f"{W}color", ""), dashes))
    painting.paint(sheet, " ".join(lines), over=borders.get(f"{W}zOrder") != "back")


def _style(border: Element) -> str:
    return border.get(f"{W}val", "nil")


def _strokes(border: Element) -> list[tuple[float, float]]:
    """The lines of one side from the outside in, each as its distance from the border's outer edge and its width."""
    style, size = _style(border), max(float(border.get(f"{W}sz", 4)) / 8, 0.25)
    widths, gap = [size] * {"double": 2, "triple": 3}.get(style, 1), size
    for name, its_gap in _GAPS.items():
        if pair := _PAIRS.get(style.removesuffix(name)):
            widths, gap = [size if element == "W" else _THIN for element in reversed(pair)], its_gap
    return [(sum(widths[:at]) + at * gap, width) for at, width in enumerate(widths)]


def _inset(side: str, border: Element | None, page: Page, *, from_text: bool) -> float:
    """The distance from the paper's edge to the border's outer edge. Set off from the text, it surrounds the header."""
    margin = page.section.points("pgMar", side)
    if border is None:  # the lines beside an open side end with the text
        return margin
    space = float(border.get(f"{W}space", 0))
    if not from_text:
        return space
    if side == "top" and page.header:
        margin = min(margin, page.section.points("pgMar", "header"))
    elif side == "bottom" and page.footer:
        margin = min(margin, page.section.points("pgMar", "footer"))
    return margin - space - sum(_strokes(border)[-1])
