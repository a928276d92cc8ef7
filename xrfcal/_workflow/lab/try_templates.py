"""Try a lab's templates on an example, and list the fields that they can use."""

from collections.abc import Iterator
from dataclasses import dataclass, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ..._archive.events.chain import digest
from ..._archive.store import Archive
from ..._calibration.findings import Finding, Level, Term, as_notices, at_level, notice
from ..._common.bundled import EXAMPLE_BUDGET, bundled
from ..._common.errors import XrfcalError
from ..._common.writing import replace_file
from ..._documents.certificate import pair
from ..._documents.certificate.fields import AttachmentFields, CertificateFields
from ..._documents.common import SPECIMEN, Bilingual, Letterhead, finding_fields
from ..._documents.engine.pictures import Picture
from ..._documents.engine.word import Template
from ..._documents.pdf.built_in import features
from ..._documents.pdf.built_in.adapting import adapted
from ..._lab import people, template_upgrades
from ..._lab.folder import TEMPLATES, LabFolder
from ..._lab.settings import PdfMaker
from . import trial_certificates

if TYPE_CHECKING:
    from ..._budget.evaluation import Budget

# For a list that is empty in the example.
(_A_FINDING,) = finding_fields([notice("shared-line", "F8")])


@dataclass(frozen=True)
class Inspection:
    name: str
    path: Path
    findings: tuple[Finding, ...]
    fields: dict[str, str]  # with an example value for each
    example: bytes  # a document made from it; empty after an error


def inspect_templates(lab: LabFolder) -> list[Inspection]:
    outdated = template_upgrades.outdated(lab)
    found = (inspect(lab, name, lab.template_path(name)) for name in TEMPLATES)
    return [
        replace(inspection, findings=(*inspection.findings, notice("template-outdated", template=inspection.path)))
        if inspection.name in outdated
        else inspection
        for inspection in found
    ]


def inspect(lab: LabFolder, name: str, path: Path, data: bytes | None = None) -> Inspection:
    """Check the template at `path`, or `data` under that name, and fill it with an example."""
    shown, listed = _examples_for(name, lab)
    findings: list[Finding] = []
    try:
        if name in pair.DOCUMENT_KINDS:
            template = pair.load(name, path, lab, data)
            findings += trial_certificates.faults(lab, name, template)
            if data is None and template_upgrades.is_a_packaged_template(name, template.data):
                findings = list(as_notices(findings))  # it is one of ours, and is offered for updating
        else:
            template = Template(path, type(shown), data=data)
        findings += template.notices
        if name == "certificate":  # the only one that is signed, and becomes a PDF
            findings += (*pair.without_a_place(template, _pictures(lab)), *_undrawn(template, lab))
        if isinstance(shown, CertificateFields):
            shown = replace(shown, elsewhere=tuple(template.used_outside_blocks))
        example = b"" if at_level(findings, Level.ERROR) else template.render(shown)
    except XrfcalError as trouble:
        findings, example = list(trouble.findings), b""
    return Inspection(name, path, tuple(findings), dict(_listed("", listed)), example)


def write_draft(lab: LabFolder, inspection: Inspection) -> Path:
    """Write the example that shows a template beside the lab's other drafts."""
    path = lab.copies / f"草稿_draft_模板_template_{inspection.name}.docx"
    replace_file(path, inspection.example)
    return path


def _pictures(lab: LabFolder) -> dict[str, object]:
    """Whether the lab has a logo, a seal and each role's signature, by their fields."""
    with Archive(lab.archive_path) as archive:
        signing = [person for person in people.everyone(archive).values() if person.signature]
        pictures: dict[str, object] = {**pair.pictures_of(lab), "seal": people.seal(archive)}
    return pictures | {f"{role}_signature": any(person.may(role) for person in signing) for role in pair.SIGNING_ROLES}


def _undrawn(template: Template, lab: LabFolder) -> Iterator[Finding]:
    """What the built-in converter would lose or change. A lab that has settled on LibreOffice need not know."""
    if lab.settings.pdf is PdfMaker.LIBREOFFICE:
        return
    try:
        names = features.unsupported_features(adapted(template.data).package)
    except (ValueError, LookupError):  # some length or number in it is none
        yield notice("pdf-failed")
        return
    for key, is_lost in (("template-pdf.lost", True), ("template-pdf", False)):
        if terms := tuple(Term(f"pdf-feature.{name}") for name in names if (name in features.LOSES_CONTENT) == is_lost):
            yield notice(key, template=template.path, names=terms)


def _examples_for(name: str, lab: LabFolder) -> tuple[object, object]:
    """Example fields for a kind of template: those of the specimen that is shown, and those that are listed."""
    if name in pair.DOCUMENT_KINDS:
        plain, *_, full = trial_certificates.trials(lab.settings, lab.method(), pair.pictures_of(lab))
        note = Bilingual("未修约值为 25.04 %", "It is 25.04 % before rounding")
        attachment = AttachmentFields("铭牌.jpg", digest(b""), "铭牌", original=False)
        listed = replace(full.fields, rounding_notes=(note,), attachments=(attachment,), elsewhere=("customer",))
        return replace(plain.fields, mark=SPECIMEN), listed
    from ..._budget.fields import budget_fields  # the certificate's is tried without these slow ones
    from ..._yearly.fields import example_fields
    from ..validate.published import appendix_c
    from ..validate.report import validation_fields

    fields: Letterhead
    if name == "budget":
        data = bundled(EXAMPLE_BUDGET).read_bytes()
        fields = budget_fields(_evaluated_example(data), lab, Path(EXAMPLE_BUDGET).name, digest(data))
    elif name == "validation":
        fields = validation_fields({"appendix-c": list(appendix_c())}, lab)
    else:
        fields = example_fields(lab)
    fields = replace(fields, mark=SPECIMEN)
    return fields, fields


@cache
def _evaluated_example(budget: bytes) -> "Budget":
    """The example budget is evaluated once, since its Monte Carlo run takes a million trials."""
    from ..reports import evaluate_budget

    return evaluate_budget(budget)


def _listed(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Picture):
        yield name, "(图 picture)"
    elif is_dataclass(value):
        for key, part in vars(value).items():
            yield from _listed(f"{name}.{key}".lstrip("."), part)
    elif isinstance(value, tuple):
        yield from _listed(f"{name}[0]", next(iter(value), "" if name == "lab.statements" else _A_FINDING))
    else:
        yield name, str(value).lower() if isinstance(value, bool) else str(value)
