"""Follow a taught form into a later workbook whose rows have moved, or whose tables have more or fewer rows.

The rows that have fixed text are found by it. Those between them are placed only where that can be done in one way.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

from ..._calibration.header_fields import OBSERVED
from ..._sheets import values
from ..._sheets.cells import Position, Sheet
from ..layout import Slot, Slots, numbered, places_in, relocated
from . import matching
from .drafts import KEY_COLUMNS
from .form import SheetPattern, TaughtForm

_LEAST_OF_A_STANDARD = 3  # filled columns


@dataclass(frozen=True)
class _Growth:
    """A table that has `more` rows for points or standards after the one named `last`; or fewer, if it is negative."""

    stem: str
    last: str
    rows: range  # that the last one takes up in the example
    more: int


class _Rows:
    """Where the rows of one of the form's sheets are now."""

    def __init__(self, form: TaughtForm, pattern: SheetPattern, sheet: Sheet) -> None:
        self._form, self._pattern, self._sheet = form, pattern, sheet
        self._read = {}
        for name, slots in form.slots.items():
            for place in places_in(slots):
                if place.sheet == pattern.name:
                    self._read[place.row, place.col] = name
        self.moved: dict[int, int] = {}  # by the example's row. One that is not here could not be followed.
        self.growths: list[_Growth] = []
        self._lost: set[int] = set()  # the rows whose fixed words are gone
        self.is_whole = True
        anchors = dict(self._anchors())
        self.moved |= anchors
        for (above, new_above), (below, new_below) in pairwise([(0, 0), *anchors.items()]):
            self._place_between(range(above + 1, below), range(new_above + 1, new_below))
        last, new_last = max(anchors.items(), default=(0, 0))
        end = max((at[0] for at in (*self._read, *pattern.other, *pattern.watched)), default=0)
        self.moved |= {row: row - last + new_last for row in range(last + 1, end + 1) if anchors}
        self.moved = {row: now for row, now in self.moved.items() if row not in self._lost}
        if not all(self._is_harmless(row, anchors) for row in self._inserted()):
            self.is_whole = False

    def _inserted(self) -> set[int]:
        """The filled rows that are neither the example's nor a further point or standard."""
        grown = set[int]()
        for growth in self.growths:
            if growth.rows.start in self.moved:
                first = self.moved[growth.rows.start]
                grown.update(range(first, first + len(growth.rows) * (1 + growth.more)))
        return {row for row, _ in self._sheet.cells} - set(self.moved.values()) - grown

    def _is_harmless(self, inserted: int, anchors: Mapping[int, int]) -> bool:
        """Whether a new row can be passed over: it repeats no row of the form, and labels nothing that counts."""
        if any(self._has_the_words_of(row, inserted) for row in anchors):
            return False
        texts = [cell.text for (row, _), cell in self._sheet.cells.items() if row == inserted]
        return not matching.fields_labelled(texts) & {*OBSERVED, "remarks", *self._form.slots}

    def _anchors(self) -> Iterator[tuple[int, int]]:
        """Yield each row that has fixed words, with the nearest row that has them now."""
        shift, reached = 0, 0
        filled = sorted({row for row, _ in self._sheet.cells})
        for row in sorted({at[0] for at, text in self._pattern.fixed.items() if not "".join(text).isdigit()}):
            nearest = sorted((later for later in filled if later > reached), key=lambda later: abs(later - row - shift))
            found = next((candidate for candidate in nearest if self._has_the_words_of(row, candidate)), None)
            if found is None:
                self._lost.add(row)
                self.is_whole = False
            else:
                shift, reached = found - row, found
                yield row, found

    def _has_the_words_of(self, row: int, now: int) -> bool:
        fixed = (at for at, text in self._pattern.fixed.items() if at[0] == row and not "".join(text).isdigit())
        return all(matching.has_fixed_text(self._form, self._pattern, at, self._text((now, at[1]))) for at in fixed)

    def _text(self, at: Position) -> str:
        cell = self._sheet.cells.get(at)
        return "" if cell is None or values.is_empty(cell) else cell.text

    def _place_between(self, old: range, new: range) -> None:
        if len(old) == len(new):
            self.moved |= dict(zip(old, new, strict=True))
        elif growth := self._growth(old, new):
            self.growths.append(growth)
            cut = growth.rows.stop + min(len(new) - len(old), 0)
            self.moved |= {row: row - old.start + new.start for row in old if row < cut}
            self.moved |= {row: row - old.stop + new.stop for row in old if row >= growth.rows.stop}
        elif (placed := self._around_an_insertion(old, new)) is not None:
            self.moved |= placed
        else:
            self.is_whole = False

    def _growth(self, old: range, new: range) -> _Growth | None:
        """Return how a table here has grown or shrunk, if that explains the rows and each looks like its own."""
        for stem, key in KEY_COLUMNS.items():
            keys = {
                name.partition(".")[0]: at
                for at, name in sorted(self._read.items(), reverse=True)
                if re.fullmatch(rf"{stem}[0-9]+\.{key}", name)
            }
            starts = sorted({row for row, _ in keys.values()})
            heights = {below - above for above, below in pairwise(starts)}
            if len(starts) != len(keys) or len(heights) != 1:
                continue
            (height,), extra = heights, len(new) - len(old)
            here = [
                owner
                for owner, (row, _) in sorted(keys.items(), key=lambda key_place: key_place[1])
                if old.start - height <= row < old.stop
            ]
            if not here or extra % height or sum(keys[owner][0] in old for owner in here) + extra // height < 0:
                continue
            first, last = keys[here[0]][0], keys[here[-1]][0]
            if any(at in self._pattern.fixed and name.startswith(f"{here[-1]}.") for at, name in self._read.items()):
                continue  # its values share their cells with labels, so a new one would have rows of fixed words
            now = range(first - old.start + new.start, last - old.stop + new.stop + 1, height)
            if last + height <= old.stop and all(self._is_a_row_of(here[-1], keys[here[-1]], row) for row in now):
                return _Growth(stem, here[-1], range(last, last + height), extra // height)
        return None

    def _is_a_row_of(self, owner: str, key: Position, row: int) -> bool:
        """Whether a row is empty, or is filled in as this point's or standard's was."""
        columns = {col for (_, col), name in self._read.items() if name.startswith(f"{owner}.")}
        filled = sum(bool(self._text((row, col))) for col in columns)
        if not filled:
            return not any(at[0] == row and re.search(r"[0-9]\.[0-9]", self._text(at)) for at in self._sheet.cells)
        if owner.startswith("standard"):
            return filled >= _LEAST_OF_A_STANDARD
        return bool(self._text((row, key[1]))) and values.looks_numeric(self._sheet.cells[row, key[1]])

    def _around_an_insertion(self, old: range, new: range) -> dict[int, int] | None:
        """Return where these rows are if one block was inserted among them, or None unless just one way fits."""
        read = {at: name for at, name in self._read.items() if at[0] in old}
        extra = len(new) - len(old)
        if extra < 0:
            return None if read else {}
        is_in_a_table = any("." in name for at, name in self._read.items() if old.start - 1 <= at[0] < old.stop)
        ways: list[tuple[int, dict[int, int]]] = []
        for before in range(len(old) + 1):
            inserted = new[before : before + extra]
            if is_in_a_table and any(at[0] in inserted and self._is_a_figure(at) for at in self._sheet.cells):
                continue
            moved = dict(zip(old, (*new[:before], *new[before + extra :]), strict=True))
            ways.append((sum(self._fit((moved[row], col), name) for (row, col), name in read.items()), moved))
        best_fit = max((fit for fit, _ in ways), default=0)
        best = [moved for fit, moved in ways if fit == best_fit]
        readings = set()
        for moved in best:
            readings.add(tuple(self._text((moved[row], col)) for row, col in read))
        return best[-1] if len(readings) == 1 else None

    def _fit(self, at: Position, field: str) -> int:
        """Return 1 if the cell may hold this field's value, -1 if it has words in place of a figure, or else 0."""
        if not self._text(at):
            return 0
        return -1 if field.endswith((".certified", ".readings")) and not self._is_a_figure(at) else 1

    def _is_a_figure(self, at: Position) -> bool:
        return bool(re.search(r"[0-9]\.[0-9]", self._text(at))) or values.looks_numeric(self._sheet.cells[at])


def followed(form: TaughtForm, pattern: SheetPattern, sheet: Sheet) -> TaughtForm | None:
    """Return the form as it stands on this sheet, in place of that pattern; or None if a row can't be followed."""
    rows = _Rows(form, pattern, sheet)
    if not rows.is_whole:
        return None
    slots = dict(form.slots)
    added: dict[str, tuple[Slot, ...]] = {}
    for growth in sorted(rows.growths, key=lambda growth: -growth.rows.start):
        slots, added = _regrown(slots, added, growth, pattern.name, rows.moved)
    now = {name: _moved(its_slots, pattern.name, rows.moved) for name, its_slots in slots.items()}
    if any(its_slots is None for its_slots in now.values()):
        return None
    regrown = {row for growth in rows.growths for row in rows.moved if _is_in_the_table(row, growth, form)}
    fixed = {at: text for at, text in pattern.fixed.items() if at[0] not in regrown or not "".join(text).isdigit()}
    moved = SheetPattern(
        pattern.name,
        {(rows.moved[row], col): text for (row, col), text in fixed.items() if row in rows.moved},
        {(rows.moved[row], col): text for (row, col), text in pattern.other.items() if row in rows.moved},
        frozenset((rows.moved[row], col) for row, col in pattern.watched if row in rows.moved),
    )
    sheets = tuple(moved if sheet.name == pattern.name else sheet for sheet in form.sheets)
    return replace(form, sheets=sheets, slots={name: its_slots for name, its_slots in now.items() if its_slots} | added)


def followed_in_part(form: TaughtForm, pattern: SheetPattern, sheet: Sheet) -> TaughtForm:
    """Return the form with only those fields on this pattern whose rows can be followed."""
    moved = _Rows(form, pattern, sheet).moved
    own = {}
    for name, its_slots in form.slots.items():
        if all(place.sheet == pattern.name for place in places_in(its_slots)):
            own[name] = its_slots
    slots = {name: _moved(its_slots, pattern.name, moved) for name, its_slots in own.items()}
    fixed = {(moved[row], col): text for (row, col), text in pattern.fixed.items() if row in moved}
    kept = {name: its_slots for name, its_slots in slots.items() if its_slots}
    return replace(form, sheets=(replace(pattern, fixed=fixed),), slots=kept)


def _moved(slots: tuple[Slot, ...], sheet: str, rows: Mapping[int, int]) -> tuple[Slot, ...] | None:
    if any(place.sheet == sheet and place.row not in rows for slot in slots for place in slot.places):
        return None
    return relocated(slots, lambda place: place._replace(row=rows[place.row]) if place.sheet == sheet else place)


def _is_in_the_table(row: int, growth: _Growth, form: TaughtForm) -> bool:
    own = (slots for name, slots in form.slots.items() if re.match(rf"{growth.stem}[0-9]", name))
    return any(place.row == row for place in places_in(*own))


def _regrown(
    slots: Slots, added: Slots, growth: _Growth, sheet: str, rows: Mapping[int, int]
) -> tuple[dict[str, tuple[Slot, ...]], dict[str, tuple[Slot, ...]]]:
    """Return the example's slots and the added ones, after this growth. The later rows of its table are renumbered."""
    last = int(growth.last.removeprefix(growth.stem))

    def renumbered(given: Slots) -> dict[str, tuple[Slot, ...]]:
        counts = {owner: int(owner.removeprefix(growth.stem)) for owner in numbered(given, growth.stem)}
        found = {}
        for name, its_slots in given.items():
            owner, dot, part = name.partition(".")
            if counts.get(owner, 0) > last:
                found[f"{growth.stem}{counts[owner] + growth.more}{dot}{part}"] = its_slots
            elif owner not in counts or counts[owner] <= last + growth.more:
                found[name] = its_slots
        return found

    copies = {}
    for count in range(1, growth.more + 1):
        shifted = dict(rows) | {row: rows[row] + count * len(growth.rows) for row in growth.rows}
        for name, its_slots in slots.items():
            if name.startswith(f"{growth.last}.") and (moved := _moved(its_slots, sheet, shifted)):
                copies[f"{growth.stem}{last + count}.{name.partition('.')[2]}"] = moved
    return renumbered(slots), renumbered(added) | copies
