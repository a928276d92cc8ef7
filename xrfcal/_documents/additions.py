"""Add to a filled-in document what it must state, where its template has no place for that."""

import re
from collections.abc import Sequence
from html import unescape

from lxml import etree

from .common import Bilingual
from .package import parsed
from .tags import Element, W

_CLOSING_LINE = "以下空白"


def with_sentences(body_xml: str, sentences: Sequence[Bilingual]) -> str:
    """The body, with each sentence that it has in neither language. They go before its closing line, or at its end."""
    if not sentences:
        return body_xml
    text = unescape(re.sub("<[^>]*>", "", body_xml))
    missing = [each for each in sentences if each.zh not in text and each.en not in text]
    if not missing:
        return body_xml
    root = parsed(body_xml.encode())
    body = next(root.iter(f"{W}body"))
    at = _insertion_index(body)
    body[at:at] = [_paragraph(line, size) for each in missing for line, size in ((each.zh, 9.5), (each.en, 8))]
    return etree.tostring(root, encoding="unicode")


def _insertion_index(body: Element) -> int:
    closing = [
        each for each in body.iterchildren(f"{W}p") if _CLOSING_LINE in "".join(each.itertext()).replace(" ", "")
    ]
    last_section = body.findall(f"{W}sectPr")
    return body.index([*last_section, *closing][-1]) if closing or last_section else len(body)


def _paragraph(text: str, points: float) -> Element:
    paragraph = etree.Element(f"{W}p")
    run = etree.SubElement(paragraph, f"{W}r")
    etree.SubElement(etree.SubElement(run, f"{W}rPr"), f"{W}sz", {f"{W}val": str(round(2 * points))})
    etree.SubElement(run, f"{W}t").text = text
    return paragraph
