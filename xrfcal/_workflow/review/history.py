"""The versions of a record that were submitted before, also if it was taken off the list and dropped again."""

from collections import defaultdict
from collections.abc import Iterable

from ..._calibration.record import Record
from ..._calibration.traceability import code_key
from ..doubts import same_readings

Version = tuple[str, Record]  # a case, and the values that were submitted in it


class History:
    """The versions that were submitted and never approved, indexed so that a record finds its own."""

    def __init__(self, versions: Iterable[Version]) -> None:
        self._index: dict[object, list[Version]] = defaultdict(list)
        for case, record in versions:
            for key in (case, *_signs(record)):
                self._index[key].append((case, record))

    def versions_of(self, case: str, record: Record) -> list[Version]:
        """The versions in the record's own case, and those in other cases that are the same record."""
        candidates = (each for sign in _signs(record) for each in self._index.get(sign, ()) if each[0] != case)
        others = [(its_case, other) for its_case, other in candidates if _is_the_same(record, other)]
        return [*self._index.get(case, ()), *others]


def _signs(record: Record) -> list[object]:
    header = record.header
    return [("record", code_key(header.record_no)), ("serial", code_key(header.serial_no)), _readings(record)]


def _readings(record: Record) -> tuple[object, ...]:
    return tuple(value for series in record.series for value in series.values)


def _is_the_same(one: Record, other: Record) -> bool:
    """Whether two records share all readings, or two of: the record number, the serial number and most readings.

    One alone may be a slip, or the same instrument a year later.
    """
    same_number, same_serial, same_values = (a == b for a, b in zip(_signs(one), _signs(other), strict=True))
    has_most_readings = 2 * same_readings(one, other) > len(_readings(other))
    return same_values or sum([same_number, same_serial, has_most_readings]) >= 2
