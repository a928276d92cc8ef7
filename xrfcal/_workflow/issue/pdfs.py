"""PDF certificates. One is made once from the archived Word file, signed if the lab signs, and archived beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..._archive.events.chain import File
from ..._archive.store import Archive
from ..._calibration.findings import Finding, as_notices, error
from ..._common.errors import XrfcalError
from ..._common.writing import replace_file, write_copy
from ..._documents.common import DRAFT
from ..._documents.pdf.converter import Converter, Progress
from ..._documents.pdf.signing import SigningKey
from ..._lab.folder import LabFolder
from ..lab import signing_key
from . import copies
from .outcome import Outcome


def archive_pdfs(
    archive: Archive, numbers: Sequence[str], lab: LabFolder, by: str, progress: Progress | None
) -> dict[str, Finding]:
    """Give each certificate that lacks one its PDF, in one run of the converter. Returns why any has none."""
    files = {number: archive.files(number) for number in numbers}
    wanted = {number: held["certificate"] for number, held in files.items() if "pdf" not in held}
    try:
        key = signing_key.key_of(lab) if wanted else None
    except XrfcalError as trouble:
        return dict.fromkeys(wanted, trouble.findings[0])
    documents, failed = (archive.read(entry).data for entry in wanted.values()), {}
    for (number, entry), made in zip(wanted.items(), Converter.of(lab).convert(documents, progress), strict=True):
        if key and isinstance(made, bytes):
            made = _signed(made, key)
        if isinstance(made, Finding):
            failed[number] = made
        else:
            archive.attach(number, "pdf", File(str(Path(entry["name"]).with_suffix(".pdf")), made), by=by)
    return failed


def _signed(pdf: bytes, key: SigningKey) -> bytes | Finding:
    try:
        return key.signed(pdf)
    except XrfcalError as trouble:
        return trouble.findings[0]


def with_pdfs(
    outcomes: Sequence[Outcome], archive: Archive, out: Path, lab: LabFolder, by: str, progress: Progress | None
) -> list[Outcome]:
    """The outcomes with their PDFs. One that fails leaves its certificate as it is, and issuing again makes it."""
    causes, failures = tuple[Finding, ...](), {}
    try:
        failures = archive_pdfs(archive, [outcome.number for outcome in outcomes if outcome.number], lab, by, progress)
    except XrfcalError as trouble:
        causes = trouble.findings
    warnings = signing_key.warnings(lab)

    def completed(outcome: Outcome) -> Outcome:
        entry = archive.files(outcome.number).get("pdf") if outcome.number else None
        if entry is None:
            failed = (*causes, failures.get(outcome.number, error("pdf-failed"))) if outcome.number else ()
            return replace(outcome, findings=(*outcome.findings, *as_notices(failed)))
        try:
            path = write_copy(out / entry["name"], archive.read(entry).data)
        except XrfcalError as trouble:
            return replace(outcome, findings=(*outcome.findings, copies.failed(str(outcome.number), trouble)))
        return replace(outcome, files={**outcome.files, "pdf": path}, findings=(*outcome.findings, *warnings))

    return list(map(completed, outcomes))


def with_draft_pdfs(outcomes: Sequence[Outcome], lab: LabFolder, progress: Progress | None) -> list[Outcome]:
    drafts = [outcome.files["certificate"] for outcome in outcomes if outcome.files]
    converted = Converter.of(lab).marking(DRAFT).convert((path.read_bytes() for path in drafts), progress)
    made = dict(zip(drafts, converted, strict=True))

    def completed(outcome: Outcome) -> Outcome:
        if not outcome.files:
            return outcome
        path = outcome.files["certificate"]
        if isinstance(data := made[path], Finding):
            return replace(outcome, findings=(*outcome.findings, *as_notices([data])))
        try:
            replace_file(path.with_suffix(".pdf"), data)
        except XrfcalError as trouble:
            return replace(outcome, findings=(*outcome.findings, *trouble.findings))
        return replace(outcome, files={**outcome.files, "pdf": path.with_suffix(".pdf")})

    return list(map(completed, outcomes))
