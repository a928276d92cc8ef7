"""What was dropped, as workbooks: files, the files of a folder, and the contents of a zip."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._common.text import decode, one_line
from ..._sheets.files import LARGEST_UNPACKED, SPREADSHEETS

MOST_FILES = 500
_NAMED_IN_UTF_8 = 0x800
_OFFICE_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "content.xml", "encrypted-package"}
Upload = tuple[str, bytes]


def workbooks(dropped: Iterable[Upload]) -> list[Upload]:
    """A name is only ever shown, and never used as a path. Of a folder or a zip, only spreadsheets and zips count."""
    found, room = [], LARGEST_UNPACKED
    for path, data in dropped:
        if _is_wanted(path, in_a_folder="/" in path.strip("./")):
            inside = list(_unpacked(data, room)) if _is_a_plain_zip(data) else None
            room -= sum(len(each) for _, each in inside or ())
            found += [(path, data)] if inside is None else inside
    if not found:
        raise XrfcalError(error("no-record.upload"))
    if len(found) > MOST_FILES:
        raise XrfcalError(error("too-large.files", limit=MOST_FILES))
    return list(dict.fromkeys((_name(path), data) for path, data in found))


def _name(path: str) -> str:
    return one_line(re.split(r"[/\\]", path)[-1])


def _is_wanted(path: str, *, in_a_folder: bool) -> bool:
    name = _name(path)
    is_a_spreadsheet = PurePosixPath(name).suffix.lower() in (*SPREADSHEETS, ".zip") and not name.startswith(".")
    return bool(name) and not name.startswith("~$") and (is_a_spreadsheet or not in_a_folder)


def _is_a_plain_zip(data: bytes) -> bool:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as package:  # reading it will name any damage
        return data.startswith(b"PK") and not _OFFICE_PARTS & set(package.namelist())
    return False


def _unpacked(data: bytes, room: int) -> Iterator[Upload]:
    """A zip inside it is not opened: it stands on the list as a file that can't be read."""
    with zipfile.ZipFile(io.BytesIO(data)) as package:
        wanted = [each for each in package.infolist() if _is_wanted(each.filename, in_a_folder=True)]
        if any(each.flag_bits & 1 for each in wanted):
            raise XrfcalError(error("encrypted"))
        # zipfile never unpacks more than the size that an entry declares.
        if sum(each.file_size for each in wanted) > room:
            raise XrfcalError(error("too-large.zip", limit=LARGEST_UNPACKED // 2**20))
        for each in wanted[: MOST_FILES + 1]:
            try:
                yield _path_of(each), package.read(each)
            except Exception as trouble:  # damage surfaces as any exception from zipfile or zlib
                raise XrfcalError(error("unreadable.zip", name=_name(_path_of(each)))) from trouble


def _path_of(entry: zipfile.ZipInfo) -> str:
    """Chinese Windows writes the names in GBK, and says nothing of it."""
    with suppress(UnicodeError):
        if not entry.flag_bits & _NAMED_IN_UTF_8:
            return decode(entry.orig_filename.encode("cp437"))
    return entry.filename
