import datetime
import io

import openpyxl
import pytest

from tests.support import CONFIRM, another, number, saved
from tests.support.web import Client

pytestmark = pytest.mark.usefixtures("lab")
LONG, SHORT = "示例仪器有限公司", "示例仪器"


def calibrate(run, n, maker, days_ago, **cells):
    date = datetime.date.today() - datetime.timedelta(days_ago)
    path = saved(f"{n}.xlsx", **another(n) | {"I5": "A7", "I4": maker, "C8": date} | cells)
    return [each["code"] for each in run("issue", path, "--json", *CONFIRM).json["issued"][0]["findings"]]


def due(run, days=0):
    return [each["number"] for each in run("list", "--due", days, "--json").json["certificates"]]


def test_a_shortened_maker_is_noticed_once_and_can_be_joined(run):
    noticed = [calibrate(run, *each) for each in ((1, LONG, 500), (2, SHORT, 20), (3, SHORT, 10))]
    assert ["other-maker" in each for each in noticed] == [False, True, False]
    assert "other-maker" not in calibrate(run, 4, "另一家", 5, C5="YY-9")
    assert due(run) == [number(1)]
    joined = run("instrument", "join", "a7", "--manufacturer", LONG, "--manufacturer", SHORT, "--json").json
    assert sorted(len(each["calibrations"]) for each in joined["instruments"]) == [1, 3]
    assert due(run) == []
    run("instrument", "separate", "A7", "--manufacturer", SHORT)
    assert due(run) == [number(1)]
    assert run("verify").status == 0


def test_a_retired_instrument_is_not_due_until_it_is_calibrated_again(run):
    calibrate(run, 1, LONG, 500)
    assert run("instrument", "retire", "A7", "--json").codes == ["reason-missing"]
    page = Client().post("/history", action="retire", instrument="A7", reason="已报废").text
    assert "已报废" in page
    assert due(run, 999) == []
    run("instrument", "reinstate", "A7")
    assert due(run) == [number(1)]
    run("instrument", "retire", "A7", "--reason", "封存")
    calibrate(run, 2, LONG, 5)
    assert due(run, 999) == [number(2)]


@pytest.mark.parametrize(
    "words", [["join", "B8"], ["join", "A7", "--manufacturer", LONG], ["retire", "A7", "--reason", "x"]]
)
def test_it_must_be_clear_which_instruments_are_meant(run, words):
    calibrate(run, 1, LONG, 50), calibrate(run, 2, SHORT, 20)
    assert run("instrument", *words, "--json").codes == ["unknown-instrument"]


def test_the_due_list_has_contacts_and_the_ledger_has_materials(run):
    calibrate(run, 1, LONG, 500, I7="客户联系方式", K7="000-0000 0001")
    assert run("list", "--due", 0, "--json").json["certificates"][0]["customer_contact"] == "000-0000 0001"
    exported, ledger = (
        [cell.value for cell in openpyxl.load_workbook(io.BytesIO(Client().get(path).data)).active[2]]
        for path in ("/due/export", "/archive/ledger")
    )
    assert {"000-0000 0001", "示例市粮库路 8 号"} <= set(exported)
    assert ledger[-1] == "GBW(E)100361；GBW(E)100360；GBW(E)100352；RM-EXAMPLE-01"
