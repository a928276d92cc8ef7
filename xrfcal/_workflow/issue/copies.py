"""The copies of archived documents that a lab hands out."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..._archive.events.chain import File
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.writing import write_copy


def refuse_if_copied(number: str, name: str, folders: Iterable[Path]) -> None:
    """Raise if a new number's file exists already, which means that the archive was lost or put back."""
    for folder in folders:
        if os.path.exists(folder / name):  # noqa: PTH110 - a folder that can't be read is reported with the copy
            raise XrfcalError(error("number-in-use.copy", number=number, path=folder / name))


def write(number: str, files: Mapping[str, File], out: Path) -> tuple[dict[str, Path], list[Finding]]:
    """Write the copies of archived files. A failure is only a notice, since issuing again writes them."""
    paths, remarks = {}, []
    for file_kind, file in files.items():
        try:
            paths[file_kind] = write_copy(out / file.name, file.data)
        except XrfcalError as trouble:
            remarks.append(failed(number, trouble))
    return paths, remarks


def failed(number: str, trouble: XrfcalError) -> Finding:
    (cause,) = trouble.findings
    return notice("copy-failed", number=number, **cause._details) if cause.code == "cannot-write" else cause
