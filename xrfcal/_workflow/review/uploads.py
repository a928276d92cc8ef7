"""What was dropped, as workbooks: files, the files of a folder, and the contents of a zip."""

import io
import re
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field

from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.text import one_line
from ..._sheets import packages
from ..._sheets.files import LARGEST_UNPACKED, SPREADSHEETS

MOST_FILES = 500
_MOST_NAMED = 30  # of the files that are passed over
_MAY_HOLD_RECORDS = (*SPREADSHEETS, ".zip", ".rar", ".7z")
Upload = tuple[str, bytes]


@dataclass
class Dropped:
    """Every file is either a workbook, which gets a place on the list, or is named as passed over."""

    workbooks: list[Upload] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)

    @property
    def notices(self) -> tuple[Finding, ...]:
        names = (*self.passed_over[:_MOST_NAMED], *(["…"] if len(self.passed_over) > _MOST_NAMED else []))
        return (notice("passed-over", n=len(self.passed_over), names=names),) if names else ()


def opened(uploads: Iterable[Upload]) -> Dropped:
    """The workbooks among the uploads, with zips unpacked. A name is only ever shown, and never used as a path."""
    found, room = Dropped(), LARGEST_UNPACKED
    for path, data in uploads:
        if not _is_wanted(path, in_a_folder="/" in path.strip("./")):
            if _name(path) not in ("", "~$"):  # what the page sends for no file, and for a folder with no workbook
                found.passed_over.append(_name(path))
        elif packages.is_a_zip_of_files(data):
            room -= _unpack(data, room, found)
        else:
            found.workbooks.append((_name(path), data))
    if not found.workbooks:
        raise XrfcalError(error("no-record.upload"), *found.notices)
    if len(found.workbooks) > MOST_FILES:
        raise XrfcalError(error("too-large.files", limit=MOST_FILES))
    return Dropped(list(dict.fromkeys(found.workbooks)), found.passed_over)


def _name(path: str) -> str:
    return one_line(re.split(r"[/\\]", path)[-1])


def _is_wanted(path: str, *, in_a_folder: bool) -> bool:
    """Whether a file may hold records. Names with ~$ are Office's locks, and those with ._ a Mac's notes."""
    name = _name(path)
    # A name that is decoded wrongly still has its ending, though perhaps nothing before it.
    may_hold_records = name.lower().endswith(_MAY_HOLD_RECORDS) and not name.startswith("._")
    return bool(name) and not name.startswith("~$") and (may_hold_records or not in_a_folder)


def _unpack(data: bytes, room: int, found: Dropped) -> int:
    """Add a zip's members to `found`, and return their size. A zip inside it is listed, but not opened."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        wanted = []
        for member in package.infolist():
            path = packages.path_of(member)
            if _is_wanted(path, in_a_folder=True):
                wanted.append((_name(path), member))
            elif _name(path):  # a folder's name ends in a slash
                found.passed_over.append(_name(path))
        if any(member.flag_bits & 1 for _, member in wanted):
            raise XrfcalError(error("encrypted"))
        size = sum(member.file_size for _, member in wanted)  # zipfile never unpacks more than a member declares
        if size > room:
            raise XrfcalError(error("too-large.zip", limit=LARGEST_UNPACKED // 2**20))
        for name, member in wanted[: MOST_FILES + 1]:
            try:
                found.workbooks.append((name, package.read(member)))
            except Exception as trouble:  # damage surfaces as any exception from zipfile or zlib
                raise XrfcalError(error("unreadable.zip", name=name)) from trouble
    return size
