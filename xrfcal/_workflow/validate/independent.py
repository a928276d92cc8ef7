"""Appendix C's models in other software: GTC's propagation, and a Monte Carlo one with numpy (JJF 1059.2)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import GTC
import numpy as np

from ..._common.bundled import EXAMPLE_RECORD, bundled
from .published import POINTS
from .trial import Case, approximate_case, exact_case, figure_of

# Appendix C's tables 1 and 2: the readings, and the material's U at k = 2.
_READINGS = (
    (0.078, 0.092, 0.099, 0.086, 0.077, 0.093, 0.083),
    (0.247, 0.239, 0.224, 0.239, 0.228, 0.246, 0.237),
    (0.887, 0.897, 0.907, 0.912, 0.895, 0.901, 0.869),
)
_EXPANDED = (0.01, 0.02, 0.04)
_BLANKS = (0.012, 0.003, 0.018, 0.007, 0.0, 0.015, 0.009, 0.021, 0.004, 0.011, 0.006)  # the example record's
_SAME = 1e-9
TRIALS, SEED = 1_000_000, 1059
# The ratio model is not linear, which alone puts the two 0.8 % apart at 0.22 mg/kg.
_MONTE_CARLO = 0.015


def _model(at: int, quantity: Callable[[float, float], Any]) -> Any:
    """The error at a point, with each input made by `quantity` from its value and standard uncertainty."""
    readings = np.array(_READINGS[at])
    measured = quantity(float(readings[:3].mean()), float(readings.std(ddof=1)) / math.sqrt(3))
    certified = quantity(float(POINTS[at]), _EXPANDED[at] / 2)
    return measured - certified if at == 0 else (measured / certified - 1) * 100


def _ours(path: str) -> float:
    """One of our own results for the example record."""
    return float(figure_of(bundled(EXAMPLE_RECORD).read_bytes(), path))


def _interval(low: float, high: float) -> str:
    return f"[{low:.1f}, {high:.1f}] %"


def _reported(at: int) -> str:
    error, expanded = _ours(f"points.{at}.error"), _ours(f"points.{at}.budget.expanded")
    return _interval(error - expanded, error + expanded)


def gtc() -> Iterator[Case]:
    """Cases that compare our results for the example record with GTC's."""
    for at, certified in enumerate(POINTS):
        result = _model(at, GTC.ureal)
        for name, path, expected in (("error", "error", result.x), ("expanded", "budget.expanded", 2 * result.u)):
            obtain = partial(_ours, f"points.{at}.{path}")
            yield approximate_case(name, f"{certified} mg/kg", "gtc", expected, obtain, _SAME, 10)
    rsd = 100 * GTC.type_a.standard_deviation(_READINGS[1]) / GTC.type_a.mean(_READINGS[1])
    yield approximate_case("rsd", "0.22 mg/kg", "gtc", rsd, partial(_ours, "repeatability.value"), _SAME, 10)
    limit = 3 * GTC.type_a.standard_deviation(_BLANKS)
    yield approximate_case("limit", "0.007 mg/kg", "gtc", limit, partial(_ours, "detection_limit.value"), _SAME, 10)


def monte_carlo() -> Iterator[Case]:
    generator = np.random.default_rng(SEED)
    intervals = []
    for at, certified in enumerate(POINTS):
        trials = _model(at, partial(generator.normal, size=TRIALS))
        subject = f"{certified} mg/kg"
        obtain = partial(_ours, f"points.{at}.budget.u")
        yield approximate_case("u", subject, "monte-carlo", float(trials.std(ddof=1)), obtain, _MONTE_CARLO, 3)
        if at:
            expected = _interval(*np.quantile(trials, [0.02275, 0.97725]))
            case = exact_case("interval", subject, "monte-carlo", expected, partial(_reported, at))
            intervals.append(replace(case, passed=None))
    yield from intervals
