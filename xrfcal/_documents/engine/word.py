"""Fill a Word template. It is prepared once, and renders in Jinja's sandbox."""

import io
import re
import threading
import zipfile
from collections import deque
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from html import escape
from itertools import filterfalse
from pathlib import Path
from typing import Any
from xml.parsers import expat

import jinja2
from lxml import etree

from ..._calibration.findings import error, notice
from ..._common.errors import XrfcalError
from ..._common.text import one_line, printable
from ..._common.writing import read_whole
from . import additions, output, pictures, stamps
from .package import parsed, store
from .pictures import Picture
from .properties import made, put
from .sandbox import Extras, Sandbox
from .symbols import Symbols
from .tags import W
from .wrapping import centred, in_lines_of, padded

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_TEXT = '<w:t xml:space="preserve">'
_NAMESPACES = {"w": W.strip("{}")}
_IS_ONLY_TEXT = re.compile("[^<>&\"'\0-\x1f\ufffe\uffff]*").fullmatch
_MOST_REMEMBERED_MARKUPS = 64


class Template:
    """A Word template that instances of the dataclass `fields` fill. Raises XrfcalError for any mistake in it."""

    def __init__(
        self,
        path: Path,
        fields: type,
        *,
        data: bytes | None = None,
        numbers_its_pages: bool = False,
        extras: Extras | None = None,
    ) -> None:
        self.path = path
        self._pictures: list[Picture] = []  # of the rendering in progress
        self._printed: list[object] = []  # likewise: the values that its visible tags gave
        self._well_formed = deque[tuple[str, ...]](maxlen=_MOST_REMEMBERED_MARKUPS)
        self._filling = threading.Lock()
        self._run = cache(self._run_start)
        sandbox = Sandbox(path, fields)
        sandbox.filters |= {"word": self._as_word_xml, "plain": _plain, "printed": self._note_as_printed}
        sandbox.filters |= {"lines_of": in_lines_of, "centred": centred, "padded": padded, "written": _written}
        sandbox.filters |= {"inline": pictures.inline, "centred_at": pictures.centred_at}
        self.data = read_whole(path) if data is None else data
        extras = extras or Extras()
        self._prepared = prepared = sandbox.prepared(self.data, extras)
        self._parts = sandbox.compiled_parts(prepared)
        self._has_ids = any(output.has_ids(text) for text, _ in prepared.sources.values())
        self.used_outside_blocks = prepared.used_outside_blocks
        self.blocks = {name: data for name, data in extras.blocks.items() if name in self.used_outside_blocks}
        self._numbered = prepared.numbered if numbers_its_pages else {}
        self.used, self.cites_table_1 = prepared.used, prepared.cites_table_1
        self.notices = [notice("template-pages", template=path)] if prepared.calculates_with_pages else []
        if bare := tuple(section for section, shows in self._numbered.items() if not shows):
            self.notices.append(notice("template-omits.section", template=path, sections=bare))

    def _sections_with(self, field: str, texts: dict[str, str], *, or_in_its_text: bool = True) -> dict[int, bool]:
        prepared = self._prepared
        return output.sections_with(
            field, texts, prepared.stories, even=prepared.has_even_pages, or_in_its_text=or_in_its_text
        )

    def render(self, fields: Any, complete: Callable[[Sequence[object]], Sequence[str]] | None = None) -> bytes:
        """The filled-in document. Where it would lack its draft mark, that is added.

        `complete` is given the values that the tags printed. It raises, or returns the lines that must be added.
        """
        with self._filling:
            self._pictures = used = list[Picture]()
            texts, printed = {}, list[object]()
            for name, part in self._parts.items():
                self._printed = printed if name in self._prepared.stories.values() else []  # a comment is not printed
                texts[name] = self._filled(part, fields)
        if tag := next(filter(None, map(output.leftover_tag, texts.values())), None):
            raise XrfcalError(error("template.left-over", template=self.path, text=tag))
        numbered = self._sections_with("number", texts) if self._numbered else {}
        if lost := [section for section, shows in numbered.items() if self._numbered.get(section) and not shows]:
            raise XrfcalError(error("template.number-lost", template=self.path, section=lost[0]))
        body = self._prepared.stories[""]
        texts[body] = additions.with_lines(texts[body], complete(printed) if complete else ())
        mark = getattr(fields, "mark", "")
        is_marked = not mark or all(self._sections_with("mark", texts, or_in_its_text=False).values())
        document = io.BytesIO(self._prepared.static)
        with zipfile.ZipFile(document, "a") as package:
            for name, xml in output.finish_parts(texts, may_have_ids=self._has_ids):
                store(package, name, _DECLARATION + xml)
        finished = pictures.insert_pictures(document, used) if used else document.getvalue()
        return finished if is_marked else stamps.on_word(finished, mark)

    def _filled(self, part: jinja2.Template, fields: Any) -> str:
        try:
            pieces = list(part.generate(vars(fields)))
            text, markup = "".join(pieces), tuple(filterfalse(_IS_ONLY_TEXT, pieces))
            # Plain text can't make or mend a fault, so markup that was sound once is sound again.
            if markup not in self._well_formed:
                expat.ParserCreate().Parse(text.encode(), True)  # strictly, and with no tree to build
                self._well_formed.append(markup)
        except expat.ExpatError as trouble:
            raise XrfcalError(error("template.structure", template=self.path)) from trouble
        except Exception as trouble:  # a template's expression can raise anything
            raise XrfcalError(error("template.render", template=self.path, cause=trouble)) from trouble
        return text

    def _note_as_printed(self, value: object) -> object:
        self._printed.append(value)
        return value

    def _as_word_xml(self, value: object, index: int) -> str:
        """A value as XML inside a run. Every value passes here, so that none can be taken for markup."""
        if isinstance(value, Picture):
            self._pictures.append(value)
            return f"{self._run(index, '')}{pictures.MARKER}{len(self._pictures) - 1}{self._run(index, '')}"
        if isinstance(value, Symbols):
            runs = [self._run(index, style) + _escaped(text) for text, style in value.pieces]
            return "".join(runs) + self._run(index, "")
        return _escaped(_text(value))

    def _run_start(self, index: int, style: str) -> str:
        """XML that closes the current run and opens one like it, in italics or as a subscript."""
        original = self._prepared.formats[index]
        properties = etree.Element(f"{W}rPr", nsmap=_NAMESPACES) if original is None else parsed(original)
        if style:
            put(properties, made("i") if style == "italic" else made("vertAlign", val="subscript"))
        etree.cleanup_namespaces(properties)
        return f"</w:t></w:r><w:r>{etree.tostring(properties, encoding='unicode', with_tail=False)}{_TEXT}"


def _written(date: Any, pattern: str) -> str:
    """A filter for templates: a date with its parts in place of Y, M and D, or a dash if there is none."""
    return pattern.translate({ord("Y"): date.year, ord("M"): date.month, ord("D"): date.day}) if date.year else "/"


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | jinja2.Undefined):
        parts = "".join(f" .{name}" for name in getattr(value, "__dataclass_fields__", ()))
        raise TypeError(f"{type(value).__name__} is not text{f'; add one of{parts}' if parts else ''}")
    return str(value)


@lru_cache(maxsize=1024)
def _escaped(text: str) -> str:
    safe = escape(printable(text), quote=False).replace("{", output.OPENING_BRACE)
    return safe.replace("\t", " ").replace("\n", f"</w:t><w:br/>{_TEXT}")


def _plain(value: object) -> str:
    """A value as escaped text on one line, for an attribute, an equation or a property, which has no runs."""
    text = "" if isinstance(value, Picture) else _text(value)
    return escape(one_line(text)).replace("{", output.OPENING_BRACE)
