"""The cells that a layout points at, and the values that a person has typed in their place."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from .._calibration.findings import doubt
from .._sheets import formulas, values
from .._sheets.cells import Cell, ErrorValue, Sheet, position
from .._sheets.transcript import CellReader, quote
from . import shapes
from .layout import Layout, Place, Slot


class Input(NamedTuple):
    """A value that can be corrected."""

    text: str | None = None  # as it was read; as it was written if it can't be read; None if it is empty
    cell: str | None = None
    is_converted: bool = False  # the form gives it in another unit than mg/kg
    is_trusted: bool = True


class LayoutReader(CellReader):
    """A reader of a layout's cells. A cell that is not on the record's first sheet has its sheet in its address."""

    def __init__(self, layout: Layout, sheets: Mapping[str, Sheet], typed: Mapping[str, str]) -> None:
        super().__init__(sheets[layout.sheets[0]])
        self.layout = layout
        self.sheets = sheets
        self.typed = typed  # by field, such as points.2.readings.3
        self.inputs: dict[str, Input] = {}

    def corrected(self, field: str, cell: Cell | None, address: str | None, *, power: int = 0) -> Cell | None:
        """Note a field as an input, and return its cell, or else one that holds what was typed in its place.

        `address` is where an empty value belongs. `power` is the form's unit for it, as a power of ten of mg/kg.
        """
        address = cell.address if cell else address
        if field in self.typed:
            cell = typed_cell(self.typed[field], address) if self.typed[field] else None
        is_trusted = not (cell and (cell.flaw or cell.formula))
        self.inputs[field] = Input(cell.text.strip() if cell else None, address or None, bool(power), is_trusted)
        return cell

    def has_typed(self, owner: str) -> bool:
        """Whether anything was typed for this series or standard, such as points.2."""
        return any(field.startswith(f"{owner}.") for field in self.typed)

    def slots(self, name: str) -> tuple[Slot, ...]:
        return self.layout.slots.get(name, ())

    def address(self, place: Place) -> str:
        return place.address if place.sheet == self.sheet.name else f"{place.sheet}!{place.address}"

    def cell(self, place: Place) -> Cell | None:
        cell = self.sheets[place.sheet].cells.get((place.row, place.col))
        if cell and place.span:
            cell = cell.part(*place.span) if cell.text[slice(*place.span)].strip() else None
        return replace(cell, sheet=place.sheet) if cell and place.sheet != self.sheet.name else cell

    def cells(self, slot: Slot) -> list[Cell]:
        """Return a slot's cells, or the part of its cell that it names. A cell that has no such part stays whole."""
        cells = [cell for place in slot.places if (cell := self.cell(place))]
        if slot.part and cells and isinstance(cells[0].value, str) and (span := shapes.pick(cells[0].text, slot.part)):
            return [replace(cells[0], value=cells[0].text[slice(*span)])]
        return cells

    def doubt_formulas(self, cells: Iterable[Cell]) -> None:
        """Add a doubt for the first of these cells whose formula has a saved value that can't be trusted."""
        for cell in cells:
            sheet = self.sheets[cell.sheet] if cell.sheet else self.sheet
            if cell.formula and not isinstance(cell.value, ErrorValue):
                is_volatile = formulas.is_volatile(cell, sheet, self.sheets)
                if is_volatile or sheet.is_stale:
                    key = "volatile" if is_volatile else "volatile.stale"
                    self.findings.append(doubt(key, cell.address, text=quote(cell)))
                    return

    def filled(self, slot: Slot) -> list[Cell]:
        """Return a slot's cells, without those that hold only a stroke to mark them unused."""
        return [cell for cell in self.cells(slot) if not values.is_empty(cell)]


def typed_cell(text: str, address: str | None) -> Cell:
    """A cell with this text. It has the address of the one that it stands in for, so that findings name that."""
    sheet, _, cell = (address or "").rpartition("!")
    row, col = position(cell) if cell else (0, 0)
    return Cell(row, col, text, sheet=sheet)
