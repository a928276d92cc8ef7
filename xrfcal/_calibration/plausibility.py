"""Likely slips. Nothing is ever dropped or corrected."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction

from .exact import Exact
from .findings import Finding, error, notice
from .record import Reading, Series
from .results import Point, Scale, Spread
from .rounding import brief, places_of, plain, to_places
from .specification import BLANK_BELOW
from .statistics import mean, standard_deviation

# Grubbs's two-sided critical values at 1 %, by the number of readings.
GRUBBS = {
    7: "2.139", 8: "2.274", 9: "2.387", 10: "2.482", 11: "2.564", 12: "2.636", 13: "2.699", 14: "2.755",
    15: "2.806", 16: "2.852", 17: "2.894", 18: "2.932", 19: "2.968", 20: "3.001",
}  # fmt: skip
_GAP_STEPS = 5  # on a coarse display, one step beside six equal readings fails Grubbs's test
_SLIPPED_POINT = 6  # a tenfold slip, less the scatter of the readings
_WRONG_UNIT = 100
_FLOAT_NOISE = Fraction(1, 10**12)  # in a result that the spreadsheet calculated


def slips(series: Series, scale: Scale, *, blank: bool) -> Iterator[Finding]:
    if wrong_unit := _wrong_unit(series, blank=blank):
        yield wrong_unit
        return
    suspects = _grubbs(series, scale.resolution)
    if not blank:
        median = sorted(series.values)[len(series.values) // 2]
        suspects += [
            reading
            for reading in series.readings
            if _far_apart(reading.value, median) and abs(reading.value - median) > _GAP_STEPS * scale.resolution
        ]
        if series.certified and _far_apart(median, series.certified.value):
            yield notice("outlier.series", series.readings[0].cell, value=series.certified, median=scale.show(median))
    for reading in suspects:
        yield notice("outlier", reading.cell, value=scale.show(reading.value))


def _wrong_unit(series: Series, *, blank: bool) -> Finding | None:
    """A whole series a thousand times off is no result of the analyzer, but μg/kg taken for mg/kg."""
    sizes = sorted(abs(value) for value in series.values if value)
    expected = BLANK_BELOW if blank else series.certified and series.certified.value
    if sizes and expected and not expected / _WRONG_UNIT < sizes[len(sizes) // 2] < expected * _WRONG_UNIT:
        median = plain(sizes[len(sizes) // 2])
        return error("ambiguous.scale", series.readings[0].cell, median=median, value=series.certified or "?")
    return None


def _far_apart(one: Decimal, other: Decimal) -> bool:
    smaller, larger = sorted((one, other))
    return smaller > 0 and larger >= _SLIPPED_POINT * smaller


def _grubbs(series: Series, resolution: Decimal) -> list[Reading]:
    values = series.values
    if len(values) < min(GRUBBS):
        return []
    centre = mean(values)
    ordered = sorted(series.readings, key=lambda reading: reading.value)
    critical = Fraction(GRUBBS[min(len(values), max(GRUBBS))]) ** 2 * standard_deviation(values).square
    return [
        extreme
        for extreme, neighbour in (ordered[:2], ordered[:-3:-1])
        if abs(extreme.value - neighbour.value) > _GAP_STEPS * resolution
        and (Fraction(extreme.value) - centre) ** 2 > critical
    ]


def typed_results(result: Point | Spread) -> Iterator[Finding]:
    """Compare what the form says with ours, allowing for the typed figure's own rounding."""
    ours = _comparable(result)
    for typed in result.series.typed:
        forms = ours.get(typed.name)
        if forms and not any(
            percent in forms and _explained(value, forms[percent], up=typed.name == "expanded")
            for value, percent in typed.meanings
        ):
            percent, value = next(iter(forms.items()))
            shown = f"{brief(value, 4)} {'%' if percent else 'mg/kg'}"
            yield notice("typed-result-differs", typed.cell, typed=typed.text, ours=shown)


def _comparable(result: Point | Spread) -> Mapping[str, Mapping[bool, Exact]]:
    """Our results by name, each by whether it is a percentage; the form that we report comes first."""
    ours: dict[str, dict[bool, Exact]] = {"mean": {False: result.mean}}
    relative = result.unit == "%"
    if isinstance(result, Spread):
        ours["s"] = {False: result.s}
        if result.value:
            ours["rsd" if relative else "limit"] = {relative: result.value}
        return ours
    other_unit = Fraction(result.certified) / 100 if relative else 100 / Fraction(result.certified)
    ours["error"] = {relative: result.error, not relative: result.error * other_unit}
    if result.budget:
        ours["s"] = {False: result.budget.s}
        ours["expanded"] = {relative: result.budget.expanded}
    return ours


def _explained(typed: Decimal, ours: Exact, *, up: bool) -> bool:
    step = Fraction(10) ** -places_of(typed)
    excess = Fraction(typed) - Fraction(to_places(ours, 20))
    return -step / 2 - _FLOAT_NOISE <= excess <= (step if up else step / 2) + _FLOAT_NOISE
