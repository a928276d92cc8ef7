"""Benchmarks of whole processes. They need a POSIX system, for each process's peak memory."""

import datetime
import os
import random
import re
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from unittest import mock

import xrfcal
from tests.support import EXAMPLE, repacked

XRFCAL = str(Path(sys.executable).with_name("xrfcal"))
# A small go-between, because a child's peak memory counts that of the process that forked it.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(status, time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def cost(*command, status=(0,)):
    done = subprocess.run(
        [sys.executable, "-S", "-c", _MEASURE, *map(str, command)], check=True, stdout=subprocess.PIPE
    )
    ended, seconds, peak = done.stdout.split()
    if int(ended) not in status:
        raise SystemExit(f"{command[:3]} ended with status {int(ended)}")
    return Cost(float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10))


def typical(costs):
    return Cost(median(each.seconds for each in costs), max(each.megabytes for each in costs))


@contextmanager
def scratch():
    """A temporary folder, which also takes the backups that a workbench makes by itself."""
    with tempfile.TemporaryDirectory() as name, mock.patch.dict(os.environ, XDG_DATA_HOME=name):
        yield Path(name)


def new_lab(folder):
    return xrfcal.Lab.create(folder, name="示例计量所", address="示例路 1 号", approver="批准人丙").folder


def records(folder, first, count, customers=1):
    """Records like the example and of yesterday, each with its own numbers and readings."""
    folder.mkdir()
    for n in range(first, first + count):
        (folder / f"{n:06}.xlsx").write_bytes(
            repacked(EXAMPLE.read_bytes(), lambda _, part, n=n: _own(part, n, n % customers))
        )
    return folder


def _own(part, n, customer):
    seeded, excel_day = random.Random(n), lambda date: b"<v>%d</v>" % (date - datetime.date(1899, 12, 30)).days
    part = part.replace(b"0312-01", b"%06d" % n).replace(b">00731<", b">N%05d<" % n)
    part = part.replace(excel_day(datetime.date(2026, 3, 12)), excel_day(datetime.date.today() - datetime.timedelta(1)))
    names = "示例粮食储备库", f"示例{'东南西北中新'[customer % 6] * 2}粮库"
    part = part.replace(*(name.encode("ascii", "xmlcharrefreplace") for name in names))
    reading = rb"<v>(0\.(?!007<)[0-9]{3})</v>"
    return re.sub(reading, lambda found: b"<v>%.3f</v>" % (float(found[1]) + seeded.uniform(-0.003, 0.006)), part)
