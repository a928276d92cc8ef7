"""A record's two documents, as named files."""

from itertools import count
from pathlib import Path

from ..._archive.events import chain
from ..._archive.events.chain import File
from ..._calibration.findings import doubts
from ..._common.naming import safe_name
from ..._common.text import printable
from ..._documents.fields import Occasion
from ..._documents.pair import Pair
from ..._lab.folder import LabFolder
from ..check import Checked
from .options import Options

_FILE_NAMES = {"certificate": "{}_证书_certificate.docx", "record": "{}_原始记录_record.docx"}


class Renderer:
    """Prepares the templates once for a batch."""

    def __init__(self, lab: LabFolder, options: Options) -> None:
        self.pair = Pair(lab)
        self._is_specimen = lab.is_example
        self.options = options
        self._drafted: set[str] = set()

    def draft(self, checked: Checked, occasion: Occasion) -> dict[str, File]:
        """Marked, with no number. A deviation needs no reason yet: the draft is there to look at it."""
        stem = safe_name(checked.evaluated().record.header.record_no)
        names = (f"草稿_draft_{stem}" + (f" ({n})" if n > 1 else "") for n in count(1))
        name = next(name for name in names if name.casefold() not in self._drafted)
        self._drafted.add(name.casefold())
        return self._documents(checked, name, occasion)

    def numbered(self, checked: Checked, occasion: Occasion) -> dict[str, File]:
        return self._documents(checked, self._stem(occasion.number), occasion)

    def occasion(self, checked: Checked) -> Occasion:
        """That of a first draft."""
        return Occasion(
            specimen=self._is_specimen,
            conformity=self.options.conformity,
            deviation_reason=self.options.accept_deviations,
            confirmation=self.options.confirm if doubts(checked.findings) else "",
            workbook=printable(Path(checked.file).name),
            sha256=chain.digest(checked.data),
        )

    def certificate_name(self, number: str) -> str:
        return _FILE_NAMES["certificate"].format(self._stem(number))

    def _stem(self, number: str) -> str:
        """A specimen's files say so, even under a number typed on the form."""
        return ("SPECIMEN_" if self._is_specimen and not number.startswith("SPECIMEN") else "") + safe_name(number)

    def _documents(self, checked: Checked, stem: str, occasion: Occasion) -> dict[str, File]:
        rendered = self.pair.render(checked.evaluated(), occasion)
        return {role: File(_FILE_NAMES[role].format(stem), data) for role, data in rendered.items()}
