"""Certificates in the archive: find them, read their files, and add to their trail."""

import datetime
import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple, cast

from .._calibration.checks.traceability import code_key, codes_of
from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding, Term, error
from .._calibration.identity.sameness import MOST_COMPARED, Marks, Sameness, compare
from .._calibration.method.verdicts import Verdict
from .._common.errors import XrfcalError
from .._common.text import one_line, visible
from .._results.as_json import corrections_json
from . import fingerprints
from .database import Database
from .events import chain, journal
from .events.chain import File
from .events.kinds import CertificateChange, Event, Issue, Json, StoredFile
from .events.restores import Restores
from .imports import Imports
from .numbering import Numbering
from .stored_inputs import Inputs, load_inputs

_SELECT = """
    SELECT c.event, c.number_key, c.record_key, c.serial_key, c.search_key, c.number, c.record_no, c.customer,
        c.instrument, c.manufacturer, c.model, c.serial_no, c.date, c.issued, c.calibrator, c.checker, c.verdict,
        later.number AS replaced_by, earlier.number AS replaces, CASE
        WHEN EXISTS (SELECT 1 FROM events e WHERE e.number_key = c.number_key AND e.kind = 'void') THEN 'void'
        WHEN later.number IS NOT NULL THEN 'superseded'
        ELSE 'valid' END AS status
    FROM certificates c
    LEFT JOIN certificates later ON later.replaces_key = c.number_key
    LEFT JOIN certificates earlier ON earlier.number_key = c.replaces_key
"""
_LACKS_EVENT = "status = 'valid' AND number_key NOT IN (SELECT number_key FROM events WHERE kind = ?)"
_IS_TO_DELIVER = """EXISTS (SELECT 1 FROM events WHERE id = event AND instr(body, '"to_deliver"'))"""
_MOST_ALIKE = 20  # a doubt names only a few, however many certificates are alike
_FROM_HEADER = ("record_no", "customer", "instrument", "manufacturer", "model", "serial_no", "calibrator", "checker")


class Status(StrEnum):
    VALID = "valid"
    SUPERSEDED = "superseded"
    VOID = "void"


class Certificate(NamedTuple):
    """A line of the ledger. The names are the keys of `list --json`, and dates are ISO text."""

    number: str
    status: str
    record_no: str
    customer: str
    instrument: str
    manufacturer: str
    model: str
    serial_no: str
    date: str
    issued: str
    calibrator: str
    checker: str
    verdict: str
    replaces: str | None
    replaced_by: str | None


class Search(NamedTuple):
    """A query for certificates. Every word of `text` must occur, and dates are those of calibration."""

    text: str = ""
    since: datetime.date | None = None
    until: datetime.date | None = None
    verdict: str | None = None
    status: str | None = None
    material: str | None = None
    numbers: tuple[str, ...] | None = None  # only these certificates
    lacks_pdf: bool = False  # and is valid
    undelivered: bool = False  # and is valid


class CertificateNumber(NamedTuple):
    """A number, and its place in the lab's sequence if it came from there."""

    number: str
    series: str | None = None
    sequence: int | None = None


def reason_given(text: str) -> str:
    if not one_line(text):
        raise XrfcalError(error("reason-missing"))
    return one_line(text)


def _condition(search: Search) -> tuple[str, Sequence[object]]:
    material = "event IN (SELECT event FROM materials WHERE instr(code_key || char(10), ? || char(10)))"  # it ends so
    tests = [
        *(("instr(search_key, ?)", code_key(word)) for word in search.text.split()[:50]),
        ("date >= ?", search.since and search.since.isoformat()),
        ("date <= ?", search.until and search.until.isoformat()),
        ("verdict = ?", search.verdict),
        ("status = ?", search.status),
        (_LACKS_EVENT, "attach" if search.lacks_pdf else None),
        (f"{_LACKS_EVENT} AND {_IS_TO_DELIVER}", "deliver" if search.undelivered else None),
        ("number IN (SELECT value FROM json_each(?))", None if search.numbers is None else json.dumps(search.numbers)),
        (material, search.material and code_key(search.material)),
    ]
    asked = [(test, value) for test, value in tests if value is not None]
    return " AND ".join(test for test, _ in asked) or "1", [value for _, value in asked]


@lru_cache(maxsize=256)
def _marks_in(values: bytes) -> Marks:
    return Marks.of(load_inputs(values).record)


class Archive(Database):
    def prepare_to_write(self, *, quickly: bool = False) -> None:
        """Check the archive and migrate it. `quickly` skips the slow check, for a step that spends no number."""
        if not quickly:
            self.check_pages()
        chain.check_tail(self)
        self.migrate(chain.head(self))

    @contextmanager
    def changing(self, *, quickly: bool = False) -> Iterator[None]:
        """One transaction, on an archive that is fit to be written to."""
        self.prepare_to_write(quickly=quickly)
        with self.transaction():
            yield

    def _select(
        self, where: str, parameters: Sequence[object], *, by: str = "", most: int = -1, skip: int = 0
    ) -> list[Certificate]:
        """The certificates that meet a condition, the newest first. `by` is a table that leads to their events."""
        tables = f"{by} CROSS JOIN ({_SELECT}) USING (event)" if by else f"({_SELECT})"
        columns = ", ".join(Certificate._fields)
        sql = f"SELECT {columns} FROM {tables} WHERE {where} ORDER BY event DESC LIMIT {most} OFFSET {skip}"
        rows = self.rows(sql, parameters)
        found = [Certificate._make(row) for row in rows]
        try:
            for verdict, *dates in {
                (certificate.verdict, certificate.date, certificate.issued) for certificate in found
            }:
                Verdict(verdict), *map(datetime.date.fromisoformat, dates)
        except (ValueError, TypeError) as trouble:
            raise self.damaged(trouble) from trouble
        return found

    def last_change(self, *more_kinds: str) -> int:
        """The last event that issued, replaced or voided a certificate, or is of one of these kinds."""
        kinds = ("issue", "amend", "void", *more_kinds)
        sql = f"SELECT id FROM events WHERE kind IN ({', '.join('?' * len(kinds))}) ORDER BY id DESC LIMIT 1"
        return int(self.value(sql, kinds) or 0)

    def find(self, number: str) -> Certificate | None:
        return next(iter(self._select("number_key = ?", [code_key(number)])), None)

    def is_in_use(self, number: str) -> bool:
        """Whether a certificate has this number: one of ours, or one in an imported ledger."""
        return bool(self.find(number)) or code_key(number) in Imports.of(self).numbers

    def get(self, number: str) -> Certificate:
        if certificate := self.find(number):
            return certificate
        if restores := Restores.of(self).restores:
            raise XrfcalError(error("unknown-certificate.restored", number=number, date=restores[-1].about["date"]))
        raise XrfcalError(error("unknown-certificate", number=number))

    def of_record(self, record_no: str) -> list[Certificate]:
        """The certificates of a record number, also where version 1 kept an invisible mark beside it."""
        key = code_key(record_no)
        marked = "record_key BETWEEN ? AND ?"
        bounds = [start + mark for start in ("", key) for mark in ("\u200b", "\u2070")]
        found = self._select(f"record_key = ? OR {marked} OR {marked}", [key, *bounds])
        return [certificate for certificate in found if code_key(visible(certificate.record_no)) == key]

    def of_serial(self, serial_no: str) -> list[Certificate]:
        return self._select("serial_key = ?", [code_key(serial_no)])

    def with_readings(self, fingerprint: str) -> list[Certificate]:
        """The latest valid certificates whose readings have this fingerprint."""
        self.complete_for_reading()
        return self._select("key = ? AND status = 'valid'", [fingerprint], by="fingerprints", most=_MOST_ALIKE)

    def related_to(self, marks: Marks) -> dict[Certificate, Sameness]:
        """The certificates, valid or not, that are or may be of this record's calibration, the newest first."""
        self.complete_for_reading()
        sql = f"SELECT event FROM fingerprints WHERE key = ? ORDER BY event DESC LIMIT {MOST_COMPARED}"
        events = {event for key in fingerprints.of_signs(marks) for (event,) in self.rows(sql, [key])}
        related: dict[Certificate, Sameness] = {}
        for certificate in self._select("event IN (SELECT value FROM json_each(?))", [json.dumps(list(events))]):
            stored = _marks_in(self.unchecked_file(certificate.number, "values"))
            if (sameness := compare(marks, stored)) is not Sameness.ANOTHER:
                related[certificate] = sameness
        return related

    def search(self, search: Search, *, most: int = -1, skip: int = 0) -> list[Certificate]:
        return self._select(*_condition(search), most=most, skip=skip)

    def count(self, search: Search) -> int:
        where, parameters = _condition(search)
        return int(self.value(f"SELECT count(*) FROM ({_SELECT}) WHERE {where}", parameters))

    def with_file(self, sha256: str) -> list[tuple[Certificate, str]]:
        """The certificates that have a file with this content, and that file's kind."""
        sql = (
            "SELECT DISTINCT number_key, role FROM files JOIN events ON id = files.event"
            " WHERE sha256 = ? AND number_key IN (SELECT number_key FROM certificates) ORDER BY id"
        )
        return [(self.get(key), file_kind) for key, file_kind in self.rows(sql, [sha256])]

    def sheets_issued_from(self, sha256: str) -> dict[str, str]:
        """The certificates of the workbook with this digest, the oldest first, each with the sheet of its record."""
        sql = (
            "SELECT number, own.name, own.sha256 FROM files AS book CROSS JOIN certificates USING (event)"
            " CROSS JOIN files AS own USING (event)"
            " WHERE book.sha256 = ? AND book.role = 'workbook' AND own.role = 'values' ORDER BY event"
        )
        found = self.rows(sql, [sha256])
        for row in found:
            if row["sha256"] not in self._sheet_by_digest:
                self._sheet_by_digest[row["sha256"]] = (
                    json.loads(self.read(dict(row)).data)["record"].get("sheet") or ""
                )
        return {row["number"]: self._sheet_by_digest[row["sha256"]] for row in found}

    @cached_property
    def _sheet_by_digest(self) -> dict[str, str]:
        """The sheet in each file of values, by its digest. Each sheet of a trip asks about all the others."""
        return {}

    def family(self, certificate: Certificate) -> list[Certificate]:
        """A certificate with those that it replaces and those that replace it, the oldest first."""
        family = [certificate]
        while family[0].replaces and (earlier := self.get(family[0].replaces)) not in family:
            family.insert(0, earlier)
        while family[-1].replaced_by and (later := self.get(family[-1].replaced_by)) not in family:
            family.append(later)
        return family

    def current(self, certificate: Certificate) -> Certificate | None:
        """The version of a certificate that counts now. None if its last one is void."""
        latest = self.family(certificate)[-1] if certificate.replaced_by else certificate
        return latest if latest.status == Status.VALID else None

    def why_not_valid(self, certificate: Certificate) -> Finding:
        if not certificate.replaced_by:
            return error("void", number=certificate.number)
        key = "superseded" if self.current(certificate) else "superseded.void"
        return error(key, number=certificate.number, latest=self.family(certificate)[-1].number)

    def as_rows(self, certificates: Sequence[Certificate]) -> list[Json]:
        """Certificates as they are listed: with whether each states conformity, and the version that counts now."""
        sql = (
            "SELECT number FROM certificates JOIN events ON id = event WHERE json_extract(body, '$.options.conformity')"
            " AND certificates.number_key IN (SELECT value FROM json_each(?))"
        )
        keys = json.dumps([code_key(certificate.number) for certificate in certificates])
        stating = {number for (number,) in self.rows(sql, [keys])}
        rows = []
        for certificate in certificates:
            current = self.current(certificate)
            more = {"conformity": certificate.number in stating, "current": current.number if current else None}
            rows.append(certificate._asdict() | more)
        return rows

    def event_rows(self, number: str) -> list[sqlite3.Row]:
        return self.rows(f"{chain.WITH_PREVIOUS} WHERE number_key = ? ORDER BY id", [code_key(number)])

    def events(self, number: str) -> list[Event]:
        """A certificate's events. Each is checked against its hash, so that an altered one is never shown as true."""
        rows = self.event_rows(number)
        if not rows or not all(map(chain.matches_its_hash, rows)):
            raise self.damaged(Term("cause.event"), number)
        events = list(map(chain.event_of, rows))
        listed = self.rows("SELECT * FROM certificates WHERE number_key = ?", [code_key(number)])
        if not (listed and isinstance(events[0], Issue) and events[0].certificate.items() <= dict(listed[0]).items()):
            raise self.damaged(Term("cause.entry"), number)
        return events

    def issue_event(self, number: str) -> Issue:
        return cast(Issue, self.events(number)[0])

    def files(self, number: str) -> dict[str, StoredFile]:
        """The name and SHA-256 of each of a certificate's files, by file kind."""
        return {file_kind: file for event in self.events(number) for file_kind, file in event.files.items()}

    def has_file(self, number: str, file_kind: str) -> bool:
        sql = "SELECT 1 FROM certificates JOIN files USING (event) WHERE number_key = ? AND role = ?"
        return bool(self.value(sql, [code_key(number), file_kind]))

    def read(self, file: Mapping[str, str]) -> File:
        return File(file["name"], chain.content(self, file))

    def inputs(self, number: str) -> Inputs:
        return load_inputs(self.read(self.files(number)["values"]).data)

    def results(self, number: str) -> dict[str, Any]:
        return dict(json.loads(self.read(self.files(number)["results"]).data))

    def unchecked_file(self, number: str, file_kind: str) -> bytes:
        """A file of a certificate, for a list of many. Like the list, it does not check each one's event."""
        sql = "SELECT name, sha256 FROM certificates JOIN files USING (event) WHERE number_key = ? AND role = ?"
        for row in self.rows(sql, [code_key(number), file_kind]):
            return self.read(dict(row)).data
        raise self.damaged(Term("cause.entry"), number)

    def last_sequence(self, series: str) -> int:
        return int(self.value("SELECT max(sequence) FROM certificates WHERE series = ?", [series]) or 0)

    def next_number(self, numbering: Numbering, day: datetime.date) -> CertificateNumber:
        """That day's next free number, inside a transaction. It skips numbers that were typed on forms."""
        period = numbering.period(day)
        series = numbering.series(period)
        last = max(
            self.last_sequence(series), Restores.of(self).last_sequence(numbering, day), numbering.start(period) - 1
        )
        # This period's numbers may have been counted under another name, before `restart` was changed.
        for number, _ in self.rows(
            "SELECT number, max(sequence) FROM certificates WHERE series != ? GROUP BY series", [series]
        ):
            if (place := numbering.place(number)) and place.period == period:
                last = max(last, place.sequence)
        sequence = next(n for n in count(last + 1) if not self.is_in_use(numbering.number(day, n)))
        return CertificateNumber(numbering.number(day, sequence), series, sequence)

    def add(
        self,
        allotted: CertificateNumber,
        evaluation: Evaluation,
        issued: datetime.date,
        files: Mapping[str, File],
        *,
        replaces: str = "",
        by: str,
        reason: str,
        names: Mapping[str, str],
        options: Json,
        changes: list[Json] | None,
        case: str | None,
        lab: str | None,
        attached: str | None = None,
    ) -> None:
        """Add a certificate, inside a transaction. `names` are those who acted, in place of the form's."""
        header = evaluation.record.header
        shown = {"number": allotted.number} | {name: getattr(header, name) for name in _FROM_HEADER} | dict(names)
        row = shown | {
            "number_key": code_key(allotted.number),
            "series": allotted.series,
            "sequence": allotted.sequence,
            "replaces_key": code_key(replaces) or None,
            "record_key": code_key(header.record_no),
            "serial_key": code_key(header.serial_no),
            "date": str(header.date),
            "issued": issued.isoformat(),
            "verdict": evaluation.verdict,
            "search_key": " ".join(map(code_key, (*shown.values(), header.customer_address))),
        }
        materials = sorted({key for standard in evaluation.standards for key in codes_of(standard)})
        issue = Issue(
            kind="amend" if replaces else "issue",
            number=allotted.number,
            by=by,
            account=True if case else None,
            reason=reason,
            certificate=row,
            materials=materials,
            options=options,
            replaces=replaces or None,
            changes=changes,
            case=case,
            corrections=corrections_json(evaluation.record) or None,
            to_deliver=True,
            lab=lab,
            attached=attached,
        )
        chain.append(self, issue, files)
        event = journal.last_id(self)
        signs = fingerprints.of_signs(Marks.of(evaluation.record))
        for key in (*fingerprints.of_record(evaluation.record).values(), *signs):
            self.insert("fingerprints", key=key, event=event)

    def void(self, number: str, *, by: str, reason: str, allow: Callable[["Archive"], bool]) -> Certificate:
        """Void a certificate. `allow` raises unless that may be done, and tells whether `by` is an account."""
        with self.changing():
            account, number = allow(self) or None, self.require_valid(number).number
            by, reason = one_line(by), reason_given(reason)
            chain.append(self, CertificateChange(kind="void", number=number, by=by, account=account, reason=reason), {})
        return self.get(number)

    def attach(self, number: str, file_kind: str, file: File, *, by: str) -> None:
        """Add a file made after issuing. If another process was first, its file stands."""
        with self.transaction():
            if file_kind not in self.files(number):
                account = True if by and journal.has_accounts(self) else None
                chain.append(
                    self, CertificateChange(kind="attach", number=number, by=by, account=account), {file_kind: file}
                )

    def mark_delivered(self, numbers: Sequence[str], *, by: str) -> int:
        """Record the delivery of those valid certificates that have none yet. Returns how many they are."""
        with self.changing():
            account = True if by and journal.has_accounts(self) else None
            valid = (
                certificate.number
                for certificate in map(self.get, dict.fromkeys(numbers))
                if certificate.status == Status.VALID
            )
            new = [number for number in valid if all(event.kind != "deliver" for event in self.events(number))]
            for number in new:
                chain.append(self, CertificateChange(kind="deliver", number=number, by=by, account=account), {})
        return len(new)

    def require_valid(self, number: str, *, or_void: bool = False) -> Certificate:
        certificate = self.get(number)
        if certificate.replaced_by or (certificate.status == Status.VOID and not or_void):
            raise XrfcalError(self.why_not_valid(certificate))
        return certificate
