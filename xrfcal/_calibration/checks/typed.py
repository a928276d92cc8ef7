"""Hold the results that stand on the form against ours. They are compared, and never used."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction

from ..findings import Finding, notice
from ..method import uncertainty
from ..method.exact import Exact, Root
from ..method.results import Point, Scale, Spread
from ..method.rounding import brief, places_of, to_places
from ..method.specification import Band
from ..method.statistics import mean, standard_deviation
from ..method.uncertainty import Runs, Scatter, Source, SpreadRule

_FLOAT_NOISE = Fraction(1, 10**12)  # in a result that the spreadsheet calculated


def differences(result: Point | Spread, runs: Runs | None, scale: Scale) -> Iterator[Finding]:
    """A typed figure is allowed its own rounding."""
    ours = _comparable(result) if result.series.typed else {}
    for typed in result.series.typed:
        forms = ours.get(typed.name)
        is_u = typed.name == "expanded"
        meanings = [(_as_rounded(value) if kind and not is_u else value, kind) for value, kind in typed.meanings]
        if not forms or any(kind in forms and _explained(value, forms[kind], up=is_u) for value, kind in meanings):
            continue
        percent, value = next(iter(forms.items()))
        shown = brief(value, 4)
        if is_u and isinstance(result, Point):
            meant = [value for value, kind in typed.meanings if kind == percent]
            if any(_explained(value, other, up=True) for other in _other_ways(result, runs, scale) for value in meant):
                continue
            shown = result.reported.expanded  # one result has one U
        yield notice(
            "typed-result-differs", typed.cell, typed=typed.text, ours=f"{shown} {'%' if percent else 'mg/kg'}"
        )


def _as_rounded(percentage: Decimal) -> Decimal:
    """2.200 as 2.2. Our form rounds a relative error to one decimal, in a column that is formatted with three."""
    shorter = to_places(Fraction(percentage), 1)
    return shorter if shorter == percentage and places_of(percentage) > 1 else percentage


def _other_ways(point: Point, runs: Runs | None, scale: Scale) -> Iterator[Root]:
    """U as labs' forms compute it: by any of our rules, or from the repeatability's s or RSD alone."""
    assert point.budget
    assert point.material
    certified = Fraction(point.certified)
    estimates = [uncertainty.scatter(point.series.values, certified, runs, rule).s for rule in SpreadRule]
    if runs:
        s, centre = standard_deviation(runs.readings), mean(runs.readings)
        estimates += [s, *(s / centre * content for content in (point.mean, certified) if centre)]
    for s in estimates:
        budget = uncertainty.budget(
            single=Scatter(s, Source.REPEATABILITY, 0),
            measured=point.mean,
            certified=certified,
            material=point.material,
            resolution=scale.resolution,
            relative=point.band is not Band.LOW,
            cmc=point.budget.cmc,
        )
        yield from (budget.computed, budget.expanded)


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
