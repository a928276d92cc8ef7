"""The workbench without a browser, and a lab with accounts."""

import io
import re
import secrets
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw

from xrfcal._lab import people
from xrfcal._web.app import create_app

PASSWORD = "correct horse"
STAFF = {"校准员甲": "calibrator", "核验员乙": "checker", "批准人丙": "approver", "管理员丁": "admin"}


class Client:
    def __init__(self, lang="en", app=None, folder=Path()):
        self.app = app or create_app(folder, lang)
        self.raw = self.app.test_client()
        self.state = self.app.extensions["xrfcal"]
        self.token = self.state.token

    def get(self, path, **more):
        return self._finished(self.raw.get(path, follow_redirects=True, buffered=True, **more))

    def post(self, path, /, headers=None, **form):
        data = {"token": self.token} | form
        return self._finished(self.raw.post(path, data=data, headers=headers, follow_redirects=True))

    def _finished(self, response):
        while b'http-equiv="refresh"' in response.data:
            response = self.raw.get(response.request.path, follow_redirects=True)
        if response.mimetype == "text/html":  # without the line breaks that the templates' formatter has made
            response.data = re.sub(
                r"\s*\n\s*", " ", re.sub(r"(?<=>)\s*\n\s*|\s*\n\s*(?=<)", "", response.get_data(as_text=True))
            )
        return response

    def drop(self, data, name="a.xlsx"):
        page = self.post("/records", files=(io.BytesIO(data), name), nonce=secrets.token_hex())
        return self.entries[-1].id if self.entries else None, page.text

    @property
    def entries(self):
        return self.state.service.worklist.entries()

    def log_in(self, name, password=PASSWORD):
        response = self.post("/login", name=name, password=password, token=self.state.token)
        self.token = fields(response.text, "token")[0]
        return response

    def prepare(self, step, record, **form):
        """Opens the record's page. The function that it returns presses the button."""
        page = self.get(f"/records/{record}").text
        path = {"confirm": f"/records/{record}/confirm", "issue": "/issue"}.get(step, f"/records/{step}")
        shown = {name: fields(page, name) for name in ("seen", "nonce", "doubt", "sender")}
        return lambda: self.post(path, record=record, **shown | form)

    def step(self, step, record, **form):
        return self.prepare(step, record, **form)()

    def correct(self, record, field, value, reason="compared"):
        """Corrects a value. Gives the record's new id, and its page."""
        page = self.post(f"/records/{record}/correct", field=field, value=value, reason=reason)
        assert page.status_code == 200
        return page.request.path.rpartition("/")[2], page.text

    def answer(self, record, *, is_the_same):
        """Says whether a record is a new version of the one that its page asks about."""
        page = self.get(f"/records/{record}").text
        shown = {name: fields(page, name) for name in ("case", "seen")} | ({"replace": ""} if is_the_same else {})
        response = self.post(f"/records/{record}/same", **shown)
        assert response.status_code == 200
        return response.request.path.rpartition("/")[2]

    def listed(self, **filters):
        """The record numbers on the home page."""
        return re.findall('data-record="(.*?)"', self.get("/", query_string=filters or {"view": "all"}).text)

    def stages(self):
        return re.findall('class="stage ([a-z-]+)"', self.get("/?view=all").text)


def fields(page, name):
    return re.findall(f'name="{name}" value="([^"]*)"', page)


def add_staff(folder=Path()):
    for name, role in reversed(STAFF.items()):
        people.add(folder, name, [role], "技术负责人" * (role == "approver"), PASSWORD, by="")


def logged_in(app, name):
    client = Client(app=app)
    client.log_in(name)
    return client


class Staff(NamedTuple):
    """The four people of STAFF, each logged in to one workbench."""

    calibrator: Client
    checker: Client
    approver: Client
    admin: Client

    @classmethod
    def of(cls, app):
        return cls(*(logged_in(app, name) for name in STAFF))


def picture(colour, size=(300, 100), kind="PNG"):
    """A ring on white paper."""
    image, output = Image.new("RGB", size, "white"), io.BytesIO()
    ImageDraw.Draw(image).ellipse((10, 10, size[0] - 10, size[1] - 10), outline=colour, width=8)
    image.save(output, kind)
    return io.BytesIO(output.getvalue()), f"a.{kind}"
