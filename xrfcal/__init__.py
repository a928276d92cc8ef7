"""Calibration certificates for XRF cadmium analyzers.

The names in `__all__` are the whole public API; docs/python.md lists their attributes.
"""

import datetime
import os
from collections.abc import Iterable
from pathlib import Path

from ._calibration import evaluation as _evaluation
from ._calibration.evaluation import Evaluation
from ._calibration.findings import Finding, Level
from ._calibration.record import Record
from ._calibration.verdicts import Verdict
from ._common.errors import XrfcalError
from ._common.messages import message
from ._common.version import __version__
from ._lab.folder import Lab
from ._workflow.issue.outcome import Outcome

__all__ = [
    "Evaluation",
    "Finding",
    "Lab",
    "Level",
    "Outcome",
    "Record",
    "Verdict",
    "XrfcalError",
    "__version__",
    "evaluate",
    "issue",
    "message",
    "read",
]

_Path = str | os.PathLike[str]


def read(path: _Path, *, lab: Lab | None = None) -> list[Record]:
    """The records in a workbook. Raises XrfcalError if it can't be opened or holds none."""
    from ._records.workbook import read_records
    from ._sheets import files

    lab = lab or Lab.open()
    return read_records(files.load(Path(path)), lab._settings.labels, lab._forms)


def evaluate(
    record: Record, *, lab: Lab | None = None, rounding: str | None = None, rule: str | None = None
) -> Evaluation:
    """A record's results, verdicts and findings. `rounding` and `rule` override the lab's."""
    return _evaluation.evaluate(record, (lab or Lab.open())._method(rounding, rule), datetime.date.today())


def issue(
    paths: _Path | Iterable[_Path],
    *,
    lab: Lab | None = None,
    out: _Path | None = None,
    draft: bool = False,
    pdf: bool = False,
    conformity: bool = False,
    accept_deviations: str = "",
    rounding: str | None = None,
    rule: str | None = None,
    by: str = "",
) -> list[Outcome]:
    """Do what `xrfcal issue` does. A bad record is a refused outcome, and never stops the others."""
    from ._sheets.files import candidates
    from ._workflow.issue.issuer import Options, issue_files

    options = Options(rounding, rule, conformity, accept_deviations, by=by, out=Path(out) if out else None, pdf=pdf)
    found = candidates([paths] if isinstance(paths, str | os.PathLike) else paths)
    return list(issue_files(found, lab or Lab.open(), options, draft=draft))
