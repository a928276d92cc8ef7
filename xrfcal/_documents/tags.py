"""Turn the XML of a Word template into Jinja source. The tag syntax is docxtpl's.

Word scatters a tag over runs as it pleases, so tags are first gathered, then cut out. Jinja gets
delimiters that XML can't hold, so that no text of the document is ever taken for a tag.
"""

import copy
import re
from dataclasses import dataclass
from itertools import accumulate

from lxml import etree

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
Element = etree._Element
DELIMITERS = {
    "block_start_string": "\x01",
    "block_end_string": "\x02",
    "variable_start_string": "\x03",
    "variable_end_string": "\x04",
    "comment_start_string": "\x05",
    "comment_end_string": "\x06",
}
_TAG = re.compile(
    r"\{\{((?:(?!\{\{).)*?)\}\}|\{%(?:(p|tr|tc|r)(?=\s))?((?:(?!\{%).)*?)%\}|\{#(?:(p|tr|tc|r)(?=\s))?.*?#\}"
)
_STRAY = re.compile(r".{0,20}(?:[{｛][{｛%％]|[}｝%％][}｝]).{0,20}")
_PLACEHOLDER = re.compile("\ufdd0([0-9]+)\ufdd1")
_TYPOGRAPHY = str.maketrans("“”‘’\xa0\u3000", "\"\"''  ")


class TagError(Exception):
    """`key` names the message, and `text` is what stands in the template."""

    def __init__(self, key: str, text: str) -> None:
        super().__init__(key, text)
        self.key, self.text = key, text


@dataclass(frozen=True)
class Source:
    """Jinja source in which tag n ends line n, so that an error's line tells its tag."""

    text: str
    tags: list[str]


def jinja_source(root: Element, formats: list[Element | None]) -> Source | None:
    """None for a part with no tags. Each value's run properties are added to `formats`."""
    if next(root.iter(f"{W}ins", f"{W}del", f"{W}moveFrom"), None) is not None:
        raise TagError("template.tracked", "")
    tags: list[tuple[str, str]] = []
    for paragraph in list(root.iter(f"{W}p")):
        _cut_tags(paragraph, tags, formats)
    if not tags:
        return None
    xml = etree.tostring(root, encoding="unicode").replace("\n", " ")
    order = [tags[int(index)] for index in _PLACEHOLDER.findall(xml)]
    return Source(_PLACEHOLDER.sub(lambda match: tags[int(match[1])][1], xml), [typed for typed, _ in order])


def _cut_tags(paragraph: Element, tags: list[tuple[str, str]], formats: list[Element | None]) -> None:
    # A text box inside the paragraph has paragraphs of its own.
    nodes = [node for node in paragraph.iter(f"{W}t") if next(node.iterancestors(f"{W}p")) is paragraph]
    texts = [node.text or "" for node in nodes]
    whole = "".join(texts)
    if stray := _STRAY.search(_TAG.sub("", whole)):
        raise TagError("template.braces", stray[0])
    starts = [0, *accumulate(map(len, texts))]
    for match in reversed(list(_TAG.finditer(whole))):
        touched = [at for at in range(len(nodes)) if starts[at] < match.end() and starts[at + 1] > match.start()]
        node, placeholder = nodes[touched[0]], f"\ufdd0{len(tags)}\ufdd1"
        for at in touched:
            text = nodes[at].text or ""
            before, after = text[: max(match.start() - starts[at], 0)], text[match.end() - starts[at] :]
            nodes[at].text = before + (placeholder if nodes[at] is node else "") + after
            nodes[at].set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
        if match[1] is not None:
            run = node.getparent()
            formats.append(copy.deepcopy(run.find(f"{W}rPr")) if run is not None else None)
            code = f"\x03({match[1].removeprefix('r ')})|word({len(formats) - 1})\n\x04"
        else:
            code = "\x05\n\x06" if match[3] is None else f"\x01 {match[3].strip('-')}\n\x02"
        tags.append((match[0], code.translate(_TYPOGRAPHY)))
        if scope := match[2] or match[4]:
            _replace_element(node, scope, placeholder, match[0])


def _replace_element(node: Element, scope: str, placeholder: str, typed: str) -> None:
    """`{%p`, `{%tr`, `{%tc` and `{%r` stand for their whole paragraph, row, cell or run."""
    element = next(node.iterancestors(W + scope), None)
    parent = None if element is None else element.getparent()
    if element is None or parent is None:
        raise TagError("template.scope", typed)
    if "".join(text.text or "" for text in element.iter(f"{W}t")).strip() != placeholder:
        raise TagError("template.scope", typed)
    previous, rest = element.getprevious(), placeholder + (element.tail or "")
    if previous is None:
        parent.text = (parent.text or "") + rest
    else:
        previous.tail = (previous.tail or "") + rest
    parent.remove(element)
