"""The pages' charts, as coordinates for plot.svg. matplotlib takes a quarter of a second, which everyone would wait."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, log10
from typing import NamedTuple

from ..._calibration.method.results import Point
from ..._calibration.method.specification import Band, Specification
from ..._documents.engine.symbols import with_true_minus
from ..._results.as_json import Json

_ABSOLUTE, _RELATIVE = "ΔC / (mg/kg)", "ΔCr / %"
_LEFT, _TOP, _RIGHT, _BOTTOM = 66, 22, 16, 40  # pixels around a panel's axes
_MARGIN_DAYS = 150
Ticks = list[tuple[float, str]]


class Mark(NamedTuple):
    x: float
    y: float
    expanded: float | None
    verdict: str | None
    label: str = ""


@dataclass(frozen=True)
class Panel:
    """One panel of a chart. `limits` are the corners of the band's upper edge, from left to right."""

    box: tuple[int, int, int, int]  # left, top, width, height
    titles: tuple[str, str, str]  # above, beside and below
    limits: Sequence[tuple[float, float]]
    marks: Sequence[Mark]
    x_ticks: Ticks
    from_zero: bool = False

    @property
    def frame(self) -> tuple[int, int, int, int]:
        """The left, top, right and bottom of the area that is plotted in."""
        left, top, width, height = self.box
        return left + _LEFT, top + _TOP, left + width - _RIGHT, top + height - _BOTTOM

    @property
    def band(self) -> tuple[Sequence[tuple[float, float]], ...]:
        return self.limits, [(x, 0 if self.from_zero else -y) for x, y in reversed(self.limits)]

    @property
    def y_range(self) -> tuple[float, float]:
        reached = [y for edge in self.band for _, y in edge]
        reached += [mark.y + sign * (mark.expanded or 0) for mark in self.marks for sign in (1, -1)]
        room = (max(reached) - min(reached)) * 0.12
        return min(reached) if self.from_zero else min(reached) - room, max(reached) + room

    @property
    def y_ticks(self) -> Ticks:
        return _ticks(*self.y_range)

    def x(self, value: float) -> float:
        return _scale(self.limits[0][0], self.limits[-1][0], self.frame[0], self.frame[2])(value)

    def y(self, value: float) -> float:
        return _scale(*self.y_range, self.frame[3], self.frame[1])(value)


def _scale(low: float, high: float, first: int, last: int) -> Callable[[float], float]:
    return lambda value: round(first + (value - low) / (high - low) * (last - first), 1)


def _ticks(low: float, high: float, most: int = 7) -> Ticks:
    power = floor(log10((high - low) / most))
    step = next(literal * 10.0**power for literal in (1, 2, 5, 10) if (high - low) / (literal * 10.0**power) <= most)
    places = max(0, -floor(log10(step) + 1e-9))
    return [
        (n * step, with_true_minus(f"{n * step:.{places}f}"))
        for n in range(ceil(low / step), floor(high / step + 1e-9) + 1)
    ]


def errors(points: Sequence[Point], limits: Specification) -> list[Panel]:
    """Error against certified value. The absolute and the relative errors have a panel each."""
    middle, high = float(limits.mid_from), float(limits.high_from)
    low_limit, mid_limit, high_limit = (float(limits.error_limit(band)) for band in Band)
    start, end = middle - 0.02, 1.2 * max([2 * high, *(float(point.certified) for point in points)])

    def marks(is_low: bool) -> list[Mark]:
        return [
            Mark(
                float(p.certified),
                float(p.error),
                float(p.budget.expanded) if p.budget else None,
                p.verdict,
                with_true_minus(p.reported.error),
            )
            for p in points
            if (p.band is Band.LOW) == is_low
        ]

    steps = [(start, mid_limit), (high, mid_limit), (high, high_limit), (end, high_limit)]
    flat, below = [(0, low_limit), (middle, low_limit)], "Cs / (mg/kg)"
    return [
        Panel((0, 0, 236, 278), ("", _ABSOLUTE, below), flat, marks(True), _ticks(0, middle, 3)),
        Panel((236, 0, 436, 278), ("", _RELATIVE, below), steps, marks(False), _ticks(start, end)),
    ]


def history(calibrations: Sequence[Json], limits: Specification) -> list[Panel]:
    """Each band's error, the RSD and the detection limit over time."""
    days = [datetime.date.fromisoformat(calibration["date"]).toordinal() for calibration in calibrations]
    edges = min(days) - _MARGIN_DAYS, max(days) + _MARGIN_DAYS
    shown = sorted({min(days), max(days)}) if max(days) - min(days) > _MARGIN_DAYS else [min(days)]
    ticks: Ticks = [(day, f"{datetime.date.fromordinal(day):%Y-%m}") for day in shown]
    items = [
        (band.value, _ABSOLUTE if band is Band.LOW else _RELATIVE, limits.range_of(band), limits.error_limit(band))
        for band in Band
    ]
    items.append(("repeatability", "RSD / %", "", limits.rsd))
    items.append(("detection_limit", "3s / (mg/kg)", "", limits.detection_limit))
    panels = []
    for at, (name, beside, above, limit) in enumerate(items):
        marks = []
        for day, calibration in zip(days, calibrations, strict=True):
            results = (
                [point for point in calibration["points"] if point["band"] == name] if above else [calibration[name]]
            )
            for result in results:
                value = next(result[key] for key in ("error", "rsd", "value") if key in result)
                if value is not None:
                    marks.append(Mark(day, value, result.get("U"), result["verdict"]))
        box = 352 * (at % 3), 211 * (at // 3), 352, 211
        panels.append(Panel(box, (above, beside, ""), [(x, float(limit)) for x in edges], marks, ticks, not above))
    return panels
