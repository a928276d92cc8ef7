"""Made-up calibrations that a template is tried on, so that nobody learns of a gap in it from a refused certificate."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ..._archive.events.chain import digest
from ..._calibration.corrections import Correction
from ..._calibration.evaluation import Evaluation, evaluate
from ..._calibration.findings import Finding, error
from ..._calibration.header_fields import FIELDS
from ..._calibration.method.choices import Method
from ..._calibration.record import Certified, Reading, Record, Series, Span
from ..._common.bundled import EXAMPLE_RECORD, bundled
from ..._common.errors import XrfcalError
from ..._documents.certificate import pair
from ..._documents.certificate.fields import CertificateFields, IssueDetails, certificate_fields
from ..._documents.engine.word import Template
from ..._lab.folder import LabFolder
from ..._lab.settings import Settings
from ..._records.workbook import read_records

# With Appendix C's three they make eight points, as certified value and first reading. Two of them fail.
_MORE_POINTS = (("0.05", "0.056"), ("0.16", "0.091"), ("0.32", "0.344"), ("0.48", "0.457"), ("1.28", "1.562"))
_STEP = Decimal("0.003")  # between their readings


class Trial(NamedTuple):
    evaluation: Evaluation
    fields: CertificateFields


def trials(settings: Settings, method: Method, pictures: Mapping[str, bytes] | None = None) -> list[Trial]:
    """The example with no optional field, and then a calibration that has all, without and with conformity."""
    record, sha256 = _example()
    today = datetime.date.today()
    number = settings.numbering.number(today, 1)
    plain = IssueDetails(number, today, workbook=Path(EXAMPLE_RECORD).name, sha256=sha256)
    plain = pair.with_pictures(plain, pictures or {})
    amended = plain._replace(
        number=f"{number}-R1",
        replaces=number,
        amendment_reason="更正地址",
        deviation_reason="客户同意",
        changes=({"field": "customer_address", "before": "示例市", "after": record.header.customer_address},),
    )
    usual, full = (evaluate(version, method, datetime.date.max) for version in (record, _with_everything(record)))
    with_interval = replace(settings, print_interval=True)
    return [
        Trial(usual, certificate_fields(usual, settings, plain)),
        Trial(full, certificate_fields(full, settings, amended)),
        Trial(full, certificate_fields(full, with_interval, amended._replace(conformity=True, specimen=True))),
    ]


def faults(lab: LabFolder, file_kind: str, template: Template) -> tuple[Finding, ...]:
    """The errors that a certificate's or a record's template gives in the first trial that it fails."""
    return _faults(file_kind, template, lab.settings, lab.method())


@lru_cache(maxsize=len(pair.DOCUMENT_KINDS))  # each page of the worklist asks
def _faults(file_kind: str, template: Template, settings: Settings, method: Method) -> tuple[Finding, ...]:
    left_out: list[object] = []
    for at, trial in enumerate(trials(settings, method)):
        try:
            pair.render(file_kind, template, trial.fields, trial.evaluation)
        except XrfcalError as trouble:
            names = trouble.findings[0]._details.get("names")
            if at == 0 or not isinstance(names, tuple):  # it stops every certificate, or is no gap
                return trouble.findings
            left_out += names
    return (error("template.trial", template=template.path, names=tuple(dict.fromkeys(left_out))),) if left_out else ()


@cache
def _example() -> tuple[Record, str]:
    data = bundled(EXAMPLE_RECORD).read_bytes()
    (record,) = read_records(data)
    return record, digest(data)


def _with_everything(record: Record) -> Record:
    examples: dict[str, Any] = {field.name: field.example for field in FIELDS.values() if field.example}
    header = replace(
        record.header,
        **examples,
        received=record.header.date,
        temperature=Span(Decimal(36), Decimal(36)),
        humidity=Span(Decimal(83), Decimal(83)),
        voltage=Span(Decimal(220), Decimal(220)),
        frequency=Span(Decimal(50), Decimal(50)),
    )
    points, standards = list(record.points), list(record.standards)
    for n, (value, first) in enumerate(_MORE_POINTS, 2):
        certified = Certified(Decimal(value))
        points.append(Series(certified, tuple(Reading(Decimal(first) + run * _STEP) for run in range(3))))
        standards.append(replace(standards[0], code=f"RM-EXAMPLE-{n:02}", certified=certified))
    correction = Correction("serial_no", "00713", "00731", "校准员甲", "2026-03-12T09:00:00", "与铭牌核对")
    return replace(
        record,
        header=header,
        standards=tuple(standards),
        points=tuple(points),
        before=tuple(points),
        corrections=(correction,),
    )
