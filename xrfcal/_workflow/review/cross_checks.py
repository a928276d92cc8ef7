"""Hold each record on the worklist against the archive and the others."""

from collections.abc import Sequence
from dataclasses import replace

from ..._archive import precedents
from ..._archive.events import trail
from ..._archive.events.restores import Restores
from ..._archive.store import Archive, Certificate
from ..._calibration.findings import Finding, Level, as_notices, at_level, error, gravest_first
from ..._calibration.identity.sameness import Index, Sameness, real_key
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..issue.duplicates import issued_before, read_differently
from ..issue.numbers import refuse_if_imported, refuse_if_spent
from ..records.evaluating import EvaluatedRecord, with_doubts
from .work_item import WorkItem
from .worklist import Entry

ArchiveStatus = tuple[tuple[Finding, ...], Certificate | None]  # the findings, and the certificate that it has already


def against_the_archive(entry: Entry, evaluated: EvaluatedRecord, lab: LabFolder, archive: Archive) -> ArchiveStatus:
    if entry.number and (certificate := archive.find(entry.number)):
        return as_notices(evaluated.findings), certificate
    if entry.number:
        return (error("already-issued.lost", number=entry.number), *evaluated.findings), None
    issued, more, findings = None, tuple[Finding, ...](), evaluated.findings
    try:
        amended = archive.get(entry.amends) if entry.amends else None
        findings = with_doubts(evaluated, lab, archive, amended).findings
        is_told_apart = evaluated.evaluation or entry.records == 1
        if is_told_apart and (amended is None or amended.replaced_by):
            issued = issued_before(archive, evaluated)
        if evaluated.evaluation and not issued:
            refuse_if_imported(archive, evaluated.evaluation.record)
            refuse_if_spent(Restores.of(archive), lab.settings.numbering, evaluated.evaluation.record)
        if amended and not issued and evaluated.evaluation and not at_level(findings, Level.ERROR):
            old = archive.require_valid(entry.amends, or_void=entry.reissue)
            more = precedents.check_correction(archive, old, evaluated.evaluation.record)
    except XrfcalError as trouble:
        more = trouble.findings
    if issued:
        findings = (*filter(None, [read_differently(archive, issued, evaluated)]), *as_notices(evaluated.findings))
    return gravest_first((*more, *findings)), issued


def against_each_other(found: Sequence[WorkItem]) -> list[WorkItem]:
    """The items, marked where two may be of one calibration, or two different ones have one record number."""
    replaceable = _questions(found)
    questioned = {*replaceable, *(other.entry.case for others in replaceable.values() for other in others)}
    by_record: dict[str, list[WorkItem]] = {}
    for item in found:
        if item.can_be_drafted and item.entry.case not in questioned and (number := real_key(item.header.record_no)):
            by_record.setdefault(number, []).append(item)
    twins = {item.entry.case: twin for group in by_record.values() for item in group if (twin := _twin(item, group))}

    def completed(item: WorkItem) -> WorkItem:
        case = item.entry.case
        if case in questioned:
            return replace(item, replaceable=tuple(replaceable.get(case, ())), awaits_an_answer=True)
        return replace(item, findings=(twins[case], *item.findings)) if case in twins else item

    return list(map(completed, found))


def _questions(found: Sequence[WorkItem]) -> dict[str, list[WorkItem]]:
    """For each case, the uploader's other records that it may be a new version of. Any others only raise doubts."""
    index, questions = Index[WorkItem](), dict[str, list[WorkItem]]()
    for item in found:
        marks = item.evaluated.marks
        if item.issued or marks is None:
            continue
        for earlier, sameness in index.related_to(marks):
            new, old = (earlier, item) if item.current_review else (item, earlier)
            is_settled = new.entry.is_told_apart_from(old.entry)
            is_meant = sameness is Sameness.ASK and new.entry.came_with(old.entry)
            if not (is_settled or is_meant or new.current_review) and old.entry.uploader in (new.entry.uploader, ""):
                questions.setdefault(new.entry.case, []).append(old)
        index.add(marks, item)
    return questions


def _twin(one: WorkItem, group: Sequence[WorkItem]) -> Finding | None:
    """The error for another record of the same number, such as a colleague's version of it."""
    ours = one.evaluated.evaluation
    for other in group:
        theirs = other.evaluated.evaluation
        is_anothers = other.entry.uploader != one.entry.uploader
        comes_second = (
            is_anothers and one.current_review and not other.current_review
        )  # it can't hold up what a colleague has submitted
        if other is not one and not comes_second and ours and theirs and trail.changes(ours.record, theirs.record):
            file = f"{other.entry.file} ({other.entry.uploader})" if is_anothers else other.entry.file
            return error("ambiguous.twin", ours.record.cells.get("record_no"), file=file)
    return None
