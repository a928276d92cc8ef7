"""200 sheets in one workbook, and the same in 20, at a ratio of 1.2 at most: python -m tests.benchmarks.trip"""

import io
import random
import resource
import time
from pathlib import Path
from statistics import median
from tempfile import mkdtemp

import openpyxl

from tests.benchmarks import XRFCAL, cost, new_lab, scratch
from tests.support import CONFIRM, EXAMPLE, TODAY
from tests.support.drifting import ROWS, year
from tests.support.web import Client, fields
from xrfcal._web.app import create_app
from xrfcal._workflow.records import doubts

SHEETS, ROUNDS = 200, 11  # with fewer, the drift of a shared machine outweighs what is measured


def workbooks(folder, count):
    """The same sheets in so many files, each sheet with its own instrument and readings."""
    folder.mkdir()
    calibrations = list(enumerate(year(1, SHEETS)))
    for first in range(0, SHEETS, SHEETS // count):
        book = openpyxl.load_workbook(EXAMPLE)
        example = book.active
        for n, (_, readings) in calibrations[first : first + SHEETS // count]:
            sheet = book.copy_worksheet(example)
            sheet.title, sheet["C2"], sheet["I5"] = f"{n:05}", f"YS-{n:05}", f"N{n:05}"
            for row in ROWS:
                for column, value in enumerate(readings[row], 2):
                    sheet.cell(row, column, value)
        book.remove(example)
        book.save(folder / f"{first:03}.xlsx")
    return folder


def by_command(root, batch):
    """The seconds of CPU that `xrfcal issue` takes."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", new_lab(mkdtemp(dir=root)))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {"issue": after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime}


def in_the_workbench(root, batch):
    """The seconds of CPU for dropping the files, issuing half, issuing one more with its next page, and the rest."""
    client, costs = Client(app=create_app(new_lab(mkdtemp(dir=root)), "en")), {}

    def timed(name, path, **form):
        start = time.process_time()
        client.post(path, nonce=str(random.random()), **form)
        page = client.get("/").text
        costs[name] = time.process_time() - start
        return fields(page, "record")

    listed = timed("drop", "/records", files=[(io.BytesIO(each.read_bytes()), each.name) for each in batch.iterdir()])
    for name, count in (("half", SHEETS // 2), ("one more", 1), ("the rest", SHEETS)):
        listed = timed(name, "/issue", record=listed[:count])
    if len(issued := [each for each in client.entries if each.number]) < 0.9 * SHEETS:  # a few are held by doubts
        raise SystemExit(f"only {len(issued)} were issued")
    return costs | {"all": sum(costs.values())}


if __name__ == "__main__":
    doubts.today = lambda: TODAY  # else the example's date is a doubt
    with scratch() as root:
        one, twenty = (workbooks(Path(root, f"in{count}"), count) for count in (1, 20))
        for way in (by_command, in_the_workbench):
            turns = [(way(root, one), way(root, twenty)) for _ in range(ROUNDS)]
            for step in turns[0][0]:
                whole, split = (median(turn[at][step] for turn in turns) for at in (0, 1))
                print(f"{way.__name__}, {step}: {whole:.2f} s against {split:.2f} s; ratio {whole / split:.2f}")
