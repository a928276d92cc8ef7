"""The records dropped on the page. They are held in memory; only issuing stores anything."""

import secrets
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from ..._archive.chain import digest
from ..._calibration.findings import error
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..check import Checked, check_data
from ..doubts import same_readings

_MOST_BYTES = 300 * 1024 * 1024


@dataclass(frozen=True)
class Entry:
    """A record, as checked with `lab`. Its content never changes, so its id stands for what was reviewed."""

    checked: Checked
    data: bytes
    lab: LabFolder
    templates: str  # the digest of the templates at that time
    amends: str = ""
    reissue: bool = False  # that certificate was void already
    rounding: str | None = None
    rule: str | None = None
    confirmation: str = ""
    confirmed: frozenset[tuple[str, str | None]] = frozenset()  # the doubts that it was given for
    may_replace: tuple[str, ...] = ()  # entries of the same file name, until someone says whether it does
    id: str = field(default_factory=lambda: secrets.token_hex(8))


def templates_digest(templates: Iterable[bytes]) -> str:
    return digest("".join(map(digest, templates)).encode())


def check(name: str, data: bytes, lab: LabFolder, templates: str) -> list[Entry]:
    return [Entry(each, data, lab, templates) for each in check_data(name, data, lab, lab.method())]


def _corrects(new: Entry, old: Entry) -> bool:
    """Of two entries with one file name: the same instrument, or most of the same readings."""
    if old.checked.evaluation is None or not old.checked.evaluation.record.series or old.data == new.data:
        return True
    if new.checked.evaluation is None:
        return False
    ours, theirs = new.checked.evaluation.record, old.checked.evaluation.record
    same_serial = ours.header.serial_no and code_key(ours.header.serial_no) == code_key(theirs.header.serial_no)
    return bool(same_serial) or 2 * same_readings(ours, theirs) > sum(len(series.values) for series in theirs.series)


class Bench:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._entries: tuple[Entry, ...] = ()

    @property
    def entries(self) -> tuple[Entry, ...]:
        return self._entries

    def get(self, wanted: str) -> Entry | None:
        return next((entry for entry in self._entries if entry.id == wanted), None)

    def add(self, entries: Sequence[Entry]) -> None:
        """A file dropped again, once fixed, takes the place of its earlier self. Of another of that name, we ask."""
        with self._lock:
            namesakes = {
                old.id: [new for new in entries if new.checked.file == old.checked.file] for old in self._entries
            }
            kept = [old for old in self._entries if not any(_corrects(new, old) for new in namesakes[old.id])]
            asking = [
                replace(new, may_replace=tuple(old.id for old in kept if old.checked.file == new.checked.file))
                for new in entries
            ]
            merged = (*kept, *asking)
            if sum({id(entry.data): len(entry.data) for entry in merged}.values()) > _MOST_BYTES:
                raise XrfcalError(error("too-large.bench"))
            self._entries = merged

    def update(self, changed: Iterable[Entry]) -> None:
        by_id = {entry.id: entry for entry in changed}
        with self._lock:
            self._entries = tuple(by_id.get(entry.id, entry) for entry in self._entries)

    def remove(self, ids: Iterable[str]) -> None:
        gone = set(ids)
        with self._lock:
            self._entries = tuple(entry for entry in self._entries if entry.id not in gone)
