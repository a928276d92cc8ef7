"""What a review rests on, as digests. When one changes, the record must be looked at again."""

from dataclasses import dataclass, replace

from ..._archive import stored
from ..._archive.events.chain import digest
from ..._calibration import register
from ..._documents.fields import Occasion, certificate_fields
from ..._documents.pair import ROLES
from ..._lab.folder import LabFolder
from ..._lab.released import is_ours
from ..._sheets import files
from ..check import Checked


@dataclass(frozen=True)
class Setup:
    """A lab with its templates, at one moment."""

    lab: LabFolder
    templates: str  # the same for all that xrfcal ever came with, since updating those is part of an upgrade
    whole: str  # any change at all makes it another

    @classmethod
    def of(cls, lab: LabFolder, templates: list[bytes] | None = None, logo: bytes | None = None) -> "Setup":
        templates = templates or [files.load(lab.template_path(role)) for role in ROLES]
        logo = lab.logo if logo is None else logo
        own = [b"" if is_ours(role, data) else data for role, data in zip(ROLES, templates, strict=True)]
        everything = lab.source, lab.form_sources, lab.has_accounts, _of_all([*templates, logo])
        return cls(lab, _of_all([*own, logo]), _of_all([repr(everything).encode()]))


def _of_all(contents: list[bytes]) -> str:
    return digest("".join(map(digest, contents)).encode())


def basis(checked: Checked, setup: Setup) -> str:
    """All that bears on a record: its workbook and form, the method, its materials' entries, and what is printed."""
    if checked.evaluation is None or checked.has_errors:
        return ""
    evaluation, settings = checked.evaluation, setup.lab.settings
    entries = [register.matching(each, settings.materials) for each in evaluation.standards]
    printed = certificate_fields(evaluation, replace(settings, approver="", approver_title=""), Occasion())
    return _of_all(
        [
            checked.data,
            dict(setup.lab.form_sources).get(evaluation.record.form or "", b""),
            stored.dumps([replace(evaluation.method, register=()), entries]),
            repr(replace(printed, software="")).encode(),
            setup.templates.encode(),
        ]
    )
