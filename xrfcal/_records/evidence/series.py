"""Where the series may stand: each starts at a material's value, and goes on with figures near that."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise

from ..._calibration.method import specification as spec
from ..._calibration.method.rounding import places_of
from ..._sheets import values
from ..._sheets.cells import Cell
from .. import shapes
from ..layout import Place
from ..taught import inline_values
from ..taught.drafts import FormDraft
from ..taught.labelling import texts_above
from ..vocabulary import RESULTS

_NEAR = Decimal("0.35")  # of the certified value
_NEAR_A_BLANK = Decimal("0.04")  # mg/kg
_MOST_ROWS, _MOST_SKIPPED = 14, 3
_COUNTS = (spec.POINT_READINGS, spec.REPEATABILITY_READINGS, spec.BLANK_READINGS)
_HEADS_A_RESULT = re.compile("均|差|限|不确定度")


@dataclass
class Run:
    """A certified value, wherever it is repeated, and the figures that seem to be its readings."""

    value: Decimal  # in mg/kg
    certified: list[Place]
    readings: list[Place] = field(default_factory=list)


def runs(contents: Sequence[Decimal], draft: FormDraft) -> dict[str, list[Run]]:
    """Return the likely series by item. `contents` are the materials' certified values."""
    found = [run for name in draft.sheets for run in _Sheet(name, draft).runs(contents)]
    blanks = [run for run in found if run.value <= 2 * spec.BLANK_BELOW and len(run.readings) > spec.POINT_READINGS]
    others = [run for run in found if run not in blanks]

    def apartness(run: Run) -> tuple[bool, int, int]:
        first = run.certified[0]
        gaps = (abs(other.certified[0].row - first.row) for other in others if other is not run)
        return sum(other.value == run.value for other in others) > 1, min(gaps, default=0), first.row

    long = [run for run in others if len(run.readings) >= spec.REPEATABILITY_READINGS]
    repeated = sorted(long, key=apartness)[-1:]
    return {"points": [run for run in others if run not in repeated], "repeatability": repeated, "blank": blanks[:1]}


def continued(name: str, draft: FormDraft) -> list[Place]:
    """Return the unbroken line of figures that a series' readings start, leaving out what is read as something else."""
    places = draft.filled(f"{name}.readings")[:2]
    others = draft.all_places() - set(draft.places(f"{name}.readings"))
    while 1 < len(places) < spec.BLANK_READINGS:
        before, last = places[-2:]
        following = Place(last.sheet, 2 * last.row - before.row, 2 * last.col - before.col)
        cell = draft.cell(following)
        if following in others or not cell or not isinstance(cell.value, Decimal):
            break
        places.append(following)
    return places


class _Sheet:
    """The numbers of one sheet that neither the header nor the materials' table has taken."""

    def __init__(self, name: str, draft: FormDraft) -> None:
        self._draft = draft
        taken = {place.whole_cell for slot in draft.slots if not _is_of_a_series(slot) for place in draft.places(slot)}
        of_materials = {place.row for place in draft.filled("standards.range") if place.sheet == name}
        cells = {Place(name, *at): cell for at, cell in sorted(draft.sheets[name].cells.items())}
        numbers = {place: self._number(cell) for place, cell in cells.items() if place not in taken}
        has_micrograms = any(re.search("[μu]g/kg|ppb|ng/g", values.fold(cell.text)) for cell in cells.values())
        self._scales = (1, 1000) if has_micrograms else (1,)
        self._free = {p: number for p, number in numbers.items() if number is not None and p.row not in of_materials}

    def _number(self, cell: Cell) -> Decimal | None:
        spans = inline_values.values_in(cell.text, self._draft.labels) if isinstance(cell.value, str) else []
        span = shapes.pick(cell.text, "content") or (spans[0] if len(spans) == 1 else None)
        cell = cell.part(*span) if span else cell
        with suppress(values.Unreadable):
            return values.certified(cell)[0].value
        with suppress(values.Unreadable):
            return values.mass_fraction(cell)
        return None

    def runs(self, contents: Sequence[Decimal]) -> Iterator[Run]:
        read = {place for name in self._draft.slots if name.endswith(".readings") for place in self._draft.places(name)}
        for place in [place for place in self._free if place not in read]:
            for scale in self._scales:
                known = [content * scale for content in contents]
                if self._free.get(place) in known and (run := self._run(place, known, scale)):
                    for its_place in (*run.certified, *run.readings):
                        del self._free[its_place]
                    yield run

    def _run(self, start: Place, contents: Sequence[Decimal], scale: int) -> Run | None:
        value = self._free[start]
        run, tolerance = Run(value / scale, [start]), max(value * _NEAR, _NEAR_A_BLANK * scale)
        beside = [number for place, number in self._free.items() if place.row == start.row and place.col > start.col]
        runs_down = bool(beside) and all(number in contents for number in beside)  # the points stand side by side
        lines: list[list[Place]] = []
        for row in range(start.row, start.row + _MOST_ROWS):
            line = [p for p in self._free if p.row == row and p != start and (p.col == start.col or not runs_down)]
            under = next((place for place in line if place.col == start.col), None)
            if under and lines and lines[0][0].row == start.row:  # in a table, that is the next row's certified value
                if self._free[under] != value or len(lines[0]) >= spec.POINT_READINGS:
                    break
                run.certified.append(under)
                line.remove(under)
            line = [p for p in line if p.col >= start.col or row > start.row]
            near = [p for p in line if abs(self._free[p] - value) <= tolerance and not self._is_a_result(p)]
            if near and not (lines and self._starts_with_a_label(near[0])):
                lines.append(near)
            elif lines or row - start.row >= _MOST_SKIPPED:
                break
        if len(lines) > 2 and all(
            len(line) == 1 for line in lines[1:3]
        ):  # one reading a row, with results in the first
            column = lines[1][0].col
            for at, line in enumerate(lines):
                lines[at] = [place for place in line if place.col == column]
        run.readings = self._without_results([place for line in lines for place in line])
        only_counts = all(self._free[b] == self._free[a] + 1 for a, b in pairwise(run.readings))
        return run if len(run.readings) >= spec.POINT_READINGS and not only_counts else None

    def _is_a_result(self, place: Place) -> bool:
        """Whether the nearest words above a number, or those right before it, name a result."""
        heading = next(texts_above(place, self._draft), None)
        before = self._draft.text(self._draft.anchor(place._replace(col=place.col - 1)))
        return any(map(self._names_a_result, [before, heading.text if heading and heading.col > 1 else ""]))

    def _names_a_result(self, text: str) -> bool:
        label = self._draft.labels.whole(text)
        return label.kind in (*RESULTS, "result", "points", "blank") if label else bool(_HEADS_A_RESULT.search(text))

    def _starts_with_a_label(self, place: Place) -> bool:
        """Whether a row has words of its own before its figures, other than a run's number."""
        texts = (self._draft.text(place._replace(col=col)) for col in range(1, place.col))
        return any(re.search("[\u4e00-\u9fff]", text) and not re.search("[0-9]|第.次", text) for text in texts)

    def _without_results(self, places: list[Place]) -> list[Place]:
        """Return the figures up to one that is the mean of a whole series before it."""
        numbers: Mapping[Place, Decimal] = self._free
        for count in _COUNTS:
            if count < len(places) and len(places) not in _COUNTS:
                following, mean = numbers[places[count]], sum(numbers[place] for place in places[:count]) / count
                if abs(following - Decimal(mean)) <= Decimal(1).scaleb(-places_of(following)) / 2:
                    return places[:count]
        return places[: spec.BLANK_READINGS]


def _is_of_a_series(name: str) -> bool:
    return "." in name and not name.startswith("standard")
