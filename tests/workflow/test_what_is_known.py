"""A record against what the lab knows of its instrument and its trip."""

import datetime

import pytest

from tests.support import EXAMPLE, TODAY, another, measure, number, register_materials, saved, workbook_of
from tests.workflow.test_importing import ledger

NEXT_YEAR = another(1) | {"I5": "00731", "C8": datetime.date(2026, 3, 20)}


def doubts(run, path):
    (record,) = run("check", path, "--json").json["records"]
    return [each for each in record["findings"] if each["doubt"]]


@pytest.mark.parametrize(
    ("cell", "text", "field", "last"),
    [
        ("C5", "XR-200", "model", "XR-100"),
        ("C3", "示例粮食储蓄库", "customer", "示例粮食储备库"),
        ("I3", "示例市粮库路 88 号", "customer_address", "示例市粮库路 8 号"),
    ],
)
def test_what_differs_from_last_time_is_doubted_with_last_times_value(run, lab, cell, text, field, last):
    run("issue", EXAMPLE)
    (doubt,) = doubts(run, saved("a.xlsx", **NEXT_YEAR, **{cell: text}))
    assert (doubt["code"], doubt["cell"]) == ("differs-from-last", cell)
    assert doubt["suggestions"] == [{"field": field, "place": None, "value": last}]


@pytest.mark.parametrize(
    "cells", [{}, {"C3": "另一家粮油公司", "I3": "别处"}, {"C5": "xr 100"}, {"I4": "乙厂", "C5": "Y"}]
)
def test_a_new_owner_another_spelling_and_another_makers_instrument_are_not(run, lab, cells):
    run("issue", EXAMPLE)
    assert doubts(run, saved("a.xlsx", **NEXT_YEAR, **cells)) == []


def test_an_amendment_is_not_held_against_the_certificate_that_it_mends(run, lab):
    run("issue", EXAMPLE)
    assert run("amend", number(1), "--set", "model=XR-200", "--reason", "r").status == 0


def test_an_imported_ledger_answers_placeholders_and_an_empty_address(run, lab):
    run("import", ledger())
    (record,) = run("check", saved("a.xlsx", I4="待填", C5="待填", I3=None), "--json").json["records"]
    proposed = {each["field"]: each["value"] for finding in record["findings"] for each in finding["suggestions"]}
    assert proposed == {"manufacturer": "示例仪器有限公司", "model": "XR-100", "customer_address": "甲路"}


@pytest.mark.parametrize(
    ("days", "expected"), [(90, []), (91, ["old-date"]), (365, ["last-year"]), (3650, ["old-date"])]
)
def test_an_old_date(run, lab, days, expected):
    assert [each["code"] for each in doubts(run, saved("a.xlsx", C8=TODAY - datetime.timedelta(days)))] == expected


def test_a_date_before_the_last_calibration(run, lab):
    run("issue", EXAMPLE)
    (doubt,) = doubts(run, saved("a.xlsx", **NEXT_YEAR | {"C8": datetime.date(2026, 2, 20)}))
    assert "2026-03-12" in doubt["message"]


@pytest.mark.parametrize(("days", "expected"), [(0, []), (1, ["old-date"])])
def test_a_date_before_the_trips_workbook_was_made(run, lab, days, expected):
    run("issue", EXAMPLE)
    run("form", "trip.xlsx", "--again", "00731")
    book = workbook_of("trip.xlsx")
    measure(book.worksheets[0], 1, C9=datetime.date.today() - datetime.timedelta(days))
    book.save("trip.xlsx")
    assert [each["code"] for each in doubts(run, "trip.xlsx")] == expected


@pytest.mark.parametrize(("typed", "expected"), [("XRF-2016-0007", ["header-odd"]), ("XRF-2026-0007", []), ("J-7", [])])
def test_a_certificates_number_of_another_year(run, lab, typed, expected):
    assert [each["code"] for each in doubts(run, saved("a.xlsx", I2=typed))] == expected


def test_the_certificate_with_seven_slips_gets_a_doubt_for_each(run, lab):
    register_materials(expiry="2028-06-30")
    copied = {f"{col}19": value for col, value in zip("BCD", (0.247, 0.239, 0.224), strict=True)}
    unfilled = dict.fromkeys(("C4", "I4", "C5", "G8"), "待填") | dict.fromkeys(("E19", "F19", "G19", "H19"))
    path = saved("a.xlsx", **unfilled, **copied, C8=datetime.date(2016, 3, 12), G11="GBW(E)100316")
    assert {each["cell"] for each in doubts(run, path)} == {"C4", "I4", "C5", "G8", "C8", "G11", "B19"}


def test_no_suggestion_comes_from_another_customer_or_instrument_or_makes_the_calibrator_the_checker(run, lab):
    run("import", ledger(maker="乙厂", model="Y-9"))
    paths = saved("a.xlsx", C3=None, I6=None, G8="核验员乙", K8=None), saved("b.xlsx", **another(1))
    first = run("check", *paths, "--json").json["records"][0]
    assert [each for finding in first["findings"] for each in finding["suggestions"]] == []
