"""What the archive, today's settings and the other records on the bench say about an entry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .._archive import precedents, trail
from .._archive.store import Archive, Certificate
from .._calibration.findings import Finding, Level, at_level, error, gravest_first
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from .._documents.pair import ROLES
from .._lab.folder import LabFolder
from .._sheets import files
from .._workflow.issue.once import as_notices, issued_before, read_differently
from .bench import Entry, templates_digest


@dataclass(frozen=True)
class Standing:
    entry: Entry
    findings: tuple[Finding, ...]
    issued: Certificate | None
    outdated: bool

    @property
    def ready(self) -> bool:
        return not (self.issued or self.outdated or self.count("error"))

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
        return len(at_level(self.findings, Level(level)))

    def blocked_by(self, code: str) -> Finding | None:
        return next((finding for finding in self.findings if finding.code == code), None)


def current_templates(lab: LabFolder) -> str:
    return templates_digest(files.load(lab.template_path(role)) for role in ROLES)


def standings(entries: Sequence[Entry], lab: LabFolder) -> list[Standing]:
    now = lab, current_templates(lab)
    with Archive(lab.archive_path) as archive:
        found = [_standing(entry, archive, (entry.lab, entry.templates) != now) for entry in entries]
    by_record: dict[str, list[Standing]] = {}
    for each in found:
        if each.ready and each.entry.checked.evaluation:
            by_record.setdefault(code_key(each.entry.checked.evaluation.record.header.record_no), []).append(each)
    twins = {each.entry.id: twin for group in by_record.values() for each in group if (twin := _twin(each, group))}
    return [
        replace(each, findings=(twins[each.entry.id], *each.findings)) if each.entry.id in twins else each
        for each in found
    ]


def _standing(entry: Entry, archive: Archive, outdated: bool) -> Standing:
    checked, issued, more = entry.checked, None, tuple[Finding, ...]()
    findings = checked.findings
    try:
        if not entry.amends or archive.get(entry.amends).replaced_by:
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
