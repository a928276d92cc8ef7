"""The two documents of a calibration, from a lab's templates."""

from pathlib import Path

from .._calibration.evaluation import Evaluation
from .._calibration.findings import Finding, Term, error, notice
from .._common.errors import XrfcalError
from .._lab.folder import LabFolder
from .fields import CertificateFields, Occasion, certificate_fields
from .word import Template

ROLES = ("certificate", "record")
# The fields that clause 6 can't do without.
_CLAUSE_6 = (
    "lab", "place", "customer", "customer_address", "instrument", "serial_no", "date", "basis", "standards",
    "temperature", "humidity", "points", "repeatability", "detection_limit", "deviations",
)  # fmt: skip
_WHERE_GIVEN = ("order_no", "asset_no", "mode", "counting_time")


def load(role: str, path: Path) -> Template:
    template = Template(path, CertificateFields)
    if role == "certificate" and "number" not in template.used:
        raise XrfcalError(error("template.needs", template=path, name="number"))
    return template


def omissions(template: Template) -> list[Finding]:
    """A lab may type its own name into its template, so these are only notices."""
    missing = [name for name in _CLAUSE_6 if name not in template.used]
    return [notice("template-omits", template=template.path, names=", ".join(missing))] if missing else []


class Pair:
    def __init__(self, lab: LabFolder) -> None:
        self._settings = lab.settings
        self.templates = {role: load(role, lab.template_path(role)) for role in ROLES}
        self.omissions = omissions(self.templates["certificate"])

    def remarks(self, evaluation: Evaluation) -> list[Finding]:
        """What the template leaves off this certificate."""
        certificate = self.templates["certificate"]
        lost = [
            name for name in _WHERE_GIVEN if getattr(evaluation.record.header, name) and name not in certificate.used
        ]
        about = {"template": certificate.path, "names": tuple(Term(f"field.{name}") for name in lost)}
        return [*self.omissions, *[notice("template-omits.given", **about)] * bool(lost)]

    def render(self, evaluation: Evaluation, occasion: Occasion) -> dict[str, bytes]:
        fields = certificate_fields(evaluation, self._settings, occasion)
        certificate = self.templates["certificate"]
        # What the technician asked for, or must disclose, may not vanish in a template that has no place for it.
        for name in ("replaces", "amendment_reason", "deviations", "deviation_reason"):
            if getattr(fields, name) and name not in certificate.used:
                raise XrfcalError(error("template.needs", template=certificate.path, name=name))
        if fields.conformity and "rule" not in certificate.used:
            raise XrfcalError(error("template.needs", template=certificate.path, name="rule"))
        return {role: template.render(fields) for role, template in self.templates.items()}
