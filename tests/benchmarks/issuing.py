"""`xrfcal issue` beside the plain script, in turns: python -m tests.benchmarks.issuing"""

import sys
from pathlib import Path
from tempfile import mkdtemp

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch, typical
from tests.support import CONFIRM

SCRIPT = [sys.executable, Path(__file__).with_name("plain_script.py")]


def ours(folder, batch):
    return cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", new_lab(mkdtemp(dir=folder)))


def theirs(folder, batch):
    out = mkdtemp(dir=folder)
    cost(*SCRIPT, "templates", out)
    return cost(*SCRIPT, "issue", out, *batch.iterdir())


def compare(name, rounds, target, first, second):
    """In turns, so that a machine whose speed drifts slows both alike."""
    one, other = map(typical, zip(*((first(), second()) for _ in range(rounds)), strict=True))
    print(f"{name}: {one} against {other}; ratio {one.seconds / other.seconds:.2f}, at most {target}", flush=True)


if __name__ == "__main__":
    with scratch() as root:
        one, some, many = (records(root / f"in{count}", 0, count) for count in (1, 200, 2000))
        compare("1 record, and the script", 9, 0.35, lambda: ours(root, one), lambda: theirs(root, one))
        compare("200 records, and the script", 3, 0.25, lambda: ours(root, some), lambda: theirs(root, some))
        compare("2,000 records, and our 200", 3, 11, lambda: ours(root, many), lambda: ours(root, some))
