"""What a restore leaves in the chain, so that no number that was used after its backup is given again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..._calibration.findings import error
from ..._calibration.traceability import code_key
from ..._common.errors import XrfcalError
from ..database import Database
from ..numbering import Numbering
from . import journal
from .chain import Body

NO_NUMBER = ("none", "无", "0")  # as the last number of a lab that never issued one


def stated_numbers(typed: str, numbering: Numbering) -> list[str]:
    """The last numbers that someone typed. There is one for each year whose numbers were used after the backup."""
    if numbering.place(typed):
        return [typed]
    return [each.strip() for each in re.split("[,，;；、]", typed) if each.strip()] or [typed]


@dataclass(frozen=True)
class Gap:
    """The numbers of one series that may have been used after a backup. It is stored by field name."""

    series: str
    after: int  # the last that the backup has
    sequence: int  # the last that is taken as used


@dataclass(frozen=True)
class Restores:
    """Each `restore` event is followed by a `resume`, once someone has stated the last number really used."""

    events: Sequence[Body]

    @classmethod
    def of(cls, database: Database) -> "Restores":
        return cls(journal.read(database, journal.RESTORES))

    @property
    def waiting(self) -> Body | None:
        return self.events[-1] if self.events and self.events[-1]["kind"] == "restore" else None

    def require_resumed(self) -> None:
        if self.waiting:
            raise XrfcalError(error("last-number", **self.waiting["about"]))

    @property
    def numbers(self) -> list[str]:
        """Those that are known to have been used, though the archive may lack them."""
        undone = (each["number"] for event in self.events for each in event.get("undone", ()))
        resumes = (event for event in self.events if event["kind"] == "resume")
        stated = (each for event in resumes for each in event.get("numbers", [event["about"]["last"]]))
        return [number for number in (*undone, *stated) if number.casefold() not in NO_NUMBER]

    @property
    def gaps(self) -> list[Gap]:
        """Version 0.2.0 logged only one, that of the stated number's series."""
        logged = (each for event in self.events for each in event.get("gaps", [event] if "series" in event else []))
        return [Gap(each["series"], each["after"], each["sequence"]) for each in logged]

    def last_sequence(self, series: str, numbering: Numbering) -> int:
        """A number may fit today's pattern and not that of its time, or the other way round."""
        places = [*map(numbering.place, self.numbers), *((gap.series, gap.sequence) for gap in self.gaps)]
        return max((place[1] for place in places if place and place[0] == series), default=0)

    def has_spent(self, number: str, numbering: Numbering) -> bool:
        """Whether a certificate that the archive lacks had this number, or may have had it."""
        if code_key(number) in map(code_key, self.numbers):
            return True
        series, sequence = numbering.place(number) or ("", 0)
        if any(gap.series == series and gap.after < sequence <= gap.sequence for gap in self.gaps):
            return True
        return bool(series) and any(
            numbering.series(_year_of(restore)) <= series < resume["series"]
            for restore, resume in pairwise(self.events)
            if "series" in resume and "gaps" not in resume  # the years that version 0.2.0 passed over
        )

    def came_after(self, event: int) -> bool:
        return any(each["id"] > event for each in self.events)


def _year_of(restore: Body) -> int:
    """The year in which a restore's backup was made, or else that of the restore."""
    made = restore["about"]["date"][:4]
    return int(made if made.isdigit() else restore["at"][:4])
