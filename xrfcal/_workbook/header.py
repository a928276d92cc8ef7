"""Read the fields around the tables: each label's value stands in its cell, beside it or beneath it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import pairwise, takewhile
from typing import Any

from .._calibration.findings import Term, error, notice
from .._calibration.record import Header
from . import dates, values
from .cells import Cell, Sheet, address
from .items import FREE_TEXT, Item
from .labels import squeeze
from .transcript import Transcript, quote
from .vocabulary import HEADER

_SUPPLY_UNITS = {"voltage": "vac|v|伏", "frequency": "hz|赫兹"}
_PARSERS: dict[str, Callable[[Cell], object]] = {
    "record_no": values.identifier,
    "certificate_no": values.identifier,
    "serial_no": values.identifier,
    "model": values.identifier,
    "temperature": values.temperature,
    "humidity": values.humidity,
    "voltage": partial(values.span, unit="ac|交流|" + _SUPPLY_UNITS["voltage"]),
    "frequency": partial(values.span, unit=_SUPPLY_UNITS["frequency"]),
    "date": dates.date,
    "received": dates.date,
}
_SPREAD_OVER_CELLS = {"temperature", "humidity", "voltage", "frequency", "supply", "date", "received", "resolution"}
_JOINED = {"customer_contact", "remarks", "other"}  # may rightly stand more than once
_MAY_BE_A_STROKE = {"manufacturer", "model"}  # a nameplate may have none
_UNFILLED = re.compile(r"[-_/~ ()%年月日℃°crhv,z]*|[mμ]g/kg")
_CONTINUES = re.compile(r"[-0-9.~± ()%年月日至℃°crhvz]+|[a-zμ]+/k?g|pp[mb]")
_LIKE_A_LABEL = re.compile(
    r"[\u4e00-\u9fff]{0,6}(?:编号|单号|日期|名称|地址|电话|型号|状态|方式|类别|等级|范围|签名|签字|页码|版本)"
    r"|[\u4e00-\u9fff]{2,10}:.*|第[0-9]*页.*"
)
_WIDEST_GAP = {True: 2, False: 8}  # empty columns after a label, by whether the sheet merges cells


@dataclass(frozen=True)
class Entry:
    """A label, the items that hold its value, and where that value belongs if there are none."""

    item: Item
    parts: tuple[Item, ...]
    place: str
    stray: Item | None = None

    @property
    def cell(self) -> Cell | None:
        cells = [*filter(None, [self.item.inline]), *(part.cell for part in self.parts)]
        if len(cells) < 2:
            return cells[0] if cells else None
        first = cells[0]
        if not isinstance(first.value, str | Decimal) or first.date:
            return first
        return replace(first, value=" ".join(cell.text for cell in cells), struck=any(c.struck for c in cells))


def entries(rows: list[list[Item]], sheet: Sheet, kinds: frozenset[str] = frozenset(HEADER)) -> list[Entry]:
    """Pair every label of these kinds with its value."""
    _demote_values(rows)
    found = []
    for row, beneath in zip(rows, [*rows[1:], []], strict=False):
        heads_columns = (
            sum(item.kind in kinds and not item.inline for item in row) >= max(2, len(row) - 2)
            and not any(item.inline for item in row)
            and all(item.label or _LIKE_A_LABEL.fullmatch(values.fold(item.cell.text)) for item in row)
            and len(beneath) > 1
            and not any(item.label for item in beneath)
            and {item.col for item in beneath} <= {item.col for item in row}
        )
        for index, item in enumerate(row):
            if item.kind in kinds and heads_columns:
                parts = tuple(other for other in beneath if other.col == item.col)
                found.append(Entry(item, parts, address(beneath[0].row, item.col)))
            elif item.kind in kinds:
                found.append(_beside(item, row[index + 1 :], sheet))
    return found


def _demote_values(rows: list[list[Item]]) -> None:
    """After 校准员：, `校准员 甲` is a name; after 校准地点：, `委托单位` is a place."""
    labelled = Counter(item.kind for row in rows for item in row)
    for row in rows:
        for first, second in pairwise(row):
            awaits_value = first.kind in HEADER and not first.inline and second.col > first.col
            if not (awaits_value and first.label and second.label) or second.label.colon or labelled[second.kind] < 2:
                continue
            worded = second.inline and (first.label.colon or second.kind == first.kind)
            if worded or (first.kind, second.kind) == ("place", "customer"):
                second.label = second.inline = None


def _beside(item: Item, following: list[Item], sheet: Sheet) -> Entry:
    def is_value(other: Item) -> bool:
        typed = squeeze(other.cell.text)
        if other.label or item.kind in FREE_TEXT or not _LIKE_A_LABEL.fullmatch(typed):
            return not other.label
        # A name or an address may end as a label does. A label is known by its colon or by its own value.
        answered = any(not each.label for each in following[following.index(other) + 1 :][:1])
        return item.kind not in _PARSERS and ":" not in typed and not answered

    shared = item.inline or (following and following[0].cell is item.cell)
    place = item.cell.address if shared else address(item.row, item.right + 1)
    parts = list(takewhile(is_value, following))
    if parts and not item.inline:
        gap = range(item.right + 1, parts[0].col)
        # An empty merged cell beside the label is the value's own cell, left unfilled.
        if len(gap) > _WIDEST_GAP[bool(sheet.merges)] or any((item.row, col) in sheet.merges for col in gap):
            return Entry(item, (), place, parts[0])
    taken = [] if item.inline else parts[:1]
    for part in parts[len(taken) :]:
        last = taken[-1] if taken else item
        if part.cell.text == last.cell.text and item.kind not in ("date", "received"):
            continue  # a merged cell that was unmerged and filled
        if item.kind not in _SPREAD_OVER_CELLS or not _CONTINUES.fullmatch(values.fold(part.cell.text).strip()):
            return Entry(item, tuple(taken), place, part if part.col == last.right + 1 else None)
        taken.append(part)
    return Entry(item, tuple(taken), place)


def read(found: list[Entry], transcript: Transcript) -> tuple[Header, dict[str, str]]:
    """The header, and the cell of each field that has a label."""
    given: dict[str, list[tuple[Any, Cell]]] = defaultdict(list)
    cells: dict[str, str] = {}
    for entry in _plainest(found):
        name, cell = str(entry.item.kind), entry.cell
        cells.setdefault(name, entry.place)
        if entry.stray and not values.is_empty(entry.stray.cell):
            stray = entry.stray.cell
            transcript.findings.append(notice("not-read", stray.address, text=quote(stray)))
        if cell is None or _is_unfilled(name, cell):
            continue
        if not given[name]:
            cells[name] = cell.address
        for field, value in _parse(entry, cell, transcript):
            if value is not None and value != "":
                given[field].append((value, cell))

    fields: dict[str, Any] = {}
    for name, pairs in given.items():
        distinct = {value for value, _ in pairs}
        if name in _JOINED:
            fields[name] = "；".join(dict.fromkeys(value for value, _ in pairs))
        elif len(distinct) == 1:
            fields[name], cells[name] = pairs[0][0], pairs[0][1].address
        elif distinct:
            first, second = pairs[0][1], next(cell for value, cell in pairs if value != pairs[0][0])
            cells[name] = second.address
            details = {"first": quote(first), "first_cell": first.address, "second": quote(second)}
            transcript.findings.append(error("ambiguous.twice", second.address, field=Term(f"field.{name}"), **details))
    return Header(**fields), cells


def _plainest(found: list[Entry]) -> Iterator[Entry]:
    """Leave out vague labels where there is a plain one, and an address that is not the customer's."""
    plain = {entry.item.kind for entry in found if entry.item.label and not entry.item.label.vague}
    customer_rows = [entry.item.row for entry in found if entry.item.kind == "customer"]
    for entry in found:
        item = entry.item
        if item.label and item.label.vague:
            near_customer = any(0 <= item.row - row <= 2 for row in customer_rows)
            if item.kind in plain or (str(item.kind).startswith("customer_") and not near_customer):
                continue
        yield entry


def _is_unfilled(name: str, cell: Cell) -> bool:
    if name in _SPREAD_OVER_CELLS and isinstance(cell.value, str):
        return bool(_UNFILLED.fullmatch(values.fold(cell.value).strip()))
    return values.is_empty(cell) and (name not in _MAY_BE_A_STROKE or not cell.text.strip("_ "))


def _parse(entry: Entry, cell: Cell, transcript: Transcript) -> Iterator[tuple[str, object]]:
    assert entry.item.label
    name, note = entry.item.label.kind, entry.item.label.note
    if name == "resolution":
        yield name, transcript.take(cell, partial(_resolution, note=note))
    elif name == "supply" and re.fullmatch("[0-9.]+", values.fold(cell.text).strip()):
        yield "voltage", transcript.take(cell, _PARSERS["voltage"])
    elif name == "voltage" and re.search("v.*hz", values.fold(cell.text)):
        yield from _supply(cell, transcript)
    else:
        value = transcript.take(cell, _PARSERS.get(name, values.text))
        if name != "supply":
            yield name, value
        if name in ("supply", "other") and value:  # on Appendix A, the supply's only place is 其他
            yield from _supply(cell, transcript)


def _supply(cell: Cell, transcript: Transcript) -> Iterator[tuple[str, object]]:
    for field, unit in _SUPPLY_UNITS.items():
        yield field, transcript.take(cell, partial(values.supply, unit=unit))


def _resolution(cell: Cell, note: str) -> Decimal:
    resolution = values.mass_fraction(cell, values.unit_in(note) or 0)
    if not 0 < resolution < 1:
        raise values.Unreadable("not-a-number.resolution")
    return resolution
