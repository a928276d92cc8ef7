"""Labs' forms that are not understood at first, and their later revisions. They are model-made and model-labelled."""

import json
from pathlib import Path

import pytest

import xrfcal
from tests.records.test_house_forms import assert_is
from tests.support import EXAMPLE, ROOT, saved, word_text
from tests.support.answers import first_place, say_yes, with_rows
from tests.workflow.test_learn import is_refused, learn
from xrfcal._lab.folder import LabFolder
from xrfcal._records.workbook import read_records

FORMS = ROOT / "tests" / "unknown-forms"
TRUTH = json.loads((FORMS / "truth.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", TRUTH)
def test_a_form_reads_right_after_at_most_four_answers_and_so_do_its_revisions(run, lab, name):
    truth = TRUTH[name]
    answers, is_learnt = say_yes(FORMS / truth.get("after", name), lambda *words: run(*words).json)
    assert is_learnt
    assert len(answers) <= 4
    LabFolder.open().update({"spec_code": ""}, ())  # each form cites its own lab's
    (outcome,) = xrfcal.issue(FORMS / name)
    assert [each.code for each in outcome.findings if each.level != "notice"] == []
    assert_is(outcome.evaluation.record, truth)
    assert [(float(point.material.expanded), point.material.k) for point in outcome.evaluation.points] == [
        (each["U"], each["k"]) for each in truth["points"]
    ]
    rows = [line.split("|") for line in word_text(outcome.files["certificate"]).splitlines() if "GBW" in line]
    printed = [(row[0], row[3].partition(" 批号 ")[0], row[4], row[5]) for row in rows if len(row) == 6]
    assert sorted(printed) == sorted(
        (each["name"], each["certificate"], each["traceable_to"] or "/", each["valid_until"])
        for each in truth["standards"]
    )


MORE = json.loads((FORMS / "more" / "truth.json").read_text(encoding="utf-8"))
NEEDS_A_VALUE = "06-side-captions.xlsx"  # three boxes are ticked for its appearance


def taught(run, path):
    answers, is_learnt = say_yes(path, lambda *words: run(*words).json)
    assert is_learnt
    return answers


@pytest.mark.parametrize("name", sorted(MORE.keys() - {NEEDS_A_VALUE}))
def test_other_forms_read_right_after_at_most_four_answers(run, lab, name):
    assert len(taught(run, FORMS / "more" / name)) <= 4
    (record,) = xrfcal.read(FORMS / "more" / name)
    assert_is(record, MORE[name])
    assert [float(each.material.expanded) for each in xrfcal.evaluate(record).points] == [
        each["U"] for each in MORE[name]["points"]
    ]


@pytest.mark.parametrize("name", ["13-county-grid.xlsx", "18-grain-station.xlsx", "more/03-grain-station.xlsx"])
def test_a_row_inserted_anywhere_is_followed_or_refused_and_never_misread(run, lab, name):
    taught(run, FORMS / name)
    (right,), (form,) = xrfcal.read(FORMS / name), LabFolder.open().forms
    followed = 0
    for at in range(2, 24):
        (record,) = read_records(with_rows(FORMS / name, right.sheet, at, [{1: "样品状态", 2: "封条完整"}]), (), [form])
        if not any(each.level == "error" for each in xrfcal.evaluate(record).findings):
            assert record == right
            followed += 1
    assert followed >= 20


@pytest.mark.parametrize(
    "name", ["13-then-row-inserted.xlsx", "13-then-fourth-point.xlsx", "21-then-fourth-point.xlsx"]
)
def test_a_form_with_only_addresses_as_0_2_0_taught_them_follows_its_rows(run, lab, name):
    taught(run, FORMS / TRUTH[name]["after"])
    (path,) = Path("forms").iterdir()
    newer = "labels ="
    lines = [line for line in path.read_text("utf-8").splitlines() if not line.startswith(newer)]
    path.write_text(
        "\n".join(lines).replace("format = 3", "format = 1").replace("corrected_labels", "telltales"), "utf-8"
    )
    assert_is(xrfcal.read(FORMS / name)[0], TRUTH[name])


def test_a_form_whose_fields_have_changed_places_is_refused_until_it_is_taught_again(run, lab):
    assert taught(run, saved("own.xlsx", G5="机台码")) == ["serial_no=I5"]
    later = saved("later.xlsx", A5="机台码", C5="00731", G5="型号规格", I5="XR-100")
    assert run("check", later, "--json").codes == ["form-changed"]
    assert run("learn", later, "--as", "第二版").status == 0
    assert xrfcal.read(later) == xrfcal.read(EXAMPLE)


@pytest.mark.parametrize(
    ("at", "rows"),
    [
        (5, [{1: "型号规格：", 3: "P-1", 7: "出厂编号：", 9: "999"}]),
        (8, [{1: "电源电压：", 3: "260 V"}]),
        (8, [{1: "结束温度：", 3: 41, 4: "℃"}]),
        (20, [{1: "二、重复性"}, {1: "标准值", 2: 1, 3: 2}, {1: 0.22, 2: 0.272, 3: 0.263}]),
    ],
)
def test_an_inserted_row_that_counts_is_never_passed_over(run, lab, at, rows):
    run("learn", EXAMPLE, "--as", "own")
    form = LabFolder.open().forms[0]
    (record,) = read_records(with_rows(EXAMPLE, "原始记录", at, rows), (), [form])
    assert {each.level for each in xrfcal.evaluate(record).findings} & {"error", "deviation"}


def test_a_version_in_the_title_may_change(run, lab):
    learn(run, saved("own.xlsx", A1="校准原始记录（第1版）", G5="机台码"), places={"serial_no": "I5", "model": "C5"})
    assert xrfcal.read(saved("later.xlsx", A1="校准原始记录（第2版）", G5="机台码"))[0].form == "作业单"


def test_a_revision_that_cannot_be_followed_is_taught_from_the_earlier_lesson(run, lab):
    assert len(taught(run, FORMS / "18-grain-station.xlsx")) == 2
    revised = saved("revised.xlsx", source=FORMS / "18-grain-station.xlsx", H5="机台码")
    assert run("check", revised, "--json").codes == ["form-changed"]
    assert taught(run, revised) == ["serial_no=J5"]
    assert_is(xrfcal.read(revised)[0], TRUTH["18-grain-station.xlsx"])
    assert_is(xrfcal.read(FORMS / "18-grain-station.xlsx")[0], TRUTH["18-grain-station.xlsx"])


@pytest.mark.parametrize(
    ("cells", "answer"),
    [
        ({"A16": "给定", "A21": "给定", "A25": "给定"}, "points.certified=A17:A19"),
        ({"K10": "截止"}, "standards.expiry=K11:K14"),
        ({"G10": "索引"}, "standards.code=G11:G14"),
        ({"E10": "半宽"}, "standards.uncertainty=E11:E14"),
    ],
)
def test_a_column_that_is_not_recognised_is_never_called_missing(run, lab, cells, answer):
    path = saved("own.xlsx", **cells)
    errors = [each for each in run("check", path, "--json").json["records"][0]["findings"] if each["level"] == "error"]
    assert errors
    for each in errors:
        assert "teach the form" in each["message"].lower()
        assert "is missing" not in each["message"]
    assert taught(run, path)[0] == answer
    assert xrfcal.read(path) == xrfcal.read(EXAMPLE)


def test_a_value_that_is_really_missing_gets_no_place(run):
    path = saved("a.xlsx", I3=None, L26=None, K12=None)
    assert [each for each in run("check", path, "--json").json["records"][0]["findings"] if each["suggestions"]] == []


def test_choosing_one_column_keeps_the_others(run, lab):
    path = saved("own.xlsx", C10="给定")
    assert learn(run, path, places={"standards.range": "C11:C14"}).status == 0
    assert xrfcal.read(path) == xrfcal.read(EXAMPLE)


@pytest.mark.parametrize("between", [" / ", "\n", "   "])
def test_two_values_can_share_a_cell(run, lab, between):
    def own(text):
        return saved("own.xlsx", A5="机器", C5=text, G5=None, I5=None)

    assert learn(run, own(f"XR-100{between}00731"), places={"model": "C5#1", "serial_no": "C5#2"}).status == 0
    (record,) = xrfcal.read(own(f"XR 200{between}A7"))
    assert record.header.model == "XR 200"
    assert record.header.serial_no == "A7"
    assert is_refused(own("XR-100"))


def test_a_material_counts_once_its_box_is_ticked(lab):
    def codes(**boxes):
        (record,) = xrfcal.read(saved("ticked.xlsx", source=FORMS / "37-ticks.xlsx", **boxes))
        return [standard.code[-2:] for standard in record.standards]

    assert codes() == ["49", "60", "52", "58"]
    assert codes(A13="□", A14="☑") == ["49", "60", "62", "58"]
    assert len(codes(A11="□", A12="□", A13="□", A15="□")) == 5


def test_a_label_is_never_proposed_as_a_value(run, lab):
    path = saved("signed.xlsx", source=FORMS / "37-ticks.xlsx", A29="经手：校准员甲  2026.12.08")
    (record,) = run("check", path, "--json").json["records"]
    proposed = [suggestion["value"] for finding in record["findings"] for suggestion in finding["suggestions"]]
    assert proposed
    assert not [value for value in proposed if "状态" in value]


@pytest.mark.parametrize("typed", ["(15～35)℃", "15~35", "10℃～30℃", "≤35℃"])
def test_a_stated_requirement_is_no_measurement(run, lab, typed):
    (record,) = run("check", saved("own.xlsx", C7=typed), "--json").json["records"]
    (trouble,) = [finding for finding in record["findings"] if finding["level"] == "error"]
    assert (trouble["code"], trouble["cell"]) == ("not-a-number", "C7")


def test_an_unread_cell_that_looks_like_a_place_is_proposed_for_it(run, lab):
    path = saved("own.xlsx", source=FORMS / "45-with-certificate.xlsx", B7="作业处")
    (record,) = run("check", path, "--json").json["records"]
    (missing,) = [finding for finding in record["findings"] if finding["code"] == "place-missing"]
    assert missing["suggestions"][0]["value"] == "客户现场检验室"


def test_a_form_is_taught_from_an_example_with_an_empty_field(run, lab):
    run("learn", saved("own.xlsx", G5="机台码", C5=None), "--as", "own", "--cell", "serial_no=I5")
    assert xrfcal.read(saved("next.xlsx", G5="机台码")) == xrfcal.read(EXAMPLE)


def test_a_correction_leaves_the_questions_about_the_form(run, lab):
    path = saved("own.xlsx", G5="机台码", C5=None)
    (record,) = run("check", path, "--set", "model=XR-100", "--json").json["records"]
    assert first_place(record["findings"])["place"] == "I5"
