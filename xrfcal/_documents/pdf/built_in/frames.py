"""A page's frame is a row of one cell, with tables in it. dxpdf never breaks such a row, and runs it off the page."""

import copy
from collections.abc import Mapping

from ...engine.properties import made, properties_of, put, remove
from ...engine.tags import Element, W
from . import places


class Frame:
    """Such a row, cut into one row for each of its paragraphs and tables."""

    def __init__(self, row: Element, name: str) -> None:
        self._row, self._name, self._cell = row, name, next(row.iterchildren(f"{W}tc"))
        self._content = self._cell.findall(f"{W}*")[len(self._cell.findall(f"{W}tcPr")) :]
        for end, element in (("start", self._content[0]), ("end", self._content[-1])):
            next(element.iter(f"{W}p")).extend(places.bookmark(f"{name}_{end}"))
        self._rows = [self._row_for(element) for element in self._content]
        for part in self._rows:
            row.addprevious(part)
        remove(row)

    def _row_for(self, element: Element) -> Element:
        row, cell = made("tr"), made("tc")
        cell.extend([*map(copy.deepcopy, self._cell.findall(f"{W}tcPr")), element])
        borders, margins = (next(cell.iterfind(f"{W}tcPr/{W}{name}"), made(name)) for name in ("tcBorders", "tcMar"))
        for side, edge in (("top", self._content[0]), ("bottom", self._content[-1])):
            if element is not edge:
                for old in (*borders.findall(W + side), *margins.findall(W + side)):
                    remove(old)
                borders.append(made(side, val="nil"))
                margins.append(made(side, w=0, type="dxa"))
        for setting in (borders, margins):
            put(properties_of(cell, "tcPr"), setting)
        if element.tag != f"{W}p":
            cell.append(last := made("p"))
            put(properties_of(last, "pPr"), made("spacing", before=0, after=0, line=1, lineRule="exact"))
        row.append(cell)
        return row

    def join_if_on_one_page(self, bookmarks: Mapping[str, int]) -> bool:
        """Make it one row again, which has the height that the lab gave it. Returns whether that was done."""
        if not self._rows or bookmarks.get(f"{self._name}_start") != bookmarks.get(f"{self._name}_end"):
            return False
        self._cell.extend(self._content)
        self._rows[0].addprevious(self._row)
        while self._rows:
            remove(self._rows.pop())
        return True


def cut(body: Element) -> list[Frame]:
    rows = [row for row in body.iterfind(f"{W}tbl/{W}tr") if len(row.findall(f"{W}tc")) == 1]
    frames = [row for row in rows if row.find(f"{W}tc/{W}tbl") is not None]
    return [Frame(row, f"frame_{at}") for at, row in enumerate(frames)]
