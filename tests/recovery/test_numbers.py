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
from tests.support import CONFIRM, another, edited, saved
from tests.support.web import Client, fields
from xrfcal._archive.events.kinds import Restore, Resumption
from xrfcal._archive.events.restores import Restores
from xrfcal._archive.numbering import Numbering
from xrfcal._archive.store import Search
from xrfcal._lab import archive_marker, home
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.recovery import resume


def on(date):
    return time_machine.travel(datetime.datetime.fromisoformat(f"{date} 12:00").astimezone())


def issue(run, n, *more, **cells):
    ran = run("issue", saved(f"{n}.xlsx", **another(n), **cells), "--json", *more)
    return ran.codes[0] if ran.codes else ran.json["issued"][0]["number"]


def restore(run, last):
    """With the old lab gone."""
    for folder in ("records", "certificates"):
        shutil.rmtree(folder, ignore_errors=True)
    return run("restore", "b.sqlite3", "new", "--last-number", last, "--json")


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


def numbered_by(pattern, restart="yearly", folder=None):
    LabFolder.open(folder).update({"number_pattern": pattern, "restart": restart}, ())


@pytest.mark.parametrize(
    ("restart", "sequences"), [("yearly", "1 2 3 1"), ("monthly", "1 2 1 1"), ("never", "1 2 3 4")]
)
def test_the_month_is_printed_and_the_sequence_restarts_as_the_lab_says(lab, run, restart, sequences):
    numbered_by("理化字第{year}{month}-{seq:04}号", restart)
    for n, (day, sequence) in enumerate(
        zip(("2026-11-02", "2026-11-30", "2026-12-01", "2027-01-04"), sequences.split(), strict=True), 1
    ):
        with on(day):
            assert issue(run, n) == f"理化字第{day[:4]}{day[5:7]}-000{sequence}号"


def test_a_change_of_restart_never_goes_back_within_the_month(lab, run):
    with on("2026-12-01"):
        for n, restart in enumerate(("yearly", "monthly", "never", "yearly"), 1):
            numbered_by("{year}{month}-{seq}", restart)
            assert issue(run, 10 + n) == f"202612-{n}"


def test_a_monthly_sequence_needs_the_month(lab):
    with pytest.raises(xrfcal.XrfcalError, match="month"):
        numbered_by("{year}-{seq}", "monthly")


@pytest.mark.parametrize(
    ("last", "following", "notices"),
    [("JZ2026-0002", "XRF-2026-1002", 2), ("JZ2026-0002,XRF-2026-0002", "XRF-2026-0003", 0)],
)
def test_a_last_number_of_a_later_pattern_is_taken_and_both_patterns_stay_safe(lab, run, last, following, notices):
    with on("2026-12-01"):
        issue(run, 1)
        run("backup", "b.sqlite3")
        issue(run, 2)
        numbered_by("JZ{year}-{seq:04}")
        issue(run, 3), issue(run, 4)
        assert [each["code"] for each in restore(run, last).json["findings"]] == ["restored"] * notices
        assert issue(run, 5, "--lab", "new", I2="JZ2026-0001") == "number-in-use"
        assert issue(run, 5, "--lab", "new") == following
        numbered_by("JZ{year}-{seq:04}", folder="new")
        assert issue(run, 6, "--lab", "new") == "JZ2026-0003"


def test_the_settings_show_the_next_number_and_refuse_a_first_one_that_would_be_ignored(lab, run):
    def save(first):
        seen = fields(client.get("/settings/certificate").text, "seen")
        return client.post("/settings", seen=seen, page="lab.certificate", first_number=first)

    with on("2026-12-01"):
        issue(run, 1), issue(run, 2)
        client = Client()
        asked = {"number_pattern": "A{yy}{month}-{seq:03}", "restart": "monthly", "first_number": ""}
        assert "will be A2612-001" in client.get("/settings/number", query_string=asked).text
        assert "can't be" in client.get("/settings/number?number_pattern=A").text
        for ignored in ("XRF-2026-0002", "XRF-2025-0900"):
            assert "the next certificate is XRF-2026-0003" in save(ignored).text
        assert save("XRF-2027-0500").status_code == save("XRF-2026-0050").status_code == 200
        assert issue(run, 3) == "XRF-2026-0050"


@pytest.mark.parametrize("sign", ["copied_numbers", "marked_start"])
def test_an_archive_that_another_process_begins_meanwhile_is_not_called_lost(lab, run, monkeypatch, sign):
    look = getattr(archive_marker, sign)

    def after_the_other_has_issued(folder):
        monkeypatch.setattr(archive_marker, sign, look)
        issue(run, 1)
        return look(folder)

    monkeypatch.setattr(archive_marker, sign, after_the_other_has_issued)
    with LabFolder.open().archive() as archive:
        assert archive.count(Search()) == 1


@cache
def workbook(n, typed):
    return edited(**another(n % 40) | {"C2": f"YS-{n}", "I5": f"N{n}", "I2": typed})


PATTERNS = [
    ("XRF-{year}-{seq:04}", "yearly"),
    ("XRF-{year}-{seq:04}", "never"),
    ("JZ{year}{month}-{seq:04}", "yearly"),
    ("JZ{year}{month}-{seq:04}", "monthly"),
]


class ALabsLife(RuleBasedStateMachine):
    """Its people know only what they handed out, as from a logbook."""

    run, was_lost_track_of = None, False

    def __init__(self):
        super().__init__()
        self.home = Path(tempfile.mkdtemp(dir="."))
        self.lab = xrfcal.Lab.create(self.home / "lab", name="甲", address="乙", approver="丙").folder
        self.travel = on("2026-12-30")
        self.clock = self.travel.start()
        self.given, self.records, self.backups, self.copies, self.count = [], {}, [], [], 0

    def teardown(self):
        try:
            assert self.issue() == [], "the lab can no longer issue"
        finally:
            self.travel.stop()

    def command(self, *words):
        return self.run(*words, "--lab", self.lab, "--json")

    def handed_out(self, record, *words):
        words = (*words, *CONFIRM)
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

    def another_place(self):
        self.count += 1
        return f"place={self.count} 号库"

    def last_numbers(self):
        """The last of each pattern and period."""
        in_order = sorted(number for number in self.given if "-R" not in number)
        return ",".join({number[:-4]: number for number in in_order}.values()) or "0"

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
                assert (
                    self.handed_out(record, "amend", number, record, "--reason", "更正", "--set", self.another_place())
                    == []
                )

    @rule(days=st.sampled_from([3, 31, 365, -3, -365]))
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
            self.was_lost_track_of = True
        backup, new = self.backups[which % len(self.backups)], self.next_name()
        assert self.command("restore", backup, new, "--last-number", self.last_numbers()).codes == []
        old = self.lab
        self.go_on_in(new)
        assert not is_left or home.read(old).has_moved

    def go_on_in(self, folder):
        self.copies += [self.lab] if self.lab.exists() else []
        self.lab = folder

    @rule()
    def copy_the_folder(self):
        self.copies.append(shutil.copytree(self.lab, self.next_name()))

    @rule()
    def rename_the_folder(self):
        self.lab, self.was_lost_track_of = self.lab.rename(self.next_name()), True
        self.issue_one()

    @precondition(lambda self: self.copies)
    @rule(which=st.integers(0, 99))
    def try_to_issue_in_a_copy_or_an_old_folder(self, which):
        lab, self.lab = self.lab, self.copies[which % len(self.copies)]
        try:
            assert self.issue() == ["last-number"]
        finally:
            self.lab = lab

    @precondition(lambda self: self.copies)
    @rule(which=st.integers(0, 99))
    def make_one_of_them_the_lab(self, which):
        old = self.lab
        self.go_on_in(self.copies.pop(which % len(self.copies)))
        ran = self.command("last-number", self.last_numbers())
        assert ran.codes == []
        self.give_up_unless_stopped(old)

    def give_up_unless_stopped(self, old):
        """A folder that was renamed since can't be found, and people are told to use it no more."""
        if old.exists() and not home.read(old).has_moved:
            assert self.was_lost_track_of
            self.copies.remove(old)

    @rule(choice=st.sampled_from(PATTERNS))
    def change_the_pattern(self, choice):
        numbered_by(*choice, folder=self.lab)


def test_through_a_labs_life_no_number_is_given_twice_and_it_can_always_issue(run):
    ALabsLife.run = staticmethod(run)
    run_state_machine_as_test(ALabsLife, settings=settings(max_examples=15, stateful_step_count=20))
