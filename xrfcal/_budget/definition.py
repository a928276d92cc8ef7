"""A budget as its workbook states it."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from .model import Model


class Estimation(StrEnum):
    """How a component's standard uncertainty is found."""

    DEVIATION = "deviation"
    RANGE = "range"
    CERTIFICATE = "certificate"
    RECTANGULAR = "rectangular"
    TRIANGULAR = "triangular"
    ARCSINE = "arcsine"
    NORMAL = "normal"
    STANDARD = "standard"
    TEMPERATURE = "temperature"
    RECOVERY_CORRECTED = "recovery-corrected"
    RECOVERY_UNCORRECTED = "recovery-uncorrected"
    LINE = "line"


@dataclass(frozen=True)
class Line:
    """A calibration's raw table, with an entry for each reading."""

    x: tuple[Decimal, ...]
    y: tuple[Decimal, ...]
    unit: str  # of x, if the table gives one
    cell: str


@dataclass(frozen=True)
class Component:
    source: str
    method: Estimation
    cell: str
    amount: Decimal | None = None  # U, a half-width, u, ΔT or c0, by the method
    readings: tuple[Decimal, ...] = ()
    relative: bool = False
    nominal: Decimal | None = None  # what it is relative to; else the readings' mean, c0, or 1
    k: Decimal | None = None  # or, below 1, a probability
    distribution: Estimation = Estimation.RECTANGULAR  # of a temperature
    expansion: Decimal | None = None
    averaged: int = 1  # the result is a mean of this many readings; p for a line
    uses: int = 1
    dof: Decimal | None = None
    percent: bool = False  # a recovery whose input is in %
    line: Line | None = None


@dataclass(frozen=True)
class Input:
    symbol: str
    name: str
    unit: str
    value: Decimal | None  # None leaves it to a component
    components: tuple[Component, ...]
    cell: str


@dataclass(frozen=True)
class Definition:
    measurand: str
    unit: str
    model: Model
    model_cell: str
    inputs: tuple[Input, ...]
    k: Decimal  # or, below 1, the probability that it shall have
    k_cell: str | None
    digits: int
    round_up: bool
    remarks: str
    sheet: str | None
