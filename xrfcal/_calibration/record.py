"""An Appendix A record: the values as read, in mg/kg, with the cells that they came from.

A cell on another sheet than the record's own is named like `数据!F5`.
The archive stores these classes by their field names. Add a field with a default; never rename one.
"""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar

from .corrections import Correction
from .findings import Finding
from .method.rounding import plain

T = TypeVar("T")


@dataclass(frozen=True)
class Span:
    """One value, or a range: that a condition kept to, or that a set of materials covers."""

    low: Decimal
    high: Decimal

    @classmethod
    def covering(cls, spans: Iterable["Span"]) -> "Span":
        ends = [end for span in spans for end in (span.low, span.high)]
        return cls(min(ends), max(ends))

    def __str__(self) -> str:
        return plain(self.low) if self.low == self.high else f"({plain(self.low)}～{plain(self.high)})"


@dataclass(frozen=True)
class Certified:
    """A certified value, or with `below` an upper bound such as `<0.01`."""

    value: Decimal
    below: bool = False

    def __str__(self) -> str:
        return ("<" if self.below else "") + plain(self.value)


@dataclass(frozen=True)
class Header:
    """The fields above and around the tables of Appendix A. Text that is not given is empty."""

    record_no: str = ""
    certificate_no: str = ""
    customer: str = ""
    customer_address: str = ""
    customer_contact: str = ""
    instrument: str = ""
    manufacturer: str = ""
    model: str = ""
    serial_no: str = ""
    basis: str = ""
    place: str = ""
    temperature: Span | None = None
    humidity: Span | None = None
    voltage: Span | None = None
    frequency: Span | None = None
    other: str = ""
    date: datetime.date | None = None
    received: datetime.date | None = None
    calibrator: str = ""
    checker: str = ""
    appearance: str = ""
    adjusted: str = ""
    resolution: Decimal | None = None
    sampling: str = ""
    remarks: str = ""
    order_no: str = ""
    asset_no: str = ""
    mode: str = ""
    counting_time: str = ""


@dataclass(frozen=True)
class Standard:
    """A row of the standards table: a reference material, or equipment."""

    name: str = ""
    code: str = ""
    certificate: str = ""
    supplier: str = ""
    range_text: str = ""
    uncertainty_text: str = ""
    expiry_text: str = ""
    certified: Certified | None = None
    expanded: Decimal | None = None
    relative: bool = False  # `expanded` is in percent
    k: Decimal | None = None
    expiry: datetime.date | None = None
    expiry_is_month: bool = False
    lot: str = ""
    withdrawn: datetime.date | None = None  # in the register only
    serial: str = ""  # a number beside a material's code that is not marked as its lot
    covers: Span | None = None  # if the row is for a whole set of materials
    apparatus: bool = False  # the lab's 计量标准
    cells: Mapping[str, str] = field(default_factory=dict, compare=False)
    # What could not be read in the row. It matters only if the calibration relies on the row.
    findings: tuple[Finding, ...] = field(default=(), compare=False)

    @property
    def is_equipment(self) -> bool:
        """A material whose value is missing or unreadable is still no equipment."""
        signs = "GBW|标准物质|标准样品|大米|米粉|g/k?g"
        is_material = self.certified or self.covers or re.search(signs, self.name + self.code + self.range_text)
        return self.apparatus or not is_material


@dataclass(frozen=True)
class Reading:
    """One indication of the analyzer."""

    value: Decimal
    cell: str | None = field(default=None, compare=False)
    run: int | None = field(default=None, compare=False)  # from 1, where one before it is missing or unreadable


@dataclass(frozen=True)
class TypedResult:
    """A result that the technician typed or calculated on the form. It is compared, never used."""

    name: str  # mean, error, expanded, s, rsd or limit
    text: str
    # What the cell may mean, as (value, is a percentage): a bare 0.076 could be 0.076 mg/kg or 7.6 %.
    meanings: tuple[tuple[Decimal, bool], ...]
    cell: str


@dataclass(frozen=True)
class Series:
    """The readings of one material. `sound` is false if a cell among them could not be read."""

    certified: Certified | None
    readings: tuple[Reading, ...]
    code: str = ""
    sound: bool = True
    material: Standard | None = None  # what stands beside the series about it, such as its U
    cell: str | None = field(default=None, compare=False)  # of the certified value
    code_cell: str | None = field(default=None, compare=False)
    next_cell: str | None = field(default=None, compare=False)  # where one more reading belongs
    typed: tuple[TypedResult, ...] = field(default=(), compare=False)

    @property
    def values(self) -> tuple[Decimal, ...]:
        return tuple(reading.value for reading in self.readings)


@dataclass(frozen=True)
class Record:
    """One calibration of one instrument. Records are equal if their values are, wherever they stood."""

    header: Header
    standards: tuple[Standard, ...]
    points: tuple[Series, ...]
    repeatability: Series | None
    blank: Series | None
    sheet: str | None = field(default=None, compare=False)
    cells: Mapping[str, str] = field(default_factory=dict, compare=False)  # by the header's field
    findings: tuple[Finding, ...] = field(default=(), compare=False)
    form: str | None = field(default=None, compare=False)  # the taught form that it was read by
    before: tuple[Series, ...] = ()  # the points as found, before the analyzer was adjusted (5.1)
    corrections: tuple[Correction, ...] = field(default=(), compare=False)  # the oldest first
    as_written: "Record | None" = field(default=None, compare=False, repr=False)  # before them, if there are any

    @property
    def uncorrected(self) -> "Record":
        """The record as its workbook has it."""
        return self.as_written or self

    @property
    def series(self) -> tuple[Series, ...]:
        return (*self.points, *filter(None, (self.repeatability, self.blank)))


def once_for_each_record(function: Callable[[Record], T]) -> Callable[[Record], T]:
    """Keep the function's result with its record, as `cached_property` would. A record never changes."""
    name = f"{function.__module__}.{function.__name__}"

    def remembered(record: Record) -> T:
        known: dict[str, T] = vars(record)
        if name not in known:
            known[name] = function(record)
        return known[name]

    return remembered
