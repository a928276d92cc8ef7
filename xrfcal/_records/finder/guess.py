"""What the finder has made of one sheet so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from ..._calibration.findings import Finding
from ..._sheets import values
from ..._sheets.cells import Cell, Position, Sheet
from ..layout import Place, Slot
from .items import Item


@dataclass
class Guess:
    """The slots and objections that the finder has collected for one sheet, and the cells that it has explained."""

    sheet: Sheet
    slots: dict[str, list[Slot]] = field(default_factory=dict)
    objections: dict[str, list[Finding]] = field(default_factory=dict)
    dropped: list[Place] = field(default_factory=list)  # second values outside the print area
    _explained: set[Place] = field(default_factory=set)

    def add_value(self, name: str, cells: Iterable[Cell], note: str = "", *, moment: bool = False) -> None:
        """Add these cells as one value of a field."""
        places = tuple(Place.of(self.sheet.name, cell) for cell in cells)
        self._explained.update(places)
        self.slots.setdefault(name, []).append(Slot(places, note, moment))

    def add_missing(self, name: str, position: Position, note: str = "", *, moment: bool = False) -> None:
        """Note where a field's missing value belongs. Whatever else stands there is not read as that value."""
        cell, place = self.sheet.cells.get(position), Place(self.sheet.name, *position)
        is_free = cell is None or values.is_empty(cell)
        self.slots.setdefault(name, []).append(Slot((place if is_free else place.pointer,), note, moment))

    def point_at(self, name: str, position: Position) -> None:
        """Note where one more value of a field would stand, so that a finding can name that cell."""
        self.slots.setdefault(name, []).append(Slot((Place(self.sheet.name, *position).pointer,)))

    def add_objection(self, name: str, finding: Finding) -> None:
        self.objections.setdefault(name, []).append(replace(finding, sheet=self.sheet.name))

    def mark_harmless(self, items: Iterable[Item]) -> None:
        """Mark these items as harmless, so that they are not listed as unread."""
        self._explained.update(Place.of(self.sheet.name, item.value) for item in items if item.value)

    def is_explained(self, cell: Cell) -> bool:
        place = Place.of(self.sheet.name, cell)
        return place in self._explained or place.whole_cell in self._explained
