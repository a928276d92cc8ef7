"""Make the two documents of a calibration, the certificate and the record, from a lab's templates."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ..._calibration import header_fields
from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, Term, error, notice
from ..._calibration.header_fields import Printed
from ..._common.errors import XrfcalError
from ..._common.writing import read_whole
from ..._lab.folder import BLOCKS, PICTURES, LabFolder
from ..common import Bilingual
from ..engine.sandbox import Extras
from ..engine.word import Template
from ..images import signatures
from ..images.signatures import Signers
from . import names, notes, required
from .fields import CertificateFields, IssueDetails, certificate_fields, on_rounding

DOCUMENT_KINDS = ("certificate", "record")
SIGNING_ROLES = ("calibrator", "checker", "approver")


def load(file_kind: str, path: Path, lab: LabFolder, data: bytes | None = None, lang: str = "en") -> Template:
    """The template at `path`, or `data` under that name, with the lab's blocks."""
    in_chinese_only = file_kind == "record" and "en" not in lab.form_languages(lang)
    blocks = tuple((name, read_whole(lab.template_path(name))) for name in BLOCKS)
    return _cached_template(file_kind, path, read_whole(path) if data is None else data, blocks, in_chinese_only)


def pictures_of(lab: LabFolder) -> dict[str, bytes]:
    """The lab's logo and accreditation mark at their printed size, since one put into the folder may have any."""
    return {name: _fitted(picture) for name in PICTURES if (picture := lab.picture(name))}


@lru_cache(maxsize=len(PICTURES))
def _fitted(picture: bytes) -> bytes:
    return signatures.prepared_logo(io.BytesIO(picture))


# Preparing takes far longer than filling, and the workbench does it for each approval.
@lru_cache(maxsize=2 * len(DOCUMENT_KINDS))
def _cached_template(
    file_kind: str, path: Path, data: bytes, blocks: tuple[tuple[str, bytes], ...], in_chinese_only: bool
) -> Template:
    extras = Extras(names.CHINESE, dict(blocks), in_chinese_only)
    return Template(path, CertificateFields, data=data, numbers_its_pages=file_kind == "certificate", extras=extras)


def without_a_place(certificate: Template, given: Mapping[str, object]) -> list[Finding]:
    """A notice of those of these fields that have a value, and no tag in the template."""
    lost = tuple(Term(f"field.{name}") for name in given if given[name] and name not in certificate.used)
    return [notice("template-omits.given", template=certificate.path, names=lost)] if lost else []


def _pictures_of(signers: Signers) -> dict[str, bytes]:
    """The signatures and the seal, by their fields."""
    return {f"{role}_signature": getattr(signers, role).signature for role in SIGNING_ROLES} | {"seal": signers.seal}


class CalibrationTemplates:
    def __init__(self, lab: LabFolder, lang: str = "en") -> None:
        self._settings, self.pictures = lab.settings, pictures_of(lab)
        self.templates = {kind: load(kind, lab.template_path(kind), lab, lang=lang) for kind in DOCUMENT_KINDS}

    def omission_notices(self, evaluation: Evaluation, details: IssueDetails) -> list[Finding]:
        """Notices of what the template leaves off this certificate, though it need not be printed."""
        certificate = self.templates["certificate"]
        given = {name: getattr(evaluation.record.header, name) for name in header_fields.printed(Printed.WHERE_GIVEN)}
        given |= {"changes": details.changes, **self.pictures}
        if details.signers:
            given |= _pictures_of(details.signers)
        unnumbered = [found for found in certificate.notices if found.code == "template-omits"]
        return [*without_a_place(certificate, given), *unnumbered]

    def render(
        self, evaluation: Evaluation, details: IssueDetails, kinds: Sequence[str] = DOCUMENT_KINDS
    ) -> dict[str, bytes]:
        fields = certificate_fields(evaluation, self._settings, with_pictures(details, self.pictures))
        return {kind: render(kind, self.templates[kind], fields, evaluation, details.confirmation) for kind in kinds}


def with_pictures(details: IssueDetails, pictures: Mapping[str, bytes]) -> IssueDetails:
    return details._replace(logo=pictures.get("logo", b""), accreditation_mark=pictures.get("accreditation_mark", b""))


def render(
    file_kind: str, template: Template, fields: CertificateFields, evaluation: Evaluation, confirmation: str = ""
) -> bytes:
    """A certificate or a record. Raises if the template leaves out what it must print; only notes are added to it."""
    if evaluation.method.limits.is_the_labs and template.cites_table_1:
        raise XrfcalError(error("template.table-1", template=template.path))
    elsewhere = tuple(template.used_outside_blocks)
    if file_kind == "certificate":
        fields = replace(fields, elsewhere=elsewhere, corrections=(), attachments=(), transcription=Bilingual("", ""))
    else:
        fields = replace(
            fields,
            elsewhere=elsewhere,
            findings=(*fields.findings, *notes.for_the_record(evaluation, confirmation)),
            return_visit=Bilingual("", ""),  # it is among the findings
            rounding_notes=on_rounding(evaluation, with_verdicts=True),  # the record always has its verdicts
        )

    def complete(printed: Sequence[object]) -> list[str]:
        missing = []
        if file_kind == "certificate":
            missing = required.left_out(fields, evaluation, printed)
        elif fields.before_adjustment and "before_adjustment" not in template.used:
            missing = [Term("item.before")]
        if missing:
            raise XrfcalError(error("template.needs", template=template.path, names=tuple(missing)))
        return notes.unprinted(fields, printed, states_conformity=file_kind == "certificate" and fields.conformity)

    return template.render(fields, complete)
