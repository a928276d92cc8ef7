"""A computer's clock that is ahead, or is set back."""

import datetime
import re
from pathlib import Path

import pytest
import time_machine
from cryptography import x509

import xrfcal
from tests.support import CHANGED, another, edited, number, saved
from tests.support.web import STAFF, Client, add_staff, logged_in
from xrfcal._web.server import https

pytestmark = pytest.mark.usefixtures("lab")


def in_days(days):
    return time_machine.travel(datetime.datetime.now().astimezone() + datetime.timedelta(days))


def record(n):
    return saved(f"{n}.xlsx", **another(n))


def test_with_the_clock_set_back_nothing_is_issued_or_amended_but_all_else_works(run):
    with in_days(30):
        run("issue", record(1), record(2))
    (first, second) = (each["number"] for each in run("list", "--json").json["certificates"])
    assert run("amend", first, record(2), *CHANGED, "--json").codes == ["clock"]
    assert run("issue", record(3), "--draft").status == 0
    assert run("issue", record(1)).status == 0  # it has its certificate
    assert run("void", second, "--reason", "错").status == 0
    assert run("issue", record(3), "--json").codes == ["clock"]  # though the last event is now of today


def test_a_day_is_tolerated(run):
    with in_days(1):
        run("issue", record(1))
    assert run("issue", record(2)).status == 0


def test_a_lab_whose_clock_was_ahead_says_so_once(run):
    with in_days(400):
        (ahead,) = xrfcal.issue(record(1))
    assert xrfcal.issue(record(2))[0].findings[-1].code == "clock"
    assert xrfcal.issue(record(2), date_is_right=True)[0].number == number(1)
    assert run("issue", record(3)).status == 0
    assert run("amend", ahead.number, record(1), *CHANGED).status == 0
    assert run("issue", record(4), "--date-is-right").status == 0
    assert run("verify", "--json").json["events"] == 6  # five certificates and one confirmation


def test_an_amendment_is_stopped_by_its_originals_date_in_a_lab_that_has_issued_since(run, monkeypatch):
    with in_days(400):
        (ahead,) = xrfcal.issue(record(1))
    with monkeypatch.context() as version_2:
        version_2.setattr("xrfcal._archive.events.clock.finding_if_set_back", lambda *_: None)
        xrfcal.issue(record(2))
    assert run("issue", record(3)).status == 0
    assert run("amend", ahead.number, record(1), *CHANGED, "--json").codes == ["clock"]


def test_the_approver_confirms_the_date_on_the_page_and_the_log_says_so():
    with in_days(400):
        add_staff()
    app = Client().app
    calibrator, checker, approver, _ = (logged_in(app, name) for name in STAFF)
    wanted, _ = calibrator.drop(edited())
    calibrator.step("submit", wanted)
    checker.step("check", wanted)
    page = approver.step("approve", wanted).text
    form = page[page.rindex('action="/records/approve"') :]
    sent_again = dict(re.findall(r'name="(\w+)" value="([^"]*)"', form))
    assert number(1) in approver.post("/records/approve", **sent_again).text
    assert "Confirmed that today is" in approver.get("/log").text


@pytest.mark.parametrize("days", [400, -1000])
def test_an_https_certificate_from_a_wrong_clock_is_made_again(days):
    with in_days(days):
        https.identity(Path("https"), "127.0.0.1")
    made = https.identity(Path("https"), "127.0.0.1").certificate
    dates = x509.load_der_x509_certificate(made.der)
    assert dates.not_valid_before_utc < datetime.datetime.now(datetime.UTC) < dates.not_valid_after_utc
    assert https.identity(Path("https"), "127.0.0.1").certificate == made
