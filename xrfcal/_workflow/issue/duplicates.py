"""No record is issued twice: find the certificate that it has, and say how that stands to it."""

from ..._archive import precedents
from ..._archive.events import trail
from ..._archive.store import Archive, Certificate
from ..._calibration.findings import Finding, Level, Term, ValueName, at_level, notice
from ..._results.as_json import results_json
from ..records.evaluating import EvaluatedRecord
from .options import Options, options_of

_ITEMS = ("standards", "points", "repeatability", "blank")


def issued_before(archive: Archive, evaluated: EvaluatedRecord) -> Certificate | None:
    """The valid certificate of this record. Raises if it can get neither that nor a new one."""
    record = evaluated.evaluation.record if evaluated.evaluation else None
    same_bytes = precedents.of_workbook(
        archive, evaluated.data, record, evaluated.sheets, alone=evaluated.has_its_sheet_alone
    )
    if record is None:
        return same_bytes
    if same_bytes:
        precedents.require_its_corrections(archive, same_bytes, record)
        return same_bytes
    return precedents.certificate_of(archive, record, has_errors=evaluated.has_errors)


def read_differently(archive: Archive, certificate: Certificate, evaluated: EvaluatedRecord) -> Finding | None:
    """A notice if the workbook reads otherwise than when it was issued, as after teaching or an upgrade."""
    changed = precedents.differences(archive, certificate, evaluated.evaluation.record) if evaluated.evaluation else []
    if changed and archive.has_file(certificate.number, "corrections"):
        corrected = tuple(map(ValueName, changed))
        return notice("already-issued.corrected", number=certificate.number, date=certificate.issued, names=corrected)
    names = [name.partition(".")[0] for name in changed] + [
        finding.code for finding in at_level(evaluated.findings, Level.ERROR)
    ]
    words: list[str] = []
    for name in names:
        if name in _ITEMS:
            words.append(Term(f"item.{name}"))
        else:
            words.append(Term(f"field.{name}") if name in changed else name)
    about = {"number": certificate.number, "date": certificate.issued, "names": tuple(dict.fromkeys(words))}
    return notice("already-issued.differently", **about) if names else None


def already_issued(archive: Archive, certificate: Certificate, evaluated: EvaluatedRecord, options: Options) -> Finding:
    if differently := read_differently(archive, certificate, evaluated):
        return differently
    then, now = (
        trail.printed(archive.results(certificate.number)),
        trail.printed(results_json(evaluated.require_evaluation())),
    )
    has_its_results = then.items() <= now.items()  # a later release may print more
    has_its_options = options_of(archive, certificate.number).conformity == options.conformity
    key = "already-issued" if has_its_results and has_its_options else "already-issued.options"
    return notice(key, number=certificate.number, date=certificate.issued)
