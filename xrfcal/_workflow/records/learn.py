"""Teach xrfcal a lab's form. The command and the workbench share this."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ..._calibration.evaluation import Evaluation, evaluate
from ..._calibration.findings import Finding, Level, Term, at_level, error, gravest_first, located
from ..._common.errors import XrfcalError
from ..._common.naming import safe_name
from ..._common.writing import replace_file, write_copy, write_new, writing
from ..._lab.folder import LabFolder
from ..._records import reader
from ..._records.evidence.questions import Questions, questions, with_places
from ..._records.taught import form as form_file
from ..._records.taught import teaching
from ..._records.taught.drafts import FormDraft
from ..._records.workbook import read_workbook
from ..._sheets import files

# A record may lack these. But where one seems to stand on the form, every certificate would silently leave it out.
_PRINTED_IF_READ = ("standards.name", "standards.supplier", "place")


@dataclass(frozen=True)
class Trial:
    """How the example reads with the places given so far. `source` is the form's file, if it may be saved."""

    draft: FormDraft
    evaluation: Evaluation
    findings: tuple[Finding, ...]
    source: bytes | None
    asked: Questions  # the likely places of what it still lacks


def try_out(lab: LabFolder, name: str, data: bytes, given: Mapping[str, str]) -> Trial:
    """Read an example with these places. Raises if it can't be opened, or a place makes no sense."""
    draft = teaching.draft_of(_example(data), given, lab.settings.labels, lab.forms)
    evaluation = evaluate(reader.read(draft.as_layout(), draft.sheets), lab.method(), datetime.date.today())
    asked = questions(draft, evaluation.record)
    findings, source = evaluation.findings, None
    findings = (*(_unrecognised(field) for field in _PRINTED_IF_READ if field in asked), *findings)
    if not _errors_of_the_form(findings):
        try:
            saved = form_file.dumps(teaching.form_of(name, draft))
            evaluation = _read_back(lab, name, saved, data, evaluation)
            findings, source = evaluation.findings, saved
        except XrfcalError as trouble:
            findings = gravest_first((*trouble.findings, *findings))
    return Trial(draft, evaluation, with_places(findings, asked), source, asked)


@lru_cache(maxsize=1)
def _example(data: bytes) -> teaching.Example:
    sheets = [sheet for sheet in files.sheets_again(data) if not sheet.hidden]
    if not sheets:
        raise XrfcalError(error("no-record"))
    return teaching.Example(sheets)


def _errors_of_the_form(findings: Sequence[Finding]) -> list[Finding]:
    """The errors that a wrong place may cause. A field whose place is known may be empty in the example."""
    return [finding for finding in at_level(findings, Level.ERROR) if finding._key != "missing-field"]


def _unrecognised(field: str) -> Finding:
    table, _, part = field.rpartition(".")
    if table:
        return error("missing-field.column", field=Term(f"standard.{part}"))
    return error("missing-field.label", field=Term(f"field.{field}"))


def _read_back(lab: LabFolder, name: str, source: bytes, data: bytes, meant: Evaluation) -> Evaluation:
    """The example's evaluation by the saved form among the lab's others. Raises unless it is as was shown."""
    forms = [form_file.loads(name, source), *(form for form in lab.forms if form.name.casefold() != name.casefold())]
    found = [found.record for found in read_workbook(data, lab.settings.labels, forms) if found.record.form == name]
    errors = [located(finding, record.sheet) for record in found for finding in at_level(record.findings, Level.ERROR)]
    same = next((record for record in found if record == meant.record), None)
    if same is None or at_level(same.findings, Level.ERROR):
        raise XrfcalError(*errors or [error("learn.unread")])
    return evaluate(same, lab.method(), datetime.date.today())


def save(lab: LabFolder, name: str, trial: Trial, *, replacing: bool) -> Path:
    if trial.source is None:
        raise XrfcalError(*_errors_of_the_form(trial.findings))
    if name != safe_name(name):
        raise XrfcalError(error("learn.name", name=name))
    held = next((known for known, _ in lab.form_sources if known.casefold() == name.casefold()), None)
    if held and not replacing and dict(lab.form_sources)[held] != trial.source:
        raise XrfcalError(error("learn.exists", name=held))
    path = lab.form_path(held or name)
    (replace_file if held else write_new)(path, trial.source)
    return path


def forget(lab: LabFolder, name: str) -> None:
    """Stop using a taught form. Its file is only set aside, under a name that is not read."""
    if source := dict(lab.form_sources).get(name):
        path = lab.form_path(name)
        write_copy(path.with_name(f"{path.name}.removed"), source)
        with writing(path):
            path.unlink()
