"""Check and mend a filled-in document, before a number is spent on it."""

import re
from collections.abc import Iterator, Mapping
from itertools import count

from lxml import etree

from .tags import FIELD_MARKERS, Element, W

SECTION = "xrfcal-section"  # an attribute that tells each section of the template, until the document is done
_SECTION = re.compile(rf'<w:sectPr\b[^>]*? {SECTION}="([0-9]+)"[^>]*?(?:/>|>.*?</w:sectPr>)', re.DOTALL)
_FIRST_PAGE = re.compile(r'<w:titlePg(?! w:val="(?:0|false|off)")')
_REFERENCE = re.compile(r"<w:(header|footer)Reference\b([^>]*)>")
_LEFT_OVER = re.compile(r"\{[{%]\s*(?:[^\W\d]|['‘“&(+-])[^<>]{0,30}")
_IDS = re.compile(r'(<\w+:docPr\b[^>]*? id=")[^"]*')
_MUST_BE_UNIQUE = re.compile(r'<w:bookmark(?:Start|End)\b[^>]*?/>| w14:(?:para|text)Id="[^"]*"')
# What each element must end with. A false condition can take that away, and Word then calls the file corrupt.
_ENDS_WITH = {"tbl": "tr", "tr": "tc", "tc": "p", "txbxContent": "p", "hdr": "p", "ftr": "p"}
_WRONG_ENDING = re.compile(
    "</w:(?:{})".format("|".join(f"{name}>(?<!</w:{last}></w:{name}>)" for name, last in _ENDS_WITH.items())).encode()
)
_SECTION_ATTRIBUTE = re.compile(f' {SECTION}="[0-9]+"'.encode())
OPENING_BRACE = "\ufdd5"  # in users' text, until the document has been searched for tags
_MASKS = {**dict.fromkeys(FIELD_MARKERS.values(), ""), OPENING_BRACE: "{"}


def sections_with(
    field: str, texts: Mapping[str, str], stories: Mapping[str, str], *, even: bool, or_in_its_text: bool = True
) -> dict[int, bool]:
    """Whether each section shows the field, in a header or footer of each kind of page. Those may be inherited."""
    body, trace = texts[stories[""]], FIELD_MARKERS[field]
    shown, parts, start = {}, dict[str, str](), 0
    for match in _SECTION.finditer(body):
        for kind, attributes in _REFERENCE.findall(match[0]):
            about = dict(re.findall(r'(type|id)="([^"]*)"', attributes))
            parts[kind + about.get("type", "default")] = stories.get(about.get("id", "?"), "")
        kinds = ["default", "even"] if even else ["default"]
        if _FIRST_PAGE.search(match[0]):
            kinds.append("first")
        around = [[texts.get(parts.get(side + kind, ""), "") for side in ("header", "footer")] for kind in kinds]
        is_in_its_text = or_in_its_text and body.find(trace, start, match.start()) >= 0
        shown[int(match[1])] = is_in_its_text or all(
            trace in "".join(header_and_footer) for header_and_footer in around
        )
        start = match.end()
    return shown or {0: or_in_its_text and trace in body}


def leftover_tag(text: str) -> str | None:
    """The first unfilled tag, or None. Braces in users' text are still masked, so they are never taken for one."""
    match = _LEFT_OVER.search(text)
    return match[0] if match else None


def has_ids(text: str) -> bool:
    """Whether this XML has ids, which a loop would repeat."""
    return ":docPr" in text or "w:bookmark" in text or "w14:paraId" in text


def finish_parts(texts: Mapping[str, str], *, may_have_ids: bool = True) -> Iterator[tuple[str, bytes]]:
    """Each part's final XML, with unique ids, without which Word sees damage."""
    ids = count(1)
    for name, text in texts.items():
        for mask, meant in _MASKS.items():
            if mask in text:  # far quicker than a replacement that finds nothing
                text = text.replace(mask, meant)
        if may_have_ids and has_ids(text):
            text = _without_repeats(_IDS.sub(lambda match: f"{match[1]}{next(ids)}", text))
        yield name, _repaired(_SECTION_ATTRIBUTE.sub(b"", text.encode()))


def _without_repeats(text: str) -> str:
    seen: set[str] = set()

    def first_only(match: re.Match[str]) -> str:
        is_new = match[0] not in seen
        seen.add(match[0])
        return match[0] if is_new else ""

    return _MUST_BE_UNIQUE.sub(first_only, text)


def _repaired(xml: bytes) -> bytes:
    if not _WRONG_ENDING.search(xml):
        return xml
    root = etree.fromstring(xml)
    for name, last in reversed(_ENDS_WITH.items()):
        for element in list(root.iter(W + name)):
            _end_properly(element, last)
    return etree.tostring(root, encoding="utf-8")


def _end_properly(element: Element, last: str) -> None:
    parent = element.getparent()
    if last == "p" and (not len(element) or element[-1].tag != f"{W}p"):
        etree.SubElement(element, f"{W}p")
    elif last != "p" and parent is not None and element.find(f".//{W}{last}") is None:
        parent.remove(element)
