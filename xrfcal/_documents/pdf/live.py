"""A draft certificate as one picture, quickly enough to follow each correction.

Starting the built-in converter takes longer than converting, so one process is kept for these pictures.
It ends with this one, when its input is closed.
"""

import io
import subprocess
import tempfile
import threading
import weakref
from contextlib import suppress
from pathlib import Path

from . import built_in, marks, running
from .converter import Converter

_SCALE = 1.6  # pixels a point; a page is then about 950 pixels wide
_GAP, _DESK = 16, "#e4e8ec"  # between two pages
_PATIENCE = 30.0  # seconds
_KEPT = 16  # pictures


class Painter:
    """Draws Word documents, for one thread at a time."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._pictures: dict[bytes, bytes] = {}

    def picture(self, document: bytes, fallback: Converter) -> bytes:
        """A PNG of all pages, one under another. `fallback` converts what the built-in converter can't."""
        if document not in self._pictures:
            pdf = self._converted(document) if built_in.is_installed() else b""
            pdf = marks.with_marks(pdf, fallback.marks) if pdf else fallback.convert_all([document])[0]
            self._pictures = dict([*self._pictures.items(), (document, as_png(pdf))][-_KEPT:])
        return self._pictures[document]

    def _converted(self, document: bytes) -> bytes:
        """The document's PDF, or no bytes if the converter refuses it, crashes or hangs."""
        with suppress(OSError, EOFError):
            if self._process is None or self._process.poll() is not None:
                self._process = self._started()
            assert self._process.stdin
            assert self._process.stdout
            timer = threading.Timer(_PATIENCE, self._process.kill)
            timer.start()
            try:
                built_in.send(self._process.stdin, document)
                return built_in.receive(self._process.stdout)
            finally:
                timer.cancel()
        return b""

    def _started(self) -> subprocess.Popen[bytes]:
        folder = tempfile.TemporaryDirectory(prefix="xrfcal-", ignore_cleanup_errors=True)
        process = running.start(built_in.command([]), Path(folder.name), subprocess.PIPE)
        weakref.finalize(self, _stop, process, folder)
        return process


def _stop(process: subprocess.Popen[bytes], folder: tempfile.TemporaryDirectory[str]) -> None:
    with suppress(OSError), folder, process:
        process.kill()


def as_png(pdf: bytes) -> bytes:
    """A PNG of all pages, one under another."""
    import pypdfium2
    from PIL import Image

    with marks.PDFIUM, pypdfium2.PdfDocument(pdf) as opened:
        pages = [page.render(scale=_SCALE).to_pil().copy() for page in opened]
    size = max(page.width for page in pages), sum(page.height + _GAP for page in pages) - _GAP
    whole, top, output = Image.new("RGB", size, _DESK), 0, io.BytesIO()
    for page in pages:
        whole.paste(page, (0, top))
        top += page.height + _GAP
    whole.save(output, "PNG", compress_level=1)
    return output.getvalue()
