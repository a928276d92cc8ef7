"""Set a lab up, and check the settings that someone wants to save."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._calibration.findings import Term, error
from .._calibration.rounding import Rounding
from .._common.errors import XrfcalError
from .._documents import pair
from .._documents.pdf.libreoffice import find_libreoffice
from .._lab.folder import LabFolder
from .._lab.settings import NEEDED_TO_ISSUE, Settings
from .._records.vocabulary import HEADER
from .review.worklist import Worklist


def set_up(lab: LabFolder, given: Mapping[str, str], *, is_accredited: bool) -> None:
    """Turn the example lab into a strict real one, and take its specimens off the worklist."""
    if empty := [key for key in NEEDED_TO_ISSUE if not given[key]]:
        raise XrfcalError(*(error("settings.empty", key=key) for key in empty))
    if lab.is_example:  # else this is the second of two clicks
        rounding = Rounding.TWO_DIGIT if is_accredited else Rounding.SPEC
        LabFolder.create(lab.folder, {**given, "rounding": rounding.value, "form_language": "zh"}, strict=True)
        if specimens := Worklist(lab.folder).entries():
            Worklist(lab.folder).write(remove=[entry.id for entry in specimens])


def require_usable(values: Mapping[str, Any], present: Settings) -> None:
    """Raise for new values that lab.toml could hold, but that nobody means: no such program, or another's label."""
    program = values.get("libreoffice")
    if program and program != present.libreoffice and not find_libreoffice(program):
        raise XrfcalError(error("no-libreoffice.setting", path=program))
    for kind, names in values["labels"].items():
        for name in (name for name in names if kind in HEADER and (kind, name) not in present.labels):
            if other := next((each for each in HEADER if each != kind and name in HEADER[each].split()), None):
                raise XrfcalError(error("settings.label", label=name, field=Term(f"field.{other}")))


def fields_without_a_place(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of these fields that the certificate's template lacks. If it has a fault, other pages say so."""
    with suppress(XrfcalError):
        used = pair.load("certificate", LabFolder.open(folder).template_path("certificate")).used
        return [name for name in names if name not in used]
    return []
