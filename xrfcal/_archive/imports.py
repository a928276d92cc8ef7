"""The instruments that a lab knew before xrfcal, by its events. They are no certificates of ours."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from .._calibration.checks.traceability import code_key
from .._calibration.identity.known_instrument import Identity, KnownInstrument
from .database import Database
from .events import chain, journal
from .events.chain import File
from .events.kinds import Import


class Imports:
    """All that was imported or entered by hand, and not undone."""

    def __init__(self, events: Sequence[Import] = (), contents: Sequence[bytes] = ()) -> None:
        self.events = events
        self.numbers: set[str] = set()  # the keys of the certificates' numbers, which are in use
        self._by_serial: dict[str, list[KnownInstrument]] = {}
        for rows in map(json.loads, contents):
            self.numbers |= set(map(code_key, rows["numbers"]))
            for stored in rows["instruments"]:
                self._add(KnownInstrument(**stored))

    @classmethod
    def of(cls, database: Database) -> "Imports":
        """An archive's imports. Each record asks for them, so they are read again only after a change."""
        rows = journal.rows(database, journal.IMPORTS)
        if not rows:
            return cls()
        if (known := _BY_LAST_HASH.get(rows[-1]["hash"])) is None:
            events = journal.read(database, journal.IMPORTS)
            undone = {event.undoes for event in events}
            standing = [event for event in events if event.files and event.id not in undone]
            known = cls(standing, [chain.content(database, event.files["rows"]) for event in standing])
            _BY_LAST_HASH.clear()
            _BY_LAST_HASH[rows[-1]["hash"]] = known
        return known

    def _add(self, new: KnownInstrument) -> None:
        if self.would_change(new):
            if new.retired and not new.calibrated:  # a note that it was scrapped, which keeps its last calibration
                new = next((replace(old, retired=True) for old in self.matching(new)), new)
            others = [instrument for instrument in self.of_serial(new.serial_no) if not instrument.is_the_same_as(new)]
            self._by_serial[code_key(new.serial_no)] = [*others, new]

    def would_change(self, new: KnownInstrument) -> bool:
        """Whether an entry is of a new instrument, or says something else of a calibration that is not older."""
        if new.retired and not new.calibrated:
            return not any(old.retired for old in self.matching(new))
        return all(old != new and old.calibrated <= new.calibrated for old in self.matching(new))

    def matching(self, instrument: Identity) -> list[KnownInstrument]:
        return [known for known in self.of_serial(instrument.serial_no) if known.is_the_same_as(instrument)]

    def of_serial(self, serial_no: str) -> list[KnownInstrument]:
        return self._by_serial.get(code_key(serial_no), [])

    def __iter__(self) -> Iterator[KnownInstrument]:
        return (instrument for same_serial in self._by_serial.values() for instrument in same_serial)


_BY_LAST_HASH: dict[str, Imports] = {}  # an event's hash covers all before it


def rows_file(instruments: Sequence[KnownInstrument], numbers: Sequence[str]) -> File:
    """The rows of an import, as the archive keeps them."""
    rows = {"instruments": list(map(asdict, instruments)), "numbers": numbers}
    return File("rows.json", json.dumps(rows, ensure_ascii=False).encode())
