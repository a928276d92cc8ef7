"""Word to PDF through LibreOffice, so that the lab's own template decides the look."""

import io
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ..._calibration.findings import error
from ..._common.errors import XrfcalError

Progress = Callable[[int, int], None]
PATIENCE = 120.0  # seconds without one more PDF
_MOST_AT_ONCE = 240  # LibreOffice ignores the files on its command line after about 250
_POLL = 0.05
# On Linux, where 宋体 and 黑体 are seldom installed, keep the one serif and the other sans.
_FONTCONFIG = """<fontconfig><include ignore_missing="yes">/etc/fonts/fonts.conf</include>
<alias binding="same"><family>宋体</family><accept><family>Noto Serif CJK SC</family></accept></alias>
<alias binding="same"><family>黑体</family><accept><family>Noto Sans CJK SC</family></accept></alias></fontconfig>"""


def find_libreoffice(setting: str) -> str | None:
    """The program that lab.toml names, else one on PATH or in its usual place."""
    if setting:
        places = [
            setting,
            *(str(Path(setting, inner)) for inner in ("soffice", "program/soffice", "Contents/MacOS/soffice")),
        ]
    else:
        roots = filter(None, map(os.environ.get, ("PROGRAMW6432", "PROGRAMFILES", "PROGRAMFILES(X86)")))
        places = [
            "soffice",
            "libreoffice",
            *(str(Path(root, "LibreOffice", "program", "soffice")) for root in roots),
            *(os.path.expanduser(f"{home}/Applications/LibreOffice.app/Contents/MacOS/soffice") for home in ("", "~")),  # noqa: PTH111
        ]
    found = next(filter(None, (shutil.which(place) or shutil.which(f"{place}.exe") for place in places)), None)
    return found and str(Path(found).absolute())


def require_libreoffice(setting: str) -> str:
    if program := find_libreoffice(setting):
        return program
    raise XrfcalError(error("no-libreoffice.setting", path=setting) if setting else error("no-libreoffice"))


def convert(program: str, documents: Iterable[bytes], progress: Progress | None = None) -> Iterator[bytes | None]:
    """A PDF for each document, or None where that failed. A private profile leaves an open LibreOffice alone."""
    try:
        with tempfile.TemporaryDirectory(prefix="xrfcal-", ignore_cleanup_errors=True) as name:
            folder, count = Path(name), 0
            for count, document in enumerate(documents, 1):
                (folder / f"{count}.docx").write_bytes(document)
            (folder / "fonts.conf").write_text(_FONTCONFIG, encoding="utf-8")
            for first in range(1, count + 1, _MOST_AT_ONCE):
                names = [f"{n}.docx" for n in range(first, min(first + _MOST_AT_ONCE, count + 1))]
                _run(program, folder, names, lambda done: progress(done, count) if progress else None)
            for path in (folder / f"{n}.pdf" for n in range(1, count + 1)):
                data = path.read_bytes() if path.exists() else b""
                yield data if data.startswith(b"%PDF") and data.rstrip().endswith(b"%%EOF") else None
    except OSError as trouble:
        raise XrfcalError(error("no-libreoffice.start", path=program, cause=trouble.strerror)) from trouble


def as_one_pdf(program: str, documents: Iterable[bytes], progress: Progress | None = None) -> bytes:
    from pypdf import PdfWriter

    whole, output = PdfWriter(), io.BytesIO()
    for data in convert(program, documents, progress):
        if not data:
            raise XrfcalError(error("pdf-failed"))
        whole.append(io.BytesIO(data))
    whole.write(output)
    return output.getvalue()


def _run(program: str, folder: Path, names: list[str], report: Callable[[int], None]) -> None:
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program, profile, "--headless", "--norestore", "--convert-to", "pdf", "--outdir", str(folder), *names]
    fonts = {"FONTCONFIG_FILE": str(folder / "fonts.conf")} if sys.platform == "linux" else {}
    quiet, environment = subprocess.DEVNULL, {**fonts, **os.environ}
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True
    ) as process:
        try:
            done, since = -1, time.monotonic()
            while process.poll() is None and time.monotonic() - since < PATIENCE:
                if (now := len(list(folder.glob("*.pdf")))) > done:
                    done, since = now, time.monotonic()
                    report(done)
                time.sleep(_POLL)
        finally:
            if process.poll() is None:
                _kill_with_children(process.pid)


def _kill_with_children(pid: int) -> None:
    """soffice is only a launcher."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
