"""The doubts that a record alone can't raise: they take the other records, the archive or today's date."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ..._archive import fingerprints, precedents, trip_numbers
from ..._archive.events.chain import digest
from ..._archive.numbering import Numbering
from ..._archive.store import Archive, Certificate, Status
from ..._calibration.checks.traceability import code_key
from ..._calibration.checks.wording import OLD_AFTER_DAYS
from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, Term, doubt, gravest_first, located, notice
from ..._calibration.identity.sameness import Index, Marks, Sameness, readings_of, real_key, shared_readings
from ..._calibration.identity.spelling import is_a_slip_of, letters
from ..._calibration.record import Header, Record, once_for_each_record
from ..._lab.folder import LabFolder
from .last_calibration import LastCalibration, followed_up, instruments_of, last_calibration

_ABOUT_A_YEAR = range(330, 401)  # days
_TELLING_SPAN = 10  # resolution steps; a narrower series comes again by chance
_MOST_NAMED = 3
_OF_A_TRIP = ("date", "place", "calibrator", "checker", "customer_address")
Others = dict[str, str]  # other records, by the key of their record number


class _Member(NamedTuple):
    """A record of a batch."""

    number: str  # its key
    name: str
    serial: str  # its key
    values: str  # their checksum, by which a record knows itself and its exact copies


class Batch:
    """The records that are checked together, indexed by what two should not share, and by what most do.

    `has_versions` says that two with one record number may be versions of one record, which nobody has settled.
    """

    def __init__(self, records: Iterable[Record] = (), *, has_versions: bool = True) -> None:
        self._has_versions = has_versions
        self._members = Index[_Member]()
        self._index: dict[str, Others] = defaultdict(dict)
        self._said: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for record in records:
            self.add(record)

    def add(self, record: Record) -> None:
        number = code_key(record.header.record_no)
        member = _Member(number, record.header.record_no, real_key(record.header.serial_no), _checksum(record))
        self._members.add(Marks.of(record), member)
        for key in fingerprints.of_record(record).values():
            self._index[key][number] = record.header.record_no
        for field in _OF_A_TRIP:
            if value := getattr(record.header, field):
                self._said[_among(field, record.header)][str(value)] += 1

    def join(self, other: "Batch") -> None:
        self._members.join(other._members)
        for key, records in other._index.items():
            self._index[key] |= records
        for among, values in other._said.items():
            self._said[among] += values

    def usual(self, field: str, record: Record) -> str:
        """What most of the other records say in this field of the header. Empty if they don't agree."""
        own = {str(getattr(version.header, field)) for version in (record, record.uncorrected)}
        others = self._said.get(_among(field, record.header), Counter()) - Counter(own)
        return next((value for value, count in others.most_common(1) if 2 * count > others.total()), "")

    def perhaps_the_same(self, record: Record) -> list[_Member]:
        """The other records that are, or may be, of this one's calibration."""
        own_values = {_checksum(record), _checksum(record.uncorrected)} if record.as_written else {_checksum(record)}
        others = []
        for member, _ in self._members.related_to(Marks.of(record)):
            is_a_version = member.number == real_key(record.header.record_no)
            if member.values not in own_values and (self._has_versions or not is_a_version):
                others.append(member)
        return others

    def bearing_on(self, record: Record) -> str:
        """All that the batch says against a record, to tell when that has changed."""
        return repr([self.perhaps_the_same(record), *map(self.having, fingerprints.of_record(record).values())])

    def having(self, key: str) -> Others:
        """Some of the records that have this key: enough to name a few, once a record's own are left out."""
        return dict(islice(self._index.get(key, {}).items(), 3 * _MOST_NAMED))


def _among(field: str, header: Header) -> tuple[str, str]:
    """The field, and the customer whose records share it. It is empty for a field that all of a trip's share."""
    return field, code_key(header.customer) if field in ("customer_address", "place") else ""


@once_for_each_record
def _checksum(record: Record) -> str:
    return digest(precedents.values_json(record))


def doubts_to_confirm(findings: Iterable[Finding], *, has_accounts: bool) -> list[Finding]:
    """The doubts that hold a record. In a lab without accounts, a correction's own reason confirms it."""
    return [finding for finding in findings if finding.doubt and (has_accounts or finding.code != "correction-helps")]


def today() -> datetime.date:
    return datetime.date.today()


def raised(
    evaluation: Evaluation, batch: Batch, archive: Archive, lab: LabFolder, amended: Certificate | None = None
) -> Evaluation:
    """The evaluation with these doubts among its findings."""
    record = evaluation.record
    related = archive.related_to(Marks.of(record))
    own = {code_key(record.header.record_no), "", *([code_key(amended.record_no)] if amended else [])}
    own |= {code_key(certificate.record_no) for certificate in related if related[certificate] is Sameness.SAME}
    as_written = code_key(record.uncorrected.header.record_no)  # a batch may hold the record under that number

    def with_readings(key: str) -> Others:
        batched = {number: name for number, name in batch.having(key).items() if number != as_written}
        others = batched | _by_number(archive.with_readings(key))
        return {number: name for number, name in others.items() if number not in own}

    same = {item: with_readings(key) for item, key in fingerprints.of_record(record).items()}
    found = list(_copied(evaluation, same))
    valid = (certificate for certificate in related if certificate.status == Status.VALID and certificate != amended)
    uncertain = [certificate for certificate in valid if related[certificate] is Sameness.ASK]
    members = batch.perhaps_the_same(record)
    twins = {member.number: member.name for member in members} | _by_number(uncertain)
    serials = {
        *(member.serial for member in members),
        *(real_key(certificate.serial_no) for certificate in uncertain),
    } - {""}
    if real_key(record.header.serial_no) in serials or (twins and not found):  # else the copied readings say it
        found.insert(0, doubt("same-instrument", record.cells.get("serial_no"), **_named(twins)))
    found += _other_maker(record, archive, amended)
    if amended:
        found += _recalibration(record, amended, archive.inputs(amended.number).record)
    last = last_calibration(archive, record, amended)
    found += _differences(record, last) if last else ()
    found += _number_of_another_year(record, lab.settings.numbering)
    if not lab.is_example and not (amended and amended.date == str(record.header.date)):
        found += _old_date(record, last, archive)
    own_findings = evaluation.findings
    if last and (failed := followed_up(archive, record, amended)):
        own_findings = tuple(finding for finding in own_findings if finding._key != "adjustment-differs")
        found.append(notice("return-visit", number=failed.number, date=failed.date))
    findings = gravest_first((*own_findings, *(located(finding, record.sheet) for finding in found)))
    return replace(evaluation, findings=findings) if found else evaluation


def _by_number(certificates: Iterable[Certificate]) -> Others:
    return {
        code_key(certificate.record_no): f"{certificate.record_no} ({certificate.number})"
        for certificate in certificates
    }


def _differences(record: Record, last: LastCalibration) -> Iterator[Finding]:
    """The doubts for another model than last time's, and for a customer or address that is nearly last time's."""
    for name in ("model", "customer", "customer_address"):
        now, then = (letters(getattr(header, name)) for header in (record.header, last.header))
        is_another_model = name == "model" and now and then and now != then
        if is_another_model or is_a_slip_of(now, then):
            about = {"field": Term(f"field.{name}"), "text": getattr(record.header, name)}
            found = doubt("differs-from-last", record.cells.get(name), last=getattr(last.header, name), **about)
            yield replace(found, suggestions=(last.suggestion(name),))


def _number_of_another_year(record: Record, numbering: Numbering) -> Iterator[Finding]:
    header = record.header
    year = (numbering.parts(header.certificate_no) or {}).get("year")
    years = {date.year for date in (header.date, datetime.date.today()) if date}
    if year and year not in years:
        about = {"field": Term("field.certificate_no"), "text": header.certificate_no}
        yield doubt("header-odd.year", record.cells.get("certificate_no"), **about)


def _old_date(record: Record, last: LastCalibration | None, archive: Archive) -> Iterator[Finding]:
    """The one doubt that best says why the date of calibration seems too early, if it does."""
    date, cell = record.header.date, record.cells.get("date")
    if date is None:
        return
    planned = trip_numbers.day_of(archive, record.header.record_no)
    if (today() - date).days in _ABOUT_A_YEAR:
        yield doubt("last-year", cell, date=date)
    elif (today() - date).days > OLD_AFTER_DAYS:
        yield doubt("old-date", cell, date=date, days=OLD_AFTER_DAYS)
    elif planned and date < planned:
        yield doubt("old-date.trip", cell, date=date, planned=planned)
    elif last and str(date) < last.date:
        yield doubt("old-date.last", cell, date=date, last=last.date)


def _named(others: Others) -> dict[str, tuple[str, ...]]:
    """A finding's details that name the other records: `other` for its message, `others` for a confirmation."""
    more = ("…",) if len(others) > _MOST_NAMED else ()
    return {"other": (*list(others.values())[:_MOST_NAMED], *more), "others": more or tuple(others)}


def _other_maker(record: Record, archive: Archive, amended: Certificate | None) -> Iterator[Finding]:
    """A notice if the lab knows the serial number and model only under another maker's name. Both may be right."""
    header, related = record.header, instruments_of(archive, record.header)
    if any(sameness is Sameness.SAME for _, sameness in related):
        return
    others = [
        instrument.now.manufacturer
        for instrument, _ in related
        if letters(instrument.now.model) == letters(header.model)
        and not (amended and instrument.number == amended.number)
    ]
    if others := [maker for maker in others if maker and letters(maker) != letters(header.manufacturer)]:
        yield notice("other-maker", record.cells.get("manufacturer"), serial_no=header.serial_no, known=tuple(others))


def _copied(evaluation: Evaluation, same: dict[str, Others]) -> Iterator[Finding]:
    """The doubts for readings that another record has too: both series, or one too wide to recur by chance."""
    record = evaluation.record
    both = same.pop(fingerprints.BOTH, None)
    if both and record.repeatability:
        items = tuple(Term(f"item.{item}") for item in fingerprints.SERIES)
        yield doubt("copied-readings", record.repeatability.readings[0].cell, item=items, **_named(both))
        return
    for item, others in same.items():
        series = getattr(record, item)
        if others and max(series.values) - min(series.values) >= _TELLING_SPAN * evaluation.scale.resolution:
            yield doubt("copied-readings", series.readings[0].cell, item=Term(f"item.{item}"), **_named(others))


def _recalibration(record: Record, amended: Certificate, old: Record) -> Iterator[Finding]:
    readings = readings_of(record)
    total = len(readings)
    changed = total - len(shared_readings(readings, readings_of(old)))
    about = {"n": changed, "total": total, "number": amended.number}
    if 2 * changed > total and amended.date != str(record.header.date):
        yield doubt("recalibration", record.cells.get("date"), date=amended.date, **about)
    elif 2 * changed > total and code_key(amended.serial_no) != code_key(record.header.serial_no):
        yield doubt("recalibration.instrument", record.cells.get("serial_no"), serial_no=amended.serial_no, **about)
