"""A form's draft: the finder's guess, with the places that a person has given for its fields."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..._calibration.findings import Finding
from ..._sheets import values
from ..._sheets.cells import Cell, Sheet
from .. import shapes
from ..labels import Vocabulary
from ..layout import STANDARD_PARTS, Layout, Place, Slot, column_of
from ..vocabulary import Synonyms

UNREAD_CELLS = "free"  # cells that are filled in anew each time, and not read
# These name a whole column of a table, and stand for that part of each point or standard.
TABLE_COLUMNS = (
    *(f"points.{part}" for part in ("certified", "readings", "code", "uncertainty")),
    *(f"before.{part}" for part in ("certified", "readings")),
    *(f"standards.{part}" for part in STANDARD_PARTS),
)
KEY_COLUMNS = {"point": "certified", "before": "certified", "standard": "range"}  # the column that tells a table's rows
Area = list[Place]


@dataclass
class FormDraft:
    """A workbook's layout, as far as it has been corrected."""

    sheets: Mapping[str, Sheet]
    labels: Vocabulary
    guess: Layout
    slots: dict[str, tuple[Slot, ...]] = field(default_factory=dict)
    corrected: set[str] = field(default_factory=set)
    free: set[Place] = field(default_factory=set)
    dropped: set[str] = field(default_factory=set)  # the fields that the form was said not to have
    names_its_sheets: bool = False  # in its places, since its workbook has others
    learnt: Synonyms = ()  # the form's own labels, which the guess was made with

    def cell(self, place: Place) -> Cell | None:
        return self.sheets[place.sheet].cells.get((place.row, place.col))

    def text(self, place: Place) -> str:
        cell = self.cell(place)
        return "" if cell is None or values.is_empty(cell) else cell.text[slice(*place.span or (None,))].strip()

    def anchor(self, place: Place) -> Place:
        return Place(place.sheet, *self.sheets[place.sheet].anchor(place.row, place.col), place.span)

    def places(self, name: str) -> list[Place]:
        return [place for slot in self.slots.get(name, ()) for place in slot.places]

    def filled(self, name: str) -> list[Place]:
        """The filled places of a field, or of all the rows of a column such as points.readings."""
        names = (slot for slot in self.slots if name in (slot, column_of(slot)))
        return [place for name in names for place in self.places(name) if self.text(place)]

    def shaped_text(self, name: str, place: Place) -> str:
        """The text at a place, or the date or number in it where this field takes only that."""
        text = self.text(place)
        return text[slice(*shapes.shaped(name, text) or (None,))].strip()

    @staticmethod
    def overlaps(one: Place, other: Place) -> bool:
        is_one_cell = one.row == other.row and one.col == other.col and one.sheet == other.sheet
        if not is_one_cell or not one.span or not other.span:
            return is_one_cell
        return one.span == other.span or (one.span[0] < other.span[1] and other.span[0] < one.span[1])

    def all_places(self) -> set[Place]:
        return {place for name in self.slots for place in self.places(name)}

    def as_layout(self) -> Layout:
        used = {place.sheet for place in self.all_places()}
        return Layout(
            tuple(name for name in self.sheets if name in used) or (next(iter(self.sheets)),),
            self.slots,
            self.objections,
        )

    @property
    def objections(self) -> dict[str, tuple[Finding, ...]]:
        """The finder's objections to the fields that nobody has corrected yet."""
        settled = {name.partition(".")[0] for name in self.corrected}
        settled |= {"points" for name in settled if name.startswith(("point", "before"))}
        return {name: findings for name, findings in self.guess.objections.items() if name not in settled}
