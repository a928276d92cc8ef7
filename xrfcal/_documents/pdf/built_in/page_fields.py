"""Page numbers. dxpdf works out PAGE and NUMPAGES in headers and footers, and prints any other field as it was saved.

The others are worked out here, from a first PDF, and fixed as text for a second.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lxml import etree
from pypdf import PdfReader

from ...engine.package import Package
from ...engine.properties import text_element
from ...engine.sections import sections_of
from ...engine.styles import is_on
from ...engine.tags import Element, W
from ...engine.wordfields import WordField, fields_in
from . import places
from .places import Page

_SIMPLE_SUM = re.compile(r"=?\(?(PAGE|NUMPAGES|SECTIONPAGES)\)?([+-][0-9]+)?(?:\\\*\w+)?")
_ENCLOSED = re.compile(r"EQ\\O\\AC\((.),(.)\)")
_AS_ONE = {"□√": "☑", "□✓": "☑", "□×": "☒", **{f"○{n}": chr(0x245F + n) for n in range(1, 10)}}


@dataclass(frozen=True)
class PageField:
    text: Element  # the w:t that prints it
    story: str
    quantity: str  # PAGE, NUMPAGES or SECTIONPAGES
    addend: int


def take_out(package: Package) -> list[PageField]:
    """Turn into plain text each field that we can work out and dxpdf can't."""
    taken: list[PageField] = []
    for story, root in package.story_trees():
        for field in list(fields_in(root)):
            match = _SIMPLE_SUM.fullmatch(field.instruction)
            if match and _can_be_fixed_text(field, match[1], story, package):
                text = _as_text(field, "1")
                for element in places.bookmark(f"field_{len(taken)}"):
                    next(text.iterancestors(f"{W}r")).addprevious(element)
                taken.append(PageField(text, story, match[1], int(match[2] or 0)))
            elif match and not field.results:
                _give_it_a_result(field)
    return taken


def _can_be_fixed_text(field: WordField, quantity: str, story: str, package: Package) -> bool:
    """Whether to replace the field by text, which in a header or footer must be right on every page that has it."""
    if story == package.main:
        return True
    if quantity == "SECTIONPAGES":
        return (
            sum(story in (*section.headers.values(), *section.footers.values()) for section in sections_of(package))
            == 1
        )
    return quantity == "NUMPAGES" and field.calculates_with_pages


def _give_it_a_result(field: WordField) -> None:
    """Give a field a placeholder result, since dxpdf prints nothing for one that was saved without."""
    if field.start.tag == f"{W}fldSimple":
        etree.SubElement(field.start, f"{W}r").append(text_element("1"))
        return
    *others, end = field.machinery
    if not any(element.get(f"{W}fldCharType") == "separate" for element in others):
        end.addprevious(etree.Element(f"{W}fldChar", {f"{W}fldCharType": "separate"}))
    end.addprevious(text_element("1"))


def spell_tick_boxes(root: Element) -> None:
    """Turn older forms' tick boxes, and ticks enclosed in a box, into characters, since dxpdf leaves them out."""
    for field in list(fields_in(root)):
        enclosed = _ENCLOSED.fullmatch(field.instruction)
        if enclosed and enclosed[1] + enclosed[2] in _AS_ONE:
            _as_text(field, _AS_ONE[enclosed[1] + enclosed[2]])
        for box in field.start.findall(f"{W}ffData/{W}checkBox"):
            state = [*box.findall(f"{W}checked"), *box.findall(f"{W}default"), None][0]
            _as_text(field, "☒" if is_on(state) else "☐")


def _as_text(field: WordField, value: str) -> Element:
    """Replace a field by one w:t, in the format of its result."""
    text = text_element(value)
    if field.results:
        field.results[0].addprevious(text)
    elif field.start.tag == f"{W}fldSimple":
        etree.SubElement(field.start, f"{W}r").append(text)
    else:
        field.start.addprevious(text)
    for element in (*field.results, *field.machinery):
        if (run := element.getparent()) is not None:
            run.remove(element)
    if field.start.tag == f"{W}fldSimple" and (parent := field.start.getparent()) is not None:
        at = parent.index(field.start)
        parent[at : at + 1] = list(field.start)
    return text


def update_values(fields: Sequence[PageField], pdf: PdfReader, pages: Sequence[Page], body: str) -> bool:
    """Set each field's value from this PDF. Returns whether that changed any."""
    changed = False
    for count, field in enumerate(fields):
        if field.quantity == "NUMPAGES":
            value = len(pages)
        else:
            if field.story == body:
                page: Page | None = pages[places.page_of(pdf, f"field_{count}")]
            else:
                page = next((page for page in pages if field.story in (page.header, page.footer)), None)
            if page is None:
                continue
            value = page.number if field.quantity == "PAGE" else sum(other.section is page.section for other in pages)
        if field.text.text != str(value + field.addend):
            field.text.text, changed = str(value + field.addend), True
    return changed
