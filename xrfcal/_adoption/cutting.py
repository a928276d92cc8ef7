"""Cut a region's lines out of the document, with the rows and tables that they leave empty."""

import copy
from collections.abc import Callable, Sequence

from .._documents.engine.properties import made, properties_of, put, remove, span_of, text_element
from .._documents.engine.tags import Element, W
from .lines import Line, Lines, cells_of, starts_a_page
from .regions import Region

_OF_ITS_FONT = (f"{W}rFonts", f"{W}sz")


def paragraph_like(model: Line | None, text: str) -> Element:
    """A plain paragraph, in the style and the font of a line."""
    paragraph, run = made("p"), made("r")
    if model is not None:
        if (style := model.paragraph.find(f"{W}pPr/{W}pStyle")) is not None:
            put(properties_of(paragraph, "pPr"), copy.deepcopy(style))
        for node, _, _ in model.nodes[:1]:
            for setting in node.iterfind(f"../{W}rPr/*"):
                if setting.tag in _OF_ITS_FONT:
                    put(properties_of(run), copy.deepcopy(setting))
    run.append(text_element(text))
    paragraph.append(run)
    return paragraph


def model_of(region: Region) -> Line | None:
    """The line whose font the block takes: one of figures, since headings may have another."""
    filled = [line for line in region.lines if not line.is_empty]
    with_figures = [line for line in filled if any(char.isdigit() for char in line.text[2:])]
    return next(iter(with_figures or filled), None)


def replace(region: Region, block: Element, lines: Lines) -> None:
    """Put the paragraph `block` in the region's place."""
    going = {line.paragraph for line in region.lines}
    if not going:
        assert region.heading
        region.heading.paragraph.addnext(block)
        return
    first = next((line for line in region.lines if not line.is_empty), region.lines[0])
    if starts_a_page(region.lines[0].paragraph):
        put(properties_of(block, "pPr"), made("pageBreakBefore"))

    def is_emptied(element: Element) -> bool:
        own = [line for line in lines.within(element) if not line.is_in_a_box]
        return any(line.paragraph in going for line in own) and all(
            line.paragraph in going or line.is_empty for line in own
        )

    whole = {line.paragraph: _largest_emptied(line.paragraph, is_emptied) for line in region.lines}
    _put_in_the_place_of(whole[first.paragraph], block, is_emptied)
    for element in dict.fromkeys(whole.values()):
        if block not in element.iter(f"{W}p"):
            _cut(element)
    _let_it_grow(block)


def _largest_emptied(paragraph: Element, is_emptied: Callable[[Element], bool]) -> Element:
    largest = paragraph
    for ancestor in paragraph.iterancestors(f"{W}tc", f"{W}tr", f"{W}tbl"):
        if not is_emptied(ancestor):
            break
        largest = ancestor
    return largest


def _put_in_the_place_of(element: Element, block: Element, is_emptied: Callable[[Element], bool]) -> None:
    if element.tag in (f"{W}p", f"{W}tbl"):
        element.addprevious(block)
    elif element.tag == f"{W}tr":
        _merge(cells_of(element), block)
    else:
        _merge([element, *filter(is_emptied, element.itersiblings(f"{W}tc"))], block)


def _merge(cells: Sequence[Element], content: Element) -> None:
    """Make one cell of these."""
    properties = properties_of(cells[0], "tcPr")
    if (columns := sum(map(span_of, cells))) > 1:
        put(properties, made("gridSpan", val=columns))
    put(properties, made("tcW", w=0, type="auto"))
    for merging in properties.findall(f"{W}vMerge"):
        remove(merging)
    cells[0][:] = [properties, content]
    for cell in cells[1:]:
        remove(cell)


def _cut(element: Element) -> None:
    """Remove a paragraph, a row or a table, or empty a cell. A section's end stays."""
    parent = element.getparent()
    if parent is None:
        return
    if element.tag == f"{W}tc":
        element[:] = [*element.findall(f"{W}tcPr"), made("p")]
    elif (section := element.find(f"{W}pPr/{W}sectPr")) is not None:
        _end_the_section_later(section)
        remove(element)
    else:
        remove(element)
    if parent.tag == f"{W}tc" and (not len(parent) or parent[-1].tag != f"{W}p"):
        parent.append(made("p"))


def _end_the_section_later(section: Element) -> None:
    """Join a section with the next, which takes its settings, since those are the ones of the results' first page."""
    sections = list(section.getroottree().iter(f"{W}sectPr"))
    for following in sections[sections.index(section) + 1 :][:1]:
        following[:] = list(section)


def _let_it_grow(block: Element) -> None:
    """A page's frame must stretch and break, and the empty lines that filled it go."""
    for row in block.iterancestors(f"{W}tr"):
        for height in row.findall(f"{W}trPr/{W}trHeight"):
            height.set(f"{W}hRule", "atLeast")
        for rule in row.findall(f"{W}trPr/{W}cantSplit") + row.findall(f"{W}trPr/{W}tblHeader"):
            remove(rule)
    cell = block.getparent()
    while cell is not None and cell.tag == f"{W}tc" and cell[-1] is not block and is_blank(cell[-1]):
        if cell[-2].tag != f"{W}p":
            break
        remove(cell[-1])


def is_blank(element: Element) -> bool:
    """Whether it is a paragraph that only takes room."""
    if element.tag != f"{W}p" or "".join(element.itertext(f"{W}t")).strip() or starts_a_page(element):
        return False
    content = element.iter(*(W + name for name in ("sectPr", "drawing", "pict", "sym", "fldChar", "fldSimple", "pBdr")))
    return next(content, None) is None and element.find(f".//{W}br[@{W}type='page']") is None
