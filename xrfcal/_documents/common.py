"""Template fields that several documents have. Their names are public."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

from .._calibration.findings import Finding, place_of
from .._common.messages import say, statement
from .._common.version import __version__
from .._lab.folder import LabFolder
from .._lab.settings import Settings
from .._results.in_words import level_of

SOFTWARE = f"xrfcal {__version__}"
DRAFT, SPECIMEN = "草稿 DRAFT", "样张 SPECIMEN"


@dataclass(frozen=True)
class Bilingual:
    zh: str
    en: str


class DateText(str):
    """A date as it is printed, with its parts. They are empty if there is no date."""

    year = month = day = ""


class QuantityText(str):
    """A condition as it is printed, and its `value` without the unit."""

    value = ""


@dataclass(frozen=True)
class LabFields:
    name: str
    name_en: str
    address: str
    postcode: str
    phone: str
    email: str
    approver: str
    approver_title: str
    accreditation: str
    statements: tuple[str, ...]


@dataclass(frozen=True)
class FindingFields:
    level: Bilingual
    cell: str
    text: Bilingual


@dataclass(frozen=True)
class Letterhead:
    """The fields that the budget report and the validation report both have."""

    lab: LabFields
    date: str
    mark: str
    software: str


def letterhead(lab: LabFolder, date: datetime.date) -> dict[str, Any]:
    return vars(Letterhead(lab_fields(lab.settings), long_date(date), SPECIMEN if lab.is_example else "", SOFTWARE))


def lab_fields(settings: Settings) -> LabFields:
    texts: dict[str, Any] = {field.name: getattr(settings, field.name) for field in fields(LabFields)}
    texts["statements"] = tuple(line.strip() for line in settings.statements.split("\n") if line.strip())
    return LabFields(**texts)


def finding_fields(findings: Iterable[Finding], sheet: str | None = None) -> tuple[FindingFields, ...]:
    """The findings as template fields. A cell that is not on `sheet` is named with its own sheet."""
    return tuple(
        FindingFields(
            words(f"level.{level_of(finding)}"),
            place_of(finding, sheet),
            Bilingual(statement(finding, "zh"), statement(finding, "en")),
        )
        for finding in findings
    )


def words(key: str, /, **details: object) -> Bilingual:
    return Bilingual(say("zh", key, **details), say("en", key, **details))


def long_date(date: datetime.date | None, instead: str = "") -> DateText:
    if date is None:
        return DateText(instead)
    text = DateText(f"{date.year} 年 {date.month:02} 月 {date.day:02} 日")
    text.year, text.month, text.day = str(date.year), f"{date.month:02}", f"{date.day:02}"
    return text
