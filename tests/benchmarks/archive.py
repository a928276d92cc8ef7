"""The archive at 10,000 real certificates: python -m tests.benchmarks.archive"""

import shutil

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch, typical
from tests.support import CONFIRM

STEP, SIZE = 2500, 10_000

if __name__ == "__main__":
    with scratch() as folder:
        full = new_lab(folder / "full")
        for first in range(0, SIZE, STEP):
            batch = records(folder / "in", first, STEP)
            cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", full)
            shutil.rmtree(batch)
            print(
                f"verify at {first + STEP}: {typical([cost(XRFCAL, 'verify', '--lab', full) for _ in range(3)])}",
                flush=True,
            )
        print(f"size: {(full / 'records' / 'archive.sqlite3').stat().st_size / 2**20:.0f} MB")
        for search in (["04321"], ["--material", "GBW(E)100360", "--verdict", "fail"], ["粮库"], ["粮库", "--json"]):
            print(
                f"list {' '.join(search)}: {typical([cost(XRFCAL, 'list', *search, '--lab', full) for _ in range(5)])}"
            )
        first = SIZE
        for count, rounds in ((1, 9), (100, 5)):
            on_empty, on_full = [], []
            for _ in range(rounds):
                batch = records(folder / f"in{first}", first, count)
                on_empty.append(cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", new_lab(folder / f"empty{first}")))
                on_full.append(cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", full))
                first += count
            empty, filled = typical(on_empty), typical(on_full)
            print(
                f"issue {count}: empty {empty}; full {filled}; ratio {filled.seconds / empty.seconds:.2f}, at most 1.2"
            )
