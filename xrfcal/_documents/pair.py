"""Make the two documents of a calibration, the certificate and the record, from a lab's templates."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding, Term, error, notice
from .._common.errors import XrfcalError
from .._common.writing import read_whole
from .._lab.folder import LabFolder
from . import notes, signatures
from .common import Bilingual
from .fields import CertificateFields, IssueDetails, certificate_fields
from .word import Template

DOCUMENT_KINDS = ("certificate", "record")
# The fields that clause 6 can't do without.
_CLAUSE_6 = (
    "lab", "place", "customer", "customer_address", "instrument", "serial_no", "date", "basis", "standards",
    "temperature", "humidity", "points", "repeatability", "detection_limit", "deviations",
)  # fmt: skip
_MUST_BE_STATED = ("replaces", "amendment_reason", "deviations", "deviation_reason", "before_adjustment")
_SIGNING_ROLES = ("calibrator", "checker", "approver")
_WHERE_GIVEN = ("order_no", "asset_no", "mode", "counting_time")


def load(file_kind: str, path: Path, data: bytes | None = None) -> Template:
    return _cached_template(file_kind, path, read_whole(path) if data is None else data)


def logo_of(lab: LabFolder) -> bytes:
    """The lab's logo at its printed size, since one put into the folder by hand may have any size. Empty if none."""
    return _fitted_logo(lab.logo) if lab.logo else b""


@lru_cache(maxsize=1)
def _fitted_logo(picture: bytes) -> bytes:
    return signatures.prepared_logo(io.BytesIO(picture))


# Preparing takes far longer than filling, and the workbench does it for each approval.
@lru_cache(maxsize=len(DOCUMENT_KINDS))
def _cached_template(file_kind: str, path: Path, data: bytes) -> Template:
    template = Template(path, CertificateFields, data=data, numbers_its_pages=file_kind == "certificate")
    if file_kind == "certificate" and "number" not in template.used:
        raise XrfcalError(error("template.needs", template=path, name="number"))
    return template


def omissions(template: Template) -> list[Finding]:
    """A notice of clause 6's fields that the template lacks. It is no error, as a lab may type in its own name."""
    missing = [name for name in _CLAUSE_6 if name not in template.used]
    return [notice("template-omits", template=template.path, names=", ".join(missing))] if missing else []


class CalibrationTemplates:
    def __init__(self, lab: LabFolder) -> None:
        self._settings, self.logo = lab.settings, logo_of(lab)
        self.templates = {file_kind: load(file_kind, lab.template_path(file_kind)) for file_kind in DOCUMENT_KINDS}
        self._omissions = omissions(self.templates["certificate"])

    def omission_notices(self, evaluation: Evaluation, details: IssueDetails) -> list[Finding]:
        """Notices of what the template leaves off this certificate."""
        certificate = self.templates["certificate"]
        given = {name: getattr(evaluation.record.header, name) for name in _WHERE_GIVEN} | {"changes": details.changes}
        given["logo"] = self.logo
        if signers := details.signers:
            given |= {f"{role}_signature": getattr(signers, role).signature for role in _SIGNING_ROLES}
            given["seal"] = signers.seal
        lost = tuple(Term(f"field.{name}") for name in given if given[name] and name not in certificate.used)
        remarks = [notice("template-omits.given", template=certificate.path, names=lost)] if lost else []
        return [*self._omissions, *remarks, *(each for each in certificate.notices if each.code == "template-omits")]

    def render(
        self, evaluation: Evaluation, details: IssueDetails, kinds: Sequence[str] = DOCUMENT_KINDS
    ) -> dict[str, bytes]:
        fields = certificate_fields(evaluation, self._settings, replace(details, logo=self.logo))
        certificate, record = (self.templates[file_kind] for file_kind in DOCUMENT_KINDS)
        # What the technician asked for, or must disclose, may not vanish in a template that has no place for it.
        needed = [(certificate, name) for name in _MUST_BE_STATED if getattr(fields, name)]
        if fields.conformity:
            needed.append((certificate, "rule"))
        if fields.before_adjustment:
            needed.append((record, "before_adjustment"))
        for template, name in needed:
            if name not in template.used:
                raise XrfcalError(error("template.needs", template=template.path, name=name))
        for_record = replace(
            fields,
            findings=(*fields.findings, *notes.for_the_record(evaluation, details.confirmation)),
            rounding_notes=notes.on_rounding(evaluation, with_verdicts=True),  # the record always has its verdicts
        )
        if "deviation_note" not in certificate.used:  # an older template prints it after the rule
            note = fields.deviation_note
            fields = replace(fields, rule=Bilingual(fields.rule.zh + note.zh, f"{fields.rule.en} {note.en}".strip()))
        filled = {"certificate": replace(fields, corrections=()), "record": for_record}
        return {kind: _render_with_notes(self.templates[kind], filled[kind], evaluation) for kind in kinds}


def _render_with_notes(template: Template, fields: CertificateFields, evaluation: Evaluation) -> bytes:
    """The document, with the notes on its results even if the template has no place for them."""
    if "FoundFields.U" not in template.used:
        fields = replace(fields, rounding_notes=(*fields.rounding_notes, *notes.on_u_before_adjustment(evaluation)))
    unlisted = () if "corrections" in template.used else fields.corrections
    return template.render(fields, must_state=fields.rounding_notes, corrections=unlisted)
