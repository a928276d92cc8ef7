"""The first half of the workflow: files to evaluations. It writes nothing."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ._calibration.evaluation import Evaluation, Method, evaluate
from ._calibration.findings import Finding, Level, at_level, error
from ._calibration.verdicts import Verdict
from ._errors import XrfcalError
from ._lab import Lab
from ._report import Json, findings_json, results_json
from ._sheets import files
from ._text import printable


@dataclass(frozen=True)
class Checked:
    """One record of a file; or, with no evaluation, a file that holds none or can't be read."""

    file: str
    evaluation: Evaluation | None
    findings: tuple[Finding, ...]
    _data: bytes = field(default=b"", repr=False)

    @property
    def sheet(self) -> str | None:
        return self.evaluation.record.sheet if self.evaluation else None


def check_data(name: str, data: bytes, lab: Lab, method: Method) -> list[Checked]:
    from ._records.workbook import read_records  # the archive's commands start sooner without it

    try:
        records = read_records(data, lab._settings.labels)
    except XrfcalError as trouble:
        return [Checked(name, None, trouble.findings)]
    evaluations = [evaluate(record, method, datetime.date.today()) for record in records]
    return [Checked(name, evaluation, evaluation.findings, data) for evaluation in evaluations]


def check_files(candidates: Iterable[files.Candidate], lab: Lab, method: Method) -> Iterator[Checked]:
    """One file at a time, so that a long batch needs no more memory than a short one."""
    empty = True
    for candidate in candidates:
        name = printable(str(candidate.path))
        try:
            found = check_data(name, files.load(candidate.path), lab, method)
        except XrfcalError as trouble:
            found = [Checked(name, None, trouble.findings)]
        if found[0].evaluation or not candidate.optional:
            empty = False
            yield from found
    if empty:
        raise XrfcalError(error("no-record.files"))


def exit_status(checked: Checked) -> int:
    if not checked.evaluation or at_level(checked.findings, Level.ERROR):
        return 2
    return int(checked.evaluation.verdict is not Verdict.PASS or bool(at_level(checked.findings, Level.DEVIATION)))


def checked_json(checked: Checked, lang: str) -> Json:
    return {
        "file": checked.file,
        "sheet": checked.sheet,
        **results_json(checked.evaluation),
        "findings": findings_json(checked.findings, lang),
    }
