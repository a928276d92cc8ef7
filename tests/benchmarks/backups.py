"""Thirty days of automatic backups of a lab with 1,000 certificates: python -m tests.benchmarks.backups

It needs Linux, which counts the bytes that a process writes.
"""

import datetime
import shutil
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch
from tests.support import CONFIRM
from xrfcal._workflow.recovery.backup_schedule import Backups

SIZE, DAYS, A_DAY = 1000, 30, 10


def written():
    return int(Path("/proc/self/io").read_text(encoding="ascii").split("wchar:")[1].split()[0])


def issue(lab, first, count):
    batch = records(lab.with_name("in"), first, count)
    cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", lab)
    shutil.rmtree(batch)


def backed_up(lab, day):
    """The seconds that it took, and the megabytes that it wrote."""
    with patch("xrfcal._workflow.recovery.backup_schedule.now", lambda: datetime.datetime.now() + day):
        start, before = time.perf_counter(), written()
        Backups(lab).run()
        if Backups(lab).plan.failure:
            raise SystemExit(Backups(lab).plan.failure["en"])
        return time.perf_counter() - start, (written() - before) / 2**20


if __name__ == "__main__":
    with scratch() as folder:
        lab, stick = new_lab(folder / "lab"), folder / "stick"
        archive = lab / "records" / "archive.sqlite3"
        stick.mkdir()
        Backups(lab).choose(stick)
        issue(lab, 0, SIZE)
        sizes, costs = [archive.stat().st_size / 2**20], []
        for day in range(DAYS):
            issue(lab, SIZE + day * A_DAY, A_DAY)
            sizes.append(archive.stat().st_size / 2**20)
            costs.append(backed_up(lab, datetime.timedelta(day)))
        held = sum(each.stat().st_size for each in stick.iterdir()) / 2**20
        print(f"archive: {sizes[-1]:.1f} MB, which grew by {(sizes[-1] - sizes[0]) / DAYS:.2f} MB a day")
        print(f"folder: {held:.1f} MB, {held / sizes[-1]:.2f} times the archive; whole copies: {sum(sizes[1:]):.0f} MB")
        print(f"the first day: {costs[0][0]:.2f} s, {costs[0][1]:.1f} MB")
        print(f"a later day: {median(s for s, _ in costs[2:]):.2f} s, {median(mb for _, mb in costs[2:]):.2f} MB")
        print(f"all days: {sum(s for s, _ in costs):.0f} s, {sum(mb for _, mb in costs):.0f} MB")
