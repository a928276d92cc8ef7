"""Open a workbook of any kind. The kind is told by the content, never by the extension."""

import glob
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from .._calibration.findings import error
from .._common.errors import XrfcalError
from .._common.media import media_type_of
from .cells import Sheet, SheetCollector

_MB = 1024 * 1024
LARGEST_FILE = 20 * _MB
LARGEST_UNPACKED = 100 * _MB
SPREADSHEETS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".et", ".ods", ".csv", ".tsv"}
_COMPOUND_FILE = bytes.fromhex("d0cf11e0a1b11ae1")


class Candidate(NamedTuple):
    """A file to read. It is `optional` if it only lay in a folder, and has no spreadsheet's extension."""

    path: Path
    optional: bool = False


def candidates(paths: Iterable[str | os.PathLike[str]]) -> list[Candidate]:
    """The files to read for these paths: files, those directly in folders, and wildcards, as Windows needs."""
    found: dict[str, Candidate] = {}
    for given in paths:
        for candidate in _expand(os.fspath(given)):
            found.setdefault(os.path.normcase(os.path.realpath(candidate.path)), candidate)
    return list(found.values())


def _expand(given: str) -> Iterator[Candidate]:
    paths = [Path(given)]
    # os.path never raises, where Path does for a name that the system can't look up.
    if not os.path.exists(given) and set(given) & set("*?"):  # noqa: PTH110
        matched = glob.glob(given.replace("[", "[[]"), recursive=True)  # noqa: PTH207
        paths = sorted(map(Path, matched)) or paths
    for path in paths:
        if os.path.isdir(path):  # noqa: PTH112
            inside = [
                Candidate(file, optional=file.suffix.lower() not in SPREADSHEETS)
                for file in sorted(path.iterdir())
                if file.is_file() and not file.name.startswith(("~$", "."))
            ]
            yield from inside
        elif not path.name.startswith("~$"):
            yield Candidate(path)


def load(path: Path) -> bytes:
    """The file's bytes, read once, so that what is archived is what was evaluated."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > LARGEST_FILE:
                raise XrfcalError(error("too-large", limit=LARGEST_FILE // _MB))
            return file.read(LARGEST_FILE + 1)
    except FileNotFoundError as trouble:
        raise XrfcalError(error("unreadable.missing", path=path)) from trouble
    except OSError as trouble:
        raise XrfcalError(error("unreadable.denied", path=path, cause=trouble)) from trouble


@lru_cache(maxsize=1)
def sheets_again(data: bytes) -> Sequence[Sheet]:
    """The sheets of a workbook that is asked for once for each of its records, as a trip's is."""
    return sheets(data)


def sheets(data: bytes) -> list[Sheet]:
    from . import packages  # the archive's commands start sooner without zipfile

    if len(data) > LARGEST_FILE and not media_type_of(data):
        raise XrfcalError(error("too-large", limit=LARGEST_FILE // _MB))
    if not data:
        raise XrfcalError(error("unreadable.empty"))
    if media_type_of(data):
        raise XrfcalError(error("unreadable.picture"))
    if packages.is_cut_short(data):
        raise XrfcalError(error("unreadable.cut-short"))
    if data.startswith(packages.RAR_OR_7Z):
        raise XrfcalError(error("unreadable.packed"))
    book = SheetCollector()
    try:
        if data.startswith(b"PK"):
            _read_package(data, book)
        elif data.startswith(_COMPOUND_FILE):
            from . import biff

            biff.read(data, book)
        else:
            from . import delimited

            delimited.read(data, book)
    except XrfcalError:
        raise
    except Exception as trouble:  # damage surfaces as any exception from zipfile, zlib, lxml or xlrd
        raise XrfcalError(error("unreadable.packed" if packages.is_a_zip_of_files(data) else "unreadable")) from trouble
    for sheet in book:
        sheet.finish()
    return list(book)


def _read_package(data: bytes, book: SheetCollector) -> None:
    from zipfile import ZipFile

    with ZipFile(io.BytesIO(data)) as package:
        # zipfile never unpacks more than the size that an entry declares.
        if sum(entry.file_size for entry in package.infolist()) > LARGEST_UNPACKED:
            raise XrfcalError(error("too-large.unpacked", limit=LARGEST_UNPACKED // _MB))
        names = set(package.namelist())
        if any(entry.flag_bits & 1 for entry in package.infolist()) or "encrypted-package" in names:
            raise XrfcalError(error("encrypted"))
        if names & {"xl/workbook.bin", "word/document.xml"}:
            raise XrfcalError(error("unreadable.kind"))
        if "content.xml" in names:
            from .opendocument import read
        else:
            from .ooxml import read
        read(package, book)
