"""The doubts that a record alone can't raise: they take the other records, the archive or today's date."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from .._archive import fingerprints, trip_numbers
from .._archive.numbering import Numbering
from .._archive.store import Archive, Certificate
from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding, Term, doubt, gravest_first, located, notice
from .._calibration.record import Header, Record
from .._calibration.spelling import is_a_slip_of, letters
from .._calibration.traceability import code_key
from .._calibration.wording import OLD_AFTER_DAYS
from .._lab.folder import LabFolder
from .last_calibration import LastCalibration, last_calibration

_ABOUT_A_YEAR = range(330, 401)  # days
_TELLING_SPAN = 10  # resolution steps; a narrower series comes again by chance
_MOST_NAMED = 3
_OF_A_TRIP = ("date", "place", "calibrator", "checker", "customer_address")
Others = dict[str, str]  # other records, by the key of their record number


class Batch:
    """The records that are checked together, indexed by what two should not share, and by what most do."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self._index: dict[object, Others] = defaultdict(dict)
        self._said: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        for record in records:
            self.add(record)

    def add(self, record: Record) -> None:
        for key in keys_of(record):
            self._index[key][code_key(record.header.record_no)] = record.header.record_no
        for field in _OF_A_TRIP:
            if value := getattr(record.header, field):
                self._said[_among(field, record.header)][str(value)] += 1

    def join(self, other: "Batch") -> None:
        for key, records in other._index.items():
            self._index[key] |= records
        for among, values in other._said.items():
            self._said[among] += values

    def usual(self, field: str, record: Record) -> str:
        """What most of the other records say in this field of the header. Empty if they don't agree."""
        own = {str(getattr(each.header, field)) for each in (record, record.uncorrected)}
        others = self._said.get(_among(field, record.header), Counter()) - Counter(own)
        return next((value for value, count in others.most_common(1) if 2 * count > others.total()), "")

    def having(self, key: object) -> Others:
        """Some of the records that have this key: enough to name a few, once a record's own are left out."""
        return dict(islice(self._index.get(key, {}).items(), 3 * _MOST_NAMED))


def _among(field: str, header: Header) -> tuple[str, str]:
    """The field, and the customer whose records share it. It is empty for a field that all of a trip's share."""
    return field, code_key(header.customer) if field in ("customer_address", "place") else ""


def keys_of(record: Record) -> tuple[object, ...]:
    return _instrument(record), *fingerprints.of_record(record).values()


def doubts_to_confirm(findings: Iterable[Finding], *, has_accounts: bool) -> list[Finding]:
    """The doubts that hold a record. In a lab without accounts, a correction's own reason confirms it."""
    return [each for each in findings if each.doubt and (has_accounts or each.code != "correction-helps")]


def today() -> datetime.date:
    return datetime.date.today()


def _instrument(record: Record) -> tuple[str, str, str]:
    return code_key(record.header.serial_no), code_key(record.header.model), str(record.header.date)


def raised(
    evaluation: Evaluation, batch: Batch, archive: Archive, lab: LabFolder, amended: Certificate | None = None
) -> Evaluation:
    """The evaluation with these doubts among its findings."""
    record = evaluation.record
    own = {code_key(record.header.record_no), "", *([code_key(amended.record_no)] if amended else [])}
    as_written = code_key(record.uncorrected.header.record_no)  # a batch may hold the record under that number

    def others(key: object, certificates: Iterable[Certificate]) -> Others:
        valid = {code_key(c.record_no): f"{c.record_no} ({c.number})" for c in certificates}
        batched = {number: name for number, name in batch.having(key).items() if number != as_written}
        return {number: name for number, name in (batched | valid).items() if number not in own}

    instrument = _instrument(record)
    alike = [c for c in archive.of_day(record.header.serial_no, instrument[2]) if code_key(c.model) == instrument[1]]
    twins = others(instrument, alike) if record.header.serial_no and record.header.date else {}
    same = {item: others(key, archive.with_readings(key)) for item, key in fingerprints.of_record(record).items()}
    found = [doubt("same-instrument", record.cells.get("serial_no"), **_named(twins))] if twins else []
    found += _copied(evaluation, same)
    found += _other_maker(record, archive, amended)
    if amended:
        found += _recalibration(record, amended, archive.inputs(amended.number).record)
    last = last_calibration(archive, record, amended)
    found += _differences(record, last) if last else ()
    found += _number_of_another_year(record, lab.settings.numbering)
    if not lab.is_example and not (amended and amended.date == str(record.header.date)):
        found += _old_date(record, last, archive)
    findings = gravest_first((*evaluation.findings, *(located(each, record.sheet) for each in found)))
    return replace(evaluation, findings=findings) if found else evaluation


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
    place = numbering.place(header.certificate_no)
    years = {each.year for each in (header.date, datetime.date.today()) if each}
    if place and place[0] not in map(numbering.series, years):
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
    """A notice if the archive knows the serial number only under another maker's name. Both may be right."""
    header = record.header
    known = archive.makers_and_models(header.serial_no, amended.number if amended else "")
    others = [maker for maker, model in known if code_key(model) == code_key(header.model)]
    if others and code_key(header.manufacturer) not in (code_key(maker) for maker, _ in known):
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
    total = sum(len(series.values) for series in record.series)
    changed = total - same_readings(record, old)
    about = {"n": changed, "total": total, "number": amended.number}
    if 2 * changed > total and amended.date != str(record.header.date):
        yield doubt("recalibration", record.cells.get("date"), date=amended.date, **about)
    elif 2 * changed > total and code_key(amended.serial_no) != code_key(record.header.serial_no):
        yield doubt("recalibration.instrument", record.cells.get("serial_no"), serial_no=amended.serial_no, **about)


def same_readings(one: Record, other: Record) -> int:
    """How many readings stand in both, each in the same place of the same series."""
    pairs = [
        *zip(one.points, other.points, strict=False),
        (one.repeatability, other.repeatability),
        (one.blank, other.blank),
    ]
    return sum(
        a == b for ours, theirs in pairs if ours and theirs for a, b in zip(ours.values, theirs.values, strict=False)
    )
