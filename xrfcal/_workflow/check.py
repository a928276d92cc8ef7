"""Check records: files to evaluations. It writes nothing."""

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .._calibration.evaluation import Evaluation, evaluate
from .._calibration.findings import Finding, Level, at_level, error
from .._calibration.method import Method
from .._calibration.verdicts import Verdict
from .._common.errors import XrfcalError
from .._common.text import printable
from .._lab.folder import LabFolder
from .._records.layout import Layout
from .._results.as_json import Json, findings_json, results_json
from .._sheets import files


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

    @property
    def sheet(self) -> str | None:
        return self.evaluation.record.sheet if self.evaluation else None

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


def check_files(candidates: Iterable[files.Candidate], lab: LabFolder, method: Method) -> Iterator[Checked]:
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
        "form": checked.layout.form if checked.layout else None,
        **results_json(checked.evaluation),
        "findings": findings_json(checked.findings, lang),
    }
