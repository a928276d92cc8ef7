"""Replay the archive's events to find its instruments. An id comes from the event that first named its instrument."""

import datetime
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._calibration.checks.traceability import code_key
from ..._calibration.identity.known_instrument import KnownInstrument, compare
from ..._calibration.identity.sameness import Sameness
from ..._calibration.identity.serials import BySerial
from ..._calibration.identity.spelling import letters
from ..._calibration.method.verdicts import Verdict
from ..database import Database
from ..events import chain, journal
from ..events.kinds import Import, InstrumentChange, Trip
from ..imports import Rows
from .instrument import Entry, Instrument, Member, Statement, merged

_CERTIFICATES = """SELECT event, number, number_key, replaces_key, record_key, customer, instrument, manufacturer,
    model, serial_no, date, verdict FROM certificates WHERE event > ? AND event <= ?"""
_VOIDS = "SELECT number_key FROM events WHERE kind = 'void' AND id > ? AND id <= ?"
_MOST_COMPARED = 3  # of an instrument's certificates, the latest
_SUBJECTS: tuple[journal.Subject[Any], ...] = (journal.IMPORTS, journal.INSTRUMENTS, journal.TRIPS)
_KEPT: dict[Path, "Instruments"] = {}
_LOCK = threading.RLock()


class Instruments:
    def __init__(self) -> None:
        self._reached, self._head = 0, chain.START
        self._members: dict[str, Member] = {}
        self._by_serial = BySerial[Member]()
        self._by_number: dict[str, Member] = {}  # by the key of a certificate's
        self._by_ledger_number: dict[str, list[Member]] = {}
        self._planned: dict[str, Member] = {}  # by the key of a trip's record number
        self._invalid: set[str] = set()
        self._perhaps: dict[frozenset[Member], bool] = {}  # with whether that is still to be asked
        self._renamed: dict[str, str] = {}  # customers, by their former letters

    @classmethod
    def of(cls, archive: Database) -> "Instruments":
        """The archive's instruments. Each record asks for them, so only the new events are read."""
        with _LOCK:
            known = _KEPT.pop(archive.path, None)
            if known is None or chain.hash_at(archive, known._reached) != known._head:
                known = cls()
            known.catch_up(archive)
            _KEPT.clear()
            _KEPT[archive.path] = known
            return known

    def catch_up(self, archive: Database) -> None:
        last = journal.last_id(archive)
        if last == self._reached:
            return
        news: dict[int, object] = {row["event"]: row for row in archive.rows(_CERTIFICATES, [self._reached, last])}
        for subject in _SUBJECTS:
            news |= {event.id: event for event in journal.between(archive, subject, self._reached, last)}
        self._invalid |= {key for (key,) in archive.rows(_VOIDS, [self._reached, last])}
        for _, event in sorted(news.items()):
            if isinstance(event, sqlite3.Row):
                self._certify(event, archive)
            elif isinstance(event, Import) and event.undoes:
                for member in self._members.values():
                    member.entries = [entry for entry in member.entries if entry.event != event.undoes]
            elif isinstance(event, Import):
                self.take(event.id, event.about["file"], Rows.of(archive, event))
            elif isinstance(event, Trip):
                self._planned |= {code_key(no): self._members[key] for no, key in (event.instruments or {}).items()}
            elif isinstance(event, InstrumentChange):
                self._change(event)
        self._reached, self._head = last, chain.hash_at(archive, last) or chain.START

    def _certify(self, row: sqlite3.Row, archive: Database) -> None:
        try:
            datetime.date.fromisoformat(row["date"]), Verdict(row["verdict"])
        except (ValueError, TypeError) as trouble:
            raise archive.damaged(trouble) from trouble
        names = ("customer", "instrument", "manufacturer", "model", "serial_no", "date")
        known = KnownInstrument(**{name: row[name] for name in names}, certificate_no=row["number"])
        self._invalid.add(row["replaces_key"])
        meant = self._by_number.get(row["replaces_key"]) or self._planned.get(row["record_key"])
        member = self._member_for(
            known, f"ID{row['event']}", meant, is_imported=False, amends=bool(row["replaces_key"])
        )
        member.certified[row["number_key"]], self._by_number[row["number_key"]] = known, member

    def take(self, event: int, file: str, rows: Rows) -> list[tuple[str, bool]]:
        """Add an import's rows. Returns each one's id, and whether it said anything new."""
        outcomes = []
        for at, (row, numbers) in enumerate(zip(rows.instruments, rows.numbers_by_instrument, strict=True), 1):
            member = self._mended_by(row, event) or self._member_for(row, f"ID{event}-{at}", None, is_imported=True)
            before = merged(member.entries)
            member.entries = [*member.entries, Entry(event, file, row, numbers)]
            after = merged(member.entries)
            outcomes.append((member.group[0].id, not before or not after or before[2:] != after[2:]))
            self._by_serial.add(row, member)
            self._by_ledger_number.setdefault(code_key(row.certificate_no), []).append(member)
        return outcomes

    def _mended_by(self, row: KnownInstrument, event: int) -> Member | None:
        """The instrument of this row's earlier self, whatever was mended in it: no other had its certificate."""
        had_it = set(self._by_ledger_number.get(code_key(row.certificate_no), ()) if row.certificate_no else ())
        if len(had_it) != 1 or not (member := had_it.pop()).entries or member.entries[-1].event == event:
            return None
        old = member.entries[-1].row
        is_alike = old.keys.serial == row.keys.serial or (old.keys.customer, old.date) == (row.keys.customer, row.date)
        has_another = any(
            same is Sameness.SAME for other, same in self._related(row, is_imported=True) if other is not member
        )
        return member if is_alike and not has_another else None

    def _member_for(
        self, known: KnownInstrument, new_id: str, meant: Member | None, *, is_imported: bool, amends: bool = False
    ) -> Member:
        """`meant` is the instrument that its sheet was made for, or that of the certificate which it `amends`."""
        related = list(self._related(known, is_imported=is_imported))
        member = next((other for other, sameness in related if sameness is Sameness.SAME), None)
        if meant and self._is_still(meant, known, amends) and (not member or meant in member.group):
            member = meant
        if member is None:
            member = self._members[new_id] = Member(new_id)
            for other in (*(other for other, _ in related), *([meant] if meant else [])):
                self._perhaps.setdefault(frozenset((member, other)), True)
        self._by_serial.add(known, member)
        return member

    def _is_still(self, meant: Member, known: KnownInstrument, amends: bool = False) -> bool:
        """Whether a description is of the instrument that was meant. Another customer's 1# is another instrument."""
        if meant not in self._by_serial.of_serial(known.serial_no):
            return False
        names = [one.customer for one in _described(meant)]
        names += [statement.customer.get("customer", "") for statement in meant.customers]
        has_its_customer = letters(self.customer_now(known.customer)) in {
            letters(self.customer_now(name)) for name in names
        }
        is_its_only_record = not meant.entries and all(key in self._invalid for key in meant.certified)
        return known.keys.is_telling or has_its_customer or (amends and is_its_only_record)

    def _related(self, known: KnownInstrument, *, is_imported: bool) -> Iterator[tuple[Member, Sameness]]:
        """The members that are, or may be, this instrument."""
        known = self._under_its_new_name(known)
        for member in self._by_serial.candidates(known):
            said = [(other, 0) for other in list(member.certified.values())[-_MOST_COMPARED:]]
            if entry := merged(member.entries):
                said.append((entry.row, 1))
            if said and member.customers:
                latest, from_ledgers = said[-1]
                moved_to = member.customers[-1].customer.get("customer", latest.customer)
                said.append((replace(latest, customer=moved_to), from_ledgers))
            answers = set()
            for other, from_ledgers in said:
                answers.add(compare(known, self._under_its_new_name(other), from_ledgers=from_ledgers + is_imported))
            if answers - {Sameness.ANOTHER}:
                yield member, Sameness.SAME if Sameness.SAME in answers else Sameness.ASK

    def _change(self, event: InstrumentChange) -> None:
        if event.instruments is not None:
            members = [self._members[key] for key in event.instruments]
        else:  # versions 2 and 3 named an instrument by its serial number and its maker
            serial_no = event.about["serial_no"]
            alike = [member for member in self._by_serial.of_serial(serial_no) if is_by(member, event.makers)]
            members = [member for member in alike if code_key(serial_no) in _serials_of(member)]
        if event.kind == "join":
            whole = {other for member in members for other in member.group}
            joined = [member for member in self._members.values() if member in whole]
            for member in joined:
                member.joined = joined
        elif event.kind == "separate":
            self._separate(members)
        else:
            self._note(event, members)

    def _separate(self, members: Sequence[Member]) -> None:
        everyone = {other for member in members for other in member.group}
        for member in members:
            rest = [other for other in member.group if other is not member]
            member.joined = []
            for other in rest:
                other.joined = rest if len(rest) > 1 else []
            self._perhaps |= {frozenset((member, other)): False for other in everyone if other is not member}

    def _note(self, event: InstrumentChange, members: Sequence[Member]) -> None:
        if event.former and event.customer:
            new = event.customer["customer"]
            self._renamed = {
                old: new if letters(name) == letters(event.former) else name for old, name in self._renamed.items()
            }
            self._renamed |= {letters(event.former): new}
            self._renamed.pop(letters(new), None)
        for member in members:
            described = _described(member)
            last = event.last
            if event.instruments is not None:  # it may name several, each with its own last calibration
                last = max((known.calibrated for own in member.group for known in _described(own)), default="")
            statement = Statement(event.id, last, event.kind == "retire", dict(event.customer or {}))
            if event.kind == "customer-changed":
                member.customers = [*member.customers, statement]
                for known in described:
                    self._by_serial.add(
                        replace(known, customer=statement.customer.get("customer", known.customer)), member
                    )
            else:
                member.use = statement

    def customer_now(self, name: str) -> str:
        return self._renamed.get(letters(name), name) if self._renamed else name

    def _under_its_new_name(self, known: KnownInstrument) -> KnownInstrument:
        name = self.customer_now(known.customer)
        return known if name == known.customer else replace(known, customer=name)

    def _instrument(self, member: Member) -> Instrument | None:
        """None if all its certificates are void or replaced, and its imports undone."""
        group = member.group
        valid = [known for own in group for key, known in own.certified.items() if key not in self._invalid]
        valid.sort(key=lambda known: known.calibrated)
        entry = merged(entry for own in group for entry in own.entries)
        is_as_imported = entry is not None and (not valid or entry.row.calibrated > valid[-1].calibrated)
        if entry and is_as_imported:
            now = entry.row.completed_by(valid[-1]) if valid else entry.row
        elif valid:
            now = valid[-1].completed_by(entry.row) if entry else valid[-1]
        else:
            return None
        changed: dict[str, str] = {}
        for statement in sorted(statement for own in group for statement in own.customers):
            changed |= statement.customer if now.calibrated <= statement.last else {}
        if (name := self.customer_now(changed.get("customer", now.customer))) != now.customer:
            changed["customer"] = name
        if use := max((own.use for own in group if own.use), default=None):
            now = replace(now, retired=use.is_retired if now.calibrated <= use.last else now.retired)
        now = replace(now, **changed) if changed else now  # type: ignore[arg-type]
        return Instrument(tuple(own.id for own in group), tuple(valid), entry, now, is_as_imported, changed)

    def _instruments(self, members: Sequence[Member]) -> list[Instrument]:
        with _LOCK:
            found = map(self._instrument, dict.fromkeys(member.group[0] for member in members))
            return [instrument for instrument in found if instrument]

    def all(self) -> list[Instrument]:
        return self._instruments(list(self._members.values()))

    def named(self, text: str) -> list[Instrument]:
        """The instrument with this id, or else those that have or had this serial number."""
        with _LOCK:
            found, key = self._by_serial.of_serial(text), text.strip().upper()
            exact = [member for member in found if code_key(text) in _serials_of(member)]
            return self._instruments([self._members[key]] if key in self._members else exact)

    def of_certificates(self, numbers: Sequence[str]) -> list[Instrument]:
        return self._instruments([self._by_number[code_key(number)] for number in numbers])

    def related_to(self, known: KnownInstrument, record_no: str) -> list[tuple[Instrument, Sameness]]:
        """The instruments that a record is, or may be, of."""
        with _LOCK:
            related = dict(self._related(known, is_imported=False))
            meant = self._planned.get(code_key(record_no))
            if meant and self._is_still(meant, known) and Sameness.SAME not in related.values():
                related[meant] = Sameness.SAME
            return [(found, sameness) for member, sameness in related.items() for found in self._instruments([member])]

    def questions(self) -> list[tuple[Instrument, Instrument]]:
        """The pairs that may be one instrument, and that nobody has joined or told apart."""
        with _LOCK:
            pairs = [
                self._instruments(sorted(pair, key=lambda member: member.id))
                for pair, is_open in self._perhaps.items()
                if is_open
            ]
        return list({(pair[0].id, pair[1].id): (pair[0], pair[1]) for pair in pairs if len(pair) == 2}.values())

    def members_by(self, instrument: Instrument, makers: Sequence[str]) -> list[str]:
        """The ids of those of its members that one of these makers made. All of them, if none is given."""
        return [key for key in instrument.ids if not makers or is_by(self._members[key], makers)]


def _described(member: Member) -> list[KnownInstrument]:
    return [*member.certified.values(), *(entry.row for entry in member.entries)]


def _serials_of(member: Member) -> set[str]:
    return {known.keys.full_serial for known in _described(member)}


def is_by(member: Member, makers: Sequence[str]) -> bool:
    return any(code_key(known.manufacturer) in map(code_key, makers) for known in _described(member))
