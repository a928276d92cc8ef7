"""The one folder that may issue a lab's certificates. A copy of it would give the same numbers a second time.

A lab remembers its home by two signs: its computer and path, and the file system's identity of one empty file.
A folder is a copy only if both have changed, so renaming it, or opening it from another computer, asks nothing.
"""

import json
import os
import socket
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._archive.store import Archive
from .._calibration.findings import Finding, error
from .._common.errors import XrfcalError
from .._common.writing import exists, read_whole, replace_file, write_new, writing

FILE, ANCHOR = ".home.json", ".home"
_LAST_ISSUED_BY = "SELECT json_extract(body, '$.lab') FROM events WHERE id = (SELECT max(event) FROM certificates)"


class Home(NamedTuple):
    """Where a lab issues. It is stored by field name."""

    lab: str  # an id that the lab's copies and backups share
    computer: str
    path: str
    identity: str  # of the anchor file
    has_moved: bool = False  # this folder gave way to the one that `computer` and `path` name

    @classmethod
    def parse(cls, data: bytes) -> "Home | None":
        with suppress(ValueError, TypeError):
            return cls(**json.loads(data))
        return None

    @classmethod
    def at(cls, folder: Path, lab: str) -> "Home":
        """The signs that this folder has now."""
        return cls(lab, socket.gethostname(), str(folder.resolve()), _identity(folder / ANCHOR))

    def is_at(self, folder: Path) -> bool:
        now = Home.at(folder, self.lab)
        is_a_share = now.path.startswith("\\\\")  # its path names its computer
        same_path = os.path.normcase(now.path) == os.path.normcase(self.path)
        same_place = same_path and (is_a_share or now.computer == self.computer)
        return not self.has_moved and (same_place or now.identity == self.identity != "")


def _identity(anchor: Path) -> str:
    """What tells a file from its copy. Unix gives a deleted file's number to a new one, so its time counts too."""
    with suppress(OSError):
        status = anchor.stat()
        if sys.platform != "win32":
            return f"{status.st_ino} {status.st_ctime_ns}"
        if status.st_ino:
            return f"{status.st_ino} {status.st_dev & 0xFFFFFFFF}"  # Python 3.12 gives more of the volume's number
    return ""


def read(folder: Path) -> Home | None:
    return Home.parse(read_whole(folder / FILE)) if exists(folder / FILE) else None


def obstacle(folder: Path, archive: Archive) -> Finding | None:
    """The error `last-number`, unless this folder is the lab's home or the lab has never had one."""
    home = read(folder)
    if home is None:
        had_one = exists(folder / FILE) or archive.value(_LAST_ISSUED_BY)
        return error("last-number.homeless") if had_one else None
    if home.is_at(folder):
        return None
    return error("last-number.moved" if home.has_moved else "last-number.copy", computer=home.computer, path=home.path)


def settle(folder: Path, archive_path: Path) -> None:
    """Give a lab that has no home this one, and bring the signs of a home that was renamed up to date."""
    with suppress(XrfcalError):  # a folder that is only read
        home = read(folder)
        if home is None:
            with Archive(archive_path) as archive:
                if not obstacle(folder, archive):
                    _anchor(folder)
                    write_new(folder / FILE, _stored(Home.at(folder, new_id())))
        elif home.is_at(folder) and (home != Home.at(folder, home.lab) or not exists(folder / ANCHOR)):
            claim(folder, home.lab)


def new_id() -> str:
    return os.urandom(16).hex()


def claim(folder: Path, lab: str) -> None:
    """Make this folder the home of the lab with that id."""
    _anchor(folder)
    replace_file(folder / FILE, _stored(Home.at(folder, lab)))


def give_way(folder: Path, new: Home) -> None:
    """Stop this folder from issuing, and let it say where the lab now is."""
    replace_file(folder / FILE, _stored(new._replace(has_moved=True)))


def _anchor(folder: Path) -> None:
    if not exists(folder / ANCHOR):
        with writing(folder / ANCHOR), (folder / ANCHOR).open("ab"):
            pass


def _stored(home: Home) -> bytes:
    return json.dumps(home._asdict(), indent=1).encode()
