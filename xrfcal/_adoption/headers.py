"""See to it that every page shows the certificate's number and its own, also a page that longer results add."""

import copy

from lxml import etree

from .._documents.certificate.names import USUAL
from .._documents.engine.package import Package
from .._documents.engine.properties import made, properties_of, put, remove
from .._documents.engine.sections import Section, sections_of
from .._documents.engine.tags import Element, R, W
from .cutting import is_blank, paragraph_like
from .lines import starts_a_page
from .pages import PAGE, PAGES, body_of, ends_a_section, tiny_paragraph
from .tagging import tag

_NUMBER = f"{{{{ {USUAL['number']}"
_LINE = f"{USUAL['number']}：{tag(USUAL['number'])}　　第 {PAGE} 页 共 {PAGES} 页"
_SIDES = {"header": "hdr", "footer": "ftr"}
_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.{}+xml"
Stories = dict[tuple[str, str], str]  # the names of a section's headers and footers, by side and kind


def add_to_every_footer(package: Package, paragraph: Element) -> None:
    for section in sections_of(package):
        stories = _stories_of(section)
        for kind in section.kinds:
            stories["footer", kind] = _extended(package, "footer", stories.get(("footer", kind)), paragraph)
        _refer_to(package, section.properties, stories)


def number_every_page(package: Package) -> None:
    """A page that has the number in its own text stays as it is, and only the pages that follow it get a header."""
    _split_at_pages(package)
    body, start = list(body_of(package)), 0
    for section in sections_of(package):
        ancestors = [section.properties, *section.properties.iterancestors()]
        end = next(at for at, element in enumerate(body) if element in ancestors) + 1
        has_it_typed, start = any(map(_has_the_number, body[start:end])), end
        stories = _stories_of(section)
        is_continued = section.setting("type", "val") == "continuous"
        bare = [kind for kind in section.kinds if not _is_numbered(package, section, kind)]
        if has_it_typed and "default" in bare and "first" not in section.kinds and not is_continued:
            put(section.properties, made("titlePg"))
            for side in _SIDES:
                stories[side, "first"] = stories.get((side, "default"), "")
        for kind in () if is_continued else bare:
            if kind != "first" or not has_it_typed:
                stories["header", kind] = _extended(package, "header", stories.get(("header", kind)), _header_line())
        _refer_to(package, section.properties, stories)


def _header_line() -> Element:
    paragraph = paragraph_like(None, _LINE)
    put(properties_of(paragraph, "pPr"), made("jc", val="right"))
    put(properties_of(paragraph[-1]), made("sz", val=18))
    return paragraph


def _has_the_number(element: Element) -> bool:
    return _NUMBER in "".join(element.itertext(f"{W}t"))


def _is_numbered(package: Package, section: Section, kind: str) -> bool:
    names = (section.headers.get(kind), section.footers.get(kind))
    return any(_has_the_number(package.tree(name)) for name in names if name)


def _split_at_pages(package: Package) -> None:
    """In a section whose header lacks the number, each page becomes a section."""
    sections = {section.properties: section for section in sections_of(package)}
    current = None
    for element in reversed(list(body_of(package))):
        current = next((sections[found] for found in element.iter(f"{W}sectPr") if found in sections), current)
        previous = element.getprevious()
        if current is None or previous is None or not starts_a_page(element):
            continue
        if ends_a_section(previous) or _is_numbered(package, current, "default"):
            continue
        remove(next(element.iter(f"{W}pageBreakBefore")))
        if previous.tag != f"{W}p" or _has_the_number(previous):
            element.addprevious(previous := tiny_paragraph())
        if is_blank(element) and element.find(f"{W}pPr/{W}spacing[@{W}line='20']") is not None:
            remove(element)
        earlier = copy.deepcopy(current.properties)
        put(properties_of(previous, "pPr"), earlier)
        for numbering in current.properties.findall(f"{W}pgNumType"):
            numbering.attrib.pop(f"{W}start", None)
        etree.strip_elements(current.properties, f"{W}titlePg", f"{W}type")
        sections[earlier] = current = Section(earlier, current.kinds, current.headers, current.footers)


def _stories_of(section: Section) -> Stories:
    """All that a section shows. It must name each, or it would inherit what is added to the section before it."""
    stories: Stories = {}
    for side, own in (("header", section.headers), ("footer", section.footers)):
        stories |= {(side, kind): own.get(kind, "") for kind in section.kinds}
    return stories


def _extended(package: Package, side: str, story: str | None, paragraph: Element) -> str:
    """Add a copy of a header or a footer that also has this paragraph, and return its name."""
    root = copy.deepcopy(package.tree(story)) if story else etree.Element(W + _SIDES[side], nsmap={"w": W.strip("{}")})
    if len(root) and is_blank(root[-1]):
        remove(root[-1])
    root.append(copy.deepcopy(paragraph))
    return package.add_part(side, ".xml", _TYPE.format(side), etree.tostring(root), with_the_links_of=story)


def _refer_to(package: Package, section: Element, stories: Stories) -> None:
    etree.strip_elements(section, f"{W}headerReference", f"{W}footerReference")
    for (side, kind), name in stories.items():
        name = name or _extended(package, side, None, tiny_paragraph())
        link_id = next((link_id for link_id, story in package.stories.items() if story == name), None)
        if link_id is None:
            link_id = package.add_link(package.main, side, name)
            package.stories[link_id] = name
        section.insert(0, etree.Element(f"{W}{side}Reference", {f"{W}type": kind, f"{R}id": link_id}))
