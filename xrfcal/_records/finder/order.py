"""Put a series' readings in order, and find the empty places among them."""

from collections.abc import Collection, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from ..._sheets.cells import Position
from .cell_kinds import RUN_ACROSS, RUN_DOWN
from .items import Item


class Hole(Enum):
    GAP = auto()  # between two readings of a line, or under a run number
    EDGE = auto()  # where a line starts late or ends early
    SPACER = auto()  # in a row or column that is empty across the whole sheet


class ReadingOrder(NamedTuple):
    """A series' readings in order, with the empty places among them."""

    places: list[Item | Position]  # each reading, and each hole before the last
    holes: dict[Position, Hole]
    following: Position  # after the last reading
    shared: bool  # other series stand in the same columns

    @property
    def readings(self) -> list[Item]:
        return [place for place in self.places if isinstance(place, Item)]


def _runs_down(readings: Sequence[Item], runs: Sequence[Item]) -> bool:
    rows, cols = {item.row for item in readings}, {item.col for item in readings}
    numbered = {run.row for run in runs if run.kind == RUN_DOWN and run.col > min(cols)}
    is_two_long_columns = len(cols) == 2 and len(rows) > 2
    return len(rows) > 1 and (len(cols) == 1 or bool(rows & numbered) or is_two_long_columns)


def arrange(
    readings: Sequence[Item],
    peers: Sequence[Item],
    runs: Sequence[Item],
    start: Position | None,
    filled: Collection[Position],
) -> ReadingOrder:
    """Put readings in order. `peers` are the whole table's readings, whose columns are this series' columns too.

    `start` is where the first reading belongs, if the layout says so. `filled` are all cells of the sheet.
    """
    if not _runs_down(readings, runs):
        across = [run for run in runs if run.kind == RUN_ACROSS]
        return _arrange(readings, peers, across, start, {col for _, col in filled})
    turned = {item.transposed(): item for item in readings}
    first, last = min(item.row for item in readings), max(item.row for item in readings)
    first = min(first, start[0]) if start else first
    down = [run.transposed() for run in runs if run.kind == RUN_DOWN and first <= run.row <= last]
    found = _arrange(list(turned), list(turned), down, start and start[::-1], {row for row, _ in filled})
    holes = {place[::-1]: hole for place, hole in found.holes.items()}
    places = [turned[place] if isinstance(place, Item) else place[::-1] for place in found.places]
    return ReadingOrder(places, holes, found.following[::-1], shared=False)


def _arrange(
    readings: Sequence[Item],
    peers: Sequence[Item],
    runs: Sequence[Item],
    start: Position | None,
    filled: Collection[int],
) -> ReadingOrder:
    """Put in order readings that run along rows. `filled` are the columns that hold anything at all."""
    rights = {item.col: item.right for item in (*runs, *peers)}
    cols = sorted(rights)
    evenly_spaced = len({b - a for a, b in pairwise(cols)}) == 1 and len(cols) > 2
    if not runs and not evenly_spaced:
        empty = [range(rights[a] + 1, b) for a, b in pairwise(cols)]
        for stretch in filter(None, empty):
            cols.append(next((col for col in stretch if col in filled), stretch[0]))
    if start and not runs and start[1] < cols[0]:
        cols.append(start[1])
    cols.sort()
    rows = sorted({item.row for item in readings} | ({start[0]} if start else set()))
    at = {(item.row, item.col): item for item in readings}
    covered = {(item.row, col) for item in readings for col in cols if item.col < col <= item.right}
    places = [(row, col) for row in rows for col in cols if (row, col) not in covered]
    last = places.index(max(at))
    numbered = {run.col for run in runs} if len(rows) == 1 else set()
    holes = {}
    for row, col in places[:last]:
        if (row, col) not in at:
            line = [other for other_row, other in at if other_row == row]
            inside = col in numbered or (bool(line) and min(line) < col < max(line))
            if col not in filled:
                holes[row, col] = Hole.SPACER
            else:
                holes[row, col] = Hole.GAP if inside else Hole.EDGE
    final = at[max(at)]
    following = places[last + 1] if last + 1 < len(places) else (final.row, final.right + 1)
    ordered = [at.get(place, place) for place in places[: last + 1]]
    return ReadingOrder(ordered, holes, following, shared=len(peers) > len(readings))
