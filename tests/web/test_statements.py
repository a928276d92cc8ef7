"""What the lists and pages say of lots, conformity and versions is true."""

import html
import re
from pathlib import Path

import pytest

from tests.support import CONFIRM, EXAMPLE, another, edited, number, register_materials, saved
from tests.support.review import numbers
from tests.support.web import Client
from xrfcal._lab.folder import LabFolder

pytestmark = pytest.mark.usefixtures("lab")
R1, R2 = f"{number(1)}-R1", f"{number(1)}-R2"


def text_of(response):
    return " ".join(re.sub("<[^>]*>", " ", response.text).split())


@pytest.mark.parametrize("has_numbers", [True, False])
def test_a_lot_lists_only_the_certificates_that_used_it(run, has_numbers):
    for lot, expiry in (("2301", "2024-06-30"), ("2501", "2028-06-30"), ("2601", "2029-06-30")):
        register_materials(lot=lot if has_numbers else "", expiry=expiry)
    for n, cells in enumerate(({}, {"K12": "2029-06-30"}, {"K12": "2031-01-31"}), 1):
        run("issue", saved("a.xlsx", **another(n) | cells), *CONFIRM)
    client = Client()
    links = re.findall(r'href="(/archive\?material=[^"]*100360[^"]*)"', client.get("/materials").text)
    found = [re.findall(r'name="number" value="(.*?)"', client.get(html.unescape(link)).text) for link in links]
    assert found == [[], [number(1)], [number(2)]]


def test_a_lot_that_the_record_names_is_found_without_a_register(run):
    for n, lot in enumerate(("2501", "2601"), 1):
        run("issue", saved("a.xlsx", **another(n), G12=f"GBW(E)100360 批号 {lot}"))
    listed = run("list", "--material", "100360", "--lot", "2601", "--json").json["certificates"]
    assert [each["number"] for each in listed] == [number(2)]
    assert run("list", "--lot", "2601", "--json").codes == ["usage"]


@pytest.mark.parametrize("typed", ["2028-06-30", "2026-03"])
def test_a_material_that_the_register_says_has_expired_is_called_expired(run, typed):
    register_materials(expiry="2026-03-01")
    assert "GBW(E)100360 expired on 2026-03-01" in run("check", saved("a.xlsx", K12=typed), "--json").out


def test_an_amendment_that_changes_nothing_is_refused(run):
    run("issue", EXAMPLE)
    register_materials(expiry="2028-06-30")  # a setting that changes no word of it
    assert run("amend", number(1), saved("a.xlsx"), "--reason", "r", "--json").codes == ["usage"]
    client = Client()
    client.post("/records/correction", number=number(1), archived="")
    assert "would change nothing" in client.step("issue", client.entries[0].id, reason="r").text
    assert numbers(run) == [number(1)]
    client.step("issue", client.entries[0].id, reason="r", conformity="on")
    assert numbers(run) == [R1, number(1)]


@pytest.mark.parametrize("change", ["address", "template", "number"])
def test_but_a_setting_a_template_or_a_number_that_it_prints_is_a_change(run, change):
    run("issue", EXAMPLE)
    if change == "address":
        LabFolder.open().update({"address": "乙路"}, ())
    if change == "template":
        with Path("templates/certificate.docx").open("ab") as template:
            template.write(b"\0")
    assert (
        run("amend", number(1), saved("a.xlsx", I2="J-7" if change == "number" else None), "--reason", "r").status == 0
    )


def test_a_replaced_certificate_names_the_version_that_counts_or_says_that_none_does(run):
    run("issue", EXAMPLE)
    for old, model in ((number(1), "A"), (R1, "B")):
        run("amend", old, "--set", f"model={model}", "--reason", "r")
    client = Client()
    assert f"counts now is {R2}" in text_of(client.get(f"/archive/certificate?number={number(1)}"))
    assert text_of(client.get("/archive")).count(f"counts now is {R2}") == 2
    assert [each["current"] for each in run("list", "--json").json["certificates"]] == [R2] * 3
    run("void", R2, "--reason", "r")
    assert "no version counts now" in client.get(f"/archive/certificate?number={number(1)}").text
    assert client.get("/archive").text.count("no version counts now") == 2
    assert "no version counts now" in run("show", R1).out
    assert "No version counts now" in run("void", R1, "--reason", "r", "--json").out


@pytest.mark.parametrize(("choice", "said"), [("on", "With a statement"), ("no", "With no statement")])
def test_the_lists_and_a_certificates_page_say_whether_conformity_is_stated(run, choice, said):
    client = Client()
    record, _ = client.drop(edited())
    assert said in client.post("/records/choose", record=record, conformity=choice).text.partition("<tbody>")[2]
    client.step("issue", record)
    assert said in client.get(f"/archive/certificate?number={number(1)}").text
    assert ("Not stated" in client.get("/archive").text) == (choice == "no")
    assert run("list", "--json").json["certificates"][0]["conformity"] is (choice == "on")


def test_taking_a_corrected_record_off_the_list_asks_first():
    client = Client()
    record, _ = client.correct(client.drop(edited())[0], "model", "XR-2")
    assert "YS-2026-0312-01 (a.xlsx)" in client.step("remove", record).text
    assert len(client.entries) == 1
    client.step("remove", record, sure="")
    assert client.entries == ()
