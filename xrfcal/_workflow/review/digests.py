"""What a review rests on, as digests. When one changes, the record must be looked at again."""

from dataclasses import dataclass, replace

from ..._archive import stored_inputs
from ..._archive.events.chain import digest
from ..._calibration import register
from ..._documents.fields import Occasion, certificate_fields
from ..._documents.pair import ROLES
from ..._lab.folder import LabFolder
from ..._lab.template_upgrades import is_ours
from ..._sheets import files
from ..evaluate_records import EvaluatedRecord


@dataclass(frozen=True)
class LabConfig:
    """A lab with its templates, at one moment."""

    lab: LabFolder
    templates: str  # the same for all that xrfcal ever came with, since updating those is part of an upgrade
    whole: str  # any change at all makes it another

    @classmethod
    def of(cls, lab: LabFolder, templates: list[bytes] | None = None, logo: bytes | None = None) -> "LabConfig":
        templates = templates or [files.load(lab.template_path(role)) for role in ROLES]
        logo = lab.logo if logo is None else logo
        own = [b"" if is_ours(role, data) else data for role, data in zip(ROLES, templates, strict=True)]
        everything = lab.source, lab.form_sources, lab.has_accounts, _of_all([*templates, logo])
        return cls(lab, _of_all([*own, logo]), _of_all([repr(everything).encode()]))


def _of_all(contents: list[bytes]) -> str:
    return digest("".join(map(digest, contents)).encode())


def review_digest(evaluated: EvaluatedRecord, config: LabConfig) -> str:
    """All that bears on a record: its workbook and form, the method, its materials' entries, and what is printed."""
    if evaluated.evaluation is None or evaluated.has_errors:
        return ""
    evaluation, settings = evaluated.evaluation, config.lab.settings
    entries = [register.matching(each, settings.materials) for each in evaluation.standards]
    printed = certificate_fields(evaluation, replace(settings, approver="", approver_title=""), Occasion())
    return _of_all(
        [
            evaluated.data,
            dict(config.lab.form_sources).get(evaluation.record.form or "", b""),
            stored_inputs.dumps([replace(evaluation.method, register=()), entries]),
            repr(replace(printed, software="")).encode(),
            config.templates.encode(),
        ]
    )
