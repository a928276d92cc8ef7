"""Read a series: its certified value, its readings in mg/kg, and the results typed beside them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from .._calibration.findings import Level, Term, at_level, error, notice
from .._calibration.method.rounding import places_of, plain, trimmed
from .._calibration.record import Certified, Reading, Series, Standard, TypedResult
from .._results.as_json import uncertainty_text
from .._sheets import values
from .._sheets.cells import Cell, joined
from .._sheets.transcript import CellReader, given_twice, quote
from . import materials
from .layout import Slot
from .source import LayoutReader, typed_cell
from .vocabulary import RESULTS

_MOST_PLACES = 6  # no analyzer shows more decimals of a mg/kg
_MOST_GAPS = 3
_NO_SLOT = Slot(())


def read_table(stem: str, item: str, source: LayoutReader) -> tuple[Series, ...]:
    """Read the points, or those before adjustment. `stem` is their name in the layout, and `item` in the record."""
    found: list[Series] = []
    for name in filter(partial(_is_filled, source=source), source.layout.numbered(stem)):
        found.append(_SeriesReader(name, f"{item}.{len(found) + 1}", source).read())
    while source.has_typed(field := f"{item}.{len(found) + 1}"):
        found.append(_SeriesReader("", field, source).read())
    return tuple(found)


def read(name: str, source: LayoutReader) -> Series | None:
    """Read the repeatability or the blank, or return None if it is absent or empty."""
    return _SeriesReader(name, name, source).read() if _is_filled(name, source) or source.has_typed(name) else None


def _is_filled(name: str, source: LayoutReader) -> bool:
    return any(source.filled(slot) for part in ("certified", "readings") for slot in source.slots(f"{name}.{part}"))


class _Run(NamedTuple):
    """The place of one reading, and its cell if that is filled."""

    slot: Slot
    cell: Cell | None
    address: str | None


class _SeriesReader:
    """A reader of one series. `name` is its name in the layout, such as point2, and `field` in the record."""

    def __init__(self, name: str, field: str, source: LayoutReader) -> None:
        self._name, self._field, self._source = name, field, source
        self._item = Term(f"item.{field.partition('.')[0]}")
        cell = self._first("unit")
        self._unit = source.take(cell, _stated_unit) if cell else None

    def read(self) -> Series:
        source, stated, runs = self._source, self._stated(), self._runs()
        certified, place = self._certified(stated)
        before = len(source.findings)
        readings = self._readings(runs)
        source.doubt_formulas(run.cell for run in runs if run.cell)
        last = max((at for at, run in enumerate(runs) if run.cell), default=-1)
        for run in [run for run in runs[: max(last, 0)] if not run.cell][:_MOST_GAPS]:
            source.findings.append(error("missing-reading.gap", run.address, item=self._item))
        troubles = (*source.findings[before:], *source.layout.objections.get(self._name, ()))
        code = self._corrected("code", self._first("code"))
        return Series(
            certified=certified,
            readings=readings,
            code=(code and source.take(code, values.code)) or "",
            material=self._material(stated),
            code_cell=code.address if code else None,
            sound=not at_level(troubles, Level.ERROR),
            cell=place,
            next_cell=runs[min(last + 1, len(runs) - 1)].address if runs else place,
            typed=tuple(self._typed()),
        )

    def _corrected(self, part: str, cell: Cell | None, *, power: int = 0) -> Cell | None:
        address = next((self._source.address(slot.places[0]) for slot in self._slots(part)), None)
        return self._source.corrected(f"{self._field}.{part}", cell, address, power=power)

    def _written(self) -> list[tuple[Slot, Cell]]:
        """Return the certified value each time that the workbook gives it."""
        return [(slot, joined(cells)) for slot in self._slots("certified") if (cells := self._source.filled(slot))]

    def _stated(self) -> list[tuple[Slot, Cell]]:
        written = self._written()
        slot = next(iter(self._slots("certified")), _NO_SLOT)
        cell = self._corrected("certified", written[0][1] if written else None, power=self._known_power(slot))
        if f"{self._field}.certified" not in self._source.typed:
            return written
        return [(slot, cell)] if cell else []

    def _runs(self) -> list[_Run]:
        """Return the readings' places in order, as corrected. A cell that lists several is a place for each."""
        source, runs = self._source, list[_Run]()
        for slot in self._slots("readings"):
            cells: list[Cell | None] = [part for cell in source.filled(slot)[:1] for part in values.parts(cell)]
            runs += [_Run(slot, cell, source.address(slot.places[0])) for cell in cells or [None]]
        stem = f"{self._field}.readings."
        last_typed = max((int(name.removeprefix(stem)) for name in source.typed if name.startswith(stem)), default=0)
        runs += [_Run(runs[-1].slot if runs else _NO_SLOT, None, None)] * (last_typed - len(runs))
        for at, run in enumerate(runs):
            power = self._known_power(run.slot if run.cell else runs[0].slot, of_readings=True)
            runs[at] = run._replace(cell=source.corrected(f"{stem}{at + 1}", run.cell, run.address, power=power))
        return runs

    def _readings(self, runs: Sequence[_Run]) -> tuple[Reading, ...]:
        readings: list[Reading] = []
        for count, (slot, cell, _) in enumerate(runs, 1):
            value = self._source.take(cell, partial(self._reading, slot)) if cell else None
            if cell and value is not None:
                readings.append(Reading(value, cell.address, count if count != len(readings) + 1 else None))
                if _hides_digits(cell, value):
                    self._source.findings.append(notice("hidden-digits", cell.address, value=plain(value)))
        return tuple(readings)

    def _reading(self, slot: Slot, cell: Cell) -> Decimal:
        return values.mass_fraction(cell, self._unit_power(slot, of_readings=True))

    def _known_power(self, slot: Slot, *, of_readings: bool = False) -> int:
        """Return the unit's power of ten, or 0 if the unit can't be read. That is reported with the value."""
        try:
            return self._unit_power(slot, of_readings=of_readings)
        except values.Unreadable:
            return 0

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
            is_recognised = place or source.has_typed(self._field)
            key = "missing-field.certified" if is_recognised else "missing-field.certified-column"
            source.findings.append(error(key, place, item=self._item))
            return None, place
        slot, first = stated[0]
        differing = [cell for _, cell in stated if cell.text != first.text]
        source.findings += [given_twice("field.certified", first, cell) for cell in differing]
        found = source.take(first, lambda cell: values.certified(cell, self._unit_power(slot)))
        return found and found[0], first.address

    def _material(self, stated: Sequence[tuple[Slot, Cell]]) -> Standard | None:
        """Return the material as stated beside the series, by its U or the ± of its certified value, or None."""
        written = self._material_of(self._written(), self._first("uncertainty"))
        slots = (*self._slots("uncertainty"), *(slot for slot, _ in stated[:1]))
        power = min(map(self._known_power, slots), default=0)
        cell = self._corrected("uncertainty", self._first("uncertainty"), power=power)
        typed = {part for part in ("certified", "uncertainty") if f"{self._field}.{part}" in self._source.typed}
        if not typed or not stated:
            return written
        # One cell may give both, as 0.11±0.01 does. Correcting one of them keeps the other.
        slot, certified = stated[0]
        if written and written.certified and "certified" not in typed:
            certified = typed_cell(f"{written.certified} mg/kg", certified.address)
        if written and written.expanded and not cell and "uncertainty" not in typed and "±" not in certified.text:
            cell = typed_cell(uncertainty_text(written), certified.address)
        material = self._material_of([(slot, certified)], cell)
        return replace(material, k=material.k or written.k) if material and written else material

    def _material_of(self, stated: Sequence[tuple[Slot, Cell]], cell: Cell | None) -> Standard | None:
        if not stated or not (cell or re.search(r"±|\+/-", stated[0][1].text)):
            return None
        slot, certified = stated[0]
        unit = slot.note or ("μg/kg" if self._unit else "")
        notes = {"range": unit, "uncertainty": next((slot.note for slot in self._slots("uncertainty") if cell), "")}
        cells = {"range": certified, "uncertainty": cell} if cell else {"range": certified}
        material = materials.parse(cells, notes, CellReader(self._source.sheet))
        return replace(material, cells={"uncertainty": (cell or certified).address})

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
