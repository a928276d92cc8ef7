"""The format that a run or a paragraph has, whether by itself or through its styles."""

from collections.abc import Iterable, Iterator

from .package import Package
from .tags import Element, W


def is_on(switch: Element | None) -> bool:
    """Whether a property such as w:strike is there and not turned off."""
    return switch is not None and switch.get(f"{W}val") not in ("0", "false", "off", "none")


def value_of(element: Element | None, child: str) -> str:
    """The w:val of an element's child, or the empty string."""
    found = _child(element, child)
    return "" if found is None else found.get(f"{W}val", "")


def _child(element: Element | None, name: str) -> Element | None:
    return None if element is None else next(element.iterchildren(W + name), None)


class Styles:
    def __init__(self, package: Package) -> None:
        root = package.linked("styles")
        styles = [] if root is None else list(root.iter(f"{W}style"))
        self._by_id = {style.get(f"{W}styleId", ""): style for style in styles}
        self._defaults = [] if root is None else list(root.iter(f"{W}rPrDefault", f"{W}pPrDefault"))
        self._found: dict[tuple[str, ...], list[Element]] = {}
        usual = (style for style in styles if style.get(f"{W}type") == "paragraph" and style.get(f"{W}default") == "1")
        self._usual = next((element.get(f"{W}styleId", "") for element in usual), "")

    def of_run(self, run: Element, name: str) -> Iterator[Element]:
        """Each element that sets this property of a run, from the highest precedence to the lowest."""
        own = _child(run, "rPr")
        if (setting := _child(own, name)) is not None:
            yield setting
        paragraph = next(run.iterancestors(f"{W}p"), None)
        yield from self._inherited("rPr", name, value_of(own, "rStyle"), value_of(_child(paragraph, "pPr"), "pStyle"))

    def of_paragraph(self, paragraph: Element, name: str) -> Iterator[Element]:
        """Each element that sets this property of a paragraph, from the highest precedence to the lowest."""
        own = _child(paragraph, "pPr")
        if (setting := _child(own, name)) is not None:
            yield setting
        yield from self._inherited("pPr", name, "", value_of(own, "pStyle"))

    def may_have(self, root: Element, *names: str) -> bool:
        """Whether any of these properties occurs in a story or in a style. Most documents are spared a search so."""
        return next(self._settings(root, *names), None) is not None

    def values(self, root: Element, name: str, attribute: str) -> set[str]:
        """All values that this attribute of a property has, in a story or in a style."""
        return {setting.get(W + attribute, "") for setting in self._settings(root, name)}

    def _settings(self, root: Element, *names: str) -> Iterator[Element]:
        for source in (root, *self.used_in([root]), *self._defaults):
            yield from source.iter(*(W + name for name in names))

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

    def _inherited(self, kind: str, name: str, run_style: str, paragraph_style: str) -> list[Element]:
        key = kind, name, run_style, paragraph_style
        if key not in self._found:
            of_the_paragraph = self._with_bases(paragraph_style if paragraph_style in self._by_id else self._usual)
            sources = (*self._with_bases(run_style), *of_the_paragraph, *self._defaults)
            self._found[key] = [setting for source in sources for setting in source.iterfind(f"{W}{kind}/{W}{name}")]
        return self._found[key]

    def _with_bases(self, style_id: str) -> list[Element]:
        found: list[Element] = []
        while style_id and (style := self._by_id.get(style_id)) is not None and style not in found:
            found.append(style)
            style_id = value_of(style, "basedOn")
        return found
