"""Compile a Word template, and run it safely. Compiling is far slower than filling, so Jinja keeps the code on disk."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from ..._calibration.findings import Finding, error
from ..._common.errors import XrfcalError
from ..._common.version import __version__
from . import tags


@dataclass(frozen=True)
class Extras:
    """What a kind of template can use besides its fields."""

    other_names: Mapping[str, str] = field(default_factory=dict)  # that a tag may use for a field or a block
    blocks: Mapping[str, bytes] = field(default_factory=dict)  # Word files, by name
    in_chinese_only: bool = False


class PreparedTemplate(NamedTuple):
    sources: dict[str, tuple[str, list[str]]]  # of the parts that are filled: Jinja's text, and its tags as typed
    static: bytes  # the others, zipped
    used: set[str]  # the names in its tags
    used_outside_blocks: frozenset[str]
    formats: list[bytes | None]  # the run properties of each tag
    stories: dict[str, str]
    has_even_pages: bool
    numbered: dict[int, bool]  # whether each section shows the number
    calculates_with_pages: bool
    cites_table_1: bool  # in its fixed text


class CodeCache(jinja2.FileSystemBytecodeCache):
    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with suppress(OSError):  # a full disk then costs only time
            super().dump_bytecode(bucket)


class Sandbox(ImmutableSandboxedEnvironment):
    """Compiles and runs the parts of one template, which instances of the dataclass `fields` fill."""

    def __init__(self, path: Path, fields: type) -> None:
        self._path, self._fields = path, fields
        self._sources: dict[str, tags.Source] = {}
        loader = jinja2.FunctionLoader(lambda name: self._sources[name].text)
        options: dict[str, Any] = {"undefined": jinja2.StrictUndefined, "optimized": False, **tags.DELIMITERS}
        super().__init__(loader=loader, bytecode_cache=CodeCache(), **options)

    def compiled(self, source: tags.Source) -> jinja2.Template:
        """A part as a template. Raises XrfcalError for any mistake in it."""
        name = f"xrfcal {__version__} {self._fields.__name__} {source.text}"  # Jinja files it under a digest of this
        self._sources[name] = source
        return self.get_template(name)

    def prepared(self, data: bytes, extras: Extras) -> PreparedTemplate:
        """The template with its blocks in and its tags cut out. It is kept in Jinja's cache too, as plain values."""
        assert self.bytecode_cache
        contents = [hashlib.sha256(content).hexdigest() for content in (data, *extras.blocks.values())]
        name = repr(
            (__version__, _changed_at(), contents, [*extras.blocks], extras.other_names, extras.in_chinese_only)
        )
        bucket: Any = self.bytecode_cache.get_bucket(self, name, None, name)
        if bucket.code is None:
            from .preparing import prepare  # most runs find it in the cache

            bucket.code = tuple(prepare(self._path, data, extras))
            self.bytecode_cache.set_bucket(bucket)
        return PreparedTemplate(*bucket.code)

    def compiled_parts(self, prepared: PreparedTemplate) -> dict[str, jinja2.Template]:
        """Raises XrfcalError with the mistakes in all of them."""
        parts, findings = {}, list[Finding]()
        for name, source in prepared.sources.items():
            try:
                parts[name] = self.compiled(tags.Source(*source))
            except XrfcalError as trouble:
                findings += trouble.findings
        if findings:
            raise XrfcalError(*dict.fromkeys(findings))
        return parts

    def compile(self, source: Any, name: Any = None, *_: Any, **__: Any) -> Any:
        """Jinja calls this for a part that is not in its cache. So one with an unknown field never gets there."""
        from .fieldcheck import unknown_fields

        typed = self._sources[name]
        try:
            tree = self.parse(source)
            code = super().compile(tree)
        except jinja2.TemplateSyntaxError as trouble:
            about = {"text": typed.tag_at(trouble.lineno), "cause": ValueError(trouble.message)}
            raise XrfcalError(error("template.syntax", template=self._path, **about)) from trouble
        findings = []
        for unknown in unknown_fields(tree, self._fields):
            key = "template.misspelt" if unknown.closest else "template.field"
            text = typed.tag_at(unknown.line)
            findings.append(error(key, template=self._path, name=unknown.name, text=text, close=unknown.closest))
        if findings:
            raise XrfcalError(*findings)
        return code

    def getattr(self, obj: Any, attribute: str) -> Any:
        """Look up an attribute. Our own fields, which are nearly every lookup, are safe and skip the checks."""
        if attribute in getattr(type(obj), "__dataclass_fields__", ()) and not attribute.startswith("_"):
            return getattr(obj, attribute)
        return super().getattr(obj, attribute)


@cache
def _changed_at() -> int:
    """When this package's code last changed, since it can between two releases."""
    return max(path.stat().st_mtime_ns for path in Path(__file__).parent.glob("*.py"))
