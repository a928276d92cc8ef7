"""A document as lines of text, each of which knows its paragraph, its cell and its page."""

import copy
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from .._documents.engine.package import Package
from .._documents.engine.properties import remove, span_of, text_element
from .._documents.engine.styles import Styles, is_on, value_of
from .._documents.engine.tags import Element, W
from .._documents.engine.wordfields import fields_in

PAGE_FIELD = "\ufffc"  # stands in a line's text for a page number that Word works out
_CHARACTERS = {f"{W}tab": "\t", f"{W}ptab": "\t", f"{W}br": "\n", f"{W}cr": "\n", f"{W}noBreakHyphen": "-"}
_CHINESE = re.compile("[\u4e00-\u9fff]")


@dataclass(eq=False)
class Line:
    """One paragraph. Its `text` stays as it was read, so a line is edited from its end to its start."""

    paragraph: Element
    story: str  # the name of its part
    index: int  # among all lines
    page: int | None  # counted from 0 by the breaks. None in a header or a footer.
    text: str = ""
    nodes: list[tuple[Element, int, int]] = field(default_factory=list)  # with their start and end in the text
    underlined: list[bool] = field(default_factory=list)  # for each character

    @property
    def is_empty(self) -> bool:
        return not self.text.strip()

    @property
    def is_english(self) -> bool:
        """Whether it has words in English, and neither Chinese nor a figure."""
        return bool(re.search("[A-Za-z]{2}", self.text)) and not re.search(f"{_CHINESE.pattern}|[0-9]", self.text)

    @property
    def cell(self) -> Element | None:
        parent = self.paragraph.getparent()
        return parent if parent is not None and parent.tag == f"{W}tc" else None

    @property
    def row(self) -> Element | None:
        return None if self.cell is None else self.cell.getparent()

    @property
    def is_in_a_box(self) -> bool:
        return next(self.paragraph.iterancestors(f"{W}txbxContent"), None) is not None

    def replace(self, start: int, end: int, new: str) -> None:
        """Put new text in place of a stretch, in the format of the first character there that is no space."""
        touched = [(node, first, last) for node, first, last in self.nodes if first < end and last > start]
        if not touched:
            self._insert(start, new)
            return
        typed = start + len(self.text[start:end]) - len(self.text[start:end].lstrip())
        receiver = next((node for node, _, last in touched if last > typed), touched[0][0])
        for node, first, _ in touched:
            if node.tag == f"{W}t":
                text = node.text or ""
                rest = text[: max(start - first, 0)] + (new if node is receiver else "") + text[end - first :]
                _set_text(node, rest)
            else:
                node.addprevious(text_element(new if node is receiver else ""))
                remove(node)

    def _insert(self, at: int, new: str) -> None:
        before = [node for node, _, last in self.nodes if last <= at and node.getparent() is not None]
        if before:
            before[-1].addnext(text_element(new))
            return
        run = self.paragraph.makeelement(f"{W}r")
        if (of_its_mark := self.paragraph.find(f"{W}pPr/{W}rPr")) is not None:
            run.append(copy.deepcopy(of_its_mark))
        run.append(text_element(new))
        self.paragraph.append(run)


def _set_text(node: Element, text: str) -> None:
    node.text = text
    node.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")


@dataclass(frozen=True)
class Span:
    line: Line
    start: int
    end: int

    @classmethod
    def of(cls, line: Line, start: int = 0, end: int | None = None) -> "Span":
        """That part of the line, without the white space around it."""
        text = line.text[start:end]
        first = start + len(text) - len(text.lstrip())
        return cls(line, first, first + len(text.strip()))

    @property
    def text(self) -> str:
        return self.line.text[self.start : self.end]

    def overlaps(self, other: "Span") -> bool:
        return self.line is other.line and self.start < other.end and other.start < self.end


def joined(spans: Sequence[Span]) -> str:
    return "\n".join(span.text for span in spans)


def narrowed(spans: Sequence[Span], start: int, end: int) -> list[Span]:
    """The spans of a stretch of `joined(spans)`."""
    found, offset = [], 0
    for span in spans:
        first, last = max(start - offset, 0), min(end - offset, len(span.text))
        if first < last:
            found.append(Span(span.line, span.start + first, span.start + last))
        offset += len(span.text) + 1
    return found


class Lines(list[Line]):
    """All paragraphs of a document: those of the body in their order, and then those of headers and footers."""

    def __init__(self, package: Package) -> None:
        styles = Styles(package)
        for story, root in package.story_trees():
            counted = {result for found in fields_in(root) for result in found.results}
            page = 0
            for paragraph in root.iter(f"{W}p"):
                page += bool(self) and starts_a_page(paragraph)
                line = Line(paragraph, story, len(self), page if story == package.main else None)
                _read(line, styles, counted)
                self.append(line)
                page += _ends_a_page(paragraph)
        self._by_paragraph = {line.paragraph: line for line in self}
        self.of_the_body = [line for line in self if line.page is not None and not line.is_in_a_box]

    def within(self, element: Element) -> list[Line]:
        """The lines of a paragraph, a cell, a row or a table, with those of its text boxes."""
        return [self._by_paragraph[paragraph] for paragraph in element.iter(f"{W}p") if paragraph in self._by_paragraph]

    def filled(self, element: Element) -> list[Line]:
        return [line for line in self.within(element) if not line.is_empty]

    def text_of(self, element: Element) -> str:
        return "\n".join(line.text.strip() for line in self.filled(element))

    def after(self, line: Line) -> Iterator[Line]:
        """The lines with text that follow this one in its body, header or text box."""
        box = next(line.paragraph.iterancestors(f"{W}txbxContent"), None)
        for other in self[line.index + 1 :]:
            if other.story != line.story:
                return
            if not other.is_empty and next(other.paragraph.iterancestors(f"{W}txbxContent"), None) is box:
                yield other


def _read(line: Line, styles: Styles, counted: set[Element]) -> None:
    for run in line.paragraph.iter(f"{W}r"):
        if next(run.iterancestors(f"{W}p")) is not line.paragraph:
            continue
        is_underlined = styles.run_is(run, "u")
        for node in run:
            text = (node.text or "") if node.tag == f"{W}t" else _CHARACTERS.get(str(node.tag), "")
            if node in counted:
                line.text += PAGE_FIELD
            elif text and node.get(f"{W}type") != "page":
                line.nodes.append((node, len(line.text), len(line.text) + len(text)))
                line.text += text
            line.underlined += [is_underlined] * (len(line.text) - len(line.underlined))


def starts_a_page(paragraph: Element) -> bool:
    return is_on(paragraph.find(f"{W}pPr/{W}pageBreakBefore"))


def _ends_a_page(paragraph: Element) -> bool:
    if paragraph.find(f"{W}r/{W}br[@{W}type='page']") is not None:
        return True
    section = paragraph.find(f"{W}pPr/{W}sectPr")
    return section is not None and not is_continued(paragraph)


def is_continued(end_of_a_section: Element) -> bool:
    """Whether the section after this paragraph goes on on the same page."""
    following = end_of_a_section.xpath("following::*[local-name() = 'sectPr'][1]")
    return isinstance(following, list) and any(value_of(section, "type") == "continuous" for section in following)


def cells_of(row: Element) -> list[Element]:
    return row.findall(f"{W}tc")


def cells_below(cell: Element) -> list[Element]:
    """The cell of each later row that stands under this one's left edge."""
    column, found = sum(map(span_of, cell.itersiblings(f"{W}tc", preceding=True))), []
    for row in next(cell.iterancestors()).itersiblings(f"{W}tr"):
        reached = 0
        for other in cells_of(row):
            reached += span_of(other)
            if reached > column:
                found.append(other)
                break
    return found
