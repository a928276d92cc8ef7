"""One calibration has one record on the list and one certificate, whatever its files are called."""

import io
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

import xrfcal
from tests.support import EXAMPLE, ROOT, another, edited, number, saved
from tests.support.review import checked, numbers, submitted
from tests.support.web import Client, Staff, add_staff
from xrfcal._lab.folder import LabFolder
from xrfcal._workflow.review.digests import LabConfig

NAME = "原始记录.xlsx"
SLIPS = {"C2": "YS-0", "I5": "0073", "B22": 0.274, "B26": 0.021}
MENDS = {"record_no": "YS-1", "serial_no": "00731", "repeatability.readings.1": "0.247", "blank.readings.1": "0.012"}


@pytest.fixture
def client(lab):
    return Client()


def test_a_new_version_replaces_its_earlier_self_under_any_name(client):
    for n, cells in enumerate(({"C2": None}, {"C19": 8.97}, {"I3": "新址"})):
        _, page = client.drop(edited(**cells), f"r14 ({n}).xlsx")
    assert len(client.entries) == 1
    assert "earlier version (r14 (1).xlsx)" in page


def test_a_second_analyzer_with_the_same_file_name_and_placeholder_gets_its_own_row(client):
    first, _ = client.drop(edited(I5="待填"), NAME)
    client.correct(first, "serial_no", "00731")
    client.drop(edited(**another(1) | {"I5": "待填"}), NAME)
    assert [len(entry.corrections) for entry in client.entries] == [1, 0]


@pytest.mark.parametrize("is_the_same", [False, True])
def test_where_only_the_record_number_matches_it_asks_and_moves_no_correction(client, is_the_same):
    first, _ = client.drop(edited(I5="待填", C2="YS-N1"), NAME)
    client.correct(first, "serial_no", "00731")
    second, page = client.drop(edited(**another(1) | {"I5": "待填"}), NAME)
    assert "corrections (1) would not be carried over" in page
    assert "Issued: 0" in client.post("/issue", record=client.entries[0].id).text
    client.answer(second, is_the_same=is_the_same)
    assert [len(entry.corrections) for entry in client.entries] == ([0] if is_the_same else [1, 0])
    assert "same calibration as" not in client.get("/").text.partition('class="card trip"')[0]


def test_two_versions_that_are_dropped_together_are_asked_about(client):
    client.post("/records", files=[(io.BytesIO(edited(B17=0.08 + n / 1000)), f"{n}.xlsx") for n in (1, 2)])
    assert "Issue 0<" in client.get("/").text
    client.answer(client.entries[1].id, is_the_same=True)
    assert [entry.file for entry in client.entries] == ["2.xlsx"]


def test_two_versions_in_one_folder_are_both_held(lab, run):
    saved("in/r14.xlsx", B17=0.08)
    saved("in/r14 (2).xlsx", B17=0.081)
    assert run("issue", "in", "--json").codes == ["doubts-not-confirmed"] * 2


def test_an_exact_copy_in_the_folder_holds_nothing(lab, run):
    saved("in/r14.xlsx")
    saved("in/r14 - 副本.xlsx")
    assert [each["number"] for each in run("issue", "in", "--json").json["issued"]] == [number(1)] * 2


def test_the_issued_version_does_not_replace_its_amendment(client, run):
    run("issue", EXAMPLE)
    client.post("/records/correction", number=number(1), files=(io.BytesIO(edited(I3="新址")), "b.xlsx"))
    client.drop(edited())
    assert [entry.file for entry in client.entries if entry.amends] == ["b.xlsx"]


@pytest.mark.parametrize("change", [{"I3": "新址"}, {"I3": "新址", "C3": "新名"}, {"B17": 0.08}])
def test_a_corrected_certificate_knows_its_workbook_after_a_change_in_excel(lab, run, change):
    given = [word for field, text in MENDS.items() for word in ("--set", f"{field}={text}")]
    assert run("issue", saved("a.xlsx", **SLIPS), *given, "--reason", "r").status == 0
    assert run("issue", saved("b.xlsx", **SLIPS | change), "--confirm", "r", "--json").codes == ["record-exists"]


def test_so_does_one_of_the_last_release(run):
    shutil.copytree(ROOT / "tests" / "archive" / "version-3", ".", dirs_exist_ok=True)
    run("export", "V3-2026-0001-R1", "--out", "out")
    (workbook,) = Path("out").glob("*/workbook/*")
    _, page = Staff.of(Client().app).calibrator.drop(edited(source=workbook, I6="别处"))
    assert "was issued as V3-2026-0001-R1, with other content" in page


def test_two_records_whose_number_is_a_placeholder_are_not_one(lab, run):
    for n in (1, 2):
        run("issue", saved("a.xlsx", **another(n) | {"C2": "待填"}), "--confirm", "没有编号")
    assert len(numbers(run)) == 2


@pytest.mark.parametrize("is_removed", [False, True])
def test_the_checker_sees_the_differences_under_any_name_and_after_a_lapse(staff, is_removed):
    first = submitted(staff, edited(K8=None, B17=0.087), "r14.xlsx")
    staff.checker.step("return", first, comment="请核对")
    if is_removed:
        staff.calibrator.step("remove", first)
    second = submitted(staff, edited(K8=None), "r14 (2).xlsx")
    assert "<td>0.087</td><td>0.078</td>" in staff.checker.get(f"/records/{second}").text
    LabFolder.open().update({"rounding": "two-digit"}, ())
    assert staff.calibrator.stages() == ["returned"]
    (entry,) = staff.calibrator.entries
    staff.calibrator.step("submit", entry.id)
    assert "<td>0.087</td><td>0.078</td>" in staff.checker.get(f"/records/{entry.id}").text


def test_what_the_checker_has_passed_is_unchanged_after_a_lapse(staff):
    checked(staff)
    LabFolder.open().update({"rounding": "two-digit"}, ())
    staff.calibrator.get("/")
    (entry,) = staff.calibrator.entries
    staff.calibrator.step("submit", entry.id)
    assert 'class="changes"' not in staff.checker.get(f"/records/{entry.id}").text


ANALYZERS = st.integers(1, 3)
PICK = st.integers(0, 5)
READINGS = {n: another(n) for n in (1, 2, 3)}


class Lab(RuleBasedStateMachine):
    """Three analyzers, whose forms may lack their numbers or have a neighbour's. Their own readings tell the truth."""

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(dir="."))
        xrfcal.Lab.create(self.folder, name="甲所", address="甲路", approver="丁")
        add_staff(self.folder)
        self.staff = Staff.of(Client(folder=self.folder).app)
        self.expected = set()  # the analyzers that were dropped and never taken off

    def items(self):
        return self.staff.calibrator.state.service.work_items(LabConfig.of(LabFolder.open(self.folder)))

    def waiting(self):
        return [item for item in self.items() if not item.issued]

    def one(self, pick):
        waiting = self.waiting()
        return waiting[pick % len(waiting)]

    @staticmethod
    def analyzer(record):
        return round(1000 * float(record.uncorrected.points[2].values[0])) - 887

    def certified(self):
        with LabFolder.open(self.folder).archive() as archive:
            numbers = [number for (number,) in archive.rows("SELECT number FROM certificates")]
            return [archive.inputs(number).record for number in numbers]

    @rule(
        n=ANALYZERS,
        name=st.sampled_from([NAME, NAME, "r14 (2).xlsx"]),
        slip=st.sampled_from([{}, {}, {"I5": "待填"}, {"I5": "待填", "C2": "YS-N1"}, {"C2": None}, {"B22": 0.25}]),
        address=st.sampled_from(["甲路", "乙路"]),
    )
    def drop(self, n, name, slip, address):
        self.staff.calibrator.drop(edited(**READINGS[n] | slip, I3=address, K8=None), name)
        self.expected.add(n)

    @precondition(waiting)
    @rule(pick=PICK, field=st.sampled_from(["serial_no", "record_no", "customer_contact"]))
    def correct(self, pick, field):
        item = self.one(pick)
        n = self.analyzer(item.evaluated.evaluation.record)
        value = f"YS-N{n}" if field == "record_no" else f"N{n}"
        self.staff.calibrator.post(f"/records/{item.entry.id}/correct", field=field, value=value, reason=f"of {n}")

    @precondition(lambda self: any(item.replaceable and not item.current_review for item in self.waiting()))
    @rule()
    def answer(self):
        item = next(item for item in self.waiting() if item.replaceable)
        new, old = (self.analyzer(one.evaluated.evaluation.record) for one in (item, item.replaceable[0]))
        self.staff.calibrator.answer(item.entry.id, is_the_same=new == old)

    @precondition(waiting)
    @rule(pick=PICK)
    def remove(self, pick):
        item = self.one(pick)
        if self.staff.calibrator.step("remove", item.entry.id, sure="").status_code == 200:
            self.expected.discard(self.analyzer(item.evaluated.evaluation.record))

    @precondition(waiting)
    @rule(pick=PICK, outcome=st.sampled_from(["submit", "return", "approve", "approve"]))
    def review(self, pick, outcome):
        """The checker confirms every doubt unread, but for a true one that the record has its certificate."""
        item, (calibrator, checker, approver, _) = self.one(pick), self.staff
        record, is_doubted = item.entry.id, item.blocked_by("same-instrument") or item.blocked_by("copied-readings")
        if is_doubted and self.analyzer(item.evaluated.evaluation.record) in map(self.analyzer, self.certified()):
            outcome = "return"
        calibrator.step("submit", record)
        if outcome == "return":
            checker.step("return", record, comment="改")
        elif outcome == "approve":
            checker.step("confirm", record, confirm="无误")
            checker.step("check", record)
            approver.step("approve", record)

    @invariant()
    def nothing_is_lost_moved_or_doubled(self):
        listed, certified = [item.evaluated.evaluation.record for item in self.waiting()], self.certified()
        assert self.expected <= set(map(self.analyzer, (*listed, *certified)))
        assert len(set(map(self.analyzer, certified))) == len(certified)
        for record in (*listed, *certified):
            assert {correction.reason for correction in record.corrections} <= {f"of {self.analyzer(record)}"}


def test_no_record_leaves_unasked_no_correction_moves_and_no_calibration_has_two_certificates():
    run_state_machine_as_test(Lab, settings=settings(max_examples=7, stateful_step_count=20, phases=[Phase.generate]))
