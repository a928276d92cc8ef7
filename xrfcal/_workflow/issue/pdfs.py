"""PDF certificates. One is made from the archived Word file, once, and archived beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..._archive.chain import File
from ..._archive.store import Archive
from ..._calibration.findings import notice
from ..._common.errors import XrfcalError
from ..._common.writing import replace_file, write_copy
from ..._documents.pdf import libreoffice
from . import copies
from .outcome import Outcome


def archive_pdfs(
    archive: Archive, numbers: Sequence[str], program: str, by: str, progress: libreoffice.Progress | None
) -> None:
    """Give each certificate that lacks one its PDF, in one run of LibreOffice."""
    files = {number: archive.files(number) for number in numbers}
    wanted = {number: held["certificate"] for number, held in files.items() if "pdf" not in held}
    documents = (archive.read(entry).data for entry in wanted.values())
    for (number, entry), data in zip(wanted.items(), libreoffice.convert(program, documents, progress), strict=True):
        if data:
            archive.attach(number, "pdf", File(str(Path(entry["name"]).with_suffix(".pdf")), data), by=by)


def with_pdfs(
    outcomes: Sequence[Outcome],
    archive: Archive,
    out: Path,
    program: str,
    by: str,
    progress: libreoffice.Progress | None,
) -> list[Outcome]:
    """A PDF that fails leaves the certificate as it is; issuing again makes it."""
    causes = []
    try:
        archive_pdfs(archive, [outcome.number for outcome in outcomes if outcome.number], program, by, progress)
    except XrfcalError as trouble:
        causes = [notice(finding._key, **finding._details) for finding in trouble.findings]

    def completed(outcome: Outcome) -> Outcome:
        entry = archive.files(outcome.number).get("pdf") if outcome.number else None
        if entry is None:
            failed = (*causes, notice("pdf-failed")) if outcome.number else ()
            return replace(outcome, findings=(*outcome.findings, *failed))
        try:
            path = write_copy(out / entry["name"], archive.read(entry).data)
        except XrfcalError as trouble:
            return replace(outcome, findings=(*outcome.findings, copies.failed(str(outcome.number), trouble)))
        return replace(outcome, files={**outcome.files, "pdf": path})

    return list(map(completed, outcomes))


def with_draft_pdfs(outcomes: Sequence[Outcome], program: str, progress: libreoffice.Progress | None) -> list[Outcome]:
    drafts = [outcome.files["certificate"] for outcome in outcomes if outcome.files]
    made = dict(
        zip(drafts, libreoffice.convert(program, (path.read_bytes() for path in drafts), progress), strict=True)
    )

    def completed(outcome: Outcome) -> Outcome:
        if not outcome.files:
            return outcome
        path = outcome.files["certificate"]
        if not (data := made[path]):
            return replace(outcome, findings=(*outcome.findings, notice("pdf-failed")))
        try:
            replace_file(path.with_suffix(".pdf"), data)
        except XrfcalError as trouble:
            return replace(outcome, findings=(*outcome.findings, *trouble.findings))
        return replace(outcome, files={**outcome.files, "pdf": path.with_suffix(".pdf")})

    return list(map(completed, outcomes))
