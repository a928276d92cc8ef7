"""Hold each record on the worklist against the archive and the others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..._archive import precedents, trail
from ..._archive.store import Archive, Certificate
from ..._calibration.findings import Finding, Level, as_notices, at_level, error, gravest_first
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..check import Checked, with_doubts
from ..doubts import Batch
from ..issue.once import issued_before, read_differently
from .standing import Standing
from .worklist import Entry

Verdict = tuple[tuple[Finding, ...], Certificate | None]  # the findings, and the certificate that it has already


def waiting(checked: Iterable[Checked], archive: Archive) -> Batch:
    """The records that the archive does not know. Of those that it knows, only the valid ones count."""
    records = (each.evaluation.record for each in checked if each.evaluation)
    return Batch(record for record in records if not archive.of_record(record.header.record_no))


def against_the_archive(entry: Entry, checked: Checked, lab: LabFolder, archive: Archive) -> Verdict:
    if entry.number and (certificate := archive.find(entry.number)):
        return as_notices(checked.findings), certificate
    issued, more, findings = None, tuple[Finding, ...](), checked.findings
    try:
        amended = archive.get(entry.amends) if entry.amends else None
        findings = with_doubts(checked, lab, archive, amended).findings
        is_told_apart = checked.evaluation or entry.records == 1
        if is_told_apart and (amended is None or amended.replaced_by):
            issued = issued_before(archive, checked)
        if amended and not issued and checked.evaluation and not at_level(findings, Level.ERROR):
            old = archive.require_valid(entry.amends, or_void=entry.reissue)
            more = precedents.check_correction(archive, old, checked.evaluation.record)
    except XrfcalError as trouble:
        more = trouble.findings
    if issued:
        findings = (*filter(None, [read_differently(archive, issued, checked)]), *as_notices(checked.findings))
    return gravest_first((*more, *findings)), issued


def against_each_other(found: Sequence[Standing]) -> list[Standing]:
    unissued = {each.entry.case: each for each in found if not each.issued}
    rivals = {
        case: tuple(unissued[old] for old in each.entry.may_replace if old in unissued)
        for case, each in unissued.items()
    }
    questioned = {each.entry.case for case, olds in rivals.items() if olds for each in (unissued[case], *olds)}
    by_record: dict[str, list[Standing]] = {}
    for each in found:
        if each.is_sound and each.entry.case not in questioned:
            by_record.setdefault(code_key(each.header.record_no), []).append(each)
    twins = {each.entry.case: twin for group in by_record.values() for each in group if (twin := _twin(each, group))}

    def completed(each: Standing) -> Standing:
        case = each.entry.case
        if case in questioned:
            return replace(each, rivals=rivals[case], is_questioned=True)
        return replace(each, findings=(twins[case], *each.findings)) if case in twins else each

    return list(map(completed, found))


def _twin(one: Standing, group: Sequence[Standing]) -> Finding | None:
    """A fix saved under a new name lies beside its faulty original. Whichever came first would be issued."""
    ours = one.checked.evaluation
    for other in group:
        theirs = other.checked.evaluation
        if other is not one and ours and theirs and trail.changes(ours.record, theirs.record):
            return error("ambiguous.twin", ours.record.cells.get("record_no"), file=other.entry.file)
    return None
