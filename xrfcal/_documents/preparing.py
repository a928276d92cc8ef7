"""Check a Word template, and compile it. That takes far longer than filling it."""

import copy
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
from .package import Package, parsed, zipped
from .tags import Element, W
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
        kept.write(made := tuple(_Compiler(path, fields, environment).run(data)))
    return CompiledTemplate(*made)


class _Compiler:
    def __init__(self, path: Path, fields: type, environment: jinja2.Environment) -> None:
        self.path, self._fields, self._environment = path, fields, environment
        self._used: set[str] = set()
        self._formats: list[Element | None] = []
        self._parts: dict[str, CodeType] = {}
        self._stories: dict[str, str] = {}
        self._calculates = False

    def run(self, data: bytes) -> CompiledTemplate:
        try:
            package = Package(data)
        except Exception as trouble:  # any kind of damage
            raise XrfcalError(error("template.unreadable", template=self.path)) from trouble
        self._stories = stories = package.stories
        even = any(map(_EVEN_PAGES.search, (package.parts[n] for n in package.parts if "settings" in n)))
        sources = {name: source for name, content in package.parts.items() if (source := self._source(name, content))}
        if findings := [each for name, source in sources.items() for each in self._compile(name, source)]:
            raise XrfcalError(*dict.fromkeys(findings))
        texts = {name: each.text for name, each in sources.items()}
        numbered = output.sections_with("number", texts, stories, even=even)
        static = zipped({name: content for name, content in package.parts.items() if name not in sources})
        formats = [
            None if each is None else etree.tostring(copy.deepcopy(each), with_tail=False) for each in self._formats
        ]
        return CompiledTemplate(self._parts, static, self._used, formats, stories, even, numbered, self._calculates)

    def _source(self, name: str, content: bytes) -> tags.Source | None:
        """A part's Jinja source, or None if it stays as it is. A story always has one: it may need a mark or ids."""
        is_story = name in self._stories.values()
        if not is_story and not (name.endswith((".xml", ".rels")) and _MAY_HAVE_A_TAG.search(content)):
            return None
        try:
            root = parsed(content)
            cutter = tags.TagExtractor(root, self._formats)
            found = cutter.in_order()
            blocks.arrange(root, found)
        except etree.XMLSyntaxError as trouble:
            raise XrfcalError(error("template.unreadable", template=self.path)) from trouble
        except tags.TagError as trouble:
            raise XrfcalError(error(trouble.key, template=self.path, text=trouble.text)) from trouble
        for count, section in enumerate(root.iter(f"{W}sectPr"), 1):
            section.set(output.SECTION, str(count))
        self._calculates |= any(each.calculates_with_pages for each in fields_in(root))
        return cutter.source() if found or is_story else None

    def _compile(self, name: str, source: tags.Source) -> list[Finding]:
        def tag(line: int) -> str:
            return source.tags[min(line, len(source.tags)) - 1]

        try:
            tree = self._environment.parse(source.text)
            used, unknown = fieldcheck.check(tree, self._fields)
            self._used |= used
            self._parts[name] = self._environment.compile(tree)
        except jinja2.TemplateSyntaxError as trouble:
            cause = ValueError(trouble.message)
            return [error("template.syntax", template=self.path, text=tag(trouble.lineno), cause=cause)]
        return [
            error(
                "template.misspelt" if each.closest else "template.field",
                template=self.path,
                name=each.name,
                text=tag(each.line),
                close=each.closest,
            )
            for each in unknown
        ]
