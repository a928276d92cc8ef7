"""The format that a run or a paragraph has, whether by itself or through its styles."""

from collections.abc import Iterable, Iterator

from .package import Package
from .tags import Element, W


def is_on(switch: Element | None) -> bool:
    """Whether a property such as w:strike is there and not turned off."""
    return switch is not None and switch.get(f"{W}val") not in ("0", "false", "off", "none")


def value_of(element: Element | None, child: str) -> str:
    """The w:val of an element's child, or the empty string."""
    found = None if element is None else element.find(W + child)
    return "" if found is None else found.get(f"{W}val", "")


class Styles:
    def __init__(self, package: Package) -> None:
        root = package.linked("styles")
        styles = [] if root is None else list(root.iter(f"{W}style"))
        self._by_id = {style.get(f"{W}styleId", ""): style for style in styles}
        self._defaults = [] if root is None else list(root.iter(f"{W}rPrDefault", f"{W}pPrDefault"))
        usual = (style for style in styles if style.get(f"{W}type") == "paragraph" and style.get(f"{W}default") == "1")
        self._usual = next((element.get(f"{W}styleId", "") for element in usual), "")

    def of_run(self, run: Element, name: str) -> Iterator[Element]:
        """Each element that sets this property of a run, from the highest precedence to the lowest."""
        paragraph = next(run.iterancestors(f"{W}p"), None)
        own_styles = self._with_bases(value_of(run.find(f"{W}rPr"), "rStyle"))
        for source in (run, *own_styles, *self._of_paragraph(paragraph)):
            yield from source.iterfind(f"{W}rPr/{W}{name}")

    def of_paragraph(self, paragraph: Element, name: str) -> Iterator[Element]:
        """Each element that sets this property of a paragraph, from the highest precedence to the lowest."""
        for source in (paragraph, *self._of_paragraph(paragraph)):
            yield from source.iterfind(f"{W}pPr/{W}{name}")

    def run_is(self, run: Element, name: str) -> bool:
        return is_on(next(self.of_run(run, name), None))

    def run_value(self, run: Element, name: str, attribute: str = "val") -> str:
        return next(filter(None, (element.get(W + attribute) for element in self.of_run(run, name))), "")

    def used_in(self, roots: Iterable[Element]) -> list[Element]:
        """The styles that these stories use, with those that they are based on."""
        named = {
            element.get(f"{W}val", "")
            for root in roots
            for element in root.iter(f"{W}pStyle", f"{W}rStyle", f"{W}tblStyle")
        }
        return [style for name in named | {self._usual} for style in self._with_bases(name)]

    def _of_paragraph(self, paragraph: Element | None) -> list[Element]:
        style = value_of(None if paragraph is None else paragraph.find(f"{W}pPr"), "pStyle")
        return [*self._with_bases(style if style in self._by_id else self._usual), *self._defaults]

    def _with_bases(self, style_id: str) -> list[Element]:
        found: list[Element] = []
        while style_id and (style := self._by_id.get(style_id)) is not None and style not in found:
            found.append(style)
            style_id = value_of(style, "basedOn")
        return found
