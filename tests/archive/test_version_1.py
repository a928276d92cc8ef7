"""A lab as format version 1 stored it: archive, settings, templates and a filled-in form. It must always open."""

import shutil
from pathlib import Path

import pytest

from tests.support import CONFIRM, EXAMPLE, ROOT, edited, saved, word_text

FIRST = "V1-2026-0001"


@pytest.fixture(autouse=True)
def _old_lab():
    shutil.copytree(Path(__file__).with_name("version-1"), ".", dirs_exist_ok=True)


def test_it_verifies_and_recomputes(run):
    assert run("verify", "--recompute", "--head", Path("head.txt").read_text(encoding="ascii")).status == 0
    statuses = {each["number"]: each["status"] for each in run("list", "--json").json["certificates"]}
    assert statuses == {FIRST: "superseded", f"{FIRST}-R1": "valid", "V1-2026-0002": "void", "V1-2026-0003": "valid"}
    assert "0.887 → 0.917" in run("show", FIRST).out
    assert [
        run(*each).status for each in (["export", "--all", "--out", "out"], ["history", "00731"], ["templates"])
    ] == [0, 0, 0]


def test_its_form_is_still_the_same_record(run):
    (issued,) = run("issue", "records/form.xlsx", "--json").json["issued"]
    assert issued["number"] == "V1-2026-0003"
    assert issued["existing"] is True


def test_its_settings_and_templates_still_issue(run):
    (issued,) = run("amend", f"{FIRST}-R1", EXAMPLE, "--reason", "更正", "--json", *CONFIRM).json["issued"]
    assert "0.22|0.237|7.6 %|10.8 %" in word_text(issued["files"]["certificate"])
    assert run("verify").status == 0


def test_reading_leaves_it_as_it_is_and_writing_keeps_a_copy(run):
    archive, head = Path("records/archive.sqlite3"), Path("head.txt").read_text(encoding="ascii")
    before, copied = archive.read_bytes(), saved("a.xlsx", C2="YS-9", I5="9")

    def doubts(ran, key):
        return [each["code"] for each in ran.json[key][0]["findings"] if each["doubt"]]

    assert doubts(run("check", copied, "--json"), "records") == ["copied-readings"]
    assert archive.read_bytes() == before
    assert doubts(run("issue", copied, "--json", *CONFIRM), "issued") == ["copied-readings"]
    (kept,) = Path("records").glob("archive-version-1-*.sqlite3")
    assert run("verify", "--recompute", "--head", head).status == 0
    kept.replace(archive)
    assert run("verify", "--json").json["head"] == head.strip()


def test_a_number_that_it_read_without_its_prefix_gets_no_second_certificate(run):
    def prefixed(sheet):
        sheet[cell].number_format = '"YS-"@'

    sources = run("check", "records/form.xlsx", "--explain", "--json").json["records"][0]["sources"]
    (cell,) = (each["cell"] for each in sources if each["field"] == "record_no")
    Path("a.xlsx").write_bytes(edited(prefixed, source="records/form.xlsx"))
    assert run("check", "a.xlsx", "--json").json["records"][0]["header"]["record_no"].startswith("YS-")
    (issued,) = run("issue", "a.xlsx", "--json").json["issued"]
    assert issued["number"] == "V1-2026-0003"
    assert issued["existing"] is True
    Path("b.xlsx").write_bytes(edited(prefixed, source="records/form.xlsx", C3="另一库"))
    assert not run("issue", "b.xlsx", *CONFIRM, "--json").json["issued"][0]["existing"]


def test_our_newer_templates_are_offered_and_never_forced(run):
    with Path("templates/record.docx").open("ab") as edited:
        edited.write(b"\0")
    before = {path.stem: path.read_bytes() for path in Path("templates").iterdir()}

    def changed():
        return sorted(name for name in before if Path(f"templates/{name}.docx").read_bytes() != before[name])

    assert run("templates").out.count("template-outdated") == 3
    assert changed() == []
    assert run("templates", "--update", "--json").codes == ["template"]  # the record has no errors before adjustment
    assert changed() == ["budget", "certificate", "validation"]
    assert "template-outdated" not in run("templates").out


def test_its_templates_cannot_issue_errors_before_adjustment(run):
    ran = run("issue", ROOT / "tests" / "house-forms" / "36-adjusted.xlsx", "--json", *CONFIRM)
    assert ran.status == 2
    assert ran.codes == ["template"]
    assert "before adjustment" in ran.out


def test_its_template_amends_without_the_list_of_changes_and_says_so(run):
    (issued,) = run("amend", f"{FIRST}-R1", EXAMPLE, "--reason", "更正", "--json", *CONFIRM).json["issued"]
    assert "template-omits" in [each["code"] for each in issued["findings"]]
