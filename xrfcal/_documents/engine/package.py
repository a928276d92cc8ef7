"""The parts of a Word file, whatever the program that saved it has named them."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from itertools import count

from lxml import etree

from .tags import Element, R, W

_MAIN = "word/document.xml"
_STORIES = ("header", "footer", "footnotes", "endnotes")
_NO_LINKS = b'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"/>'


def parsed(content: bytes) -> Element:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


def _serialized(root: Element) -> bytes:
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)


class Package:
    """A Word file, to read or to change. Raises any exception for one that is damaged, or is no Word document."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as source:
            self.parts = {name: source.read(name) for name in source.namelist() if not name.endswith("/")}
        self._names = {name.lower(): name for name in self.parts}
        self._trees: dict[str, Element] = {}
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

    def tree(self, name: str) -> Element:
        """The root of an XML part. Changes to it are saved."""
        if name not in self._trees:
            self._trees[name] = parsed(self.parts[name])
        return self._trees[name]

    def story_trees(self) -> Iterator[tuple[str, Element]]:
        """The name and the root of the body, and of each header, footer and part of notes."""
        return ((name, self.tree(name)) for name in dict.fromkeys(self.stories.values()))

    def linked(self, kind: str) -> Element | None:
        """The root of the body's `styles`, `settings` or `numbering`, if it has such a part."""
        return next((self.tree(to) for _, its_kind, to in self._links(self.main) if its_kind == kind and to), None)

    def target(self, part: str, link_id: str) -> str | None:
        """The name of the part that a link of `part` leads to, if that is in the file."""
        return next((to for link, _, to in self._links(part) if link.get("Id") == link_id), None)

    def add_link(self, part: str, kind: str, target: str) -> str:
        """Link `part` to another part, and return the link's id."""
        folder, name = posixpath.split(part)
        rels_part = self._rels_part(part) or posixpath.join(folder, "_rels", f"{name}.rels")
        root = parsed(self.parts.get(rels_part, _NO_LINKS))
        taken = {link.get("Id") for link in root}
        link_id = next(candidate for n in count(len(taken) + 1) if (candidate := f"rId{n}") not in taken)
        link = {"Id": link_id, "Type": f"{R.strip('{}')}/{kind}", "Target": posixpath.relpath(target, folder)}
        etree.SubElement(root, f"{{{root.nsmap[None]}}}Relationship", link)
        self.parts[rels_part], self._names[rels_part.lower()] = _serialized(root), rels_part
        return link_id

    def add_part(
        self, stem: str, suffix: str, content_type: str, content: bytes, *, with_the_links_of: str | None = None
    ) -> str:
        """Add a part beside the body, and return its name."""
        names = (posixpath.join(posixpath.dirname(self.main), f"{stem}{n}{suffix}") for n in count(1))
        name = next(name for name in names if name.lower() not in self._names)
        self.parts[name], self._names[name.lower()] = content, name
        if with_the_links_of and (links := self._rels_part(with_the_links_of)):
            own_links = posixpath.join(posixpath.dirname(name), "_rels", f"{posixpath.basename(name)}.rels")
            self.parts[own_links], self._names[own_links.lower()] = self.parts[links], own_links
        types = self.tree("[Content_Types].xml")
        etree.SubElement(types, f"{{{types.nsmap[None]}}}Override", PartName=f"/{name}", ContentType=content_type)
        return name

    def keep_only(self, is_needed: Callable[[str, Element], bool]) -> None:
        """Remove each link that its part does not need, and then the parts that no link leads to."""
        reached, waiting = {"[Content_Types].xml"}, [""]
        while waiting:
            part = waiting.pop()
            if rels_part := self._rels_part(part):
                root = parsed(self.parts[rels_part])
                root[:] = [link for link in root if is_needed(part, link)]
                self.parts[rels_part] = _serialized(root)
                targets = {target for _, _, target in self._links(part) if target} - reached
                reached |= {rels_part, *targets}
                waiting += targets
        types = self.tree("[Content_Types].xml")
        kept_names = {f"/{name}".lower() for name in reached}
        types[:] = [entry for entry in types if entry.get("PartName", "").lower() in ("", *kept_names)]
        self.parts = {name: content for name, content in self.parts.items() if name in reached}
        self._trees = {name: root for name, root in self._trees.items() if name in reached}

    def saved(self) -> bytes:
        return zipped(self.parts | {name: _serialized(root) for name, root in self._trees.items()})

    def _name_the_body_as_usual(self) -> None:
        """Rename the body to document.xml. Word Online's document2.xml is valid, but not every program knows that."""
        renamed = {self.main: _MAIN, self._rels_part(self.main): "word/_rels/document.xml.rels"}
        for index in ("[Content_Types].xml", self._rels_part("") or ""):
            self.parts[index] = self.parts[index].replace(self.main.encode(), _MAIN.encode())
        self.parts = {renamed.get(name, name): content for name, content in self.parts.items()}
        self.main, self._names = _MAIN, {name.lower(): name for name in self.parts}

    def _rels_part(self, part: str) -> str | None:
        folder, name = posixpath.split(part)
        return self._names.get(posixpath.join(folder, "_rels", f"{name}.rels").lower())

    def _links(self, part: str) -> Iterator[tuple[Element, str, str | None]]:
        """Each link to another part, with its kind, and that part if it is there."""
        rels_part = self._rels_part(part)
        for link in parsed(self.parts[rels_part]).iter("{*}Relationship") if rels_part else ():
            if link.get("TargetMode") != "External":
                target = posixpath.normpath(posixpath.join(posixpath.dirname(part), link.get("Target", "")))
                yield link, link.get("Type", "").rpartition("/")[2], self._names.get(target.lstrip("/").lower())

    def _drop_dangling(self, part: str) -> None:
        """Remove links to missing parts. Word leaves one to `NULL` for a lost picture, and other programs stumble."""
        dangling = [link for link, _, target in self._links(part) if target is None]
        if dangling and (rels_part := self._rels_part(part)):
            root = dangling[0].getroottree().getroot()
            for link in dangling:
                if f'"{link.get("Id")}"'.encode() in self.parts.get(part, b""):
                    link.set("TargetMode", "External")
                else:
                    root.remove(link)
            self.parts[rels_part] = _serialized(root)


def zipped(parts: Mapping[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as package:
        for name, content in parts.items():
            store(package, name, content)
    return output.getvalue()


def store(package: zipfile.ZipFile, name: str, content: bytes) -> None:
    """Add a file to the zip with no time stamp, so that the same fields give the same bytes."""
    package.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)
