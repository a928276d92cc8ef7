"""A trip's workbook: a sheet for each analyzer, with what is known of it, and spare sheets for new ones."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..._archive import trip_numbers
from ..._archive.instruments.instrument import Instrument
from ..._archive.instruments.register import Instruments
from ..._archive.store import Archive, Search, Status
from ..._calibration.checks.traceability import code_key, is_in_use, is_of_another_kind
from ..._calibration.findings import Finding, error
from ..._calibration.header_fields import Owner, staying_with
from ..._calibration.method import specification as spec
from ..._calibration.record import Record, Standard
from ..._common.errors import XrfcalError
from ..._common.messages import say
from ..._lab.folder import LabFolder
from ..._records import form
from ..._records.form import PlannedValue, Prefill
from ..archive_queries import due_list, instruments_named
from ..records.evaluating import evaluate_workbook
from ..records.last_calibration import is_a_return_visit, last_record
from ..review.worklist import Worklist
from .materials import band_of, before_a_trip

MOST_ANALYZERS = 200
_SPARE_SHEETS = 3

# What stays the same from one calibration to the next. No reading, date, condition or person does.
_OF_THE_CUSTOMER = staying_with(Owner.CUSTOMER)
_AT_THE_LAB = re.compile("本(?:院|所|站|室|中心|公司|单位|机构|实验室)|送[校检]")
_OF_THE_INSTRUMENT = staying_with(Owner.INSTRUMENT)


class Trip(NamedTuple):
    data: bytes
    sheets: list[Prefill]
    warnings: list[Finding]

    @property
    def file_name(self) -> str:
        """It has the count of the first record number, so that two trips of one day differ."""
        count = str(self.sheets[0].header["record_no"]).rpartition("-")[2]
        return f"外出记录_trip_{datetime.date.today()}_{count}.xlsx"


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


def workbook(lab: LabFolder, instruments: Sequence[Instrument], lang: str, by: str, taken: Sequence[str] = ()) -> Trip:
    """A trip's workbook and its sheets, for these instruments. `taken` are record numbers."""
    with lab.archive() as archive:
        latest = list({instrument.id: instrument for instrument in instruments}.values())
        if not 0 < len(latest) <= MOST_ANALYZERS:
            raise XrfcalError(
                error("too-large.trip", limit=MOST_ANALYZERS) if latest else error("unknown-instrument.none")
            )
        latest.sort(key=lambda instrument: (code_key(instrument.now.customer), code_key(instrument.now.serial_no)))
        records = [last_record(archive, instrument) for instrument in latest]
        languages = lab.form_languages(lang)
        last_times = [{its: _last_time(archive, one, its) for its in languages if one.number} for one in latest]
        are_revisited = [_is_revisited(archive, instrument) for instrument in latest]
        lab.prepared()
        with archive.changing(quickly=True):
            fresh = trip_numbers.reserve(
                archive, [instrument.id for instrument in latest], _SPARE_SHEETS, by, set(map(code_key, taken))
            )
    known, today = _materials(lab, records), datetime.date.today()
    materials = [material for material in known if is_in_use(material, today)]
    spare = _OF_THE_CUSTOMER if len({code_key(record.header.customer) for record in records}) == 1 else ()
    sheets = []
    for at, record_no in enumerate(fresh):
        record, is_spare = records[min(at, len(records) - 1)], at >= len(records)
        names = spare if is_spare else (*_OF_THE_CUSTOMER, *_OF_THE_INSTRUMENT)
        header = {name: value for name in names if (value := getattr(record.header, name))} | {"record_no": record_no}
        if _is_the_labs_own(record.header.place, lab):
            header.pop("place", None)
        title = "备用" if is_spare else f"{record.header.serial_no[-14:]} {record.header.customer[-12:]}"
        sheet = Prefill(f"{at + 1} {title}", header, *_planned(materials, record), is_for_trip=True)
        sheets.append(
            sheet if is_spare else replace(sheet, last_time=last_times[at], is_a_return_visit=are_revisited[at])
        )
    basis, limits = lab.settings.specification, lab.settings.limits
    data = form.workbook(sheets, materials, basis, languages, limits, has_accounts=lab.has_accounts)
    return Trip(data, sheets, list(before_a_trip(known, today)) if known else [])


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


def _materials(lab: LabFolder, records: Sequence[Record]) -> Sequence[Standard]:
    """The register's materials, or in a lab that has none, those of the newest of these records."""
    newest = max(records, key=lambda record: record.header.date or datetime.date.min, default=None)
    if lab.settings.materials or newest is None:
        return lab.settings.materials
    return [standard for standard in newest.standards if standard.certified and standard.expiry]


def warnings(lab: LabFolder, archive: Archive) -> list[Finding]:
    """What a trip would lack if it were planned now. Empty if the lab's materials are not known."""
    newest = [] if lab.settings.materials else archive.search(Search(status=Status.VALID), most=1)
    known = _materials(lab, [archive.inputs(certificate.number).record for certificate in newest])
    return list(before_a_trip(known, datetime.date.today())) if known else []


def _last_time(archive: Archive, instrument: Instrument, lang: str) -> str:
    """The errors of its last certificate, in words."""
    certificate, errors = archive.get(instrument.number), []
    for point in archive.results(certificate.number)["points"]:
        stated = f"{point['reported']['error']} {point['unit']}"
        errors.append(say(lang, "site.error-at", certified=point["certified_text"], error=stated))
    text = say(lang, "site.last-time", date=certificate.date, number=certificate.number, errors=tuple(errors))
    return text + say(lang, "site.return-visit") if _is_revisited(archive, instrument) else text


def _is_revisited(archive: Archive, instrument: Instrument) -> bool:
    last = archive.get(instrument.number) if instrument.number else None
    return bool(last and is_a_return_visit(last, instrument.now.customer, datetime.date.today()))


def _planned(materials: Sequence[Standard], last: Record) -> tuple[list[PlannedValue], dict[str, PlannedValue]]:
    """Last time's points, as far as their materials are still in use; and one for each band that then has none."""
    materials = [material for material in materials if not is_of_another_kind(material)]
    by_band = {band: [material for material in materials if band_of(material) is band] for band in spec.Band}
    before = [point.certified for point in last.points]
    points = []
    for fitting in by_band.values():
        points += _each_value([material for material in fitting if material.certified in before]) or _only_value(
            fitting
        )
    spreads = {}
    for item, fitting in (
        ("repeatability", by_band[spec.Band.MID]),
        ("blank", [m for m in materials if not band_of(m)]),
    ):
        series = getattr(last, item)
        again = [material for material in fitting if series and material.certified == series.certified]
        if fitting:
            (spreads[item],) = _only_value(again or fitting)
    return points, spreads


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
