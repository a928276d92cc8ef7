"""Set a lab up, and check the settings that someone wants to save."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._archive.events.chain import digest
from ..._archive.numbering import Numbering
from ..._archive.store import Archive
from ..._calibration.checks.traceability import code_key, name_of
from ..._calibration.evaluation import evaluate
from ..._calibration.findings import error
from ..._calibration.method.rounding import Rounding
from ..._calibration.record import Record, Standard
from ..._common.bundled import EXAMPLE_RECORD, bundled
from ..._common.errors import XrfcalError
from ..._documents.certificate import pair
from ..._documents.pdf.libreoffice import find_libreoffice
from ..._lab.editing import materials_as_typed
from ..._lab.folder import LabFolder
from ..._lab.settings import NEEDED_TO_ISSUE, Settings, numbering_faults
from ..._results.as_json import expiry_text, uncertainty_text
from ..records.evaluating import EvaluatedRecord
from ..review.worklist import Worklist


def set_up(
    lab: LabFolder, given: Mapping[str, str], *, last_number: str, is_accredited: bool, is_one_person: bool
) -> None:
    """Turn the example lab into a real one, and keep only the lab's own records on its worklist."""
    if empty := [key for key in NEEDED_TO_ISSUE if not given[key]]:
        raise XrfcalError(*(error("settings.empty", key=key) for key in empty))
    if lab.is_example:  # else this is the second of two clicks
        rounding = Rounding.TWO_DIGIT if is_accredited else Rounding.SPEC
        numbering = Numbering.after(last_number, datetime.date.today()) if last_number else Settings().numbering
        chosen = {
            "rounding": rounding.value,
            "allow_same_person": is_one_person,
            "number_pattern": numbering.pattern,
            "first_number": numbering.first,
            "form_language": "zh",
        }
        LabFolder.create(lab.folder, {**given, **chosen})
        worklist, example = Worklist(lab.folder), digest(bundled(EXAMPLE_RECORD).read_bytes())
        if entries := worklist.entries():
            own = [replace(entry, number="") for entry in entries if entry.sha256 != example and not entry.amends]
            worklist.write(own, remove={entry.id for entry in entries} - {entry.id for entry in own})


def next_number(archive: Archive, settings: Settings) -> str:
    """The number that the next certificate will get. Empty while that can't be known, as after a restore."""
    with suppress(XrfcalError):
        return archive.next_number(settings.numbering, datetime.date.today()).number
    return ""


def next_number_under(numbering: Numbering, lab: LabFolder) -> str:
    """The next number if the lab took this numbering. Raises if that is invalid, or has a new first number in vain."""
    if faults := numbering_faults(numbering):
        raise XrfcalError(*faults)
    today = datetime.date.today()
    with Archive(lab.archive_path) as archive:
        following = archive.next_number(numbering, today).number
    first, reached = numbering.place(numbering.first), numbering.place(following)
    if numbering.first != lab.settings.first_number and first and reached and first < reached:
        raise XrfcalError(error("settings.first-passed", key="first_number", value=numbering.first, next=following))
    return following


def register(lab: LabFolder, evaluated: EvaluatedRecord, name: str, lot: str) -> None:
    """Add the record's material of this name and lot to the register. Raises if it lacks what an entry needs."""
    used = evaluated.evaluation.materials if evaluated.evaluation else []
    material = next((material for material in used if (name_of(material), material.lot) == (name, lot)), None)
    if material is None or lab.is_example:
        raise XrfcalError(error("review-outdated"))
    entries = [*materials_as_typed(lab.source or b""), _entry_of(material)]
    require_each_lot_once(entries)
    lab.update({}, entries)


def start_the_register(lab: LabFolder, record: Record) -> None:
    """Fill an empty register with the materials that a record used."""
    if not lab.is_example and not lab.settings.materials:
        lab.update({}, list(map(_entry_of, evaluate(record, lab.method(), datetime.date.today()).materials)))


def _entry_of(material: Standard) -> dict[str, str]:
    """A material as an entry of lab.toml."""
    return {
        "name": material.name,
        "code": name_of(material),
        "value": f"{material.certified} mg/kg",
        "uncertainty": uncertainty_text(material) if material.expanded else "",
        "supplier": material.supplier,
        "expiry": expiry_text(material),
        "lot": material.lot,
    }


def require_usable(values: Mapping[str, Any], present: Settings) -> None:
    """Raise for new values that lab.toml could hold, but that nobody means, such as no name or no such program."""
    for key in NEEDED_TO_ISSUE:
        if values.get(key) == "" and getattr(present, key):
            raise XrfcalError(error("settings.empty", key=key))
    program = values.get("libreoffice")
    if program and program != present.libreoffice and not find_libreoffice(program):
        raise XrfcalError(error("no-libreoffice.setting", path=program))


def require_each_lot_once(entries: Sequence[Mapping[str, str]]) -> None:
    """Raise if a register would have a lot twice. Two lots without a number differ by their expiries."""
    seen = set()
    for count, entry in enumerate(entries, 1):
        code, lot = code_key(entry.get("code", "")), code_key(entry.get("lot", ""))
        key = code, lot or code_key(entry.get("expiry", ""))
        if code and key in seen:
            about = {"key": f"[[materials]] #{count} lot", "code": entry["code"], "lot": entry.get("lot") or "—"}
            raise XrfcalError(error("settings.lot-twice", **about))
        seen.add(key)


def fields_without_a_place(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of these fields that the certificate's template lacks. If it has a fault, other pages say so."""
    with suppress(XrfcalError):
        lab = LabFolder.open(folder)
        used = pair.load("certificate", lab.template_path("certificate"), lab).used
        return [name for name in names if name not in used]
    return []
