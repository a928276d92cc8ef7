"""The instruments that a lab knew before xrfcal, by its events. They are no certificates of ours."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from .._calibration.checks.traceability import code_key
from .._calibration.identity.known_instrument import KnownInstrument
from .database import Database
from .events import chain, journal
from .events.chain import File
from .events.kinds import Import


class Rows(NamedTuple):
    """What one import brought."""

    instruments: list[KnownInstrument]
    numbers: list[str]  # of all certificates that its ledger lists
    numbers_by_instrument: list[list[str]]

    @classmethod
    def of(cls, database: Database, event: Import) -> "Rows":
        stored = json.loads(chain.content(database, event.files["rows"]))
        instruments = [KnownInstrument(**row) for row in stored["instruments"]]
        own = stored.get("numbers_by_instrument") or [[row.certificate_no] for row in instruments]
        return cls(instruments, stored["numbers"], own)

    def as_file(self) -> File:
        stored = self._asdict() | {"instruments": [vars(instrument) for instrument in self.instruments]}
        return File("rows.json", json.dumps(stored, ensure_ascii=False).encode())


class Imports(NamedTuple):
    """The imports that were not undone."""

    events: Sequence[Import] = ()
    numbers: frozenset[str] = frozenset()  # the keys of their certificates' numbers, which are in use

    @classmethod
    def of(cls, database: Database) -> "Imports":
        """Each record asks for them, so they are read again only after a change."""
        rows = journal.rows(database, journal.IMPORTS)
        if not rows:
            return cls()
        if (known := _BY_LAST_HASH.get(rows[-1]["hash"])) is None:
            events = journal.read(database, journal.IMPORTS)
            undone = {event.undoes for event in events}
            standing = [event for event in events if event.files and event.id not in undone]
            numbers = (number for event in standing for number in Rows.of(database, event).numbers)
            known = cls(standing, frozenset(map(code_key, numbers)))
            _BY_LAST_HASH.clear()
            _BY_LAST_HASH[rows[-1]["hash"]] = known
        return known


_BY_LAST_HASH: dict[str, Imports] = {}  # an event's hash covers all before it
