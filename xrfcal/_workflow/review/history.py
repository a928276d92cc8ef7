"""The steps that a record had in other cases: it was taken off the list and dropped again, or is on it twice."""

from collections.abc import Mapping, Sequence

from ..._archive import stored_inputs
from ..._archive.events.kinds import ReviewStep
from ..._archive.store import Archive
from ..._calibration.record import Record
from ..._calibration.traceability import code_key
from ..doubts import same_readings

Steps = Mapping[str, Sequence[ReviewStep]]  # by case


class History:
    """Every version that was submitted and never approved."""

    def __init__(self) -> None:
        self._read: set[int] = set()
        self._by_sign: dict[object, list[tuple[str, Record]]] = {}

    def take_in(self, unfinished: Steps, archive: Archive) -> None:
        for case, steps in unfinished.items():
            for step in steps:
                if step.kind == "submit" and step.id not in self._read:
                    record = stored_inputs.load_record(archive.read(step.files["values_read"]).data)
                    for sign in _signs(record):
                        self._by_sign.setdefault(sign, []).append((case, record))
                    self._read.add(step.id)

    def cases_of(self, record: Record) -> set[str]:
        candidates = (each for sign in _signs(record) for each in self._by_sign.get(sign, ()))
        return {case for case, other in candidates if _is_the_same(record, other)}


def _signs(record: Record) -> list[object]:
    header = record.header
    return [("record", code_key(header.record_no)), ("serial", code_key(header.serial_no)), _readings(record)]


def _readings(record: Record) -> tuple[object, ...]:
    return tuple(value for series in record.series for value in series.values)


def _is_the_same(one: Record, other: Record) -> bool:
    """All its readings, or two of these: the record number, the serial number and most of the readings.

    One alone may be a slip, or the same instrument a year later.
    """
    same_number, same_serial, same_values = (a == b for a, b in zip(_signs(one), _signs(other), strict=True))
    has_most_readings = 2 * same_readings(one, other) > len(_readings(other))
    return same_values or same_number + same_serial + has_most_readings >= 2
