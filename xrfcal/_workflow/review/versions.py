"""A record that is dropped again: which one on the worklist it is a new version of."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from ..._calibration.identity.sameness import Index, Sameness, compare
from ..._results.as_json import values_read
from ..records.evaluating import EvaluatedRecord
from .work_item import WorkItem
from .worklist import Entry

Read = tuple[Entry, EvaluatedRecord]


@dataclass
class Plan:
    put: list[Entry] = field(default_factory=list)
    remove: list[str] = field(default_factory=list)


def succeeding(new: Entry, old: WorkItem, *, keeps_corrections: bool = True) -> Entry:
    """The new entry, carrying on the old one's case, choices and corrections, unless that was issued."""
    if old.issued:
        return new
    amendment = new if new.amends else old.entry
    inherited = {name: getattr(amendment, name) for name in ("amends", "reissue", "rounding", "rule")}
    choices = new.choices if new.amends and not old.entry.amends else old.entry.choices
    corrections = new.corrections
    if keeps_corrections:
        own = old.evaluated.corrections if old.evaluated.evaluation else old.entry.corrections
        corrections = tuple(dict.fromkeys((*own, *corrections) if old.entry.amends else (*corrections, *own)))
    new = replace(new, case=old.entry.case, trip=old.entry.trip, is_not=(*old.entry.is_not, *new.is_not))
    return replace(new, choices=choices, corrections=corrections, **inherited)


def planned(arrivals: Sequence[Read], listed: Sequence[WorkItem]) -> Plan:
    """What a drop changes. A record replaces its earlier version, unless that is under review.

    Any other is put on the list, where `cross_checks` asks about those that may be of one calibration.
    """
    plan, earlier = Plan(), _earlier_versions(arrivals, listed)
    for new, evaluated in arrivals:
        old = earlier.get(new.id)
        if old is None:
            plan.put.append(new)
            continue
        is_unchanged = _is_unchanged(evaluated, old.evaluated)
        if old.current_review:
            if not is_unchanged or (new.amends and not old.entry.amends):
                plan.put.append(new)
        elif old.entry.amends and not (new.amends or old.issued or is_unchanged):
            plan.put.append(new)  # it may be the very version that the amendment is to mend
        else:
            new = replace(succeeding(new, old), replaced="" if is_unchanged or old.issued else old.entry.file)
            is_void = old.issued and old.issued.status == "void"
            if is_unchanged and not (new.amends or is_void or old.entry.corrections):
                new = replace(new, number=old.entry.number)
            plan.put.append(new)
            plan.remove.append(old.entry.id)
    return plan


def _earlier_versions(arrivals: Sequence[Read], listed: Sequence[WorkItem]) -> dict[str, WorkItem]:
    """The earlier version of each arrival that has one of the same uploader, by the arrival's id."""
    index, by_workbook = Index[WorkItem](), dict[str, list[WorkItem]]()
    for item in listed:
        by_workbook.setdefault(item.entry.sha256, []).append(item)
        if item.evaluated.marks:
            index.add(item.evaluated.marks, item)

    pairs = []  # with how sure each is, since the surest must pair off first
    for new, evaluated in arrivals:
        for old in by_workbook.get(new.sha256, ()):
            # A file that was not understood may read now, as after teaching.
            if old.entry.position == new.position or not (evaluated.evaluation and old.evaluated.evaluation):
                pairs.append((0, new, old))
        for old, sameness in index.related_to(evaluated.marks) if evaluated.marks else ():
            if _is_unchanged(evaluated, old.evaluated):
                pairs.append((1, new, old))
            elif sameness is Sameness.SAME:
                pairs.append((2, new, old))

    earlier, taken = dict[str, WorkItem](), set[str]()
    for _, new, old in sorted(pairs, key=lambda pair: pair[0]):
        if new.id not in earlier and old.entry.id not in taken and old.entry.uploader in (new.uploader, ""):
            earlier[new.id] = old
            taken.add(old.entry.id)
    return earlier


def _is_unchanged(new: EvaluatedRecord, old: EvaluatedRecord) -> bool:
    """Whether two workbooks give the same record to the last digit as typed, with the same findings."""
    if new.evaluation is None or old.evaluation is None:
        return False
    ours, theirs = new.evaluation.record.uncorrected, old.evaluation.record.uncorrected
    return ours.findings == theirs.findings and all(
        a == b for a, b in zip_longest(values_read(ours), values_read(theirs))
    )


def keeps_its_corrections(new: WorkItem, old: WorkItem) -> bool:
    """Whether corrections go over to a record that someone says is the same. They never reach another instrument."""
    ours, theirs = new.evaluated.marks, old.evaluated.marks
    return bool(ours and theirs and (ours.serials & theirs.serials or compare(ours, theirs) is Sameness.SAME))
