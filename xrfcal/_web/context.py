"""What the pages share: the running workbench's state, the lab, and downloads."""

import io
import secrets
import threading
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, TypeVar
from urllib.parse import quote

from flask import Response, abort, current_app, g, render_template, request, send_file
from werkzeug.utils import secure_filename

from .._archive.events.chain import File, digest
from .._archive.store import Archive
from .._calibration.findings import Finding, error
from .._common.errors import XrfcalError
from .._common.messages import say
from .._common.naming import safe_file_name
from .._common.text import one_line
from .._documents.images import signatures
from .._documents.pdf.converter import Converter
from .._documents.pdf.live import Painter, as_png
from .._lab.folder import LabFolder
from .._workflow.instruments.overview import Overview
from .._workflow.lab import lab_log
from .._workflow.review.digests import LabConfig
from .._workflow.review.service import WorklistService, selection
from .._workflow.review.steps import StepRequest
from .._workflow.review.work_item import WorkItem
from .._yearly.drift_watch import DriftWatch
from .server.logins import Logins
from .server.process import Process
from .views.plots import Panel

LOOPBACK = "127.0.0.1"
# One thread prepares all pictures, so that each uses the memory that the last one freed.
_PICTURES = ThreadPoolExecutor(1)
_ONE_AT_A_TIME = threading.Lock()
_PAINTER, _PAINTING = Painter(), threading.Lock()
_MOST_UPLOADS = 8
_T = TypeVar("_T")
new_token = secrets.token_hex


@dataclass(frozen=True)
class TlsCertificate:
    """The certificate that the server shows over HTTPS."""

    der: bytes
    fingerprint: str
    is_ours: bool


@dataclass
class News:
    """What a person's next page tells them."""

    done: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    files: list[tuple[str, Sequence[Finding]]] = field(default_factory=list)


@dataclass
class State:
    folder: Path
    lang: str
    service: WorklistService
    hosts: tuple[str, ...] = (LOOPBACK, "localhost")
    certificate: TlsCertificate | None = None
    needs_accounts: bool = False  # once true, it stays so
    is_chosen: bool = True  # else `folder` is one that was remembered and is out of reach, or nothing
    token: str = field(default_factory=new_token)
    process: Process = field(default_factory=Process)
    logins: Logins = field(default_factory=Logins)
    drift: DriftWatch = field(default_factory=DriftWatch)
    overview: Overview = field(default_factory=Overview)
    done: dict[str, Any] = field(default_factory=dict)  # see `once`
    uploads: dict[str, File] = field(default_factory=dict)  # under preview, by their digests
    news: dict[str, News] = field(default_factory=dict)  # by person
    unsent: dict[str, Any] = field(default_factory=dict)  # see `asking`


def state() -> State:
    """The workbench's state. It stays the same for a whole request, even if another lab is opened meanwhile."""
    found: State = g.setdefault("state", current_app.extensions["xrfcal"])
    return found


def lab() -> LabFolder:
    """The lab, opened anew for each request, since lab.toml may be edited while the workbench runs."""
    if g.lab is None:
        if not state().is_chosen:
            raise XrfcalError(error("account.no-lab"))
        g.lab = lab_log.upgraded(LabFolder.open(state().folder)).prepared()
    opened: LabFolder = g.lab
    return opened


def lab_name() -> str:
    """The lab's name, for the top of a page. Empty before it is set up, or while its settings can't be read."""
    with suppress(XrfcalError):
        return "" if lab().is_example else lab().settings.name
    return ""


def lab_config() -> LabConfig:
    if g.lab_config is None or g.lab_config.lab is not lab():
        g.lab_config = LabConfig.of(lab())
    current: LabConfig = g.lab_config
    return current


def actor() -> str:
    """The name of whoever is logged in. Empty in a lab without accounts."""
    return str(g.person.name) if g.person else ""


def tell(notices: Iterable[Finding]) -> None:
    """Show these at the top of this person's next page."""
    state().news.setdefault(actor(), News()).findings += notices


def tell_of_a_file(name: str, findings: Sequence[Finding]) -> None:
    """Say once why a dropped file was not taken."""
    state().news.setdefault(actor(), News()).files.append((name, findings))


def tell_done(key: str, /, **details: object) -> None:
    """Say on this person's next page what their action did."""
    state().news.setdefault(actor(), News()).done.append(say(g.lang, f"web.done-{key}", **details))


def news() -> News:
    return state().news.pop(actor(), News())


def once(work: Callable[[], _T]) -> _T:
    """Do a form's work only once, so that the second of two clicks gets the first one's result."""
    key = digest(repr((actor(), request.path, list(request.form.items(multi=True)))).encode())
    with _ONE_AT_A_TIME:
        if key not in state().done or not typed("nonce"):
            state().done[key] = work()
        result: _T = state().done[key]
        return result


def step_request() -> StepRequest:
    return StepRequest(state().service, lab_config(), g.person, request.form.get("seen", 0, int))


def work_items() -> list[WorkItem]:
    return [item.as_seen_by(g.person) for item in state().service.work_items(lab_config())]


def work_item(wanted: str) -> WorkItem:
    return next((item for item in work_items() if item.entry.id == wanted), None) or abort(404)


def selected() -> list[WorkItem]:
    return selection(work_items(), request.form.getlist("record"))


def selected_numbers() -> list[str]:
    """The numbers of the selected certificates, or of the selected records that have one."""
    numbers = request.form.getlist("number")
    if "record" in request.form:
        numbers = [item.issued.number for item in selected() if item.issued]
    if not numbers:
        raise XrfcalError(error("usage.no-certificate"))
    return numbers


def archive() -> Archive:
    return lab().archive()


def typed(name: str) -> str:
    return one_line(request.values.get(name, ""))


def keep_upload(file: File) -> str:
    """Keep a file while it is previewed, and return its key. Only the last few are kept."""
    key = digest(file.data)
    others = [(known, kept) for known, kept in state().uploads.items() if known != key]
    state().uploads = dict([*others, (key, file)][-_MOST_UPLOADS:])
    return key


def uploaded_picture(box: tuple[int, int]) -> bytes:
    """The request's picture, prepared to print in that box. Empty if the present one is to be removed."""
    if "remove" in request.form:
        return b""
    upload = request.files.get("picture")
    file = upload.stream if upload else io.BytesIO()
    if box == signatures.LOGO:
        return prepared(signatures.prepared_logo, file)
    return prepared(signatures.prepared_signature, file, box)


def prepared(prepare: Callable[..., bytes], *arguments: object) -> bytes:
    """A picture, made in the one thread for pictures."""
    return _PICTURES.submit(prepare, *arguments).result()


def is_at_the_server() -> bool:
    return request.remote_addr in (LOOPBACK, "::1", *state().hosts) or not state().certificate


def download(name: str, data: bytes | IO[bytes], *, shown_as: str = "") -> Response:
    """A file to save; or with a media type, one to open in the browser."""
    # A workbook's name is the user's, and must not make the browser run it as a page.
    content = io.BytesIO(data) if isinstance(data, bytes) else data
    response, name = send_file(content, shown_as or "application/octet-stream"), safe_file_name(name)
    # Left to itself, Flask would turn a full-width slash back into a plain one for the name in ASCII.
    names = {"filename": secure_filename(name) or "download", "filename*": f"UTF-8''{quote(name, safe='')}"}
    response.headers.set("Content-Disposition", "inline" if shown_as else "attachment", **names)
    return response


def zipped(contents: Mapping[str, bytes]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as package:
        for name, data in contents.items():
            package.writestr(name, data)
    return output.getvalue()


def certificate_picture(document: bytes, converter: Callable[[], Converter]) -> Response:
    """A Word file's or a PDF's pages, as one picture."""
    with _PAINTING:
        png = as_png(document) if document.startswith(b"%PDF") else _PAINTER.picture(document, converter())
    return Response(png, mimetype="image/png")


def chart(panels: list[Panel]) -> Response:
    return Response(render_template("plot.svg", panels=panels), mimetype="image/svg+xml")
