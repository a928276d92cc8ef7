"""Which certificates are of one instrument. A maker and a serial number tell, unless the lab has said more."""

from collections.abc import Iterable
from dataclasses import replace

from .._calibration.checks.traceability import code_key
from .._calibration.identity.known_instrument import KnownInstrument
from .events import journal
from .events.kinds import InstrumentChange, Json
from .imports import Imports
from .store import Archive, Certificate

Key = tuple[str, str]  # of the serial number and the maker


def key_of(serial_no: str, manufacturer: str) -> Key:
    return code_key(serial_no), code_key(manufacturer)


def calibrated(latest: Certificate | KnownInstrument) -> str:
    return latest.calibrated if isinstance(latest, KnownInstrument) else latest.date


class Instruments:
    """Which instruments the lab has joined into one, retired or given another customer, by its events."""

    def __init__(self, archive: Archive) -> None:
        self._joined: dict[Key, Key] = {}
        self._retired: dict[Key, str | None] = {}  # with the date of its last calibration then; None once reinstated
        self._customers: dict[Key, InstrumentChange] = {}
        self._archive = archive
        for event in journal.read(archive, journal.INSTRUMENTS):
            keys = [key_of(event.about["serial_no"], maker) for maker in event.makers]
            if event.kind == "join":
                whole = {*keys, *(key for key, to in self._joined.items() if to in map(self._one, keys))}
                self._joined |= dict.fromkeys(whole, min(whole))
            elif event.kind == "separate":
                self._joined = {key: to for key, to in self._joined.items() if key not in keys}
            elif event.kind == "customer-changed":
                self._customers |= dict.fromkeys(keys, event)
            else:
                self._retired |= dict.fromkeys(keys, event.last if event.kind == "retire" else None)

    def _one(self, key: Key) -> Key:
        return self._joined.get(key, key)

    def identity(self, serial_no: str, manufacturer: str) -> Key:
        return self._one(key_of(serial_no, manufacturer))

    def is_retired(self, latest: Certificate | KnownInstrument) -> bool:
        """Whether the instrument of this certificate or entry is retired. One that is calibrated again is in use."""
        key = key_of(latest.serial_no, latest.manufacturer)
        if key not in self._retired:
            return isinstance(latest, KnownInstrument) and latest.retired
        until = self._retired[key]
        return until is not None and calibrated(latest) <= until

    def new_customer(self, latest: Certificate | KnownInstrument) -> Json:
        """What the lab has changed of an instrument's customer since this calibration, by the header's fields."""
        event = self._customers.get(key_of(latest.serial_no, latest.manufacturer))
        return dict(event.customer or {}) if event and calibrated(latest) <= event.last else {}

    @property
    def with_new_customers(self) -> set[str]:
        """The serial numbers of the instruments whose customers were ever changed."""
        return {serial for serial, _ in self._customers}

    def imported(self, serial_no: str | None = None) -> list[KnownInstrument]:
        """The imported entries, or those of one serial number, that no later certificate of ours replaces."""
        imports, found = Imports.of(self._archive), []
        for entry in imports if serial_no is None else imports.of_serial(serial_no):
            ours = (
                certificate for certificate in self._archive.of_serial(entry.serial_no) if certificate.status == "valid"
            )
            if not any(
                entry.is_the_same_as(certificate) and certificate.date >= entry.calibrated for certificate in ours
            ):
                found.append(replace(entry, retired=self.is_retired(entry), **self.new_customer(entry)))
        return found

    def grouped(self, certificates: Iterable[Certificate]) -> list[list[Certificate]]:
        """The valid certificates of each instrument, by date of calibration. They must be given newest first."""
        groups: dict[Key, list[Certificate]] = {}
        for certificate in sorted((c for c in [*certificates][::-1] if c.status == "valid"), key=lambda c: c.date):
            groups.setdefault(self.identity(certificate.serial_no, certificate.manufacturer), []).append(certificate)
        return [groups[key] for key in sorted(groups)]
