"""A file that is dropped again: which records on the worklist it is a new version of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product, zip_longest

from ..._calibration.record import Record
from ..._calibration.traceability import code_key
from ..._results.as_json import values_read
from ..doubts import same_readings
from ..evaluate_records import EvaluatedRecord
from .work_item import WorkItem
from .worklist import Entry

Read = tuple[Entry, EvaluatedRecord]


@dataclass
class Plan:
    put: list[Entry] = field(default_factory=list)
    remove: list[str] = field(default_factory=list)


def succeeding(new: Entry, old: WorkItem) -> Entry:
    """The new entry, carrying on the old one's case, choices and corrections, unless that was issued."""
    if old.issued:
        return new
    amendment = new if new.amends else old.entry
    inherited = {name: getattr(amendment, name) for name in ("amends", "reissue", "rounding", "rule")}
    choices = new.choices if new.amends and not old.entry.amends else old.entry.choices
    own = old.evaluated.corrections if old.evaluated.evaluation else old.entry.corrections
    corrections = own if old.entry.amends else tuple(dict.fromkeys((*new.corrections, *own)))
    return replace(new, case=old.entry.case, trip=old.entry.trip, choices=choices, corrections=corrections, **inherited)


def planned(arrivals: Sequence[Read], listed: Sequence[WorkItem]) -> Plan:
    """What a drop changes. A corrected record replaces its earlier self, unless that is under review; else we ask."""
    plan, left, matched = Plan(), list(listed), dict[str, WorkItem]()
    for is_its_earlier_self in _TESTS:
        for new, evaluated in (each for each in arrivals if each[0].id not in matched):
            namesakes = (each for each in left if _are_namesakes(new, each.entry))
            if old := next((each for each in namesakes if is_its_earlier_self(evaluated, each.evaluated)), None):
                matched[new.id] = old
                left = [each for each in left if each is not old]
    renewed = {old.entry.sha256 for old in matched.values()}
    for new, evaluated in arrivals:
        old = matched.get(new.id)
        if old and old.current_review:
            if not _is_unchanged(evaluated, old.evaluated) or (new.amends and not old.entry.amends):
                plan.put.append(replace(new, may_replace=(old.entry.case,)))
            continue
        others = [each.entry for each in left if not each.issued and _are_namesakes(new, each.entry)]
        asked = [each for each in others if each.sha256 != new.sha256 and (not old or each.sha256 in renewed)]
        new = replace(new, may_replace=() if new.amends else tuple(each.case for each in asked))
        if old:
            now = evaluated.evaluation and evaluated.evaluation.record.header.record_no
            numbers = [record.header.record_no for record in _versions(old.evaluated)] or [""]
            new = replace(succeeding(new, old), replaced="" if now in numbers or old.issued else numbers[-1])
            is_void = old.issued and old.issued.status == "void"
            if not new.amends and not is_void and _is_unchanged(evaluated, old.evaluated):
                new = replace(new, number=old.entry.number)
            plan.remove.append(old.entry.id)
        plan.put.append(new)
    return plan


def _are_namesakes(new: Entry, old: Entry) -> bool:
    return new.file == old.file and old.uploader in (new.uploader, "")


def _versions(evaluated: EvaluatedRecord) -> list[Record]:
    """A record as its workbook has it, and as it was corrected. The list is empty for a file that holds none."""
    return [evaluated.evaluation.record.uncorrected, evaluated.evaluation.record] if evaluated.evaluation else []


def _is_unchanged(new: EvaluatedRecord, old: EvaluatedRecord) -> bool:
    """Whether two workbooks give the same record to the last digit as typed, with the same findings."""
    return any(
        _has_the_same_values(ours, theirs) and ours.findings == theirs.findings
        for ours, theirs in product(_versions(new)[:1], _versions(old)[:1])
    )


def _has_the_same_values(one: Record, other: Record) -> bool:
    """It stops at the first difference, since each sheet of a trip is compared with all the others."""
    return all(ours == theirs for ours, theirs in zip_longest(values_read(one), values_read(other)))


def _corrects(new: EvaluatedRecord, old: EvaluatedRecord) -> bool:
    return any(_is_a_version_of(ours, theirs) for ours, theirs in product(_versions(new)[:1], _versions(old)))


def _is_a_version_of(new: Record, old: Record) -> bool:
    """Whether it has the old one's instrument or most of its readings; or both, if it seems another record."""

    def same(name: str) -> bool:
        ours, theirs = (code_key(getattr(each.header, name)) for each in (new, old))
        return bool(ours) and ours == theirs

    signs = [same("serial_no"), 2 * same_readings(new, old) > sum(len(series.values) for series in old.series)]
    if same("record_no") or (same("customer") and same("model")):
        return any(signs)
    return all(signs)


def _was_unread(new: EvaluatedRecord, old: EvaluatedRecord) -> bool:
    """Whether it is the very same file. One that was not understood may read now, as after teaching."""
    return new.data == old.data and (new.sheet == old.sheet or not (new.evaluation and old.evaluation))


_TESTS: tuple[Callable[[EvaluatedRecord, EvaluatedRecord], bool], ...] = (_is_unchanged, _corrects, _was_unread)
