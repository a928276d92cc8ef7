"""Stream the XML inside a zipped workbook, in flat memory and whatever its namespace."""

from collections.abc import Iterator
from zipfile import ZipFile

from lxml import etree

Element = etree._Element


def local(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """By their local names. The first wins, so that an extension's attribute never hides the standard's."""
    return {name.rpartition("}")[2]: value for name, value in reversed(element.items())}


def stream(package: ZipFile, part: str, *names: str, starts: tuple[str, ...] = ()) -> Iterator[Element]:
    """Each element of `names` once it is whole, and each of `starts` as it opens."""
    with package.open(part) as source:
        for event, element in etree.iterparse(
            source,
            events=("start", "end") if starts else ("end",),
            tag=[f"{{*}}{name}" for name in (*names, *starts)],
            resolve_entities=False,
            remove_comments=True,
            remove_pis=True,
        ):
            if not starts or (event == "start") == (local(element) in starts):
                yield element
            if event == "end":
                element.clear()
                parent = element.getparent()
                while parent is not None and element.getprevious() is not None:
                    del parent[0]
