"""Every job at the usual size and at ten times that: python -m tests.benchmarks.jobs

The usual size is a trip of 20 analyzers. Each job runs by command and, where it has one, by its page or its function.
"""

import io
import random
import secrets
import time
from collections import defaultdict
from pathlib import Path

import openpyxl

import xrfcal
from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch
from tests.support import ROOT, YEAR, measure, number, register_materials, strange
from tests.support.web import Client, fields

USUAL, CUSTOMERS = 20, 6
OLD_CERTIFICATE = sorted((ROOT / "tests" / "own-certificates").glob("*.docx"))[0]
TAUGHT_PLACES = [f"--cell={field}={place}" for field, place in strange.PLACES.items()]


def ledger(path, count):
    book = openpyxl.Workbook()
    book.active.append(["委托单位", "仪器名称", "制造厂", "型号", "出厂编号", "校准日期"])
    for n in range(count):
        book.active.append(
            [f"示例{n // 3}号粮库", "食品重金属检测仪", "示例仪器厂", "XR-9", f"L{n:05}", f"{YEAR - 1}-03-12"]
        )
    book.save(path)
    return path


def by_command(root, count):
    lab, batch = new_lab(root / "lab"), records(root / "in", 0, count, CUSTOMERS)
    register_materials(lab / "lab.toml", expiry="2028-06-30")
    settings = (lab / "lab.toml").read_text(encoding="utf-8")
    (lab / "lab.toml").write_text(settings.replace('pdf = "auto"', 'pdf = "built-in"'), encoding="utf-8")
    numbers = [number(sequence + 1) for sequence in range(count)]
    (root / "unknown.xlsx").write_bytes(strange.workbook())
    jobs = {
        "check": ["check", batch],
        "issue": ["issue", batch],
        "issue --pdf, of those issued": ["issue", batch, "--pdf"],
        "deliver": ["deliver", *numbers, "--out", root / "delivery"],
        "form, for a trip": ["form", root / "trip.xlsx", "--due", 400],
        "import, of 25 rows an analyzer": ["import", ledger(root / "ledger.xlsx", 25 * count)],
        "list": ["list"],
        "list --due": ["list", "--due", 400],
        "show": ["show", number(1)],
        "history": ["history", "N00001"],
        "attach": ["attach", number(1), OLD_CERTIFICATE],
        "amend": ["amend", number(2), "--reason", "更正", "--set", "place=二号库"],
        "void": ["void", number(3), "--reason", "作废"],
        "export --all": ["export", "--all", "--out", root / "exported"],
        "verify --recompute": ["verify", "--recompute"],
        "backup": ["backup", root / "backup.sqlite3"],
        "restore": ["restore", root / "backup.sqlite3", root / "restored"],
        "report": ["report"],
        "form": ["form", root / "blank.xlsx"],
        "templates": ["templates"],
        "templates --from": ["templates", "--from", OLD_CERTIFICATE, "--dry-run"],
        "validate": ["validate"],
        "learn": ["learn", root / "unknown.xlsx", "--as", "作业单", *TAUGHT_PLACES],
    }
    for name, words in jobs.items():
        status = {"check": (0, 1), "templates --from": (0, 2)}.get(name, (0,))
        yield f"`{name}`", cost(XRFCAL, *words, "--lab", lab, status=status).seconds


def in_python(root, count):
    lab, batch = xrfcal.Lab.open(new_lab(root / "for-python")), sorted((root / "in").iterdir())
    yield timed("`read` and `evaluate`", lambda: [xrfcal.evaluate(xrfcal.read(path)[0]) for path in batch])
    yield timed("`issue()`", lambda: xrfcal.issue(batch, lab=lab))


def in_the_workbench(root, count):
    client, book = Client(folder=root / "lab"), openpyxl.load_workbook(root / "trip.xlsx")
    seeded = random.Random(count)
    for n, sheet in enumerate(book.worksheets[:count]):
        measure(sheet, n, C9=None)
        for cell in (*sheet[23][1:8], *sheet[24][1:8], *sheet[25][1:8], *sheet[34][1:8], *sheet[38][1:12]):
            cell.value = round(cell.value + seeded.uniform(-0.003, 0.003), 3)
    book.save(trip := io.BytesIO())

    def post(path, **form):
        page = client.post(path, nonce=secrets.token_hex(), **form)
        if page.status_code != 200:
            raise SystemExit(f"{path}: {page.status_code}")

    def listed():
        return fields(client.get("/").text, "record")

    yield timed("Dropping a trip's workbook", lambda: post("/records", files=(io.BytesIO(trip.getvalue()), "a.xlsx")))
    yield timed(
        "补填空缺", lambda: post("/records/fill", record=listed(), field="date", value=time.strftime("%Y-%m-%d"))
    )
    for path in ("/", f"/records/{listed()[0]}", "/archive", "/due", "/materials"):
        yield timed(f"The page {path[:9]}", lambda path=path: client.get(path))
    yield timed("Issuing the trip", lambda: post("/issue", record=listed()))
    if len(listed()) > count / 10:
        raise SystemExit(f"{len(listed())} were not issued: {client.get('/').text[2500:5000]}")


def timed(name, job):
    start = time.perf_counter()
    job()
    return name, time.perf_counter() - start


if __name__ == "__main__":
    seconds = defaultdict(list)
    for size in (2, USUAL, 10 * USUAL):  # the first only fills the caches
        with scratch() as folder:
            for way in (by_command, in_python, in_the_workbench):
                for job_name, taken in way(Path(folder), max(size, 3)):
                    seconds[job_name].append(taken)
    for job_name, (_, usual, tenfold) in seconds.items():
        print(f"| {job_name} | {usual:.2f} s | {tenfold:.2f} s | {tenfold / usual:.1f} |")
