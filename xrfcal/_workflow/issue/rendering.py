"""A record's two documents, as named files."""

from pathlib import Path

from ..._archive.events import chain
from ..._archive.events.chain import File
from ..._calibration.findings import doubts
from ..._common.naming import numbered, safe_name
from ..._common.text import printable
from ..._documents.certificate.fields import IssueDetails
from ..._documents.certificate.pair import CalibrationTemplates
from ..._lab.folder import LabFolder
from ..records.evaluating import EvaluatedRecord
from .options import Options

_FILE_NAMES = {"certificate": "{}_证书_certificate.docx", "record": "{}_原始记录_record.docx"}


class Renderer:
    """Fills the certificate and record templates, which it prepares once for a batch."""

    def __init__(self, lab: LabFolder, options: Options) -> None:
        self.pair = CalibrationTemplates(lab, options.lang)
        self._is_specimen = lab.is_example
        self.options = options
        self._drafted: set[str] = set()

    def draft(self, evaluated: EvaluatedRecord, details: IssueDetails) -> dict[str, File]:
        """A record's documents, marked as drafts and with no number. A deviation needs no reason yet."""
        stem = safe_name(evaluated.require_evaluation().record.header.record_no)
        name = next(name for name in numbered(f"草稿_draft_{stem}") if name.casefold() not in self._drafted)
        self._drafted.add(name.casefold())
        return self._documents(evaluated, name, details)

    def numbered(self, evaluated: EvaluatedRecord, details: IssueDetails) -> dict[str, File]:
        return self._documents(evaluated, self._stem(details.number), details)

    def details(self, evaluated: EvaluatedRecord) -> IssueDetails:
        """The details of a record's first draft, to which issuing adds the number and the date."""
        return IssueDetails(
            specimen=self._is_specimen,
            conformity=self.options.conformity,
            deviation_reason=self.options.accept_deviations,
            confirmation=self.options.confirm if doubts(evaluated.findings) else "",
            workbook=printable(Path(evaluated.file).name),
            sha256=chain.workbook_digest(evaluated.data),
        )

    def certificate_name(self, number: str) -> str:
        return _FILE_NAMES["certificate"].format(self._stem(number))

    def _stem(self, number: str) -> str:
        """The start of a certificate's file names. A specimen's say so, even under a number typed on the form."""
        return ("SPECIMEN_" if self._is_specimen and not number.startswith("SPECIMEN") else "") + safe_name(number)

    def _documents(self, evaluated: EvaluatedRecord, stem: str, details: IssueDetails) -> dict[str, File]:
        rendered = self.pair.render(evaluated.require_evaluation(), details)
        return {file_kind: File(_FILE_NAMES[file_kind].format(stem), data) for file_kind, data in rendered.items()}
