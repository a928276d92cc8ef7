"""Work out where each entry of the worklist stands: from its workbook, the archive and the other entries."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from ..._archive import precedents, stored_inputs
from ..._archive.events import journal, trail
from ..._archive.events.kinds import CLASSES, Issue, ReviewStep, Submission
from ..._archive.store import Archive
from ..._calibration.findings import error
from ..._calibration.identity.sameness import Marks
from ..._calibration.record import Record
from .. import attaching
from ..issue.amend import is_as_issued
from ..records.corrections import with_those_that_fit
from ..records.doubts import Batch
from ..records.evaluating import EvaluatedRecord, evaluate_workbook
from . import cross_checks
from .cache import Cache
from .digests import LabConfig
from .history import History, Version
from .lapsing import has_lapsed
from .state_machine import Stage, is_under_review
from .work_item import WorkItem
from .worklist import Choices, Entry, Worklist

_CHANGE_WHAT_IS_KNOWN = [kind for kind, its_class in CLASSES.items() if its_class.topic == "instruments"]
Steps = dict[str, list[ReviewStep]]  # by case


@dataclass(frozen=True)
class Listing:
    """The worklist, as it is read under one configuration of the lab. Every key of the cache is made here."""

    worklist: Worklist
    config: LabConfig
    cache: Cache

    def records(self, entry: Entry, known: list[EvaluatedRecord] | None = None) -> list[EvaluatedRecord]:
        """All records of the entry's workbook. `known` are those that the caller has just evaluated."""

        def evaluate() -> list[EvaluatedRecord]:
            lab, data = self.config.lab, self.worklist.workbook(entry.sha256)
            return evaluate_workbook(entry.file, data, lab, lab.method(entry.rounding, entry.rule))

        key = "records", entry.file, entry.sha256, entry.rounding, entry.rule, *self._circumstances
        return self.cache.get(key, lambda: known or evaluate())

    def record(self, entry: Entry) -> EvaluatedRecord:
        """The entry's record, with its corrections."""
        written = self._as_written(entry)
        if not entry.corrections:
            return written
        return self.cache.get(
            ("corrected", entry.id, *self._circumstances), partial(with_those_that_fit, written, entry.corrections)
        )

    def _as_written(self, entry: Entry) -> EvaluatedRecord:
        found = self.records(entry)
        if entry.position < len(found) or found[0].evaluation is None:
            return found[min(entry.position, len(found) - 1)]
        return EvaluatedRecord(entry.file, None, (error("review-outdated"),), found[0].data)

    @property
    def _circumstances(self) -> tuple[str, datetime.date]:
        return self.config.digest, datetime.date.today()

    def steps(self, entries: Sequence[Entry], archive: Archive) -> Steps:
        """The steps of each case that is listed or was never approved."""
        last_steps = journal.last_steps(archive, [entry.case for entry in entries])
        return {
            case: self.cache.get(("steps", case, last), partial(journal.read, archive, journal.of_case(case)))
            for case, last in last_steps.items()
        }

    def work_items(self, entries: Sequence[Entry], archive: Archive) -> list[WorkItem]:
        key = "work items", tuple(entries), journal.last_id(archive), *self._circumstances
        return self.cache.get(key, lambda: self._work_items(entries, archive))

    def _work_items(self, entries: Sequence[Entry], archive: Archive) -> list[WorkItem]:
        self.cache.forget_unused()
        evaluated = [self.record(entry) for entry in entries]
        with archive.snapshot():
            steps, last_change = self.steps(entries, archive), archive.last_change(*_CHANGE_WHAT_IS_KNOWN)
            versions = []
            for case, its_steps in unfinished(steps).items():
                versions += [self._version(case, step, archive) for step in its_steps if isinstance(step, Submission)]
            history = History(versions)
            waiting = {
                entry.id: its_record.evaluation.record
                for entry, its_record in zip(entries, evaluated, strict=True)
                if its_record.evaluation and not entry.number
            }
            # Of the records that the archive knows, only its valid certificates count.
            unissued = (record for record in waiting.values() if not precedents.of_its_number(archive, record))
            batch = Batch(unissued, has_versions=False)
            under_review = {case for case, its_steps in steps.items() if is_under_review(its_steps)}
            by_case, items = {entry.case: entry for entry in entries}, []
            for entry, listed in zip(entries, evaluated, strict=True):
                marks, listed = listed.marks, replace(listed, batch=batch)
                alike = batch.bearing_on(waiting[entry.id]) if entry.id in waiting else ""
                findings, issued = self.cache.get(
                    ("against the archive", entry.id, entry.number, alike, last_change, *self._circumstances),
                    partial(cross_checks.against_the_archive, entry, listed, self.config.lab, archive),
                )
                is_another = partial(_is_another_record, entry, by_case, under_review)
                versions = history.versions_of(entry.case, marks, is_another) if marks and not issued else []
                item = WorkItem(
                    entry,
                    listed,
                    findings,
                    steps=steps.get(entry.case, []),
                    other_cases={old.case: steps[old.case] for old in versions if old.case != entry.case},
                    earlier_versions=(*(old.record for old in versions), *self._amended_record(entry, archive)),
                    issued=issued,
                    is_stale=entry.config_digest != self.config.digest,
                    has_accounts=self.config.lab.has_accounts,
                    amended=archive.find(entry.amends) if entry.amends else None,
                )
                items.append(
                    replace(
                        item, is_mended=self._is_mended(item, archive), issued_alike=self._issued_alike(item, archive)
                    )
                )
        return cross_checks.against_each_other([self._with_its_lapse(item, archive) for item in items])

    def _is_mended(self, item: WorkItem, archive: Archive) -> bool:
        if item.stage != Stage.RETURNED or item.evaluated.evaluation is None:
            return False
        last = next(step for step in reversed(item.steps) if isinstance(step, Submission))
        changes = trail.changes(self._submitted_values(last, archive), item.evaluated.evaluation.record)
        has_other_files = bool(attaching.changes_since(archive, item.entry.amends, item.entry.case, last.id))
        return bool(changes) or Choices(**last.options) != item.choices or has_other_files

    def _issued_alike(self, item: WorkItem, archive: Archive) -> Issue | None:
        def compute() -> Issue | None:
            is_alike = item.amended and is_as_issued(archive, self.config.lab, item.amended, item.evaluated)
            return archive.issue_event(item.entry.amends) if is_alike else None

        return self.cache.get(("alike", item.entry.id, item.amended, *self._circumstances), compute)

    def _amended_record(self, entry: Entry, archive: Archive) -> list[Record]:
        if not entry.amends or not archive.find(entry.amends):
            return []
        return [self.cache.get(("amended", entry.amends), lambda: archive.inputs(entry.amends).record)]

    def _version(self, case: str, step: Submission, archive: Archive) -> Version:
        record = self._submitted_values(step, archive)
        return self.cache.get(("version", step.id), lambda: Version(case, record, Marks.of(record)))

    def _submitted_values(self, step: Submission, archive: Archive) -> Record:
        file = step.files["values_read"]
        return self.cache.get(("values", file["sha256"]), lambda: stored_inputs.load_record(archive.read(file).data))

    def _with_its_lapse(self, item: WorkItem, archive: Archive) -> WorkItem:
        """The item, marked if what it was reviewed with has changed. A damaged taught form is no such change."""
        if not item.submission or item.blocked_by("form-file"):
            return item
        compute = partial(has_lapsed, item.submission, item.entry, self.record(item.entry), self.config, archive)
        key = "lapsed", item.entry.id, item.submission.id, self.config.digest
        return replace(item, has_lapsed=True) if self.cache.get(key, compute) else item


def _is_another_record(entry: Entry, by_case: dict[str, Entry], under_review: set[str], case: str) -> bool:
    """Whether a case is known to be no earlier version of the entry: it goes on beside it, or someone has said so."""
    other = by_case.get(case)
    is_beside_it = other is not None and (entry.came_with(other) or entry.is_told_apart_from(other))
    return is_beside_it or case in under_review or case in entry.is_not


def unfinished(steps: Steps) -> Steps:
    """The cases among these that were never approved."""
    found = {}
    for case, its_steps in steps.items():
        if all(step.kind != "approve" for step in its_steps):
            found[case] = its_steps
    return found
