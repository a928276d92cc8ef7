"""How many slips are held, and how many good records: python -m tests.benchmarks.slips [RECORDS]

Each seeded record is typed into the example workbook's cells, and then each slip in turn. The lab has a register,
and knows each instrument from a ledger. A record is held if it has an error, a deviation or a doubt.
"""

import datetime
import random
import sys
from collections import Counter

from tests.benchmarks import new_lab, scratch
from tests.support import EXAMPLE, register_materials
from tests.support.simulated import good_records
from xrfcal._calibration.evaluation import evaluate
from xrfcal._calibration.identity.known_instrument import KnownInstrument
from xrfcal._lab.folder import LabFolder
from xrfcal._records import reader
from xrfcal._records.workbook import read_workbook
from xrfcal._results.as_json import values_read
from xrfcal._sheets import files
from xrfcal._workflow.instruments import importing
from xrfcal._workflow.records import doubts

(FOUND,) = read_workbook(EXAMPLE.read_bytes())
SHEETS = {sheet.name: sheet for sheet in files.sheets(EXAMPLE.read_bytes())}
ROWS = ("points.1", "points.2", "points.3", "repeatability", "blank")


def typed(record):
    """All of a record's inputs, as they stand in the example's cells."""
    texts = {name: text for name, text, _ in values_read(FOUND.record)}
    own = {name: text for name, text, _ in values_read(record) if not name.startswith("standards")}
    for name in texts:
        if name.startswith("points") and ".readings." in name:
            texts[name] = ""
    return texts | own


def slips(inputs, rng):
    """Yields each slip as its kind and the texts that it changes. Digits are slipped at every place."""
    filled = [name for name, text in inputs.items() if text]
    for at, name in enumerate(filled):
        text = inputs[name]
        yield "placeholder", {name: rng.choice(("待填", "xxx", "?"))}
        yield "neighbour", {name: inputs[filled[at - 1]]}
        for n in (n for n, each in enumerate(text) if each.isdigit()):
            yield "digit dropped", {name: text[:n] + text[n + 1 :]}
            yield "digit doubled", {name: text[: n + 1] + text[n:]}
            if text[n + 1 : n + 2].isdigit():
                yield "digits swapped", {name: text[:n] + text[n + 1] + text[n] + text[n + 2 :]}
        if name == "date" or name.endswith("expiry"):
            for years in (-10, -1, 1):
                yield "another year", {name: f"{int(text[:4]) + years}{text[4:]}"}
    for target in ROWS:
        for source in (each for each in ROWS if each != target):
            own = (name for name in filled if name.startswith(f"{target}.readings"))
            yield "copied row", {name: new for name in own if (new := inputs.get(name.replace(target, source)))}


def judged(inputs, lab, archive):
    """The verdicts of the items, and whether the record is held."""
    evaluation = evaluate(reader.read(FOUND.layout, SHEETS, inputs), lab.method(), datetime.date.today())
    findings = doubts.raised(evaluation, doubts.Batch(), archive, lab).findings
    items = (*evaluation.points, evaluation.repeatability, evaluation.detection_limit)
    is_refused = any(each.level == "error" for each in findings)
    verdicts = None if is_refused else [item.verdict for item in items]
    return verdicts, any(each.doubt or each.level != "notice" for each in findings)


def measured(lab, count, decimals):
    """For each kind: the slips made, those held, those that change a verdict, and those of them held."""
    tallies = {name: Counter() for name in ("made", "held", "changing", "changing and held")}
    records = list(good_records(0, count, decimals))
    for record in records:
        names = ("customer", "customer_address", "manufacturer", "model", "serial_no")
        importing.add_by_hand(lab, KnownInstrument(**{name: getattr(record.header, name) for name in names}), None)
    with lab.archive() as archive:
        for n, record in enumerate(records):
            inputs = typed(record)
            right, is_doubted = judged(inputs, lab, archive)
            for kind, change in () if is_doubted else slips(inputs, random.Random(n)):
                if inputs | change != inputs:
                    verdicts, is_held = judged(inputs | change, lab, archive)
                    changes = verdicts not in (None, right)
                    for name, counts in zip(tallies, (True, is_held, changes, changes and is_held), strict=True):
                        tallies[name][kind] += int(counts)
    return tallies


if __name__ == "__main__":
    for decimals in (2, 3):
        with scratch() as folder:
            new_lab(folder)
            register_materials(folder / "lab.toml", expiry="2028-06-30")
            tallies = measured(LabFolder.open(folder), int(next(iter(sys.argv[1:]), 20)), decimals)
        print(f"{decimals} decimals")
        for kind in (*tallies["made"], "all"):
            made, held, changing, caught = (each.total() if kind == "all" else each[kind] for each in tallies.values())
            print(f"  {kind}: {held} of {made} held; of those that change a verdict, {caught} of {changing}")
        print(f"  {100 * caught / changing:.1f} % of those; the target is 95 %", flush=True)
