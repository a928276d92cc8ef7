"""Find where things landed in dxpdf's PDF. It keeps bookmarks, so we set some and look them up."""

from dataclasses import dataclass

from lxml import etree
from pikepdf import Dictionary, Pdf

from ...engine.package import Package
from ...engine.sections import Section, sections_of
from ...engine.tags import Element, W


@dataclass(frozen=True)
class Box:
    """Where a shape stands, in points. `across` and `down` are each what it is measured from, and its alignment."""

    left: float
    top: float
    width: float
    height: float
    rotation: float  # degrees, clockwise
    across: tuple[str, str]
    down: tuple[str, str]


@dataclass(frozen=True)
class Page:
    section: Section  # the one at its top
    is_first: bool  # of that section
    number: int  # as PAGE shows it

    @property
    def header(self) -> str | None:
        """The name of the header part that this page prints, or None."""
        return self.section.headers.get(self.section.kind_of(is_first=self.is_first, number=self.number))

    @property
    def footer(self) -> str | None:
        return self.section.footers.get(self.section.kind_of(is_first=self.is_first, number=self.number))

    def centre_of(self, box: Box) -> tuple[float, float]:
        """Where a shape that is placed by the page or its margins has its centre, from the lower left corner."""
        x = _centre(self.section, box.across, box.left, box.width, ("w", "left", "right"))
        y = _centre(self.section, box.down, box.top, box.height, ("h", "top", "bottom"))
        return x, self.section.points("pgSz", "h") - y


def _centre(section: Section, placing: tuple[str, str], offset: float, size: float, axis: tuple[str, ...]) -> float:
    """A shape's centre along one side of the paper. `axis` names that side's length, and its two margins."""
    (origin, alignment), (length, near, far) = placing, axis
    start, end = 0.0, section.points("pgSz", length)
    if origin != "page":
        start = section.points("pgMar", "header" if (origin, near) == ("text", "top") else near)
        end -= section.points("pgMar", far)
    if alignment == "center":
        return (start + end) / 2
    if alignment in ("right", "bottom"):
        return end - size / 2
    return start + size / 2 + (0 if alignment in ("left", "top") else offset)


def bookmark(name: str) -> list[Element]:
    return [
        etree.Element(f"{W}bookmarkStart", {f"{W}id": "0", f"{W}name": f"xrfcal_{name}"}),
        etree.Element(f"{W}bookmarkEnd", {f"{W}id": "0"}),
    ]


def bookmarks_in(pdf: Pdf) -> dict[str, int]:
    """The page of each bookmark of ours that was printed, counted from 0."""
    pages = {page.obj.objgen: at for at, page in enumerate(pdf.pages)}
    destinations = pdf.Root.get("/Dests", Dictionary())
    return {name.removeprefix("/xrfcal_"): pages[place[0].objgen] for name, place in destinations.items()}


def mark_sections(package: Package) -> None:
    """Set a bookmark in the first paragraph of each section after the first."""
    paragraphs = [p for p in package.tree(package.main).iter(f"{W}p") if next(p.iterancestors(f"{W}p"), None) is None]
    ends = [at for at, element in enumerate(paragraphs[:-1]) if element.find(f"{W}pPr/{W}sectPr") is not None]
    for count, end in enumerate(ends, 1):
        first = paragraphs[end + 1]
        at = len(first.findall(f"{W}pPr"))
        first[at:at] = bookmark(f"section_{count}")


def pages_of(package: Package, pdf: Pdf) -> list[Page]:
    """Each page of the PDF of a document whose sections are marked."""
    first, *later = sections_of(package)
    starts, bookmarks = {0: first}, bookmarks_in(pdf)
    for count, section in enumerate(later, 1):
        if (at := bookmarks.get(f"section_{count}")) is not None:
            starts[at + 1 if section.setting("type", "val") == "continuous" else at] = section
    pages: list[Page] = []
    for at in range(len(pdf.pages)):
        number = pages[-1].number + 1 if pages else 1
        if at in starts:
            is_first = not pages or starts[at].setting("type", "val") != "continuous"
            stated = starts[at].setting("pgNumType", "start")
            pages.append(Page(starts[at], is_first, int(stated) if stated and is_first else number))
        else:
            pages.append(Page(pages[-1].section, False, number))
    return pages
