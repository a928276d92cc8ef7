"""Make the lab's certificate template from one of its old certificates, and try it before it is taken."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ..._adoption.adopt import Adoption, adopt
from ..._archive.events.chain import File
from ..._calibration.findings import Finding, Level, at_level, error
from ..._common.errors import XrfcalError
from ..._documents.images import scans
from ..._lab.folder import LabFolder
from .try_templates import Inspection, inspect

_DPI = 300


@dataclass(frozen=True)
class Proposal:
    adoption: Adoption
    inspection: Inspection

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*self.adoption.findings, *self.inspection.findings)

    @property
    def is_sound(self) -> bool:
        return not at_level(self.findings, Level.ERROR)


def propose(lab: LabFolder, old: File, answers: Mapping[str, str], pictures: Mapping[str, bytes]) -> Proposal:
    """`pictures` are PNG or JPEG files to put in place of the old certificate's, by their ids."""
    pngs = {key: scans.as_png(scans.open_picture(io.BytesIO(data)), _DPI) for key, data in pictures.items()}
    adoption = adopt(old.data, dict.fromkeys(pngs, "keep") | dict(answers), pngs, lab.settings.name)
    return Proposal(adoption, inspect(lab, "certificate", Path(old.name), adoption.template))


def take(lab: LabFolder, proposal: Proposal) -> None:
    """Install the template. Raises if it has a fault or an open question."""
    if lab.is_example:
        raise XrfcalError(error("account.no-lab"))
    if not proposal.is_sound:
        raise XrfcalError(*at_level(proposal.findings, Level.ERROR))
    if proposal.adoption.questions:
        raise XrfcalError(error("old-certificate-open", n=len(proposal.adoption.questions)))
    lab.install_template("certificate", proposal.adoption.template)
