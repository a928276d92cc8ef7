"""Put back what a lost, empty or older worklist lacks. Every record that was submitted is in the archive."""

from collections.abc import Sequence
from dataclasses import replace

from ..._archive import precedents, stored_inputs
from ..._archive.events import trail
from ..._archive.events.kinds import Submission
from ..._archive.store import Archive
from ..._calibration.identity.sameness import Marks, Sameness
from ..issue.options import options_of
from ..records.evaluating import evaluate_workbook
from .digests import LabConfig
from .listing import Steps
from .worklist import Choices, Confirmation, Entry, Worklist


def rebuild(worklist: Worklist, listed: Sequence[Entry], unfinished: Steps, archive: Archive, config: LabConfig) -> int:
    """Put back the unfinished cases that the list lacks. Returns how many there were."""
    cases = {entry.case for entry in listed}
    missing = {}
    for case, steps in unfinished.items():
        if case not in cases and steps[-1].kind != "withdraw":
            missing[case] = next(step for step in reversed(steps) if isinstance(step, Submission))
    missing = {case: submitted for case, submitted in missing.items() if not _was_issued_since(submitted, archive)}
    if missing:
        workbooks = {
            submission.files["workbook"]["sha256"]: submission.files["workbook"] for submission in missing.values()
        }
        entries = [_entry(case, submitted, archive, config) for case, submitted in missing.items()]
        worklist.write(entries, workbooks={sha256: archive.read(file).data for sha256, file in workbooks.items()})
    return len(missing)


def _was_issued_since(submitted: Submission, archive: Archive) -> bool:
    """Whether the record got its certificate from another copy of it on the list."""
    record = stored_inputs.load_record(archive.read(submitted.files["values_read"]).data)
    related = archive.related_to(Marks.of(record))
    certificates = [
        *precedents.of_its_number(archive, record),
        *(one for one in related if related[one] is Sameness.SAME),
    ]
    return any(archive.issue_event(certificate.number).id > submitted.id for certificate in certificates)


def _entry(case: str, submitted: Submission, archive: Archive, config: LabConfig) -> Entry:
    workbook = archive.read(submitted.files["workbook"])
    record = stored_inputs.load_record(archive.read(submitted.files["values_read"]).data)
    found = evaluate_workbook(workbook.name, workbook.data, config.lab, config.lab.method())
    differences = [
        len(trail.changes(record.uncorrected, evaluated.evaluation.record)) if evaluated.evaluation else 0
        for evaluated in found
    ]
    entry = Entry(
        file=workbook.name,
        sha256=submitted.files["workbook"]["sha256"],
        position=differences.index(min(differences)),
        records=len(found),
        config_digest=config.digest,
        dropped=submitted.at[:10],
        uploader=submitted.by,
        choices=Choices(**submitted.options),
        corrections=record.corrections,
        confirmations=tuple(Confirmation(key, submitted.explanation or "") for key in submitted.explained or ()),
        case=case,
    )
    if not (amends := submitted.replaces):
        return entry
    chosen = options_of(archive, amends)
    was_void = any(event.kind == "void" and event.id < submitted.id for event in archive.events(amends))
    return replace(entry, amends=amends, reissue=was_void, rounding=chosen.rounding, rule=chosen.rule)
