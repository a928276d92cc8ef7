"""Chinese list numbers. dxpdf prints 1、 for 一、, so we count the items and give each its label as fixed text."""

import copy
import re
from collections import defaultdict
from itertools import count

from lxml import etree

from ...engine.package import Package
from ...engine.properties import properties_of, text_element
from ...engine.styles import Styles, is_on, value_of
from ...engine.tags import Element, W
from . import runs

_PLAIN = "零一二三四五六七八九十百千"
_FINANCIAL = "零壹贰叁肆伍陆柒捌玖拾佰仟"
_TRADITIONAL = "零壹貳參肆伍陸柒捌玖拾佰仟"
# The characters for 0 to 9, ten, a hundred and a thousand, by Word's name of the format.
CHINESE_FORMATS = {
    **dict.fromkeys(("chineseCounting", "chineseCountingThousand", "japaneseCounting"), _PLAIN),
    **dict.fromkeys(("taiwaneseCounting", "taiwaneseCountingThousand"), _PLAIN),
    "chineseLegalSimplified": _FINANCIAL,
    "ideographLegalTraditional": _TRADITIONAL,
}
_LEVEL_IN_LABEL = re.compile("%([1-9])")


def in_chinese(number: int, characters: str = _PLAIN) -> str:
    """A number below 10,000 in words, such as 二十一."""
    units = ("", *characters[10:])
    places = reversed(list(zip(reversed(str(number)), units, strict=False)))
    text = "".join(characters[int(digit)] + unit if digit != "0" else "零" for digit, unit in places)
    return re.sub("零+", "零", text).rstrip("零").replace("一十", "十", 1 if 10 <= number < 20 else 0) or "零"


def spell_numbers(package: Package, styles: Styles) -> None:
    numbering = package.linked("numbering")
    if numbering is None:
        return
    lists = _Lists(numbering)
    for _, root in package.story_trees():
        items = [(element, place) for element in root.iter(f"{W}p") if (place := lists.place_of(element, styles))]
        for paragraph, (list_id, level) in items:
            lists.count(paragraph, list_id, level)
    for node in numbering.iter(f"{W}lvl"):
        if runs.is_chinese(value_of(node, "lvlText")):
            _give_it_a_chinese_font(node)


def _give_it_a_chinese_font(level: Element) -> None:
    if level.find(f"{W}rPr") is None:
        etree.SubElement(level, f"{W}rPr")
    properties = properties_of(level)
    font = next((element.get(f"{W}eastAsia", "") for element in properties.iter(f"{W}rFonts")), "")
    runs.set_font(properties, runs.installed_font(font))


class _Lists:
    """The document's lists, and how far each has counted. Lists that share a definition count on together."""

    def __init__(self, numbering: Element) -> None:
        self._numbering = numbering
        self._definitions = {element.get(f"{W}abstractNumId"): element for element in numbering.iter(f"{W}abstractNum")}
        self._lists = {element.get(f"{W}numId", ""): element for element in numbering.iter(f"{W}num")}
        self._counts: dict[str, dict[int, int]] = defaultdict(dict)  # by definition and level
        self._begun: set[tuple[str, int]] = set()
        self._free_ids = (str(n) for n in count(1) if str(n) not in {*self._lists, *self._definitions})

    def place_of(self, paragraph: Element, styles: Styles) -> tuple[str, int] | None:
        """The list that a paragraph is an item of, and its level there."""
        stated = list(styles.of_paragraph(paragraph, "numPr"))
        list_id = next(filter(None, (value_of(element, "numId") for element in stated)), "")
        level = int(next(filter(None, (value_of(element, "ilvl") for element in stated)), 0))
        return (list_id, level) if list_id in self._lists and level in self._levels(list_id) else None

    def _levels(self, list_id: str) -> dict[int, Element]:
        own = self._lists[list_id]
        definition = self._definitions.get(value_of(own, "abstractNumId"), own)
        return {
            int(element.get(f"{W}ilvl", 0)): element
            for source in (definition, own)
            for element in source.iter(f"{W}lvl")
        }

    def count(self, paragraph: Element, list_id: str, level: int) -> None:
        """Count one more item. In a definition with a Chinese level, every item's number is then fixed."""
        own, levels = self._lists[list_id], self._levels(list_id)
        counts = self._counts[value_of(own, "abstractNumId")]
        restart = value_of(own.find(f"{W}lvlOverride[@{W}ilvl='{level}']"), "startOverride")
        if restart and (list_id, level) not in self._begun:
            counts[level] = int(restart)
        else:
            counts[level] = counts[level] + 1 if level in counts else _start(levels[level])
        self._begun.add((list_id, level))
        for deeper in [deeper for deeper in counts if deeper > level]:
            del counts[deeper]
        if next(paragraph.iterancestors(f"{W}txbxContent"), None) is not None:
            _write_label(paragraph, _fixed_level(levels, level, counts))
        elif any(value_of(element, "numFmt") in CHINESE_FORMATS for element in levels.values()):
            self._fix(paragraph, _fixed_level(levels, level, counts))

    def _fix(self, paragraph: Element, level: Element) -> None:
        """Make the paragraph the only item of a new list with that one level."""
        new_id = next(self._free_ids)
        definition = etree.Element(f"{W}abstractNum", {f"{W}abstractNumId": new_id})
        definition.append(level)
        next(self._numbering.iter(f"{W}num")).addprevious(definition)
        own = etree.SubElement(self._numbering, f"{W}num", {f"{W}numId": new_id})
        etree.SubElement(own, f"{W}abstractNumId", {f"{W}val": new_id})
        properties = properties_of(paragraph, "pPr")
        etree.strip_elements(properties, f"{W}numPr")
        place = etree.SubElement(properties, f"{W}numPr")
        etree.SubElement(place, f"{W}ilvl", {f"{W}val": "0"})
        etree.SubElement(place, f"{W}numId", {f"{W}val": new_id})


def _write_label(paragraph: Element, level: Element) -> None:
    """Write a list item's label as text, as dxpdf prints none in a text box. Other kinds stay for `features`."""
    kind, label = value_of(level, "numFmt"), value_of(level, "lvlText")
    if kind == "bullet":
        label = "•"
    elif kind == "decimal":
        label = label.replace("%1", value_of(level, "start"))
    if "%1" not in label:
        etree.strip_elements(paragraph, f"{W}numPr")
        run = etree.Element(f"{W}r")
        run.extend([*map(copy.deepcopy, paragraph.findall(f"{W}pPr/{W}rPr")), text_element(f"{label} ")])
        paragraph.insert(len(paragraph.findall(f"{W}pPr")), run)


def _start(level: Element) -> int:
    return int(value_of(level, "start") or 0)


def _fixed_level(levels: dict[int, Element], level: int, counts: dict[int, int]) -> Element:
    """A copy of the level that starts at its present count. Numbers that dxpdf can't write stand in its label."""
    is_legal = is_on(levels[level].find(f"{W}isLgl"))  # 1.1 under 一、

    def written(match: re.Match[str]) -> str:
        at = int(match[1]) - 1
        if at not in levels:
            return ""
        number, characters = counts.get(at, _start(levels[at])), CHINESE_FORMATS.get(value_of(levels[at], "numFmt"))
        if characters and not is_legal:
            return in_chinese(number, characters)
        return "%1" if at == level else str(number)

    fixed = copy.deepcopy(levels[level])
    fixed.set(f"{W}ilvl", "0")
    etree.strip_elements(fixed, f"{W}start", f"{W}pStyle", f"{W}lvlRestart")
    fixed.insert(0, etree.Element(f"{W}start", {f"{W}val": str(counts[level])}))
    for label in fixed.iter(f"{W}lvlText"):
        label.set(f"{W}val", _LEVEL_IN_LABEL.sub(written, label.get(f"{W}val", "")))
    return fixed
