"""Add to a filled-in document what it must state, where its template has no place for that."""

from collections.abc import Sequence

from lxml import etree

from .package import parsed
from .properties import made, properties_of, text_element
from .tags import Element, W

_CLOSING_LINE = "以下空白"
_SIZE = 19  # half points


def with_lines(body_xml: str, lines: Sequence[str]) -> str:
    """The body with a paragraph for each of these lines, before its closing line or at its end."""
    if not lines:
        return body_xml
    root = parsed(body_xml.encode())
    body = next(root.iter(f"{W}body"))
    closing = [
        paragraph for paragraph in body.iter(f"{W}p") if _CLOSING_LINE in "".join("".join(paragraph.itertext()).split())
    ]
    following = next(iter(closing[-1:] or body.findall(f"{W}sectPr")), None)
    for line in lines:
        (body.append if following is None else following.addprevious)(_paragraph(line))
    return etree.tostring(root, encoding="unicode")


def _paragraph(text: str) -> Element:
    paragraph, run = made("p"), made("r")
    properties_of(run).append(made("sz", val=_SIZE))
    run.append(text_element(text))
    paragraph.append(run)
    return paragraph
