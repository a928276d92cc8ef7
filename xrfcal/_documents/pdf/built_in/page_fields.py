"""Page numbers. dxpdf works out PAGE and NUMPAGES in headers and footers, and prints any other field as it was saved.

The others are worked out here, from a first PDF, and fixed as text for a second.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from lxml import etree
from pikepdf import Pdf

from ...engine.package import Package
from ...engine.properties import text_element
from ...engine.sections import sections_of
from ...engine.tags import Element, W
from ...engine.wordfields import WordField, as_text, fields_in
from . import places
from .places import Page

_SIMPLE_SUM = re.compile(r"=?\(?(PAGE|NUMPAGES|SECTIONPAGES)\)?([+-][0-9]+)?(?:\\\*\w+)?")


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
                text = as_text(field, "1")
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


def update_values(fields: Sequence[PageField], pdf: Pdf, pages: Sequence[Page], body: str) -> bool:
    """Set each field's value from this PDF. Returns whether that changed any."""
    changed = False
    for count, field in enumerate(fields):
        if field.quantity == "NUMPAGES":
            value = len(pages)
        else:
            if field.story == body:
                page: Page | None = pages[places.bookmarks_in(pdf)[f"field_{count}"]]
            else:
                page = next((page for page in pages if field.story in (page.header, page.footer)), None)
            if page is None:
                continue
            value = page.number if field.quantity == "PAGE" else sum(other.section is page.section for other in pages)
        if field.text.text != str(value + field.addend):
            field.text.text, changed = str(value + field.addend), True
    return changed
