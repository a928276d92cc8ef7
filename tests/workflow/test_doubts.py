"""Doubts that take other records or the calendar, and what holding and confirming do."""

import datetime
from pathlib import Path

import pytest

import xrfcal
from tests.support import CONFIRM, EXAMPLE, ROOT, TODAY, another, number, saved, word_text

FAULTS = ROOT / "tests" / "faults"


def doubts(ran):
    """Of each record."""
    records = ran.json.get("records") or [*ran.json["issued"], *ran.json["refused"]]
    return [[(each["code"], each["cell"]) for each in record["findings"] if each["doubt"]] for record in records]


def test_a_held_record_gets_no_number_until_it_is_confirmed(lab, run):
    slip = saved("a.xlsx", C19=8.97)
    for blank in ([], ["--confirm", " "]):
        ran = run("issue", slip, *blank, "--json")
        assert ran.status == 2
        assert ran.codes == ["doubts-not-confirmed"]
        assert run("list", "--json").json["certificates"] == []
    assert run("issue", slip, "--draft").status == 0
    (issued,) = run("issue", slip, "--confirm", "仪器确实如此", "--json").json["issued"]
    texts = {role: word_text(issued["files"][role]) for role in ("certificate", "record")}
    assert issued["number"] == number(1)
    assert "仪器确实如此" in texts["record"]
    assert "仪器确实如此" not in texts["certificate"]
    assert "仪器确实如此" in run("show", number(1)).out
    assert run("issue", slip).status == 0  # it is issued already
    assert run("verify", "--recompute").status == 0


def test_python_holds_and_confirms_too(tmp_path):
    xrfcal.Lab.create(tmp_path, name="甲所", address="甲路", approver="丁")
    slip = saved("a.xlsx", C3="待填")
    assert [each.refused for each in xrfcal.issue(slip)] == [True]
    assert [each.number for each in xrfcal.issue(slip, confirm="无误")] == [number(1)]


def test_a_reason_that_was_not_needed_is_not_kept(lab, run):
    run("issue", EXAMPLE, "--confirm", "整批确认")
    assert "整批确认" not in run("show", number(1), "--json").out


def test_both_twins_of_a_batch_are_held_and_no_other(lab, run):
    batch = [EXAMPLE, saved("b.xlsx", C2="YS-2", I5="00732"), saved("c.xlsx", **another(1))]
    ran = run("issue", *batch, "--json")
    assert doubts(ran) == [[], *[[("copied-readings", "B22")]] * 2]
    assert len(ran.json["issued"]) == 1


def test_only_a_valid_certificate_raises_a_doubt(lab, run):
    run("issue", EXAMPLE)
    again = saved("b.xlsx", **another(1) | {"I5": "００７３１"})
    assert doubts(run("check", again, "--json")) == [[("same-instrument", "I5")]]
    for other in ({"C5": "XR-200", "I4": "乙厂"}, {"C8": datetime.date(2026, 3, 13)}):
        assert doubts(run("check", saved("c.xlsx", **another(1) | {"I5": "00731"} | other), "--json")) == [[]]
    run("void", number(1), "--reason", "有误")
    assert doubts(run("check", again, "--json")) == [[]]


@pytest.mark.parametrize(("last", "raised"), [(0.229, False), (0.230, True)])
def test_one_series_alone_must_span_ten_steps(lab, run, last, raised):
    runs = dict(zip((f"{col}22" for col in "BCDEFGH"), (0.220, 0.222, 0.224, 0.225, 0.226, 0.228, last), strict=True))
    run("issue", saved("a.xlsx", **runs))
    assert doubts(run("check", saved("b.xlsx", **another(1) | runs), "--json")) == [
        [("copied-readings", "B22")] * raised
    ]


@pytest.mark.parametrize(("points", "raised"), [({}, True), ({"B17": 0.08}, False)])
def test_flat_series_come_again_by_chance_unless_the_points_do_too(lab, run, points, raised):
    flat = {f"{col}22": 0.22 for col in "BCDEFGH"} | {f"{col}26": 0.01 for col in "BCDEFGHIJK"} | {"L26": 0.02}
    run("issue", saved("a.xlsx", **flat), *CONFIRM)
    (codes,) = doubts(run("check", saved("b.xlsx", **flat, **points, C2="YS-2", I5="2"), "--json"))
    assert (("copied-readings", "B22") in codes) == raised


def test_an_amendment_is_not_held_against_the_certificate_that_it_replaces(lab, run):
    run("issue", EXAMPLE)
    ran = run("amend", number(1), saved("a.xlsx", C2="YS-2"), "--reason", "编号有误", "--json")
    assert ran.status == 0
    assert doubts(ran) == [[]]


def test_a_new_calibration_is_no_amendment(lab, run):
    run("issue", EXAMPLE)
    later, same = {"C8": datetime.date(2026, 9, 1)}, {"C2": "YS-2026-0312-01", "I5": "00731"}
    ran = run("amend", number(1), saved("a.xlsx", **another(1) | same | later), "--reason", "复校", "--json")
    assert ran.codes == ["doubts-not-confirmed"]
    assert doubts(ran) == [[("recalibration", "C8")]]
    ran = run("amend", number(1), saved("a.xlsx", **another(1) | same | {"I5": "2"}), "--reason", "更正", "--json")
    assert doubts(ran) == [[("recalibration", "I5")]]
    assert run("amend", number(1), saved("a.xlsx", **later), "--reason", "日期有误").status == 0


@pytest.mark.parametrize(
    ("days", "code"), [(329, "old-date"), (330, "last-year"), (400, "last-year"), (401, "old-date")]
)
def test_a_date_about_a_year_ago_is_doubted(lab, run, days, code):
    path = saved("a.xlsx", C8=TODAY - datetime.timedelta(days))
    assert doubts(run("issue", path, "--json", *CONFIRM)) == [[(code, "C8")]]
    amended = saved("a.xlsx", C8=TODAY - datetime.timedelta(days), I3="新地址")
    assert doubts(run("amend", number(1), amended, "--reason", "更正", "--json", *CONFIRM)) == [[]]


def test_a_specimen_may_be_a_year_old(run):
    assert doubts(run("check", saved("a.xlsx", C8=TODAY - datetime.timedelta(365)), "--json")) == [[]]


@pytest.mark.parametrize("name", ["today.xlsx", "stale-formula.xlsx"])
def test_a_formula_that_cannot_be_trusted_is_doubted(lab, run, name):
    assert {code for code, _ in doubts(run("check", FAULTS / name, "--json"))[0]} - {"last-year"} == {"volatile"}


def test_withdrawing_a_material_lists_who_relied_on_it_and_stops_later_records(lab, run):
    run("issue", EXAMPLE, saved("b.xlsx", **another(1) | {"G12": "RM-OTHER"}))
    with Path("lab.toml").open("a", encoding="utf-8") as settings:
        settings.write(
            '[[materials]]\ncode = "GBW(E)100360"\nvalue = 0.22\nexpiry = 2028-06-30\nwithdrawn = 2026-05-01\n'
        )
    assert [each["number"] for each in run("list", "--withdrawn", "--json").json["certificates"]] == [number(1)]
    assert run("issue", saved("c.xlsx", **another(2), C8=datetime.date(2026, 5, 1)), "--json").codes == [
        "material-withdrawn"
    ]
    assert run("verify", "--recompute").status == 0
