import io
import random
import zipfile
from pathlib import Path

import pytest

from tests.support import EXAMPLE, SAMPLES, checked, converted, edited, found, placed, repacked, saved, workbook_of
from tests.support import grid as grids
from xrfcal import XrfcalError
from xrfcal._records.workbook import read_records
from xrfcal._sheets import files

CLEAN = read_records(EXAMPLE.read_bytes())
SHEET = "xl/worksheets/sheet1.xml"


def refusal(data):
    with pytest.raises(XrfcalError) as raised:
        read_records(data)
    return raised.value.findings[0].code


def with_xml(part, old, new, data=None):
    def change(name, content):
        assert name != part or old in content
        return content.replace(old, new) if name == part else content

    return repacked(data or edited(), change)


def example_grid(**cells):
    sheet = workbook_of(io.BytesIO(edited(**cells))).active
    return grids.Grid.of([[v.date() if hasattr(v, "date") else v for v in row] for row in sheet.values])


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.xlsx")), ids=lambda path: path.name)
def test_our_cells_are_those_that_openpyxl_reads(path):
    for ours, theirs in zip(files.sheets(path.read_bytes()), workbook_of(path), strict=True):
        expected = {(c.row, c.column): c for row in theirs.iter_rows() for c in row if c.value is not None}
        assert ours.cells.keys() == expected.keys()
        for place, cell in ours.cells.items():
            other = expected[place]
            if other.data_type == "n":
                assert float(cell.value) == other.value
            elif other.data_type != "f":
                assert (cell.date or cell.value) == (other.value.date() if cell.date else other.value)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_workbook_saved_by_libreoffice(soffice, kind):
    def change(sheet):
        sheet["I5"].number_format, sheet["G7"].number_format = "00000", "0%"

    assert (
        read_records(converted(soffice, saved("a.xlsx", change, I5=731, G7=0.55, B17="=78/1000"), kind).read_bytes())
        == CLEAN
    )

    def spoil(sheet):
        sheet.row_dimensions[26].hidden = True

    evaluation = checked(converted(soffice, saved("b.xlsx", spoil, H17="=1/0"), kind).read_bytes())
    assert {("not-a-number", "H17"), ("ambiguous", "B26")} <= set(placed(evaluation))


@pytest.mark.parametrize("number", [14, 31, 58])
def test_built_in_chinese_date_formats(number):
    data = edited(lambda sheet: setattr(sheet["C8"], "number_format", "mm-dd-yy"))
    assert read_records(with_xml("xl/styles.xml", b'numFmtId="14"', f'numFmtId="{number}"'.encode(), data)) == CLEAN


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        (SHEET, b't="n"><v>46093</v>', b't="d"><v>2026-03-12T00:00:00</v>'),
        (SHEET, b'<dimension ref="A1:L27"', b'<dimension ref="A1:A1"'),
        (SHEET, b' r="C22"', b""),
        (SHEET, b"</sheetData>", b'<row r="1048576"><c r="XFD1048576" s="1"/></row></sheetData>'),
        (SHEET, b"</mergeCells>", b'<mergeCell ref="N1:XFD1048576"/></mergeCells>'),
        ("xl/styles.xml", b"<fill>", b'<fill odd="1"><unknown/>'),
        (
            "[Content_Types].xml",
            b"openxmlformats-officedocument.spreadsheetml.sheet.main",
            b"ms-excel.sheet.macroEnabled.main",
        ),
    ],
)
def test_the_habits_of_other_writers(part, old, new):
    assert read_records(with_xml(part, old, new)) == CLEAN


def test_escaped_line_breaks_are_no_part_of_a_name():
    assert read_records(edited(C3="示例粮食储备库_x000D_\n")) == CLEAN


def test_a_formula_that_was_never_calculated_is_named():
    assert placed(checked(edited(H17="=0.083"))) == [("not-a-number", "H17")]
    data = edited(F26="=1")
    empty = b"<v />" if b"<v />" in zipfile.ZipFile(io.BytesIO(data)).read(SHEET) else b"<v></v>"
    assert placed(checked(with_xml(SHEET, empty, b"<v>0</v>", data))) == [("not-a-number", "F26")]


def test_errors_and_hidden_rows_in_xls_and_strict():
    def change(sheet):
        sheet.row(16).set_cell_error(7, "#DIV/0!")
        sheet.row(21).hidden = True

    assert {("not-a-number", "H17"), ("ambiguous", "B22")} <= set(
        placed(checked(grids.xls(example_grid(H17=None), change)))
    )
    assert placed(checked(grids.strict(example_grid(H17="#N/A")))) == [("not-a-number", "H17")]


def test_a_password_is_named():
    compound = bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    assert refusal(compound) == "encrypted"
    # In a binary workbook, a FILEPASS record (0x2F) takes the place of the one after BOF (0xE1).
    assert refusal(grids.xls(example_grid()).replace(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00", 1)) == "encrypted"


@pytest.mark.parametrize(
    "data", [b"", b"PK\x03\x04", EXAMPLE.read_bytes()[:4000], b"\x89PNG\r\n\x1a\n\0\0", b"<html><table>"]
)
def test_a_damaged_or_foreign_file_is_unreadable(data):
    assert refusal(data) == "unreadable"


@pytest.mark.parametrize("name", ["appendix-c.xlsx", "excel-97.xls", "libreoffice.ods", "gbk.csv"])
def test_random_damage_never_crashes(name):
    chance, outcomes = random.Random(name), set()
    for _ in range(60):
        data = bytearray((SAMPLES / name).read_bytes())
        for _ in range(3):
            data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            outcomes.update(found(checked(bytes(data))))
        except XrfcalError as trouble:
            outcomes.add(trouble.findings[0].code)
    assert "unreadable" in outcomes


def test_the_limits_on_size(run):
    with Path("big.xlsx").open("wb") as file:
        file.truncate(20 * 2**20 + 1)
    Path("bomb.xlsx").write_bytes(
        repacked(edited(), lambda name, data: data + b" " * 101 * 2**20 if name == SHEET else data)
    )
    Path("cells.csv").write_text("1,2,3,4\n" * 80_000, encoding="ascii")
    Path("row.xlsx").write_bytes(with_xml(SHEET, b"</sheetData>", b"<row>" + b"<c/>" * 10**6 + b"</row></sheetData>"))
    assert run("check", "big.xlsx", "bomb.xlsx", "cells.csv", "row.xlsx", "--json").codes == ["too-large"] * 4


def test_folders_wildcards_and_names_of_any_kind(run):
    for name in ("一 批/甲 [1].et", "一 批/乙.dat", "一 批/~$甲.xlsx", "一 批/内/丙.xlsx"):
        saved(name)
    Path("一 批/说明.txt").write_text("说明", encoding="utf-8")

    def names(*paths):
        return [Path(record["file"]).name for record in run("check", *paths, "--json").json["records"]]

    assert names("一 批") == ["乙.dat", "甲 [1].et"]
    assert names("一 批/*.et", "一 批/甲 [1].et", "一 批/~$甲.xlsx") == ["甲 [1].et"]
    assert names("**/*.xlsx") == ["丙.xlsx"]
    assert run("check", "*.ods", "gone.xlsx", "--json").codes == ["unreadable"] * 2
    Path("empty").mkdir()
    assert run("check", "empty", "--json").codes == ["no-record"]
