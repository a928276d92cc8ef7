"""Calibration certificates for XRF cadmium analyzers.

The names in `__all__` are the whole public API; docs/python.md lists their attributes.
"""

import datetime
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ._calibration import evaluation as _evaluation
from ._calibration.evaluation import Evaluation
from ._calibration.findings import Finding, Level
from ._calibration.method.verdicts import Verdict
from ._calibration.record import Record
from ._common.errors import XrfcalError
from ._common.messages import message
from ._common.version import __version__
from ._lab.folder import LabFolder as _LabFolder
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


@dataclass(frozen=True)
class Lab:
    """A lab's folder. Get one from `Lab.open` or `Lab.create`."""

    folder: Path
    _inner: _LabFolder = field(repr=False)

    @classmethod
    def open(cls, folder: _Path | None = None) -> "Lab":
        """The lab in `folder`, or XRFCAL_LAB, or the current folder. With no lab.toml, the example lab."""
        inner = _LabFolder.open(folder)
        return cls(inner.folder, inner)

    @classmethod
    def create(
        cls,
        folder: _Path,
        *,
        name: str = "",
        address: str = "",
        approver: str = "",
        approver_title: str = "",
        spec_code: str = "",
    ) -> "Lab":
        """Make a lab folder with lab.toml and the templates. Nothing is replaced."""
        given = {"name": name, "address": address, "approver": approver}
        inner = _LabFolder.create(folder, given | {"approver_title": approver_title, "spec_code": spec_code})
        return cls(inner.folder, inner)

    @property
    def is_example(self) -> bool:
        """True with no lab.toml: documents are then specimens, in an archive of their own."""
        return self._inner.is_example


def _unwrapped(lab: Lab | None) -> _LabFolder:
    return lab._inner if lab else _LabFolder.open()


def _paths(given: _Path | Iterable[_Path]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def read(path: _Path, *, lab: Lab | None = None) -> list[Record]:
    """The records in a workbook. Raises XrfcalError if it can't be opened or holds none."""
    from ._records.workbook import read_records
    from ._sheets import files

    inner = _unwrapped(lab)
    return read_records(files.load(Path(path)), inner.settings.labels, inner.forms)


def evaluate(
    record: Record, *, lab: Lab | None = None, rounding: str | None = None, rule: str | None = None
) -> Evaluation:
    """A record's results, verdicts and findings. `rounding` and `rule` override the lab's."""
    return _evaluation.evaluate(record, _unwrapped(lab).method(rounding, rule), datetime.date.today())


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
    confirm: str = "",
    date_is_right: bool = False,
    attach: _Path | Iterable[_Path] = (),
    original: _Path | Iterable[_Path] = (),
) -> list[Outcome]:
    """Do what `xrfcal issue` does. A bad record is a refused outcome, and never stops the others."""
    from ._sheets.files import candidates
    from ._workflow.attaching import given_files
    from ._workflow.issue.issuer import issue_records
    from ._workflow.issue.options import Options
    from ._workflow.records.evaluating import evaluate_files

    options = Options(
        rounding,
        rule,
        conformity,
        accept_deviations,
        by=by,
        out=Path(out) if out else None,
        pdf=pdf,
        confirm=confirm,
        date_is_right=date_is_right,
        attach=given_files(_paths(attach), _paths(original)),
    )
    found = candidates([paths] if isinstance(paths, str | os.PathLike) else paths)
    inner = _unwrapped(lab)
    records = evaluate_files(found, inner, inner.method(rounding, rule))
    return list(issue_records(records, inner, options, draft=draft))
