"""Share a long list of work among the computer's cores."""

import atexit
import gc
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_HEAD_START = 8  # workbooks that we read while a helper starts
_LEAST_SHARE = 28  # for which one is worth starting
_MOST_CORES = 4
_AT_A_TIME = 8


def mapped(function: Callable[[Item], Result], items: Sequence[Item], most: int) -> Iterator[Result]:
    """Like `map`, on at most so many cores. The function and all that it takes and gives must pickle."""
    count = min(most, _MOST_CORES, len(items) // _LEAST_SHARE)
    if count < 2:
        yield from map(function, items)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    own = _HEAD_START + (len(items) - _HEAD_START) // count
    with ProcessPoolExecutor(count - 1, get_context("spawn"), _start_helper) as pool:
        others = pool.map(function, items[own:], chunksize=_AT_A_TIME)
        yield from map(function, items[:own])
        yield from others


def _start_helper() -> None:
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # we wait for its end, which need not search for cycles
    threading.Thread(target=_end_with_the_parent, daemon=True).start()


def _end_with_the_parent() -> None:
    """A pool's helper would wait for ever after its parent was killed."""
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)
