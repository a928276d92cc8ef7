"""Whether two records are of one calibration. The archive, the worklist and the doubts all ask here.

A placeholder never counts as a match, and a file's name plays no part. The rules are ours.
"""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from functools import cached_property
from itertools import product
from typing import Generic, NamedTuple, TypeVar

from ..checks.traceability import code_key
from ..checks.wording import is_a_placeholder
from ..record import Record, once_for_each_record
from .spelling import letters

T = TypeVar("T")
Readings = dict[tuple[str, int, int], Decimal]  # by item, point and run

MOST_COMPARED = 20  # records that share one sign; the latest
_TELLING_VALUES = 10  # different ones among shared readings. Two coarse displays share fewer by chance.
_FEW_SLIPS = 3  # readings
_TELLING_SERIES = 4  # different values in one item's readings
_TELLING_SERIAL = 4  # characters. Every other depot has a 1# or a 001.


class Sameness(Enum):
    SAME = auto()
    ANOTHER = auto()
    ASK = auto()  # only a person can tell


@dataclass(frozen=True)
class Marks:
    """What tells a record from others: its values as its workbook has them, and as they were corrected."""

    numbers: frozenset[str]
    serials: frozenset[str]
    dates: frozenset[str]
    customers: frozenset[str]
    models: frozenset[str]
    written_number: str
    readings: tuple[Readings, ...]

    @staticmethod
    @once_for_each_record
    def of(record: Record) -> "Marks":
        versions = (record.uncorrected, record) if record.as_written else (record,)

        def values(name: str) -> frozenset[str]:
            return frozenset(real_key(str(getattr(version.header, name) or "")) for version in versions) - {""}

        return Marks(
            numbers=values("record_no"),
            serials=values("serial_no"),
            dates=values("date"),
            customers=frozenset(map(letters, values("customer"))),
            models=frozenset(map(letters, values("model"))),
            written_number=real_key(record.uncorrected.header.record_no),
            readings=tuple(map(readings_of, versions)),
        )

    @cached_property
    def signs(self) -> set[str]:
        """Keys to find it by. Records that share none are not compared. The archive stores them."""
        signs = {f"number {number}" for number in self.numbers}
        signs |= {f"day {serial} {date}" for serial, date in product(self.serials, self.dates)}
        for readings in filter(None, self.readings):
            by_item = defaultdict(list)
            for (item, _, _), value in readings.items():
                by_item[item].append(f"{value.normalize() + 0:f}")
            signs.add(f"readings {dict(by_item)}")
            signs |= {f"{item} {texts}" for item, texts in by_item.items() if len(set(texts)) >= _TELLING_SERIES}
        return signs


def real_key(text: str) -> str:
    """The key that a number or a name is compared by. It is empty for a placeholder."""
    return "" if is_a_placeholder(text, is_required=True) else code_key(text)


def readings_of(record: Record) -> Readings:
    items = [("points", n, series) for n, series in enumerate(record.points)]
    items += [(item, 0, series) for item in ("repeatability", "blank") if (series := getattr(record, item))]
    readings = {}
    for item, point, series in items:
        for run, reading in enumerate(series.readings, 1):
            readings[item, point, reading.run or run] = reading.value
    return readings


def shared_readings(one: Readings, other: Readings) -> list[Decimal]:
    """The readings that stand in both, each in the same place."""
    return [value for place, value in one.items() if other.get(place) == value]


class _Likeness(NamedTuple):
    """How two records' readings compare."""

    are_identical: bool
    are_telling: bool  # most are shared, and too varied for that to be chance
    are_alike: bool  # telling, or all but a few are shared


def _likeness(one: Readings, other: Readings) -> _Likeness:
    shared, total = shared_readings(one, other), max(len(one), len(other))
    are_most = 2 * len(shared) > total
    are_telling = are_most and len(set(shared)) >= _TELLING_VALUES
    differ_in_few = are_most and total - len(shared) <= _FEW_SLIPS
    return _Likeness(are_most and len(shared) == total, are_telling, are_telling or differ_in_few)


def _agree(one: frozenset[str], other: frozenset[str]) -> bool | None:
    """Whether two records share a value of a field. None if either has none."""
    return bool(one & other) if one and other else None


def compare(one: Marks, other: Marks) -> Sameness:
    """It takes the readings to be the same: a number alone is often left over in a form that was copied."""
    number, serial = _agree(one.numbers, other.numbers), _agree(one.serials, other.serials)
    date, model = _agree(one.dates, other.dates), _agree(one.models, other.models)
    customer = _agree(one.customers, other.customers)
    if number is False and not (one.written_number and other.written_number):
        number = None  # it was only typed in afterwards
    if serial and customer is False and all(len(text) < _TELLING_SERIAL for text in one.serials & other.serials):
        serial = None
    readings = max(_likeness(ours, theirs) for ours, theirs in product(one.readings, other.readings))

    if readings.are_alike and serial and (number or (number is None and date and customer is not False)):
        return Sameness.SAME
    nothing_differs = False not in (number, serial, date, model, customer)
    if readings.are_identical and nothing_differs and (readings.are_telling or number or serial):
        return Sameness.SAME

    if number and (serial is not False or readings.are_alike):
        return Sameness.ASK
    if serial and date and model is not False:
        return Sameness.ASK
    if (readings.are_identical or readings.are_telling) and (number, serial, customer) != (False, False, False):
        return Sameness.ASK
    return Sameness.ANOTHER


class Index(Generic[T]):
    """Things that stand for records, such as the rows of a list, to be found by a record."""

    def __init__(self) -> None:
        self._members: list[tuple[Marks, T]] = []
        self._by_sign: dict[str, list[int]] = {}

    def add(self, marks: Marks, thing: T) -> None:
        for sign in marks.signs:
            self._by_sign.setdefault(sign, []).append(len(self._members))
        self._members.append((marks, thing))

    def join(self, other: "Index[T]") -> None:
        for marks, thing in other._members:
            self.add(marks, thing)

    def related_to(self, marks: Marks) -> list[tuple[T, Sameness]]:
        """Those that are, or may be, of this record's calibration, in the order that they were added."""
        candidates = {at for sign in marks.signs for at in self._by_sign.get(sign, [])[-MOST_COMPARED:]}
        related: list[tuple[T, Sameness]] = []
        for its_marks, thing in (self._members[at] for at in sorted(candidates)):
            if (sameness := compare(marks, its_marks)) is not Sameness.ANOTHER:
                related.append((thing, sameness))
        return related
