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
from ..._lab.folder import LabFolder
from ..common import Bilingual
from ..engine.word import Template
from ..images import signatures
from ..images.signatures import Signers
from . import notes, required
from .fields import CertificateFields, IssueDetails, certificate_fields

DOCUMENT_KINDS = ("certificate", "record")
SIGNING_ROLES = ("calibrator", "checker", "approver")


def load(file_kind: str, path: Path, data: bytes | None = None, *, in_chinese_only: bool = False) -> Template:
    return _cached_template(file_kind, path, read_whole(path) if data is None else data, in_chinese_only)


def logo_of(lab: LabFolder) -> bytes:
    """The lab's logo at its printed size, since one put into the folder by hand may have any size. Empty if none."""
    return _fitted_logo(lab.logo) if lab.logo else b""


@lru_cache(maxsize=1)
def _fitted_logo(picture: bytes) -> bytes:
    return signatures.prepared_logo(io.BytesIO(picture))


# Preparing takes far longer than filling, and the workbench does it for each approval.
@lru_cache(maxsize=2 * len(DOCUMENT_KINDS))
def _cached_template(file_kind: str, path: Path, data: bytes, in_chinese_only: bool) -> Template:
    return Template(
        path,
        CertificateFields,
        data=data,
        numbers_its_pages=file_kind == "certificate",
        in_chinese_only=in_chinese_only,
    )


def without_a_place(certificate: Template, given: Mapping[str, object]) -> list[Finding]:
    """A notice of those of these fields that have a value, and no tag in the template."""
    lost = tuple(Term(f"field.{name}") for name in given if given[name] and name not in certificate.used)
    return [notice("template-omits.given", template=certificate.path, names=lost)] if lost else []


def _pictures_of(signers: Signers) -> dict[str, bytes]:
    """The signatures and the seal, by their fields."""
    return {f"{role}_signature": getattr(signers, role).signature for role in SIGNING_ROLES} | {"seal": signers.seal}


class CalibrationTemplates:
    def __init__(self, lab: LabFolder, lang: str = "en") -> None:
        self._settings, self.logo = lab.settings, logo_of(lab)
        self.templates = {
            "certificate": load("certificate", lab.template_path("certificate")),
            "record": load("record", lab.template_path("record"), in_chinese_only="en" not in lab.form_languages(lang)),
        }

    def omission_notices(self, evaluation: Evaluation, details: IssueDetails) -> list[Finding]:
        """Notices of what the template leaves off this certificate, though it need not be printed."""
        certificate = self.templates["certificate"]
        given = {name: getattr(evaluation.record.header, name) for name in header_fields.printed(Printed.WHERE_GIVEN)}
        given |= {"changes": details.changes, "logo": self.logo}
        if details.signers:
            given |= _pictures_of(details.signers)
        unnumbered = [found for found in certificate.notices if found.code == "template-omits"]
        return [*without_a_place(certificate, given), *unnumbered]

    def render(
        self, evaluation: Evaluation, details: IssueDetails, kinds: Sequence[str] = DOCUMENT_KINDS
    ) -> dict[str, bytes]:
        fields = certificate_fields(evaluation, self._settings, replace(details, logo=self.logo))
        return {kind: render(kind, self.templates[kind], fields, evaluation, details.confirmation) for kind in kinds}


def render(
    file_kind: str, template: Template, fields: CertificateFields, evaluation: Evaluation, confirmation: str = ""
) -> bytes:
    """A certificate or a record. Raises if the template leaves out what it must print; only notes are added to it."""
    if file_kind == "certificate":
        fields = replace(fields, corrections=())
        if "deviation_note" not in template.used:  # an older template prints it after the rule
            note = fields.deviation_note
            fields = replace(fields, rule=Bilingual(fields.rule.zh + note.zh, f"{fields.rule.en} {note.en}".strip()))
    else:
        fields = replace(
            fields,
            findings=(*fields.findings, *notes.for_the_record(evaluation, confirmation)),
            rounding_notes=notes.on_rounding(evaluation, with_verdicts=True),  # the record always has its verdicts
        )

    if evaluation.method.limits.is_the_labs and template.cites_table_1:
        raise XrfcalError(error("template.table-1", template=template.path))

    def check(printed: Sequence[object]) -> None:
        missing = []
        if file_kind == "certificate":
            missing = required.left_out(fields, evaluation, printed)
        elif fields.before_adjustment and "before_adjustment" not in template.used:
            missing = [Term("item.before")]
        if missing:
            raise XrfcalError(error("template.needs", template=template.path, names=tuple(missing)))
        with_u = [point for point in fields.before_adjustment if point.U]
        if not all(any(value is point.U for value in printed) for point in with_u):
            unstated.extend(notes.on_u_before_adjustment(evaluation))

    unstated = list(fields.rounding_notes)
    unlisted = () if "corrections" in template.used else fields.corrections
    return template.render(fields, unstated, unlisted, check)
