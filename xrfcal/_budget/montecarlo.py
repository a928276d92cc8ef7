"""Propagate the distributions themselves (JJF 1059.2), and tell whether first order was enough.

The interval takes a t distribution wherever a normal component has finite degrees of freedom, as the standard says.
The value and u take a normal one there: t has no variance below 3 degrees, and u is to be compared with the budget's.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .components import BudgetRow, distribution_of
from .definition import Estimation
from .model import Model

TRIALS, _AT_ONCE, _SEED = 1_000_000, 50_000, 1059
_MOST_USES = 12  # the sum of more is as good as normal
# Ours. First order is not enough if u is off by this part, an end of the interval by this part of u,
# or the model has no value in this part of the trials.
_U_OFF, _END_OFF, _UNDEFINED = 0.03, 0.3, 0.001
_T_END_OFF, _T_UNDEFINED = 0.1, 0.01  # t reaches far, so its ends are held against their own distance

Trials = NDArray[np.float64]


@dataclass(frozen=True)
class MonteCarlo:
    value: float
    u: float
    low: float
    high: float
    probability: float
    agrees: bool  # with first order


def _draw(random: np.random.Generator, row: BudgetRow) -> tuple[Trials, Trials]:
    """Draw a batch of trials with a variance of 1. Return them, and the same trials widened to a t distribution."""
    uses, dof = row.component.uses, row.estimate.dof
    shape = uses, _AT_ONCE
    match distribution_of(row.component) if uses <= _MOST_USES else Estimation.NORMAL:
        case Estimation.RECTANGULAR:
            drawn = random.uniform(-1, 1, shape) * math.sqrt(3)
        case Estimation.TRIANGULAR:
            drawn = random.triangular(-1, 0, 1, shape) * math.sqrt(6)
        case Estimation.ARCSINE:
            drawn = np.cos(random.uniform(0, math.pi, shape)) * math.sqrt(2)
        case _:
            normal, is_t = random.standard_normal(_AT_ONCE), math.isfinite(dof)
            return normal, normal / np.sqrt(random.chisquare(dof, _AT_ONCE) / dof) if is_t else normal
    summed = drawn.sum(axis=0) / math.sqrt(uses)
    return summed, summed


def propagate(
    model: Model, values: Mapping[str, float], rows: Sequence[BudgetRow], value: float, u: float, probability: float
) -> MonteCarlo:
    """Run the trials against first order's `value` and `u`. They are kept as deviations in units of u, at any size."""
    random, batches = np.random.Generator(np.random.PCG64(_SEED)), []
    with np.errstate(all="ignore"):
        for _ in range(TRIALS // _AT_ONCE):
            plain, widened = ({name: np.full(_AT_ONCE, value) for name, value in values.items()} for _ in range(2))
            linear = np.zeros((2, _AT_ONCE))
            for row in rows:
                normal, t = _draw(random, row)
                plain[row.input.symbol] += row.u * normal
                widened[row.input.symbol] += row.u * t
                linear += row.sensitivity * row.u / u * np.array([normal, t])
            batches.append([(model.of_arrays(plain) - value) / u, (model.of_arrays(widened) - value) / u, *linear])
        results, wide, first_order, wide_first_order = (trials[np.isfinite(trials)] for trials in np.hstack(batches))
        if min(len(results), len(wide)) < 2:
            raise ArithmeticError
        ends = [(1 - probability) / 2, (1 + probability) / 2]
        spread, (low, high) = float(results.std()), np.quantile(wide, ends)
        shift = np.abs(np.quantile(results, [0.025, 0.975]) - np.quantile(first_order, [0.025, 0.975])).max()
    agrees = abs(spread - 1) <= _U_OFF and shift <= _END_OFF and len(results) >= TRIALS * (1 - _UNDEFINED)
    expected = np.quantile(wide_first_order, ends)
    agrees &= (np.abs([low, high] - expected) <= np.maximum(_END_OFF, _T_END_OFF * np.abs(expected))).all()
    agrees &= len(wide) >= TRIALS * (1 - _T_UNDEFINED)
    mean = value + u * float(results.mean())
    return MonteCarlo(mean, u * spread, value + u * float(low), value + u * float(high), probability, bool(agrees))
