"""The worklist of a running workbench: list its records, and put records on it."""

import datetime
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..._archive.events.chain import digest
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..issue.amend import archived_workbook, corrected_record, position_of, require_as_issued
from ..issue.options import options_of
from ..records.evaluating import EvaluatedRecord, evaluate_workbook, may_hold_a_record
from . import versions
from .cache import Cache
from .digests import LabConfig, review_digest
from .lapsing import log_lapse
from .listing import Listing, unfinished
from .rebuilding import rebuild
from .uploads import Upload
from .versions import Read
from .work_item import WorkItem
from .worklist import Choices, Entry, Worklist, new_id

_KEPT_DAYS = 30  # of an issued record on the list


class Dropped(NamedTuple):
    """What became of the files that were dropped."""

    entries: list[Entry]
    refused: list[EvaluatedRecord]  # one for each file that holds no record
    unchanged: int  # records that are under review already


class WorklistService:
    """All access to one lab's worklist, which several people's requests share."""

    def __init__(self, folder: Path) -> None:
        self.lock = threading.RLock()  # never to be taken inside a transaction of the archive
        self.worklist = Worklist(folder)
        self._cache = Cache()
        self._put_back: Counter[datetime.date] = Counter()  # how many records, on each day

    def _listing(self, config: LabConfig) -> Listing:
        return Listing(self.worklist, config, self._cache)

    def work_items(self, config: LabConfig) -> list[WorkItem]:
        """The records on the list, with any that it had lost, as the lab's settings read them now.

        No step of a review is written.
        """
        with self.lock, config.lab.archive() as archive:
            listing, entries = self._listing(config), self.worklist.entries()
            if count := rebuild(self.worklist, entries, unfinished(listing.steps(entries, archive)), archive, config):
                self._put_back[datetime.date.today()] += count
                entries = self.worklist.entries()
            items = listing.work_items(entries, archive)
            outdated = [item for item in items if item.outdated]
            if outdated and config == LabConfig.of(
                LabFolder.open(config.lab.folder)
            ):  # else the request is the old one
                self._read_again(outdated, config)
                items = listing.work_items(self.worklist.entries(), archive)
            return items

    def notices(self) -> Iterator[Finding]:
        """What the list had lost. Records that were put back are told of for that day, so that everyone sees it."""
        if count := self._put_back[datetime.date.today()]:
            yield notice("worklist-rebuilt", n=count)
        if lost := self.worklist.lost_files(self.worklist.entries()):
            yield notice("worklist-rebuilt.lost", files=tuple(lost))

    def log_lapses(self, items: Sequence[WorkItem], config: LabConfig) -> list[WorkItem]:
        """The items, with their lapses logged. That comes before any change to one, or its review could revive."""
        if not any(item.has_lapsed for item in items):
            return list(items)
        with config.lab.archive() as archive, archive.changing():
            return [log_lapse(archive, item) for item in items]

    def review_digest(self, item: WorkItem, config: LabConfig) -> str:
        with self.lock:
            return review_digest(self._listing(config).record(item.entry), config)

    def drop(
        self, uploads: Sequence[Upload], config: LabConfig, by: str, progress: Callable[[int, int], None]
    ) -> Dropped:
        """Put the records of these workbooks on the list. A file that holds none does not stay."""
        arrivals: list[Read] = []
        evaluated_files, refused, trip = [], [], new_id()
        for done, (name, data) in enumerate(uploads):
            progress(done, len(uploads))
            found = evaluate_workbook(name, data, config.lab, config.lab.method())
            if not may_hold_a_record(found[0]):
                refused.append(found[0])
                continue
            arrivals += [
                (replace(_new_entry(found, at, config, by), trip=trip), evaluated) for at, evaluated in enumerate(found)
            ]
            evaluated_files.append(found)
        with self.lock:
            added = self._add(arrivals, config) if arrivals else []
            for found in evaluated_files:  # the next page need not read them again
                self._listing(config).records(_new_entry(found, 0, config, by), found)
        return Dropped(added, refused, len(arrivals) - len(added))

    def amend(self, number: str, upload: Upload | None, config: LabConfig, by: str) -> list[Entry]:
        """Put a certificate's amendment on the list, with its choices and corrections.

        It starts from a mended workbook, or with none from the one that is archived.
        """
        with config.lab.archive() as archive:
            old, chosen = archive.require_valid(number, or_void=True), options_of(archive, number)
            method = config.lab.method(chosen.rounding, chosen.rule)
            if upload:
                found = evaluate_workbook(*upload, config.lab, method)
            else:
                workbook = archived_workbook(archive, old)
                found = evaluate_workbook(workbook.name, workbook.data, config.lab, method)
                require_as_issued(archive, old, corrected_record(archive, old, found))
            position, corrections = position_of(archive, old, found), archive.inputs(number).record.corrections
        entry = replace(
            _new_entry(found, position, config, by),
            corrections=corrections,
            amends=old.number,
            reissue=old.status == "void",
            rounding=chosen.rounding,
            rule=chosen.rule,
            choices=Choices(chosen.conformity),
        )
        return self._add([(entry, found[position])], config)

    def _read_again(self, outdated: Sequence[WorkItem], config: LabConfig) -> None:
        """Give records new ids after a change of the lab, so that no older page can issue them.

        Teaching may bring more of a workbook's records to light, or fewer.
        """
        put, new_ids = list[Entry](), dict[str, str]()
        taken = {(entry.file, entry.sha256, entry.position) for entry in self.worklist.entries()}
        for item in outdated:
            entry, found = item.entry, self._listing(config).records(item.entry)
            records = len(found) if found[0].evaluation else entry.records
            if entry.position < records or item.steps or entry.corrections:
                # A confirmation of what the register said does not cover what it says now.
                renewed = entry.renewed(void=lambda key: key.startswith("register-differs"))
                put.append(replace(renewed, config_digest=config.digest, records=records))
                new_ids[entry.id] = renewed.id
            for at in range(entry.records, len(found)):
                if not entry.amends and (entry.file, entry.sha256, at) not in taken:
                    put.append(replace(_new_entry(found, at, config, entry.uploader), trip=entry.trip))
                    taken.add((entry.file, entry.sha256, at))
        gone = [item.entry.id for item in outdated if item.entry.id not in new_ids]
        self.worklist.write(put, remove=gone, in_place_of=new_ids)

    def _add(self, arrivals: Sequence[Read], config: LabConfig) -> list[Entry]:
        with self.lock:
            config = LabConfig.of(LabFolder.open(config.lab.folder))  # it may have changed during a long drop
            listed = self.work_items(config)
            plan = versions.planned(arrivals, listed)
            self.log_lapses([item for item in listed if item.entry.id in plan.remove], config)
            earliest = str(datetime.date.today() - datetime.timedelta(_KEPT_DAYS))
            done = [
                item.entry.id
                for item in listed
                if item.issued and max(item.issued.issued, item.entry.dropped) < earliest
            ]
            workbooks = {entry.sha256: evaluated.data for entry, evaluated in arrivals}
            self.worklist.write(plan.put, remove=[*plan.remove, *done], workbooks=workbooks)
        return plan.put

    def update(self, changes: Iterable[tuple[Entry, dict[str, Any]]]) -> None:
        """Change fields of entries. One that has been replaced meanwhile stays gone."""
        with self.lock:
            current = {entry.id: entry for entry in self.worklist.entries()}
            put = [replace(current[entry.id], **new) for entry, new in changes if entry.id in current]
            if put:
                self.worklist.write(put)


def _new_entry(found: Sequence[EvaluatedRecord], position: int, config: LabConfig, by: str) -> Entry:
    return Entry(
        found[0].file, digest(found[0].data), position, len(found), config.digest, str(datetime.date.today()), by
    )


def selection(found: Sequence[WorkItem], ids: Sequence[str]) -> list[WorkItem]:
    """The items with these ids. Raises if there is none, or one has been replaced since the page was made."""
    by_id = {item.entry.id: item for item in found}
    if not ids:
        raise XrfcalError(error("usage.selection"))
    if not set(ids) <= set(by_id):
        raise XrfcalError(error("review-outdated"))
    return [by_id[entry_id] for entry_id in dict.fromkeys(ids)]
