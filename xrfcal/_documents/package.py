"""The parts of a Word file, whatever the program that saved it has named them."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator

from lxml import etree

from .tags import Element, W

_MAIN = "word/document.xml"
_STORIES = ("header", "footer", "footnotes", "endnotes")


def parsed(content: bytes) -> Element:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


class Package:
    """Raises any exception for a file that is damaged, or is no Word document."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as source:
            self.parts = {name: source.read(name) for name in source.namelist() if not name.endswith("/")}
        self._names = {name.lower(): name for name in self.parts}
        self.main = next(target for _, kind, target in self._links("") if kind == "officeDocument" and target)
        is_document = b"wordprocessingml.document.main" in self.parts["[Content_Types].xml"]
        if not is_document or W.strip("{}").encode() not in self.parts[self.main]:
            raise ValueError("not a document")
        if re.fullmatch(r"word/\w+\.xml", self.main) and _MAIN not in self._names:
            self._name_the_body_as_usual()
        links = list(self._links(self.main))
        # The parts that hold a document's text, by the id that the body knows each by.
        self.stories = {"": self.main} | {link.get("Id", ""): to for link, kind, to in links if kind in _STORIES and to}
        for part in ("", *self.parts):
            self._drop_dangling(part)

    def _name_the_body_as_usual(self) -> None:
        """Word Online calls it document2.xml, which is right, but not every program that gets our file knows that."""
        renamed = {self.main: _MAIN, self._listing(self.main): "word/_rels/document.xml.rels"}
        for index in ("[Content_Types].xml", self._listing("") or ""):
            self.parts[index] = self.parts[index].replace(self.main.encode(), _MAIN.encode())
        self.parts = {renamed.get(name, name): content for name, content in self.parts.items()}
        self.main, self._names = _MAIN, {name.lower(): name for name in self.parts}

    def _listing(self, part: str) -> str | None:
        folder, name = posixpath.split(part)
        return self._names.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())

    def _links(self, part: str) -> Iterator[tuple[Element, str, str | None]]:
        """Each link to another part, with its kind, and that part if it is there."""
        listing = self._listing(part)
        for link in parsed(self.parts[listing]).iter("{*}Relationship") if listing else ():
            if link.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join(posixpath.dirname(part), link.get("Target", "")))
                yield link, link.get("Type", "").rpartition("/")[2], self._names.get(target.lstrip("/").lower())

    def _drop_dangling(self, part: str) -> None:
        """Word leaves a link to `NULL` where a picture was lost, and other programs stumble on it."""
        dangling = [link for link, _, target in self._links(part) if target is None]
        if dangling and (listing := self._listing(part)):
            root = dangling[0].getroottree().getroot()
            for link in dangling:
                if f'"{link.get("Id")}"'.encode() in self.parts.get(part, b""):
                    link.set("TargetMode", "External")
                else:
                    root.remove(link)
            self.parts[listing] = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


def store(package: zipfile.ZipFile, name: str, content: bytes) -> None:
    """With no time stamp, so that the same fields give the same bytes."""
    package.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)
