"""Exact square roots. With fractions, they keep a value on a limit or a tie exactly there."""

import math
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Root:
    """The square root of a fraction, kept as its square."""

    square: Fraction

    @classmethod
    def of(cls, value: Fraction) -> "Root":
        return cls(value * value)

    def __mul__(self, factor: Fraction | int) -> "Root":
        """Scale by the size of `factor`: a root has no sign."""
        return Root(self.square * factor * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: "Root | Fraction") -> "Root":
        return Root(self.square / square(divisor))

    def __le__(self, bound: Fraction) -> bool:
        return bound >= 0 and self.square <= bound * bound

    def __float__(self) -> float:
        return math.sqrt(self.square)


Exact = Fraction | Root


def square(value: Exact) -> Fraction:
    return value.square if isinstance(value, Root) else value * value


def sqrt(value: int) -> Root:
    return Root(Fraction(value))


def in_quadrature(*terms: Root) -> Root:
    return Root(sum((term.square for term in terms), Fraction()))
