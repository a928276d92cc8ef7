"""Digests of what a record was evaluated and reviewed with. When one changes, the record must be looked at again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..._archive import stored_inputs
from ..._archive.events.chain import digest, workbook_digest
from ..._calibration.checks import register
from ..._documents.certificate.fields import IssueDetails, certificate_fields
from ..._documents.certificate.pair import DOCUMENT_KINDS
from ..._documents.common import lab_fields
from ..._lab.folder import BLOCKS, PICTURES, LabFolder
from ..._lab.settings import Settings
from ..._lab.template_upgrades import is_a_packaged_template
from ..lab import lab_log
from ..records.evaluating import EvaluatedRecord


@dataclass(frozen=True)
class LabConfig:
    """A lab's settings, taught forms and templates, at one moment."""

    lab: LabFolder
    templates_digest: str  # the same for all that xrfcal ever came with, since updating those is part of an upgrade
    digest: str  # of everything

    @classmethod
    def of(cls, lab: LabFolder, held: Mapping[str, bytes] | None = None) -> "LabConfig":
        """`held` has the lab's templates and pictures by kind, as `lab_log` names them, where they are not today's."""
        if held is None:
            held = {kind: file.data for kind, file in lab_log.files_of(lab, DOCUMENT_KINDS).items()}
        own = []
        for name in (*DOCUMENT_KINDS, *BLOCKS):
            data = held.get(f"{name}_template", b"")
            own.append(b"" if is_a_packaged_template(name, data) else data)
        templates = [held[f"{kind}_template"] for kind in DOCUMENT_KINDS]
        pictures = [held.get(name, b"") for name in PICTURES]
        everything = lab.source, lab.form_sources, lab.has_accounts, _digest_of_all([*templates, *own, *pictures])
        return cls(lab, _digest_of_all(own), _digest_of_all([repr(everything).encode()]))


def _digest_of_all(contents: list[bytes]) -> str:
    return digest("".join(map(digest, contents)).encode())


def review_digest(evaluated: EvaluatedRecord, config: LabConfig) -> str:
    """The digest of a record's workbook and form, the method, its materials' entries, and all that is printed.

    The lab's letterhead is left out, since nobody checks that with a record.
    """
    if evaluated.evaluation is None or evaluated.has_errors:
        return ""
    evaluation, settings = evaluated.evaluation, config.lab.settings
    entries = [register.matching(standard, settings.materials) for standard in evaluation.standards]
    printed = certificate_fields(evaluation, settings, IssueDetails())
    others = [
        dict(config.lab.form_sources).get(evaluation.record.form or "", b""),
        stored_inputs.dumps([replace(evaluation.method, register=()), entries]),
        repr(replace(printed, software="", lab=lab_fields(Settings()))).encode(),
        config.templates_digest.encode(),
    ]
    return digest("".join([workbook_digest(evaluated.data), *map(digest, others)]).encode())
