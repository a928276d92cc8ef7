"""Word's own fields, such as PAGE, which a converter must work out anew."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from .properties import text_element
from .styles import is_on
from .tags import Element, W

_ENCLOSED = re.compile(r"EQ\\O\\AC\((.),(.)\)")
_AS_ONE = {"□√": "☑", "□✓": "☑", "□×": "☒", **{f"○{n}": chr(0x245F + n) for n in range(1, 10)}}


@dataclass
class WordField:
    start: Element  # its w:fldSimple, or the w:fldChar that begins it
    code: str = ""  # with the codes of the fields within it, as in `= NUMPAGES - 1`
    results: list[Element] = field(default_factory=list)  # the w:t of what it showed when it was saved
    machinery: list[Element] = field(default_factory=list)  # all else: its w:fldChar and w:instrText

    @property
    def instruction(self) -> str:
        """The field's code in capitals, without spaces and without the switches that only keep its format."""
        return re.sub(r"\s|\\\*\s*(?:MERGEFORMAT|CHARFORMAT|ARABIC\b)", "", self.code.upper())

    @property
    def calculates_with_pages(self) -> bool:
        return bool(re.match(r"SECTIONPAGES|=.*PAGE", self.instruction))


def fields_in(root: Element) -> Iterator[WordField]:
    """The fields of a story. One that stands in another's code is part of that."""
    if next(root.iter(f"{W}fldSimple", f"{W}fldChar"), None) is None:
        return
    begun: list[WordField] = []
    coding: list[WordField] = []  # those of `begun` whose result has not started
    for node in list(root.iter(f"{W}fldSimple", f"{W}fldChar", f"{W}instrText", f"{W}t")):
        kind = node.get(f"{W}fldCharType")
        if kind == "begin":
            begun.append(WordField(node))
            coding.append(begun[-1])
        if not begun:
            if node.tag == f"{W}fldSimple":
                yield WordField(node, node.get(f"{W}instr", ""), list(node.iter(f"{W}t")))
            continue
        owner = coding[0] if coding else begun[-1]
        if node.tag == f"{W}t" and not coding:
            owner.results.append(node)
        elif node.tag == f"{W}fldSimple":
            owner.code += node.get(f"{W}instr", "")
        else:
            owner.machinery.append(node)
        if node.tag == f"{W}instrText" and coding and coding[-1] is begun[-1]:
            owner.code += node.text or ""
        if kind in ("separate", "end") and coding and coding[-1] is begun[-1]:
            coding.pop()
        if kind == "end" and (ended := begun.pop()) is owner:
            yield ended


def spell_tick_boxes(root: Element) -> None:
    """Turn older forms' tick boxes, and ticks enclosed in a box, into characters."""
    for found in list(fields_in(root)):
        enclosed = _ENCLOSED.fullmatch(found.instruction)
        if enclosed and enclosed[1] + enclosed[2] in _AS_ONE:
            as_text(found, _AS_ONE[enclosed[1] + enclosed[2]])
        for box in found.start.findall(f"{W}ffData/{W}checkBox"):
            state = [*box.findall(f"{W}checked"), *box.findall(f"{W}default"), None][0]
            as_text(found, "☒" if is_on(state) else "☐")


def as_text(field: WordField, value: str) -> Element:
    """Replace a field by one w:t, in the format of its result."""
    text = text_element(value)
    if field.results:
        field.results[0].addprevious(text)
    elif field.start.tag == f"{W}fldSimple":
        etree.SubElement(field.start, f"{W}r").append(text)
    else:
        field.start.addprevious(text)
    for element in (*field.results, *field.machinery):
        if (run := element.getparent()) is not None:
            run.remove(element)
    if field.start.tag == f"{W}fldSimple" and (parent := field.start.getparent()) is not None:
        at = parent.index(field.start)
        parent[at : at + 1] = list(field.start)
    return text
