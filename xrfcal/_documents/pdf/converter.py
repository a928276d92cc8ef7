"""Make PDFs with LibreOffice or the built-in converter, and hand out only those that say what their Word files say."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from ..._calibration.findings import Finding, Term, error
from ..._common.cores import cores
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..._lab.settings import PdfMaker
from ..common import SPECIMEN
from . import built_in, libreoffice, running

Progress = Callable[[int, int], None]

_MOST_AT_ONCE = 240  # LibreOffice ignores the files on its command line after about 250
# The most processes, and the documents for which one is worth starting. LibreOffice takes longer, and more memory.
_BUILT_IN_SHARES, _LIBREOFFICE_SHARES = (4, 3), (2, 10)
_SHOWN = 60  # characters of a text that was lost


@dataclass(frozen=True)
class Converter:
    program: str | None  # LibreOffice, or None for the built-in one
    marks: tuple[str, ...] = ()  # that every page must show

    @classmethod
    def of(cls, lab: LabFolder) -> "Converter":
        """The converter that the lab's settings choose. Raises if this computer lacks it."""
        settings = lab.settings
        program = None if settings.pdf is PdfMaker.BUILT_IN else libreoffice.find_libreoffice(settings.libreoffice)
        if settings.pdf is PdfMaker.LIBREOFFICE and not program:
            path = settings.libreoffice
            raise XrfcalError(error("no-libreoffice.setting", path=path) if path else error("no-libreoffice"))
        if not program and not built_in.is_installed():
            raise XrfcalError(error("no-libreoffice.no-built-in"))
        return cls(program).marking(SPECIMEN) if lab.is_example else cls(program)

    def marking(self, mark: str) -> "Converter":
        """A copy of this converter that also ensures that every page shows this mark of a draft or a specimen."""
        return self if mark in self.marks else replace(self, marks=(mark, *self.marks))

    def convert(self, documents: Iterable[bytes], progress: Progress | None = None) -> Iterator[bytes | Finding]:
        """Yield each document's PDF, or a finding that says why there is none."""
        try:
            with tempfile.TemporaryDirectory(prefix="xrfcal-", ignore_cleanup_errors=True) as name:
                folder, count = Path(name), 0
                for count, document in enumerate(documents, 1):
                    (folder / f"{count}.docx").write_bytes(document)
                for first in range(1, count + 1, _MOST_AT_ONCE):
                    numbers = range(first, min(first + _MOST_AT_ONCE, count + 1))
                    for n in self._converted(numbers, folder):
                        if progress:
                            progress(n, count)
                        yield self._checked(folder / f"{n}.docx")
        except OSError as trouble:
            if self.program:
                raise XrfcalError(error("no-libreoffice.start", path=self.program, cause=trouble)) from trouble
            raise XrfcalError(error("cannot-write", path=tempfile.gettempdir(), cause=trouble)) from trouble

    def _converted(self, numbers: range, folder: Path) -> Iterator[int]:
        """Yield each number as soon as its file is converted or has failed. The others go on meanwhile."""
        most, least_share = _LIBREOFFICE_SHARES if self.program else _BUILT_IN_SHARES
        shares = max(1, min(cores(), most, len(numbers) // least_share))
        with ExitStack() as stack:
            conversions = []
            for share in range(shares):
                names = [f"{n}.docx" for n in numbers[share::shares]]
                if self.program:
                    profile = stack.enter_context(libreoffice.profile(folder, share, names))
                    command = libreoffice.command(self.program, profile, folder, names)
                else:
                    command = built_in.command(names)
                conversions.append(stack.enter_context(running.Conversion(command, folder, names)))
            for at, n in enumerate(numbers):
                conversions[at % shares].wait_for(f"{n}.docx")
                yield n

    def _checked(self, path: Path) -> bytes | Finding:
        """The PDF that was made of the Word file at `path`, or a finding if it is missing or would mislead."""
        from . import glyphs, marks, text_check  # most runs make no PDF, and start sooner without these

        try:
            if path.with_suffix(".txt").exists():
                names = path.with_suffix(".txt").read_text(encoding="ascii").split()
                return error("pdf-failed.features", names=tuple(Term(f"pdf-feature.{name}") for name in names))
            document, pdf = path.read_bytes(), path.with_suffix(".pdf").read_bytes()
            if not pdf.rstrip().endswith(b"%%EOF"):
                return error("pdf-failed")
            if self.program and (code := text_check.miscalculated_field(document)):
                return error("pdf-failed.field", text=code[:_SHOWN])
            pages = text_check.texts_of(pdf)
            if lost := text_check.lost_text(document, pages) or glyphs.line_with_missing_glyph(pdf, pages):
                return error("pdf-failed.text", text=lost[:_SHOWN])
            return marks.with_marks(pdf, self.marks)
        except Exception:  # a PDF that is missing, or that can't be read in any way
            return error("pdf-failed")

    def convert_all(self, documents: Iterable[bytes], progress: Progress | None = None) -> list[bytes]:
        """The PDFs of all the documents. Raises XrfcalError if any fails."""
        made = list(self.convert(documents, progress))
        if failed := [finding for finding in made if isinstance(finding, Finding)]:
            raise XrfcalError(*dict.fromkeys(failed))
        return [pdf for pdf in made if isinstance(pdf, bytes)]
