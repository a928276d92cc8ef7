"""Read the rows of the standards table, whose cells may hold several columns' values and several materials'."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .._calibration.findings import error
from .._calibration.method.rounding import plain
from .._calibration.record import Standard
from .._results.as_json import uncertainty_text
from .._sheets import values
from .._sheets.cells import Cell, joined
from .._sheets.transcript import CellReader, quote
from . import materials
from .layout import STANDARD_PARTS, STANDARD_SET, Slot
from .materials import Cells
from .source import LayoutReader, typed_cell

_IDENTITY = {"code", "certificate", "serial", "lot"}
_CORRECTABLE = ("name", "range", "uncertainty", "code", "certificate", "lot", "serial", "supplier", "expiry")
_FARTHEST_BOX = 4  # columns from a row of the table
_EMPTY = Cell(0, 0, "")
_DITTO = ("同上", "〃", '"', "″", "ditto")
_SEPARATORS = " /,;:、|"
_DATE = r"(?:19|2[01])[0-9]{2} ?[-/.年] ?[0-9]{1,2}(?![0-9])(?: ?[-/.月] ?[0-9]{1,2}(?![0-9]) ?日?| ?月)?"
# In a cell for several columns, these are known by their shape. The others stand in the order of the heading.
_SHAPES = {
    "expiry": rf"\(?(?:有效期[至到]? ?:? ?)?(?<![-0-9a-z])({_DATE}|长期(?:有效)?)(?![-0-9a-z])止?\)?",
    "uncertainty": r"((?:(?:相对)?(?:扩展)?不确定度|(?<![a-z])u(?:_?r(?:el)?|95)? ?[=:(]|mpe|(?<=[;/,]) ?±).*)",
    "lot": r"\(?(?:批号|批次) ?:? ?([^ (),;/]+)\)?",
    "code": rf"({materials.GBW.pattern}(?:[a-z](?![a-z])|-[0-9]{{1,2}}(?![0-9]))?)",
    "supplier": r"([\u4e00-\u9fff][\u4e00-\u9fff()]*(?:院|所|中心|公司|局|站|单位|大学|厂))(?![\u4e00-\u9fff])",
}
# Lines of one cell are several materials' only if each is whole. Otherwise a long text was wrapped.
_WHOLE_LINE = {"name": "(?:物质|样品|粉|米|[)#0-9])$", "supplier": "(?:院|所|中心|公司|局|站|单位|大学|厂|[a-z])$"}
_ABSOLUTE = re.compile(r"^[^%~]*0\.[0-9][^%~]*$")
_BETWEEN_MATERIALS = (r"\n", "[;；]", "、", "[,，] ?(?![ kK])", r"(?<=[0-9g]) ?/ ?(?=[0-9G])")


class _Row(NamedTuple):
    """One standard as the workbook gives it. Each of these is by column."""

    cells: Cells
    notes: Mapping[str, str]
    places: Mapping[str, str]  # the address of each cell, filled or not
    is_apparatus: bool = False


def read(source: LayoutReader) -> Iterator[Standard]:
    rows = list(_rows(source))
    while source.has_typed(f"standards.{len(rows) + 1}"):
        rows.append(_Row({}, {}, {}))
    for count, row in enumerate(rows, 1):
        yield _corrected(f"standards.{count}", row, source)


def _rows(source: LayoutReader) -> Iterator[_Row]:
    above: Cells = {}
    table = {}
    for owner in (STANDARD_SET, *source.layout.numbered("standard")):
        table[owner] = {part: found[0] for part in STANDARD_PARTS if (found := source.slots(f"{owner}.{part}"))}
    unused = _left_unticked(table, source)
    for owner, slots in table.items():
        own = {part: filled for part, slot in slots.items() if (filled := source.filled(slot))}
        given = {part: own.get(part) or _merged_from_above(slot, source) for part, slot in slots.items()}
        cells = {part: _as_one(part, cells_of_it, above) for part, cells_of_it in given.items() if cells_of_it}
        above = cells
        if (
            owner not in unused
            and len(cells) > 1
            and any(re.search("[0-9]", its_cells[0].text) for its_cells in own.values())
        ):
            source.doubt_formulas(own.get("expiry", ()))
            notes = {part: slot.note for part, slot in slots.items()}
            places = {part: source.address(slot.places[0]) for part, slot in slots.items()}
            places |= {part: cell.address for part, cell in cells.items()}
            yield from _by_material(_Row(cells, notes, places, owner == STANDARD_SET), source)


def _left_unticked(table: Mapping[str, Mapping[str, Slot]], source: LayoutReader) -> set[str]:
    """Return the rows with an empty box, where a form lists all the lab's materials and those in use are ticked."""
    boxes: dict[str, str] = {}
    for owner, slots in table.items():
        lines = {(slot.places[0].sheet, slot.places[0].row) for slot in slots.values()}
        if len(lines) != 1:
            continue
        ((sheet, row),) = lines
        cols = [slot.places[0].col for slot in slots.values()]
        for col in range(max(min(cols) - _FARTHEST_BOX, 1), max(cols) + _FARTHEST_BOX + 1):
            cell = source.sheets[sheet].cells.get((row, col))
            if cell and cell.text.strip() in set(values.TICKS):
                boxes.setdefault(owner, cell.text.strip())
    unticked = {owner for owner, box in boxes.items() if box in values.EMPTY_BOXES}
    return unticked if len(unticked) < len(boxes) else set()


def _merged_from_above(slot: Slot, source: LayoutReader) -> list[Cell]:
    """Return the merged cell that covers a slot: one supplier merged down the table belongs to each row."""
    place = slot.places[0]
    row, col = source.sheets[place.sheet].anchor(place.row, place.col)
    return [] if place.span else source.filled(Slot((place._replace(row=row, col=col),)))


def _as_one(part: str, cells: Sequence[Cell], above: Cells) -> Cell:
    return above.get(part, cells[0]) if cells[0].text.strip() in _DITTO else joined(cells)


def _by_material(row: _Row, source: LayoutReader) -> Iterator[_Row]:
    notes = {**row.notes, "range": row.cells["unit"].text} if "unit" in row.cells else row.notes
    try:
        stacked = _split_by_material(row.cells)
    except _UnevenCell as trouble:
        source.findings.append(error("ambiguous.stacked", trouble.cell.address, text=quote(trouble.cell), n=trouble.n))
        stacked = [row.cells]
    return (row._replace(cells=_split_shared_cells(line), notes=notes) for line in stacked)


def _parsed(row: _Row, source: LayoutReader) -> Standard:
    cells, places = row.cells, row.places
    standard = materials.parse(cells, row.notes, CellReader(source.sheet), apparatus=row.is_apparatus)
    columns = ("code", "certificate", "serial")
    holding = (part for part in columns if part in cells and standard.code and standard.code in cells[part].text)
    code = next(holding, next((part for part in columns if part in places), None))
    return replace(standard, cells={**places, "code": places[code]} if code else places)


def _corrected(field: str, row: _Row, source: LayoutReader) -> Standard:
    """Read a standard, with what was typed for it. `field` is its name in the record, such as standards.2."""
    written = _parsed(row, source)
    typed = {part: source.typed[name] for part in _CORRECTABLE if (name := f"{field}.{part}") in source.typed}
    cells = {**row.cells, **_untangled(written, typed)}
    shown = cells if typed.keys() & _IDENTITY else {**cells, **_identity_cells(written)}
    units = {"range": f"{row.notes.get('range')} {written.range_text}"}
    units["uncertainty"] = f"{units['range']} {row.notes.get('uncertainty')} {written.uncertainty_text}"
    for part in _CORRECTABLE:
        power = -3 if re.search("[μun]g/|ppb", values.fold(units.get(part, ""))) else 0
        old = shown.get(part) if shown.get(part, _EMPTY).text else None
        new = source.corrected(f"{field}.{part}", old, written.cells.get(part), power=power)
        if part in typed:
            cells[part] = new or _EMPTY
    if not typed:
        return written
    filled = {part: cell for part, cell in cells.items() if cell.text}
    places = dict.fromkeys(typed, "") | dict(written.cells)
    return _parsed(row._replace(cells=filled, places=places), source)


def _untangled(written: Standard, typed: Mapping[str, str]) -> dict[str, Cell]:
    """Return a cell of its own for each value that may share one with a typed value, so that it stays as it was."""
    cells = _identity_cells(written) if typed.keys() & _IDENTITY else {}
    if typed.keys() & {"range", "uncertainty"} and written.certified and written.expanded:
        texts = {"range": f"{written.certified} mg/kg", "uncertainty": uncertainty_text(written)}
        gives_its_own_k = re.search("k(?!g)", values.fold(" ".join(typed.get(part, "") for part in texts)))
        texts["k"] = "" if gives_its_own_k or not written.k else plain(written.k)
        cells |= {part: typed_cell(text, written.cells.get(part)) for part, text in texts.items()}
    return cells


def _identity_cells(written: Standard) -> dict[str, Cell]:
    """Return the code and the numbers beside it as they were understood, which may not be by their columns."""
    return {part: typed_cell(getattr(written, part), written.cells.get(part)) for part in _IDENTITY}


class _UnevenCell(Exception):
    """A cell has neither one value for all the materials of its row, nor one for each."""

    def __init__(self, cell: Cell, n: int) -> None:
        super().__init__()
        self.cell, self.n = cell, n


def _split_by_material(cells: Cells) -> list[Cells]:
    """Split a row's cells by material. A row holds as many materials as it has certified values."""
    contents = _listed(cells["range"], "range") if "range" in cells else []
    if len(contents) < 2 or not all(_is_certified(cell) for cell in contents):
        return [cells]
    columns = {}
    for part, cell in cells.items():
        pieces = contents if cell == cells["range"] else _listed(cell, part, len(contents))
        is_one_u_for_all = part == "uncertainty" and len(pieces) == 1 and _ABSOLUTE.search(values.fold(cell.text))
        if len(pieces) not in (1, len(contents)) or is_one_u_for_all:
            raise _UnevenCell(cell, len(contents))
        columns[part] = pieces * len(contents) if len(pieces) == 1 else pieces
    return [dict(zip(columns, line, strict=True)) for line in zip(*columns.values(), strict=True)]


def _listed(cell: Cell, part: str, wanted: int = 0) -> list[Cell]:
    """Split a cell that lists values. The pieces of `U=0.01、0.02 mg/kg, k=2` share the text before and after."""
    if not isinstance(cell.value, str):
        return [cell]
    text = cell.value.strip()
    numbers = re.fullmatch(
        r"([^0-9]*?)[(（]?((?:[0-9]+\.[0-9]+\s*(?:[、,，;；/]|\n)\s*)+[0-9]+\.[0-9]+)[)）]?(.*)", text, re.S
    )
    if numbers and part in ("range", "uncertainty"):
        return [replace(cell, value=numbers[1] + figure + numbers[3]) for figure in re.findall("[0-9.]+", numbers[2])]
    splits = []
    for between in _BETWEEN_MATERIALS:
        splits.append([piece.strip(" \t\r;；、,，") for piece in re.split(between, text)])
    splits = [pieces for split in splits if len(pieces := list(filter(None, split))) > 1]
    splits = [split for split in splits if all(re.search(_WHOLE_LINE.get(part, ""), values.fold(p)) for p in split)]
    pieces = next((split for split in splits if len(split) == wanted), splits[0] if splits else [text])
    if part == "uncertainty" and len(pieces) > 1 and re.fullmatch(r"\(?k ?= ?[0-9.]+\)?", values.fold(pieces[-1])):
        pieces = [f"{piece}, {pieces[-1]}" for piece in pieces[:-1]]
    return [replace(cell, value=piece) for piece in pieces] if len(pieces) > 1 else [cell]


def _is_certified(cell: Cell) -> bool:
    try:
        values.certified(_split_shared_cells({"range": cell, "uncertainty": cell}).get("range", cell))
    except values.Unreadable:
        return False
    return True


def _split_shared_cells(cells: Cells) -> Cells:
    """Return each column's own value, where one cell serves several columns, as under 证书编号/有效期."""
    parted, parts_by_place = dict(cells), defaultdict(list)
    for part, cell in cells.items():
        parts_by_place[cell.row, cell.col, cell.span].append(part)
    for parts in parts_by_place.values():
        if len(parts) > 1:
            others = {part: cell for part, cell in parted.items() if part not in parts}
            parted = others | _pieces(cells[parts[-1]], parts)
    return parted


def _pieces(cell: Cell, parts: list[str]) -> dict[str, Cell]:
    if not isinstance(cell.value, str):
        return {"expiry" if cell.date and "expiry" in parts else parts[0]: cell}
    found, rest = {}, cell.value
    shaped = {part: "code" if part == "certificate" and "code" not in parts else part for part in parts}
    for shape, pattern in _SHAPES.items():
        part = next((part for part in parts if shaped[part] == shape), None)
        matches = list(re.finditer(pattern, values.fold(rest))) if part else []
        between = values.fold(rest)[matches[0].end() : matches[1].start()] if len(matches) == 2 else ""
        is_a_period = re.fullmatch(" ?[~至到] ?", between)
        if part and shape == "expiry" and len(matches) > 1 and not is_a_period:
            found[part] = rest  # which of its dates is meant is not for us to say
        elif part and (len(matches) == 1 or is_a_period):
            match = matches[-1]
            found[part] = rest[slice(*match.span(1))]
            rest = f"{rest[: matches[0].start()]}\n{rest[match.end() :]}"
    others = [part for part in parts if part not in found]
    pieces = [rest] if len(others) == 1 else re.split(r"[\n;；]|/(?!k?g)", rest, maxsplit=max(len(others) - 1, 0))
    pieces = [trimmed for piece in pieces if (trimmed := _trimmed(piece))]
    found |= dict(zip(others, pieces, strict=False))
    return {part: replace(cell, value=_trimmed(text)) for part, text in found.items()}


def _trimmed(text: str) -> str:
    """Return the text without separators at its ends, and without a bracket that has lost its pair."""
    folded = values.fold(text)
    start, stop = len(folded) - len(folded.lstrip(_SEPARATORS)), len(folded.rstrip(_SEPARATORS + "("))
    stop -= folded[start:stop].endswith(")") and folded.count(")", start, stop) > folded.count("(", start, stop)
    return text[start:stop].strip()
