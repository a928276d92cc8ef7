"""Check records: files to evaluations. It writes nothing."""

import datetime
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..._archive.store import Archive, Certificate
from ..._calibration.corrections import Correction
from ..._calibration.evaluation import Evaluation, evaluate
from ..._calibration.findings import Finding, Level, as_notices, at_level, could_be_taught, error
from ..._calibration.identity.sameness import Marks
from ..._calibration.method.choices import Method
from ..._calibration.method.verdicts import Verdict
from ..._common.errors import XrfcalError
from ..._common.text import printable
from ..._common.writing import writing
from ..._lab.folder import LabFolder
from ..._records.layout import Layout
from ..._results.as_json import Json, corrections_json, findings_json, results_json
from ..._sheets import files, values
from . import doubts, parallel, suggestions
from .doubts import Batch

if TYPE_CHECKING:
    from ..._records.found import FoundRecord

_KEPT_IN_MEMORY = 32 * 1024 * 1024


class Parallelism(NamedTuple):
    """How many cores read a batch, and who is told of its progress. Only the command line uses several."""

    cores: int = 1
    progress: Callable[[int, int], None] | None = None


_ALONE = Parallelism()


@dataclass(frozen=True)
class EvaluatedRecord:
    """One record of a file; or, with no evaluation, a file that holds none or can't be read."""

    file: str
    evaluation: Evaluation | None
    findings: tuple[Finding, ...]
    data: bytes = field(default=b"", repr=False)
    layout: Layout | None = field(default=None, repr=False)
    sheets: tuple[str, ...] = ()  # that it stands on, or is repeated on
    has_its_sheet_alone: bool = True
    batch: Batch = field(default_factory=Batch, repr=False, compare=False)

    @property
    def sheet(self) -> str | None:
        return self.evaluation.record.sheet if self.evaluation else None

    @property
    def marks(self) -> Marks | None:
        return Marks.of(self.evaluation.record) if self.evaluation else None

    @property
    def corrections(self) -> tuple[Correction, ...]:
        return self.evaluation.record.corrections if self.evaluation else ()

    @property
    def has_errors(self) -> bool:
        return bool(at_level(self.findings, Level.ERROR))

    @property
    def is_a_ledger(self) -> bool:
        return any(finding._key == "no-record.ledger" for finding in self.findings)

    def require_evaluation(self) -> Evaluation:
        """The record's evaluation. Raises its errors, if it has any."""
        errors = at_level(self.findings, Level.ERROR)
        if errors or self.evaluation is None:
            raise XrfcalError(*errors)
        return self.evaluation


def evaluate_workbook(name: str, data: bytes, lab: LabFolder, method: Method) -> list[EvaluatedRecord]:
    from ..._records.workbook import read_workbook  # the archive's commands start sooner without it

    try:
        found = read_workbook(data, lab.settings.labels, lab.forms)
    except XrfcalError as trouble:
        if trouble.findings[0]._key == "no-record" and _is_a_ledger(data):
            return [EvaluatedRecord(name, None, (error("no-record.ledger"),), data)]
        return [EvaluatedRecord(name, None, _with_places(trouble.findings, data, None, lab), data)]
    if not any(series.readings for candidate in found for series in candidate.record.series) and _is_a_ledger(data):
        return [EvaluatedRecord(name, None, (error("no-record.ledger"),), data)]
    evaluated = []
    for one in found:
        evaluation = evaluate(one.record, method, datetime.date.today())
        alone = sum(other.record.sheet == one.record.sheet for other in found) == 1
        sheets = (*one.layout.sheets, *one.repeated_on)
        evaluation = replace(evaluation, findings=_with_places(evaluation.findings, data, one, lab))
        evaluated.append(EvaluatedRecord(name, evaluation, evaluation.findings, data, one.layout, sheets, alone))
    return evaluated


def may_hold_a_record(evaluated: EvaluatedRecord) -> bool:
    """Whether a file holds a record, or might once its form is taught or a taught form is mended."""
    if evaluated.evaluation or evaluated.findings[0].code == "form-file":
        return True
    return evaluated.findings[0]._key == "no-record" and values.has_readings(files.sheets(evaluated.data))


def _is_a_ledger(data: bytes) -> bool:
    from ..._ledgers.reading import is_a_ledger

    return is_a_ledger(files.sheets(data))


def _with_places(
    findings: tuple[Finding, ...], data: bytes, found: "FoundRecord | None", lab: LabFolder
) -> tuple[Finding, ...]:
    """The findings, with the likely place of each value that may only have gone unrecognised."""
    if not any(
        could_be_taught(finding) or finding._key in ("missing-reading", "place-missing") for finding in findings
    ):
        return findings
    from ..._records.evidence import questions

    asked = questions.about_workbook(data, found, lab.settings.labels, lab.forms)
    return questions.with_places(findings, asked)


def _packed(lab: LabFolder, method: Method, candidate: files.Candidate) -> tuple[Batch, bytes]:
    """A file's records, as a batch and as pickled evaluations. No bytes for a file that is passed over."""
    name = printable(str(candidate.path))
    try:
        found = evaluate_workbook(name, files.load(candidate.path), lab, method)
    except XrfcalError as trouble:
        found = [EvaluatedRecord(name, None, trouble.findings)]
    records = [evaluated.evaluation.record for evaluated in found if evaluated.evaluation]
    return Batch(records), pickle.dumps(found) if records or not candidate.optional else b""


def evaluate_files(
    candidates: Sequence[files.Candidate], lab: LabFolder, method: Method, pace: Parallelism = _ALONE
) -> Iterator[EvaluatedRecord]:
    """Evaluate the records in these files. All are read first, since each is held against the others.

    Meanwhile they wait in a temporary file, so that a long batch needs little more memory than a short one.
    """
    batch, count = Batch(), 0
    with tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY) as waiting:
        for done, (own, packed) in enumerate(parallel.mapped(partial(_packed, lab, method), candidates, pace.cores), 1):
            batch.join(own)
            with writing(Path(tempfile.gettempdir())):
                count += bool(waiting.write(packed))
            if pace.progress:
                pace.progress(done, len(candidates))
        if not count:
            raise XrfcalError(error("no-record.files"))
        waiting.seek(0)
        for _ in range(count):
            yield from (replace(evaluated, batch=batch) for evaluated in pickle.load(waiting))


def with_doubts(
    evaluated: EvaluatedRecord, lab: LabFolder, archive: Archive, amended: Certificate | None = None
) -> EvaluatedRecord:
    """The record with the doubts that its batch, the archive and today's date raise, and their suggestions."""
    if evaluated.evaluation is None or not evaluated.evaluation.record.series:
        return evaluated
    evaluation = doubts.raised(evaluated.evaluation, evaluated.batch, archive, lab, amended)
    not_of_its_values = [finding for finding in evaluated.findings if finding not in evaluated.evaluation.findings]
    findings = suggestions.with_values(evaluation.findings, evaluation.record, evaluated.batch, archive, lab.settings)
    return replace(evaluated, evaluation=evaluation, findings=(*findings, *not_of_its_values))


def against_the_archive(records: Iterable[EvaluatedRecord], lab: LabFolder) -> Iterator[EvaluatedRecord]:
    """The records with the doubts that issuing would raise now. An archive that can't be read is only a notice here."""
    with ExitStack() as stack:
        archive = None
        for evaluated in records:
            try:
                archive = archive or stack.enter_context(lab.archive())
                evaluated = with_doubts(evaluated, lab, archive)
            except XrfcalError as trouble:
                evaluated = replace(evaluated, findings=(*evaluated.findings, *as_notices(trouble.findings)))
            yield evaluated


def exit_status(evaluated: EvaluatedRecord) -> int:
    if not evaluated.evaluation or evaluated.has_errors:
        return 2
    return int(evaluated.evaluation.verdict is not Verdict.PASS or bool(at_level(evaluated.findings, Level.DEVIATION)))


def evaluated_json(evaluated: EvaluatedRecord, lang: str) -> Json:
    return {
        "file": evaluated.file,
        "sheet": evaluated.sheet,
        "form": evaluated.layout.form if evaluated.layout else None,
        **results_json(evaluated.evaluation),
        "corrections": corrections_json(evaluated.evaluation.record if evaluated.evaluation else None),
        "findings": findings_json(evaluated.findings, lang),
    }
