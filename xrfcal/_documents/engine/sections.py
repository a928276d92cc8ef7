"""A Word document's sections, and the headers and footers that each one prints."""

from typing import NamedTuple

from .package import Package
from .styles import is_on
from .tags import Element, R, W


class Section(NamedTuple):
    properties: Element  # its w:sectPr
    kinds: tuple[str, ...]  # of its pages: default, and first or even where those have headers of their own
    headers: dict[str, str]  # the part's name by kind, with those that it inherits
    footers: dict[str, str]

    def kind_of(self, *, is_first: bool, number: int) -> str:
        """The kind of header and footer that a page of this section gets: first, even or default."""
        if is_first and "first" in self.kinds:
            return "first"
        return "even" if number % 2 == 0 and "even" in self.kinds else "default"

    def setting(self, element: str, attribute: str) -> str:
        """An attribute of one of the section's properties, or the empty string."""
        found = self.properties.find(W + element)
        return "" if found is None else found.get(W + attribute, "")

    def points(self, element: str, attribute: str) -> float:
        """A length in points, such as the page's width. Word states it in twentieths of a point."""
        return abs(float(self.setting(element, attribute) or 0)) / 20


def sections_of(package: Package) -> list[Section]:
    settings = package.linked("settings")
    has_even_pages = settings is not None and is_on(settings.find(f"{W}evenAndOddHeaders"))
    sections: list[Section] = []
    for properties in package.tree(package.main).iter(f"{W}sectPr"):
        kinds = ["default"]
        if is_on(properties.find(f"{W}titlePg")):
            kinds.append("first")
        if has_even_pages:
            kinds.append("even")
        headers = (sections[-1].headers if sections else {}) | _own(package, properties, "header")
        footers = (sections[-1].footers if sections else {}) | _own(package, properties, "footer")
        sections.append(Section(properties, tuple(kinds), headers, footers))
    return sections


def _own(package: Package, properties: Element, side: str) -> dict[str, str]:
    references = (
        element for element in properties.iter(f"{W}{side}Reference") if element.get(f"{R}id") in package.stories
    )
    return {
        reference.get(f"{W}type", "default"): package.stories[reference.get(f"{R}id", "")] for reference in references
    }
