"""The records dropped on the page. They are held in memory; only issuing stores anything."""

import secrets
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .._archive.chain import digest
from .._calibration.findings import Level, at_level, error
from .._common.errors import XrfcalError
from .._lab.folder import LabFolder
from .._workflow.check import Checked, check_data

_MOST_BYTES = 300 * 1024 * 1024


@dataclass(frozen=True)
class Entry:
    """A record, as checked with `lab`. Nothing about it changes, so its id stands for what was reviewed."""

    checked: Checked
    data: bytes
    lab: LabFolder
    templates: str  # the digest of the templates at that time
    amends: str = ""
    reissue: bool = False  # that certificate was void already
    rounding: str | None = None
    rule: str | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(8))


def templates_digest(templates: Iterable[bytes]) -> str:
    return digest("".join(map(digest, templates)).encode())


def check(name: str, data: bytes, lab: LabFolder, templates: str) -> list[Entry]:
    return [Entry(each, data, lab, templates) for each in check_data(name, data, lab, lab.method())]


def _identity(entry: Entry) -> tuple[str, str]:
    evaluation = entry.checked.evaluation
    return entry.checked.file, evaluation.record.header.record_no if evaluation else ""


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
        """A file dropped again, once fixed, takes the place of the earlier one; another of that name does not."""
        names, records = {entry.checked.file for entry in entries}, set(map(_identity, entries))

        def stays(old: Entry) -> bool:
            broken = at_level(old.checked.findings, Level.ERROR)
            return _identity(old) not in records and not (broken and old.checked.file in names)

        with self._lock:
            merged = (*filter(stays, self._entries), *entries)
            if sum({id(entry.data): len(entry.data) for entry in merged}.values()) > _MOST_BYTES:
                raise XrfcalError(error("too-large.bench"))
            self._entries = merged

    def remove(self, ids: Iterable[str]) -> None:
        gone = set(ids)
        with self._lock:
            self._entries = tuple(entry for entry in self._entries if entry.id not in gone)
