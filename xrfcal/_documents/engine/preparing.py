"""Prepare a Word template: put its blocks in, cut its tags out, and note what it prints."""

import re
from pathlib import Path

from lxml import etree

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from . import blocks, loops, output, tags
from .package import Package, zipped
from .sandbox import Extras, PreparedTemplate
from .tags import W
from .wordfields import fields_in

_EVEN_PAGES = re.compile(rb'<w:evenAndOddHeaders(?! w:val="(?:0|false|off)")')
_MAY_HAVE_A_TAG = re.compile(rb"\{(?:[{%]|</\w+:t>)|%7[bB]%7[bB]")
_NAME = re.compile(r"""(?<![.\w])(?:"[^"]*"|'[^']*'|([^\W\d]\w*))""")
_TAG = re.compile(r"\{\{.*?\}\}|\{%.*?%\}")
_ENGLISH_WORD = re.compile(r"(?<![\w.@/])[A-Za-z][a-z]{3,}(?= )")
_CITES_TABLE_1 = re.compile("规范(?:中的|的)?表 ?1|Table 1 of the spec|(?i:against) Table 1")
_TRANSLATION = "Translation"  # the character style of English that only repeats the Chinese


def prepare(path: Path, data: bytes, extras: Extras) -> PreparedTemplate:
    try:
        package = Package(data)
        if extras.in_chinese_only:
            _drop_translations(package)
        own_text = _text_of(package)
        _insert_blocks(package, extras, has_english=len(_ENGLISH_WORD.findall(_TAG.sub("", own_text))) > 2)
    except tags.TagError as trouble:
        raise XrfcalError(error(trouble.key, template=path, text=trouble.text)) from trouble
    except Exception as trouble:  # any kind of damage
        raise XrfcalError(error("template.unreadable", template=path)) from trouble
    whole_text, formats = _text_of(package), list[bytes | None]()
    sources = {name: source for name in package.parts if (source := _source(path, package, name, formats, extras))}
    all_tags = " ".join(tag for source in sources.values() for tag in source.tags)
    even = any(_EVEN_PAGES.search(content) for name, content in package.parts.items() if "settings" in name)
    texts = {name: source.text for name, source in sources.items()}
    word_fields = [found for name in sources for found in fields_in(package.tree(name))]
    return PreparedTemplate(
        sources={name: (source.text, source.tags) for name, source in sources.items()},
        static=zipped({name: content for name, content in package.parts.items() if name not in sources}),
        used=_names_in(all_tags, extras),
        used_outside_blocks=frozenset(_names_in(own_text, extras)),
        formats=formats,
        stories=package.stories,
        has_even_pages=even,
        numbered=output.sections_with("number", texts, package.stories, even=even),
        calculates_with_pages=any(found.calculates_with_pages for found in word_fields),
        cites_table_1=bool(_CITES_TABLE_1.search(whole_text)),
    )


def _text_of(package: Package) -> str:
    return "".join("".join(root.itertext()) for _, root in package.story_trees())


def _names_in(text: str, extras: Extras) -> set[str]:
    return set(_NAME.findall(tags.translated(" ".join(_TAG.findall(text)), extras.other_names)))


def _insert_blocks(package: Package, extras: Extras, *, has_english: bool) -> None:
    """A block in a document that is in Chinese alone goes without its English."""
    names = {name: name for name in extras.blocks}
    names |= {other: name for other, name in extras.other_names.items() if name in extras.blocks}
    for place, name in blocks.places(package, names) if names else ():
        block = Package(extras.blocks[name])
        if not has_english:
            _drop_translations(block)
        blocks.insert(package, place, block)
    for tag in _TAG.findall(_text_of(package)) if names else ():
        if tag.strip("{} ") in names:
            raise tags.TagError("template.block", tag)


def _drop_translations(package: Package) -> None:
    """Remove the runs in the style for translations, and the paragraphs that held nothing else. Chinese stays."""
    styles = package.linked("styles")
    name = None if styles is None else styles.find(f"{W}style/{W}name[@{W}val='{_TRANSLATION}']")
    if name is None:
        return
    style_id = next(name.iterancestors()).get(f"{W}styleId")
    for _, root in package.story_trees():
        for style in list(root.iter(f"{W}rStyle")):
            run = next(style.iterancestors(f"{W}r"), None)
            if run is None or style.get(f"{W}val") != style_id or re.search("[\u4e00-\u9fff]", "".join(run.itertext())):
                continue
            paragraph = next(run.iterancestors())
            paragraph.remove(run)
            if (
                paragraph.tag == f"{W}p"
                and paragraph.find(f".//{W}r") is None
                and paragraph.find(f".//{W}sectPr") is None
            ):
                next(paragraph.iterancestors()).remove(paragraph)


def _source(path: Path, package: Package, name: str, formats: list[bytes | None], extras: Extras) -> tags.Source | None:
    """A part's Jinja source, or None if it stays as it is. A story always has one: it may need a mark or ids."""
    is_story = name in package.stories.values()
    if not is_story and not (name.endswith((".xml", ".rels")) and _MAY_HAVE_A_TAG.search(package.parts[name])):
        return None
    try:
        root = package.tree(name)
        cutter = tags.TagExtractor(root, formats, extras.other_names)
        found = cutter.in_order()
        loops.arrange(root, found)
    except etree.XMLSyntaxError as trouble:
        raise XrfcalError(error("template.unreadable", template=path)) from trouble
    except tags.TagError as trouble:
        raise XrfcalError(error(trouble.key, template=path, text=trouble.text)) from trouble
    for count, section in enumerate(root.iter(f"{W}sectPr"), 1):
        section.set(output.SECTION, str(count))
    return cutter.source() if found or is_story else None
