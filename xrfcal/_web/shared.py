"""What the pages share: the running workbench's state, the lab, and downloads."""

import io
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from flask import Response, abort, current_app, g, render_template, request, send_file

from .._archive.store import Archive
from .._common.text import one_line
from .._common.writing import safe_name
from .._lab.folder import LabFolder
from .._workflow.review.basis import Setup
from .._workflow.review.desk import Desk, require
from .._workflow.review.standing import Standing
from .._workflow.review.steps import Act
from .logins import Logins
from .plots import Panel
from .work import Jobs

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Certificate:
    """The one that HTTPS shows."""

    der: bytes
    fingerprint: str
    is_ours: bool


@dataclass
class State:
    folder: Path
    lang: str
    desk: Desk
    hosts: tuple[str, ...] = (LOOPBACK, "localhost")
    certificate: Certificate | None = None
    needs_accounts: bool = False  # once true, it stays so
    token: str = field(default_factory=secrets.token_hex)
    jobs: Jobs = field(default_factory=Jobs)
    logins: Logins = field(default_factory=Logins)


def state() -> State:
    found: State = current_app.extensions["xrfcal"]
    return found


def lab() -> LabFolder:
    """Opened for each request, since lab.toml may be edited while the workbench runs."""
    if g.lab is None:
        g.lab = LabFolder.open(state().folder)
    opened: LabFolder = g.lab
    return opened


def setup() -> Setup:
    if g.setup is None or g.setup.lab is not lab():
        g.setup = Setup.of(lab())
    current: Setup = g.setup
    return current


def actor() -> str:
    """The name of whoever is logged in. Empty in a lab without accounts."""
    return str(g.person.name) if g.person else ""


def act() -> Act:
    return Act(state().desk, setup(), g.person, request.form.get("seen", 0, int))


def standings() -> list[Standing]:
    return [each.as_seen_by(g.person) for each in state().desk.standings(setup())]


def standing_of(wanted: str) -> Standing:
    return next((each for each in standings() if each.entry.id == wanted), None) or abort(404)


def selected() -> list[Standing]:
    return require(standings(), request.form.getlist("record"))


def archive() -> Archive:
    return lab().archive()


def typed(name: str) -> str:
    return one_line(request.values.get(name, ""))


def download(name: str, data: bytes, *, inline: bool = False) -> Response:
    path = Path(name)
    name = safe_name(path.stem) + path.suffix
    # A workbook's name is the user's, and must not make the browser run it as a page.
    kind = "application/pdf" if inline else "application/octet-stream"
    return send_file(io.BytesIO(data), kind, as_attachment=not inline, download_name=name)


def chart(panels: list[Panel]) -> Response:
    return Response(render_template("plot.svg", panels=panels), mimetype="image/svg+xml")
