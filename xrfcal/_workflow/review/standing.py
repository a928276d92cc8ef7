"""What the archive, today's settings and the other records on the bench say about an entry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._archive import precedents, trail
from ..._archive.store import Archive, Certificate
from ..._calibration.findings import Finding, Level, as_notices, at_level, doubts, error, gravest_first
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..._documents.pair import ROLES
from ..._lab.folder import LabFolder
from ..._results.in_words import level_of
from ..._sheets import files
from ..check import with_doubts
from ..doubts import Batch
from ..issue.once import issued_before, read_differently
from .worklist import Entry, templates_digest


@dataclass(frozen=True)
class Standing:
    entry: Entry
    findings: tuple[Finding, ...]
    issued: Certificate | None
    outdated: bool
    rivals: tuple[Entry, ...] = ()  # earlier entries that it may be meant to replace
    is_questioned: bool = False  # it has rivals, or is one

    @property
    def is_sound(self) -> bool:
        """It can have a draft."""
        return not (self.issued or self.outdated or self.count("error"))

    @property
    def open_doubts(self) -> list[Finding]:
        return (
            []
            if self.issued
            else [each for each in doubts(self.findings) if (each.code, each.cell) not in self.entry.confirmed]
        )

    @property
    def ready(self) -> bool:
        return self.is_sound and not self.open_doubts and not self.is_questioned

    @property
    def caveat(self) -> str | None:
        """What stands before its verdict."""
        return "error" if self.count("error") else "doubt" if self.open_doubts else None

    @property
    def deviates(self) -> bool:
        return bool(self.count("deviation"))

    @property
    def in_batch(self) -> bool:
        """A reason is printed on its certificate, so one that needs a reason is issued by itself."""
        return self.ready and not self.deviates and not self.entry.amends

    @property
    def wants_teaching(self) -> bool:
        keys = ("form-unknown", "form-changed", "missing-field.label", "missing-reading.section")
        return any(
            each._key == "no-record" or each._key.startswith(keys) for each in at_level(self.findings, Level.ERROR)
        )

    def count(self, level: str) -> int:
        return sum(level_of(finding) == level for finding in self.findings)

    def blocked_by(self, code: str) -> Finding | None:
        return next((finding for finding in self.findings if finding.code == code), None)


def current_templates(lab: LabFolder) -> str:
    return templates_digest(files.load(lab.template_path(role)) for role in ROLES)


def standings(entries: Sequence[Entry], lab: LabFolder) -> list[Standing]:
    now = lab, current_templates(lab)
    with Archive(lab.archive_path) as archive:
        batch = waiting(entries, archive)
        found = [_standing(entry, archive, batch, (entry.lab, entry.templates) != now) for entry in entries]
    found = _with_questions(found)
    by_record: dict[str, list[Standing]] = {}
    for each in found:
        if each.is_sound and each.entry.checked.evaluation:
            by_record.setdefault(code_key(each.entry.checked.evaluation.record.header.record_no), []).append(each)
    twins = {each.entry.id: twin for group in by_record.values() for each in group if (twin := _twin(each, group))}
    return [
        replace(each, findings=(twins[each.entry.id], *each.findings)) if each.entry.id in twins else each
        for each in found
    ]


def waiting(entries: Sequence[Entry], archive: Archive) -> Batch:
    """The records on the bench that the archive does not know. Of those that it knows, only the valid ones count."""
    records = (entry.checked.evaluation.record for entry in entries if entry.checked.evaluation)
    return Batch(record for record in records if not archive.of_record(record.header.record_no))


def _with_questions(found: Sequence[Standing]) -> list[Standing]:
    unissued = {each.entry.id: each.entry for each in found if not each.issued}
    rivals = {
        key: tuple(unissued[old] for old in entry.may_replace if old in unissued) for key, entry in unissued.items()
    }
    questioned = {entry.id for key, olds in rivals.items() if olds for entry in (unissued[key], *olds)}
    return [
        replace(each, rivals=rivals.get(each.entry.id, ()), is_questioned=each.entry.id in questioned) for each in found
    ]


def _standing(entry: Entry, archive: Archive, batch: Batch, outdated: bool) -> Standing:
    checked, issued, more = entry.checked, None, tuple[Finding, ...]()
    amended = archive.get(entry.amends) if entry.amends else None
    findings = with_doubts(replace(checked, batch=batch), entry.lab, archive, amended).findings
    try:
        if amended is None or amended.replaced_by:
            issued = issued_before(archive, checked)
        elif checked.evaluation and not at_level(findings, Level.ERROR):
            old = archive.require_valid(entry.amends, or_void=entry.reissue)
            more = precedents.check_correction(archive, old, checked.evaluation.record)
    except XrfcalError as trouble:
        more = trouble.findings
    if issued:
        findings = (*filter(None, [read_differently(archive, issued, checked)]), *as_notices(findings))
    return Standing(entry, gravest_first((*more, *findings)), issued, outdated)


def _twin(one: Standing, group: Sequence[Standing]) -> Finding | None:
    """A fix saved under a new name lies beside its faulty original. Whichever came first would be issued."""
    ours = one.entry.checked.evaluation
    for other in group:
        theirs = other.entry.checked.evaluation
        if other is not one and ours and theirs and trail.changes(ours.record, theirs.record):
            return error("ambiguous.twin", ours.record.cells.get("record_no"), file=other.entry.checked.file)
    return None
