"""A trip's workbook: a sheet for each analyzer, with what is known of it, and spare sheets for new ones."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from ..._archive import trip_numbers
from ..._archive.instruments import Instruments
from ..._archive.store import Archive, Certificate, Search
from ..._calibration.checks.traceability import code_key, is_in_use, is_of_another_kind
from ..._calibration.findings import error
from ..._calibration.header_fields import Owner, staying_with
from ..._calibration.identity.known_instrument import KnownInstrument
from ..._calibration.method import specification as spec
from ..._calibration.record import Record, Standard
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..._records import form
from ..._records.form import PlannedValue, Prefill
from ..archive_queries import due_list
from ..records.evaluating import evaluate_workbook
from ..review.worklist import Worklist

Analyzer = Certificate | KnownInstrument  # by its last certificate, or by its imported entry
MOST_ANALYZERS = 200
_SPARE_SHEETS = 3

# What stays the same from one calibration to the next. No reading, date, condition or person does.
_OF_THE_CUSTOMER = staying_with(Owner.CUSTOMER)
_AT_THE_LAB = re.compile("本(?:院|所|站|室|中心|公司|单位|机构|实验室)|送[校检]")
_OF_THE_INSTRUMENT = staying_with(Owner.INSTRUMENT)


def file_name() -> str:
    return f"外出记录_trip_{datetime.date.today()}.xlsx"


def chosen(lab: LabFolder, serials: Sequence[str], customer: str, days: int | None) -> list[Analyzer]:
    """These instruments; and those in use that are this customer's, and due."""
    with lab.archive() as archive:
        known, found = Instruments(archive), list[Analyzer]()
        for serial in serials:
            own: list[Analyzer] = [
                *(group[-1] for group in known.grouped(archive.of_serial(serial))),
                *known.imported(serial),
            ]
            if not own:
                raise XrfcalError(error("unknown-instrument", serial_no=serial))
            found += [each for each in own if not known.is_retired(each)] or own
        listed: list[Analyzer] = []
        if days is not None:
            due = due_list(archive, lab, Search(), days)
            are_due = {(each["serial_no"], each["manufacturer"], each["model"]) for each in due["imported"]}
            listed += [archive.get(each["number"]) for each in due["certificates"]]
            listed += [each for each in known.imported() if (each.serial_no, each.manufacturer, each.model) in are_due]
        elif customer.strip():
            handed_over = (each for serial in known.with_new_customers for each in archive.of_serial(serial))
            listed += [*_latest(archive, known, [*archive.search(Search(customer)), *handed_over]), *known.imported()]
        words = list(map(code_key, customer.split()))
        return found + [
            each
            for each in listed
            if all(word in code_key(_customer(each, known)) for word in words) and not known.is_retired(each)
        ]


def _customer(analyzer: Analyzer, known: Instruments) -> str:
    return str(known.new_customer(analyzer).get("customer", analyzer.customer))


def _last_record(analyzer: Analyzer, archive: Archive, known: Instruments) -> Record:
    """What is known of an analyzer's last calibration, with its customer as that is now."""
    if isinstance(analyzer, KnownInstrument):
        return Record(analyzer.header, (), (), None, None)
    record, changed = archive.inputs(analyzer.number).record, known.new_customer(analyzer)
    if changed.get("customer", record.header.customer) != record.header.customer:
        changed["place"] = ""  # that was the former customer's
    return replace(record, header=replace(record.header, **changed))


def _latest(archive: Archive, known: Instruments, certificates: Sequence[Certificate]) -> list[Certificate]:
    """The latest certificate of each one's instrument, which may have been calibrated again since."""
    wanted = {known.identity(each.serial_no, each.manufacturer) for each in certificates}
    groups = known.grouped(each for serial in {key[0] for key in wanted} for each in archive.of_serial(serial))
    return [group[-1] for group in groups if known.identity(group[-1].serial_no, group[-1].manufacturer) in wanted]


def workbook(
    lab: LabFolder, analyzers: Sequence[Analyzer], lang: str, by: str, taken: Sequence[str] = ()
) -> tuple[bytes, list[Prefill]]:
    """A trip's workbook and its sheets, for these analyzers. `taken` are record numbers."""
    with lab.archive() as archive:
        known = Instruments(archive)
        imported = list(dict.fromkeys(each for each in analyzers if isinstance(each, KnownInstrument)))
        certified = _latest(archive, known, [each for each in analyzers if isinstance(each, Certificate)])
        latest: list[Analyzer] = [
            *imported,
            *(each for each in certified if not any(entry.is_the_same_as(each) for entry in imported)),
        ]
        if not 0 < len(latest) <= MOST_ANALYZERS:
            raise XrfcalError(
                error("too-large.trip", limit=MOST_ANALYZERS) if latest else error("unknown-instrument.none")
            )
        latest.sort(key=lambda each: (code_key(_customer(each, known)), code_key(each.serial_no)))
        records = [_last_record(each, archive, known) for each in latest]
        lab.prepared()
        with archive.changing(quickly=True):
            fresh = trip_numbers.reserve(archive, len(records) + _SPARE_SHEETS, by, set(map(code_key, taken)))
    materials = lab.materials_in_use if lab.settings.materials else _still_valid(records)
    spare = _OF_THE_CUSTOMER if len({code_key(each.header.customer) for each in records}) == 1 else ()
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
    return bool(_AT_THE_LAB.search(place)) or any(each in code_key(place) for each in own)


def waiting_numbers(lab: LabFolder) -> list[str]:
    """The record numbers on the worklist, read from its workbooks where no workbench has done that."""
    worklist = Worklist(lab.folder)
    unissued = {each.sha256 for each in worklist.entries() if not each.number}
    read = (
        evaluated
        for each in unissued
        for evaluated in evaluate_workbook("", worklist.workbook(each), lab, lab.method())
    )
    return [each.evaluation.record.header.record_no for each in read if each.evaluation]


def _still_valid(records: Sequence[Record]) -> list[Standard]:
    """The materials of the newest record that have not expired, for a lab with no register."""
    newest = max(records, key=lambda each: each.header.date or datetime.date.min)
    return [
        each for each in newest.standards if each.certified and each.expiry and is_in_use(each, datetime.date.today())
    ]


def _planned(materials: Sequence[Standard], last: Record) -> tuple[list[PlannedValue], dict[str, PlannedValue]]:
    """Last time's points, as far as their materials are still in use; and one for each band that then has none."""
    materials = [each for each in materials if not is_of_another_kind(each)]
    by_band = {band: [each for each in materials if _band(each) is band] for band in spec.Band}
    before = [each.certified for each in last.points]
    points = []
    for fitting in by_band.values():
        points += _each_value([each for each in fitting if each.certified in before]) or _only_value(fitting)
    spreads = {}
    for item, fitting in (("repeatability", by_band[spec.Band.MID]), ("blank", [m for m in materials if not _band(m)])):
        series = getattr(last, item)
        again = [each for each in fitting if series and each.certified == series.certified]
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
    values = sorted({each.certified for each in materials if each.certified}, key=lambda each: each.value)
    return [str(each) if each.below else each.value for each in values]
