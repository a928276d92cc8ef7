"""The yearly report on 1,000 and on 10,000 certificates: python -m tests.benchmarks.yearly"""

import datetime
import shutil

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch, typical
from tests.support import CONFIRM

YEAR = (datetime.date.today() - datetime.timedelta(1)).year  # of the records

if __name__ == "__main__":
    with scratch() as folder:
        small, large = folder / "small", new_lab(folder / "large")
        cost(XRFCAL, "issue", records(folder / "first", 0, 1000), *CONFIRM, "--lab", large)
        shutil.copytree(large, small)  # a copy does not issue
        cost(XRFCAL, "issue", records(folder / "rest", 1000, 9000), *CONFIRM, "--lab", large)
        turns = [[cost(XRFCAL, "report", "--year", YEAR, "--lab", lab) for lab in (small, large)] for _ in range(3)]
        few, many = map(typical, zip(*turns, strict=True))
        print(f"1,000: {few}; 10,000: {many}; ratio {many.seconds / few.seconds:.1f}, at most 12 and 500 MB")
