"""`xrfcal issue` beside the plain script, in turns: python -m tests.benchmarks.issuing"""

import sys
from pathlib import Path

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch, typical

SCRIPT = [sys.executable, Path(__file__).with_name("plain_script.py")]


def side_by_side(count, rounds, with_script=True):
    ours, theirs = [], []
    with scratch() as folder:
        batch = records(folder / "in", 0, count)
        for turn in range(rounds):
            ours.append(cost(XRFCAL, "issue", batch, "--lab", new_lab(folder / f"lab{turn}")))
            if with_script:
                cost(*SCRIPT, "templates", folder / f"plain{turn}")
                theirs.append(cost(*SCRIPT, "issue", folder / f"plain{turn}", *batch.iterdir()))
    return typical(ours), theirs and typical(theirs)


if __name__ == "__main__":
    for count, rounds, target in ((1, 9, 0.5), (200, 3, 0.33)):
        ours, theirs = side_by_side(count, rounds)
        print(
            f"{count}: xrfcal {ours}; script {theirs}; ratio {ours.seconds / theirs.seconds:.2f}, at most {target}",
            flush=True,
        )
    many, _ = side_by_side(2000, 3, with_script=False)
    print(f"2000: xrfcal {many}; {many.seconds / ours.seconds:.1f} times that of 200, at most 11, and under 300 MB")
