"""Zip files: tell a workbook from a zip of files, and read the names of its members."""

import io
import re
import struct
import zipfile
from contextlib import suppress

from .._common.text import WITHOUT_UTF_16, decode

_OFFICE_PARTS = {"[Content_Types].xml", "mimetype", "xl/workbook.xml", "content.xml", "encrypted-package"}
RAR_OR_7Z = (b"Rar!\x1a\x07", b"7z\xbc\xaf\x27\x1c")
_MEMBER, _END = b"PK\x03\x04", b"PK\x05\x06"
_ZIP64_END, _IN_ZIP64 = 76, 0xFFFFFFFF  # the bytes of its two records, and what stands for a number kept there
_PART = re.compile(rb"(?i)/?(\[Content_Types\]|mimetype|(_rels|docProps|xl|customXml|META-INF)[/\\]|[^/]*\.xml$)")
_NAMED_IN_UTF_8 = 0x800


def is_a_zip_of_files(data: bytes) -> bool:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as package:  # reading it will name any damage
        return data.startswith(b"PK") and not is_cut_short(data) and not _OFFICE_PARTS & set(package.namelist())
    return False


def is_cut_short(data: bytes) -> bool:
    """Whether a zip of files lacks its end. A workbook is a zip too, and zipfile takes the last one's end for it."""
    if not data.startswith(_MEMBER):
        return False
    end = data.rfind(_END)
    if not 0 <= end <= len(data) - 22:  # with a workbook's part at its start, it is a damaged workbook
        return not _PART.match(data[30 : 30 + int.from_bytes(data[26:28], "little")])
    size, start = struct.unpack_from("<II", data, end + 12)
    return start != _IN_ZIP64 and end - size - start not in (0, _ZIP64_END)


def path_of(member: zipfile.ZipInfo) -> str:
    """A member's path, for showing. Chinese Windows writes it in GBK, a Mac in UTF-8, and neither says so."""
    with suppress(UnicodeError):
        if not member.flag_bits & _NAMED_IN_UTF_8:
            return decode(member.orig_filename.encode("cp437"), WITHOUT_UTF_16)
    return member.orig_filename
