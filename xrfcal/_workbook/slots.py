"""Put a series' readings in order, and find the empty places among them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

from .cells import Position
from .items import Item
from .roles import RUN_ACROSS, RUN_DOWN


@dataclass(frozen=True)
class Slots:
    readings: list[Item]
    gaps: list[Position]  # between two readings of a line, or under a run number
    edges: list[Position]  # where a line starts late or ends early, and on wholly empty rows
    following: Position  # after the last reading


def runs_down(readings: Sequence[Item], runs: Sequence[Item]) -> bool:
    rows, cols = {item.row for item in readings}, {item.col for item in readings}
    if len(cols) == 1 and len(rows) > 1:
        return True
    numbered = {run.row for run in runs if run.kind == RUN_DOWN and run.col > min(cols)}
    return len(rows) > 1 and (bool(rows & numbered) or (len(cols) == 2 and len(rows) > 2))


def arrange(
    readings: Sequence[Item],
    peers: Sequence[Item],
    runs: Sequence[Item],
    start: Position | None,
    filled_rows: Collection[int],
) -> Slots:
    """`peers` are the readings of the whole table, whose columns are this series' columns too.

    `start` is where the first reading belongs, if the layout says so.
    """
    if not runs_down(readings, runs):
        across = [run for run in runs if run.kind == RUN_ACROSS]
        return _arrange(readings, peers, across, start, None)
    turned = {item.transposed(): item for item in readings}
    first, last = min(item.row for item in readings), max(item.row for item in readings)
    first = min(first, start[0]) if start else first
    down = [run.transposed() for run in runs if run.kind == RUN_DOWN and first <= run.row <= last]
    slots = _arrange(list(turned), list(turned), down, start and start[::-1], filled_rows)
    return Slots(
        [turned[item] for item in slots.readings],
        [gap[::-1] for gap in slots.gaps],
        [edge[::-1] for edge in slots.edges],
        slots.following[::-1],
    )


def _arrange(
    readings: Sequence[Item],
    peers: Sequence[Item],
    runs: Sequence[Item],
    start: Position | None,
    filled: Collection[int] | None,
) -> Slots:
    """For readings that run along rows. `filled` tells which places hold anything at all, if known."""
    rights = {item.col: item.right for item in (*runs, *peers)}
    cols = sorted(rights)
    steps = {b - a for a, b in pairwise(cols)}
    evenly_spaced = len(steps) == 1 and len(cols) > 2
    if not runs and not evenly_spaced:
        cols += [rights[a] + 1 for a, b in pairwise(cols) if b > rights[a] + 1]
    if start and not runs and start[1] < cols[0]:
        cols.append(start[1])
    cols.sort()
    rows = sorted({item.row for item in readings} | ({start[0]} if start else set()))
    at = {(item.row, item.col): item for item in readings}
    covered = {(item.row, col) for item in readings for col in cols if item.col < col <= item.right}
    places = [(row, col) for row in rows for col in cols if (row, col) not in covered]
    last = places.index(max(at))
    numbered = {run.col for run in runs}
    gaps: list[Position] = []
    edges: list[Position] = []
    for row, col in places[:last]:
        if (row, col) not in at:
            line = [other for other_row, other in at if other_row == row]
            between = bool(line) and min(line) < col < max(line) and (filled is None or col in filled)
            (gaps if between or (col in numbered and len(rows) == 1) else edges).append((row, col))
    final = at[max(at)]
    following = places[last + 1] if last + 1 < len(places) else (final.row, final.right + 1)
    return Slots([at[place] for place in places if place in at], gaps, edges, following)
