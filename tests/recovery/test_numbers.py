"""No number is given twice, whatever is lost and whatever the clock says."""

import datetime
import shutil
import tempfile
from functools import cache
from pathlib import Path

import pytest
import time_machine
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

import xrfcal
from tests.support import another, edited, saved
from xrfcal._archive.events.kinds import Restore, Resumption
from xrfcal._archive.events.restores import Restores
from xrfcal._archive.numbering import Numbering
from xrfcal._workflow.recovery import resume


def on(date):
    return time_machine.travel(datetime.datetime.fromisoformat(f"{date} 12:00").astimezone())


def issue(run, n, *more, **cells):
    ran = run("issue", saved(f"{n}.xlsx", **another(n), **cells), "--json", *more)
    return ran.codes[0] if ran.codes else ran.json["issued"][0]["number"]


def restore(run, last):
    """With the old lab gone."""
    Path("gone").mkdir(exist_ok=True)
    return run("restore", "b.sqlite3", "new", "--last-number", last, "--lab", "gone", "--json")


@pytest.mark.parametrize(
    ("last", "with_2026_0003"), [("XRF-2027-0001", "number-in-use"), ("XRF-2026-0002，XRF-2027-0001", "XRF-2026-0003")]
)
def test_a_number_of_the_year_before_the_last_one_stays_spent(lab, run, last, with_2026_0003):
    with on("2026-12-30"):
        issue(run, 1)
        run("backup", "b.sqlite3")
        issue(run, 2)
    with on("2027-01-04"):
        issue(run, 3)
        assert restore(run, last).json["findings"] == []
        assert issue(run, 4, "--lab", "new", I2="XRF-2026-0002") == "number-in-use"
        assert issue(run, 4, "--lab", "new") == "XRF-2027-0002"
        assert issue(run, 5, "--lab", "new", I2="XRF-2026-0003") == with_2026_0003


@pytest.mark.parametrize("has_a_backup", [True, False])
def test_it_stays_spent_with_a_backup_from_a_wrong_clock_or_with_none(lab, run, has_a_backup):
    with on("2026-12-30"):
        issue(run, 1)
    with on("2027-12-30"):
        run("backup", "b.sqlite3")
    with on("2026-12-30"):
        issue(run, 2)
    with on("2027-01-04"):
        issue(run, 3)
        if has_a_backup:
            restore(run, "XRF-2027-0001")
        else:
            shutil.rmtree("records")
            shutil.rmtree("certificates")
            resume.begin_anew(lab._inner, "XRF-2027-0001")
        assert issue(run, 4, "--lab", "new" if has_a_backup else ".", I2="XRF-2026-0002") == "number-in-use"


def test_it_stays_spent_in_a_lab_that_version_2_restored():
    restored = Restore(kind="restore", about={"date": "2026-12-30 12:00"}, undone=[])
    resumed = Resumption(kind="resume", about={"last": "N2027-1"}, undone=[], series="N2027-{}", after=0, sequence=1)
    spent = [
        Restores([restored, resumed]).has_spent(each, Numbering("N{year}-{seq}")) for each in ("N2026-2", "N2027-2")
    ]
    assert spent == [True, False]


@pytest.mark.parametrize(
    ("last", "following", "notices"),
    [
        ("XRF-2026-0002", "XRF-2026-0003", []),
        ("XRF-2027-0001", "XRF-2026-1002", ["restored"]),
        ("XRF-2027-0001, XRF-2026-0002", "XRF-2026-0003", []),
    ],
)
def test_a_lab_whose_clock_was_a_year_ahead_is_restored_and_issues(lab, run, last, following, notices):
    with on("2027-06-01"):
        issue(run, 1)
    with on("2026-06-02"):
        issue(run, 2, "--date-is-right")
        run("backup", "b.sqlite3")
        assert issue(run, 3) == "XRF-2026-0002"
        assert [each["code"] for each in restore(run, last).json["findings"]] == notices
        assert issue(run, 4, "--lab", "new") == following
    with on("2027-01-04"):
        assert issue(run, 5, "--lab", "new") == "XRF-2027-0002"


@cache
def workbook(n, typed):
    return edited(**another(n % 40) | {"C2": f"YS-{n}", "I5": f"N{n}", "I2": typed})


class ALabsLife(RuleBasedStateMachine):
    """Its people know only what they handed out, as from a logbook."""

    run = None

    def __init__(self):
        super().__init__()
        self.home = Path(tempfile.mkdtemp(dir="."))
        self.lab = xrfcal.Lab.create(self.home / "lab", name="甲", address="乙", approver="丙").folder
        self.travel = on("2026-12-30")
        self.clock = self.travel.start()
        self.given, self.records, self.backups, self.count = [], {}, [], 0

    def teardown(self):
        try:
            assert self.issue() == [], "the lab can no longer issue"
        finally:
            self.travel.stop()

    def command(self, *words):
        return self.run(*words, "--lab", self.lab, "--json")

    def handed_out(self, record, *words):
        ran = self.command(*words)
        if ran.codes == ["clock"]:
            ran = self.command(*words, "--date-is-right")
        for each in ran.json.get("issued", ()):
            assert each["number"] not in self.given
            self.given.append(each["number"])
            self.records[each["number"]] = record
        return ran.codes

    def next_name(self):
        self.count += 1
        return self.home / f"file{self.count}"

    def issue(self, typed=None):
        path = self.next_name()
        path.write_bytes(workbook(self.count, typed))
        return self.handed_out(path, "issue", path)

    def valid(self):
        return [each["number"] for each in self.command("list", "--status", "valid").json["certificates"]]

    @rule()
    def issue_one(self):
        assert self.issue() == []

    @precondition(lambda self: self.given)
    @rule(which=st.integers(0, 99))
    def type_a_number_that_was_given(self, which):
        assert self.issue(self.given[which % len(self.given)]) == ["number-in-use"]

    @precondition(lambda self: self.given)
    @rule(which=st.integers(0, 99), voids=st.booleans())
    def amend_or_void(self, which, voids):
        for number in (valid := self.valid())[which % max(len(valid), 1) :][:1]:
            if voids:
                assert self.command("void", number, "--reason", "错").status == 0
            else:
                record = self.records[number]
                assert self.handed_out(record, "amend", number, record, "--reason", "更正") == []

    @rule(days=st.sampled_from([3, 365, -3, -365]))
    def change_the_clock(self, days):
        if 2026 <= (datetime.date.today() + datetime.timedelta(days - 100)).year <= 2029:
            self.clock.shift(datetime.timedelta(days))

    @rule()
    def back_up(self):
        self.backups.append(self.next_name())
        assert self.command("backup", self.backups[-1]).status == 0

    @precondition(lambda self: self.backups)
    @rule(which=st.integers(0, 99), is_left=st.booleans())
    def lose_the_lab_and_restore_it(self, which, is_left):
        if not is_left:
            shutil.rmtree(self.lab)
        last_of_each_year = {each[:8]: each for each in sorted(self.given) if "-R" not in each}
        new, last = self.next_name(), ",".join(last_of_each_year.values()) or "0"
        assert self.command("restore", self.backups[which % len(self.backups)], new, "--last-number", last).codes == []
        self.lab = new


def test_through_a_labs_life_no_number_is_given_twice_and_it_can_always_issue(run):
    ALabsLife.run = staticmethod(run)
    run_state_machine_as_test(ALabsLife, settings=settings(max_examples=25, stateful_step_count=16))
