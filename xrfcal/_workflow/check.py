"""Check records: files to evaluations. It writes nothing."""

import datetime
import pickle
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._archive.store import Archive, Certificate
from .._calibration.evaluation import Evaluation, evaluate
from .._calibration.findings import Finding, Level, as_notices, at_level, error
from .._calibration.method import Method
from .._calibration.verdicts import Verdict
from .._common.errors import XrfcalError
from .._common.text import printable
from .._common.writing import writing
from .._lab.folder import LabFolder
from .._records.layout import Layout
from .._results.as_json import Json, findings_json, results_json
from .._sheets import files
from . import doubts, sharing
from .doubts import Batch

_KEPT_IN_MEMORY = 32 * 1024 * 1024


class Pace(NamedTuple):
    """How a batch is read. Only the command line starts helpers: in another's program, we don't know its Python."""

    cores: int = 1
    progress: Callable[[int, int], None] | None = None


_ALONE = Pace()


@dataclass(frozen=True)
class Checked:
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
    def has_errors(self) -> bool:
        return bool(at_level(self.findings, Level.ERROR))

    def evaluated(self) -> Evaluation:
        """Raises the record's errors, if it has any."""
        errors = at_level(self.findings, Level.ERROR)
        if errors or self.evaluation is None:
            raise XrfcalError(*errors)
        return self.evaluation


def check_data(name: str, data: bytes, lab: LabFolder, method: Method) -> list[Checked]:
    from .._records.workbook import read_workbook  # the archive's commands start sooner without it

    try:
        found = read_workbook(data, lab.settings.labels, lab.forms)
    except XrfcalError as trouble:
        return [Checked(name, None, trouble.findings, data)]
    checked = []
    for each in found:
        evaluation = evaluate(each.record, method, datetime.date.today())
        alone = sum(other.record.sheet == each.record.sheet for other in found) == 1
        sheets = (*each.layout.sheets, *each.repeated_on)
        checked.append(Checked(name, evaluation, evaluation.findings, data, each.layout, sheets, alone))
    return checked


def _packed(lab: LabFolder, method: Method, candidate: files.Candidate) -> tuple[Batch, bytes]:
    """A file's records as a batch, and checked and pickled. No bytes for a file that is passed over."""
    name = printable(str(candidate.path))
    try:
        found = check_data(name, files.load(candidate.path), lab, method)
    except XrfcalError as trouble:
        found = [Checked(name, None, trouble.findings)]
    records = [each.evaluation.record for each in found if each.evaluation]
    return Batch(records), pickle.dumps(found) if records or not candidate.optional else b""


def check_files(
    candidates: Sequence[files.Candidate], lab: LabFolder, method: Method, pace: Pace = _ALONE
) -> Iterator[Checked]:
    """All are read before any is judged, since each is held against the others.

    Meanwhile they wait in a temporary file, so that a long batch needs little more memory than a short one.
    """
    batch, count = Batch(), 0
    with tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY) as waiting:
        for done, (own, packed) in enumerate(sharing.mapped(partial(_packed, lab, method), candidates, pace.cores), 1):
            batch.join(own)
            with writing(Path(tempfile.gettempdir())):
                count += bool(waiting.write(packed))
            if pace.progress:
                pace.progress(done, len(candidates))
        if not count:
            raise XrfcalError(error("no-record.files"))
        waiting.seek(0)
        for _ in range(count):
            yield from (replace(each, batch=batch) for each in pickle.load(waiting))


def with_doubts(checked: Checked, lab: LabFolder, archive: Archive, amended: Certificate | None = None) -> Checked:
    """With the doubts that its batch, the archive and today's date raise."""
    if checked.evaluation is None or not checked.evaluation.record.series:
        return checked
    evaluation = doubts.raised(checked.evaluation, checked.batch, archive, is_specimen=lab.is_example, amended=amended)
    return replace(checked, evaluation=evaluation, findings=evaluation.findings)


def check_lab(
    candidates: Sequence[files.Candidate], lab: LabFolder, method: Method, pace: Pace = _ALONE
) -> Iterator[Checked]:
    """As issuing would find them now. An archive that can't be read stops issuing, but not checking."""
    with ExitStack() as stack:
        archive = None
        for checked in check_files(candidates, lab, method, pace):
            try:
                archive = archive or stack.enter_context(lab.archive())
                checked = with_doubts(checked, lab, archive)
            except XrfcalError as trouble:
                checked = replace(checked, findings=(*checked.findings, *as_notices(trouble.findings)))
            yield checked


def exit_status(checked: Checked) -> int:
    if not checked.evaluation or checked.has_errors:
        return 2
    return int(checked.evaluation.verdict is not Verdict.PASS or bool(at_level(checked.findings, Level.DEVIATION)))


def checked_json(checked: Checked, lang: str) -> Json:
    return {
        "file": checked.file,
        "sheet": checked.sheet,
        "form": checked.layout.form if checked.layout else None,
        **results_json(checked.evaluation),
        "findings": findings_json(checked.findings, lang),
    }
