"""Where a column of the materials' table may stand: by what its cells hold, in the rows that have a GBW code."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal

from ..._sheets import dates, values
from ..._sheets.cells import Cell
from ..layout import Place
from ..materials import GBW
from ..taught.drafts import FormDraft


def _content(cell: Cell) -> Decimal | None:
    with suppress(values.Unreadable):
        return values.certified(cell)[0].value
    return None


def _is_an_expiry(cell: Cell) -> bool:
    with suppress(values.Unreadable):
        return bool(re.search("20[2-9][0-9]", cell.text) and dates.expiry(cell))
    return False


def _matches(pattern: str) -> Callable[[Cell], bool]:
    return lambda cell: bool(re.search(pattern, values.fold(cell.text)))


_FITS: dict[str, Callable[[Cell], bool]] = {
    "range": lambda cell: _content(cell) is not None and "." in cell.text and not _is_an_expiry(cell),
    "code": _matches(GBW.pattern),
    "expiry": _is_an_expiry,
    "uncertainty": _matches(r"^ *(?:u[a-z]* ?[=(]|±|[0-9.]+ ?%|0\.[0-9]+ ?(?:mg|\(|,|$))"),
    "name": _matches("标准物质(?!.*(?:中心|院|所|公司|单位))|标准样品|大米|米粉|稻"),
    "supplier": _matches("(?:院|所|中心|公司|局|站|单位|大学)$"),
}
PARTS = tuple(_FITS)


def column(part: str, draft: FormDraft) -> list[Place]:
    """Return the unread cells that fit this part in most rows of the materials. It is empty if no column does."""
    sheet, rows = _rows(draft)
    read = {place.whole_cell for place in draft.all_places()}
    columns: dict[int, list[Cell]] = defaultdict(list)
    for (row, col), cell in sorted(draft.sheets[sheet].cells.items()):
        is_free = Place(sheet, row, col) not in read or part in ("code", "expiry")
        if row in rows and is_free and _FITS[part](cell):
            columns[col].append(cell)
    fitting = [cells for cells in columns.values() if 2 * len(cells) > len(rows)]
    if not fitting:
        return []
    # Of two columns of figures, the certified values are the larger, and their uncertainties the smaller.
    best = max(fitting, key=lambda cells: (len(cells), sum(_content(cell) or 0 for cell in cells)))
    return [Place(sheet, row, best[0].col) for row in rows]


def _rows(draft: FormDraft) -> tuple[str, list[int]]:
    """Return the sheet and the rows of the materials: those that are known, or else the first block with codes."""
    known = draft.filled("standards.range") or draft.filled("standards.code")
    if known:
        return known[0].sheet, sorted({place.row for place in known if place.sheet == known[0].sheet})
    blocks: list[tuple[str, list[int]]] = []
    for name, sheet in draft.sheets.items():
        for row in sorted({at[0] for at, cell in sheet.cells.items() if _FITS["code"](cell)}):
            if blocks and blocks[-1][0] == name and row - blocks[-1][1][-1] <= 1:
                blocks[-1][1].append(row)
            else:
                blocks.append((name, [row]))
    return max(blocks, key=lambda block: len(block[1]), default=(draft.guess.sheets[0], []))
