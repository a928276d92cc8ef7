"""Make the old certificate's pages hold when the results get longer: with real breaks and real page numbers."""

import copy
import re
from collections.abc import Iterator, Sequence

from .._documents.engine.package import Package
from .._documents.engine.properties import made, properties_of, put, remove, text_element
from .._documents.engine.tags import Element, W
from .._documents.engine.wordfields import as_text, fields_in
from .._records.labels import squeeze
from .._sheets.values import fold
from . import words
from .cutting import is_blank
from .labels import labels_in
from .lines import Line, Lines, Span, starts_a_page

# Noncharacters, which stand for Word's fields until all text is edited.
PAGE, PAGES = "\ufdd8", "\ufdd9"
_FIELDS = {PAGE: "PAGE", PAGES: "NUMPAGES"}
_LEAST_LINES = 5  # of a page
_GAP, _LONG_GAP = 3, 12  # empty paragraphs


def body_of(package: Package) -> Element:
    body = next(package.tree(package.main).iter(f"{W}body"))
    if body.find(f"{W}sectPr") is None:
        body.append(made("sectPr"))
    return body


def tiny_paragraph() -> Element:
    paragraph = made("p")
    put(properties_of(paragraph, "pPr"), made("spacing", before=0, after=0, line=20, lineRule="exact"))
    return paragraph


def start_a_page(element: Element) -> None:
    """Make a paragraph or a table start a page."""
    if element.tag == f"{W}tbl":
        element.addprevious(element := tiny_paragraph())
    if element.tag == f"{W}p":
        put(properties_of(element, "pPr"), made("pageBreakBefore"))


def ends_a_section(element: Element | None) -> bool:
    return element is not None and element.find(f"{W}pPr/{W}sectPr") is not None


def take_numbers_from_the_foot(package: Package) -> Element | None:
    """Where the number is typed at the foot of each page, break the pages there. Returns that line, for a footer."""
    lines = Lines(package)
    filled = [element for element in body_of(package) if lines.filled(element)]
    typed = [element for element in filled if element.tag == f"{W}p" and _page_typed_in(lines.within(element)[:1])]
    if len(typed) < 2 or typed[-1] is not filled[-1]:
        return None
    model = copy.deepcopy(typed[-1])
    for unwanted in list(model.iter(f"{W}sectPr", f"{W}br", f"{W}drawing", f"{W}pict", f"{W}pageBreakBefore")):
        remove(unwanted)
    for paragraph in typed:
        _remove_blanks(paragraph.itersiblings(preceding=True))
        for run in paragraph.findall(f"{W}r"):
            remove(run)
        if paragraph is not typed[-1] and not ends_a_section(paragraph):
            _remove_blanks(paragraph.itersiblings())
            start_a_page(next(paragraph.itersiblings()))
        if not ends_a_section(paragraph):
            remove(paragraph)
    return model


def _remove_blanks(elements: Iterator[Element]) -> None:
    for element in list(elements):
        if not is_blank(element):
            return
        remove(element)


def break_pages(package: Package) -> None:
    """Let each page start with a paragraph that says so, and drop the empty ones that pushed it there."""
    body = body_of(package)
    for paragraph in body.findall(f"{W}p"):
        _move_the_break(paragraph)
    lines = Lines(package)
    seen: set[str] = set()
    gap: list[Element] = []
    on_the_page, is_on_the_cover = 0, True
    for element in list(body)[:-1]:
        if is_blank(element):
            gap.append(element)
            continue
        own = [line for line in lines.filled(element) if not line.is_in_a_box]
        is_broken = starts_a_page(next(element.iter(f"{W}p"), element))
        if not is_broken and on_the_page >= _LEAST_LINES and own:
            is_broken = _opens_a_page(own[0], lines, seen, gap, is_on_the_cover=is_on_the_cover)
            if is_broken:
                start_a_page(element)
        if is_broken or (ends_a_section(element) and not own):
            _remove_blanks(iter(gap))
        if is_broken:
            on_the_page, is_on_the_cover = 0, False
        on_the_page += len(own)
        if ends_a_section(element):
            on_the_page, is_on_the_cover = 0, False
        seen |= {squeeze(line.text) for line in own}
        gap = []
    _remove_blanks(iter(gap[1:]))


def _move_the_break(paragraph: Element) -> None:
    """A break at a paragraph's end makes an empty page when the page is full, so the next one takes it over."""
    for page_break in paragraph.findall(f"{W}r/{W}br[@{W}type='page']"):
        content = [node for node in paragraph.iterfind(f"{W}r/*") if node is page_break or _is_content(node)]
        following = paragraph.getnext()
        if content[-1] is page_break and following is not None and not ends_a_section(paragraph):
            remove(page_break)
            start_a_page(following)
            if is_blank(paragraph):
                remove(paragraph)
        elif content[0] is page_break and len(content) > 1:
            remove(page_break)
            start_a_page(paragraph)


def _is_content(node: Element) -> bool:
    return bool((node.text or "").strip()) or node.tag in (f"{W}drawing", f"{W}pict") or "Alternate" in str(node.tag)


def _opens_a_page(line: Line, lines: Lines, seen: set[str], gap: Sequence[Element], *, is_on_the_cover: bool) -> bool:
    """Whether the old certificate had a new page here, though it has no break."""
    top = [line, *list(lines.after(line))[:2]]
    is_repeated = squeeze(line.text) in seen and len(squeeze(line.text)) > 3
    has_the_number = any(found.field == "number" for found in labels_in(line))
    if _page_typed_in(top if is_repeated or has_the_number else top[:1]) > 1:
        return True
    if len(gap) < 2:
        return False
    paragraphs = [*gap, line.paragraph]
    if any(paragraph.find(f".//{W}lastRenderedPageBreak") is not None for paragraph in paragraphs):
        return True
    text = fold(line.text)
    is_a_heading = words.is_the_results_heading(text) or (is_on_the_cover and _is_of_an_inner_page(line))
    is_of_a_cover = any(words.OF_THE_LAB.search(fold(other.text)) or labels_in(other) for other in top[:2])
    if has_the_number or (is_repeated and not words.OF_THE_LAB.search(fold(top[-1].text))):
        return True
    return (len(gap) >= _GAP and is_a_heading) or (len(gap) >= _LONG_GAP and not is_of_a_cover)


def _is_of_an_inner_page(line: Line) -> bool:
    text = words.unnumbered(line.text)
    is_a_statement = words.STATEMENT.match(text) and "地址" not in text and len(text) > 15
    is_a_title = re.fullmatch(".{0,4}(?:说明|声明)[a-z:]*", text) or words.is_the_standards_heading(text)
    return bool(is_a_statement or is_a_title or any(found.field == "basis" for found in labels_in(line)))


def _page_typed_in(lines: Sequence[Line]) -> int:
    """The page's number that one of these lines states, or 0."""
    numbers = (span.text for span, marker in typed_numbers(lines) if marker == PAGE)
    return int(fold(next(numbers, "0")))


def typed_numbers(lines: Sequence[Line]) -> Iterator[tuple[Span, str]]:
    """Each page number and count of pages that is typed as text, with what stands for its field."""
    for line in lines:
        for match in words.PAGE_NUMBERS.finditer(fold(line.text)) if "见" not in line.text else ():
            for name, digits in match.groupdict().items():
                if digits and digits.isdigit():
                    yield Span(line, *match.span(name)), PAGES if name.startswith("pages") else PAGE


def count_all_pages(package: Package, *, has_typed_numbers: bool) -> None:
    """Count from the cover on, in place of a sum such as NUMPAGES - 1, which no converter works out rightly."""
    sums = [field for _, root in package.story_trees() for field in fields_in(root) if field.calculates_with_pages]
    for field in sums:
        as_text(field, PAGES if "PAGES" in field.instruction else PAGE)
    for numbering in body_of(package).iter(f"{W}pgNumType") if sums or has_typed_numbers else ():
        numbering.attrib.pop(f"{W}start", None)


def make_fields(package: Package) -> None:
    """Put Word's own fields where PAGE and PAGES stand."""
    for _, root in package.story_trees():
        for run in list(root.iter(f"{W}r")):
            if any(re.search(f"[{PAGE}{PAGES}]", node.text or "") for node in run.iterchildren(f"{W}t")):
                for content in _with_fields(run):
                    own = made("r")
                    own.extend([*map(copy.deepcopy, run.findall(f"{W}rPr")), content])
                    run.addprevious(own)
                remove(run)


def _with_fields(run: Element) -> Iterator[Element]:
    for child in list(run):
        if child.tag not in (f"{W}rPr", f"{W}t"):
            yield child
        for text in re.split(f"([{PAGE}{PAGES}])", child.text or "") if child.tag == f"{W}t" else ():
            if text in _FIELDS:
                instruction = text_element(f" {_FIELDS[text]} ")
                instruction.tag = f"{W}instrText"
                begin, separate, end = (made("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end"))
                yield from (begin, instruction, separate, text_element("1"), end)
            elif text:
                yield text_element(text)
