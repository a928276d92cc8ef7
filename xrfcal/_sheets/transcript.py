"""Take values from a sheet's cells, and keep a finding for each one that can't be trusted."""

from collections.abc import Callable
from typing import TypeVar

from .._calibration.findings import Finding, Term, error
from .cells import Cell, Sheet
from .values import Unreadable

T = TypeVar("T")
_LONGEST_QUOTE = 60


def quote(cell: Cell) -> str:
    text = " ".join(cell.text.split())
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"


def given_twice(name: str, first: Cell, second: Cell) -> Finding:
    details = {"first": quote(first), "first_cell": first.address, "second": quote(second)}
    return error("ambiguous.twice", second.address, field=Term(name), **details)


class CellReader:
    """A reader of one sheet's cells, which collects a finding for each cell that it can't read."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.findings: list[Finding] = []

    def take(self, cell: Cell, parse: Callable[[Cell], T]) -> T | None:
        """Return a cell's parsed value, or add a finding and return None. What the checker can't see is never used."""
        try:
            if cell.flaw:
                raise Unreadable(cell.flaw.value)
            return parse(cell)
        except Unreadable as trouble:
            self.findings.append(error(trouble.key, cell.address, text=quote(cell)))
            return None
