"""The cells that a layout points at."""

from collections.abc import Mapping
from dataclasses import replace

from .._sheets import values
from .._sheets.cells import Cell, Sheet
from .._sheets.transcript import Transcript
from .layout import Layout, Place, Slot


class Source(Transcript):
    """A cell that is not on the record's first sheet has its sheet's name in its address."""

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

    def filled(self, slot: Slot) -> list[Cell]:
        """Without the strokes that close an unused cell."""
        return [cell for cell in self.cells(slot) if not values.is_empty(cell)]
