"""Stream the XML inside a zipped workbook, in flat memory and whatever its namespace."""

from collections.abc import Iterator
from typing import IO
from zipfile import ZipFile

from lxml import etree

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .cells import MOST_CELLS

Element = etree._Element
_MOST_TAGS = 800_000  # in memory at once; Excel's longest row has 65,536


class _TagLimiter:
    """A file wrapper that counts tags, and stops the parser before one element outgrows memory."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source = source
        self.tags = 0

    def read(self, size: int = -1, /) -> bytes:
        data = self._source.read(size)
        self.tags += data.count(b"<")
        if self.tags > _MOST_TAGS:
            raise XrfcalError(error("too-large.cells", limit=MOST_CELLS))
        return data


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """Return an element's attributes by local name. The first wins, so an extension's never hides the standard's."""
    return {name.rpartition("}")[2]: value for name, value in reversed(element.items())}


def stream(
    package: ZipFile, part: str, *names: str, starts: tuple[str, ...] = (), lenient: bool = False
) -> Iterator[Element]:
    """Yield each element in `names` once it is complete, and each in `starts` as it opens."""
    with package.open(part) as file:
        source = _TagLimiter(file)
        for event, element in etree.iterparse(
            source,
            events=("start", "end") if starts else ("end",),
            tag=[f"{{*}}{name}" for name in (*names, *starts)],
            resolve_entities=False,
            recover=lenient,
            remove_comments=True,
            remove_pis=True,
        ):
            if not starts or (event == "start") == (local_name(element) in starts):
                yield element
            if event == "end":
                element.clear()
                source.tags = 0
                parent = element.getparent()
                while parent is not None and element.getprevious() is not None:
                    del parent[0]
