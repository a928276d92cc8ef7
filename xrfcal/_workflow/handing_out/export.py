"""Export a certificate as plain files, without what belongs to another customer."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ..._archive import attachments
from ..._archive.attachments import Attachment
from ..._archive.events import chain, trail
from ..._archive.events.kinds import StoredFile
from ..._archive.store import Archive
from ..._calibration.checks.register import was_used
from ..._calibration.checks.traceability import code_key
from ..._calibration.findings import Finding, notice
from ..._calibration.record import Standard
from ..._common.errors import XrfcalError
from ..._common.messages import LANGUAGES, statement
from ..._common.naming import numbered, safe_file_name, safe_name
from ..._common.writing import write_copy
from ..._lab.folder import LabFolder

_LOTS = "标准物质_materials"
_LEFT_OUT = "未导出_left-out.txt"


@dataclass(frozen=True)
class Export:
    number: str
    contents: dict[str, bytes]  # by their paths in the folder
    notices: list[Finding]
    attached: dict[str, StoredFile]  # they may be many and large, so they are read one at a time

    def files(self, archive: Archive) -> Iterator[tuple[str, bytes]]:
        yield from self.contents.items()
        for path, file in self.attached.items():
            yield path, archive.read(file).data


@dataclass
class Exporter:
    lab: LabFolder
    archive: Archive
    whole_workbooks: bool = False
    with_lots: bool = True  # the files of the materials that each certificate used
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
        attached = self._by_path("attachments", attachments.of_certificate(self.archive, number))
        if self.with_lots and self._files_of_lots:
            used, register = self.archive.inputs(number).evaluate().materials, self.lab.settings.materials
            for entry, files_of_it in self._files_of_lots:
                attached |= files_of_it if was_used(entry, used, register) else {}
        return _with_sums(Export(number, contents, notices, attached))

    @cached_property
    def _files_of_lots(self) -> list[tuple[Standard, dict[str, StoredFile]]]:
        found = []
        for entry in self.lab.settings.materials:
            owner = attachments.of_lot(entry)
            if files := attachments.listed(self.archive, attachments.owners_of_lot(entry)):
                found.append((entry, self._by_path(f"materials/{safe_name(owner.name)}", files)))
        return found

    def of_lots(self) -> Export | None:
        """The files of all the register's lots, if there are any."""
        attached = {path: file for _, files in self._files_of_lots for path, file in files.items()}
        return _with_sums(Export(_LOTS, {}, [], attached)) if attached else None

    def _by_path(self, folder: str, files: Sequence[Attachment]) -> dict[str, StoredFile]:
        """Each name starts with its event, since two may be alike. A withdrawn file may be another customer's."""
        paths = {}
        for file in files:
            name = f"{file.id}_{safe_file_name(file.name)}"
            if not file.withdrawn:
                paths[f"{folder}/{name}"] = file.file
            elif self.whole_workbooks:
                paths[f"{folder}/withdrawn/{name}"] = file.file
        return paths


def _digests(export: Export) -> dict[str, str]:
    own = {path: chain.digest(data) for path, data in export.contents.items()}
    return own | {path: file["sha256"] for path, file in export.attached.items()}


def _with_sums(export: Export) -> Export:
    sums = "".join(f"{sha256}  {path}\n" for path, sha256 in _digests(export).items())
    return replace(export, contents=export.contents | {"SHA256SUMS": sums.encode()})


def write(export: Export, archive: Archive, out: Path) -> Path:
    """Write an export into a folder of its own, and return that. If it has other files already, that is `NAME (2)`."""
    folders = (out / name for name in numbered(safe_name(export.number)))
    folder = next(folder for folder in folders if _can_take(folder, export))
    for path, data in export.files(archive):
        write_copy(folder / path, data)
    return folder


def _can_take(folder: Path, export: Export) -> bool:
    for path, sha256 in _digests(export).items():
        try:
            if chain.digest((folder / path).read_bytes()) != sha256:
                return False
        except OSError:
            if (folder / path).exists():
                return False
    return True
