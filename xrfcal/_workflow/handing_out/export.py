"""Export a certificate as plain files, without what belongs to another customer."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from ..._archive.events import chain, trail
from ..._archive.events.kinds import StoredFile
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, notice
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES, statement
from ..._common.naming import numbered, safe_file_name, safe_name
from ..._common.writing import write_copy
from ..._lab.folder import LabFolder

_LEFT_OUT = "未导出_left-out.txt"


@dataclass(frozen=True)
class Export:
    number: str
    contents: dict[str, bytes]  # by their paths in the folder
    notices: list[Finding]


@dataclass
class Exporter:
    lab: LabFolder
    archive: Archive
    whole_workbooks: bool = False
    _is_shared: dict[str, bool] = field(default_factory=dict)  # by digest, since a trip has many certificates

    def is_shared(self, workbook: StoredFile) -> bool:
        """Whether an archived workbook holds the records of several customers."""
        if workbook["sha256"] not in self._is_shared:
            self._is_shared[workbook["sha256"]] = self._has_several_customers(workbook)
        return self._is_shared[workbook["sha256"]]

    def _has_several_customers(self, workbook: StoredFile) -> bool:
        from ..._records.workbook import is_of_several_customers

        holders = [certificate for certificate, _ in self.archive.with_file(workbook["sha256"])]
        if len({code_key(holder.customer) for holder in holders if not holder.replaced_by}) > 1:
            return True
        data = self.archive.read(workbook).data
        try:
            return is_of_several_customers(data, self.lab.settings.labels, self.lab.forms)
        except XrfcalError:  # what can't be read can't be vouched for
            return True

    def of(self, number: str) -> Export:
        """A certificate's files, with their sums."""
        number, contents, notices = self.archive.get(number).number, {}, []
        files = self.archive.files(number)
        # A workbook's name is the user's, so it has a folder where it can't meet another.
        workbook = files.pop("workbook")
        workbooks = {f"workbook/{safe_file_name(workbook['name'])}": workbook}
        for event, earlier in trail.submitted_before(self.archive, self.archive.issue_event(number)).items():
            workbooks[f"earlier-versions/{event}_{safe_file_name(earlier['name'])}"] = earlier
        for path, file in workbooks.items():
            if self.whole_workbooks or not self.is_shared(file):
                contents[path] = self.archive.read(file).data
            else:
                notices.append(notice("workbook-left-out", number=number, name=file["name"], sha256=file["sha256"]))
        contents |= {file["name"]: self.archive.read(file).data for file in files.values()}
        contents["trail.json"] = json.dumps(
            trail.with_proof(self.archive, number), ensure_ascii=False, indent=2
        ).encode()
        if notices:
            lines = [statement(left_out, lang) for left_out in notices for lang in LANGUAGES]
            contents[_LEFT_OUT] = "\r\n".join([*lines, ""]).encode("utf-8-sig")
        sums = "".join(f"{chain.digest(data)}  {path}\n" for path, data in contents.items())
        return Export(number, contents | {"SHA256SUMS": sums.encode()}, notices)


def write(export: Export, out: Path) -> Path:
    """Write an export into a folder of its own, and return that. If it has other files already, that is `NAME (2)`."""
    folders = (out / name for name in numbered(safe_name(export.number)))
    folder = next(folder for folder in folders if _can_take(folder, export))
    for path, data in export.contents.items():
        write_copy(folder / path, data)
    return folder


def _can_take(folder: Path, export: Export) -> bool:
    for path, data in export.contents.items():
        try:
            if (folder / path).read_bytes() != data:
                return False
        except OSError:
            if (folder / path).exists():
                return False
    return True
