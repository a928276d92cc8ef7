"""Put a block, which is a small template of its own, in the place of a paragraph that has only its tag.

It takes the fonts and the width of that place. Its styles become direct formatting, since the host has other ones.
"""

import copy
import re
from collections.abc import Mapping

from lxml import etree

from .package import Package
from .properties import inner_width, made, properties_of, put, remove
from .sections import sections_of
from .styles import Styles
from .tags import Element, R, TagError, W, own_texts

_ALONE = re.compile(r"\s*\{\{\s*(\w+)\s*\}\}\s*")
_OF_A_PARAGRAPH = ("keepNext", "spacing", "ind", "jc")
_OF_A_RUN = ("rFonts", "b", "i", "color", "sz")
_SMALLEST_SCALE = 0.85  # of the block's type, where the place has a smaller one. It never grows, so that figures fit.
_USUAL_SIZE = "21"  # half points


def places(package: Package, names: Mapping[str, str]) -> list[tuple[Element, str]]:
    """Each paragraph that stands for a block, with the block's name. `names` gives that by what a tag may say."""
    found = []
    for paragraph in package.tree(package.main).iter(f"{W}p"):
        match = _ALONE.fullmatch("".join(node.text or "" for node in own_texts(paragraph)))
        if match and match[1] in names:
            found.append((paragraph, names[match[1]]))
    return found


def insert(host: Package, place: Element, block: Package) -> None:
    """Replace the paragraph `place` by the block's content."""
    body = next(block.tree(block.main).iter(f"{W}body"))
    if any(name.startswith(R) for node in body.iterfind(f".//{W}r//*") for name in map(str, node.keys())):
        raise TagError("template.block-picture", "".join(place.itertext()))
    content = [copy.deepcopy(element) for element in body if element.tag in (f"{W}p", f"{W}tbl")]
    own, theirs = Styles(block), Styles(host)
    usual, here = _sample_run(None), _sample_run(place)
    fonts = {
        name: value for setting in reversed(list(theirs.of_run(here, "rFonts"))) for name, value in setting.items()
    }
    size_scale = int(theirs.run_value(here, "sz") or _USUAL_SIZE) / int(own.run_value(usual, "sz") or _USUAL_SIZE)
    width_scale = _room_at(place, host) / _room_at(body[0], block)
    for element in content:
        for run in element.iter(f"{W}r"):
            has_the_usual_font = own.run_value(run, "rFonts", "eastAsia") == own.run_value(usual, "rFonts", "eastAsia")
            _spell_out_run(run, own, min(max(size_scale, _SMALLEST_SCALE), 1))
            if has_the_usual_font and fonts:
                put(properties_of(run), etree.Element(f"{W}rFonts", fonts))
        for paragraph in element.iter(f"{W}p"):
            _spell_out_paragraph(paragraph, own)
        for width in element.iter(f"{W}tblW", f"{W}tcW", f"{W}gridCol"):
            if width.get(f"{W}type", "dxa") == "dxa":
                width.set(f"{W}w", str(int(float(width.get(f"{W}w", 0)) * width_scale)))
        etree.strip_elements(element, f"{W}pStyle", f"{W}rStyle", f"{W}tblStyle", f"{W}numPr", f"{W}sectPr")
    _take_the_place(place, content)


def _sample_run(paragraph: Element | None) -> Element:
    """The run that has the paragraph's first text, or else a run with no format of its own."""
    if paragraph is None:
        made("p").append(run := made("r"))
        return run
    return next(next(node for node in own_texts(paragraph) if (node.text or "").strip()).iterancestors(f"{W}r"))


def _room_at(place: Element, package: Package) -> float:
    """The width that a table may have there, in points."""
    cell = next(place.iterancestors(f"{W}tc"), None)
    if cell is not None and inner_width(cell) > 0:
        return inner_width(cell)
    sections_before = int(float(str(place.xpath("count(preceding::*[local-name() = 'sectPr'])"))))
    for section in sections_of(package)[sections_before:]:
        margins = section.points("pgMar", "left") + section.points("pgMar", "right")
        if section.points("pgSz", "w") > margins:
            return section.points("pgSz", "w") - margins
    return 415  # A4 with Word's own margins


def _spell_out_run(run: Element, styles: Styles, scale: float) -> None:
    size = int(styles.run_value(run, "sz") or _USUAL_SIZE)
    for name in _OF_A_RUN:
        if (setting := next(styles.of_run(run, name), None)) is not None:
            put(properties_of(run), copy.deepcopy(setting))
    put(properties_of(run), made("sz", val=round(size * scale)))


def _spell_out_paragraph(paragraph: Element, styles: Styles) -> None:
    """Whatever the block does not set is set to nothing, since the host's usual paragraph may be indented or spaced."""
    nothing = {
        "spacing": made("spacing", before=0, after=0, line=240, lineRule="auto"),
        "ind": made("ind", left=0, right=0, firstLine=0, firstLineChars=0),
        "jc": made("jc", val="left"),
    }
    for name in _OF_A_PARAGRAPH:
        settings = list(styles.of_paragraph(paragraph, name))
        if settings or name in nothing:
            merged = nothing.get(name, made(name))
            for setting in reversed(settings):
                merged.attrib.update(setting.attrib)
            put(properties_of(paragraph, "pPr"), merged)
    put(properties_of(paragraph, "pPr"), made("snapToGrid", val=0))


def _take_the_place(place: Element, content: list[Element]) -> None:
    """The paragraph goes, unless it starts a page, ends a section or holds a picture."""
    starts_a_page = place.find(f"{W}pPr/{W}pageBreakBefore") is not None
    for element in reversed(content) if starts_a_page else content:
        (place.addnext if starts_a_page else place.addprevious)(element)
    for node in own_texts(place):
        node.text = ""
    if not starts_a_page and next(place.iter(f"{W}sectPr", f"{W}br", f"{W}drawing", f"{W}pict"), None) is None:
        remove(place)
