"""Take out of a Word file all that a reader does not see, since any of it may name the old customer."""

import re

from lxml import etree

from .._documents.engine.package import Package
from .._documents.engine.properties import remove
from .._documents.engine.styles import Styles
from .._documents.engine.tags import Element, R, W
from .._documents.engine.wordfields import as_text, fields_in, spell_tick_boxes

_COMPATIBILITY = "{http://schemas.openxmlformats.org/markup-compatibility/2006}"
_UNSEEN = """del moveFrom moveFromRangeStart moveFromRangeEnd moveToRangeStart moveToRangeEnd rPrChange pPrChange
    sectPrChange tblPrChange tblPrExChange tblGridChange trPrChange tcPrChange numberingChange cellIns cellDel cellMerge
    commentRangeStart commentRangeEnd commentReference bookmarkStart bookmarkEnd permStart permEnd proofErr sdtPr
    sdtEndPr smartTagPr customXmlPr tblCaption tblDescription altChunk subDoc contentPart control printerSettings"""
_WRAPPERS = "ins moveTo sdt sdtContent smartTag customXml hyperlink"
_UNSEEN_SETTINGS = "docVars mailMerge attachedTemplate trackRevisions documentProtection writeProtection rsids"
_DESCRIPTIONS = ("descr", "title", "alt", "gfxdata", "href")
_LIVE_FIELD = re.compile(r"PAGE(?!REF)|NUMPAGES|SECTIONPAGES|=.*PAGE|EQ\\")
# The kinds of part that a template needs. The file's properties, comments and embedded files are not among them.
_NEEDED = ("officeDocument", "styles", "settings", "numbering", "fontTable", "theme", "footnotes", "endnotes")
_NEEDED_IF_USED = ("header", "footer", "image", "font", "hdphoto")


def clean(package: Package) -> None:
    """Accept all tracked changes, and leave plain runs with only what is printed."""
    styles = Styles(package)
    for _, root in package.story_trees():
        _keep_one_alternative(root)
        for row in root.findall(f".//{W}tr/{W}trPr/{W}del/../.."):
            remove(row)
        etree.strip_elements(root, *(W + name for name in _UNSEEN.split()), "{*}OLEObject", "{*}hlinkClick")
        etree.strip_tags(root, *(W + name for name in _WRAPPERS.split()))
        spell_tick_boxes(root)
        _fix_fields(root)
        for run in list(root.iter(f"{W}r")):
            if styles.run_is(run, "vanish"):
                remove(run)
        for embedded in root.iter(f"{W}object"):  # its picture stays
            embedded.tag = f"{W}pict"
            embedded.attrib.clear()
        _drop_descriptions(root)
    if (settings := package.linked("settings")) is not None:
        etree.strip_elements(settings, *(W + name for name in _UNSEEN_SETTINGS.split()))


def _keep_one_alternative(root: Element) -> None:
    """Word saves a text box twice, the second time for Word 2007."""
    for both in list(root.iter(f"{_COMPATIBILITY}AlternateContent")):
        if both.find(f"{_COMPATIBILITY}Choice/{W}drawing") is not None:
            etree.strip_elements(both, f"{_COMPATIBILITY}Fallback")
        else:
            etree.strip_elements(both, f"{_COMPATIBILITY}Choice")
            both.tag = f"{_COMPATIBILITY}Fallback"
    etree.strip_tags(root, f"{_COMPATIBILITY}Fallback")


def _fix_fields(root: Element) -> None:
    """Turn a field into the text that it shows, unless it counts pages or draws a symbol."""
    for field in list(fields_in(root)):
        if not _LIVE_FIELD.match(field.instruction):
            field.results = []  # so that they stay where they are
            as_text(field, "")


def _drop_descriptions(root: Element) -> None:
    """A picture's name or description is often its file's, as in 张三签名.png."""
    for holder in root.iter(f"{W}drawing", f"{W}pict"):
        for element in holder.iter(etree.Element):
            if etree.QName(element).localname in ("docPr", "cNvPr"):
                element.set("name", "")
            for name in element.keys():  # noqa: SIM118
                if etree.QName(name).localname in _DESCRIPTIONS:
                    del element.attrib[name]


def drop_what_is_unused(package: Package) -> None:
    """Remove the notes that nothing refers to, and every part that the text does not need."""
    body = package.tree(package.main)
    for kind in ("footnote", "endnote"):
        used = {reference.get(f"{W}id") for reference in body.iter(f"{W}{kind}Reference")}
        notes = package.linked(f"{kind}s")
        for note in [] if notes is None else list(notes):
            if note.get(f"{W}id") not in used and note.get(f"{W}type", "normal") == "normal":
                remove(note)

    def is_needed(part: str, link: Element) -> bool:
        kind = link.get("Type", "").rpartition("/")[2]
        if kind not in _NEEDED_IF_USED or link.get("TargetMode") == "External" or not part:
            return kind in _NEEDED
        for element in package.tree(part).iter(etree.Element):
            if any(str(name).startswith(R) and value == link.get("Id") for name, value in element.items()):
                return True
        return False

    package.keep_only(is_needed)
