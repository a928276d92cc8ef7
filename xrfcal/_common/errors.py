"""The one exception that xrfcal raises on purpose."""

from .._calibration.findings import Finding
from .messages import message


class XrfcalError(Exception):
    """Expected trouble that stops a job. `findings` says what it is."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(message, self.findings))
