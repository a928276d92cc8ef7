"""Add to a filled-in document what it must state, where its template has no place for that."""

import re
from collections.abc import Sequence
from html import unescape

from lxml import etree

from ..certificate.changes import CorrectionFields
from ..common import Bilingual
from .package import parsed
from .tags import Element, W

_CLOSING_LINE = "以下空白"
_USUAL_SIZE, _SMALL_SIZE = 9.5, 8  # points


def with_sentences(body_xml: str, sentences: Sequence[Bilingual]) -> str:
    """The body, with each sentence that it has in neither language. They go before its closing line, or at its end."""
    if not sentences:
        return body_xml
    text = unescape(re.sub("<[^>]*>", "", body_xml))
    missing = [sentence for sentence in sentences if sentence.zh not in text and sentence.en not in text]
    if not missing:
        return body_xml
    lines = (line for bilingual in missing for line in ((bilingual.zh, _USUAL_SIZE), (bilingual.en, _SMALL_SIZE)))
    return _with_paragraphs(body_xml, [_paragraph(_run(text, size)) for text, size in lines])


def with_corrections(body_xml: str, corrections: Sequence[CorrectionFields]) -> str:
    """The body with a list of corrections. Each has its old value struck through, beside the new one."""
    if not corrections:
        return body_xml
    paragraphs = [_paragraph(_run("更正记录 Corrections", _USUAL_SIZE))]
    for correction in corrections:
        name = _run(f"{correction.name.zh} {correction.name.en}：", _USUAL_SIZE)
        old = [_run(correction.before, _USUAL_SIZE, struck=True)] if correction.before else []
        signed = "，".join(filter(None, (correction.by, correction.date, correction.reason)))
        paragraphs.append(_paragraph(name, *old, _run(f"　{correction.after}（{signed}）", _USUAL_SIZE)))
    return _with_paragraphs(body_xml, paragraphs)


def _with_paragraphs(body_xml: str, paragraphs: Sequence[Element]) -> str:
    root = parsed(body_xml.encode())
    body = next(root.iter(f"{W}body"))
    at = _insertion_index(body)
    body[at:at] = list(paragraphs)
    return etree.tostring(root, encoding="unicode")


def _insertion_index(body: Element) -> int:
    closing = [
        element
        for element in body.iterchildren(f"{W}p")
        if _CLOSING_LINE in "".join(element.itertext()).replace(" ", "")
    ]
    last_section = body.findall(f"{W}sectPr")
    return body.index([*last_section, *closing][-1]) if closing or last_section else len(body)


def _paragraph(*runs: Element) -> Element:
    paragraph = etree.Element(f"{W}p")
    paragraph.extend(runs)
    return paragraph


def _run(text: str, points: float, *, struck: bool = False) -> Element:
    run = etree.Element(f"{W}r")
    properties = etree.SubElement(run, f"{W}rPr")
    if struck:
        etree.SubElement(properties, f"{W}strike")
    etree.SubElement(properties, f"{W}sz", {f"{W}val": str(round(2 * points))})
    etree.SubElement(run, f"{W}t").text = text
    return run
