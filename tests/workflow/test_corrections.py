"""Corrections by command. In the example, point 2's second reading is C18 = 0.239, and the address is I3."""

import json
from pathlib import Path

import pytest

from tests.support import CONFIRM, EXAMPLE, ROOT, SAMPLES, another, number, saved
from xrfcal._records.correcting import Corrector
from xrfcal._records.workbook import read_workbook
from xrfcal._results.as_json import values_read
from xrfcal._sheets import files

ADDRESS = "customer_address=示例市粮库路 8 号"
MENDED = ("--set", "points.2.readings.2=0.239", "--reason", "与仪器核对")
HOUSE_FORMS = sorted((ROOT / "tests" / "house-forms").rglob("*.xlsx"))


def record_of(run, *arguments):
    (record,) = run("check", *arguments, "--explain", "--json").json["records"]
    return record


def values_of(record):
    return {each["field"]: each["value"] for each in record["sources"]}


def codes(record):
    return [each["code"] for each in record["findings"]]


def numbers(run):
    return [each["number"] for each in run("list", "--json").json["certificates"]]


def test_a_corrected_reading_gives_the_result_of_appendix_c(run):
    record = record_of(run, saved("a.xlsx", C18=2.39), *MENDED)
    assert record["points"][1]["reported"]["error"] == "7.6"  # Table 3
    (correction,) = record["corrections"]
    assert correction["field"] == "points.2.readings.2"
    assert correction["before"] == "2.390"
    assert correction["after"] == "0.239"
    assert correction["reason"] == "与仪器核对"


def test_filling_an_empty_address_needs_no_reason(run):
    record = record_of(run, saved("a.xlsx", I3=None), "--set", ADDRESS)
    assert "missing-field" not in codes(record)
    assert record["corrections"][0]["before"] is None


@pytest.mark.parametrize(
    ("cells", "given"),
    [({}, "customer=乙库"), ({"C7": None}, "temperature=23"), ({"C18": None}, "points.2.readings.2=0.239")],
)
def test_every_other_correction_needs_a_reason(run, lab, cells, given):
    assert "reason-missing" in run("issue", saved("a.xlsx", **cells), "--set", given, "--json").codes
    assert numbers(run) == []


@pytest.mark.parametrize(
    "field", ["points.1.error", "verdict", "points.7.readings.1", "standards.9.name", "supply", ""]
)
def test_only_inputs_can_be_corrected(run, field):
    assert "usage" in codes(record_of(run, EXAMPLE, "--set", f"{field}=1", "--reason", "r"))


@pytest.mark.parametrize(
    ("cell", "field", "text"),
    [
        ("C18", "points.2.readings.2", "0.2.39"),
        ("C18", "points.2.readings.2", "239 μg/kg"),
        ("C18", "points.2.readings.2", "ND"),
        ("C8", "date", "2099-01-01"),
        ("C8", "date", "昨天"),
        ("C7", "temperature", "41"),
        ("K7", "other", "AC 250 V, 50 Hz"),
        ("K12", "standards.2.expiry", "2020-01-01"),
        ("E12", "standards.2.uncertainty", "Urel=5 %, k=2"),
        ("G12", "standards.2.code", "GBW(E)100361"),
        ("A18", "points.2.certified", "0.23"),
        ("I5", "serial_no", "待填"),
    ],
)
def test_a_typed_value_gets_the_results_and_findings_of_its_cell(run, cell, field, text):
    in_excel = record_of(run, saved("a.xlsx", **{cell: text}))
    typed = record_of(run, EXAMPLE, "--set", f"{field}={text}", "--reason", "r")
    assert typed["points"] == in_excel["points"]
    assert typed["header"] == in_excel["header"]
    assert [each for each in typed["findings"] if each["code"] != "correction-helps"] == in_excel["findings"]


@pytest.mark.parametrize("written", [None, "0.2.39"])
def test_readings_keep_their_numbers_beside_a_missing_or_unreadable_one(run, written):
    path = saved("a.xlsx", C18=written)
    assert values_of(record_of(run, path))["points.2.readings.3"] == "0.224"
    assert record_of(run, path, *MENDED)["points"][1]["readings"][:3] == [0.247, 0.239, 0.224]


def test_a_missing_last_reading_and_a_missing_material_can_be_added(run):
    path = saved("a.xlsx", L26=None, **dict.fromkeys(("A14", "C14", "E14", "G14", "I14", "K14")))
    parts = {"name": "大米粉", "range": "0.007", "code": "RM-1", "supplier": "示例单位", "expiry": "2099-06-30"}
    given = [word for part, text in parts.items() for word in ("--set", f"standards.4.{part}={text}")]
    record = record_of(run, path, *given, "--set", "blank.readings.11=0.006", "--reason", "r")
    assert record["detection_limit"]["reported"] == "0.020"
    assert record["detection_limit"]["material"] == "RM-1"


def test_correcting_one_half_of_a_cell_keeps_the_other(run):
    path = saved("a.xlsx", C12="0.23±0.02 mg/kg (k=3)", E12=None)
    values = values_of(record_of(run, path, "--set", "standards.2.range=0.22", "--reason", "r"))
    assert values["standards.2.uncertainty"] == "U=0.02 mg/kg, k=3"
    values = values_of(record_of(run, path, "--set", "standards.2.uncertainty=0.03", "--reason", "r"))
    assert values["standards.2.range"] == "0.23"
    assert values["standards.2.uncertainty"] == "U=0.03 mg/kg, k=3"


def test_a_figure_needs_its_unit_on_a_form_in_micrograms(run):
    path = saved("a.xlsx", A22="测量值(μg/kg)", **{f"{col}22": 240 + n for n, col in enumerate("BCDEFGH")})
    assert "ambiguous" in codes(record_of(run, path, "--set", "repeatability.readings.1=0.247", "--reason", "r"))
    record = record_of(run, path, "--set", "repeatability.readings.1=247 μg/kg", "--reason", "r")
    assert record["repeatability"]["readings"][0] == 0.247


def test_so_does_an_uncertainty_whose_column_alone_is_in_micrograms(run):
    path = saved("a.xlsx", E10="不确定度(μg/kg)", E11=10, E12=20, E13=40, E14=2)
    assert "ambiguous" in codes(record_of(run, path, "--set", "standards.2.uncertainty=0.03", "--reason", "r"))


@pytest.mark.parametrize("given", ["points.1.certified=0.11±0.05", "points.1.uncertainty=abc"])
def test_nothing_that_is_typed_is_passed_over_in_silence(run, given):
    assert len(record_of(run, EXAMPLE, "--set", given, "--reason", "r")["corrections"]) == 1


@pytest.mark.parametrize("path", HOUSE_FORMS, ids=lambda path: path.name)
def test_on_any_form_a_correction_changes_its_own_value_and_no_other(path):

    found = read_workbook(path.read_bytes())[0]
    corrector = Corrector(found.record, found.layout, {each.name: each for each in files.sheets(path.read_bytes())})
    before = {name: value for name, value, _ in values_read(found.record)}
    for field, text, read in (
        ("temperature", "21.7", "21.7"),
        ("serial_no", "0042", "0042"),
        ("points.2.readings.2", "0.333 mg/kg", "0.333"),
        ("points.2.certified", "0.333 mg/kg", "0.333"),
        ("blank.readings.11", "0.033 mg/kg", "0.033"),
        ("standards.2.code", "GBW(E)100999", "GBW(E)100999"),
        ("standards.2.range", "0.333 mg/kg", "0.333"),
        ("standards.2.expiry", "2099-01-02", "2099-01-02"),
    ):
        if field in before and (field != "standards.2.range" or found.record.standards[1].certified):
            record = corrector.record(corrector.added((), {field: text}, by="甲", at="", reason="r"))
            assert {name: value for name, value, _ in values_read(record)} == before | {field: read}


@pytest.mark.parametrize(
    ("cells", "given", "helps"),
    [
        ({"C18": 2.39}, "points.2.readings.2=0.239", True),
        ({"C18": None}, "points.2.readings.2=0.239", True),
        ({"C7": 41}, "temperature=21", True),
        ({"K12": "2020-01-01"}, "standards.2.expiry=2099-01-01", True),
        ({}, "points.2.readings.2=0.240", True),
        ({}, "date=2026-03-11", True),
        ({"A29": "备注：作废"}, "remarks=", True),
        ({"K7": "AC 250 V"}, "voltage=220", True),
        ({"G7": None}, "humidity=50", False),
        ({"C8": None}, "date=2026-03-11", False),
        ({}, "model=XR-200", False),
        ({"I3": None}, ADDRESS, False),
    ],
)
def test_changing_an_observation_a_date_or_the_remarks_is_a_doubt(run, cells, given, helps):
    record = record_of(run, saved("a.xlsx", **cells), "--set", given, "--reason", "r")
    assert ("correction-helps" in codes(record)) == helps


def test_no_correction_masks_another(run):
    path = saved("a.xlsx", B18=0.31, C18=0.31, G7=None)  # +27.9 %, and no humidity
    record = record_of(run, path, "--set", "points.2.readings.1=0.247", "--set", "humidity=50", *MENDED)
    assert [each["cell"] for each in record["findings"] if each["code"] == "correction-helps"] == ["B18", "C18"]


def test_without_accounts_the_reason_confirms_that_doubt(run, lab):
    assert run("issue", saved("a.xlsx", C18=2.39), *MENDED).status == 0


def test_set_is_for_one_record(run):
    assert "usage" in run("check", SAMPLES / "two-instruments.xlsx", "--set", ADDRESS, "--json").codes


def test_the_archive_keeps_the_workbook_and_its_corrections(run, lab):
    path = saved("a.xlsx", C18=2.39)
    written = path.read_bytes()
    run("issue", path, *MENDED, "--by", "甲")
    shown = run("show", number(1), "--json").json
    assert shown["corrections"][0]["by"] == "甲"
    assert shown["trail"][0]["corrections"] == shown["corrections"]
    run("backup", "../copy.sqlite3")
    run("restore", "../copy.sqlite3", "restored")
    assert run("verify", "--recompute", "--lab", "restored").status == 0
    folder = Path(run("export", number(1), "--lab", "restored", "--out", "out", "--json").json["exported"][0]["folder"])
    assert (folder / "workbook" / "a.xlsx").read_bytes() == written
    assert json.loads((folder / "corrections.json").read_bytes()) == shown["corrections"]
    assert path.read_bytes() == written


class TestOneCertificate:
    SLIPS = {"C2": "YS-1", "I5": "0073", "B22": 2.47, "I3": None}  # noqa: RUF012
    MENDS = ("record_no=YS-2026-0312-01", "serial_no=00731", "repeatability.readings.1=0.247", ADDRESS)

    @pytest.fixture(autouse=True)
    def _issued(self, run, lab):
        assert run("issue", saved("a.xlsx", **self.SLIPS), *self.options(*self.MENDS)).status == 0

    @staticmethod
    def options(*given):
        return [*(word for each in given for word in ("--set", each)), "--reason", "r"]

    def again(self, run, *arguments):
        outcome = run("issue", *arguments, "--json")
        assert numbers(run) == [number(1)]
        return outcome

    def test_the_same_file_gives_its_certificate_with_or_without_the_corrections(self, run):
        assert self.again(run, "a.xlsx").json["issued"][0]["existing"]
        assert self.again(run, "a.xlsx", *self.options(*self.MENDS)).json["issued"][0]["existing"]

    @pytest.mark.parametrize("left", [(), ("C2",), ("C2", "I5"), ("C2", "B22"), tuple(SLIPS)])
    def test_so_does_the_file_saved_again_or_mended_in_part(self, run, left):
        path = saved("b.xlsx", lambda sheet: setattr(sheet, "title", "乙"), **{cell: self.SLIPS[cell] for cell in left})
        assert self.again(run, path).json["issued"][0]["number"] == number(1)

    @pytest.mark.parametrize("other", ["record_no=YS-9", "certificate_no=X-9", "points.1.readings.1=0.1"])
    @pytest.mark.parametrize("is_mended", [False, True])
    def test_other_corrections_are_refused(self, run, other, is_mended):
        given = [each for each in self.MENDS if each.partition("=")[0] != other.partition("=")[0]]
        path = EXAMPLE if is_mended else saved("b.xlsx", lambda sheet: setattr(sheet, "title", "乙"), **self.SLIPS)
        assert "record-exists" in self.again(run, path, *self.options(*given, other)).codes

    def test_the_mistyped_number_is_free_for_the_record_that_it_belongs_to(self, run):
        assert run("issue", saved("b.xlsx", **another(1) | {"C2": "YS-1"})).status == 0
        assert len(numbers(run)) == 2

    def test_the_workbook_of_a_void_certificate_gets_no_other(self, run):
        run("void", number(1), "--reason", "r")
        path = saved("b.xlsx", lambda sheet: setattr(sheet, "title", "乙"), **self.SLIPS)
        assert "void" in self.again(run, path, *self.options("record_no=YS-9", ADDRESS)).codes


def test_an_uncorrected_certificate_is_not_issued_again_under_a_corrected_number(run, lab):
    run("issue", EXAMPLE)
    assert "record-exists" in run("issue", saved("b.xlsx"), "--set", "record_no=Y9", "--reason", "r", "--json").codes


def test_the_same_instrument_day_and_readings_are_one_calibration_whatever_else_differs(run, lab):
    run("issue", saved("a.xlsx", C2=None), "--set", "record_no=A")
    assert "record-exists" in run("issue", saved("b.xlsx", C2=None, K7="无"), "--set", "record_no=B", "--json").codes


@pytest.mark.parametrize(("given", "rows"), [("points.2.readings.8=0.24", (17, 18)), ("standards.2.lot=L2", (11, 12))])
def test_a_correction_never_lands_on_another_row(run, lab, given, rows):
    def swap(sheet):
        for one, other in zip(sheet[rows[0]], sheet[rows[1]], strict=True):
            if one.value is not None:
                one.value, other.value = other.value, one.value

    run("issue", EXAMPLE, "--set", given, "--reason", "r")
    (amended,) = run("amend", number(1), saved("b.xlsx", swap), "--reason", "r", "--json").json["issued"]
    assert "correction-dropped" in codes(amended)
    assert run("show", f"{number(1)}-R1", "--json").json["corrections"] == []


def test_corrections_that_bear_on_each_other_outlast_an_amendment(run, lab):
    run("issue", EXAMPLE, "--set", "other=220 V, 50 Hz", "--set", "voltage=221", "--reason", "r", *CONFIRM)
    assert run("amend", number(1), "--set", "model=X", "--reason", "r", *CONFIRM).status == 0
    assert len(run("show", f"{number(1)}-R1", "--json").json["corrections"]) == 3


class TestAmending:
    @pytest.fixture(autouse=True)
    def _issued(self, run, lab):
        run("issue", saved("a.xlsx", C18=2.39, I3=None), *MENDED, "--set", ADDRESS)

    def amended(self, run):
        return run("show", f"{number(1)}-R1", "--json").json

    def test_with_no_file_it_adds_to_the_earlier_corrections(self, run):
        Path("a.xlsx").unlink()
        assert run("amend", number(1), "--set", "serial_no=00713", "--reason", "铭牌").status == 0
        shown = self.amended(run)
        assert [each["field"] for each in shown["corrections"]] == [
            "points.2.readings.2",
            "customer_address",
            "serial_no",
        ]
        assert shown["trail"][-1]["changes"] == [{"field": "serial_no", "before": "00731", "after": "00713"}]
        assert run("verify", "--recompute").status == 0

    def test_a_value_is_corrected_again_from_what_the_certificate_says(self, run):
        run("amend", number(1), "--set", "points.2.readings.2=0.238", "--reason", "r")
        assert self.amended(run)["corrections"][-1]["before"] == "0.239"

    def test_a_new_workbook_keeps_only_the_corrections_whose_cells_are_as_they_were(self, run):
        outcome = run("amend", number(1), saved("b.xlsx", C18=2.39, I3="新址"), "--reason", "r", "--json")
        assert "correction-dropped" in codes(outcome.json["issued"][0])
        assert self.amended(run)["results"]["header"]["customer_address"] == "新址"
        assert self.amended(run)["results"]["points"][1]["reported"]["error"] == "7.6"

    def test_a_second_correction_of_a_value_is_still_doubted_for_what_the_first_did(self, run):
        outcome = run("amend", number(1), "--set", "points.2.readings.2=0.238", "--reason", "r", "--json")
        assert "correction-helps" in codes(outcome.json["issued"][0])

    def test_it_needs_a_file_or_a_correction(self, run):
        assert "usage" in run("amend", number(1), "--set", "model=XR-100", "--reason", "r", "--json").codes
        assert "usage" in run("amend", number(1), "--reason", "r", "--json").codes

    def test_a_workbook_that_now_reads_otherwise_is_refused(self, run):
        run("learn", EXAMPLE, "--as", "swapped", "--cell", "model=I4", "--cell", "manufacturer=C5")
        assert "wrong-record" in run("amend", number(1), "--set", "serial_no=1", "--reason", "r", "--json").codes
