"""Read the standards table (主要计量标准器): reference materials, and equipment beside them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from .._calibration.findings import error
from .._calibration.record import Standard
from .._calibration.rounding import places_of
from .._sheets import dates, values
from .._sheets.cells import Cell, Position, Sheet, address, joined
from .._sheets.transcript import Transcript, quote
from .finder.items import Item, is_numbered
from .labels import Label, Vocabulary, squeeze
from .vocabulary import HEADER

_ENDS_THE_TABLE = {"points", "repeatability", "blank", "extra", "certified", "readings"}
_FIELDS = {*HEADER, "note", "group", "unknown"}
_DITTO = ("同上", "〃", '"', "″", "ditto")
_EQUIPMENT = re.compile("天平|秒表|砝码|温度计|湿度计|万用表|电压表|thermometer|balance")


@dataclass(frozen=True)
class Table:
    """Where a standards table stands. `columns` has each heading's label, None if it is unknown."""

    columns: Mapping[int, Label | None]
    top: int
    rows: tuple[int, ...]

    @property
    def extent(self) -> set[int]:
        return {*range(self.top, min(self.rows, default=self.top + 1)), *self.rows}


def tables(rows: list[list[Item]], vocabulary: Vocabulary) -> Iterator[Table]:
    headings = [_headings(row, vocabulary) for row in rows]
    for index, columns in enumerate(headings):
        if columns and not (index and headings[index - 1]):
            body: list[int] = []
            interrupted = False
            for row, again in zip(rows[index + 1 :], headings[index + 1 :], strict=True):
                first = row[0]
                if (again and body) or first.kind in _ENDS_THE_TABLE or (len(row) == 1 and is_numbered(first)):
                    break
                # After fields of the header, as on a second page, only a row with an expiry goes on with the table.
                in_fields = first.kind in _FIELDS and first.col <= min(columns)
                interrupted = in_fields or (interrupted and not _has_expiry(row, columns))
                if not again and not interrupted:  # `again` is a second row of headings, in the other language
                    body.append(first.row)
            yield Table(columns, rows[index][0].row, tuple(body))


def _has_expiry(row: list[Item], columns: Mapping[int, Label | None]) -> bool:
    under = (item for item in row if (label := columns.get(item.col)) and label.kind == "expiry")
    return not any(item.kind in HEADER for item in row) and any(re.search("[0-9]{4}", item.cell.text) for item in under)


def _headings(row: list[Item], vocabulary: Vocabulary) -> dict[int, Label | None] | None:
    if len(row) < 3 or any(item.kind == "readings" or not isinstance(item.cell.value, str) for item in row):
        return None
    columns = {item.col: _heading(item.cell.text, vocabulary) for item in row}
    kinds = {label.kind for label in columns.values() if label and not label.colon}
    return columns if len(kinds) >= 3 and kinds & {"range", "uncertainty", "expiry"} else None


def _heading(text: str, vocabulary: Vocabulary) -> Label | None:
    label = vocabulary.whole(text)
    if label is None and "不确定度" in text and not re.search("[0-9]|标准不确定度", text):
        return Label("uncertainty", name=squeeze(text))  # labs join its three names in every way
    return label


def read(table: Table, transcript: Transcript) -> Iterator[Standard]:
    sheet = transcript.sheet
    starts = sorted(table.columns)
    labels: dict[str, Label] = {}
    zones: dict[str, list[int]] = {}
    for start, stop in zip(starts, [*starts[1:], sheet.corner(table.top, starts[-1])[1] + 1], strict=True):
        if label := table.columns[start]:
            # Of two columns of one kind, as with 标准值 beside 测量范围, the first that is filled serves.
            zones.setdefault(label.kind, []).extend(range(start, stop))
            labels.setdefault(label.kind, label)
    above: dict[str, Cell] = {}
    at = sheet.cells | _merged_down(sheet, table.rows)
    for row in table.rows:
        cells = {}
        for kind, cols in zones.items():
            filled = [cell for col in cols if (cell := at.get((row, col))) and not values.is_empty(cell)]
            if filled:
                cells[kind] = above.get(kind, filled[0]) if filled[0].text.strip() in _DITTO else filled[0]
                # A unit or a k may have a cell of its own under the same heading.
                texts = list(dict.fromkeys(cell.text for cell in filled))
                if texts[1:] and (kind == "uncertainty" or values.exact_unit(texts[1]) is not None):
                    cells[kind] = joined(list({cell.text: cell for cell in reversed(filled)}.values())[::-1])
        above = cells
        if len(cells) > 1 and any(c.row == row and re.search("[0-9]", c.text) for c in cells.values()):
            places = {kind: cells[kind].address if kind in cells else address(row, zones[kind][0]) for kind in zones}
            places.setdefault("code", places.get("certificate", ""))
            standard = parse(cells, _with_unit(labels, cells.get("unit")), sheet)
            yield replace(standard, cells={kind: place for kind, place in places.items() if place})


def _with_unit(labels: Mapping[str, Label], unit: Cell | None) -> Mapping[str, Label]:
    return {**labels, "range": Label("range", unit.text)} if unit else labels


def _merged_down(sheet: Sheet, rows: tuple[int, ...]) -> dict[Position, Cell]:
    """A cell merged down the table, such as one supplier for all, belongs to each row that it covers."""
    tall = [
        (place, bottom) for place, (bottom, _) in sheet.merges.items() if bottom > place[0] and place in sheet.cells
    ]
    return {(row, col): sheet.cells[top, col] for (top, col), bottom in tall for row in rows if top < row <= bottom}


def parse(cells: Mapping[str, Cell], labels: Mapping[str, Label], sheet: Sheet) -> Standard:
    """One row, from its cells by column. The lab's register is read with this too."""
    transcript = Transcript(sheet)
    text = {kind: transcript.take(cell, values.text) or "" for kind, cell in cells.items()}
    notes = {kind: label.note for kind, label in labels.items()}
    standard = Standard(
        name=text.get("name", ""),
        code=text.get("code") or text.get("certificate", ""),
        certificate=text.get("certificate", "") if text.get("code") else "",
        supplier=text.get("supplier", ""),
        range_text=text.get("range", ""),
        uncertainty_text=text.get("uncertainty", ""),
        expiry_text=text.get("expiry", ""),
    )
    if text.get("expiry", "长期")[:2] != "长期" and (expiry := transcript.take(cells["expiry"], dates.expiry)):
        standard = replace(standard, expiry=expiry[0], expiry_is_month=expiry[1], expiry_text="")
    if "range" in cells and not _EQUIPMENT.search(standard.name.lower()):
        with suppress(values.Unreadable):  # any other range is equipment's
            power = values.unit_in(notes.get("range", "")) or 0
            certified, spread = values.certified(cells["range"], power)
            standard = replace(standard, certified=certified, expanded=spread or None)
    if not standard.is_equipment:
        standard = _with_uncertainty(standard, cells, labels, transcript)
    return replace(standard, findings=tuple(transcript.findings))


def _with_uncertainty(
    standard: Standard, cells: Mapping[str, Cell], labels: Mapping[str, Label], transcript: Transcript
) -> Standard:
    heading = labels.get("uncertainty", Label("uncertainty"))
    cell = cells.get("uncertainty")
    stated = transcript.take(cell, partial(_uncertainty, heading=heading, cells=cells, labels=labels)) if cell else None
    if cell and standard.certified and standard.expanded and not _agree(standard, stated, cell):
        other = cells["range"]
        details = {"text": quote(cell), "other": quote(other), "other_cell": other.address}
        transcript.findings.append(error("ambiguous.uncertainty", cell.address, **details))
        return replace(standard, expanded=None)
    if stated:
        standard = replace(standard, expanded=stated[0], relative=stated[1])
    factors = [
        transcript.take(cells[kind], partial(_factor, bare=kind == "k"))
        for kind in ("k", "uncertainty", "range")
        if kind in cells
    ]
    with suppress(values.Unreadable):
        factors.append(values.coverage_factor(heading.note))
    return replace(standard, k=next(filter(None, factors), None))


def _agree(standard: Standard, stated: tuple[Decimal, bool] | None, cell: Cell) -> bool:
    """Whether the uncertainty's cell says what the ± of the certified value says, or gives no other figure."""
    assert standard.certified
    assert standard.expanded
    if stated is None:
        return not re.search("[0-9]", re.sub("k ?[=:]? ?[0-9.]+|[0-9]级", "", values.fold(cell.text)))
    expanded, relative = stated
    if not relative:
        return expanded == standard.expanded
    step = Decimal(1).scaleb(-places_of(standard.expanded))
    return abs(standard.certified.value * expanded / 100 - standard.expanded) < step


def _uncertainty(
    cell: Cell, heading: Label, cells: Mapping[str, Cell], labels: Mapping[str, Label]
) -> tuple[Decimal, bool] | None:
    """A bare number has its column's unit, or else that of the certified value."""
    relative = "%" in heading.note or "rel" in heading.name + heading.note or heading.name.startswith("相对")
    power = None if relative else values.unit_in(heading.note)
    if power is None and "range" in cells:
        with suppress(values.Unreadable):
            power = values.unit_in(cells["range"].text)
            power = values.unit_in(labels["range"].note) if power is None and "range" in labels else power
    return values.expanded_uncertainty(cell, power or 0, relative=relative)


def _factor(cell: Cell, *, bare: bool) -> Decimal | None:
    typed = values.tidy(cell)
    return values.coverage_factor(f"k={typed}" if bare and "k" not in typed else typed)
