"""Findings: whatever is wrong or doubtful, with its place. The catalogues put them into words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple


class Level(StrEnum):
    """An error blocks issuing, a deviation needs a reason, and a notice only informs."""

    ERROR = "error"
    DEVIATION = "deviation"
    NOTICE = "notice"


class Term(str):
    """A catalogue key inside a message, such as a field's name, to be translated with it."""


class ValueName(str):
    """The name of a record's value inside a message, such as `points.2.readings.3`, to be put into words with it."""


class FormField(str):
    """A field of a taught form inside a message, such as `points.certified`. A page puts it into words."""


class Suggestion(NamedTuple):
    """An answer that a finding proposes. Accepting a value corrects the record, and a place teaches the form."""

    field: str
    value: str  # with a place, the text that stands there
    place: str | None = None
    source: str = "sheet"  # or trip, ledger, register, calibrator, or the certificate with this number
    number: str = ""
    cells: tuple[str, ...] = ()  # of the place, each like 数据!F5


@dataclass(frozen=True)
class Finding:
    """One thing to fix or to know. `level`, `code`, `doubt`, `cell` and `sheet` are public."""

    level: Level
    _key: str
    cell: str | None = None
    sheet: str | None = None
    _details: Mapping[str, object] = field(default_factory=dict, hash=False)
    doubt: bool = False  # a notice that says "this is probably a slip"
    suggestions: tuple[Suggestion, ...] = field(default=(), compare=False)  # the best first

    @property
    def code(self) -> str:
        """The stable name of this kind of finding, such as `missing-reading`."""
        return self._key.partition(".")[0]


def error(key: str, cell: str | None = None, /, **details: object) -> Finding:
    return Finding(Level.ERROR, key, cell, None, details)


def deviation(key: str, cell: str | None = None, /, **details: object) -> Finding:
    return Finding(Level.DEVIATION, key, cell, None, details)


def notice(key: str, cell: str | None = None, /, **details: object) -> Finding:
    return Finding(Level.NOTICE, key, cell, None, details)


def doubt(key: str, cell: str | None = None, /, **details: object) -> Finding:
    return Finding(Level.NOTICE, key, cell, None, details, doubt=True)


def header_field(finding: Finding) -> str | None:
    """The field of the header that a finding is about, if it says so."""
    named = finding._details.get("field")
    if isinstance(named, Term) and named.startswith("field.") and named != "field.certified":
        return named.removeprefix("field.")
    if finding.code in ("last-year", "old-date", "future-date"):
        return "date"
    return "place" if finding.code == "place-missing" else None


def could_be_taught(finding: Finding) -> bool:
    """Whether a finding may only mean that a label or a column was not recognised."""
    is_unrecognised = finding._key.endswith((".label", "column", ".table")) and finding.code.startswith(
        ("missing", "material")
    )
    return (
        is_unrecognised
        or finding._key in ("no-record", "missing-reading.section")
        or finding.code in ("form-unknown", "form-changed")
    )


def doubts(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(finding for finding in findings if finding.doubt)


def doubt_keys(finding: Finding) -> set[str]:
    """What confirming it covers. A doubt that names other records or people is a new one with each of them."""
    others = finding._details.get("others")
    return {
        f"{finding.code} {finding.cell} {other}".strip() for other in (others if isinstance(others, tuple) else ("",))
    }


def doubted_values(finding: Finding) -> str:
    """The values that a doubt states, so that confirming it covers no others. Empty where its keys tell them."""
    return "" if "others" in finding._details else " | ".join(map(str, finding._details.values()))


def located(finding: Finding, sheet: str | None) -> Finding:
    """With its sheet: the record's own, unless its cell names another."""
    other, _, cell = (finding.cell or "").rpartition("!")
    return replace(finding, cell=cell or None, sheet=other or finding.sheet or sheet)


def located_each(finding: Finding, sheet: str | None) -> list[Finding]:
    """A finding once for each cell that it names, or that its best suggestion does."""
    listed = finding._details.get("addresses")
    if isinstance(listed, tuple):
        return [located(replace(finding, cell=cell, sheet=None), sheet) for cell in listed]
    proposed = (cell for suggestion in finding.suggestions[:1] for cell in suggestion.cells)
    own = [located(finding, sheet)] if finding.cell else []
    return [*own, *(located(replace(finding, cell=cell, sheet=None), sheet) for cell in proposed)]


def place_of(finding: Finding, sheet: str | None) -> str:
    """Its cell, as seen from this sheet."""
    is_elsewhere = finding.cell and sheet and finding.sheet not in (None, sheet)
    return f"{finding.sheet}!{finding.cell}" if is_elsewhere else finding.cell or ""


def as_notices(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """For errors that stop nothing here."""
    return tuple(
        replace(finding, level=Level.NOTICE) if finding.level is Level.ERROR else finding for finding in findings
    )


def at_level(findings: Iterable[Finding], level: Level) -> tuple[Finding, ...]:
    return tuple(finding for finding in findings if finding.level is level)


def gravest_first(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(
        sorted(dict.fromkeys(findings), key=lambda finding: (list(Level).index(finding.level), not finding.doubt))
    )
