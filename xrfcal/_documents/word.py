"""Fill a Word template. It is prepared once, and renders in Jinja's sandbox."""

import copy
import io
import re
import threading
import zipfile
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from xml.parsers import expat

import jinja2
from jinja2 import nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment
from lxml import etree

from .._calibration.findings import Finding, error, notice
from .._common.errors import XrfcalError
from .._common.text import printable
from .._common.writing import read_whole
from . import blocks, fieldcheck, output, pictures, tags
from .package import Package, parsed, store
from .pictures import Picture
from .symbols import Symbols
from .tags import Element, W

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TEXT = '<w:t xml:space="preserve">'
_EVEN_PAGES = re.compile(rb'<w:evenAndOddHeaders(?! w:val="(?:0|false|off)")')
_NAMESPACES = {"w": W.strip("{}")}
_MAY_HAVE_A_TAG = re.compile(rb"\{(?:[{%]|</\w+:t>)|%7[bB]%7[bB]")
# Run properties must keep their order, or Word calls the file corrupt.
_BEFORE_ITALIC = ("rStyle", "rFonts", "b", "bCs")
_AFTER_SUBSCRIPT = ("rtl", "cs", "em", "lang", "eastAsianLayout", "specVanish", "oMath")


class _Sandbox(ImmutableSandboxedEnvironment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """A field of ours is known to be safe, and that is nearly every lookup."""
        if attribute in getattr(type(obj), "__dataclass_fields__", ()) and not attribute.startswith("_"):
            return getattr(obj, attribute)
        return super().getattr(obj, attribute)


class Template:
    """`fields` is the dataclass whose instances will fill it. Raises XrfcalError for any slip."""

    def __init__(self, path: Path, fields: type, *, data: bytes | None = None, numbers_its_pages: bool = False) -> None:
        self.path = path
        self.used: set[str] = set()
        self.notices: list[Finding] = []
        self._formats: list[Element | None] = []
        self._pictures: list[Picture] = []  # of the rendering in progress
        self._filling = threading.Lock()
        self._parts: dict[str, jinja2.Template] = {}
        self._run = cache(self._run_start)
        self._environment = _Sandbox(undefined=jinja2.StrictUndefined, optimized=False, **tags.DELIMITERS)
        self._environment.filters |= {"word": self._word, "plain": _plain}
        self.data = read_whole(path) if data is None else data
        try:
            package = Package(self.data)
        except Exception as trouble:  # any kind of damage
            raise XrfcalError(error("template.unreadable", template=path)) from trouble
        self._stories = package.stories
        self._has_even_pages = any(
            map(_EVEN_PAGES.search, (package.parts[n] for n in package.parts if "settings" in n))
        )
        sources = {name: source for name, content in package.parts.items() if (source := self._source(name, content))}
        if findings := [each for name, source in sources.items() for each in self._compile(name, source, fields)]:
            raise XrfcalError(*dict.fromkeys(findings))
        texts = {name: source.text for name, source in sources.items()}
        self._numbered = self._sections_with("number", texts) if numbers_its_pages else {}
        if bare := tuple(section for section, shows in self._numbered.items() if not shows):
            self.notices.append(notice("template-omits.section", template=path, sections=bare))
        static = io.BytesIO()
        with zipfile.ZipFile(static, "w") as kept:
            for name in (name for name in package.parts if name not in sources):
                store(kept, name, package.parts[name])
        self._static = static.getvalue()

    def _sections_with(self, field: str, texts: dict[str, str]) -> dict[int, bool]:
        return output.sections_with(field, texts, self._stories, even=self._has_even_pages)

    def _source(self, name: str, content: bytes) -> tags.Source | None:
        """None for a part that stays as it is. A story may yet need a mark, or new ids for its drawings."""
        is_story = name in self._stories.values()
        if not is_story and not (name.endswith((".xml", ".rels")) and _MAY_HAVE_A_TAG.search(content)):
            return None
        try:
            root = parsed(content)
            cutter = tags.Cutter(root, self._formats)
            found = cutter.in_order()
            blocks.arrange(found)
        except etree.XMLSyntaxError as trouble:
            raise XrfcalError(error("template.unreadable", template=self.path)) from trouble
        except tags.TagError as trouble:
            raise XrfcalError(error(trouble.key, template=self.path, text=trouble.text)) from trouble
        for count, section in enumerate(root.iter(f"{W}sectPr"), 1):
            section.set(output.SECTION, str(count))
        if _calculates_with_pages(root) and not self.notices:
            self.notices.append(notice("template-pages", template=self.path))
        return cutter.source() if found or is_story else None

    def _compile(self, name: str, source: tags.Source, fields: type) -> list[Finding]:
        def tag(line: int) -> str:
            return source.tags[min(line, len(source.tags)) - 1]

        try:
            tree = self._environment.parse(source.text)
            unknown = fieldcheck.unknown_fields(tree, fields)
            self.used |= {node.name for node in tree.find_all(nodes.Name)}
            self._parts[name] = self._environment.from_string(tree)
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

    def render(self, fields: Any) -> bytes:
        """Where the draft or specimen mark would not show on every section, it is put above the first line."""
        with self._filling:
            self._pictures = used = list[Picture]()
            texts = {name: self._filled(part, fields) for name, part in self._parts.items()}
        if tag := next(filter(None, map(output.left_over, texts.values())), None):
            raise XrfcalError(error("template.left-over", template=self.path, text=tag))
        numbered = self._sections_with("number", texts) if self._numbered else {}
        if lost := [section for section, shows in numbered.items() if self._numbered.get(section) and not shows]:
            raise XrfcalError(error("template.number-lost", template=self.path, section=lost[0]))
        mark = getattr(fields, "mark", "")
        is_marked = not mark or all(self._sections_with("mark", texts).values())
        document = io.BytesIO(self._static)
        with zipfile.ZipFile(document, "a") as package:
            for name, xml in output.finished(texts, "" if is_marked else mark):
                store(package, name, _DECLARATION + xml)
        return pictures.placed(document, used) if used else document.getvalue()

    def _filled(self, part: jinja2.Template, fields: Any) -> str:
        try:
            text = part.render(vars(fields))
            expat.ParserCreate().Parse(text.encode(), True)  # strictly, and with no tree to build
        except expat.ExpatError as trouble:
            raise XrfcalError(error("template.structure", template=self.path)) from trouble
        except Exception as trouble:  # a template's expression can raise anything
            raise XrfcalError(error("template.render", template=self.path, cause=trouble)) from trouble
        return text

    def _word(self, value: object, index: int) -> str:
        """Every value passes here, so that it is text and nothing else."""
        if isinstance(value, Picture):
            self._pictures.append(value)
            return f"{self._run(index, '')}{pictures.MARKER}{len(self._pictures) - 1}{self._run(index, '')}"
        if isinstance(value, Symbols):
            runs = [self._run(index, style) + _escaped(text) for text, style in value.pieces]
            return "".join(runs) + self._run(index, "")
        return _escaped(_text(value))

    def _run_start(self, index: int, style: str) -> str:
        """XML that closes the current run and opens one like it, in italics or as a subscript."""
        original = self._formats[index]
        properties = etree.Element(f"{W}rPr", nsmap=_NAMESPACES) if original is None else copy.deepcopy(original)
        names = [etree.QName(child).localname for child in properties]
        if style == "italic" and "i" not in names:
            properties.insert(sum(name in _BEFORE_ITALIC for name in names), etree.Element(f"{W}i"))
        elif style == "subscript" and "vertAlign" not in names:
            place = sum(name not in _AFTER_SUBSCRIPT for name in names)
            properties.insert(place, etree.Element(f"{W}vertAlign", {f"{W}val": "subscript"}))
        etree.cleanup_namespaces(properties)
        return f"</w:t></w:r><w:r>{etree.tostring(properties, encoding='unicode', with_tail=False)}{_TEXT}"


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | jinja2.Undefined):
        parts = "".join(f" .{name}" for name in getattr(value, "__dataclass_fields__", ()))
        raise TypeError(f"{type(value).__name__} is not text{f'; add one of{parts}' if parts else ''}")
    return str(value)


def _escaped(text: str) -> str:
    safe = escape(printable(text), quote=False).replace("{", output.OPENING_BRACE)
    return safe.replace("\t", " ").replace("\n", f"</w:t><w:br/>{_TEXT}")


def _plain(value: object) -> str:
    """For an attribute, an equation or a property, which has no runs and one line."""
    return escape(" ".join(printable("" if isinstance(value, Picture) else _text(value)).split())).replace(
        "{", output.OPENING_BRACE
    )


def _calculates_with_pages(root: Element) -> bool:
    """Word's `{ = { NUMPAGES } - 1 }` and SECTIONPAGES, which LibreOffice gets wrong in a PDF."""
    for paragraph in root.iter(f"{W}p"):
        simple = (field.get(f"{W}instr", "") for field in paragraph.iter(f"{W}fldSimple"))
        code = "".join([*(node.text or "" for node in paragraph.iter(f"{W}instrText")), *simple])
        if re.search(r"=[\s(]*(?:NUM)?PAGE|SECTIONPAGES", code):
            return True
    return False
