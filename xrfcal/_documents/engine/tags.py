"""Turn the XML of a Word template into Jinja source. The tag syntax is docxtpl's.

Word scatters a tag over runs as it pleases, so tags are first gathered, then cut out. Jinja gets
delimiters that XML can't hold, so that no text of the document is ever taken for a tag.
"""

import copy
import re
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from lxml import etree

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
R = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}"
Element = etree._Element
DELIMITERS = {
    "block_start_string": "\x01",
    "block_end_string": "\x02",
    "variable_start_string": "\x03",
    "variable_end_string": "\x04",
    "comment_start_string": "\x05",
    "comment_end_string": "\x06",
}
# Noncharacters, which no cleaned text holds. One stands before each place where its field shows.
FIELD_MARKERS = {"number": "\ufdd3", "mark": "\ufdd4"}
_IN_AN_EQUATION = "{http://schemas.openxmlformats.org/officeDocument/2006/math}t"
_TAG = re.compile(
    r"\{\{((?:(?!\{\{).)*?)\}\}|\{%(?:(p|tr|tc|r)(?=\s))?((?:(?!\{%).)*?)%\}|\{#(?:(p|tr|tc|r)(?=\s))?.*?#\}"
)
_STRAY = re.compile(r".{0,20}(?:[{｛][{｛%％]|[}｝%％][}｝]).{0,20}")
# Outside the text, braces have other uses: only these start a tag.
_OPENS_A_TAG = re.compile(r"(?:\{\{|%7[bB]%7[bB]|\{%(?:p|tr|tc|r)?)(?:\s|%20)*(?:[^\W\d]|['\"‘“(+-]).{0,30}")
_WORD = re.compile(r""""[^"]*"|'[^']*'|\w+""")
_PLACEHOLDER = re.compile("\ufdd0([0-9]+)\ufdd1")
_TYPOGRAPHY = str.maketrans("“”‘’\xa0\u3000", "\"\"''  ")


class TagError(Exception):
    """A mistake in a template's tag. `key` names the message, and `text` is what stands in the template."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(key, text)
        self.key, self.text = key, text


class Tag(NamedTuple):
    typed: str
    code: str  # for Jinja
    placeholder: str  # that stands in its place in the XML
    node: Element
    keyword: str = ""  # if, for, else and so on
    scope: str = ""  # the paragraph, row, cell or run that it stands for


class Source(NamedTuple):
    """Jinja source in which tag n ends line n, so that an error's line tells its tag."""

    text: str
    tags: list[str]

    def tag_at(self, line: int) -> str:
        return self.tags[min(line, len(self.tags)) - 1]


class TagExtractor:
    """Cuts the tags out of one part. Each value's run properties are added to `formats`."""

    def __init__(self, root: Element, formats: list[bytes | None], other_names: Mapping[str, str]) -> None:
        self._other_names = other_names
        if next(root.iter(f"{W}ins", f"{W}del", f"{W}moveFrom"), None) is not None:
            raise TagError("template.tracked", "")
        self._root, self._formats = root, formats
        self._tags: list[Tag] = []
        for paragraph in list(root.iter("{*}p")):  # of Word's text, and of charts and diagrams
            self._cut_paragraph(paragraph)
        for element in root.iter(etree.Element):
            self._cut_elsewhere(element)
        for tag in self._tags:
            _unbind(tag.node)

    def in_order(self) -> list[Tag]:
        return [self._tags[int(index)] for index in _PLACEHOLDER.findall(self._xml())]

    def source(self) -> Source:
        code = _PLACEHOLDER.sub(lambda match: self._tags[int(match[1])].code, self._xml())
        return Source(code, [tag.typed for tag in self.in_order()])

    def _xml(self) -> str:
        return etree.tostring(self._root, encoding="unicode").replace("\n", " ")

    def _cut_paragraph(self, paragraph: Element) -> None:
        nodes = own_texts(paragraph)
        texts = [node.text or "" for node in nodes]
        whole = "".join(texts)
        in_words = "".join(text for text, node in zip(texts, nodes, strict=True) if node.tag == f"{W}t")
        stray_pattern = _STRAY if in_words == whole else _OPENS_A_TAG
        if stray := stray_pattern.search(_TAG.sub("", whole)):
            raise TagError("template.braces", stray[0])
        starts = [0, *accumulate(map(len, texts))]
        for match in reversed(list(_TAG.finditer(whole))):
            touched = [at for at in range(len(nodes)) if starts[at] < match.end() and starts[at + 1] > match.start()]
            placeholder = self._add(match, nodes[touched[0]])
            for at in touched:
                text = nodes[at].text or ""
                before, after = text[: max(match.start() - starts[at], 0)], text[match.end() - starts[at] :]
                nodes[at].text = before + (placeholder if at == touched[0] else "") + after
                if "drawingml" not in str(nodes[at].tag):
                    nodes[at].set("{http://www.w3.org/XML/1998/namespace}space", "preserve")

    def _cut_elsewhere(self, element: Element) -> None:
        """Cut the tags out of a watermark, a picture's description or a property, where a field is plain text."""

        def cut(text: str) -> str:
            if not _OPENS_A_TAG.search(text):
                return text
            is_an_instruction = element.tag in (f"{W}instrText", f"{W}fldSimple") or "Relationship" in str(element.tag)
            text = text if is_an_instruction else _TAG.sub(lambda match: self._add(match, element), text)
            if left := _OPENS_A_TAG.search(text):
                raise TagError("template.place", left[0])
            return text

        if element.text and "{" in element.text:
            element.text = cut(element.text)
        for name, value in element.items():
            if ("{" in value or "%7" in value) and (changed := cut(value)) != value:
                element.set(name, changed)

    def _add(self, match: re.Match[str], node: Element) -> str:
        placeholder, is_words, scope = f"\ufdd0{len(self._tags)}\ufdd1", node.tag == f"{W}t", match[2] or match[4] or ""
        if match[1] is None:
            if scope and not is_words:
                raise TagError("template.place", match[0])
            statement = translated((match[3] or "").strip("-"), self._other_names)
            code = f"\x01 {statement}\n\x02" if match[3] is not None else "\x05\n\x06"
            keyword = next(iter(statement.split()), "")
        else:
            run, expression = node.getparent(), translated(match[1].removeprefix("r "), self._other_names)
            properties = None if run is None else copy.deepcopy(run.find(f"{W}rPr"))
            self._formats.append(None if properties is None else etree.tostring(properties, with_tail=False))
            is_visible_text = is_words and not _is_hidden(properties)
            is_seen = is_visible_text or "textpath" in str(node.tag)
            markers = "".join(
                mark
                for name, mark in FIELD_MARKERS.items()
                if is_seen and re.search(rf"(?<![.\w]){name}\b", expression)
            )
            filling = f"word({len(self._formats) - 1})" if is_words else "plain"
            if is_seen or node.tag == _IN_AN_EQUATION:
                filling = f"printed|{filling}"
            code, keyword = f"{markers}\x03({expression})|{filling}\n\x04", ""
        self._tags.append(Tag(match[0], code.translate(_TYPOGRAPHY), placeholder, node, keyword, scope))
        return placeholder


def translated(code: str, other_names: Mapping[str, str]) -> str:
    """A tag's code with each field under its own name. What stands in quotes stays."""
    return _WORD.sub(lambda word: other_names.get(word[0], word[0]), code.translate(_TYPOGRAPHY))


def _is_hidden(run_properties: Element | None) -> bool:
    hiding = None if run_properties is None else run_properties.find(f"{W}vanish")
    return hiding is not None and hiding.get(f"{W}val") not in ("0", "false", "off")


def own_texts(paragraph: Element) -> list[Element]:
    """A paragraph's text elements, with those of its equations but not those of a text box inside it."""
    return [node for node in paragraph.iter("{*}t") if next(node.iterancestors("{*}p")) is paragraph]


def _unbind(node: Element) -> None:
    """Unbind the content controls around a tag, since a bound one shows its property and not its own text."""
    for control in node.iterancestors(f"{W}sdt"):
        for properties in control.iterchildren(f"{W}sdtPr"):
            etree.strip_elements(properties, "{*}dataBinding", f"{W}showingPlcHdr")
