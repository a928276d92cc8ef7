"""Check a Word template, and compile it. That takes far longer than filling it."""

import re
from pathlib import Path
from types import CodeType
from typing import NamedTuple

import jinja2
from lxml import etree

from .._calibration.findings import Finding, error
from .._common.cache import CacheEntry
from .._common.errors import XrfcalError
from . import blocks, fieldcheck, output, tags
from .package import Package, zipped
from .tags import W
from .wordfields import fields_in

_EVEN_PAGES = re.compile(rb'<w:evenAndOddHeaders(?! w:val="(?:0|false|off)")')
_MAY_HAVE_A_TAG = re.compile(rb"\{(?:[{%]|</\w+:t>)|%7[bB]%7[bB]")


class CompiledTemplate(NamedTuple):
    parts: dict[str, CodeType]  # those that are filled
    static: bytes  # the others, zipped
    used: set[str]  # the names of fields
    formats: list[bytes | None]  # the run properties of each tag
    stories: dict[str, str]
    has_even_pages: bool
    numbered: dict[int, bool]  # whether each section shows the number
    calculates_with_pages: bool


def compile_template(path: Path, data: bytes, fields: type, environment: jinja2.Environment) -> CompiledTemplate:
    """The compiled template, from the cache if it is there. Raises XrfcalError for any mistake in it."""
    about = f"{jinja2.__version__} {etree.__version__} {fields.__module__} {fields.__name__}"
    kept = CacheEntry(Path(__file__).parent, about.encode(), data)
    if not (made := kept.read()):
        kept.write(made := tuple(_compiled(path, data, fields, environment)))
    return CompiledTemplate(*made)


def _compiled(path: Path, data: bytes, fields: type, environment: jinja2.Environment) -> CompiledTemplate:
    try:
        package = Package(data)
    except Exception as trouble:  # any kind of damage
        raise XrfcalError(error("template.unreadable", template=path)) from trouble
    formats: list[bytes | None] = []
    sources = {name: source for name in package.parts if (source := _source(path, package, name, formats))}
    parts, used, findings = {}, set[str](), list[Finding]()
    for name, source in sources.items():
        try:
            tree = environment.parse(source.text)
            names, unknown = fieldcheck.check(tree, fields)
            parts[name] = environment.compile(tree)
        except jinja2.TemplateSyntaxError as trouble:
            cause = ValueError(trouble.message)
            findings.append(error("template.syntax", template=path, text=source.tag_at(trouble.lineno), cause=cause))
            continue
        used |= names
        for each in unknown:
            key = "template.misspelt" if each.closest else "template.field"
            text = source.tag_at(each.line)
            findings.append(error(key, template=path, name=each.name, text=text, close=each.closest))
    if findings:
        raise XrfcalError(*dict.fromkeys(findings))
    even = any(map(_EVEN_PAGES.search, (package.parts[n] for n in package.parts if "settings" in n)))
    texts = {name: each.text for name, each in sources.items()}
    numbered = output.sections_with("number", texts, package.stories, even=even)
    static = zipped({name: content for name, content in package.parts.items() if name not in sources})
    calculates = any(each.calculates_with_pages for name in sources for each in fields_in(package.tree(name)))
    return CompiledTemplate(parts, static, used, formats, package.stories, even, numbered, calculates)


def _source(path: Path, package: Package, name: str, formats: list[bytes | None]) -> tags.Source | None:
    """A part's Jinja source, or None if it stays as it is. A story always has one: it may need a mark or ids."""
    is_story = name in package.stories.values()
    if not is_story and not (name.endswith((".xml", ".rels")) and _MAY_HAVE_A_TAG.search(package.parts[name])):
        return None
    try:
        root = package.tree(name)
        cutter = tags.TagExtractor(root, formats)
        found = cutter.in_order()
        blocks.arrange(root, found)
    except etree.XMLSyntaxError as trouble:
        raise XrfcalError(error("template.unreadable", template=path)) from trouble
    except tags.TagError as trouble:
        raise XrfcalError(error(trouble.key, template=path, text=trouble.text)) from trouble
    for count, section in enumerate(root.iter(f"{W}sectPr"), 1):
        section.set(output.SECTION, str(count))
    return cutter.source() if found or is_story else None
