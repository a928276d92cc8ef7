"""Doubts on a record's page."""

import pytest

from tests.support import edited, register_materials
from tests.support.web import Client, Staff, add_staff, fields
from xrfcal._lab.folder import LabFolder

NEW_CODE = {"G11": "GBW(E)100999"}


@pytest.mark.parametrize("cells", [{"C18": 2.39}, {"C22": 2.39}, {"C18": 0.932}, {"D26": 0.18}])
def test_a_mistyped_reading_is_one_question_whose_answer_covers_all_its_doubts(run, lab, cells):
    client = Client()
    record, page = client.drop(edited(**cells, **{f"{col}{row}": None for col in "EFGH" for row in (17, 18, 19)}))
    assert page.count('class="question ') == 1
    assert len(fields(page, "doubt")) > 1
    client.step("confirm", record, confirm="compared")
    assert client.stages() == ["ready"]


def test_two_mistyped_readings_are_two_questions(lab):
    _, page = Client().drop(edited(C18=2.39, C19=8.97))
    assert page.count('class="question ') == 2


def test_a_material_is_added_to_the_register_as_the_record_states_it(lab):
    register_materials(expiry="2028-06-30")
    client = Client()
    record, page = client.drop(edited(**NEW_CODE))
    assert "GBW(E)100361" in fields(page, "value")
    page = client.post(f"/records/{record}/register", material="GBW(E)100999", lot="").text
    assert "is now in the register" in page
    assert client.stages() == ["ready"]
    entry = LabFolder.open().settings.materials[-1]
    assert entry.code == "GBW(E)100999"
    assert str(entry.expanded) == "0.01"
    assert str(entry.expiry) == "2028-06-30"


def test_with_accounts_only_an_admin_adds_it(lab):
    register_materials(expiry="2028-06-30")
    add_staff()
    staff = Staff.of(Client().app)
    record, page = staff.calibrator.drop(edited(**NEW_CODE))
    assert "An admin can add it" in page
    assert staff.calibrator.post(f"/records/{record}/register", material="GBW(E)100999").status_code == 403
    assert staff.admin.post(f"/records/{record}/register", material="GBW(E)100999").status_code == 200
