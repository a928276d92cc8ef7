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

_REVISIONS_SKIPPED = 10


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

    def last_sequence(self, series: str) -> int:
        return max((each["sequence"] for each in self.events if each.get("series") == series), default=0)

    def has_spent(self, number: str, numbering: Numbering) -> bool:
        """Whether a certificate that the archive lacks had this number, or may have had it."""
        known = (each["number"] for event in self.events for each in event.get("undone", ()))
        stated = (event["about"]["last"] for event in self.events if event["kind"] == "resume")
        place = numbering.place(number)
        return code_key(number) in map(code_key, (*known, *stated)) or any(
            place and place[0] == each.get("series") and each["after"] < place[1] <= each["sequence"]
            for each in self.events
        )

    def first_revision(self, issued: int) -> int:
        """A certificate from before a restore may have had amendments that are lost. `issued` is its event."""
        return 1 + _REVISIONS_SKIPPED * sum(each["kind"] == "restore" and each["id"] > issued for each in self.events)
