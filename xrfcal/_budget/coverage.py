"""Coverage factors and probabilities, by Student's t at the degrees of freedom rounded down (GUM G.4.1)."""

import math
from collections.abc import Iterable

from scipy import special

_NOISE = 1e-9  # 5 degrees of freedom may compute as 4.999999999999999
_MANY = 1e9


def effective_dof(parts: Iterable[tuple[float, float]]) -> float:
    """Apply Welch–Satterthwaite to each component's part of u, as a fraction, and its degrees of freedom."""
    total = sum(part**4 / dof for part, dof in parts)
    return 1 / total if total else math.inf


def whole_dof(dof: float) -> float:
    return max(1, math.floor(min(dof, _MANY) + _NOISE))


def factor(probability: float, dof: float) -> float:
    return float(special.stdtrit(whole_dof(dof), (1 + probability) / 2))


def probability(k: float, dof: float = math.inf) -> float:
    return float(2 * special.stdtr(whole_dof(dof), k) - 1)


def falls_short(k: float, dof: float) -> bool:
    """Whether k covers much less at these degrees of freedom than it would for a normal distribution.

    The rule is ours: three points less, or five times as many misses. For k = 2 or 3, that is under 10 degrees.
    """
    if any(abs(k - factor(usual, dof)) < 0.006 for usual in (0.95, 0.9545, 0.99)):  # it was looked up in a table of t
        return False
    suggested, reached = probability(k), probability(k, dof)
    return suggested - reached > 0.03 or 1 - reached > max(5 * (1 - suggested), 0.01)
