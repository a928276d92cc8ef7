"""Which certificates are of one instrument. A maker and a serial number tell, unless the lab has said more."""

from collections.abc import Iterable

from .._calibration.traceability import code_key
from .events import journal
from .store import Archive, Certificate

Key = tuple[str, str]  # of the serial number and the maker


def key_of(serial_no: str, manufacturer: str) -> Key:
    return code_key(serial_no), code_key(manufacturer)


class Instruments:
    """Which instruments the lab has joined into one or retired, by its events."""

    def __init__(self, archive: Archive) -> None:
        self._joined: dict[Key, Key] = {}
        self._retired: dict[Key, str] = {}  # with the date of its last calibration then
        for event in journal.read(archive, journal.INSTRUMENTS):
            keys = [key_of(event.about["serial_no"], maker) for maker in event.makers]
            if event.kind == "join":
                whole = {*keys, *(key for key, to in self._joined.items() if to in map(self._one, keys))}
                self._joined |= dict.fromkeys(whole, min(whole))
            elif event.kind == "separate":
                self._joined = {key: to for key, to in self._joined.items() if key not in keys}
            else:
                self._retired |= dict.fromkeys(keys, event.last if event.kind == "retire" else "")

    def _one(self, key: Key) -> Key:
        return self._joined.get(key, key)

    def identity(self, serial_no: str, manufacturer: str) -> Key:
        return self._one(key_of(serial_no, manufacturer))

    def is_retired(self, latest: Certificate) -> bool:
        """Whether the instrument of this certificate is retired. One that is calibrated again is back in use."""
        return latest.date <= self._retired.get(key_of(latest.serial_no, latest.manufacturer), "")

    def grouped(self, certificates: Iterable[Certificate]) -> list[list[Certificate]]:
        """The valid certificates of each instrument, by date of calibration. They must be given newest first."""
        groups: dict[Key, list[Certificate]] = {}
        for each in sorted((c for c in [*certificates][::-1] if c.status == "valid"), key=lambda c: c.date):
            groups.setdefault(self.identity(each.serial_no, each.manufacturer), []).append(each)
        return [groups[key] for key in sorted(groups)]
