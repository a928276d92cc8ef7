"""Corrections to a record's values (ISO/IEC 17025 7.5.2), and what each kind of value asks of one."""

import re
from dataclasses import dataclass

from .header_fields import NAMES_AND_DATES, OBSERVED, Kind, of_kind

_IN_A_TABLE = re.compile(
    r"(?:(?:points|before)\.[1-9][0-9]?|repeatability|blank)\.(?:certified|code|uncertainty|readings\.[1-9][0-9]?)"
    r"|standards\.[1-9][0-9]?\.(?:name|range|uncertainty|code|certificate|lot|serial|supplier|expiry)"
)


@dataclass(frozen=True)
class Correction:
    """One value that a person put in place of the workbook's. The archive stores it by field name."""

    field: str  # as `check --explain` names it, such as points.2.readings.3
    before: str | None  # None if it was empty
    after: str | None  # as typed; None if it was emptied
    by: str
    at: str  # the local time, in ISO form
    reason: str = ""
    written: str = ""  # what the workbook has in its cell and names in its row. It applies only while that stays.

    @property
    def needs_checking(self) -> bool:
        """Whether it changes or empties an observation, a date or the remarks, or fills in a missing reading."""
        if self.before is None:
            return ".readings." in self.field
        return self.field in (*OBSERVED, *of_kind(Kind.DATE), "remarks") or is_in_a_table(self.field)


def needs_a_reason(field: str, before: str | None) -> bool:
    return before is not None or field not in NAMES_AND_DATES


def is_in_a_table(field: str) -> bool:
    """Whether this names an input of a series or of a standard."""
    return bool(_IN_A_TABLE.fullmatch(field))
