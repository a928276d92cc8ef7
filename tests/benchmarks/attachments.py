"""A lab with 1,000 photographs of 3 MB, beside one with none: python -m tests.benchmarks.attachments

It needs Linux, and 13 GB of disk.
"""

import datetime
import io
import os
import shutil
import time
from statistics import median

from PIL import Image

from tests.benchmarks import XRFCAL, cost, new_lab, records, scratch, typical
from tests.benchmarks.backups import backed_up
from tests.support import CONFIRM, number
from tests.support.web import Client
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow import attaching
from xrfcal._workflow.recovery.backup_schedule import Backups

CERTIFICATES, EACH = 250, 4


def photographs(folder, count):
    """Each is one JPEG of 12 megapixels, with other bytes after its end."""
    folder.mkdir(exist_ok=True)
    paths = [folder / f"{n}.jpg" for n in range(count)]
    for path in paths:
        path.write_bytes(JPEG + os.urandom(3_000_000 - len(JPEG)))
    return paths


def seconds_for(client, path):
    start = time.perf_counter()
    if client.raw.get(path).status_code != 200:
        raise SystemExit(path)
    return time.perf_counter() - start


def compare_issuing(root, labs):
    first = CERTIFICATES
    for count, rounds in ((1, 9), (25, 5)):
        costs = [], []
        for _ in range(rounds):
            batch, first = records(root / f"in{first}", first, count), first + count
            for its_costs, lab in zip(costs, labs, strict=True):
                its_costs.append(cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", lab))
        plain, full = map(typical, costs)
        print(
            f"issue {count}: {full} against {plain}; ratio {full.seconds / plain.seconds:.2f}, at most 1.2", flush=True
        )


def compare_pages(labs):
    clients = [Client(folder=lab) for lab in labs]
    for path in ("/", "/archive", "/due", "/materials", f"/archive/certificate?number={number(7)}"):
        plain, full = map(median, zip(*([seconds_for(one, path) for one in clients] for _ in range(41)), strict=True))
        print(f"{path}: {full * 1000:.1f} ms against {plain * 1000:.1f} ms; ratio {full / plain:.2f}, at most 1.2")


if __name__ == "__main__":
    Image.effect_noise((400, 300), 40).resize((4000, 3000)).convert("RGB").save(output := io.BytesIO(), "JPEG")
    JPEG = output.getvalue()
    with scratch() as folder:
        bare, filled = new_lab(folder / "bare"), new_lab(folder / "filled")
        batch = records(folder / "in", 0, CERTIFICATES)
        for made in (bare, filled):
            cost(XRFCAL, "issue", batch, *CONFIRM, "--lab", made)
        for sequence in range(1, CERTIFICATES + 1):
            given = attaching.given_files(photographs(folder / "photographs", EACH), ())
            attaching.to_certificate(LabFolder.open(filled), number(sequence), given, "")
        compare_issuing(folder, (bare, filled))
        compare_pages((bare, filled))
        (folder / "stick").mkdir()
        Backups(filled).choose(folder / "stick")
        for day in range(4):
            cost(XRFCAL, "attach", number(1), *photographs(folder / "photographs", 10), "--lab", filled)
            print(
                "backup of a day that adds 29 MB: {:.1f} s, {:.0f} MB".format(
                    *backed_up(filled, datetime.timedelta(day))
                )
            )
        shutil.rmtree(folder / "stick")
        many = photographs(folder / "photographs", 100)
        print("attach 100:", cost(XRFCAL, "attach", number(2), *many, "--lab", filled), flush=True)
        for command in (["verify"], ["backup", folder / "b.sqlite3"], ["export", "--all", "--out", folder / "out"]):
            print(f"{command[0]}:", cost(XRFCAL, *command, "--lab", filled), flush=True)
        print("restore:", cost(XRFCAL, "restore", folder / "b.sqlite3", folder / "restored"))
