"""A trip's workbook: a sheet for each analyzer, with what is known of it, and spare sheets for new ones."""

import datetime
import re
from collections.abc import Sequence

from ..._archive import trip_numbers
from ..._archive.instruments.instrument import Instrument
from ..._archive.instruments.register import Instruments
from ..._archive.store import Search
from ..._calibration.checks.traceability import code_key, is_in_use, is_of_another_kind
from ..._calibration.findings import error
from ..._calibration.header_fields import Owner, staying_with
from ..._calibration.method import specification as spec
from ..._calibration.record import Record, Standard
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..._records import form
from ..._records.form import PlannedValue, Prefill
from ..archive_queries import due_list, instruments_named
from ..records.evaluating import evaluate_workbook
from ..records.last_calibration import last_record
from ..review.worklist import Worklist

MOST_ANALYZERS = 200
_SPARE_SHEETS = 3

# What stays the same from one calibration to the next. No reading, date, condition or person does.
_OF_THE_CUSTOMER = staying_with(Owner.CUSTOMER)
_AT_THE_LAB = re.compile("本(?:院|所|站|室|中心|公司|单位|机构|实验室)|送[校检]")
_OF_THE_INSTRUMENT = staying_with(Owner.INSTRUMENT)


def file_name() -> str:
    return f"外出记录_trip_{datetime.date.today()}.xlsx"


def chosen(lab: LabFolder, names: Sequence[str], customer: str, days: int | None) -> list[Instrument]:
    """The instruments with these ids or serial numbers; and those in use that are this customer's, and due."""
    with lab.archive() as archive:
        found: list[Instrument] = []
        for name in names:
            own = instruments_named(archive, name)
            found += [instrument for instrument in own if not instrument.now.retired] or own
        if days is None and not customer.strip():
            return found
        listed = [instrument for instrument in Instruments.of(archive).all() if not instrument.now.retired]
        if days is not None:
            due = due_list(archive, lab, Search(), days)
            are_due = {row["id"] for row in (*due["certificates"], *due["imported"])}
            listed = [instrument for instrument in listed if instrument.id in are_due]
        words = list(map(code_key, customer.split()))
        return found + [one for one in listed if all(word in code_key(one.now.customer) for word in words)]


def workbook(
    lab: LabFolder, instruments: Sequence[Instrument], lang: str, by: str, taken: Sequence[str] = ()
) -> tuple[bytes, list[Prefill]]:
    """A trip's workbook and its sheets, for these instruments. `taken` are record numbers."""
    with lab.archive() as archive:
        latest = list({instrument.id: instrument for instrument in instruments}.values())
        if not 0 < len(latest) <= MOST_ANALYZERS:
            raise XrfcalError(
                error("too-large.trip", limit=MOST_ANALYZERS) if latest else error("unknown-instrument.none")
            )
        latest.sort(key=lambda instrument: (code_key(instrument.now.customer), code_key(instrument.now.serial_no)))
        records = [last_record(archive, instrument) for instrument in latest]
        lab.prepared()
        with archive.changing(quickly=True):
            fresh = trip_numbers.reserve(
                archive, [instrument.id for instrument in latest], _SPARE_SHEETS, by, set(map(code_key, taken))
            )
    materials = lab.materials_in_use if lab.settings.materials else _still_valid(records)
    spare = _OF_THE_CUSTOMER if len({code_key(record.header.customer) for record in records}) == 1 else ()
    sheets = []
    for at, record_no in enumerate(fresh):
        record, is_spare = records[min(at, len(records) - 1)], at >= len(records)
        names = spare if is_spare else (*_OF_THE_CUSTOMER, *_OF_THE_INSTRUMENT)
        header = {name: value for name in names if (value := getattr(record.header, name))} | {"record_no": record_no}
        if _is_the_labs_own(record.header.place, lab):
            header.pop("place", None)
        title = "备用" if is_spare else f"{record.header.serial_no[-14:]} {record.header.customer[-12:]}"
        sheets.append(Prefill(f"{at + 1} {title}", header, *_planned(materials, record), is_for_trip=True))
    return form.workbook(
        sheets, materials, lab.settings.specification, lab.form_languages(lang), lab.settings.limits
    ), sheets


def _is_the_labs_own(place: str, lab: LabFolder) -> bool:
    own = filter(None, map(code_key, (lab.settings.name, lab.settings.address)))
    return bool(_AT_THE_LAB.search(place)) or any(name in code_key(place) for name in own)


def waiting_numbers(lab: LabFolder) -> list[str]:
    """The record numbers on the worklist, read from its workbooks where no workbench has done that."""
    worklist = Worklist(lab.folder)
    unissued = {entry.sha256 for entry in worklist.entries() if not entry.number}
    read = (
        evaluated
        for candidate in unissued
        for evaluated in evaluate_workbook("", worklist.workbook(candidate), lab, lab.method())
    )
    return [evaluated.evaluation.record.header.record_no for evaluated in read if evaluated.evaluation]


def _still_valid(records: Sequence[Record]) -> list[Standard]:
    """The materials of the newest record that have not expired, for a lab with no register."""
    newest = max(records, key=lambda record: record.header.date or datetime.date.min)
    return [
        standard
        for standard in newest.standards
        if standard.certified and standard.expiry and is_in_use(standard, datetime.date.today())
    ]


def _planned(materials: Sequence[Standard], last: Record) -> tuple[list[PlannedValue], dict[str, PlannedValue]]:
    """Last time's points, as far as their materials are still in use; and one for each band that then has none."""
    materials = [material for material in materials if not is_of_another_kind(material)]
    by_band = {band: [material for material in materials if _band(material) is band] for band in spec.Band}
    before = [point.certified for point in last.points]
    points = []
    for fitting in by_band.values():
        points += _each_value([material for material in fitting if material.certified in before]) or _only_value(
            fitting
        )
    spreads = {}
    for item, fitting in (("repeatability", by_band[spec.Band.MID]), ("blank", [m for m in materials if not _band(m)])):
        series = getattr(last, item)
        again = [material for material in fitting if series and material.certified == series.certified]
        if fitting:
            (spreads[item],) = _only_value(again or fitting)
    return points, spreads


def _band(material: Standard) -> spec.Band | None:
    """The band of a material's certified value, or None for a blank."""
    assert material.certified
    is_blank = material.certified.below or material.certified.value < spec.BLANK_BELOW
    return None if is_blank else spec.TABLE_1.band_of(material.certified.value)


def _only_value(materials: Sequence[Standard]) -> list[PlannedValue]:
    """The value to prefill. Of several, none is given, since it would be taken for the bottle's."""
    values = _each_value(materials)
    return [None] if values[1:] else values


def _each_value(materials: Sequence[Standard]) -> list[PlannedValue]:
    """Each different value to prefill. Of two materials with one value, reading the sheet asks for the code."""
    values = sorted(
        {material.certified for material in materials if material.certified}, key=lambda certified: certified.value
    )
    return [str(certified) if certified.below else certified.value for certified in values]
