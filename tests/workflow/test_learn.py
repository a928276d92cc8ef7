"""A form is taught once. Later workbooks are then read right or refused, and never misread."""

import json
import random
import shutil
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

import xrfcal
from tests.records.test_house_forms import TRUTH
from tests.support import EXAMPLE, HEADER, ROOT, number, saved, series, strange, word_text, workbook_of
from tests.support.grid import WRITERS, Grid
from tests.support.mixes import Mix
from xrfcal._calibration.record import Span

RIGHT = replace(
    HEADER, basis="", temperature=Span(Decimal("23.5"), Decimal(24)), humidity=Span(Decimal(55), Decimal(56))
)
SERIES = tuple(map(series, ("0.11", "0.22", "0.87", "0.22", "0.007")))
UNKNOWN = strange.workbook()  # the same bytes are taught sooner the second time


def learn(run, file, *more, name="作业单", places=strange.PLACES):
    cells = [word for field, place in places.items() for word in ("--cell", f"{field}={place}")]
    return run("learn", file, "--as", name, *cells, *more, "--json")


def written(data, name="later.xlsx"):
    Path(name).write_bytes(data)
    return name


def findings(run, data):
    records = run("check", written(data), "--json").json["records"]
    return [(each["code"], each["cell"]) for record in records for each in record["findings"]]


def is_refused(path):
    try:
        return all(any(f.level == "error" for f in xrfcal.evaluate(each).findings) for each in xrfcal.read(path))
    except xrfcal.XrfcalError:
        return True


@pytest.fixture
def taught(lab, run):
    assert run("check", written(UNKNOWN, "example.xlsx"), "--json").codes == ["no-record"]
    ran = learn(run, "example.xlsx")
    assert ran.status == 0
    assert ran.json["findings"] == []


def test_a_taught_form_is_known_by_its_text_and_not_by_names(taught, run):
    cover, data = strange.grids()
    cells = {"乙!A5": "机型：XR 200， 机台码：A-7", "乙!E6": "某丁", "甲!I4": "不合格", "甲!B4": 81}
    (record,) = xrfcal.read(written(strange.workbook(data, cover, names=("甲", "乙"), cells=cells)))
    assert record.header == replace(RIGHT, model="XR 200", serial_no="A-7")
    assert record.points[0].values[0] == Decimal("0.081")
    assert record.series[1:] == SERIES[1:]
    (checked,) = run("check", "later.xlsx", "--json").json["records"]
    assert checked["form"] == "作业单"
    assert checked["findings"] == []
    assert run("check", EXAMPLE, "--json").json["records"][0]["form"] is None


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"数!C5": None}, [("missing-reading", "C5")]),
        ({"数!L12": "ND"}, [("not-a-number", "L12")]),
        ({"B3": None}, [("missing-field", "B3")]),
        ({"C6": 36}, [("environment", "C6")]),
        ({"C6": None}, [("condition-once", "B6")]),
        ({"D11": "GBW(E)100360/2026-01-01"}, [("material-expired", "D11")]),
        ({"G3": "附言", "数!K2": 5}, [("not-read", "G3")]),
        ({"数!I10": 240}, [("ambiguous", "I10")]),
        ({"数!J5": "作废"}, [("ambiguous", "J5")]),
        ({"数!B2": "屏显(mg/kg)"}, [("form-changed", "B2")]),
        ({"A5": "机型：XR-100   机台码：00731  班次：2"}, [("form-changed", "A5")]),
    ],
)
def test_every_value_gets_the_same_findings_as_ever(taught, run, cells, expected):
    assert findings(run, strange.workbook(cells=cells)) == expected


def test_a_note_may_change_but_a_running_head_and_the_headings_of_conditions_may_not(lab, run):
    def workbook(**changes):
        cells = {"数!A13": "无", "数!I1": f"续页 {HEADER.record_no}", "A5": None, "B5": "开工", "C5": "收工"}
        cells |= {"A16": "机", "B16": "型", "C16": "XR-100", "A17": "机台码", "B17": "00731", "B18": "（铭牌）"}
        return strange.workbook(cells=cells | {place.replace("_", "!"): value for place, value in changes.items()})

    assert learn(run, written(workbook()), places=strange.PLACES | {"model": "C16", "serial_no": "B17"}).status == 0
    assert findings(run, workbook(数_A13="预热 30 分钟", 数_A7="以下空白")) == []
    assert findings(run, workbook(数_I1="续页 YS-2")) == [("ambiguous", "I1")]
    for cell in ("C5", "A16", "B18"):
        assert findings(run, workbook(**{cell: "另一个"})) == [("form-changed", cell)]


def test_spare_points_and_rows_may_be_filled_or_empty(taught):
    cells = {"数!A7": 500, "数!B7": 510, "数!C7": 505, "数!D7": 495}
    cells |= {"A14": "同上", "B14": "0.5 mg/kg", "C14": "U=0.03 mg/kg, k=2", "D14": "RM-5/2029.1.1", "E14": "同上"}
    cells |= {f"数!{col}4": None for col in "EFGH"}
    (record,) = xrfcal.read(written(strange.workbook(cells=cells)))
    evaluation = xrfcal.evaluate(record)
    assert [len(point.values) for point in record.points] == [3, 7, 7, 3]
    assert evaluation.findings == ()
    assert evaluation.points[3].material.code == "RM-5"
    assert evaluation.points[3].reported.error == "0.7"


def test_a_revised_form_is_read_right_or_refused(taught):
    def inserted(grid, axis, at):
        return Grid({(r + (axis == 0 and r >= at), c + (axis == 1 and c >= at)): v for (r, c), v in grid.cells.items()})

    def swapped(grid, one, other, width):
        pairs = [((one[0], one[1] + n), (other[0], other[1] + n)) for n in range(width)]
        moves = dict(pairs) | {b: a for a, b in pairs}
        return Grid({moves.get(place, place): value for place, value in grid.cells.items()})

    cover, data = strange.grids()
    revisions = [(inserted(cover, axis, at), data) for axis in (0, 1) for at in range(1, 14)]
    revisions += [(cover, inserted(data, axis, at)) for axis in (0, 1) for at in range(1, 15)]
    fields = [(2, 1), (2, 3), (3, 1), (3, 3), (4, 1), (4, 3), (8, 1)]
    revisions += [(swapped(cover, one, other, 2), data) for one in fields for other in fields if one < other]
    revisions += [
        (swapped(cover, (6, 1), (7, 1), 3), data),
        (cover, swapped(data, (14, 1), (14, 3), 2)),
        (cover,),
        (data,),
    ]
    revisions.append((Grid(cover.cells | {(5, 1): "机台码：00731  机型：XR-100"}), data))
    revisions.append((Grid(cover.cells | {(3, 1): "付款户"}), data))
    refused = 0
    for sheets in revisions:
        if is_refused(written(strange.workbook(*sheets))):
            refused += 1
        else:
            assert [(each.header, each.series) for each in xrfcal.read("later.xlsx")] == [(RIGHT, SERIES)]
    assert refused > 40
    for sheets in ((inserted(cover, 0, at), data) for at in (2, 3, 5, 8, 9)):
        assert not is_refused(written(strange.workbook(*sheets)))


def test_a_revised_form_is_told_so_once_and_can_be_taught_beside_the_old(taught, run):
    revised = strange.workbook(
        cells={"A3": "所在", "B3": HEADER.customer_address, "C3": "往来户", "D3": HEADER.customer}
    )
    assert findings(run, revised) == [("form-changed", "A3")]
    places = strange.PLACES | {"customer": "D3", "customer_address": "B3"}
    assert learn(run, "later.xlsx", places=places).codes == ["learn"]
    assert learn(run, "later.xlsx", name="新", places=places).status == 0
    assert [xrfcal.read(name)[0].header for name in ("later.xlsx", "example.xlsx")] == [RIGHT, RIGHT]


def test_two_forms_that_read_one_workbook_differently_are_refused(taught, run):
    wrong = strange.PLACES | {"customer": "D3", "customer_address": "B3"}
    assert learn(run, "example.xlsx", name="另", places=wrong).codes == ["ambiguous"]
    assert learn(run, "example.xlsx", "--replace", places=wrong).status == 0
    assert [path.name for path in Path("forms").iterdir()] == ["作业单.toml"]


def test_several_copies_in_one_workbook_are_paired_in_order_or_refused(taught):
    cover, data = strange.grids()
    other = Grid(cover.cells | {(2, 2): "YS-2"}), Grid(data.cells | {(4, 2): 80})
    records = xrfcal.read(written(strange.workbook(cover, data, *other)))
    assert [(r.header.record_no, str(r.points[0].values[0])) for r in records] == [("YS-1", "0.078"), ("YS-2", "0.080")]
    assert is_refused(written(strange.workbook(cover, other[0], data, other[1])))
    assert is_refused(written(strange.workbook(cover, data, other[1])))


@pytest.mark.parametrize(
    "change",
    [
        {"serial_no": ""},
        {"serial_no": "A5"},
        {"serial_no": "A5#3"},
        {"serial": "B2"},
        {"customer": "B"},
        {"customer": "无!B3"},
        {"customer": "B2"},
        {"blank.readings": "数!B12:K12"},
        {"points.certified": ""},
    ],
)
def test_nothing_is_saved_unless_the_example_reads_without_error(lab, run, change):
    ran = learn(run, written(strange.workbook()), places=strange.PLACES | change)
    assert ran.status == 2
    assert ran.json["file"] is None
    assert not Path("forms").exists()


@pytest.mark.parametrize("name", ["../a", "con", "a:b", " "])
def test_a_name_is_never_a_path(lab, run, name):
    assert learn(run, EXAMPLE, name=name, places={}).codes == ["learn"]


def test_one_correction_is_enough_and_other_forms_are_still_guessed(lab, run):
    saved("own.xlsx", G5="机台码", A29="仪器编号", B29="YQ-7")
    assert xrfcal.read("own.xlsx")[0].header.serial_no == "YQ-7"
    assert learn(run, "own.xlsx", places={"serial_no": "I5"}).status == 0
    assert xrfcal.read(saved("later.xlsx", G5="机台码", I5="9", A29="仪器编号", B29="YQ-8"))[0].header.serial_no == "9"
    assert is_refused(saved("renamed.xlsx", G5="机台号码", A29="仪器编号", B29="YQ-8"))
    assert xrfcal.read(EXAMPLE)[0].header.serial_no == "00731"


def test_an_end_that_is_written_in_later_is_not_lost(lab, run):
    assert learn(run, saved("own.xlsx", A28="样品状态", C28="完好"), places={}).status == 0
    later = saved("later.xlsx", A28="样品状态", C28="完好", K7="结束时 36.5 ℃ 56 %")
    assert findings(run, later.read_bytes())[0] == ("environment", "K7")
    assert ("environment", "C28") in findings(run, saved("later.xlsx", A28="结束温度", C28=36.5).read_bytes())


def test_the_finders_doubts_stand_until_the_field_is_corrected(lab, run):
    saved("own.xlsx", I16=None, I17=0.087)
    assert learn(run, "own.xlsx", places={}).codes == ["ambiguous"]
    assert learn(run, "own.xlsx", places={"point1.readings": "B17:H17"}).status == 0


def test_our_own_form_taught_from_three_readings_reads_seven_and_a_typed_number(lab, run):
    saved("three.xlsx", **{f"{col}{row}": None for col in "EFGH" for row in (17, 18, 19)})
    assert learn(run, "three.xlsx", places={}).status == 0
    (record,) = xrfcal.read(saved("seven.xlsx", G2="校准证书编号：JZ-1"))
    assert record.form == "作业单"
    assert record.series == SERIES
    assert record.header.certificate_no == "JZ-1"


@pytest.mark.parametrize("path", TRUTH, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_house_form_reads_the_same_once_taught_and_an_inserted_row_is_never_misread(lab, run, path):
    guessed = xrfcal.read(path)
    assert learn(run, path, places={}).status == 0
    records = xrfcal.read(path)
    assert records == guessed
    assert {(each.form, each.findings) for each in records} == {("作业单", ())}
    book = workbook_of(path, data_only=True)
    sheet = book[records[0].sheet]
    at = random.Random(path.name).randint(2, sheet.max_row)
    merges = [each.bounds for each in sheet.merged_cells.ranges]
    sheet.merged_cells.ranges.clear()
    sheet.insert_rows(at)
    for left, top, right, bottom in merges:
        sheet.merge_cells(None, top + (top >= at), left, bottom + (bottom >= at), right)
    book.save("revised.xlsx")
    assert is_refused("revised.xlsx") or xrfcal.read("revised.xlsx") == guessed


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_can_be_taught_in_any_kind_of_file(lab, run, seed):
    mix = Mix(seed)
    guessed = xrfcal.read(written(mix.data()))
    assert learn(run, "later.xlsx", places={}).status == 0
    (record,) = xrfcal.read(written(mix.data()))
    assert [record] == guessed
    assert record.form == "作业单"
    mix.grid.cells.pop(mix.pick(mix.required))
    assert is_refused(written(WRITERS[mix.kind](mix.grid)))


@pytest.mark.parametrize("text", ["[", "format = 1", 'format = "a"', "format = 2"])
def test_a_damaged_form_is_named(taught, run, text):
    Path("forms/作业单.toml").write_text(text, encoding="utf-8")
    assert run("check", EXAMPLE, "--json").codes == ["form-file"]


def test_the_archive_keeps_the_layout_and_the_form(taught, run):
    (outcome,) = xrfcal.issue("example.xlsx")
    assert "GBW(E)100361" in word_text(outcome.files["certificate"])
    run("export", outcome.number, "--out", "out")
    layout = json.loads(Path("out", outcome.number, "layout.json").read_text(encoding="utf-8"))
    assert layout["form"] == "作业单"
    assert layout["fields"]["serial_no"][0]["cells"] == ["面!A5[16:21]"]
    assert Path("out", outcome.number, "forms/作业单.toml").read_bytes() == Path("forms/作业单.toml").read_bytes()


class TestNeverIssuedTwice:
    def again(self, path):
        (outcome,) = xrfcal.issue(path)
        differs = any("reads differently" in xrfcal.message(each, "en") for each in outcome.findings)
        return outcome.number, outcome.existing, outcome.refused, differs

    def test_a_workbook_that_now_has_another_record_number(self, lab, run):
        saved("a.xlsx", A29="单据", B29="D-7")
        assert self.again("a.xlsx") == (number(1), False, False, False)
        assert learn(run, "a.xlsx", places={"record_no": "B29"}).status == 0
        assert self.again("a.xlsx") == (number(1), True, False, True)
        run("void", number(1), "--reason", "试")
        assert run("issue", "a.xlsx", "--json").codes == ["void"]

    def test_a_workbook_that_is_no_longer_read_at_all(self, taught, run):
        xrfcal.issue("example.xlsx")
        shutil.rmtree("forms")
        assert self.again("example.xlsx") == (number(1), True, False, True)
        assert run("issue", "example.xlsx", "--json").json["issued"][0]["number"] == number(1)

    def test_each_sheet_keeps_its_own_certificate(self, lab):
        path = ROOT / "tests" / "samples" / "two-instruments.xlsx"
        assert [each.number for _ in "12" for each in xrfcal.issue(path, confirm="已核对")] == [
            number(1),
            number(2),
        ] * 2
