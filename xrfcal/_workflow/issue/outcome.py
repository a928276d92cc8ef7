"""What issuing returns. It stands apart so that importing xrfcal loads no Word library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, Level, at_level, notice
from ..._common.errors import XrfcalError


@dataclass(frozen=True)
class Outcome:
    """What became of one record. A draft has files but no number."""

    file: str
    evaluation: Evaluation | None
    findings: tuple[Finding, ...]
    number: str | None = None
    files: Mapping[str, Path] = field(default_factory=dict)
    existing: bool = False  # it had been issued before

    @property
    def refused(self) -> bool:
        return bool(at_level(self.findings, Level.ERROR))


def copy_failed(number: str, trouble: XrfcalError) -> Finding:
    """A copy that can't be written is only a notice: the archive has the file."""
    (cause,) = trouble.findings
    return notice("copy-failed", number=number, **cause._details) if cause.code == "cannot-write" else cause
