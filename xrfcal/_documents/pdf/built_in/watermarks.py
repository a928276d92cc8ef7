"""Text watermarks, which dxpdf does not draw. We have it set the text by itself, and lay that under each page."""

from collections import defaultdict
from dataclasses import dataclass

from ...._common.writing import saved_bytes
from ...engine.package import Package
from ...engine.tags import Element, W
from . import painting, runs, vml
from .places import Box
from .vml import V

_SIZE = 20  # points, before it is stretched


@dataclass(frozen=True)
class Watermark:
    text: str
    font: str
    is_bold: bool
    colour: tuple[int, ...]  # as it looks on white paper
    box: Box  # which the text is stretched to fill


def take_out(package: Package) -> dict[str, list[Watermark]]:
    """Remove the watermarks from headers and footers, and return them by the name of their part."""
    found = defaultdict(list)
    for story, root in package.story_trees():
        for holder in list(root.iter(f"{W}pict")) if story != package.main else ():
            path, run = holder.find(f"{V}shape/{V}textpath"), holder.getparent()
            if path is not None and run is not None:
                run.remove(holder)
                if path.get("string", "").strip():
                    found[story].append(_watermark(next(holder.iter(f"{V}shape")), path))
    return found


def _watermark(shape: Element, path: Element) -> Watermark:
    fill, style = next(shape.iter(f"{V}fill"), shape), vml.css(path)
    opacity = vml.fraction(fill.get("opacity", "1"))
    colour = painting.rgb(fill.get("color") or shape.get("fillcolor", "silver"))
    on_white = tuple(round(255 - (255 - channel) * opacity) for channel in colour)
    font = style.get("font-family", "").strip("\"'")
    return Watermark(path.get("string", ""), font, style.get("font-weight") == "bold", on_white, vml.box_of(shape))


def as_document(watermark: Watermark) -> bytes:
    """A Word file with nothing but the watermark's text."""
    from docx.shared import Pt, RGBColor

    document = painting.empty_document()
    run = document.add_paragraph().add_run(watermark.text)
    run.font.size, run.font.bold, run.font.color.rgb = Pt(_SIZE), watermark.is_bold, RGBColor(*watermark.colour)
    run.font.name = runs.installed_font(watermark.font) if runs.is_chinese(watermark.text) else watermark.font
    return saved_bytes(document)
