"""Rewrite a copy of a Word document in terms that dxpdf draws rightly."""

from dataclasses import dataclass

from lxml import etree

from ...engine.package import Package
from ...engine.styles import Styles
from ...engine.tags import Element, W
from ...engine.wordfields import spell_tick_boxes
from . import floating, frames, lists, page_fields, places, runs, shapes, strikes, tables, vml, watermarks
from .painting import Colour

_COMPATIBILITY = "{http://schemas.openxmlformats.org/markup-compatibility/2006}"


@dataclass(frozen=True)
class Adapted:
    """The rewritten document, and what was taken out of it to be drawn afterwards."""

    package: Package
    watermarks: dict[str, list[watermarks.Watermark]]
    pictures: list[floating.FloatingPicture]
    page_fields: list[page_fields.PageField]
    strikes: dict[Colour, bool]
    frames: list[frames.Frame]


def adapted(document: bytes) -> Adapted:
    package = Package(document)
    styles, roots = Styles(package), [root for _, root in package.story_trees()]
    for root in roots:
        _unwrap(root)
        runs.drop_hidden(root, styles)
        runs.spell_symbols(root, styles)
        spell_tick_boxes(root)  # dxpdf leaves them out
    for element in (*roots, package.linked("styles")):
        if element is not None:
            runs.invert_positions(element)
            runs.name_installed_fonts(element)
    taken_watermarks = watermarks.take_out(package)
    vml.modernize(package)
    pictures = floating.take_out(package)
    shapes.simplify(package)
    lists.spell_numbers(package, styles)
    for root in roots:
        tables.let_full_rows_grow(root, styles)
        runs.whiten_on_dark(root, styles)
        runs.give_chinese_its_font(root, styles)
        runs.seat_on_exact_lines(root, styles)
    places.mark_sections(package)
    body = next(roots[0].iter(f"{W}body"))
    cut_frames = frames.cut(body)
    tables.keep_together(body, styles)
    return Adapted(
        package, taken_watermarks, pictures, page_fields.take_out(package), strikes.mark(package, styles), cut_frames
    )


def _unwrap(root: Element) -> None:
    """Unwrap content controls, which dxpdf leaves out. Where Word saved two alternatives, keep the one to draw."""
    for both in list(root.iter(f"{_COMPATIBILITY}AlternateContent")):
        is_a_drawing = both.find(f"{_COMPATIBILITY}Choice/{W}drawing") is not None
        etree.strip_elements(both, _COMPATIBILITY + ("Fallback" if is_a_drawing else "Choice"))
    etree.strip_elements(root, f"{W}sdtPr", f"{W}sdtEndPr", f"{W}smartTagPr")
    etree.strip_tags(root, f"{W}sdt", f"{W}sdtContent", f"{W}smartTag", f"{_COMPATIBILITY}*")
