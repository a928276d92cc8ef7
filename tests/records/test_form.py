"""The form's formulas, as LibreOffice calculates them, against our own results."""

import csv
import io
import random
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from tests.support import MATERIALS, READINGS, converted, evaluated, material, workbook_of
from xrfcal._records import form
from xrfcal._records.workbook import read_records

POINT, REPEATABILITY, BLANK = 23, 34, 38
WORDS = {"pass": "符合", "fail": "不符合", "undecided": "待定"}
# (certified, three readings): on each limit and just beyond, and on each band's edge.
POINTS = [
    *(("0.11", f"{x} {x} {x}") for x in ("0.16", "0.06")),
    ("0.11", "0.16 0.16 0.161"),
    ("0.199", "0.249 0.249 0.249"),
    ("0.2", "0.25 0.25 0.25"),
    ("0.22", "0.274 0.275 0.276"),
    ("0.22", "0.165 0.165 0.164"),
    ("0.399", "0.48 0.48 0.48"),
    ("0.4", "0.48 0.48 0.48"),
    ("0.4", "0.46 0.45 0.47"),
    ("0.87", "0.7395 0.7395 0.7395"),
    ("0.87", "1.0005 1.0005 1.0006"),
]
RUNS = [f"0.27 0.33 0.27 0.33 0.27 {x} 0.3" for x in ("0.33", "0.331")] + ["0 0 0 0 0 0 0"]  # an RSD of just 10 %
BLANKS = [f"{f'{x} -{x} ' * 5}0" for x in ("0.0166", "0.0167")] + [
    "0.01 " * 11,
    "0 " * 6 + "0.01 " * 5,
    "0 " * 5 + "0.01 " * 6,
]


def cases():
    seeded = random.Random(15)

    def noisy(centre, spread, count):
        return " ".join(f"{seeded.gauss(centre, spread):.3f}" for _ in range(count))

    for at in range(24):
        point = POINTS[at] if at < len(POINTS) else ("0.22", noisy(0.22, 0.08, 3))
        runs = RUNS[at] if at < len(RUNS) else noisy(0.3, 0.03, 7)
        yield point, runs, BLANKS[at] if at < len(BLANKS) else noisy(0.005, 0.017, 11)


def filled(rows_of_sheets, languages=("zh",)):
    sheets = [
        form.Prefill(f"s{at}", {"record_no": f"Y{at}", "serial_no": f"N{at}"}) for at in range(len(rows_of_sheets))
    ]
    book = workbook_of(
        io.BytesIO(form.workbook(sheets, [material(v, *m) for v, m in MATERIALS.items()], "", languages))
    )
    for sheet, rows in zip(book, rows_of_sheets, strict=True):
        for (row, col), texts in rows.items():
            for at, text in enumerate(texts.split()):
                sheet.cell(row, col + at, text if text == "ND" else float(text))
    book.save("form.xlsx")
    return Path("form.xlsx")


def test_the_preview_agrees_with_our_results(soffice):
    rows = [
        {(POINT, 1): " ".join(point), (REPEATABILITY, 2): runs, (BLANK, 2): blank, (32, 2): "0.22", (36, 2): "0.007"}
        for point, runs, blank in cases()
    ]
    calculated = converted(soffice, filled(rows), "xlsx")
    records, verdicts = read_records(calculated.read_bytes()), []
    for sheet, record in zip(workbook_of(calculated, data_only=True), records, strict=True):
        ours = evaluated(record)
        (point,), runs, blank = ours.points, ours.repeatability, ours.detection_limit
        figures = [each and float(each) for each in (point.mean, point.error, runs.value, blank.value)]
        assert [sheet[cell].value for cell in ("I23", "J23", "M32", "M36")] == pytest.approx(figures, abs=1e-9)
        verdicts.append([sheet[cell].value for cell in ("L23", "M34", "M38")])
        assert verdicts[-1] == [WORDS[each.verdict] for each in (point, runs, blank)]
        assert not {each.code for each in ours.findings} & {"typed-result-differs", "not-read", "ambiguous"}
    assert "".join(each[0][0] for each in verdicts[:12]) == "符符不符符符不符不符符不"
    assert [each[1] for each in verdicts[:3]] == ["符合", "不符合", "待定"]
    assert [each[2] for each in verdicts[:5]] == ["符合", "不符合", "待定", "待定", "符合"]


def test_the_preview_is_blank_until_a_series_is_complete(soffice):
    short = {(POINT, 1): "0.11 0.1 0.1", (POINT + 1, 1): "0.22 0.2 ND 0.2", (REPEATABILITY, 2): "0.2 " * 6}
    sheet = openpyxl.load_workbook(
        converted(soffice, filled([short | {(BLANK, 2): "0.01 0 " * 5}]), "xlsx"), data_only=True
    ).active
    shown = openpyxl.load_workbook("form.xlsx").active["A3:M47"]
    formulas = [c.coordinate for row in shown for c in row if c.data_type == "f"]
    assert len(formulas) > 30
    assert {sheet[cell].value for cell in formulas} == {None}


@pytest.mark.parametrize("languages", [("zh",), ("zh", "en")])
def test_formulas_that_were_never_calculated_are_no_readings(languages):
    rows = {(POINT, 1): f"0.11 {READINGS['0.11']}", (REPEATABILITY, 2): READINGS["0.22"], (BLANK, 2): READINGS["0.007"]}
    (record,) = read_records(filled([rows | {(32, 2): "0.22", (36, 2): "0.007"}], languages).read_bytes())
    assert [series.values for series in record.series] == [
        tuple(map(Decimal, READINGS[each].split())) for each in ("0.11", "0.22", "0.007")
    ]
    assert record.findings == ()


@pytest.mark.parametrize(("lang", "has_english"), [("zh", False), ("en", True)])
def test_the_form_follows_the_language(run, lang, has_english):
    run("form", "form.xlsx", "--lang", lang)
    sheet = openpyxl.load_workbook("form.xlsx").active
    assert ("Customer" in sheet["A4"].value) == has_english
    assert ("Yellow" in sheet["A47"].value) == has_english


def test_the_preview_rounds_half_to_even_and_judges_unrounded(soffice):
    # The errors are exactly 2.25 %, 2.75 %, −2.25 %, 15.05 % and 0.0025 mg/kg, and the RSD 0.0201 / 0.2 = 10.05 %.
    points = ["0.40 0.408 0.409 0.410", *(f"0.4 {x} {x} {x}" for x in (0.411, 0.391, 0.4602)), "0.11" + " 0.1125" * 3]
    # 2.75 is left to the cell's format, which rounds it up.
    rows = {(POINT + at, 1): point for at, point in enumerate(points)}
    rows |= {(REPEATABILITY, 2): "0.1799 0.2201 " * 3 + "0.2", (32, 2): "0.22"}
    path = filled([rows])
    shown = converted(soffice, path, "csv:Text - txt - csv (StarCalc):44,34,76").read_text(encoding="utf-8")
    table = list(csv.reader(io.StringIO(shown)))
    assert [float(table[POINT - 1 + at][9].removesuffix(" %")) for at in range(5)] == [2.2, 2.75, -2.2, 15, 0.002]
    assert table[POINT + 2][11] == "不符合"
    assert table[31][12] == "10.0 %"
    assert table[33][12] == "不符合"
    (record,) = read_records(converted(soffice, path, "xlsx").read_bytes())
    assert [each for each in evaluated(record).findings if each.code == "typed-result-differs"] == []
