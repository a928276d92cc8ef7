"""A trip's PDFs, beside LibreOffice converting the same Word files, in turns: python -m tests.benchmarks.pdfs"""

import io
import shutil
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import mkdtemp

from tests.benchmarks import XRFCAL, Cost, cost, new_lab, records, scratch, typical
from tests.support import CONFIRM, number
from tests.support.web import Client, fields

CERTIFICATES, CUSTOMERS, ROUNDS = int(sys.argv[1]) if sys.argv[1:] else 25, 6, 3
NUMBERS = [number(sequence + 1) for sequence in range(CERTIFICATES)]


def lab_with(root, maker):
    lab = new_lab(mkdtemp(dir=root))
    settings = (lab / "lab.toml").read_text(encoding="utf-8")
    (lab / "lab.toml").write_text(settings.replace('pdf = "auto"', f'pdf = "{maker}"'), encoding="utf-8")
    return lab


def by_command(root, batch, maker):
    lab = lab_with(root, maker)
    issuing = cost(XRFCAL, "issue", batch, "--pdf", *CONFIRM, "--lab", lab)
    return lab, issuing, cost(XRFCAL, "deliver", *NUMBERS, "--out", lab / "delivery", "--lab", lab)


def in_the_workbench(root, batch):
    client = Client(folder=lab_with(root, "built-in"))
    client.post("/records", files=[(io.BytesIO(path.read_bytes()), path.name) for path in batch.iterdir()])
    listed, times = fields(client.get("/").text, "record"), [time.perf_counter()]
    for path, form in (("/issue", {"record": listed, "pdf": "on"}), ("/deliver", {"number": NUMBERS})):
        page = client.post(path, **form).text
        times.append(time.perf_counter())
        if NUMBERS[-1] not in page:
            raise SystemExit(f"{path} left out {NUMBERS[-1]}")
    return Cost(times[1] - times[0], 0), Cost(times[2] - times[1], 0)


def alone(root, lab):
    """With a profile that is ready."""
    documents = sorted((lab / "certificates").glob("*certificate.docx"))
    profile = f"-env:UserInstallation={Path(root, 'profile').as_uri()}"
    return cost(shutil.which("soffice"), profile, "--convert-to", "pdf", "--outdir", mkdtemp(dir=root), *documents)


if __name__ == "__main__":
    with scratch() as folder:
        trip, turns = records(folder / "in", 0, CERTIFICATES, CUSTOMERS), []
        for _ in range(ROUNDS + 1):  # the first only fills the caches
            made, *built_in = by_command(folder, trip, "built-in")
            others = *in_the_workbench(folder, trip), by_command(folder, trip, "libreoffice")[1]
            turns.append((alone(folder, made), *built_in, *others))
        print("LibreOffice alone:", typical([turn[0] for turn in turns[1:]]))
        targets = {"issue --pdf": 0.7, "deliver": 0.5, "issuing in the workbench": 0.7, "delivering there": 0.5}
        for at, (job, target) in enumerate([*targets.items(), ("issue --pdf through LibreOffice", 1.3)], 1):
            ratio = median(turn[at].seconds / turn[0].seconds for turn in turns[1:])
            print(f"{job}: {typical([turn[at] for turn in turns[1:]])}; ratio {ratio:.2f}, at most {target}")
