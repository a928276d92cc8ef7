"""Which certificates are of one instrument. A maker and a serial number tell, unless the lab has said more."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .._calibration.traceability import code_key
from .events import journal
from .store import Archive, Certificate

Key = tuple[str, str]  # of the serial number and the maker


def key_of(serial_no: str, manufacturer: str) -> Key:
    return code_key(serial_no), code_key(manufacturer)


@dataclass
class Instruments:
    """What the events `join`, `separate`, `retire` and `reinstate` add up to."""

    _joined: dict[Key, Key] = field(default_factory=dict)
    _retired: dict[Key, str] = field(default_factory=dict)  # with the date of its last calibration then

    @classmethod
    def of(cls, archive: Archive) -> "Instruments":
        known = cls()
        for event in journal.read(archive, journal.INSTRUMENTS):
            keys = [key_of(event.about["serial_no"], maker) for maker in event.makers]
            if event.kind == "join":
                whole = {*keys, *(key for key, to in known._joined.items() if to in map(known._one, keys))}
                known._joined |= dict.fromkeys(whole, min(whole))
            elif event.kind == "separate":
                known._joined = {key: to for key, to in known._joined.items() if key not in keys}
            else:
                known._retired |= dict.fromkeys(keys, event.last if event.kind == "retire" else "")
        return known

    def _one(self, key: Key) -> Key:
        return self._joined.get(key, key)

    def identity(self, serial_no: str, manufacturer: str) -> Key:
        return self._one(key_of(serial_no, manufacturer))

    def is_retired(self, latest: Certificate) -> bool:
        """One that is calibrated again is back in use."""
        return latest.date <= self._retired.get(key_of(latest.serial_no, latest.manufacturer), "")

    def grouped(self, certificates: Iterable[Certificate]) -> list[list[Certificate]]:
        """The valid ones of each instrument, by date of calibration. They come newest first, as from the archive."""
        groups: dict[Key, list[Certificate]] = {}
        for each in sorted((c for c in [*certificates][::-1] if c.status == "valid"), key=lambda c: c.date):
            groups.setdefault(self.identity(each.serial_no, each.manufacturer), []).append(each)
        return [groups[key] for key in sorted(groups)]
