"""The worklist of a running workbench: what stands on it, and putting records on and off."""

import datetime
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._archive.events import journal
from ..._archive.events.chain import digest
from ..._archive.events.kinds import ReviewStep
from ..._archive.store import Archive
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..amend import corrected_record
from ..evaluate_records import EvaluatedRecord, evaluate_workbook
from ..issue.options import options_of
from . import cross_checks, versions
from .digests import LabConfig, review_digest
from .history import History
from .lapsing import has_lapsed
from .rebuilding import rebuild
from .uploads import Upload
from .versions import Read
from .work_item import WorkItem
from .worklist import Choices, Entry, Worklist, new_id

_KEPT_DAYS = 30  # of an issued record on the list


class WorklistService:
    """Pages come often and from several people, so all that is worked out is kept until what it rests on changes."""

    def __init__(self, folder: Path) -> None:
        self.lock = threading.RLock()  # never to be taken inside a transaction of the archive
        self.worklist = Worklist(folder)
        self._read: dict[tuple[object, ...], list[EvaluatedRecord]] = {}
        self._lapsed: dict[tuple[str, int, str], bool] = {}
        self._steps: dict[str, tuple[ReviewStep, ...]] = {}  # by case
        self._rebuilt: tuple[datetime.date | None, tuple[Finding, ...]] = None, ()
        self._history = History()
        self._survey = cross_checks.Survey(None)
        self._last: tuple[object, list[WorkItem]] = None, []

    def work_items(self, config: LabConfig) -> list[WorkItem]:
        """A record under review whose basis has changed is sent back here, by no person."""
        with self.lock, config.lab.archive() as archive:
            entries = self.worklist.entries()
            key = config.whole, datetime.date.today(), journal.last_id(archive), entries
            if key != self._last[0]:
                self._follow_the_steps(entries, archive)
                if notices := rebuild(self.worklist, entries, self._unfinished(), archive, config):
                    self._rebuilt = datetime.date.today(), notices
                    entries = self.worklist.entries()
                found = self._surveyed(entries, config, archive)
                if lapsed := [each for each in found if self._has_lapsed(each, config, archive)]:
                    if LabConfig.of(LabFolder.open(config.lab.folder)) != config:  # a long job still has the older one
                        return found
                    _send_back(lapsed, archive)
                    return self.work_items(config)
                self._last = key, found
            return self._last[1]

    @property
    def notices(self) -> tuple[Finding, ...]:
        """That the list had to be rebuilt. It is said for the rest of that day, so that everyone sees it."""
        day, notices = self._rebuilt
        lost = self.worklist.lost_files(self.worklist.entries())
        named = [notice("worklist-rebuilt.lost", files=tuple(lost))] if lost else []
        return (*(notices if day == datetime.date.today() else ()), *named)

    def _follow_the_steps(self, entries: Sequence[Entry], archive: Archive) -> None:
        with archive.snapshot():
            known, self._steps = self._steps, {}
            for case, last in journal.last_steps(archive, [entry.case for entry in entries]).items():
                is_current = case in known and known[case][-1].id == last
                self._steps[case] = known[case] if is_current else tuple(journal.read(archive, journal.of_case(case)))

    def _unfinished(self) -> dict[str, tuple[ReviewStep, ...]]:
        return {case: steps for case, steps in self._steps.items() if all(s.kind != "approve" for s in steps)}

    def _has_lapsed(self, item: WorkItem, config: LabConfig, archive: Archive) -> bool:
        """While some taught form is damaged nothing can be read, or approved; but nothing has changed for that."""
        if not item.submission or item.blocked_by("form-file"):
            return False
        entry, submitted = item.entry, item.submission
        key = entry.id, submitted.id, config.whole
        if key not in self._lapsed:
            self._lapsed[key] = has_lapsed(submitted, entry, self._evaluated(entry, config), config, archive)
        return self._lapsed[key]

    def review_digest(self, item: WorkItem, config: LabConfig) -> str:
        with self.lock:
            return review_digest(self._evaluated(item.entry, config), config)

    def _surveyed(self, entries: Sequence[Entry], config: LabConfig, archive: Archive) -> list[WorkItem]:
        read = [(entry, self._evaluated(entry, config)) for entry in entries]
        live = {_reading(entry, config) for entry in entries}
        self._read = {key: each for key, each in self._read.items() if key in live}
        self._lapsed = {key: each for key, each in self._lapsed.items() if key[2] == config.whole}
        with archive.snapshot():
            key = config.whole, datetime.date.today(), archive.last_change()
            if key != self._survey.valid_for:
                self._survey = cross_checks.Survey(key)
            unfinished, found = self._unfinished(), []
            self._history.take_in(unfinished, archive)
            for entry, (evaluated, (findings, issued)) in zip(
                entries, self._survey.of(read, config.lab, archive), strict=True
            ):
                cases = (
                    self._history.cases_of(evaluated.evaluation.record)
                    if evaluated.evaluation and not issued
                    else set()
                )
                cases -= {entry.case}
                found.append(
                    WorkItem(
                        entry,
                        evaluated,
                        findings,
                        steps=self._steps.get(entry.case, ()),
                        other_cases={case: unfinished[case] for case in cases if case in unfinished},
                        issued=issued,
                        is_stale=entry.seen != config.whole,
                        has_accounts=config.lab.has_accounts,
                        amended=archive.find(entry.amends) if entry.amends else None,
                    )
                )
        return cross_checks.against_each_other(found)

    def _records(self, entry: Entry, config: LabConfig) -> list[EvaluatedRecord]:
        """All of its workbook."""
        key = _reading(entry, config)
        if key not in self._read:
            data, method = self.worklist.workbook(entry.sha256), config.lab.method(entry.rounding, entry.rule)
            self._read[key] = evaluate_workbook(entry.file, data, config.lab, method)
        return self._read[key]

    def _evaluated(self, entry: Entry, config: LabConfig) -> EvaluatedRecord:
        found = self._records(entry, config)
        if entry.position < len(found) or found[0].evaluation is None:
            return found[min(entry.position, len(found) - 1)]
        return EvaluatedRecord(entry.file, None, (error("review-outdated"),), found[0].data)

    def drop(
        self, uploads: Sequence[Upload], config: LabConfig, by: str, progress: Callable[[int, int], None]
    ) -> list[Entry]:
        """The entries that are new on the list."""
        arrivals: list[Read] = []
        for done, (name, data) in enumerate(uploads):
            progress(done, len(uploads))
            found = evaluate_workbook(name, data, config.lab, config.lab.method())
            arrivals += [(_arrival(found, at, config, by), each) for at, each in enumerate(found)]
        return self._add(arrivals, config)

    def correct(self, number: str, upload: Upload, config: LabConfig, by: str) -> list[Entry]:
        """A corrected workbook, to be reviewed as an amendment. It starts from that certificate's choices."""
        with config.lab.archive() as archive:
            old, chosen = archive.require_valid(number, or_void=True), options_of(archive, number)
        found = evaluate_workbook(*upload, config.lab, config.lab.method(chosen.rounding, chosen.rule))
        evaluated = corrected_record(old, found)
        entry = replace(
            _arrival(found, found.index(evaluated), config, by),
            amends=old.number,
            reissue=old.status == "void",
            rounding=chosen.rounding,
            rule=chosen.rule,
            choices=Choices(chosen.conformity),
        )
        return self._add([(entry, evaluated)], config)

    def read_again(self, stale: Sequence[WorkItem], config: LabConfig) -> list[Entry]:
        """After a change of settings, forms or templates. Teaching may bring more of a workbook's records to light."""
        put: list[Entry] = []
        with self.lock:
            taken = {(each.file, each.sha256, each.position) for each in self.worklist.entries()}
            for entry, has_steps in ((each.entry, bool(each.steps)) for each in stale):
                found = self._records(entry, config)
                records = len(found) if found[0].evaluation else entry.records
                if entry.position < records or has_steps:
                    renewed = replace(entry, id=new_id(), seen=config.whole, records=records)
                    put.append(replace(renewed, confirmation="", confirmed=()))
                for at in range(entry.records, len(found)) if not entry.amends else ():
                    put += [_arrival(found, at, config, entry.uploader)] * ((entry.file, entry.sha256, at) not in taken)
                    taken.add((entry.file, entry.sha256, at))
            self.worklist.write(put, remove=[each.entry.id for each in stale])
        return put

    def _add(self, arrivals: Sequence[Read], config: LabConfig) -> list[Entry]:
        with self.lock:
            listed = self.work_items(config)
            plan = versions.planned(arrivals, listed)
            earliest = str(datetime.date.today() - datetime.timedelta(_KEPT_DAYS))
            done = [
                each.entry.id
                for each in listed
                if each.issued and max(each.issued.issued, each.entry.dropped) < earliest
            ]
            workbooks = {entry.sha256: evaluated.data for entry, evaluated in arrivals}
            self.worklist.write(plan.put, remove=[*plan.remove, *done], workbooks=workbooks)
            read: dict[tuple[object, ...], list[EvaluatedRecord]] = {}
            for entry, evaluated in (each for each in arrivals if not each[0].amends):
                read.setdefault(_reading(entry, config), []).append(evaluated)
            self._read |= read
        return plan.put

    def update(self, changes: Iterable[tuple[Entry, dict[str, Any]]]) -> None:
        """Fields of entries. One that has been replaced meanwhile stays gone."""
        with self.lock:
            current = {entry.id: entry for entry in self.worklist.entries()}
            put = [replace(current[entry.id], **new) for entry, new in changes if entry.id in current]
            if put:
                self.worklist.write(put)


def _reading(entry: Entry, config: LabConfig) -> tuple[object, ...]:
    return entry.file, entry.sha256, entry.rounding, entry.rule, config.whole, datetime.date.today()


def _arrival(found: Sequence[EvaluatedRecord], position: int, config: LabConfig, by: str) -> Entry:
    return Entry(
        found[0].file, digest(found[0].data), position, len(found), config.whole, str(datetime.date.today()), by
    )


def _send_back(lapsed: Sequence[WorkItem], archive: Archive) -> None:
    with archive.changing():
        for each in lapsed:
            subject = journal.of_case(each.entry.case)
            if journal.read(archive, subject, 1) == [each.steps[-1]]:
                journal.add(archive, subject, ReviewStep(kind="lapse", record_no=each.round[0].record_no))


def require(found: Sequence[WorkItem], ids: Sequence[str]) -> list[WorkItem]:
    by_id = {each.entry.id: each for each in found}
    if not ids:
        raise XrfcalError(error("usage.selection"))
    if not set(ids) <= set(by_id):
        raise XrfcalError(error("review-outdated"))
    return [by_id[each] for each in dict.fromkeys(ids)]
