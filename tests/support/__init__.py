"""What the tests share. The figures are Appendix C's; the blank and all names are made up."""

import datetime
import io
import os
import subprocess
import sys
import zipfile
from dataclasses import replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from unittest import mock

import openpyxl
from lxml import etree
from openpyxl.worksheet.merge import MergedCellRange

from xrfcal._calibration.evaluation import evaluate
from xrfcal._calibration.method.choices import Method
from xrfcal._calibration.method.uncertainty import SpreadRule
from xrfcal._calibration.record import Certified, Header, Reading, Record, Series, Span, Standard
from xrfcal._records.workbook import read_records

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples"
EXAMPLE = ROOT / "records" / "appendix-c.xlsx"
XRFCAL = [sys.executable, "-m", "xrfcal"]
TODAY = datetime.date(2026, 4, 1)  # as the doubts `last-year` and `old-date` see it
CONFIRM = ("--confirm", "已核对")  # for records that share their readings or are old, where that is beside the point
CHANGED = ("--reason", "更正", "--set", "place=二号库化验室")  # an amendment must change something
YEAR = datetime.date.today().year
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"

READINGS = {
    "0.11": "0.078 0.092 0.099 0.086 0.077 0.093 0.083",
    "0.22": "0.247 0.239 0.224 0.239 0.228 0.246 0.237",
    "0.87": "0.887 0.897 0.907 0.912 0.895 0.901 0.869",
    "0.007": "0.012 0.003 0.018 0.007 0.000 0.015 0.009 0.021 0.004 0.011 0.006",
}
MATERIALS = {
    "0.11": ("0.01", "GBW(E)100361"),
    "0.22": ("0.02", "GBW(E)100360"),
    "0.87": ("0.04", "GBW(E)100352"),
    "0.007": ("0.002", "RM-EXAMPLE-01"),
}
HEADER = Header(
    record_no="YS-1",
    customer="示例粮食储备库",
    customer_address="示例市粮库路 8 号",
    instrument="荧光定量食品重金属检测仪",
    manufacturer="示例仪器有限公司",
    model="XR-100",
    serial_no="00731",
    basis="荧光定量食品重金属检测仪校准规范",
    place="委托方化验室",
    temperature=Span(Decimal("23.5"), Decimal("23.5")),
    humidity=Span(Decimal(55), Decimal(55)),
    date=datetime.date(2026, 3, 12),
    calibrator="校准员甲",
    checker="核验员乙",
)


def number(sequence):
    return f"XRF-{YEAR}-{sequence:04}"


def series(certified, readings=None, code=""):
    values = (READINGS[certified] if readings is None else readings).split()
    stated = Certified(Decimal(certified.lstrip("<")), certified.startswith("<"))
    return Series(stated, tuple(Reading(Decimal(value), f"R{at}") for at, value in enumerate(values, 1)), code)


def material(certified, expanded="0.01", code=None, **more):
    given = {"name": "大米粉", "supplier": "示例单位", "k": Decimal(2), "expiry": datetime.date(2028, 6, 30)} | more
    stated = series(certified, "").certified
    return Standard(code=code or f"RM-{certified}", certified=stated, expanded=expanded and Decimal(expanded), **given)


def record(points=None, repeatability=None, blank=None, standards=None, **header):
    return Record(
        replace(HEADER, **header),
        tuple(standards if standards is not None else (material(value, *more) for value, more in MATERIALS.items())),
        tuple(points or map(series, ("0.11", "0.22", "0.87"))),
        repeatability or series("0.22"),
        blank or series("0.007"),
    )


def evaluated(a_record, **method):
    usual = {"spec_code": "JJF 1", "u_before_adjustment": True, "spread": SpreadRule.COMBINED}
    return evaluate(a_record, Method(**usual | method), datetime.date(2026, 6, 1))


def found(evaluation, level=None):
    return sorted(finding.code for finding in evaluation.findings if level in (None, finding.level))


def placed(evaluation):
    return [(finding.code, finding.cell) for finding in evaluation.findings]


def workbook_of(source, **options):
    """Open a workbook without copying each merged cell's borders to those beneath it, which takes most of the time."""
    with mock.patch.object(MergedCellRange, "format"):
        return openpyxl.load_workbook(source, **options)


def edited(change=None, source=EXAMPLE, **cells):
    """The example workbook's bytes, with cells replaced. `change` may do anything else to the sheet."""
    book = workbook_of(source)
    for address, value in cells.items():
        book.active[address] = value
    if change:
        change(book.active)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def another(n):
    """The cells that make the example another instrument's record, with readings of its own."""
    readings = {address: round(value + n / 1000, 3) for address, value in _readings_of_the_example().items()}
    return readings | {"C2": f"YS-N{n}", "I5": f"N{n}"}


@cache
def _readings_of_the_example():
    sheet = workbook_of(EXAMPLE).active
    cells = (cell for row in (17, 18, 19, 22, 26) for cell in sheet[row][1:] if isinstance(cell.value, int | float))
    return {cell.coordinate: cell.value for cell in cells}


def two_sheets(**cells):
    """Two instruments with readings of their own. The cells are replaced on the first one's sheet."""

    readings = {address: value for address, value in another(6).items() if address.endswith(("22", "26"))}

    def change(active):
        for address, value in (readings | cells).items():
            active.parent["00731"][address] = value

    return edited(change, SAMPLES / "two-instruments.xlsx")


def saved(name, change=None, **cells):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(edited(change, **cells))
    return path


def checked(data, **method):
    (only,) = read_records(data)
    return evaluated(only, **method)


def repacked(data, change):
    """A zip file again, each part passed through `change(name, content)`."""
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return output.getvalue()


def measure(sheet, n, **cells):
    """Type into a sheet of our form what only the visit can tell: conditions, names, and readings of its own."""
    found = {cell.value[0]: cell.row for cell in sheet["A"] if str(cell.value)[:3] in ("1. ", "2. ", "3. ")}
    rows = [*(found["1"] + at for at in (3, 4, 5)), found["2"] + 3, found["3"] + 3]
    for row, certified in zip(rows, ("0.11", "0.22", "0.87", "0.22", "0.007"), strict=True):
        for col, text in enumerate(READINGS[certified].split(), 2):
            sheet.cell(row, col, round(float(text) + 0.001 * (n % 5) + 0.0001 * (n // 5 + 1), 4))
    for address, value in ({"C8": 23, "G8": 50, "C9": datetime.date.today(), "G9": "甲", "K9": "乙"} | cells).items():
        sheet[address] = value


def python_in(folder, module):
    """The command that runs a module of that folder. Windows's embedded Python heeds no PYTHONPATH."""
    code = "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module(sys.argv.pop(1), None, '__main__')"
    return [sys.executable, "-c", code, Path(folder).absolute(), module]


def register_materials(path=Path("lab.toml"), **more):
    with path.open("a", encoding="utf-8") as settings:
        for value, (expanded, code) in MATERIALS.items():
            entry = {"name": "大米粉", "code": code, "value": value, "uncertainty": f"U={expanded} mg/kg, k=2"}
            entry |= {"supplier": "示例单位", "expiry": "2099-06-30"} | more
            settings.write("\n[[materials]]\n" + "".join(f'{key} = "{text}"\n' for key, text in entry.items()))


def word_text(document, parts=("document", "header", "footer")):
    """A line for each paragraph; the cells of a table's row are joined by |."""
    lines = []
    with zipfile.ZipFile(io.BytesIO(document) if isinstance(document, bytes) else document) as package:
        for name in package.namelist():
            if name.removeprefix("word/").startswith(parts):
                for block in etree.fromstring(package.read(name)).iter(f"{W}p", f"{W}tr"):
                    if block.tag == f"{W}tr":
                        lines.append(
                            "|".join(" ".join(map(_text, cell.iter(f"{W}p"))) for cell in block.iter(f"{W}tc"))
                        )
                    elif block.getparent().tag != f"{W}tc":
                        lines.append(_text(block))
    return "\n".join(lines)


def _text(paragraph):
    return "".join(node.text or "" for node in paragraph.iter(f"{W}t"))


def converted(soffice, path, kind):
    """The file as LibreOffice saves it."""
    out = Path("converted").resolve()
    kept = Path(os.environ.get("XDG_CACHE_HOME", out), "saving-profile")  # making one takes longer than converting
    profile = f"-env:UserInstallation={kept.as_uri()}"
    subprocess.run(
        [soffice, profile, "--headless", "--convert-to", kind, "--outdir", out, path], check=True, capture_output=True
    )
    return out / Path(path).with_suffix("." + kind.partition(":")[0]).name


def pdf_pages(path):
    """Each page's text, without spaces."""
    text = subprocess.run(["pdftotext", "-layout", path, "-"], check=True, capture_output=True).stdout.decode()
    return ["".join(page.split()) for page in text.split("\f")[:-1]]


def pdf_lines(path):
    text = subprocess.run(["pdftotext", "-layout", path, "-"], check=True, capture_output=True).stdout.decode()
    return ["".join(line.split()) for line in text.splitlines()]
