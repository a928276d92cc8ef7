"""Logins, and every route against every role and against none."""

import re
from pathlib import Path

import pytest

from tests.support.web import PASSWORD, STAFF, Client, logged_in
from xrfcal._lab import people
from xrfcal._web.server import logins

ALL = "calibrator checker approver admin"
# Written from the manual's table of roles, apart from the code's own.
OPEN_TO = {
    ALL: """GET / GET /records/x GET /records/x/chart.svg GET /records/x/certificate.png
        POST /records/x/draft/x POST /records/drafts GET /jobs/x
        GET /download/form GET /download/templates/x GET /materials/withdrawn GET /archive GET /archive/ledger
        GET /archive/certificate GET /archive/file POST /archive/batch GET /archive/export POST /archive/pdf GET /due
        GET /history GET /history/chart.svg GET /verify POST /verify GET /log GET /log/workbook GET /me
        POST /me/signature GET /me/signature.png GET /https/certificate POST /me/password POST /logout
        POST /trip POST /deliver GET /due/export
        GET /jobs/x/x POST /archive/pdfs GET /reports GET /download/budget POST /reports/budget
        POST /reports/validation GET /search GET /archive/certificate.png GET /materials POST /deliver/labels
        POST /deliver/done GET /login/resume GET /reports/yearly POST /reports/yearly GET /materials/drift.png
        POST /attachments POST /attachments/change GET /attachments/1 GET /attachments/1/thumbnail.jpg
        GET /materials/lot""",
    "calibrator": """POST /records POST /records/example POST /records/correction
        POST /records/x/same POST /records/choose POST /records/submit POST /records/x/correct POST /records/x/undo
        POST /records/fill POST /records/x/explain POST /records/x/take-back""",
    "calibrator admin": "POST /records/remove",
    "checker": "POST /records/check POST /records/x/confirm",
    "checker approver": "POST /records/return",
    "approver": "POST /records/approve POST /archive/void",
    "admin": """GET /settings POST /settings POST /templates/update GET /teach/x POST /teach/x POST /forms/forget
        GET /accounts POST /accounts POST /accounts/change POST /accounts/seal GET /accounts/seal.png
        POST /settings/last-number POST /settings/last-good GET /templates POST /templates/x/try POST /templates/x/take
        POST /templates/logo GET /templates/logo.png GET /folders/x POST /folders/lab POST /folders/again GET /backup
        POST /backup GET /restore POST /restore POST /history POST /network POST /quit
        POST /import GET /import/x POST /import/x POST /import/undo POST /instruments POST /records/x/register
        GET /settings/certificate GET /settings/advanced POST /materials GET /quit POST /signing
        GET /settings/number GET /own-certificate POST /own-certificate GET /own-certificate/x POST /own-certificate/x
        POST /own-certificate/x/take GET /own-certificate/x/old.png GET /own-certificate/x/pictures/x""",
    "approver admin": "GET /signing POST /signing/unlock",
    "calibrator approver admin": "POST /history/customer",
    "": "POST /issue POST /setup GET /setup/number POST /restore/none",
}
ROUTES = {route: roles.split() for roles, text in OPEN_TO.items() for route in re.findall(r"(\w+) (/\S*)", text)}
LAST = [("POST", "/logout"), ("POST", "/quit")]


def call(client, method, path):
    return client.raw.open(
        path, method=method, buffered=True, data={"token": client.token} if method == "POST" else None
    )


def test_the_table_has_every_route(lab):
    rules = [rule for rule in Client().app.url_map.iter_rules() if rule.endpoint != "static" and rule.rule != "/login"]
    routes = set()
    for rule in rules:
        path = re.sub(r"<any\((\w+).*?>", r"\1", re.sub("<int:.*?>", "1", rule.rule))
        routes |= {(method, re.sub("<.*?>", "x", path)) for method in rule.methods & {"GET", "POST"}}
    assert routes == set(ROUTES)


def test_every_route_against_every_role_and_none(staff):
    stranger = Client(app=staff.calibrator.app)
    assert [route for route in ROUTES if not (call(stranger, *route).location or "").startswith("/login")] == []
    for client, role in zip(staff, STAFF.values(), strict=True):
        statuses = {}
        for route in sorted(ROUTES, key=lambda route: (route in LAST, route == LAST[0])):
            statuses[route] = call(client, *route).status_code
            client.state.process.quitting.clear()
        assert {route for route, status in statuses.items() if status == 403} == {
            r for r in ROUTES if role not in ROUTES[r]
        }
        assert max(statuses.values()) < 500


def is_in(client):
    return client.raw.get("/archive").status_code == 200


def test_a_form_needs_the_token_of_its_own_login(staff):
    assert [
        staff.admin.post("/accounts/change", name="核验员乙", action="disable", token=token).status_code
        for token in (staff.calibrator.token, staff.calibrator.state.token)
    ] == [403, 403]


def test_a_job_is_shown_only_to_whoever_started_it(staff):
    path = staff.calibrator.post("/verify").request.path
    assert [each.get(path).status_code for each in staff[:2]] == [200, 404]


def test_disabling_or_a_new_password_ends_a_login_at_once(staff):
    elsewhere = logged_in(staff.calibrator.app, "批准人丙")
    people.set_disabled(Path(), "校准员甲", True, by="")
    people.set_disabled(Path(), "校准员甲", False, by="")
    staff.admin.post("/accounts/change", name="核验员乙", action="reset", password="another one")
    assert staff.approver.post("/me/password", old="wrong", password="another one").status_code == 400
    staff.approver.post("/me/password", old=PASSWORD, password="another one")
    assert [is_in(each) for each in (*staff, elsewhere)] == [False, False, True, True, False]


def test_a_slip_in_the_settings_keeps_nobody_from_being_disabled(staff):
    Path("lab.toml").write_bytes(b"=")
    assert staff.admin.post("/accounts/change", name="校准员甲", action="disable").status_code == 200
    assert staff.calibrator.get("/").request.path == "/login"


def test_a_disabled_person_cannot_log_in(staff):
    people.set_disabled(Path(), "校准员甲", True, by="")
    assert staff.calibrator.log_in("校准员甲").status_code == 403


def test_logging_out_ends_a_copied_cookie_too(staff):
    name, thief = staff.calibrator.app.config["SESSION_COOKIE_NAME"], Client(app=staff.calibrator.app)
    thief.raw.set_cookie(name, staff.calibrator.raw.get_cookie(name).value)
    assert is_in(thief)
    staff.calibrator.post("/logout")
    assert not is_in(thief)


@pytest.fixture
def minutes_pass(monkeypatch):
    now = [logins.clock()]
    monkeypatch.setattr(logins, "clock", lambda: now[0])
    return lambda minutes: now.__setitem__(0, now[0] + 60 * minutes)


def test_an_idle_login_ends(staff, minutes_pass):
    minutes_pass(29)
    assert is_in(staff.calibrator)
    minutes_pass(2)
    assert is_in(staff.calibrator)
    assert not is_in(staff.checker)


def test_repeated_failures_are_slowed_down(staff, minutes_pass):
    guesser = Client(app=staff.calibrator.app)
    assert [guesser.log_in("校准员甲", "guess").status_code for _ in range(6)] == [403] * 5 + [429]
    assert guesser.log_in("校准员甲").status_code == 429
    minutes_pass(1)
    assert guesser.log_in("校准员甲").status_code == 200


@pytest.mark.parametrize(
    ("wanted", "reached"), [("/due?days=5", "/due?days=5"), ("//example.org", "/"), ("/\\example.org", "/")]
)
def test_a_login_leads_only_to_the_workbenchs_own_pages(staff, wanted, reached):
    client = Client(app=staff.calibrator.app)
    form = {"token": client.token, "name": "校准员甲", "password": PASSWORD, "next": wanted}
    assert client.raw.post("/login", data=form).location == reached


@pytest.mark.parametrize("lost", [["passwords.json"], ["records/archive.sqlite3"]])
def test_missing_accounts_are_never_an_open_door(staff, lost):
    for name in lost:
        Path(name).unlink()
    for client in (staff.admin, Client()):
        closed = [route for route in ROUTES if not route[1].startswith(("/jobs/", "/folders/", "/restore"))]
        assert {call(client, *route).status_code for route in (*closed, ("POST", "/restore/none"))} == {400}
        assert client.post("/folders/lab", path=str(Path("open").resolve())).status_code in (400, 403)
        assert not Path("open").exists()


def test_nor_are_they_if_all_vanish_under_a_running_workbench(staff):
    for name in ("passwords.json", "records/archive.sqlite3"):
        Path(name).unlink()
    assert staff.calibrator.get("/").status_code == 400


def test_a_reset_in_the_folder_lets_the_admin_in_again(staff):
    Path("passwords.json").write_bytes(b"")
    people.set_password(Path(), "管理员丁", "another one", by="")
    assert [staff.calibrator.log_in(*each).status_code for each in (("校准员甲",), ("管理员丁", "another one"))] == [
        403,
        200,
    ]
    assert re.search(
        r"Reset the password of 管理员丁.*?in the lab&#39;s folder", staff.calibrator.get("/log").text, re.DOTALL
    )


def test_the_first_account_is_made_in_the_workbench(lab):
    client = Client()
    assert "Log out" in client.post("/accounts", name="甲", password=PASSWORD, repeat=PASSWORD, role="checker").text
    assert people.roster(Path())["甲"].roles == ("checker", "admin")
    assert not is_in(Client(app=client.app))
