"""The worklist, in a lab without accounts."""

import re
from pathlib import Path

import pytest

from tests.support import EXAMPLE, another, edited, number, two_sheets, word_text
from tests.support.pages import texts_of
from tests.support.web import Client, fields


@pytest.fixture
def client(lab):
    return Client()


def three(client):
    changes = ({"C3": "乙库"}, {"C3": "甲库", "C7": 36}, {"C3": "乙库", "F22": None})
    return [client.drop(edited(**another(n) | more), f"{n}.xlsx")[0] for n, more in enumerate(changes, 1)]


def test_it_outlasts_the_workbench_with_its_choices_and_confirmations(client, run):
    record, page = client.drop(edited(C3="同上", C7=36))
    client.post(f"/records/{record}/confirm", doubt=fields(page, "doubt"), confirm="无误")
    client.post("/records/choose", record=record, conformity="on", accept_deviations="客户同意")
    Client().post("/issue", record=record)
    text = word_text(next(Path("certificates").glob("*certificate.docx")))
    assert all(wanted in text for wanted in (number(1), "符合性声明", "客户同意"))
    assert number(1) in Client().get("/?view=deliver").text
    assert run("verify", "--json").json["events"] == 1


def test_counts_filters_groups_and_next(client):
    first, second, third = three(client)
    assert re.findall(r">([A-Za-z ]+) <b>(\d)", client.get("/").text) == [("To issue", "3"), ("To deliver", "0")]
    assert client.listed(stage="to-fix") == ["YS-N3"]
    assert client.listed(text="乙库 n1") == ["YS-N1"]
    assert client.listed(group="on") == ["YS-N3", "YS-N2", "YS-N1"]  # errors come first
    assert f"/records/{second}" in client.get(f"/records/{first}").text
    assert f"/records/{third}" in client.get(f"/records/{first}?text=乙库").text


def test_a_reason_for_a_selection_is_kept_only_where_it_is_needed(client, run):
    records = three(client)
    assert "Issue 1<" in client.get("/").text
    assert "Issue 2<" in client.post("/records/choose", record=records, accept_deviations="客户同意").text
    assert "Issued: 2. Not issued: 1." in client.post("/issue", record=records).text
    assert ["客户同意" in run("show", number(n)).out for n in (1, 2)] == [False, True]


def test_one_pdf_has_the_drafts_of_the_selection(client, soffice):
    records = three(client)
    pages = texts_of(client.post("/records/drafts", record=records[:2]).data)
    assert len(pages) == 6
    assert "N1" in pages[0]
    assert "N2" in pages[3]
    assert all("DRAFT" in each for each in pages)
    assert client.post("/records/drafts", record=records).status_code == 409


def test_using_one_sheet_as_a_correction_leaves_the_others(client):
    client.drop(two_sheets())
    client.post("/issue", record=client.entries[0].id)
    client.drop(two_sheets(I3="新地址"))
    client.post("/records/correction", record=client.entries[0].id, number=number(1))
    assert sorted(each.amends for each in client.entries) == ["", number(1)]


def test_a_confirmation_covers_only_the_record_that_it_named(client, run):
    other, _ = client.drop(edited(**another(1) | {"I5": "00731"}), "b.xlsx")
    record, page = client.drop(EXAMPLE.read_bytes())
    client.answer(record, is_the_same=False)
    client.post(f"/records/{record}/confirm", doubt=fields(page, "doubt"), confirm="无误")
    client.post("/records/remove", record=other)
    client.answer(client.drop(edited(**another(2) | {"I5": "00731"}), "c.xlsx")[0], is_the_same=False)
    assert "Issued: 0" in client.post("/issue", record=record).text


def test_a_damaged_worklist_is_named_and_left_alone(client):
    client.drop(EXAMPLE.read_bytes())
    Path("records/worklist.sqlite3").write_bytes(b"x" * 5000)
    assert "worklist.sqlite3) is damaged" in client.get("/").text
    assert client.get("/archive").status_code == 200


def test_a_lab_without_accounts_meets_none_of_them(client):
    _, page = client.drop(EXAMPLE.read_bytes())
    assert not re.search("Log out|Submit|Approve|/log\\b|/accounts", page + client.get("/").text)
