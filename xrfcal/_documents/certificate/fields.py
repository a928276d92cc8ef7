"""The fields of the certificate and record templates. Their names are public.

All are finished strings, empty where the record has nothing, or true/false, or pictures, or lists of such.
"""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, fields, make_dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple

from ..._calibration.evaluation import Evaluation
from ..._calibration.findings import Finding, Level, at_level
from ..._calibration.header_fields import FIELDS, Kind
from ..._calibration.method.results import Point, Spread
from ..._calibration.method.rounding import plain
from ..._calibration.method.specification import ENVIRONMENT, POINT_READINGS, Band
from ..._calibration.method.uncertainty import coverage_factor
from ..._calibration.record import Header, Standard
from ..._common.messages import LANGUAGES, say, statement
from ..._common.months import months_after
from ..._lab.settings import Settings
from ..._results.as_json import Json, expiry_text, uncertainty_text
from ..._results.in_words import limit_text, source_text, spread_text, verdict_text, whose_limits
from ..._results.notes import rounding_notes
from ..common import (
    DRAFT,
    SOFTWARE,
    SPECIMEN,
    Bilingual,
    DateText,
    FindingFields,
    LabFields,
    QuantityText,
    finding_fields,
    lab_fields,
    long_date,
    words,
)
from ..engine.pictures import Picture, Place, beside_its_line
from ..engine.symbols import Symbols, with_true_minus
from ..images.signatures import Signer, Signers
from .changes import ChangeFields, CorrectionFields, printed_changes, printed_corrections

_UNKNOWN = "—"
_NO_RESULT = Bilingual(_UNKNOWN, "")
_NOT_PRINTED = ("not-measured",)  # it names other customers


class IssueDetails(NamedTuple):
    """The details that issuing adds to an evaluation, such as the number, the date and the signers."""

    number: str = ""  # empty on a draft
    issued: datetime.date | None = None
    specimen: bool = False
    conformity: bool = False
    deviation_reason: str = ""
    replaces: str = ""
    amendment_reason: str = ""
    changes: tuple[Json, ...] = ()
    confirmation: str = ""
    signers: Signers | None = None  # in a lab with accounts
    logo: bytes = b""
    accreditation_mark: bytes = b""
    workbook: str = ""
    sha256: str = ""
    attachments: tuple["AttachmentFields", ...] = ()


@dataclass(frozen=True)
class AttachmentFields:
    name: str
    sha256: str
    note: str
    original: bool  # it is the paper record


@dataclass(frozen=True)
class StandardFields:
    name: str
    range: str
    uncertainty: str
    code: str
    certificate: str  # and the lot, marked as one
    lot: str
    supplier: str
    expiry: str


@dataclass(frozen=True)
class PointFields:
    certified: str
    material: str
    readings: tuple[str, ...]
    further_readings: str  # those after the third, which are no part of the mean
    mean: str
    relative: bool
    unit: str
    error: str
    U: str
    limit: str
    verdict: Bilingual
    s: str
    s_source: Bilingual
    resolution_governs: bool
    u_mean: str
    material_uncertainty: str
    material_k: str
    k_assumed: bool
    u_certified: str
    c_mean: str
    c_certified: str
    from_mean: str
    from_certified: str
    u: str
    cmc_governs: bool
    computed_U: str  # what the CMC replaced, where it governs
    before_adjustment: bool


@dataclass(frozen=True)
class FoundFields:
    """The fields of an indication error as it was found, before adjustment."""

    certified: str
    material: str
    readings: tuple[str, ...]
    mean: str
    relative: bool
    unit: str
    error: str
    U: str  # empty where the material's U is not known


@dataclass(frozen=True)
class SpreadFields:
    certified: str
    material: str
    readings: tuple[str, ...]
    count: str
    mean: str
    s: str
    result: Bilingual  # with its unit, or "not determinable"
    limit: str
    verdict: Bilingual


# Each field of the header is a text, under its own name. The certificate's number is `number`.
_IN_THE_HEADER = [name for name in FIELDS if name != "certificate_no"]
_TYPES = {Kind.DATE: DateText, Kind.CONDITION: QuantityText}
_TEXTS = [(name, _TYPES.get(FIELDS[name].kind, str)) for name in _IN_THE_HEADER]
_HeaderTexts: Any = make_dataclass("_HeaderTexts", _TEXTS, eq=False, repr=False)


@dataclass  # never changed, but so many fields are slow to freeze. A review keeps a digest of its repr.
class CertificateFields(_HeaderTexts):  # type: ignore[misc]
    number: str
    mark: str
    issue_date: DateText
    next_date: DateText  # of the next calibration, by the lab's interval
    replaces: str
    amendment_reason: str
    changes: tuple[ChangeFields, ...]
    corrections: tuple[CorrectionFields, ...]  # empty on the certificate, which shows only the new values
    lab: LabFields
    basis_as_typed: str
    calibrator_signature: Picture | str  # these six are empty unless there is one
    checker_signature: Picture | str
    approver_signature: Picture | str
    seal: Picture | str
    logo: Picture | str
    accreditation_mark: Picture | str
    resolution_stated: bool
    interval_months: str
    standards: tuple[StandardFields, ...]
    points: tuple[PointFields, ...]
    before_adjustment: tuple[FoundFields, ...]
    budgets: tuple[PointFields, ...]  # the points, and then those before adjustment that have a U
    states_coverage: bool  # that k = 2 covers about 95 %
    repeatability: SpreadFields
    detection_limit: SpreadFields
    conformity: bool
    verdict: Bilingual
    conclusion: str  # for a cover: the verdict only where conformity is stated
    rule: Bilingual
    limits: Bilingual  # whose they are
    rounding: Bilingual
    rounding_notes: tuple[Bilingual, ...]
    return_visit: Bilingual  # names the certificate of the failure that it follows up
    deviations: tuple[Bilingual, ...]
    deviation_reason: str
    deviation_note: Bilingual  # what a statement of conformity must add
    findings: tuple[FindingFields, ...]
    workbook: str
    sheet: str
    sha256: str
    attachments: tuple[AttachmentFields, ...]  # empty on the certificate, as is the next
    transcription: Bilingual  # says that the workbook was copied from a paper record
    software: str
    elsewhere: tuple[str, ...] = ()  # the fields that the template prints outside its blocks, which then leave them out


def certificate_fields(evaluation: Evaluation, settings: Settings, details: IssueDetails) -> CertificateFields:
    """The template fields of a certificate and its record. What an error keeps from being evaluated is a dash."""
    header, findings = evaluation.record.header, evaluation.findings
    signers = details.signers or Signers(Signer(), Signer(), Signer())
    if details.signers:
        header = replace(header, calibrator=signers.calibrator.name, checker=signers.checker.name)
        settings = replace(settings, approver=signers.approver.name, approver_title=signers.approver.title)
    marks = [] if details.number else [DRAFT]
    if details.specimen:
        marks.append(SPECIMEN)
    deviations = at_level(findings, Level.DEVIATION)
    texts: dict[str, Any] = {name: _header_text(name, header) for name in _IN_THE_HEADER}
    texts |= {"basis": evaluation.basis, "resolution": plain(evaluation.scale.resolution)}
    points = tuple(map(_point_fields, evaluation.points))
    before = (_point_fields(point, before_adjustment=True) for point in evaluation.before_adjustment if point.budget)
    originals = tuple(file.name for file in details.attachments if file.original)
    return CertificateFields(
        **texts,
        calibrator_signature=_picture(signers.calibrator.signature),
        checker_signature=_picture(signers.checker.signature),
        approver_signature=_picture(signers.approver.signature),
        seal=_picture(signers.seal, floats=beside_its_line("center")),
        logo=_picture(details.logo, floats=beside_its_line("left")),
        accreditation_mark=_picture(details.accreditation_mark),
        number=details.number or "—",
        mark=" · ".join(marks),
        issue_date=long_date(details.issued, "—"),
        next_date=long_date(header.date and months_after(header.date, settings.interval_months)),
        replaces=details.replaces,
        amendment_reason=details.amendment_reason,
        changes=tuple(printed_changes(evaluation, details.changes, conformity=details.conformity)),
        corrections=tuple(printed_corrections(evaluation)),
        lab=lab_fields(settings),
        basis_as_typed=header.basis,
        resolution_stated=header.resolution is not None,
        interval_months=str(settings.interval_months) if settings.print_interval else "",
        standards=tuple(map(_standard_fields, evaluation.standards)),
        points=points,
        budgets=(*points, *before),
        before_adjustment=tuple(map(_found_fields, evaluation.before_adjustment)),
        states_coverage=evaluation.covers_95_percent,
        repeatability=_spread_fields(evaluation.repeatability),
        detection_limit=_spread_fields(evaluation.detection_limit),
        conformity=details.conformity,
        verdict=_verdict(evaluation.verdict),
        conclusion=verdict_text(evaluation.verdict, "zh") if details.conformity else say("zh", "text.see-results"),
        rule=words(f"rule.{evaluation.method.rule}"),
        limits=words(whose_limits(evaluation)),
        rounding=words(f"rounding.{evaluation.method.rounding}"),
        rounding_notes=on_rounding(evaluation, with_verdicts=details.conformity),
        return_visit=_return_visit(findings),
        deviations=tuple(map(_deviation, deviations)),
        deviation_reason=details.deviation_reason if deviations else "",
        deviation_note=words("text.deviation-note") if deviations else Bilingual("", ""),
        findings=finding_fields(
            [finding for finding in findings if finding.code not in _NOT_PRINTED], evaluation.record.sheet
        ),
        workbook=details.workbook,
        sheet=evaluation.record.sheet or "",
        sha256=details.sha256,
        attachments=details.attachments,
        transcription=words("text.transcription", names=originals) if originals else Bilingual("", ""),
        software=SOFTWARE,
    )


def on_rounding(evaluation: Evaluation, *, with_verdicts: bool) -> tuple[Bilingual, ...]:
    zh, en = (rounding_notes(evaluation, lang, with_verdicts=with_verdicts) for lang in LANGUAGES)
    return tuple(map(typeset, zh, en))


def typeset(zh: str, en: str) -> Bilingual:
    return Bilingual(Symbols(with_true_minus(zh)), Symbols(with_true_minus(en)))


def _header_text(name: str, header: Header) -> str:
    match FIELDS[name].kind:
        case Kind.CONDITION:
            span = getattr(header, name)
            value = with_true_minus(str(span)) if span else ""
            text = QuantityText(f"{value} {ENVIRONMENT[name][2]}" if span else "")
            text.value = value
            return text
        case Kind.SUPPLY:
            return ", ".join(filter(None, (_header_text("voltage", header), _header_text("frequency", header))))
        case Kind.DATE:
            return long_date(getattr(header, name))
        case _:
            return str(getattr(header, name) or "")


def _deviation(finding: Finding) -> Bilingual:
    zh, en = statement(finding, "zh"), statement(finding, "en")
    return Bilingual(with_true_minus(zh), with_true_minus(en)) if finding.code == "environment" else Bilingual(zh, en)


def _return_visit(findings: Sequence[Finding]) -> Bilingual:
    for finding in findings:
        if finding.code == "return-visit":
            return Bilingual(statement(finding, "zh"), statement(finding, "en"))
    return Bilingual("", "")


def _picture(png: bytes, *, floats: Place | None = None) -> Picture | str:
    return Picture(png, floats) if png else ""


def _found_fields(point: Point) -> FoundFields:
    shown = point.reported
    return FoundFields(
        certified=shown.certified,
        material=point.material.code if point.material else "",
        readings=tuple(map(with_true_minus, shown.readings)),
        mean=with_true_minus(shown.mean),
        relative=point.band is not Band.LOW,
        unit=point.unit,
        error=with_true_minus(shown.error),
        U=shown.expanded,
    )


def _verdict(verdict: str | None) -> Bilingual:
    return Bilingual(verdict_text(verdict, "zh"), verdict_text(verdict, "en"))


def _standard_fields(standard: Standard) -> StandardFields:
    material = standard.certified is not None
    return StandardFields(
        name=standard.name,
        range=f"Cd: {standard.certified} mg/kg" if material else standard.range_text,
        uncertainty=Symbols(uncertainty_text(standard) if material else standard.uncertainty_text),
        code=standard.code,
        certificate="\n".join(filter(None, (standard.certificate, standard.lot and f"批号 {standard.lot}"))),
        lot=standard.lot,
        supplier=standard.supplier,
        expiry=expiry_text(standard),
    )


def _point_fields(point: Point, *, before_adjustment: bool = False) -> PointFields:
    material, shown = point.material, point.reported
    basics = _found_fields(point)
    names = ("s", "u_mean", "u_certified", "c_mean", "c_certified", "from_mean", "from_certified", "u")
    shared: dict[str, Any] = vars(basics) | {name: with_true_minus(getattr(shown, name)) for name in names}
    if material is None or point.budget is None:
        unknown: dict[str, Any] = {
            field.name: False if field.type is bool else _UNKNOWN for field in fields(PointFields)
        }
        known: dict[str, Any] = {"limit": limit_text(point), "verdict": _verdict(point.verdict), "s_source": _NO_RESULT}
        return replace(PointFields(**unknown | shared | known), U=_UNKNOWN)
    return PointFields(
        **shared,
        further_readings="  ".join(basics.readings[POINT_READINGS:]),
        limit=limit_text(point),
        verdict=_verdict(point.verdict),
        s_source=Bilingual(*(source_text(point, lang, before_adjustment=before_adjustment) for lang in LANGUAGES)),
        resolution_governs=point.budget.resolution_governs,
        material_uncertainty=f"{plain(material.expanded or Decimal())} {'%' if material.relative else 'mg/kg'}",
        cmc_governs=point.budget.cmc_governs,
        computed_U=shown.computed,
        before_adjustment=before_adjustment,
        k_assumed=material.k is None,
        material_k=plain(coverage_factor(material)),
    )


def _spread_fields(item: Spread | None) -> SpreadFields:
    if item is None:
        return SpreadFields(_UNKNOWN, "", (), _UNKNOWN, _UNKNOWN, _UNKNOWN, _NO_RESULT, _UNKNOWN, _verdict(None))
    shown = item.reported
    return SpreadFields(
        certified=shown.certified,
        material=item.material.code if item.material else "",
        readings=tuple(map(with_true_minus, shown.readings)),
        count=str(len(shown.readings)),
        mean=with_true_minus(shown.mean),
        s=shown.s,
        result=Bilingual(spread_text(item, "zh"), spread_text(item, "en")),
        limit=limit_text(item),
        verdict=_verdict(item.verdict),
    )
