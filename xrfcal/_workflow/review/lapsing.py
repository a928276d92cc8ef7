"""Whether a record under review must be looked at again, after a change of the lab or of how it is judged."""

from dataclasses import replace

from ..._archive import stored_inputs
from ..._archive.events import journal, trail
from ..._archive.events.kinds import Submission
from ..._archive.store import Archive
from ..._calibration.findings import Level, at_level
from ..._common.errors import XrfcalError
from ..._lab.folder import LabFolder
from ..._lab.settings import parse
from ..._results.as_json import results_json
from ..lab import lab_log
from ..records.corrections import with_those_that_fit
from ..records.evaluating import EvaluatedRecord, evaluate_workbook
from .digests import LabConfig, review_digest
from .work_item import WorkItem
from .worklist import Entry


def has_lapsed(
    submitted: Submission, entry: Entry, evaluated: EvaluatedRecord, config: LabConfig, archive: Archive
) -> bool:
    """Whether the review has lapsed. Another release may have digested differently, so both digests are made anew."""
    if at_level(evaluated.findings, Level.DEVIATION) and not submitted.options["accept_deviations"]:
        return True  # a later release has found a deviation, and only the calibrator can give its reason
    today = review_digest(evaluated, config)
    if today == submitted.basis:
        return False
    if not today or entry.sha256 != submitted.files["workbook"]["sha256"]:
        return True
    return _has_other_figures(submitted, evaluated, archive) or today != _digest_then(submitted, entry, config, archive)


def log_lapse(archive: Archive, item: WorkItem) -> WorkItem:
    """Log the item's lapse if it has one, inside a transaction. Returns the item with that step."""
    subject = journal.of_case(item.entry.case)
    if item.has_lapsed and item.last_move and journal.read(archive, subject, 1) == [item.steps[-1]]:
        journal.add(archive, subject, item.last_move)
        return replace(item, steps=journal.read(archive, subject), has_lapsed=False)
    return item


def _has_other_figures(submitted: Submission, evaluated: EvaluatedRecord, archive: Archive) -> bool:
    """Whether its values, results or verdict differ. Version 0.2.0 logged no results, but computed them as we do."""
    evaluation = evaluated.require_evaluation()
    values = stored_inputs.load_record(archive.read(submitted.files["values_read"]).data)
    results = trail.printed(results_json(evaluation))
    has_its_results = all(results.get(name) == then for name, then in (submitted.results or {}).items())
    has_its_corrections = values.corrections == evaluation.record.corrections
    return bool(trail.changes(values, evaluation.record)) or not has_its_results or not has_its_corrections


def _digest_then(submitted: Submission, entry: Entry, config: LabConfig, archive: Archive) -> str:
    """The review's digest under the lab's files as logged before the submission. Empty if those can't be read."""
    try:
        files = lab_log.files_before(archive, submitted.id)
        forms = tuple(
            (file_kind.removeprefix("form:"), data)
            for file_kind, data in files.items()
            if file_kind.startswith("form:")
        )
        lab = LabFolder(config.lab.folder, parse(files["settings"]), files["settings"], forms, has_accounts=True)
        then = LabConfig.of(lab, files)
        workbook = archive.read(submitted.files["workbook"]).data
        found = evaluate_workbook(entry.file, workbook, lab, lab.method(entry.rounding, entry.rule))
        return review_digest(with_those_that_fit(found[entry.position], entry.corrections), then)
    except (XrfcalError, LookupError):
        return ""
