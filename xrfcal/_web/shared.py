"""What the pages share: the running workbench's state, the lab, and downloads."""

import io
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from flask import Response, current_app, g, request, send_file

from .._archive.store import Archive
from .._common.text import one_line
from .._common.writing import safe_name
from .._documents.libreoffice import find_libreoffice
from .._lab.folder import LabFolder
from .._workflow.review.worklist import Bench
from .work import Jobs


@dataclass
class State:
    folder: Path
    lang: str
    token: str = field(default_factory=secrets.token_hex)
    bench: Bench = field(default_factory=Bench)
    jobs: Jobs = field(default_factory=Jobs)


def state() -> State:
    found: State = current_app.extensions["xrfcal"]
    return found


def lab() -> LabFolder:
    """Opened for each request, since lab.toml may be edited while the workbench runs."""
    if g.lab is None:
        g.lab = LabFolder.open(state().folder)
    opened: LabFolder = g.lab
    return opened


def archive() -> Archive:
    return Archive(lab().archive_path)


def can_make_pdf() -> bool:
    return find_libreoffice(lab().settings.libreoffice) is not None


def typed(name: str) -> str:
    return one_line(request.values.get(name, ""))


def download(name: str, data: bytes, *, inline: bool = False) -> Response:
    path = Path(name)
    name = safe_name(path.stem) + path.suffix
    # A workbook's name is the user's, and must not make the browser run it as a page.
    kind = "application/pdf" if inline else "application/octet-stream"
    return send_file(io.BytesIO(data), kind, as_attachment=not inline, download_name=name)


def chart(svg: bytes) -> Response:
    return Response(svg, mimetype="image/svg+xml")
