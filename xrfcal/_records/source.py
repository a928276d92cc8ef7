"""The cells that a layout points at."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from .._calibration.findings import doubt
from .._sheets import formulas, values
from .._sheets.cells import Cell, ErrorValue, Sheet
from .._sheets.transcript import CellReader, quote
from .layout import Layout, Place, Slot


class LayoutReader(CellReader):
    """A reader of a layout's cells. A cell that is not on the record's first sheet has its sheet in its address."""

    def __init__(self, layout: Layout, sheets: Mapping[str, Sheet]) -> None:
        super().__init__(sheets[layout.sheets[0]])
        self.layout = layout
        self.sheets = sheets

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
        return [cell for place in slot.places if (cell := self.cell(place))]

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
