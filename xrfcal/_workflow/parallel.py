"""Share a long list of work among the computer's cores.

Unlike a pool of `multiprocessing`, a helper here never imports the main program, and ends by itself if we are killed.
Whatever a helper leaves undone is done here, so its failure costs only time.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import pairwise
from typing import IO, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_HEAD_START = 14  # workbooks that we read while a helper starts
_MOST_CORES = 4
_HELPER = """
import gc, pickle, sys
gc.set_threshold(50_000)
sys.path[:] = pickle.load(sys.stdin.buffer)
function, items = pickle.load(sys.stdin.buffer)
for item in items:
    pickle.dump(function(item), sys.stdout.buffer)
"""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mapped(function: Callable[[Item], Result], items: Sequence[Item], most: int) -> Iterator[Result]:
    """Like `map`, on at most so many cores. The function and all that it takes and gives must pickle."""
    count = max(1, min(most, _MOST_CORES, len(items) // (2 * _HEAD_START)))
    ends = [_HEAD_START + (len(items) - _HEAD_START) * n // count for n in range(1, count + 1)]
    with ExitStack() as stack:
        shares = [(items[a:b], _started(function, items[a:b], stack)) for a, b in pairwise(ends)]
        yield from map(function, items[: ends[0]])
        for share, helper in shares:
            done = 0
            for done, result in enumerate(_results(*helper) if helper else (), 1):  # noqa: B007
                yield result  # type: ignore[misc]
            yield from map(function, share[done:])


def _started(function: object, share: object, stack: ExitStack) -> tuple[subprocess.Popen[bytes], IO[bytes]] | None:
    with suppress(OSError), tempfile.TemporaryFile() as task:
        pickle.dump(sys.path, task)
        pickle.dump((function, share), task)
        task.seek(0)
        results = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        command = [sys.executable, "-P", "-c", _HELPER]
        process = stack.enter_context(subprocess.Popen(command, stdin=task, stdout=results, stderr=subprocess.DEVNULL))
        stack.callback(process.kill)
        return process, results
    return None


def _results(process: subprocess.Popen[bytes], results: IO[bytes]) -> Iterator[object]:
    process.wait()
    results.seek(0)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(results)
