"""lab.toml: read it as Notepad saves it, and name whatever is wrong in it."""

import datetime
import difflib
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import Any

from .._archive.numbering import Numbering, Restart
from .._calibration.findings import Finding, Term, error, notice
from .._calibration.method import specification as spec
from .._calibration.method.rounding import Rounding, plain
from .._calibration.method.uncertainty import Capability
from .._calibration.method.verdicts import Rule
from .._calibration.record import Standard
from .._common.errors import XrfcalError
from .._common.text import decode, printable
from .._records import materials as rows
from .._records import vocabulary
from .._sheets import dates
from .._sheets.cells import Cell, Sheet
from .._sheets.transcript import CellReader

FORMAT = 1
NEEDED_TO_ISSUE = ("name", "address", "approver")
# The keys of a [[materials]] entry, and the columns of the standards table that they stand for.
MATERIAL_KEYS = {
    "name": "name",
    "code": "code",
    "value": "range",
    "uncertainty": "uncertainty",
    "supplier": "supplier",
    "expiry": "expiry",
    "lot": "lot",
    "withdrawn": "",
}
# These have no effect. They stand in the settings that the archive keeps, and in a lab.toml until it is upgraded.
RETIRED_KEYS = ("spread", "hold_doubts")
_LONGEST_INTERVAL = 120
_NO_CMC = Capability()
_LARGEST = {"mg/kg": 1, "%": 100}
FIGURES = {"cmc": [band.value for band in spec.Band], "limits": list(spec.LIMITS)}  # the keys of these tables


class PdfMaker(StrEnum):
    AUTO = "auto"  # LibreOffice if it is found
    LIBREOFFICE = "libreoffice"
    BUILT_IN = "built-in"


class FormLanguage(StrEnum):
    AUTO = "as-shown"  # Chinese alone where the command or the page is in Chinese
    CHINESE = "zh"
    BOTH = "both"


@dataclass(frozen=True)
class Settings:
    """A lab's settings. Each field is a key of lab.toml, and its default tells the key's type."""

    format: int = FORMAT
    name: str = ""
    name_en: str = ""
    address: str = ""
    postcode: str = ""
    phone: str = ""
    email: str = ""
    accreditation: str = ""
    statements: str = ""  # one a line
    approver: str = ""
    approver_title: str = ""
    spec_title: str = spec.TITLE
    spec_code: str = ""
    number_pattern: str = "XRF-{year}-{seq:04}"
    first_number: str = ""
    restart: Restart = Restart.YEARLY
    rounding: Rounding = Rounding.SPEC
    rule: Rule = Rule.SIMPLE
    cmc: Capability = _NO_CMC
    limits: spec.Specification = spec.TABLE_1
    interval_months: int = 12
    print_interval: bool = False
    allow_same_person: bool = False
    form_language: FormLanguage = FormLanguage.AUTO
    pdf: PdfMaker = PdfMaker.AUTO
    libreoffice: str = ""
    signing_key: str = ""  # a path, from the lab's folder
    materials: tuple[Standard, ...] = ()
    labels: vocabulary.Synonyms = ()

    @property
    def specification(self) -> str:
        return f"{self.spec_code} {self.spec_title}".strip()

    @property
    def numbering(self) -> Numbering:
        return Numbering(self.number_pattern, self.first_number, self.restart)

    @property
    def notices(self) -> tuple[Finding, ...]:
        """Notices of settings that are allowed but probably not meant. A CMC is the mark of an accredited lab."""
        if self.cmc != _NO_CMC and self.rounding is Rounding.SPEC:
            return (notice("cmc-rounding"),)
        return ()


@lru_cache(maxsize=4)  # the workbench reads lab.toml for each page
def parse(data: bytes) -> Settings:
    document = _document(data)
    if type(document.get("format")) is int and document["format"] > FORMAT:
        raise XrfcalError(error("settings.newer"))
    defaults = {field.name: field.default for field in fields(Settings)}
    for key in RETIRED_KEYS:
        document.pop(key, None)
    findings = list(_unknown_keys(document, defaults, ""))
    given: dict[str, Any] = {}
    for key in document.keys() & defaults.keys():
        try:
            given[key] = _value(key, document[key], defaults[key])
        except XrfcalError as trouble:
            findings += trouble.findings
    settings = Settings(**given)
    findings += numbering_faults(settings.numbering)
    if not 1 <= settings.interval_months <= _LONGEST_INTERVAL:
        findings.append(_invalid("interval_months", settings.interval_months, f"1～{_LONGEST_INTERVAL}"))
    if not settings.spec_title:
        findings.append(error("settings.empty", key="spec_title"))
    if findings:
        raise XrfcalError(*findings)
    return settings


def numbering_faults(numbering: Numbering) -> list[Finding]:
    if not numbering.is_valid:
        return [error("settings.pattern", key="number_pattern", value=numbering.pattern)]
    if numbering.restart is Restart.MONTHLY and "month" not in numbering.fields:
        return [error("settings.restart", key="restart")]
    if not numbering.first_fits:
        example = numbering.number(datetime.date.today(), 120)
        return [error("settings.first-number", key="first_number", value=numbering.first, example=example)]
    return []


def retired_in(data: bytes) -> dict[str, object]:
    """The retired settings that a lab.toml still has, with their values."""
    return {key: value for key, value in _document(data).items() if key in RETIRED_KEYS}


def _document(data: bytes) -> dict[str, Any]:
    try:
        text = decode(data)
    except UnicodeError as trouble:
        raise XrfcalError(error("settings.encoding")) from trouble
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as trouble:
        lines = text.split("\n")
        named = re.search(r"at line (\d+)", str(trouble))
        line = int(named[1]) if named else len(text.rstrip().split("\n"))
        raise XrfcalError(error("settings.syntax", line=line, text=lines[line - 1].strip())) from trouble


def _unknown_keys(table: Mapping[str, object], known: Collection[str], within: str) -> Iterator[Finding]:
    for key in table:
        if key not in known:
            if within and key in {field.name for field in fields(Settings)}:
                yield error("settings.misplaced", key=key, within=within.strip())
            elif close := difflib.get_close_matches(key.lower(), known, 1):
                yield error("settings.misspelt", key=within + key, close=close[0])
            else:
                yield error("settings.unknown", key=within + key, known=", ".join(known))


def _invalid(key: str, value: object, allowed: str) -> Finding:
    return error("settings.value", key=key, value=value, allowed=allowed)


def _value(key: str, value: object, default: object) -> object:
    if key == "materials":
        return _materials(value)
    if key in (*FIGURES, "labels"):
        if not isinstance(value, dict):
            raise XrfcalError(_invalid(key, "…", f"[{key}]"))
        if key == "labels":
            return _labels(value)
        figures = _figures(key, value)
        return Capability(**figures) if key == "cmc" else spec.TABLE_1.with_limits(figures)
    if isinstance(default, StrEnum):
        if value not in list(type(default)):
            raise XrfcalError(_invalid(key, value, " / ".join(f'"{choice}"' for choice in type(default))))
        return type(default)(str(value))
    if type(value) is not type(default):
        raise XrfcalError(_invalid(key, value, Term(f"kind.{type(default).__name__}")))
    return printable(value).strip() if isinstance(value, str) else value


def _figures(name: str, table: dict[str, Any]) -> dict[str, Decimal]:
    """The figures of [cmc] or [limits]."""
    findings = list(_unknown_keys(table, FIGURES[name], f"[{name}] "))
    for key in table.keys() & FIGURES[name]:
        value, unit = table[key], spec.LIMITS[key]
        if type(value) not in (int, Decimal) or not Decimal(value).is_finite() or not 0 < value < _LARGEST[unit]:
            findings.append(
                _invalid(f"[{name}] {key}", value, Term("kind.cmc-relative" if unit == "%" else "kind.cmc-low"))
            )
    if findings:
        raise XrfcalError(*findings)
    return {key: Decimal(value) for key, value in table.items()}


def _materials(entries: object) -> tuple[Standard, ...]:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise XrfcalError(_invalid("materials", "…", "[[materials]]"))
    materials, findings = [], list[Finding]()
    for count, entry in enumerate(entries, 1):
        within = f"[[materials]] #{count} "
        findings += _unknown_keys(entry, MATERIAL_KEYS, within)
        typed = {key: plain(v) if isinstance(v, Decimal) else str(v).strip() for key, v in entry.items()}
        cells = {column: Cell(1, 1, typed[key]) for key, column in MATERIAL_KEYS.items() if column and typed.get(key)}
        material = rows.parse(cells, {}, CellReader(Sheet("")))
        if typed.get("withdrawn"):
            withdrawn = CellReader(Sheet("")).take(Cell(1, 1, typed["withdrawn"]), dates.date)
            material = replace(material, withdrawn=withdrawn)
        understood = {
            "withdrawn": material.withdrawn or not typed.get("withdrawn"),
            "code": material.code,
            "value": material.certified,
            "expiry": material.expiry,
            "uncertainty": not typed.get("uncertainty")
            or (material.expanded and not (material.findings and material.expiry)),
        }
        findings += [
            _invalid(within + key, typed.get(key, ""), Term(f"kind.{key}")) for key in understood if not understood[key]
        ]
        materials.append(material)
    if findings:
        raise XrfcalError(*findings)
    return tuple(materials)


def _labels(table: dict[str, Any]) -> vocabulary.Synonyms:
    findings = list(_unknown_keys(table, vocabulary.EXTENSIBLE, "[labels] "))
    synonyms = []
    for kind in table.keys() & set(vocabulary.EXTENSIBLE):
        names = table[kind] if isinstance(table[kind], list) else [table[kind]]
        if not all(isinstance(name, str) and name.strip(" :：") for name in names):
            findings.append(_invalid(f"[labels] {kind}", table[kind], Term("kind.labels")))
        synonyms += [(kind, str(name)) for name in names]
    if findings:
        raise XrfcalError(*findings)
    return tuple(sorted(synonyms))
