"""Fill a Word template. It is prepared once, and renders in Jinja's sandbox."""

import copy
import io
import re
import zipfile
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from xml.parsers import expat

import jinja2
from jinja2 import nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment
from lxml import etree

from .._calibration.findings import Finding, error
from .._common.errors import XrfcalError
from .._common.text import printable
from . import fieldcheck, tags
from .symbols import Symbols
from .tags import Element, W

_PARTS = re.compile(r"word/(document|header|footer|footnotes|endnotes)[0-9]*\.xml")
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_PICTURE = "\ufdd2"  # a noncharacter, which no cleaned text holds
_TEXT = '<w:t xml:space="preserve">'
_NAMESPACES = {"w": W.strip("{}")}
# What each element must end with. A false condition can take that away, and Word then calls the file corrupt.
_ENDS_WITH = {"tbl": "tr", "tr": "tc", "tc": "p", "txbxContent": "p", "hdr": "p", "ftr": "p"}
# Run properties must keep their order, or Word calls the file corrupt.
_BEFORE_ITALIC = ("rStyle", "rFonts", "b", "bCs")
_AFTER_SUBSCRIPT = ("rtl", "cs", "em", "lang", "eastAsianLayout", "specVanish", "oMath")
_MARK = (
    f'<w:p xmlns:w="{_NAMESPACES["w"]}"><w:pPr><w:jc w:val="center"/></w:pPr>'
    '<w:r><w:rPr><w:b/><w:color w:val="C00000"/><w:sz w:val="32"/></w:rPr><w:t/></w:r></w:p>'
)


@dataclass(frozen=True)
class Picture:
    """A field that prints as an image, at the size that the PNG states."""

    png: bytes


class _Sandbox(ImmutableSandboxedEnvironment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """A field of ours is known to be safe, and that is nearly every lookup."""
        if attribute in getattr(type(obj), "__dataclass_fields__", ()) and not attribute.startswith("_"):
            return getattr(obj, attribute)
        return super().getattr(obj, attribute)


class Template:
    """`fields` is the dataclass whose instances will fill it. Raises XrfcalError for any slip."""

    def __init__(self, path: Path, fields: type) -> None:
        self.path = path
        self.used: set[str] = set()
        self._formats: list[Element | None] = []
        self._pictures: list[Picture] = []  # of the rendering in progress
        self._parts: dict[str, jinja2.Template] = {}
        self._run = cache(self._run_start)
        self._environment = _Sandbox(undefined=jinja2.StrictUndefined, **tags.DELIMITERS)
        self._environment.filters["word"] = self._word
        try:
            self.data = path.read_bytes()
        except OSError as trouble:
            raise XrfcalError(error("unreadable.denied", path=path, cause=trouble.strerror)) from trouble
        static, findings = io.BytesIO(), list[Finding]()
        with zipfile.ZipFile(static, "w") as kept:
            for name, content in self._contents().items():
                source = self._source(name, content) if _PARTS.fullmatch(name) else None
                if source:
                    findings += self._compile(name, source, fields)
                else:
                    _store(kept, name, content)
        if findings:
            raise XrfcalError(*dict.fromkeys(findings))
        self._static = static.getvalue()

    def _contents(self) -> dict[str, bytes]:
        try:
            with zipfile.ZipFile(io.BytesIO(self.data)) as package:
                contents = {name: package.read(name) for name in package.namelist() if not name.endswith("/")}
            is_document = b"wordprocessingml.document.main" in contents["[Content_Types].xml"]
        except Exception as trouble:  # any kind of damage
            raise XrfcalError(error("template.unreadable", template=self.path)) from trouble
        if not is_document or W.strip("{}").encode() not in contents.get("word/document.xml", b""):
            raise XrfcalError(error("template.unreadable", template=self.path))
        return contents

    def _source(self, name: str, content: bytes) -> tags.Source | None:
        try:
            root = etree.fromstring(content, etree.XMLParser(resolve_entities=False))
            source = tags.jinja_source(root, self._formats)
        except etree.XMLSyntaxError as trouble:
            raise XrfcalError(error("template.unreadable", template=self.path)) from trouble
        except tags.TagError as trouble:
            raise XrfcalError(error(trouble.key, template=self.path, text=trouble.text)) from trouble
        if source is None and name == "word/document.xml":  # the body may yet need its mark
            return tags.Source(etree.tostring(root, encoding="unicode"), [])
        return source

    def _compile(self, name: str, source: tags.Source, fields: type) -> list[Finding]:
        def tag(line: int) -> str:
            return source.tags[min(line, len(source.tags)) - 1]

        try:
            tree = self._environment.parse(source.text)
            unknown = fieldcheck.unknown_fields(tree, fields)
            self.used |= {node.name for node in tree.find_all(nodes.Name)}
            self._parts[name] = self._environment.from_string(tree)
        except jinja2.TemplateSyntaxError as trouble:
            cause = re.sub("[\x01-\x06]", "", trouble.message or "")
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
        """A template that has no place for the draft or specimen mark gets it above its first line."""
        mark = "" if "mark" in self.used else getattr(fields, "mark", "")
        output = io.BytesIO(self._static)
        self._pictures = []
        with zipfile.ZipFile(output, "a") as package:
            for name, part in self._parts.items():
                try:
                    xml = part.render(vars(fields)).encode()
                    expat.ParserCreate().Parse(xml, True)  # strictly, and with no tree to build
                except expat.ExpatError as trouble:
                    raise XrfcalError(error("template.structure", template=self.path)) from trouble
                except Exception as trouble:  # a template's expression can raise anything
                    raise XrfcalError(error("template.render", template=self.path, cause=trouble)) from trouble
                _store(package, name, _DECLARATION + _mended(xml, mark))
        return _with_pictures(output, self._pictures) if self._pictures else output.getvalue()

    def _word(self, value: object, index: int) -> str:
        """Every value passes here, so that it is text and nothing else."""
        if isinstance(value, Picture):
            self._pictures.append(value)
            return f"{self._run(index, '')}{_PICTURE}{len(self._pictures) - 1}{self._run(index, '')}"
        if isinstance(value, Symbols):
            runs = [self._run(index, style) + _escaped(text) for text, style in value.pieces]
            return "".join(runs) + self._run(index, "")
        if isinstance(value, bool) or not isinstance(value, str | int | jinja2.Undefined):
            raise TypeError(f"{type(value).__name__} is not text")
        return _escaped(str(value))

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


def _escaped(text: str) -> str:
    return escape(printable(text), quote=False).replace("\t", " ").replace("\n", f"</w:t><w:br/>{_TEXT}")


def _mended(xml: bytes, mark: str) -> bytes:
    closing = ((f"</w:{name}>".encode(), f"</w:{last}>".encode()) for name, last in _ENDS_WITH.items())
    if not mark and all(xml.count(end) == xml.count(last + end) for end, last in closing):
        return xml
    root = etree.fromstring(xml)
    for name, last in reversed(_ENDS_WITH.items()):
        for element in list(root.iter(W + name)):
            parent = element.getparent()
            if last == "p" and (not len(element) or element[-1].tag != f"{W}p"):
                etree.SubElement(element, f"{W}p")
            elif last != "p" and parent is not None and element.find(f".//{W}{last}") is None:
                parent.remove(element)
    if mark and (body := root.find(f"{W}body")) is not None:
        body.insert(0, etree.fromstring(_MARK))
        next(body.iter(f"{W}t")).text = mark
    return etree.tostring(root, encoding="utf-8")


def _with_pictures(rendered: io.BytesIO, pictures: list[Picture]) -> bytes:
    import docx
    from docx.text.run import Run

    document = docx.Document(rendered)
    for element in list(document.element.iter(f"{W}r")):
        if element.text.startswith(_PICTURE):
            picture, element.text = pictures[int(element.text[1:])], ""
            Run(element, document).add_picture(io.BytesIO(picture.png))
    saved, output = io.BytesIO(), io.BytesIO()
    document.save(saved)
    with zipfile.ZipFile(saved) as stamped, zipfile.ZipFile(output, "w") as package:
        for name in stamped.namelist():
            _store(package, name, stamped.read(name))
    return output.getvalue()


def _store(package: zipfile.ZipFile, name: str, content: bytes) -> None:
    """With no time stamp, so that the same fields give the same bytes."""
    package.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=4)
