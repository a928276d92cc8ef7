"""Read a budget's definition from a workbook."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any

from .._calibration.findings import Finding, Level, Term, at_level, error, gravest_first, notice
from .._common.errors import XrfcalError
from .._records.finder.entries import entries
from .._records.finder.items import Item, by_row, items_of
from .._records.labels import Label, Vocabulary, squeeze
from .._sheets import files, values
from .._sheets.cells import Cell
from .._sheets.transcript import CellReader, given_twice, quote
from . import model, quantities, rows
from .definition import Definition, Input, Line
from .tables import TableRow, tables
from .vocabulary import FIELDS, ROUNDINGS

_FIELDS, _ROUNDINGS = Vocabulary(FIELDS), Vocabulary(ROUNDINGS)
_REQUIRED = ("measurand", "unit", "model")
_MOST_ROWS = 500


def read_definition(data: bytes) -> tuple[Definition, tuple[Finding, ...]]:
    """Return the workbook's one budget and its notices. Raises XrfcalError with all findings if one is an error."""
    found = []
    for transcript in map(CellReader, files.sheets(data)):
        components, lines, outside = tables(by_row(items_of(transcript.sheet, _FIELDS)), transcript)
        if components and not transcript.sheet.hidden:
            found.append((transcript, components, lines, outside))
    if len(found) != 1:
        raise XrfcalError(error("ambiguous.budgets" if found else "no-record.budget"))
    transcript, components, lines, outside = found[0]
    if len(components) + len(lines) > _MOST_ROWS:
        raise XrfcalError(error("too-large.section", item=Term("column.symbol")))

    fields, cells = _fields(outside, transcript)
    fitted = list(_lines(lines, transcript))
    inputs = tuple(_inputs(components, dict(fitted), transcript))
    if "model" in fields:
        _check_symbols(fields["model"], cells["model"], inputs, transcript)
    if not at_level(transcript.findings, Level.ERROR):
        used = [component.line for quantity in inputs for component in quantity.components]
        transcript.findings += [error("budget.unused-line", line.cell) for _, line in fitted if line not in used]
    name = transcript.sheet.name or None
    findings = gravest_first(replace(finding, sheet=name) for finding in transcript.findings)
    if at_level(findings, Level.ERROR):
        raise XrfcalError(*findings)
    definition = Definition(
        measurand=fields["measurand"],
        unit=fields["unit"],
        model=fields["model"],
        model_cell=cells["model"],
        inputs=inputs,
        k=fields.get("k") or fields.get("p") or Decimal(2),
        k_cell=cells.get("k"),
        digits=fields.get("digits", 2),
        round_up=fields.get("rounding", "up") == "up",
        remarks=fields.get("remarks", ""),
        sheet=name,
    )
    return definition, findings


def _digits(cell: Cell) -> int:
    if quantities.count(cell) > 2:
        raise values.Unreadable("budget.digits")
    return quantities.count(cell)


_PARSERS: dict[str, Callable[[Cell], object]] = {
    "model": lambda cell: model.parse(values.text(cell)),
    "k": quantities.coverage_factor,
    "p": quantities.probability,
    "digits": _digits,
    "rounding": partial(quantities.word, choices=_ROUNDINGS, key="budget.rounding"),
}


def _label_k(item: Item) -> None:
    """Label a cell that holds only `k`, `k=3` or `包含因子(k=3)`. Within other text, k is no label."""
    typed = item.label.note if item.label and item.kind == "k" else squeeze(item.cell.text)
    stated = re.fullmatch(r"\(?k(?:[=:]([0-9.]*))?\)?", typed)
    if stated and item.kind in (None, "unknown", "k") and not item.inline:
        item.label, item.inline = Label("k"), replace(item.cell, value=stated[1]) if stated[1] else None


def _fields(outside: list[list[Item]], transcript: CellReader) -> tuple[dict[str, Any], dict[str, str]]:
    fields: dict[str, Any] = {}
    given: dict[str, Cell] = {}
    places: dict[str, str] = {}
    for item in chain.from_iterable(outside):
        _label_k(item)
    found = entries(outside, transcript.sheet, FIELDS.keys() - {"note"})
    taken = {part for entry in found for part in entry.parts}
    for item in chain.from_iterable(outside):
        if not item.label and item not in taken and values.looks_numeric(item.cell):
            transcript.findings.append(notice("not-read", item.cell.address, text=quote(item.cell)))
    has_k = any(entry.item.kind == "k" and entry.cell and not values.is_empty(entry.cell) for entry in found)
    for entry in found:
        name, cell = str(entry.item.kind), entry.cell
        places.setdefault(name, entry.place)
        if cell is None or values.is_empty(cell):
            continue
        if name in given and given[name].text != cell.text and name != "remarks":
            transcript.findings.append(given_twice(f"budget.{name}", given[name], cell))
        if name == "p" and has_k:
            transcript.findings.append(notice("not-read", cell.address, text=quote(cell)))  # k governs
            continue
        given[name], places[name] = cell, cell.address
        if (value := transcript.take(cell, _PARSERS.get(name, values.text))) is not None:
            fields[name] = f"{fields[name]} {value}" if name == "remarks" and name in fields else value
    for name in _REQUIRED:
        if name not in given:
            transcript.findings.append(error("missing-field", places.get(name), field=Term(f"budget.{name}")))
    return fields, places


def _grouped(table: list[TableRow], starts: Callable[[TableRow], object]) -> list[list[TableRow]]:
    groups: list[list[TableRow]] = []
    for row in table:
        if starts(row) or not groups:
            groups.append([])
        groups[-1].append(row)
    return groups


def _by_symbol(table: list[TableRow]) -> list[list[TableRow]]:
    """Group rows by quantity. A row with no symbol, or with the same one again, goes on with the quantity above."""
    last = ""

    def starts(row: TableRow) -> bool:
        nonlocal last
        cell, before = row.first("symbol"), last
        last = model.symbol(cell.text) if cell else last
        return last != before

    return _grouped(table, starts)


def _lines(table: list[TableRow], transcript: CellReader) -> Iterator[tuple[str, Line]]:
    """Yield each calibration line with the symbol of its input. A line with no symbol serves all inputs."""
    number = partial(quantities.in_unit, unit="")
    for group in _by_symbol(table):
        pairs = []
        stated = (rows.take(row, "x", quantities.quantity, CellReader(transcript.sheet)) for row in group)
        units = [statement[1] for statement in stated if statement]
        # A unit in only some cells marks those that differ from the rest.
        unit = quantities.unit_key(group[0].x_unit) or (units[0] if units and all(units) else "")
        for row in group:
            x = rows.take(row, "x", partial(quantities.in_unit, unit=unit or "?"), transcript)
            responses = rows.series([row], "y", number, transcript)
            transcript.findings += [row.missing(kind) for kind in ("x", "y") if not row.first(kind)]
            pairs += [(x or Decimal(0), y) for y in responses]
        line = Line(tuple(x for x, _ in pairs), tuple(y for _, y in pairs), unit, str(group[0].place("x")))
        if len(line.x) < 3 or len(set(line.x)) < 2:
            transcript.findings.append(error("budget.short-line", line.cell))
        yield rows.take(group[0], "symbol", quantities.symbol, transcript) or "", line


def _inputs(table: list[TableRow], lines: dict[str, Line], transcript: CellReader) -> Iterator[Input]:
    for group in _by_symbol(table):
        first = group[0]
        if not first.first("symbol"):
            transcript.findings.append(first.missing("symbol"))
        for row in group[1:]:
            for kind in ("value", "unit"):
                own, again = first.first(kind), row.first(kind)
                if again and (not own or own.text != again.text):
                    transcript.findings.append(error("ambiguous.second-value", again.address, text=quote(again)))
        symbol = rows.take(first, "symbol", quantities.symbol, transcript) or ""
        unit = rows.take(first, "unit", values.text, transcript) or ""
        in_percent = any("%" in values.fold(cell.text) for cell in map(first.first, ("unit", "value")) if cell)
        used = [row for row in group if row.cells.keys() & set(rows.COMPONENT_COLUMNS)]
        components = [
            rows.component(group, unit, in_percent, lines.get(symbol) or lines.get(""), transcript)
            for group in _grouped(used, lambda row: row.cells.keys() - {"readings", "symbol", "ignored"})
        ]
        yield Input(
            symbol=symbol,
            name=rows.take(first, "name", values.text, transcript) or "",
            unit=unit,
            value=rows.take(first, "value", partial(quantities.in_unit, unit=unit), transcript),
            components=tuple(filter(None, components)),
            cell=first.place("value") or str(first.place("symbol")),
        )


def _check_symbols(parsed: model.Model, cell: str, inputs: tuple[Input, ...], transcript: CellReader) -> None:
    """Check that model and inputs have the same symbols. An input left out would silently lose its uncertainty."""
    symbols = [quantity.symbol for quantity in inputs]
    transcript.findings += [
        error("model.unknown", cell, symbol=name) for name in sorted(parsed.inputs - {*symbols, *model.CONSTANTS})
    ]
    for at, given_input in enumerate(inputs):
        if given_input.symbol and given_input.symbol in symbols[:at]:
            transcript.findings.append(error("ambiguous.symbol", given_input.cell, symbol=given_input.symbol))
        elif given_input.symbol and given_input.symbol not in parsed.inputs:
            transcript.findings.append(error("model.unused", given_input.cell, symbol=given_input.symbol))
