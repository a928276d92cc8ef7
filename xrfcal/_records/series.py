"""Read a series: its certified value, its readings in mg/kg, and the results typed beside them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from .._calibration.findings import Level, Term, at_level, error, notice
from .._calibration.record import Certified, Reading, Series, Standard, TypedResult
from .._calibration.rounding import places_of, plain, trimmed
from .._sheets import values
from .._sheets.cells import Cell, joined
from .._sheets.transcript import CellReader, given_twice, quote
from . import materials
from .layout import Slot
from .source import LayoutReader
from .vocabulary import RESULTS

_MOST_PLACES = 6  # no analyzer shows more decimals of a mg/kg
_MOST_GAPS = 3


def read(name: str, item: str, source: LayoutReader) -> Series | None:
    """Read a series, or return None if it is absent or empty. `item` is points, before, repeatability or blank."""
    stated = [(slot, joined(cells)) for slot in source.slots(f"{name}.certified") if (cells := source.filled(slot))]
    readings = [(slot, next(iter(source.filled(slot)), None)) for slot in source.slots(f"{name}.readings")]
    if not stated and not any(cell for _, cell in readings):
        return None
    return _SeriesReader(name, Term(f"item.{item}"), source).read(stated, readings)


class _SeriesReader:
    def __init__(self, name: str, item: Term, source: LayoutReader) -> None:
        self._name, self._item, self._source = name, item, source
        cell = self._first("unit")
        self._unit = source.take(cell, _stated_unit) if cell else None

    def read(self, stated: Sequence[tuple[Slot, Cell]], slots: Sequence[tuple[Slot, Cell | None]]) -> Series:
        source = self._source
        certified, place = self._certified(stated)
        before = len(source.findings)
        readings = tuple(reading for slot, cell in slots if cell for reading in self._take(slot, cell))
        source.doubt_formulas(cell for _, cell in slots if cell)
        last = max((at for at, (_, cell) in enumerate(slots) if cell), default=-1)
        for slot in [slot for slot, cell in slots[: max(last, 0)] if not cell][:_MOST_GAPS]:
            source.findings.append(error("missing-reading.gap", source.address(slot.places[0]), item=self._item))
        troubles = (*source.findings[before:], *source.layout.objections.get(self._name, ()))
        following = slots[min(last + 1, len(slots) - 1)][0] if slots else None
        code = self._first("code")
        return Series(
            certified=certified,
            readings=readings,
            code=(code and source.take(code, values.code)) or "",
            material=self._material(stated),
            code_cell=code.address if code else None,
            sound=not at_level(troubles, Level.ERROR),
            cell=place,
            next_cell=source.address(following.places[0]) if following else place,
            typed=tuple(self._typed()),
        )

    def _slots(self, part: str) -> tuple[Slot, ...]:
        return self._source.slots(f"{self._name}.{part}")

    def _first(self, part: str) -> Cell | None:
        return next((joined(cells) for slot in self._slots(part) if (cells := self._source.filled(slot))), None)

    def _unit_power(self, slot: Slot, *, of_readings: bool = False) -> int:
        """Return the unit, as a power of ten, of a cell that names none. For readings, the series' own unit wins."""
        if self._unit is not None and of_readings:
            return self._unit
        noted = values.unit_in(slot.note)
        return noted if noted is not None else self._unit or 0

    def _certified(self, stated: Sequence[tuple[Slot, Cell]]) -> tuple[Certified | None, str | None]:
        source = self._source
        if not stated:
            place = next((source.address(slot.places[0]) for slot in self._slots("certified")), None)
            source.findings.append(error("missing-field.certified", place, item=self._item))
            return None, place
        slot, first = stated[0]
        differing = [cell for _, cell in stated if cell.text != first.text]
        source.findings += [given_twice("field.certified", first, cell) for cell in differing]
        found = source.take(first, lambda cell: values.certified(cell, self._unit_power(slot)))
        return found and found[0], first.address

    def _material(self, stated: Sequence[tuple[Slot, Cell]]) -> Standard | None:
        """Return the material as stated beside the series, by its U or the ± of its certified value, or None."""
        cell = self._first("uncertainty")
        if not stated or not (cell or re.search(r"±|\+/-", stated[0][1].text)):
            return None
        slot, certified = stated[0]
        unit = slot.note or ("μg/kg" if self._unit else "")
        notes = {"range": unit, "uncertainty": self._slots("uncertainty")[0].note if cell else ""}
        cells = {"range": certified, "uncertainty": cell} if cell else {"range": certified}
        material = materials.parse(cells, notes, CellReader(self._source.sheet))
        return replace(material, cells={"uncertainty": (cell or certified).address})

    def _take(self, slot: Slot, cell: Cell) -> Iterator[Reading]:
        def parse(part: Cell) -> Decimal:
            return values.mass_fraction(part, self._unit_power(slot, of_readings=True))

        for part in values.parts(cell):
            value = self._source.take(part, parse)
            if value is not None:
                yield Reading(value, cell.address)
                if _hides_digits(part, value):
                    self._source.findings.append(notice("hidden-digits", cell.address, value=plain(value)))

    def _typed(self) -> Iterator[TypedResult]:
        for name in RESULTS:
            for slot in self._slots(name)[:1]:
                for cell in self._source.filled(slot)[:1]:
                    percent = name in ("error", "expanded", "rsd")
                    with suppress(values.Unreadable):
                        if meanings := values.typed_result(cell, self._unit_power(slot), percent=percent):
                            yield TypedResult(name, quote(cell), meanings, cell.address)


def _stated_unit(cell: Cell) -> int:
    power = values.unit_in(values.text(cell))
    if power is None:
        raise values.Unreadable("ambiguous.unit")
    return power


def _hides_digits(cell: Cell, value: Decimal) -> bool:
    shortened = isinstance(cell.value, Decimal) and value != 0 and cell.format.hides_digits(cell.value)
    return shortened or places_of(trimmed(value)) > _MOST_PLACES
