"""What a restore leaves in the chain, so that no number that was used after its backup is given again."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ..._calibration.checks.traceability import code_key
from ..database import Database
from ..numbering import Numbering, Period
from . import journal
from .kinds import Restore, Resumption

NO_NUMBER = ("none", "无", "0")  # as the last number of a lab that never issued one


def split_numbers(typed: str, numbering: Numbering) -> list[str]:
    """The last numbers that someone typed. There is one for each period whose numbers were used after the backup."""
    if numbering.place(typed):
        return [typed]
    return [number.strip() for number in re.split("[,，;；、]", typed) if number.strip()] or [typed]


class Gap(NamedTuple):
    """The numbers of one series that may have been used after a backup. It is stored by field name."""

    series: str
    after: int  # the last that the backup has
    sequence: int  # the last that is taken as used

    def sequence_of(self, number: str) -> int | None:
        """The sequence of a number of this series, whatever the lab's pattern is now."""
        if not code_key(number).startswith(code_key(self.series.partition("{")[0])):  # most gaps are of other years
            return None
        place = Numbering.of_series(self.series).place(number)
        return place.sequence if place else None


class Restores(NamedTuple):
    """The archive's restores. Each is followed by a resumption, once someone has stated the last number used."""

    events: Sequence[Restore | Resumption]

    @classmethod
    def of(cls, database: Database) -> "Restores":
        return cls(journal.read(database, journal.RESTORES))

    @property
    def restores(self) -> list[Restore]:
        return [event for event in self.events if isinstance(event, Restore)]

    @property
    def resumptions(self) -> list[Resumption]:
        return [event for event in self.events if isinstance(event, Resumption)]

    @property
    def waiting(self) -> Restore | None:
        """The last restore, if nobody has stated the last number since."""
        return self.events[-1] if self.events and isinstance(self.events[-1], Restore) else None

    @property
    def numbers(self) -> list[str]:
        """The numbers that are known to have been used, though the archive may lack them."""
        undone = (lost["number"] for event in self.events for lost in event.undone)
        stated = (number for event in self.resumptions for number in event.numbers or [event.about["last"]])
        return [number for number in (*undone, *stated) if number.casefold() not in NO_NUMBER]

    @property
    def gaps(self) -> list[Gap]:
        found = [Gap(**gap) for event in self.resumptions for gap in event.gaps or ()]
        older = (event for event in self.resumptions if event.series is not None)
        return found + [Gap(str(event.series), event.after or 0, event.sequence or 0) for event in older]

    def last_sequence(self, numbering: Numbering, day: datetime.date) -> int:
        """The highest sequence that may have been used in that day's period, by today's pattern or an earlier one."""
        period, any_number = numbering.period(day), numbering.number(day, 1)
        sequences = [gap.sequence for gap in self.gaps if gap.sequence_of(any_number)]
        sequences += [
            place.sequence for place in map(numbering.place, self.numbers) if place and place.period == period
        ]
        return max(sequences, default=0)

    def has_spent(self, number: str, numbering: Numbering) -> bool:
        """Whether a certificate that the archive lacks had this number, or may have had it."""
        if code_key(number) in map(code_key, self.numbers):
            return True
        if any(gap.after < (gap.sequence_of(number) or 0) <= gap.sequence for gap in self.gaps):
            return True
        place = numbering.place(number)
        series = numbering.series(place.period) if place else ""
        # Version 0.2.0 logged no gap for the years between the backup and the stated number.
        return any(
            numbering.series(Period(_year_of(restore))) <= series < resumption.series
            for restore, resumption in pairwise(self.events)
            if series and isinstance(restore, Restore) and isinstance(resumption, Resumption) and resumption.series
        )

    def came_after(self, event: int) -> bool:
        """Whether the lab was restored after the event with that id."""
        return any(restore.id > event for restore in self.restores)


def _year_of(restore: Restore) -> int:
    """The year in which a restore's backup was made, or else that of the restore."""
    made = restore.about["date"][:4]
    return int(made if made.isdigit() else restore.at[:4])
