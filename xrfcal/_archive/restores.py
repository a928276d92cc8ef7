"""What a restore leaves in the chain, so that no number that was used after its backup is given again."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._calibration.findings import error
from .._calibration.traceability import code_key
from .._common.errors import XrfcalError
from . import journal
from .chain import Body
from .database import Database
from .numbering import Numbering

NO_NUMBER = ("none", "无", "0")  # as the last number of a lab that never issued one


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
        stated = (event["about"]["last"] for event in self.events if event["kind"] == "resume")
        return [number for number in (*undone, *stated) if number.casefold() not in NO_NUMBER]

    def last_sequence(self, series: str, numbering: Numbering) -> int:
        """A number may fit today's pattern and not that of its time, or the other way round."""
        places = [*map(numbering.place, self.numbers), *((e.get("series"), e.get("sequence", 0)) for e in self.events)]
        return max((place[1] for place in places if place and place[0] == series), default=0)

    def has_spent(self, number: str, numbering: Numbering) -> bool:
        """Whether a certificate that the archive lacks had this number, or may have had it."""
        place = numbering.place(number)
        return code_key(number) in map(code_key, self.numbers) or any(
            place and place[0] == each.get("series") and each["after"] < place[1] <= each["sequence"]
            for each in self.events
        )

    def came_after(self, event: int) -> bool:
        return any(each["id"] > event for each in self.events)
