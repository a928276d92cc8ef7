"""Try a lab's templates on an example, and list the fields that they can use."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass, replace
from decimal import Decimal
from pathlib import Path

from .._archive.events.chain import digest
from .._calibration.corrections import Correction
from .._calibration.evaluation import evaluate
from .._calibration.findings import Finding, Term, notice
from .._calibration.record import Span
from .._common.bundled import EXAMPLE_BUDGET, EXAMPLE_RECORD, bundled
from .._common.errors import XrfcalError
from .._documents import pair
from .._documents.budget import budget_fields
from .._documents.common import SPECIMEN, Bilingual, finding_fields
from .._documents.fields import CertificateFields, IssueDetails, certificate_fields
from .._documents.pdf.built_in import features
from .._documents.pdf.built_in.adapting import adapted
from .._documents.pictures import Picture
from .._documents.word import Template
from .._documents.yearly import example_fields
from .._lab import template_upgrades
from .._lab.folder import TEMPLATES, LabFolder
from .._lab.settings import PdfMaker
from .._records.workbook import read_records
from .reports import evaluate_budget
from .validate.published import appendix_c
from .validate.report import validation_fields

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
        replace(each, findings=(*each.findings, notice("template-outdated", template=each.path)))
        if each.name in outdated
        else each
        for each in found
    ]


def inspect(lab: LabFolder, name: str, path: Path, data: bytes | None = None) -> Inspection:
    """Check the template at `path`, or `data` under that name, and fill it with examples."""
    examples, rendered = _examples_for(name, lab), [b""]
    try:
        template = (
            pair.load(name, path, data) if name in pair.DOCUMENT_KINDS else Template(path, type(examples[0]), data=data)
        )
        rendered = [template.render(fields) for fields in examples]
        findings = tuple(template.notices)
        if name == "certificate":  # the only one that becomes a PDF
            findings = (*pair.omissions(template), *findings, *_undrawn(template, lab))
    except XrfcalError as trouble:
        findings = trouble.findings
    return Inspection(name, path, findings, dict(_listed("", examples[-1])), rendered[0])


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


def _examples_for(name: str, lab: LabFolder) -> Sequence[object]:
    """Example fields for a kind of template. The first is marked as a specimen, since it is shown."""
    if name == "budget":
        data = bundled(EXAMPLE_BUDGET).read_bytes()
        return [
            replace(budget_fields(evaluate_budget(data), lab, Path(EXAMPLE_BUDGET).name, digest(data)), mark=SPECIMEN)
        ]
    if name == "validation":
        return [replace(validation_fields({"appendix-c": list(appendix_c())}, lab), mark=SPECIMEN)]
    if name == "report":
        return [replace(example_fields(lab), mark=SPECIMEN)]
    plain, full = _examples(lab)
    return replace(plain, mark=SPECIMEN), plain, full


def _examples(lab: LabFolder) -> tuple[CertificateFields, CertificateFields]:
    """Two certificates' fields: one with no optional field, and one with all of them."""
    data = bundled(EXAMPLE_RECORD).read_bytes()
    (record,) = read_records(data)
    today, settings = datetime.date.today(), lab.settings
    number = settings.numbering.number(today.year, 1)
    details = IssueDetails(
        number, today, logo=pair.logo_of(lab), workbook=Path(EXAMPLE_RECORD).name, sha256=digest(data)
    )
    plain = certificate_fields(evaluate(record, lab.method(), datetime.date.max), settings, details)
    header = replace(
        record.header,
        customer_contact="000-0000 0001",
        received=record.header.date,
        temperature=Span(Decimal(36), Decimal(36)),
        voltage=Span(Decimal(220), Decimal(220)),
        frequency=Span(Decimal(50), Decimal(50)),
        other="无振动",
        appearance="符合要求",
        adjusted="否",
        sampling="未抽样",
        remarks="预热 30 min",
        order_no="WT-0001",
        asset_no="YQ-01",
        mode="定量",
        counting_time="180 s",
    )
    details = replace(details, number=f"{number}-R1", replaces=number, amendment_reason="更正地址")
    details = replace(details, conformity=True, specimen=True, deviation_reason="客户同意")
    details = replace(
        details, changes=({"field": "customer_address", "before": "示例市", "after": header.customer_address},)
    )
    correction = Correction("serial_no", "00713", "00731", "校准员甲", "2026-03-12T09:00:00", "与铭牌核对")
    record = replace(record, header=header, before=record.points[:1], corrections=(correction,))
    evaluation = evaluate(record, lab.method(), datetime.date.max)
    full = certificate_fields(evaluation, replace(settings, print_interval=True), details)
    return plain, replace(full, rounding_notes=(Bilingual("未修约值为 25.04 %", "It is 25.04 % before rounding"),))


def _listed(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Picture):
        yield name, "(图 picture)"
    elif is_dataclass(value):
        for key, each in vars(value).items():
            yield from _listed(f"{name}.{key}".lstrip("."), each)
    elif isinstance(value, tuple):
        yield from _listed(f"{name}[0]", value[0] if value else _A_FINDING)
    else:
        yield name, str(value).lower() if isinstance(value, bool) else str(value)
