"""What issuing returns. It stands apart so that importing xrfcal loads no Word library."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, Level, at_level, located
from ..._common.errors import XrfcalError

if TYPE_CHECKING:
    from ..records.evaluating import EvaluatedRecord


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


def refusal(evaluated: "EvaluatedRecord", trouble: XrfcalError) -> Outcome:
    added = [located(finding, evaluated.sheet) for finding in trouble.findings if finding not in evaluated.findings]
    return Outcome(evaluated.file, evaluated.evaluation, (*evaluated.findings, *added))
