"""Tell whether a formula's saved value holds only for the moment when it was last calculated."""

import re
from collections.abc import Mapping

from .cells import Cell, Sheet, position

_VOLATILE = re.compile(r"(?<![A-Z])(?:TODAY|NOW|RAND(?:BETWEEN|ARRAY)?) ?\(", re.IGNORECASE)
# As Excel writes one, 'a b'!$B$4, or OpenDocument, [$'a b'.B4].
_REFERENCE = re.compile(
    r"(?:(?:'([^']+)'|([^-+*/^&=<>(),;:\[\]$!.' ]+))[!.])?\$?([A-Z]{1,3}\$?[0-9]{1,7})(?![0-9(A-Z])"
)
_MOST_FOLLOWED = 200


def is_volatile(cell: Cell, sheet: Sheet, sheets: Mapping[str, Sheet]) -> bool:
    """Whether a cell's formula, or that of a cell that it refers to, uses today's date or a random number."""
    waiting, seen = [(cell, sheet)], set[tuple[str, str]]()
    while waiting and len(seen) < _MOST_FOLLOWED:
        each, its_sheet = waiting.pop()
        formula = re.sub(r'"[^"]*"', "", each.formula)
        if _VOLATILE.search(formula):
            return True
        for quoted, bare, reference in _REFERENCE.findall(formula):
            other = sheets.get(quoted or bare) if quoted or bare else its_sheet
            named = other.cells.get(position(reference)) if other else None
            if other and named and named.formula and (other.name, named.address) not in seen:
                seen.add((other.name, named.address))
                waiting.append((named, other))
    return False
